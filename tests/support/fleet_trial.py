"""A trial of a program's estimates, teams' effects and predictions against a known truth.

The plants are real, and their condition is invented: PCI = 9.5 - 0.04 x age - 0.8 if privately owned, plus noise with
a deviation of 0.7. Private owners decline 45% of the time, and others 5%. Every repeat has new noise, a new draw and
new refusals. The commands' own functions are called, on plants that are held in memory in place of a store.

To print the figures of docs/validation.md: python tests/support/fleet_trial.py PLANTS.xlsx [REPEATS]
"""

import sys
from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd

from hydroassess import Participation, StoredPlant, StoredVisit, VisitScores, band
from hydroassess_sampling import draw
from hydroassess_sampling.methods.fleet.assign import assign
from hydroassess_sampling.methods.fleet.estimate import estimate
from hydroassess_sampling.methods.fleet.predict import predict
from hydroassess_sampling.methods.fleet.teams import teams

PRIVATE = ("investor-owned utility", "wholesale power marketer", "private non-utility")
TEAMS = ["A", "B", "C"]
RARE_SHARE = 0.07
DESIGNS = {
    "balanced on age and owner, with reserves": {"balance": ["age", "private"]},
    "balanced on age and owner, no reserves": {"balance": ["age", "private"], "reserves": 0},
    "strata by owner, balanced on age": {"strata": ["private"], "balance": ["age"]},
    "balanced on region, ten types of owner and age": {"balance": ["region", "owner", "age"]},
}


def national_frame(path):
    """The 365 conventional plants of 30 MW or more whose energy is known."""
    table = pd.read_excel(path, sheet_name="Operational", engine="openpyxl")
    for header in ("CH_MW", "CH_MWh", "CH_OpYear"):
        table[header] = pd.to_numeric(table[header], errors="coerce")
    plants = table.query("Type == 'HY' and CH_MW >= 30 and CH_MWh > 0").to_dict("records")
    return {
        "id": [one["EHA_PtID"] for one in plants],
        "mw": [one["CH_MW"] for one in plants],
        "age": [2024 - one["CH_OpYear"] for one in plants],
        "owner": [one["OwType"] for one in plants],
        "private": [int(one["OwType"].lower() in PRIVATE) for one in plants],
        "region": [region_of(str(int(one["HUC"]))) for one in plants],
    }


def region_of(code):
    return f"region {code[: 2 - len(code) % 2]}"


def plant_in_memory(plant, scores, is_critical=False):
    """`scores` has each team's PCI. The first team's visit is the latest."""
    visits = []
    for days_before, (team, pci) in enumerate(scores.items()):
        found = VisitScores(
            **{"pci": pci, "pdi": 10, "band": band(pci), "provisional": False, "critical_findings": int(is_critical)},
            **{"units": [], "components": [], "parts": [], "capacity_mw": {}, "capacity_class": "", "age_class": ""},
        )
        day = date(2025, 6, 20 - days_before)
        visit = StoredVisit(
            date=day, team=team, status="active", scores=lambda found=found: found, scorecard=None, condition=None
        )
        visits.insert(0, visit)
    nothing = {"_measures": list, "_performance": lambda: None, "_runs": list, "_latest_run": None}
    return StoredPlant(id=plant, name="", frame_id="", invented=False, _visits=lambda: visits, **nothing)


def one_repeat(frame, design, seed):
    """Return each figure's error, and whether each interval holds the truth."""
    rng = np.random.default_rng([seed, 1])
    ids, is_private = frame["id"], np.array(frame["private"], bool)
    pci = 9.5 - 0.04 * np.array(frame["age"]) - 0.8 * is_private + rng.normal(0, 0.7, len(ids))
    pci = pci.clip(0, 10)
    truth = dict(zip(ids, pci.tolist(), strict=True))
    is_rare = dict(zip(ids, pci <= np.quantile(pci, RARE_SHARE), strict=True))  # the worst plants
    declines = rng.random(len(ids)) < np.where(is_private, 0.45, 0.05)

    program = draw(frame, id="id", n=50, size="mw", size_power=0.5, seed=seed, program="trial", **design).records[0]
    responses = [Participation(program="trial", plant=plant, declined=True) for plant in np.array(ids)[declines]]
    stored = {"program": program, "responses": responses, "withdrawals": [], "enlargements": [], "retirements": []}
    teams_of = defaultdict(list)
    for row in assign(**stored, plants=[], assignments=[], team=TEAMS, seed=seed).tables["plants"]:
        teams_of[row["plant"]].append(row["team"])

    plants = [plant_in_memory(plant, {"": truth[plant]}, is_rare[plant]) for plant in teams_of]
    figures = estimate(**stored, plants=plants, populations=[], domain="stratum").figures
    predicted = predict(**stored, plants=plants, adjust=["age", "private"]).tables["plants"]

    # Team A scores a point lower. Any team's score for a plant differs by 0.3 from one day to another.
    plants = []
    for plant, own_teams in teams_of.items():
        scores = {team: truth[plant] - (team == "A") + rng.normal(0, 0.3) for team in own_teams}
        plants.append(plant_in_memory(plant, scores))
    effect = teams(**stored, plants=plants, adjust=["age", "private"]).tables["teams"][0]

    def covers(row, name, value):
        return row[f"{name}_low"] <= value <= row[f"{name}_high"]

    return {
        "error": figures["mean_pci"] - pci.mean(),
        "unadjusted error": (figures["unadjusted_mean_pci"] or figures["mean_pci"]) - pci.mean(),
        "mean covered": covers(figures, "mean_pci", pci.mean()),
        "share covered": covers(figures, "share_critical", np.mean(list(is_rare.values()))),
        "effect covered": covers(effect, "effect", -1),
        "effect found": effect["effect_high"] < 0,
        "predictions covered": np.mean(
            [covers(row, "pci", truth[row["plant"]]) for row in predicted if not row["visited"]]
        ),
    }


def trial(frame, design, repeats):
    """Return the mean of each outcome, and the root mean square of each error."""
    outcomes = [one_repeat(frame, design, seed) for seed in range(repeats)]
    summary = {name: float(np.mean([outcome[name] for outcome in outcomes])) for name in outcomes[0]}
    for name in ("error", "unadjusted error"):
        summary[f"rms {name}"] = float(np.sqrt(np.mean([outcome[name] ** 2 for outcome in outcomes])))
    return summary


if __name__ == "__main__":
    plants_of_the_nation = national_frame(sys.argv[1])
    for design_name, options in DESIGNS.items():
        found = trial(plants_of_the_nation, options, int(sys.argv[2]) if len(sys.argv) > 2 else 1000)
        print(design_name, {name: round(value, 3) for name, value in found.items()}, flush=True)

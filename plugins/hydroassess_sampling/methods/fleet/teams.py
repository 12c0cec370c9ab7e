"""`fleet teams`"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydroassess import Chart, Choice, InputError, Line, Problem, Result, method, some
from hydroassess_sampling.arrays import Floats, Ints, Mask
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.figures import COMMON_LABELS, Row, figures_of, labels_of
from hydroassess_sampling.fleet.counting import SAME_CONDITION_DAYS, USUAL_COMPLETENESS, MinCompleteness
from hydroassess_sampling.fleet.roster import ProgramOptions, Roster
from hydroassess_sampling.fleet.terms import Factor, TermOptions, check_enough_plants
from hydroassess_sampling.frames.categories import Categories, group_by_text
from hydroassess_sampling.frames.columns import REGION
from hydroassess_sampling.methods.common import Confidence
from hydroassess_sampling.methods.fleet.estimate import FOR_THE_OFFICE
from hydroassess_sampling.modelling.model_terms import chosen_factors, matrix_of, terms_of
from hydroassess_sampling.modelling.team_effects import can_tell_teams, team_effects
from hydroassess_sampling.wording import count_plants

_VISITS_PER_GROUP = 3  # a column with smaller groups than this would divide the teams by chance
_LEAST_SPARE_VISITS = 3
_NOTES = [
    "A team's effect is how much higher it scores a plant than the mean of the other teams would. It comes from a "
    "regression of each visit's PCI on its team and on the columns that are adjusted for. The region is always one of "
    f"those. Visits by two teams to one plant are compared directly, if they are within {SAME_CONDITION_DAYS} days.",
    "The effects do not say which team is right, and no estimate for the fleet is corrected for them. If the plants "
    "were not assigned at random, an effect may be a difference between the teams' plants.",
]


@dataclass(frozen=True, kw_only=True)
class TeamsInputs(TermOptions, ProgramOptions):
    confidence: Confidence = 0.9
    min_completeness: MinCompleteness = USUAL_COMPLETENESS


class _Visits(NamedTuple):
    """The visits that have a team. `rows` has the row of each one's plant in the frame."""

    rows: Ints
    pci: Floats
    teams: Categories
    without_team: int


@method(
    title="Differences between teams",
    example="--program valley --adjust commissioned",
    labels={
        **COMMON_LABELS,
        **labels_of("effect", "Effect on PCI"),
        "mean_pci": "Mean PCI of its plants",
        "visited_twice": "Plants that two teams visited",
        "adjusted_for": "Adjusted for",
        "teams": "Teams",
        "pairs": "Plants that two teams visited",
        "pci": "PCI",
    },
    for_plants=False,
)
def teams(inputs: TeamsInputs) -> Result:
    """Estimate how much higher or lower each team scores than the other teams, at like plants.

    If each team kept to its own region, its scoring cannot be told from its region's plants, and no effect is given.
    By default the effects are adjusted for the region, the year built and the columns that the draw used.
    """
    roster = inputs.roster(inputs.min_completeness)
    visits = _visits(roster)
    plant_rows = np.unique(visits.rows)
    is_visited = np.isin(np.arange(len(roster.inventory)), plant_rows)
    factors, warnings = chosen_factors(roster, inputs, is_visited, plant_rows)
    asked_term_count = sum(factor.term_count(is_visited) for factor in factors)
    check_enough_plants(len(visits.rows), asked_term_count + len(visits.teams.labels))

    factors = _with_places(roster, factors, visits, is_visited)
    terms = _terms(factors, visits, is_visited)
    _check_spare_visits(terms, visits, factors)
    effects = team_effects(visits.pci, visits.teams.codes, visits.rows, terms, inputs.confidence)
    obstacles = _obstacles(factors, visits, is_visited, effects)
    rows = [_row(visits, code, effect, obstacles[code]) for code, effect in enumerate(effects)]
    return Result(
        figures={
            "visits": len(visits.rows),
            "visited_twice": int((np.bincount(visits.rows) > 1).sum()),
            "adjusted_for": some([factor.name for factor in factors], len(factors)) or None,
            "confidence": inputs.confidence,
        },
        summary=_summary(rows),
        tables={"teams": rows, "pairs": _pair_rows(roster, visits)},
        charts=_charts(rows, inputs.confidence),
        notes=_NOTES,
        warnings=[*_obstacle_warnings(visits, obstacles), *warnings, *_blank_team_warnings(visits), FOR_THE_OFFICE],
        subject=inputs.program.name,
    )


def _visits(roster: Roster) -> _Visits:
    rows, pci, names = [], [], []
    without_team = 0
    for member in roster.members:
        plant = roster.stored(member) if member.takes_part else None
        for visit, scores in roster.visit_of_each_team(plant) if plant else []:
            if visit.team:
                rows.append(member.row)
                pci.append(scores.pci)
                names.append(visit.team)
            else:
                without_team += 1
    teams = group_by_text("team", names)
    if len(teams.labels) < 2:
        whose = f"only {teams.labels[0]} has" if teams.labels else "no named team has"
        message = f"It takes two teams to compare, and {whose} a visit that counts in {roster.program.name}."
        choices = [Choice.run("fleet status", when="To see how far the visits are")]
        raise InputError(Problem("too-few-teams", message, choices=choices))
    return _Visits(np.array(rows, np.intp), np.array(pci, np.float64), teams, without_team)


def _terms(factors: list[Factor], visits: _Visits, is_visited: Mask) -> Floats:
    return matrix_of(terms_of(factors, is_visited))[visits.rows]


def _with_places(roster: Roster, factors: list[Factor], visits: _Visits, is_visited: Mask) -> list[Factor]:
    """Add the region with all its groups. Add any other column too whose groups divide the teams as regions can."""
    columns = roster.inventory.columns
    places = {}
    for header in columns.values:
        groups = group_by_text(header, columns.texts(header))
        place = Factor(header, header, groups, None, np.zeros(len(is_visited), bool))
        group_count = place.term_count(is_visited) + 1
        if group_count == 1:
            continue
        has_large_groups = group_count * _VISITS_PER_GROUP <= len(visits.rows)
        divides_teams = has_large_groups and not _can_tell([place], visits, is_visited).all()
        if header == columns.known.get(REGION) or divides_teams:
            places[header] = place
    return [*(factor for factor in factors if factor.header not in places), *places.values()]


def _can_tell(factors: list[Factor], visits: _Visits, is_visited: Mask) -> Mask:
    return can_tell_teams(visits.teams.codes, _terms(factors, visits, is_visited))


def _check_spare_visits(terms: Floats, visits: _Visits, factors: list[Factor]) -> None:
    team_terms = np.eye(len(visits.teams.labels))[visits.teams.codes]
    if len(visits.rows) - np.linalg.matrix_rank(np.hstack([terms, team_terms])) < _LEAST_SPARE_VISITS:
        message = (
            f"{len(visits.rows)} visits are too few to tell the teams from {some(factor.name for factor in factors)}. "
            "Wait for more visits."
        )
        raise InputError(Problem("too-few-for-terms", message))


def _obstacles(factors: list[Factor], visits: _Visits, is_visited: Mask, effects: list[Estimate]) -> list[str]:
    """Return, for each team, the columns that its effect cannot be told from. That is "" if it has an effect."""
    can_tell = {factor.name: _can_tell([factor], visits, is_visited) for factor in factors}
    obstacles = []
    for team, effect in enumerate(effects):
        # If no column is the obstacle by itself, they are so together.
        names = [name for name in can_tell if not can_tell[name][team]] or list(can_tell)
        obstacles.append(some(names) if math.isnan(effect.value) else "")
    return obstacles


def _row(visits: _Visits, code: int, effect: Estimate, obstacle: str) -> Row:
    return {
        "team": visits.teams.labels[code],
        **figures_of("effect", effect),
        "visits": effect.plants,
        "mean_pci": float(visits.pci[visits.teams.codes == code].mean()),
        "note": f"cannot be told from {obstacle}" if obstacle else None,
    }


def _pair_rows(roster: Roster, visits: _Visits) -> list[Row]:
    is_repeated = np.bincount(visits.rows)[visits.rows] > 1
    teams = visits.teams.texts
    return [
        {"plant": roster.inventory.ids[visits.rows[index]], "team": teams[index], "pci": visits.pci[index]}
        for index in np.flatnonzero(is_repeated)
    ]


def _summary(rows: list[Row]) -> str:
    known = [row for row in rows if not row["note"]]
    if not known:
        return f"The teams' scoring {rows[0]['note']}, so no effect is given."
    sentences = []
    for row in sorted(known, key=lambda row: -abs(row["effect"])):
        if row["effect_low"] > 0 or row["effect_high"] < 0:
            direction = "higher" if row["effect"] > 0 else "lower"
            low, high = sorted([abs(row["effect_low"]), abs(row["effect_high"])])
            sentences.append(
                f"{row['team']} scores {abs(row['effect']):.2f} points {direction} than the mean of the others "
                f"({low:.2f} to {high:.2f})."
            )
    if len(sentences) > 1 and len(rows) > 2:
        sentences.append("If one team differs, the others seem to differ a little the other way.")
    if not sentences:
        largest = max(max(-row["effect_low"], row["effect_high"]) for row in known)
        sentences.append(
            f"No team clearly differs from the others. An effect of up to {largest:.1f} is still possible."
        )
    return " ".join(sentences)


def _obstacle_warnings(visits: _Visits, obstacles: list[str]) -> list[Problem]:
    warnings = []
    for obstacle in dict.fromkeys(filter(None, obstacles)):
        names = some(team for team, own in zip(visits.teams.labels, obstacles, strict=True) if own == obstacle)
        message = (
            f"The effect of {names} cannot be told from that of {obstacle}, because some teams kept to their own "
            "plants. Have the teams visit some of each other's plants."
        )
        choices = [Choice.run("fleet assign", when="To mix the teams in the visits that are left")]
        warnings.append(Problem("team-confounded", message, choices=choices))
    return warnings


def _blank_team_warnings(visits: _Visits) -> list[Problem]:
    if not visits.without_team:
        return []
    message = f"Left out, because no team is named: the visits to {count_plants(visits.without_team)}."
    return [Problem("visits-without-team", message)]


def _charts(rows: list[Row], confidence: float) -> list[Chart]:
    known = [row for row in rows if not row["note"]]
    if not known:
        return []
    names, effects, lows, highs = (
        [row[key] for row in known] for key in ("team", "effect", "effect_low", "effect_high")
    )
    points = Line("Effect", names, effects, "points", low=lows, high=highs)
    caption = f"With {confidence:.0%} intervals. A team whose interval includes zero may score as the others do."
    return [
        Chart(
            title="Each team against the others", x="team", y="effect", lines=[points], layout="rows", caption=caption
        )
    ]

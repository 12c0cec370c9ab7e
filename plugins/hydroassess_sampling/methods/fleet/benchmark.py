"""`fleet benchmark`"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated

import numpy as np

from hydroassess import Chart, Choice, InputError, Line, Option, Problem, Program, Result, Stored, StoredPlant, method
from hydroassess_sampling.arrays import Floats, Ints, Mask
from hydroassess_sampling.disclosure.publishing import (
    Draft,
    PublishingOptions,
    kind_states,
    plants_outside,
    weights_by_plant,
)
from hydroassess_sampling.disclosure.small_groups import FEWEST_PLANTS, WITHHELD, hides_each_plant, rounded_indicator
from hydroassess_sampling.documents.benchmark import BenchmarkResult, PeerGroup, benchmark_document
from hydroassess_sampling.documents.facts import facts_of
from hydroassess_sampling.documents.naming import naming_of
from hydroassess_sampling.documents.sample import what_the_fleet_is
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.adjustment import AdjustOptions
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.counting import CountingRule
from hydroassess_sampling.fleet.population import recorded_population
from hydroassess_sampling.fleet.records import Label, Population
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.fleet.store_wide import StoreOptions, StoreWide
from hydroassess_sampling.fleet.tallies import ALL, Tally, equipment_names, tally_of
from hydroassess_sampling.wording import folded

_PERCENTILE_STEPS = 20  # a percentile is given to the nearest 5%
_SAME_INDICATOR = 1e-9
_METHOD = (
    "The peers in worse condition are those with a lower score, and half of those with the same. Scores are "
    "rounded to one decimal, and shares to 5%. No peer's own figure is given: not the best, the worst or the "
    "median. A comparison is withheld if it has under five peers, or if one peer has over half of their weight."
)


@dataclass(frozen=True, kw_only=True)
class _PeerOptions:
    id: Annotated[StoredPlant, Stored("The plant's id.", positional=True)]
    program: Annotated[
        Program | None, Stored("Take the peers from this program, with its weights. Default: every assessed plant.")
    ] = None
    like: Annotated[
        str | None, Option("A column of the program's frame. Only plants in the same group as this one are peers.")
    ] = None
    as_of: Annotated[date | None, Option("Take the program's peers as they were on this day. Default: today.")] = None


@dataclass(frozen=True, kw_only=True)
class BenchmarkInputs(PublishingOptions, AdjustOptions, StoreOptions, _PeerOptions):
    populations: Annotated[list[Population], Stored()]
    stored_labels: Annotated[list[Label], Stored()]


@dataclass(frozen=True)
class _Peers:
    """`about` says who they are. `obstacle` says why there are none, if some were passed over.

    `group` is the group of the frame that they were taken from, if the user asked for that.
    """

    tallies: list[Tally]
    weights: Floats
    about: str
    outside: Sequence[str] = field(default_factory=list)
    obstacle: str = ""
    group: PeerGroup | None = None
    program_weights: Mapping[str, float] = field(default_factory=dict)

    @property
    def description(self) -> str:
        if self.group is None:
            return self.about
        return f"{self.about} Only those are taken whose {self.group.header} is {self.group.value}, as this plant's is."

    def ruled_out(self, obstacle: str) -> _Peers:
        return replace(self, tallies=[], weights=np.zeros(0), obstacle=obstacle)


@method(
    title="Benchmark",
    example="larch",
    labels={
        "percentile": "Peers in worse condition (%)",
        "pci": "PCI",
        "urgency": "This plant's urgency",
        "ci": "Condition indicator",
        "peer_mean_pci": "Peers' mean PCI",
        "peer_mean_ci": "Peers' mean",
    },
    document=benchmark_document,
)
def benchmark(inputs: BenchmarkInputs) -> Result:
    """Compare one plant's condition with its peers', as a whole and for each component.

    It gives only rounded means and shares of five or more other plants, so it may go to the plant's owner. It is
    refused while its peers differ from the plants of an earlier output by one to four.
    """
    plant = inputs.id
    for name in ("like", "adjust", "as_of"):
        if getattr(inputs, name) and not inputs.program:
            message = "This is for the peers in a program's frame, but no program was given."
            raise InputError(Problem("program-needed", message, input=name, choices=[Choice.give("program")]))
    subject = _subject_tally(inputs)
    store = StoreWide(inputs)
    is_invented = store.is_invented(plant)
    if inputs.program:
        peers = _program_peers(inputs, inputs.program, is_invented)
    else:
        peers = _stored_peers(store, subject, is_invented)

    whole = _comparison(subject, peers, "plant", ALL)
    components = [key for level, key in subject.sums if level == "component" and key]
    warnings = _warnings(subject, peers, is_invented)
    if whole["note"]:
        rows = [{"component": key, **_withheld(subject, "component", key)} for key in components]
        message = f"The comparison is withheld. {peers.obstacle or _too_few(peers)}"
        warnings.insert(0, Problem("comparison-withheld", message))
        records = []
    else:
        program = inputs.program.name if inputs.program else ""
        draft = Draft(inputs, "fleet benchmark", peers.tallies, program, plant.id, peers.outside, peers.program_weights)
        rows = [_component_row(subject, peers, key, draft) for key in components]
        warnings += draft.warnings()
        records = draft.records()
    # The urgencies are the plant's own. Nothing is said of its peers' urgencies.
    rows = [{**row, "urgency": subject.component_urgencies[row["component"]]} for row in rows]
    return BenchmarkResult(
        figures={
            "percentile": whole["percentile"],
            "pci": whole["ci"],
            "peer_mean_pci": whole["peer_mean_ci"],
            "peers": whole["peers"],
            "urgency": subject.urgency,
            "plant": plant.id,
            "date": subject.date,
        },
        tables={"components": rows},
        charts=_charts(rows),
        notes=[peers.description, _METHOD],
        warnings=warnings,
        subject=plant.name,
        records=records,
        peers=peers.about,
        group=peers.group,
        equipment=equipment_names([subject]),
        method=_METHOD,
    )


def _subject_tally(inputs: BenchmarkInputs) -> Tally:
    # An owner who declined may still see their own plant.
    visits = CountingRule(inputs.min_completeness).visits_in_use(inputs.id).counted
    if not visits:
        message = (
            f"{inputs.id.id} has no visit with a PCI that counts. A visit counts once {inputs.min_completeness:.0%} "
            "of its weight is scored."
        )
        choices = [Choice.run("visit list", "PLANT", when="To see the plant's visits")]
        raise InputError(Problem("no-visit-counts", message, choices=choices))
    return tally_of(inputs.id, visits)


def _stored_peers(store: StoreWide, subject: Tally, is_invented: bool) -> _Peers:
    tallies = [peer.tally for peer in store.assessed(is_invented) if peer.tally.plant != subject.plant]
    about = "The peers are all the other assessed plants, each by its latest visit. They are not a random sample."
    return _Peers(tallies, np.ones(len(tallies)), about)


def _program_peers(inputs: BenchmarkInputs, program: Program, is_invented: bool) -> _Peers:
    roster = Roster(program, inputs, inputs.min_completeness, inputs.as_of)
    assessed = Assessed(roster, adjusting=inputs)
    is_peer = np.array([tally.plant != folded(inputs.id.id) for tally in assessed.tallies], bool)
    naming = naming_of(program, roster.inventory.columns, inputs.stored_labels)
    facts = facts_of(assessed, naming, recorded_population(program, inputs.populations))
    about = "The peers are the other assessed plants of the program, weighted to stand for its fleet. "
    about += what_the_fleet_is(facts)
    obstacle = ""
    group = None
    if inputs.like:
        row = roster.row_of(inputs.id)
        if row is None:
            message = f"{inputs.id.id} is not in the frame of {program.name}. Give its file a frame_id."
            raise InputError(Problem("plant-not-in-frame", message, input="like"))
        groups = roster.inventory.columns.categories(inputs.like, "like", default_bins=3)
        codes, subject_code = groups.codes[assessed.rows], groups.codes[row]
        is_peer &= codes == subject_code
        group = PeerGroup(naming, groups.name, groups.labels[subject_code])
        if _in_hidden_groups(codes)[codes == subject_code].any():
            by_what = naming.column_in_sentence(groups.name)
            obstacle = f"The groups by {by_what} are too small: some could be worked out from the others."
    if len(assessed) and roster.is_invented != is_invented:
        obstacle = "Invented plants and real plants are never compared."

    tallies = [tally for tally, keep in zip(assessed.tallies, is_peer, strict=True) if keep]
    outside = plants_outside(assessed) if tallies else []
    peers = _Peers(
        tallies, assessed.weights[is_peer], about, outside, group=group, program_weights=weights_by_plant(assessed)
    )
    return peers.ruled_out(obstacle) if obstacle else peers


def _in_hidden_groups(codes: Ints) -> Mask:
    """Mark the plants of the groups that get no benchmark.

    Those are the groups of under five, and then the next smallest until there are five plants in them all. Otherwise
    the benchmarks of the large groups could be taken from the benchmark against all plants.
    """
    group_codes, counts = np.unique(codes, return_counts=True)
    hidden = []
    hidden_plants = 0
    for group in np.argsort(counts, kind="stable"):
        if counts[group] < FEWEST_PLANTS or 0 < hidden_plants < FEWEST_PLANTS:
            hidden.append(group_codes[group])
            hidden_plants += counts[group]
    return np.isin(codes, hidden)


def _comparison(subject: Tally, peers: _Peers, level: str, key: str) -> Row:
    """Compare the plant with those of its peers that have this kind of equipment."""
    having = [index for index, tally in enumerate(peers.tallies) if (level, key) in tally.sums]
    weights = peers.weights[having]
    if not hides_each_plant(weights):
        return _withheld(subject, level, key)
    subject_mean = subject.mean(level, key)
    values = np.array([peers.tallies[index].mean(level, key) for index in having])
    is_same = np.abs(values - subject_mean) <= _SAME_INDICATOR
    below = np.where(is_same, 0.5, values < subject_mean)
    percentile = float(np.average(below, weights=weights))
    return {
        "ci": rounded_indicator(subject_mean),
        "peer_mean_ci": rounded_indicator(float(np.average(values, weights=weights))),
        "percentile": math.floor(percentile * _PERCENTILE_STEPS + 0.5) / _PERCENTILE_STEPS,
        "peers": len(having),
        "note": None,
    }


def _withheld(subject: Tally, level: str, key: str) -> Row:
    subject_mean = rounded_indicator(subject.mean(level, key))
    return {"ci": subject_mean, "peer_mean_ci": None, "percentile": None, "peers": None, "note": WITHHELD}


def _component_row(subject: Tally, peers: _Peers, key: str, draft: Draft) -> Row:
    row = _comparison(subject, peers, "component", key)
    if not row["note"] and not draft.may_show(f"component {key}", kind_states(peers.tallies, "component", key)):
        row = _withheld(subject, "component", key)
    return {"component": key, **row}


def _too_few(peers: _Peers) -> str:
    if len(peers.tallies) < FEWEST_PLANTS:
        return "It needs five assessed peers."
    return "One peer has over half of the peers' weight, so their mean would be nearly its own figure."


def _warnings(subject: Tally, peers: _Peers, is_invented: bool) -> list[str]:
    warnings: list[str] = []
    if subject.provisional:
        message = "This plant's condition is provisional: less than 80% of its equipment was scored, by weight."
        warnings.append(Problem("provisional-plants", message))
    if any(tally.has_replaced_guides for tally in (subject, *peers.tallies)):
        message = "Some of the usual guides were replaced. Each plant counts with the scores that its own guides give."
        warnings.append(Problem("guides-replaced", message))
    if is_invented:
        warnings.append(
            Problem("invented-plants", "This plant, its peers and their scores are invented, as an example.")
        )
    return warnings


def _charts(rows: Sequence[Row]) -> list[Chart]:
    shown = sorted((row for row in rows if not row["note"]), key=lambda row: row["ci"] - row["peer_mean_ci"])
    if not shown:
        return []
    names = [row["component"] for row in shown]
    lines = [
        Line("This plant", names, [row["ci"] for row in shown], "points"),
        Line("Peers' mean", names, [row["peer_mean_ci"] for row in shown], "points"),
    ]
    return [
        Chart(
            title="Each component beside its peers'", x="component", y="ci", lines=lines, layout="rows", y_range=(0, 10)
        )
    ]

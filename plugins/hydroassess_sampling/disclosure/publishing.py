"""Checking an output that may leave the program office against those that went before it, and recording it."""

from __future__ import annotations

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

import numpy as np

from hydroassess import Choice, InputError, Option, Problem, Stored, some
from hydroassess_sampling.disclosure.differences import (
    CONDITION,
    Breakdown,
    revealed_by_breakdown,
    revealed_by_topic,
    state_of,
)
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.records import Publication
from hydroassess_sampling.fleet.tallies import NOW, Tally
from hydroassess_sampling.wording import count_plants, folded

SHORT_ID = 8
URGENCY = "urgency"  # the topic of the shares by urgency
_WEIGHTS = "weights"  # the topic under which an output on a program records each plant's weight


@dataclass(frozen=True, kw_only=True)
class PublishingOptions:
    supersede: Annotated[
        bool,
        Option(
            "Write this output although it is too like earlier ones, because no copy of those ever left the office."
        ),
    ] = False
    publications: Annotated[list[Publication], Stored()]


class Draft:
    """An output while it is being made.

    Making the draft refuses the whole output if its plants differ by one to four from an earlier output's. Each further
    figure then asks whether it may be shown, because five new plants may bring only one to a region. `records` gives
    what the store is to keep.
    """

    def __init__(
        self,
        options: PublishingOptions,
        command: str,
        tallies: Sequence[Tally],
        program: str = "",
        subject: str = "",
        outside: Sequence[str] = (),
        weights: Mapping[str, float] | None = None,
    ) -> None:
        """`weights` has the weight of each assessed plant of the program, if the output's figures are weighted."""
        self._new = Publication(
            id=uuid.uuid4().hex,
            command=command,
            date=str(date.today()),
            program=folded(program),
            subject=folded(subject),
            visits={tally.plant: str(tally.date) for tally in tallies},
            states={CONDITION: {tally.plant: condition_state(tally) for tally in tallies}},
            outside=sorted(outside),
        )
        in_force = [output for output in options.publications if not output.superseded]
        self.earlier = sorted(in_force, key=lambda output: (output.date, output.id))
        self._withheld: list[str] = []
        self._in_the_way: dict[str, Publication] = {}
        self._superseded: list[Publication] = []
        # What has gone out once may always go out again, in any format.
        self._copies = [output for output in self.earlier if self._is_same_output(output)]
        if not self._copies:
            self._check_plants(options.supersede)
        if weights:
            # Weights that all change by one factor give the same means.
            mean_weight = sum(weights.values()) / len(weights)
            self.record(_WEIGHTS, {plant: state_of(weight / mean_weight) for plant, weight in weights.items()})
            self._check_weights(options.supersede)

    def may_show(self, topic: str, states: Mapping[str, str]) -> bool:
        """Return whether a figure that rests on these plants may be shown. If so, it is recorded as shown."""
        if not any(copy.states.get(topic) == states for copy in self._copies):
            in_the_way = [output for output in self.earlier if revealed_by_topic(self._new, output, topic, states)]
            if in_the_way:
                self._withhold(topic, in_the_way)
                return False
        self.record(topic, states)
        return True

    def may_show_breakdown(self, name: str, breakdown: Breakdown) -> bool:
        """Return whether figures for these groups of plants may be shown. If so, they are recorded as shown."""
        groups = [sorted(group) for group in breakdown]
        if not any(groups in copy.breakdowns for copy in self._copies):
            in_the_way = [output for output in self.earlier if revealed_by_breakdown(self._new, output, groups)]
            if in_the_way:
                self._withhold(f"the breakdown by {name}", in_the_way)
                return False
        self._new.breakdowns.append(groups)
        return True

    def differs_only_in(self, topic: str, states: Mapping[str, str]) -> bool:
        """Return whether any plant has the same scores as in an earlier output, but another state in this topic.

        The check of a breakdown compares only the scores, so it does not see such a plant.
        """
        for earlier in self.earlier:
            for plant, state in earlier.states.get(topic, {}).items():
                has_same_scores = self._new.states[CONDITION].get(plant) == earlier.states[CONDITION].get(plant)
                if has_same_scores and states.get(plant) != state:
                    return True
        return False

    def record(self, topic: str, states: Mapping[str, str]) -> None:
        self._new.states[topic] = dict(states)

    def records(self) -> list[Publication]:
        superseded = [replace(output, superseded=True) for output in self._superseded]
        new = self._new
        if any(copy.states == new.states and copy.breakdowns == new.breakdowns for copy in self._copies):
            return superseded
        return [*superseded, new]

    def warnings(self) -> list[Problem]:
        """These are printed in the output, so they name no plant."""
        if not self._withheld:
            return []
        outputs = some(output.id[:SHORT_ID] for output in self._in_the_way.values())
        message = (
            f"Withheld: {some(self._withheld)}. An earlier output ({outputs}) rests on nearly the same plants, and the "
            "difference would reveal the few others."
        )
        choices = [Choice.run("fleet published", when="To list the earlier outputs")]
        return [Problem("figure-withheld", message, choices=choices)]

    def _is_same_output(self, earlier: Publication) -> bool:
        new = self._new
        is_same_kind = (earlier.command, earlier.program, earlier.subject) == (new.command, new.program, new.subject)
        return is_same_kind and earlier.states[CONDITION] == new.states[CONDITION]

    def _check_plants(self, supersede: bool) -> None:
        everyone = [list(self._new.visits)]
        in_the_way = []
        reasons = []
        for earlier in self.earlier:
            if revealed := revealed_by_breakdown(self._new, earlier, everyone):
                in_the_way.append(earlier)
                reasons.append(f"{_described(earlier)} by {count_plants(len(revealed))} ({some(sorted(revealed))})")
        if in_the_way and not supersede:
            message = (
                f"This output would differ from {some(reasons, 5)}. Anyone who compared the outputs could work out "
                "the figures of those plants. Wait until five plants differ."
            )
            raise InputError(Problem("too-few-plants-differ", message, choices=self._ways_forward(in_the_way)))
        self._supersede(in_the_way)

    def _check_weights(self, supersede: bool) -> None:
        """In any group, a change of weights may fall on one plant. So the same visits go out under one set only."""
        in_the_way = [output for output in self.earlier if self._differs_only_in_weights(output)]
        if in_the_way and not supersede:
            message = (
                f"This output has the same visits as {some(map(_described, in_the_way), 5)}, but other weights. They "
                "change when a plant declines or retires, or when other columns are adjusted for. Anyone who compared "
                "the outputs could work out the figures of single plants. Use the earlier weights, or wait until "
                "five plants differ."
            )
            choices = [
                Choice.check("adjust", when="To adjust for the same columns as before"),
                Choice.give("as_of", when="For the fleet as it was before a plant retired"),
                *self._ways_forward(in_the_way),
            ]
            raise InputError(Problem("weights-differ", message, choices=choices))
        self._supersede(in_the_way)

    def _differs_only_in_weights(self, earlier: Publication) -> bool:
        new = self._new
        new_weights, earlier_weights = new.states[_WEIGHTS], earlier.states.get(_WEIGHTS, {})
        if earlier.program != new.program or new_weights.keys() != earlier_weights.keys():
            return False
        new_states, earlier_states = new.states[CONDITION], earlier.states[CONDITION]
        in_both = new_states.keys() & earlier_states.keys()
        return new_weights != earlier_weights and all(new_states[plant] == earlier_states[plant] for plant in in_both)

    def _supersede(self, outputs: Sequence[Publication]) -> None:
        self._superseded += outputs
        self.earlier = [output for output in self.earlier if output not in outputs]
        self._copies = [output for output in self._copies if output not in outputs]

    def _ways_forward(self, in_the_way: Sequence[Publication]) -> list[Choice]:
        choices = []
        if not self._new.program and any(output.program for output in in_the_way):
            choices.append(Choice.give("program", when="To leave out the plants that are outside that program"))
        choices.append(Choice.give("supersede", True, when="If no copy of the outputs named here ever left the office"))
        return choices

    def _withhold(self, what: str, in_the_way: Sequence[Publication]) -> None:
        self._withheld.append(what)
        self._in_the_way.update({output.id: output for output in in_the_way})


def _described(output: Publication) -> str:
    of_whom = output.subject or output.program
    kind = f"{output.command} of {of_whom}" if of_whom else output.command
    return f"the {kind} ({output.date}, {output.id[:SHORT_ID]})"


def condition_state(tally: Tally) -> str:
    """Return a hash that changes with a new visit, and with any edit that could change a published figure.

    Stored publications keep this hash, so the facts and their order are a stored format. It leaves out the
    urgencies, which `urgency_state` has.
    """
    facts: list[str | float] = [str(tally.date), tally.capacity_class, tally.age_class, tally.pdi]
    facts.append(float(tally.critical_findings > 0))
    for key in sorted(tally.sums):
        facts += [*key, *tally.sums[key][:NOW].tolist()]
    return state_of(*facts)


def kind_states(tallies: Sequence[Tally], level: str, key: str) -> dict[str, str]:
    """Return the state of each plant that has a score for one kind of component or part."""
    return {
        tally.plant: state_of(str(tally.date), *tally.sums[level, key][:NOW].tolist())
        for tally in tallies
        if (level, key) in tally.sums
    }


def urgency_state(tally: Tally) -> str:
    """Return a hash of a plant's condition and urgencies. An assessor can change an urgency, and no score with it."""
    facts: list[str | float] = [condition_state(tally)]
    for key in sorted(tally.sums):
        facts += tally.sums[key][NOW:].tolist()
    return state_of(*facts)


def kind_urgency_states(tallies: Sequence[Tally], level: str, key: str) -> dict[str, str]:
    """Like `kind_states`, but with the urgencies too."""
    return {
        tally.plant: state_of(str(tally.date), *tally.sums[level, key].tolist())
        for tally in tallies
        if (level, key) in tally.sums
    }


def weights_by_plant(assessed: Assessed) -> dict[str, float]:
    return dict(zip([tally.plant for tally in assessed.tallies], assessed.weights.tolist(), strict=True))


def plants_outside(assessed: Assessed) -> list[str]:
    """Return the stored plants outside a program, if a report on the program cannot reveal them. Otherwise none.

    A reader could find those plants by subtracting the program's plain sum of scores from the whole store's. But a
    report gives a weighted mean. That hides the plain sum if the weights are unknown, as they are in a draw by size,
    and so uneven that they blur the sum by more than one plant's part of it.
    """
    weights, roster = assessed.weights, assessed.roster
    blur = float(np.square(weights / weights.mean() - 1).sum())
    if not roster.settings.power or blur < 1:
        return []
    member_rows = {member.row for member in roster.members}
    return [folded(plant.id) for plant in roster.plants if roster.row_of(plant) not in member_rows]

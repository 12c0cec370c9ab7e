"""The assessed plants of the whole store, for an output that names no program."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from hydroassess import Program, Stored, StoredPlant, report_progress
from hydroassess_sampling.fleet.assessed import SLOW_FROM_PLANTS
from hydroassess_sampling.fleet.counting import USUAL_COMPLETENESS, CountingRule, MinCompleteness
from hydroassess_sampling.fleet.roster import FleetRecords, Roster
from hydroassess_sampling.fleet.tallies import Tally, tally_of
from hydroassess_sampling.fleet.upgrade_potential import UpgradePotential, upgrade_potential_of


@dataclass(frozen=True, kw_only=True)
class StoreOptions(FleetRecords):
    min_completeness: MinCompleteness = USUAL_COMPLETENESS
    programs: Annotated[list[Program], Stored()]

    @property
    def rule(self) -> CountingRule:
        return CountingRule(self.min_completeness, self.withdrawals)

    def roster(self, program: Program) -> Roster:
        return Roster(program, self, self.min_completeness)


class AssessedPlant(NamedTuple):
    tally: Tally
    potential: UpgradePotential


class StoreWide:
    """Invented plants and real plants are kept apart.

    Anyone can know an invented plant's scores, so it hides no real plant, and it must not enter a real plant's figures.
    """

    def __init__(self, options: StoreOptions) -> None:
        self._options = options
        self._rosters = [options.roster(program) for program in options.programs]

    def is_invented(self, plant: StoredPlant) -> bool:
        """A plant in the frame of an invented fleet is invented, even if its file does not say so."""
        return plant.invented or any(
            roster.is_invented and roster.row_of(plant) is not None for roster in self._rosters
        )

    def assessed(self, invented: bool) -> list[AssessedPlant]:
        """Return the invented plants, or the real plants, that have a visit that counts and still take part."""
        plants = [plant for plant in self._options.plants if self.is_invented(plant) == invented]
        assessed = []
        for done, plant in enumerate(plants, 1):
            visits = [] if self._has_left(plant) else self._options.rule.visits_in_use(plant).counted
            if visits:
                assessed.append(AssessedPlant(tally_of(plant, visits), upgrade_potential_of(plant, visits[0].scores)))
            if len(plants) >= SLOW_FROM_PLANTS:
                report_progress(done / len(plants))
        return assessed

    def _has_left(self, plant: StoredPlant) -> bool:
        """A plant that declined one program, or retired from it, may still have a visit that counts in another."""
        if not any(roster.has_left(plant) for roster in self._rosters):
            return False
        return not any(roster.counts(plant) for roster in self._rosters)

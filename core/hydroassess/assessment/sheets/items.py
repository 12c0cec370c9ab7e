"""Which piece of equipment a row of a sheet means.

A row names units, a component and a part, and perhaps a label. Those names are looked up first. The row is then matched
with the items that are already known: those of the plant file, those that the visit has entries for, and those of the
file's earlier rows. A row that matches none adds an item, since a sheet may share or repeat a part although the plant
file does not. A row is refused if it would make one part count twice for a unit.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection
from functools import cache

from hydroassess.assessment.guides.model import Guide
from hydroassess.assessment.names import find, find_units_in_cell, means_all, unit_set
from hydroassess.assessment.plants.equipment import Equipment, Item
from hydroassess.assessment.plants.optional import score_not_taken
from hydroassess.errors import quoted
from hydroassess.problems import Problem, as_problem
from hydroassess.text import fold_name, series


class RowError(ValueError):
    """What is wrong with a row, and in which column. `others` has any errors in the row's other columns.

    Use `as_problem(error)` to get the problem.
    """

    def __init__(self, column: str, text: str) -> None:
        super().__init__(text)
        self.column = column
        self.others: list[RowError] = []


class AbsentPartError(RowError):
    """The plant file says that there is no such equipment."""


class ItemFinder:
    """Finds the item of each row of one file. It remembers the rows, so their order matters."""

    def __init__(self, equipment: Equipment, stored: Collection[Item]) -> None:
        self._equipment = equipment
        self._in_plant_file = equipment.expected_set
        self._entered = set(stored)
        self._known: dict[tuple[str, str, str], list[Item]] = defaultdict(list)  # by unit, component and part
        for item in dict.fromkeys([*equipment.expected, *stored]):
            self._learn(item)
        # A file repeats the same few names in thousands of rows.
        self._component = cache(self._find_component)
        self._units = cache(self._find_units)
        self._part = cache(self._find_part)
        self.new_labels: list[Item] = []  # the added repeats of parts for which the plant file has other labels

    def find(self, unit: str, component: str, part: str, label: str, for_test: bool = False) -> Item:
        """Return the item that a row's cells name. Raises RowError."""
        try:
            units = self._units(unit)
        except RowError as error:
            error.others = self._errors_in_part(component, part)
            raise
        guide = self._component(component)
        turbines = tuple({self._equipment.units[unit_id].turbine for unit_id in units})
        if guide.differs_by_turbine and len(turbines) > 1:
            message = f"These units have different turbines. Score the {guide.key} in one row for each unit."
            raise RowError("unit", Problem("different-turbines", message))
        part_key = self._part(guide.key, part, turbines)

        # "all" means all the units that have the part. A unit that is named must have it.
        having = tuple(unit_id for unit_id in units if self._equipment.has(unit_id, guide.key, part_key))
        if not having or (having != units and not means_all(unit)):
            if not means_all(unit):
                self._check_turbines_have(guide, part_key, units)
            self._check_units_have_optional(guide, [unit_id for unit_id in units if unit_id not in having])
            lacking = series(unit_id for unit_id in units if unit_id not in having)
            message = (
                f"The plant file lists {guide.key} {part_key} as absent from unit {lacking}. "
                "Remove the scores, or correct the plant file and add it again."
            )
            raise AbsentPartError("part", Problem("absent-part", message))

        item = self._match(Item(having, guide.key, part_key, label))
        if for_test:
            self._check_label_of_test(item)
        self._entered.add(item)
        return item

    def keeps(self, item: Item) -> bool:
        """Whether an item from another description of the plant means the same equipment in this description."""
        try:
            return self.find("+".join(item.units), item.component, item.part, item.label) == item
        except RowError:
            return False

    def _check_turbines_have(self, guide: Guide, part_key: str, units: tuple[str, ...]) -> None:
        """Refuse a part that only some of these units' types of turbine have."""
        for unit_id in units:
            turbine = self._equipment.units[unit_id].turbine
            if all(part.key != part_key for part in guide.parts_of(turbine)):
                message = f"Unit {unit_id} is a {turbine} unit, which has no {part_key}. Leave it out of this row."
                raise RowError("unit", Problem("part-not-on-unit", message))

    def _check_units_have_optional(self, guide: Guide, units: Collection[str]) -> None:
        lacking = [unit for unit in units if self._equipment.lacks_optional(unit, guide.key)]
        if lacking:
            raise AbsentPartError("unit", score_not_taken(guide.key, f"unit {series(lacking)}"))

    def _errors_in_part(self, component: str, part: str) -> list[RowError]:
        """Check the component and the part of a row whose unit is wrong, so that the user sees both errors at once."""
        any_turbine = tuple({unit.turbine for unit in self._equipment.plant.units})
        try:
            self._part(self._component(component).key, part, any_turbine)
        except RowError as error:
            return [error]
        return []

    def _find_component(self, text: str) -> Guide:
        if not text:
            raise RowError("component", Problem("blank-value", "The component is blank. Fill it in."))
        try:
            return self._equipment.find_guide(text)
        except ValueError as error:
            raise RowError("component", as_problem(error)) from None

    def _find_units(self, text: str) -> tuple[str, ...]:
        ids = list(self._equipment.units)
        if not text:
            message = f'The unit is blank. Enter a unit such as {ids[0]}, several units joined by "+", or "all".'
            raise RowError("unit", Problem("blank-value", message))
        try:
            return find_units_in_cell(text, ids)
        except ValueError as error:
            raise RowError("unit", as_problem(error)) from None

    def _find_part(self, component: str, text: str, turbines: tuple[str, ...]) -> str:
        if not text:
            raise RowError("part", Problem("blank-value", "The part is blank. Fill it in."))
        guide = self._equipment.guides[component]
        what = f"a part of {component}"
        if guide.variants and len(turbines) == 1:
            what = f"a part of a {turbines[0]} {component}"
        parts = [part for turbine in sorted(turbines) for part in guide.parts_of(turbine)]
        try:
            return find(text, parts, what).key
        except ValueError as error:
            raise RowError("part", as_problem(error)) from None

    def _match(self, row: Item) -> Item:
        """Return the known item that a row means, or else add the row as a new item."""
        known = self._known_for(row)
        same_label = [item for item in known if fold_name(item.label) == fold_name(row.label)]
        if not same_label and not row.label:
            row = row._replace(label=_only_label(known))
            same_label = known

        match = self._best_fit(row, same_label)
        if match not in self._entered:
            self._check_no_rival(match, same_label)
        if match is None:
            match = row if same_label else self._new_repeat(row, known)
            self._learn(match)
        return match

    def _known_for(self, row: Item) -> list[Item]:
        """Return the known items of this part that serve any of the row's units, whatever their labels."""
        known: list[Item] = []
        for unit in row.units:
            known += self._known[unit, row.component, row.part]
        return list(dict.fromkeys(known))

    def _best_fit(self, row: Item, candidates: list[Item]) -> Item | None:
        """A row means the item with the same units, or an item that the plant file shares between more units."""
        fitting = [
            item
            for item in candidates
            if item.units == row.units or (item in self._in_plant_file and set(row.units) < set(item.units))
        ]
        return min(fitting, key=lambda item: (item not in self._entered, len(item.units)), default=None)

    def _check_no_rival(self, match: Item | None, same_label: list[Item]) -> None:
        """Refuse a row if the same part is already entered, or is shared by the plant file, under other units."""
        for other in same_label:
            if other == match:
                continue
            if other in self._entered:
                opening = "This visit already has"
            elif other in self._in_plant_file and len(other.units) > 1:
                opening = "The plant file has"
            else:
                continue
            message = (
                f'{opening} this part under unit "{self._equipment.spell(other.units)}". '
                "Write the unit that way, or give this row a different label."
            )
            raise RowError("unit", Problem("part-under-other-units", message))

    def _check_label_of_test(self, item: Item) -> None:
        """Refuse readings with no label if the part is scored only under labels. They would add one more part."""
        if item.label or item in self._entered:
            return
        known = self._known[item.units[0], item.component, item.part]
        labels = [quoted(other.label) for other in known if other.label and other in self._entered]
        if labels:
            message = f"This part is scored under a label. Give it here too: {series(labels, 'or')}."
            raise RowError("label", Problem("label-needed", message))

    def _new_repeat(self, row: Item, known: list[Item]) -> Item:
        """Return the item for a label that is not known yet. In a shared component, it serves all of the units."""
        groups = {sharing.units for sharing in self._equipment.sharing(row.component, row.units[0])}
        if len(groups) == 1:
            (group,) = groups
            if set(row.units) < set(group):
                having = (unit for unit in group if self._equipment.has(unit, row.component, row.part))
                row = row._replace(units=unit_set(having))
        if any(item.label and item in self._in_plant_file for item in known):
            self.new_labels.append(row)
        return row

    def _learn(self, item: Item) -> None:
        for unit in item.units:
            self._known[unit, item.component, item.part].append(item)


def _only_label(known: list[Item]) -> str:
    """Return the label of a row that gives none. That is allowed only if the part has just one label."""
    labels = list(dict.fromkeys(quoted(item.label) for item in known))
    if len(labels) > 1:
        message = f"There are several of this part. Give its label: {series(labels, 'or')}."
        raise RowError("label", Problem("label-needed", message))
    return known[0].label

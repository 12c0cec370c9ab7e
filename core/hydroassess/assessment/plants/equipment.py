"""The equipment to be scored, which follows from one plant description and one set of guides.

Each unit starts with one of every part in every guide that is not optional. The plant file's entries then change that
list. `present` adds an optional component, `absent` removes parts, `shared` makes one part serve several units, and
`repeats` makes several labelled copies of a part.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from hydroassess.assessment.guides.model import DATA_QUALITY, Guide, Parameter, Part, Test
from hydroassess.assessment.layout import ALL_UNITS, INSTALLED, NOTES
from hydroassess.assessment.names import find, spellings_of_label, unit_set
from hydroassess.assessment.plants import optional
from hydroassess.assessment.plants.model import Installed, Plant
from hydroassess.errors import nearest
from hydroassess.problems import as_problem
from hydroassess.text import fold_name, natural

OVERRIDDEN = "plant"  # the `source` of a weight that the plant file sets
Weighted = TypeVar("Weighted", Guide, Part, Parameter)


class Item(NamedTuple):
    """One part that is scored once: a row of a score sheet. It is shared if it serves several units."""

    units: tuple[str, ...]
    component: str
    part: str
    label: str = ""


class InService(NamedTuple):
    """The year from which a part's age is counted. It is `assumed` if only the unit's year is known."""

    year: int
    assumed: bool


@dataclass(frozen=True)
class PartType:
    """What a guide says about one part, with the plant file's weights in place.

    `position` is the guide's place among the guides, and then the part's place in the guide. `borrowed_tests` are
    tests of other parts that also score this part.
    """

    guide: Guide
    part: Part
    parameters: tuple[Parameter, ...]
    tests: tuple[Test, ...]
    position: tuple[int, int]
    borrowed_tests: tuple[Test, ...] = ()

    @cached_property
    def advice_below(self) -> tuple[float, ...]:
        """For each parameter, the score from which on the guide recommends nothing."""
        limits = []
        for parameter in self.parameters:
            rules = (*self.part.recommendations.get(parameter.key, ()), *parameter.recommendations)
            limits.append(max((rule.below for rule in rules), default=0.0))
        return tuple(limits)

    @cached_property
    def urgent_below(self) -> tuple[float, ...]:
        """For each parameter, the score from which on nothing is "now". A rule with no urgency may turn out to be."""
        limits = []
        for parameter in self.parameters:
            rules = (*self.part.recommendations.get(parameter.key, ()), *parameter.recommendations)
            limits.append(max((rule.below for rule in rules if rule.urgency in ("now", None)), default=0.0))
        return tuple(limits)

    @cached_property
    def plain_fields(self) -> frozenset[str]:
        """The fields that this part can have an entry in, apart from its tests."""
        return frozenset([DATA_QUALITY, INSTALLED, NOTES, *(parameter.key for parameter in self.parameters)])

    def test(self, key: str) -> Test | None:
        """Return the test of this part that has this key, if there is one."""
        return next((test for test in self.tests if test.key == key), None)


class Sharing(NamedTuple):
    """The units that one piece of equipment serves, and its label."""

    units: tuple[str, ...]
    label: str


class Equipment:
    """The parts of one plant.

    Attributes
    ----------
    guides
        The guides in the order of their `order` keys, with the plant file's weights in place. An optional guide is
        among them only if the plant asks for it.
    plain_guides
        The same guides as they were given, without those weights.
    years
        The years of installation that earlier visits entered.
    expected
        Every part that the plant file and the guides give, in the order of a score sheet.
    """

    def __init__(self, plant: Plant, guides: Mapping[str, Guide], years: Mapping[Item, int] | None = None) -> None:
        self.plant = plant
        self.plain_guides = optional.guides_taken(plant, guides)
        self.years = dict(years or {})
        self.units = {unit.id: unit for unit in plant.units}
        ordered = sorted(self.plain_guides.values(), key=lambda guide: (guide.order, guide.key))
        self.guides = {guide.key: self._with_overrides(guide) for guide in ordered}
        self._not_taken = [guide for key, guide in guides.items() if key not in self.guides]
        self._units_with_optional = optional.units_with_optional(plant)

        # Indexes, because a large plant has thousands of parts to look up.
        self._unit_position = {unit: position for position, unit in enumerate(self.units)}
        self._types = self._part_types()
        self._absent = {(unit, entry.component, entry.part) for entry in plant.absent for unit in entry.units}
        self._assumed_years: dict[tuple[tuple[str, ...], int], InService | None] = {}
        self._installed: dict[str, list[Installed]] = defaultdict(list)
        for entry in plant.installed:
            self._installed[entry.component].append(entry)

        self.expected: list[Item] = []
        for guide in self.guides.values():
            self.expected += self._items_of(guide)
        self.expected.sort(key=self._position)
        self.expected_set = frozenset(self.expected)

    def type_of(self, item: Item) -> PartType:
        return self._types[item.component, item.part, self.units[item.units[0]].turbine]

    def has(self, unit: str, component: str, part: str) -> bool:
        """Whether this unit has such a part. Its type of turbine must have it, and it must not be listed as absent."""
        return (
            unit in self.units
            and (component, part, self.units[unit].turbine) in self._types
            and not self.lacks_optional(unit, component)
            and (unit, component, "") not in self._absent
            and (unit, component, part) not in self._absent
        )

    def lacks_optional(self, unit: str, component: str) -> bool:
        """Whether this is an optional component that the plant asks for only on other units."""
        return component in self._units_with_optional and unit not in self._units_with_optional[component]

    def find_guide(self, text: str) -> Guide:
        """Return the guide of the component that a user names. Raises a ValueError that says what to do."""
        try:
            guide = find(text, [*self.guides.values(), *self._not_taken], "a component")
        except ValueError as error:
            if nearest(text, self.guides) is not None:
                raise
            raise ValueError(optional.with_hint_of_optional(as_problem(error))) from None
        if guide.key not in self.guides:
            raise ValueError(optional.score_not_taken(guide.key))
        return guide

    def holds(self, item: Item) -> bool:
        """Whether each of the item's units has such a part."""
        return all(self.has(unit, item.component, item.part) for unit in item.units)

    def shows(self, item: Item) -> bool:
        """Whether a photo or a tick has a place. A tick's item may be a whole component, with no part."""
        if item.part:
            return self.holds(item)
        return item.component in self.guides and set(item.units) <= self.units.keys()

    def checklist_of(self, item: Item) -> Sequence[str]:
        """Return a part's checklist, or the component's if the item has no part. Missing equipment has none."""
        if item.part:
            return self.type_of(item).part.checklist if self.holds(item) else ()
        return self.guides[item.component].checklist if item.component in self.guides else ()

    def items(self, entered: Collection[Item]) -> list[Item]:
        """Return all that a visit covers, in order: the items that were `entered`, and the other expected items.

        A sheet may share or repeat a part although the plant file does not. Such a row takes the place of the plain
        row that was expected, which would otherwise stay blank for ever.
        """
        # An added row replaces the expected row with no label, and the one with the same label.
        replaced_labels: dict[tuple[str, str, str], set[str]] = defaultdict(set)
        for item in set(entered).difference(self.expected):
            for unit in item.units:
                replaced_labels[unit, item.component, item.part].update(("", fold_name(item.label)))
        if not replaced_labels:
            return self.expected

        def is_replaced(item: Item) -> bool:
            label = fold_name(item.label)
            return all(label in replaced_labels.get((unit, item.component, item.part), ()) for unit in item.units)

        still_expected = [item for item in self.expected if not is_replaced(item)]
        return sorted({*entered, *still_expected}, key=self._position)

    def in_service(self, item: Item, visit_year: int) -> InService | None:
        """Return the year from which a part's age counts. An earlier visit's entry comes before the plant file."""
        if item in self.years:
            return InService(self.years[item], assumed=False)
        return self.on_file(item, visit_year)

    def on_file(self, item: Item, visit_year: int) -> InService | None:
        """Return the year that the plant file gives a part. Years after the visit are ignored."""
        entries = [
            entry
            for entry in self._installed.get(item.component, ())
            if entry.year <= visit_year and self.describes(entry, item)
        ]
        if entries:
            # The most specific entry counts. Of those that are equally specific, the latest counts.
            best = max(entries, key=lambda entry: (bool(entry.part), bool(entry.label), entry.year))
            return InService(best.year, assumed=False)
        if (item.units, visit_year) not in self._assumed_years:
            self._assumed_years[item.units, visit_year] = self._assumed_year(item.units, visit_year)
        return self._assumed_years[item.units, visit_year]

    def _assumed_year(self, units: Sequence[str], visit_year: int) -> InService | None:
        commissioned = (self.units[unit].commissioned or self.plant.commissioned for unit in units)
        oldest = min((year for year in commissioned if year and year <= visit_year), default=None)
        return None if oldest is None else InService(oldest, assumed=True)

    @staticmethod
    def describes(entry: Installed, item: Item) -> bool:
        """Whether an `installed` entry of the plant file applies to this item."""
        return (
            entry.component == item.component
            and entry.part in ("", item.part)
            and not set(entry.units).isdisjoint(item.units)
            and fold_name(entry.label) in spellings_of_label(item.label)
        )

    def spell(self, units: Collection[str]) -> str:
        """Return units as a score sheet writes them: `1`, `1+2` or `all`."""
        return ALL_UNITS if 2 < len(units) == len(self.units) else "+".join(units)

    def sharing(self, component: str, unit: str) -> list[Sharing]:
        """Return each whole component of this kind that serves the unit. If none is shared, the unit has its own."""
        return self._shared(unit, component, "") or [Sharing((unit,), "")]

    def _shared(self, unit: str, component: str, part: str) -> list[Sharing]:
        return [
            Sharing(entry.units, entry.label)
            for entry in self.plant.shared
            if entry.component == component and entry.part == part and unit in entry.units
        ]

    def _part_types(self) -> dict[tuple[str, str, str], PartType]:
        """Return the type of each part, by its component, its key and the type of turbine."""
        turbines = {unit.turbine for unit in self.plant.units}
        types = {}
        for guide_position, guide in enumerate(self.guides.values()):
            for turbine in turbines:
                for part_position, part in enumerate(guide.parts_of(turbine)):
                    parameters, tests = tuple(guide.parameters_of(part)), tuple(guide.tests_of(part))
                    position = (guide_position, part_position)
                    borrowed = tuple(guide.tests_that_also_score(part))
                    types[guide.key, part.key, turbine] = PartType(guide, part, parameters, tests, position, borrowed)
        return types

    def _items_of(self, guide: Guide) -> list[Item]:
        """Return the expected items of one component, for all units."""
        component = guide.key
        plain_items = []
        for unit in self.plant.units:
            for part in guide.parts_of(unit.turbine):
                if self.has(unit.id, component, part.key):
                    plain_items.append(Item((unit.id,), component, part.key))
        if all(entry.component != component for entry in (*self.plant.shared, *self.plant.repeats)):
            return plain_items

        # A shared copy turns up once for each unit that it serves, and is listed once.
        items: dict[tuple[tuple[str, ...], str, str], Item] = {}
        for plain in plain_items:
            for units, label in self._copies(plain.units[0], component, plain.part):
                served = unit_set(unit for unit in units if self.has(unit, component, plain.part))
                items.setdefault((served, plain.part, fold_name(label)), Item(served, component, plain.part, label))
        return list(items.values())

    def _copies(self, unit: str, component: str, part: str) -> Iterator[Sharing]:
        """Yield each copy of a part that serves this unit.

        The component may be shared and repeated, and the part may be repeated within it. A copy's label joins the
        labels of these three levels, as in "East / Upper".
        """
        shared_parts = self._shared(unit, component, part)
        yield from shared_parts
        for units, shared_label in self.sharing(component, unit):
            component_labels = self._repeat_labels(units, component, "") or [""]
            part_labels = self._repeat_labels(units, component, part)
            if not part_labels and not shared_parts:
                part_labels = [""]  # Nothing takes the place of the plain part.
            for component_label in component_labels:
                for part_label in part_labels:
                    yield Sharing(units, " / ".join(filter(None, (shared_label, component_label, part_label))))

    def _repeat_labels(self, units: Collection[str], component: str, part: str) -> list[str]:
        labels: list[str] = []
        for entry in self.plant.repeats:
            if entry.component == component and entry.part == part and not set(entry.units).isdisjoint(units):
                labels += entry.labels
        return labels

    def _position(self, item: Item) -> tuple[object, ...]:
        """The order of a score sheet: by component, shared parts first, and then by unit, part and label."""
        guide_position, part_position = self.type_of(item).position
        first_unit = min(map(self._unit_position.__getitem__, item.units))
        return guide_position, -len(item.units), first_unit, item.units, part_position, natural(item.label)

    def _with_overrides(self, guide: Guide) -> Guide:
        """Return a guide with the plant file's weights in place."""
        weights = {
            (override.part, override.parameter): override.weight
            for override in self.plant.weights
            if override.component == guide.key
        }

        def weighted(thing: Weighted, part: str = "", parameter: str = "") -> Weighted:
            if (part, parameter) not in weights:
                return thing
            return thing.model_copy(update={"weight": weights[part, parameter], "source": OVERRIDDEN})

        parts = tuple(weighted(part, part=part.key) for part in guide.parts)
        parameters = tuple(weighted(parameter, parameter=parameter.key) for parameter in guide.parameters)
        return weighted(guide).model_copy(update={"parts": parts, "parameters": parameters})

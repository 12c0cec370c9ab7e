"""What upgrades would add to the fleet, and how the gains are related to condition and age."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hydroassess import Chart, Choice, Line, Problem, band, count
from hydroassess_sampling.arrays import Floats, Ints, Mask
from hydroassess_sampling.disclosure.small_groups import FEWEST_PLANTS, MOST_OF_A_MEAN
from hydroassess_sampling.estimation.estimates import Estimate
from hydroassess_sampling.figures import Row, figure_names, figures_of, labels_of
from hydroassess_sampling.fleet.assessed import Assessed
from hydroassess_sampling.fleet.upgrade_potential import AGEING_PARTS
from hydroassess_sampling.wording import count_plants


class _Total(NamedTuple):
    """A total for the fleet. `field` is the figure of each plant's `UpgradePotential` that it adds up."""

    name: str
    unit: str
    field: str
    label: str

    def with_unit(self, figures: Row) -> Row:
        """The unit comes last in a figure's name, as in `added_energy_low_mwh`."""
        return {f"{key}_{self.unit}": value for key, value in figures.items()}


# The names of the totals and slopes are also topics in the stored publications.
_ADDED_CAPACITY = _Total("added_capacity", "mw", "added_mw", "Capacity that the accepted measures would add")
_ADDED_ENERGY = _Total("added_energy", "mwh", "added_mwh", "Energy that they would add, a year")
_POTENTIAL_GAIN = _Total("potential_gain", "mwh", "potential_mwh", "Potential less actual energy, a year")
_TOTALS = (_ADDED_CAPACITY, _ADDED_ENERGY, _POTENTIAL_GAIN)
_GAIN_SLOPE = "gain_per_point"
_WEAR_SLOPES = {part: f"loss_per_{part}_decade" for part in AGEING_PARTS}

_NOTE = (
    "A total of what could be added is first found per unit of the plants' size, or per plant if the sizes are not "
    "known. It is then scaled up to the covered fleet. Plants that lack the data are taken to be like those that have "
    "it. A measure with a blank gain adds nothing. Slopes are by least squares with the sample's weights. They show "
    "what goes together, not what causes what."
)
POTENTIAL_IS_BOUND = Problem(
    "potential-is-bound",
    "The potential gain is an upper bound. It rests in part on analyses with uncertain losses, as when a plant's "
    "record does not show its outages, its reserve duties or the water that it must release.",
)
ADDED_ENERGY_IS_BOUND = Problem(
    "added-energy-is-bound",
    "The energy from accepted measures is an upper bound. Some of those measures would remove a loss whose size is "
    "uncertain.",
)
_ADD_YEARS = Choice.run(
    "plant add", "FILE", when="After you give the year with [[installed]] in the plant file, even for an original part"
)
_ADD_MEASURES = Choice.run("measures import", when="To supply a plant's measures")
_ADD_POTENTIAL = Choice.run(
    "performance analyze", "--potential-curves FILE --plant ID", when="To find a plant's potential from its curves"
)


def _labels() -> dict[str, str]:
    labels = {"plants_now": "Of which the urgency is Now"}
    for total in _TOTALS:
        labels |= total.with_unit(labels_of(total.name, total.label))
    labels |= labels_of(_GAIN_SLOPE, "Change in potential gain, for each point of PCI", is_share=True)
    for part, name in _WEAR_SLOPES.items():
        labels |= labels_of(name, f"Efficiency lost, for each 10 years of {part} age", is_share=True)
    return {
        **labels,
        **labels_of("gain_share", "Potential gain, of today's energy", is_share=True),
        "gains": "Potential gain, by condition",
        "plants_with_measures": "Plants with their measures decided",
        "plants_with_potential": "Plants with a potential level",
        "efficiency_loss": "Efficiency lost since installed (%)",
        "pci": "PCI",
        "age": "Age (years)",
    }


LABELS = _labels()


def summary_of(figures: Row) -> str:
    """Return a sentence to follow another, with a space before it. Return "" if the measures add nothing."""
    amounts = []
    for total, unit_words in ((_ADDED_CAPACITY, "MW"), (_ADDED_ENERGY, "MWh a year")):
        value, _, low, high = (figures[f"{name}_{total.unit}"] for name in figure_names(total.name))
        if not value or math.isnan(value):
            continue
        form = ",.0f" if abs(value) >= 100 else ".3g"
        amount = f"{value:{form}} {unit_words}"
        if low is not None and high is not None and low < high:
            amount += f" ({low:{form}} to {high:{form}})"
        amounts.append(amount)
    if not amounts:
        return ""
    fleet = "covered fleet" if figures["uncovered_share"] else "fleet"
    return f" Measures like those accepted would add {' and '.join(amounts)} to the {fleet}."


class Basis(NamedTuple):
    """What one estimate rests on. `keys` are its figures, with the value first. `by_plant` has each plant's numbers."""

    topic: str
    keys: list[str]
    by_plant: dict[str, list[float]]


class _Points(NamedTuple):
    """The points for a slope. `plants` has the index of each point's plant among the assessed plants."""

    plants: Ints
    x: Floats
    y: Floats


class Upgrades:
    """The estimates about upgrades.

    If they are public, a figure that rests on fewer than five plants is withheld. So is a total that is mostly one
    plant's.
    """

    def __init__(self, assessed: Assessed, is_public: bool = False) -> None:
        self._assessed = assessed
        self._is_public = is_public
        self._pci = np.array([tally.pci for tally in assessed.tallies])
        self._gain_share = self._of_each_plant("potential_share")

    def figures(self) -> Row:
        figures: Row = {}
        for total in _TOTALS:
            figures |= total.with_unit(self._figures(total.name, self._total(self._of_each_plant(total.field))))
        figures |= self._figures(_GAIN_SLOPE, self._slope(self._gain_points()))
        for part, name in _WEAR_SLOPES.items():
            points = self._wear_points(part)
            figures |= self._figures(name, self._slope(points._replace(x=points.x / 10)))  # in decades
        figures["plants_with_measures"] = int(np.isfinite(self._of_each_plant("added_mwh")).sum())
        figures["plants_with_potential"] = int(np.isfinite(self._gain_share).sum())
        return figures

    def bases(self) -> list[Basis]:
        """Return what each total and slope rests on, so that a report can be checked against earlier reports."""
        plant_ids = [tally.plant for tally in self._assessed.tallies]
        bases = []
        for total in _TOTALS:
            values = np.nan_to_num(self._of_each_plant(total.field)).tolist()
            by_plant = {plant: [value] for plant, value in zip(plant_ids, values, strict=True) if value}
            keys = list(total.with_unit(figures_of(total.name, None)))
            bases.append(Basis(total.name.replace("_", " "), keys, by_plant))

        slopes = {_GAIN_SLOPE: self._gain_points()}
        for part, name in _WEAR_SLOPES.items():
            slopes[name] = self._wear_points(part)
        for name, points in slopes.items():
            by_plant = {}
            for plant, x, y in zip(points.plants.tolist(), points.x.tolist(), points.y.tolist(), strict=True):
                by_plant.setdefault(plant_ids[plant], []).extend([x, y])
            bases.append(Basis(name.replace("_", " "), figure_names(name), by_plant))
        return bases

    def by_band(self) -> list[Row]:
        """Return the mean potential gain of the Poor, the Fair and the Good plants."""
        bands = np.array([band(pci) for pci in self._pci])
        is_now = np.array([tally.urgency == "now" for tally in self._assessed.tallies], bool)
        rows = []
        for name in ("poor", "fair", "good"):
            is_inside = (bands == name) & np.isfinite(self._gain_share)
            if is_inside.any():
                mean = self._assessed.survey.mean(self._gain_share, is_inside)
                counts = {"plants": int(is_inside.sum()), "plants_now": int((is_inside & is_now).sum())}
                rows.append({"band": name, **counts, **figures_of("gain_share", mean)})
        return rows

    def charts(self) -> list[Chart]:
        """These show single plants and units, so they are for the program office."""
        charts = []
        if lines := self._scatter_lines("Plants", self._gain_points()):
            charts.append(Chart(title="Potential gain against condition", x="pci", y="gain_share", lines=lines))
        for part in AGEING_PARTS:
            if lines := self._scatter_lines("Units", self._wear_points(part)):
                title = f"Efficiency loss against {part} age"
                charts.append(Chart(title=title, x="age", y="efficiency_loss", lines=lines))
        return charts

    @property
    def warnings(self) -> list[Problem]:
        warnings = []
        for code, field, what, choice in (
            ("plants-without-measures", "added_mwh", "measures that are accepted or rejected", _ADD_MEASURES),
            ("plants-without-potential", "potential_mwh", "an analysis of the potential gain", _ADD_POTENTIAL),
        ):
            lacking = int(np.isnan(self._of_each_plant(field)).sum())
            if 0 < lacking < len(self._assessed):
                message = f"Assessed, but without {what}: {count_plants(lacking)}. The other plants stand for them."
                warnings.append(Problem(code, message, choices=[choice]))
        for part in AGEING_PARTS:
            units = [wear for potential in self._assessed.potentials for wear in potential.wear[part]]
            if assumed := sum(wear.is_age_assumed for wear in units):
                message = (
                    f"The slope on {part} age leaves out {count(assumed, 'unit')} whose {part} has no year of "
                    "installation."
                )
                warnings.append(Problem("ages-assumed", message, choices=[_ADD_YEARS]))
        return warnings

    def bound_warnings(self, figures: Row) -> list[Problem]:
        """Return the caveats of the figures that are shown. They do not say how many plants they come from."""
        potentials = self._assessed.potentials
        warnings = []
        shows_potential = figures["potential_gain_mwh"] is not None or figures[_GAIN_SLOPE] is not None
        if shows_potential and any(potential.is_bound for potential in potentials):
            warnings.append(POTENTIAL_IS_BOUND)
        if figures["added_energy_mwh"] and any(potential.added_is_bound for potential in potentials):
            warnings.append(ADDED_ENERGY_IS_BOUND)
        return warnings

    @property
    def notes(self) -> list[str]:
        if np.isfinite(self._gain_share).any() or np.isfinite(self._of_each_plant("added_mwh")).any():
            return [_NOTE]
        if self._assessed.roster.is_in_the_past:
            return ["What upgrades would add is not estimated for a past day, because measures have no dates."]
        message = "What upgrades would add is not estimated, because no assessed plant has the data."
        return [Problem("no-upgrade-data", message, choices=[_ADD_MEASURES, _ADD_POTENTIAL])]

    def _of_each_plant(self, field: str) -> Floats:
        return np.array([getattr(potential, field) for potential in self._assessed.potentials], float)

    def _gain_points(self) -> _Points:
        """Return each plant's PCI and its potential gain."""
        plants = np.flatnonzero(np.isfinite(self._gain_share))
        return _Points(plants, self._pci[plants], self._gain_share[plants])

    def _wear_points(self, part: str) -> _Points:
        """Return the age of each unit's part, and the unit's loss of efficiency.

        A part that is only assumed to be as old as its unit is left out. A replaced part would flatten the slope.
        """
        points = []
        for plant, potential in enumerate(self._assessed.potentials):
            points += [(plant, wear.age, wear.loss) for wear in potential.wear[part] if not wear.is_age_assumed]
        plants, ages, losses = np.reshape(points, (-1, 3)).T
        return _Points(plants.astype(np.intp), ages, losses)

    def _total(self, values: Floats) -> Estimate | None:
        """Estimate the ratio of the values to the plants' sizes, and multiply it by the covered fleet's size."""
        assessed = self._assessed
        is_known = np.isfinite(values)
        contributions = np.abs(assessed.weights * values)[is_known]
        if not self._is_enough(is_known) or (self._is_public and _reveals_a_plant(contributions)):
            return None
        is_whole = bool(is_known.sum() == assessed.is_covered.sum())
        if not (is_whole or contributions.any()):  # none in the sample does not prove that the fleet has none
            return Estimate(0.0)

        size = assessed.roster.size
        sizes = size.values if size and size.values[assessed.rows].all() else np.ones(len(assessed.is_covered))
        ratio = assessed.survey.ratio(values, sizes[assessed.rows], is_known, is_whole)
        fleet_size = float(sizes @ assessed.is_covered)
        low = ratio.low * fleet_size
        if (values[is_known] >= 0).all():
            low = max(low, 0)
        return replace(
            ratio, value=ratio.value * fleet_size, se=ratio.se * fleet_size, low=low, high=ratio.high * fleet_size
        )

    def _slope(self, points: _Points) -> Estimate:
        has_points = np.isin(np.arange(len(self._assessed)), points.plants)
        if not self._is_enough(has_points):
            return Estimate(math.nan)
        return self._assessed.survey.slope(points.x, points.y, points.plants)

    def _scatter_lines(self, label: str, points: _Points) -> list[Line]:
        """Return the points and the line that fits them, or nothing if there is no slope."""
        slope = self._slope(points).value
        if not math.isfinite(slope):
            return []
        weights = self._assessed.weights[points.plants]
        ends = np.array([points.x.min(), points.x.max()])
        fitted = np.average(points.y, weights=weights) + slope * (ends - np.average(points.x, weights=weights))
        return [Line(label, points.x, points.y, "points"), Line("Weighted fit", ends, fitted)]

    def _is_enough(self, has_data: Mask) -> bool:
        return bool(has_data.sum() >= (FEWEST_PLANTS if self._is_public else 1))

    def _figures(self, name: str, estimate: Estimate | None) -> Row:
        """In public, a figure has two digits. More digits could be traced to the weights of single plants."""
        figures = figures_of(name, estimate)
        if not self._is_public:
            return figures
        return {key: float(f"{value:.2g}") if value else value for key, value in figures.items()}


def _reveals_a_plant(contributions: Floats) -> bool:
    """Return whether a total comes from only a few plants, or mostly from one. A total of zero reveals nothing."""
    if not contributions.any():
        return False
    is_mostly_one = contributions.max() > MOST_OF_A_MEAN * contributions.sum()
    return bool(np.count_nonzero(contributions) < FEWEST_PLANTS or is_mostly_one)

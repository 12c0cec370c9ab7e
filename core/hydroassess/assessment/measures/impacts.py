"""The three impact indices of the HAP Condition Assessment Manual, section 6. The formulas are this project's own.

An asset is the plant, a unit, a component or a part. Those are the four levels, and each level has a list of assets.
A loss or a measure names some equipment. It is spread over the assets of a level that match that equipment, in
proportion to the capacity of their units. An asset is identified by its index in its level's list.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from math import fsum
from typing import Any, Literal, NamedTuple

from hydroassess.assessment.measures.prices import Prices
from hydroassess.assessment.names import spellings_of_label
from hydroassess.assessment.records import Measure, PerformanceSummary
from hydroassess.assessment.scoring.visit_scores import Score, VisitScores
from hydroassess.problems import Choice, Problem
from hydroassess.tabular.unit_names import unit_key
from hydroassess.text import fold_name, some

Level = Literal["plant", "unit", "component", "part"]
Row = dict[str, Any]

_KW_PER_MW = 1000


class _MeasureShare(NamedTuple):
    """A measure, and the share of its cost and its gain that belongs to one asset."""

    measure: Measure
    share: float


class Impacts:
    """The reliability, efficiency and cost impacts of one plant's assets, and what its measures do to them.

    Parameters
    ----------
    scores
        The scores of one visit to the plant.
    measures
        The plant's measures, of any status. Only those that are accepted count in sums.
    performance
        The plant's performance analysis. Without one, the efficiency impacts are None.

    Notes
    -----
    The indices are those of ORNL's Hydropower Advancement Project (HAP) Condition Assessment Manual, section 6.
    The formulas are this project's own:

    - The reliability impact is (10 - CI) / 10 times the asset's share of the plant's weight. CI is the asset's
      condition indicator. So the impacts of each level add up to the plant's.
    - The efficiency impact is the energy, in MWh a year, that the performance analysis attributes to the asset.
    - The cost impact is the cost of the accepted measures on the asset. It is given in US dollars for each kW that the
      asset serves, and for each MWh a year that the measures add. A cost from an earlier year is first brought to this
      year's prices, at a model-written 3% a year.
    """

    def __init__(
        self, scores: VisitScores, measures: Iterable[Measure] = (), performance: PerformanceSummary | None = None
    ) -> None:
        self._scores = scores
        self._measures = list(measures)
        self._performance = performance
        self._prices = Prices()
        plant = Score(
            key="",
            name="Plant",
            units=tuple(scores.capacity_mw),
            ci=scores.pci,
            band=scores.band,
            share=1,
            critical=scores.critical_findings > 0,
            urgency=scores.urgency,
        )
        self._assets = {"plant": [plant], "unit": scores.units, "component": scores.components, "part": scores.parts}

    @cached_property
    def _indexes(self) -> dict[tuple[str, str, str], list[int]]:
        """The indexes of the assets, by level, component and unit."""
        indexes: dict[tuple[str, str, str], list[int]] = defaultdict(list)
        for level, assets in self._assets.items():
            for index, asset in enumerate(assets):
                component = asset.key.partition("/")[0] if level in ("component", "part") else ""
                for unit in asset.units:
                    indexes[level, component, unit].append(index)
        return indexes

    @cached_property
    def accepted(self) -> list[Measure]:
        """The accepted measures that count in sums.

        Of a group of alternatives, only the one with the largest gain counts. Once any of them is done, none counts.
        """
        in_order = sorted(self._open_groups, key=lambda group: min(map(self._worth, group)))
        return [self._best_of(group) for group in in_order]

    @property
    def accepted_in_any_order(self) -> list[Measure]:
        """The same measures as `accepted`. This is quicker, since it seldom needs the scores of the parts."""
        return [self._best_of(group) for group in self._open_groups]

    @cached_property
    def _open_groups(self) -> list[list[Measure]]:
        """The accepted measures of each group of alternatives that is not done. A measure with no group is alone."""
        done = [measure for measure in self._measures if measure.status == "done" and measure.group]
        groups: dict[tuple[str, str], list[Measure]] = defaultdict(list)
        for versions in self._versions:
            # Where merged stores differ on a measure, it counts only if all accept it, and then with its least gain.
            if any(version.status != "accepted" for version in versions):
                continue
            measure = versions[0] if len(versions) == 1 else min(versions, key=self._worth)
            if not self.done_instead(measure, done):
                group = fold_name(measure.group)
                groups[("group", group) if group else ("alone", measure.id)].append(measure)
        return list(groups.values())

    def _best_of(self, alternatives: Sequence[Measure]) -> Measure:
        return alternatives[0] if len(alternatives) == 1 else max(alternatives, key=self._worth)

    def _worth(self, measure: Measure) -> tuple[float, float, float, str]:
        """The order of alternatives: by gain, then by added capacity, then by the reliability impact removed."""
        return measure.gain_mwh or 0, measure.added_mw or 0, sum(self.removed(measure).values()), measure.id

    @cached_property
    def _versions(self) -> list[list[Measure]]:
        """The versions of each measure. There are several only if merged stores differ on the measure."""
        by_id: dict[str, list[Measure]] = defaultdict(list)
        for measure in self._measures:
            by_id[fold_name(measure.id)].append(measure)
        return list(by_id.values())

    @staticmethod
    def done_instead(measure: Measure, others: Iterable[Measure]) -> Measure | None:
        """Return an alternative to this measure that is already done, or None.

        An alternative is ignored if it was done before the visit at which this measure was accepted.
        """
        group = fold_name(measure.group)
        if not group:
            return None
        for other in others:
            if other.status == "done" and fold_name(other.group) == group and other.visit >= measure.visit:
                return other
        return None

    @property
    def warnings(self) -> list[str]:
        """Warnings about measures on which merged stores differ, and about measures for units that are gone."""
        warnings: list[str] = []
        contested = [versions[0] for versions in self._versions if len(versions) > 1]
        if contested:
            warnings.append(
                Problem(
                    "contested-measure",
                    f"Merged stores differ on {some(measure.id for measure in contested)}. Such a measure counts only "
                    "if every store accepts it, and then with its least gain. Keep one of its rows in the sheet of "
                    "measures, and import the sheet.",
                    choices=[Choice.run("measures sheet", contested[0].plant, when="To write the sheet")],
                )
            )
        strays = [
            measure
            for measure in self._measures
            if measure.status in ("accepted", "proposed") and not self._has_units_of(measure)
        ]
        if strays:
            warnings.append(
                Problem(
                    "measure-for-unknown-unit",
                    "These measures are for units that the plant does not have at this visit, so their impacts are "
                    f"left out: {some(measure.id for measure in strays)}. Correct their Unit in the sheet of measures.",
                    choices=[Choice.run("measures sheet", strays[0].plant, when="To write the sheet")],
                )
            )
        return warnings

    def _has_units_of(self, measure: Measure) -> bool:
        return set(measure.units) <= set(self._scores.capacity_mw)

    def parts_of(self, measure: Measure) -> list[int]:
        """Return the parts that a measure is for, as indexes into the visit's `parts`."""
        if not measure.component:
            return []
        return list(self._shares("part", measure.units, measure.component, measure.part, measure.label))

    def removed(self, measure: Measure) -> dict[int, float]:
        """Return the reliability impact that a measure removes from each of its parts, by the part's index."""
        if measure.ci_after is None:
            return {}
        removed = {}
        for index in self.parts_of(measure):
            part = self._scores.parts[index]
            impact = part.share * (measure.ci_after - (part.ci or 0)) / 10
            if impact > 0:
                removed[index] = impact
        return removed

    def critical(self, measure: Measure) -> list[int]:
        """Return the indexes of the critical parts that a measure deals with.

        A study or a process for a whole component deals with none.
        """
        if not measure.part and measure.kind != "equipment":
            return []
        return [index for index in self.parts_of(measure) if self._scores.parts[index].critical]

    def of(self, measure: Measure) -> Row:
        """Return the three indices of one measure, in its own prices. A value that is not known is None."""
        served_mw = reliability_removed = None
        if self._has_units_of(measure):  # If a unit was renamed or removed, these are unknown, not zero.
            served_mw = self._capacity_mw(measure.units)
            if measure.ci_after is not None:
                reliability_removed = fsum(self.removed(measure).values())
        return {
            "reliability_removed": reliability_removed,
            "exposed_mw": served_mw,
            "gain_mwh": measure.gain_mwh,
            "gain_share": self._share_of_energy(measure.gain_mwh),
            **_cost_indices(measure.cost_usd, served_mw, measure.gain_mwh),
            "added_usd_per_kw": _usd_per_kw(measure.cost_usd, measure.added_mw),
        }

    def rows(self, level: Level) -> list[Row]:
        """Return a row for each asset of a level, with the greatest reliability impact first."""
        lost_mwh = self._losses_by_asset(level)
        measures = self._measures_by_asset(level)
        rows = [
            self._row(asset, lost_mwh.get(index), measures[index]) for index, asset in enumerate(self._assets[level])
        ]
        return sorted(rows, key=lambda row: -(row["reliability_impact"] or 0))

    def _losses_by_asset(self, level: Level) -> dict[int, float]:
        if self._performance is None:
            return {}
        lost_mwh: dict[int, float] = defaultdict(float)
        for loss in self._performance.losses:
            if loss["upper_bound"]:
                continue
            for unit, mwh in loss_by_unit(loss, self._scores.capacity_mw).items():
                units = [unit] if unit else []
                for index, share in self._spread(level, units, loss["component"], loss["part"]).items():
                    lost_mwh[index] += share * mwh
        return lost_mwh

    def _measures_by_asset(self, level: Level) -> dict[int, list[_MeasureShare]]:
        by_asset: dict[int, list[_MeasureShare]] = defaultdict(list)
        for measure in self.accepted:
            # The plant's row counts every measure, even one whose unit is gone.
            units = () if level == "plant" else measure.units
            for index, share in self._spread(level, units, measure.component, measure.part, measure.label).items():
                by_asset[index].append(_MeasureShare(measure, share))
        return by_asset

    def _row(self, asset: Score, lost_mwh: float | None, measures: Sequence[_MeasureShare]) -> Row:
        served_mw = self._capacity_mw(asset.units)
        uncosted = sum(measure.cost_usd is None for measure, _ in measures)
        known_cost_usd = _known_total((self._prices.cost_of(measure), share) for measure, share in measures)
        gain_mwh = _known_total((measure.gain_mwh, share) for measure, share in measures)
        serves_all_units = 1 < len(asset.units) == len(self._scores.units)
        return {
            "asset": asset.name,
            "key": asset.key or None,
            "unit": "all" if serves_all_units else "+".join(asset.units),
            "ci": asset.ci,
            "urgency": asset.urgency,
            "critical": asset.critical,
            "reliability_impact": None if asset.ci is None else (10 - asset.ci) / 10 * asset.share,
            "exposed_mw": served_mw,
            "efficiency_impact_mwh": lost_mwh,
            "efficiency_share": self._share_of_energy(lost_mwh),
            "measures": len(measures),
            "uncosted": uncosted,
            "known_cost_usd": known_cost_usd,
            "gain_mwh": gain_mwh,
            # If any measure has no cost, the asset's whole cost is unknown.
            **_cost_indices(None if uncosted else known_cost_usd, served_mw, gain_mwh),
        }

    def _spread(self, level: str, units: Sequence[str], component: str, part: str, label: str = "") -> dict[int, float]:
        """Return the assets of a level that contain some equipment, with each asset's share of it.

        Equipment that is larger than the level's assets belongs to none of them. For example, a measure for a whole
        component is in no part's row.
        """
        if level in ("plant", "unit"):
            return self._shares(level, units, "", part, label)
        if not component or (level == "part" and not part):
            return {}
        return self._shares(level, units, component, part, label)

    def _shares(self, level: str, units: Sequence[str], component: str, part: str, label: str) -> dict[int, float]:
        """Return the matching assets, with shares that are in proportion to capacity. No `units` means all units."""
        capacity_mw: dict[int, float] = defaultdict(float)
        for unit in units or self._scores.capacity_mw:
            for index in self._matching(level, unit, component, part, label):
                capacity_mw[index] += self._scores.capacity_mw[unit]
        total_mw = fsum(capacity_mw.values())
        return {index: mw / total_mw for index, mw in capacity_mw.items()}

    def _matching(self, level: str, unit: str, component: str, part: str, label: str) -> Iterator[int]:
        for index in self._indexes.get((level, component, unit), ()):
            if level != "part" or _is_part(self._assets[level][index], part, label):
                yield index

    def _capacity_mw(self, units: Sequence[str]) -> float:
        """Return the capacity of these units, or of the whole plant if there are none."""
        capacity_mw = self._scores.capacity_mw
        return fsum(capacity_mw.get(unit, 0) for unit in units or capacity_mw)

    def _share_of_energy(self, mwh: float | None) -> float | None:
        if mwh is None or self._performance is None or not self._performance.actual_annual_mwh:
            return None
        return mwh / self._performance.actual_annual_mwh


def loss_by_unit(loss: Mapping[str, Any], units: Iterable[str], energy: str = "annual_mwh") -> dict[str, float]:
    """Split a loss's MWh by the ids of the plant's units. `energy` is the key under which the loss has its MWh.

    The energy that belongs to none of those units is under the id "".
    """
    ids = {unit_key(unit): unit for unit in units}
    mwh_by_unit: dict[str, float] = defaultdict(float)
    for unit, share in (loss["unit_shares"] or {"": 1}).items():
        mwh_by_unit[ids.get(unit_key(unit), "")] += share * loss[energy]
    return mwh_by_unit


def _is_part(asset: Score, part: str, label: str) -> bool:
    """Whether an asset has this part's key and label. A blank key or label matches any."""
    return part in ("", asset.key.partition("/")[2]) and fold_name(label) in spellings_of_label(asset.label)


def _known_total(values_and_shares: Iterable[tuple[float | None, float]]) -> float | None:
    known = [share * value for value, share in values_and_shares if value is not None]
    return fsum(known) if known else None


def _usd_per_kw(cost_usd: float | None, capacity_mw: float | None) -> float | None:
    if cost_usd is None or not capacity_mw:
        return None
    return cost_usd / capacity_mw / _KW_PER_MW


def _cost_indices(cost_usd: float | None, capacity_mw: float | None, gain_mwh: float | None) -> Row:
    usd_per_mwh = None
    if cost_usd is not None and gain_mwh is not None and gain_mwh > 0:
        usd_per_mwh = cost_usd / gain_mwh
    return {
        "cost_usd": cost_usd,
        "cost_usd_per_kw": _usd_per_kw(cost_usd, capacity_mw),
        "cost_usd_per_mwh": usd_per_mwh,
    }

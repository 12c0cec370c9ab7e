"""The measures that a visit's scores and a plant's losses propose."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hydroassess.guides.model import Recommendation
from hydroassess.measures.costs import with_modelled_cost
from hydroassess.measures.impacts import loss_by_unit
from hydroassess.records import Measure, PerformanceSummary
from hydroassess.scoring.findings import Finding, action_of
from hydroassess.scoring.indicators import Scorecard
from hydroassess.scoring.review import Review
from hydroassess.text import series

REPAIRED = 8.0  # model-written: the score that a repair is taken to bring a cell to
_LEAST_LOSS = 0.0005  # of the plant's energy


def slug(*words: str) -> str:
    return re.sub(r"[^\w+.#/]+", "-", " ".join(words).casefold()).strip("-")


def all_measures(review: Review, performance: PerformanceSummary | None, stored: Sequence[Measure]) -> list[Measure]:
    """What the team has stored, and the proposals that it has not answered.

    One that was done or rejected after an earlier visit is proposed again, if this visit still calls for it.
    """
    card = review.card
    visit = card.assessment.visit
    capacity = {unit.id: unit.capacity_mw for unit in card.equipment.plant.units}
    proposed = {
        one._own_key: with_modelled_cost(replace(one, plant=visit.plant, visit=str(visit.date)), capacity)
        for one in (*_from_scores(review), *(_from_losses(performance, card) if performance else ()))
    }
    kept = [
        one
        for one in stored
        if not (one._own_key in proposed and one.status in ("done", "rejected") and one.visit < str(visit.date))
    ]
    order = {key: n for n, key in enumerate(proposed)}
    answered = {one._own_key for one in kept}
    every = [*kept, *(one for key, one in proposed.items() if key not in answered)]
    return sorted(every, key=lambda one: order.get(one._own_key, len(order)))


def _from_scores(review: Review) -> Iterator[Measure]:
    """A study of age, technology or the like is worded for a whole component, so its parts have one between them."""
    groups: dict[tuple[str, str], list[Finding]] = defaultdict(list)
    for finding in review.findings:
        item, action = finding.part.item, action_of(finding)
        is_whole = action.kind == "study" and not finding.parameter.observed
        place = (item.component,) if is_whole else item[1:]
        name = slug(review.card.equipment.spell(item.units), *place, finding.parameter.key)
        groups[name, action.action].append(finding)
    taken: dict[str, int] = defaultdict(int)
    for (name, _), found in groups.items():
        taken[name] += 1
        yield _measure(f"{name}-{taken[name]}" if taken[name] > 1 else name, found, action_of(found[0]))


def _measure(name: str, found: Sequence[Finding], action: Recommendation) -> Measure:
    part, parameter, score = found[0][:3]
    scores = series(f"{one.part.name} ({one.score:.3g})" for one in found)
    after = None
    if action.kind != "study" and len(found) == 1:
        gained = max(0, REPAIRED - score) * parameter.weight * part.type.part.weight
        after = round((part.points + gained) / part.scored, 2)
    return Measure(
        id=name,
        title=action.action,
        kind=action.kind,
        units=list(part.item.units),
        component=part.item.component,
        part=part.item.part if len(found) == 1 else "",
        label=part.item.label if len(found) == 1 else "",
        reason=f"{'Critical. ' * found[0].critical}{parameter.name}: {scores}.",
        cost_model=action.cost_model or "",
        ci_after=after,
    )


def _from_losses(performance: PerformanceSummary, card: Scorecard) -> Iterator[Measure]:
    """A loss that is known by unit gets a measure for each, and its further step is the alternative to it."""
    ids = list(card.equipment.units)
    losses = {loss["loss"]: loss for loss in performance.losses}
    replaced = {loss["replaces"] for loss in performance.losses}

    for name, loss in losses.items():
        before = loss_by_unit(losses[loss["replaces"]], ids) if loss["replaces"] in losses else {}
        is_sure = not loss["upper_bound"] and loss["kind"] != "study"
        for unit, own in loss_by_unit(loss, ids).items():
            gain = own + before.get(unit, 0)
            if own < _LEAST_LOSS * performance.actual_annual_mwh:
                continue
            component = loss["component"] if loss["component"] in card.equipment.guides else ""
            has_part = any(card.equipment.has(one, component, loss["part"]) for one in ([unit] if unit else ids))
            yield Measure(
                id=slug(unit, name),
                title=f"{loss['remedy'][:1].upper()}{loss['remedy'][1:]}.",
                kind=loss["kind"],
                units=[unit] if unit else [],
                component=component,
                part=loss["part"] * has_part,
                reason=f"Performance analysis, {name}: {'up to ' * (not is_sure)}{gain:,.0f} MWh a year.",
                gain_mwh=float(round(gain)) if is_sure else None,
                group=slug(unit, "upgrade") if name in replaced or loss["replaces"] in losses else "",
            )

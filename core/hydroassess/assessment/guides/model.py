"""The shape of a guide. docs/guides.md describes each key.

The names of the fields, and of the class `Guide`, are a stored format. Read `stored_forms.py` before you add a field.
"""

from __future__ import annotations

import re
from functools import lru_cache
from operator import attrgetter
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from hydroassess.assessment.documents import Document, Line, Name, Number, Weight
from hydroassess.assessment.urgency import Urgency
from hydroassess.problems import Problem

DATA_QUALITY = "data_quality"
MAX_KEY_LENGTH = 40

# One rule turns a row of any chart into a score, so that two teams who see the same signs give the same score.
CHART_RULE = (
    "Take the lowest row in which any one sign is met. Give the higher score of that row if one sign is met, "
    "the lower if more are. In 0-2: 2 for one sign, 1 for more, 0 if the part has failed. In 9-10: 10 if as new."
)
DEFAULTS_NOTICE = (
    "Weights marked default, the rating charts, the age bands, the failure models and the recommended actions are the "
    "hydroassess project's own and model-written, not ORNL's. A team can replace any weight, with a reason."
)


def _key_pattern(pattern: str, example: str) -> AfterValidator:
    def check(key: str) -> str:
        if not re.fullmatch(pattern, key) or len(key) > MAX_KEY_LENGTH:
            message = f'"{key}" is not a key. Use up to {MAX_KEY_LENGTH} small letters and digits, as in "{example}".'
            raise ValueError(Problem("invalid-key", message))
        return key

    return AfterValidator(check)


@lru_cache(maxsize=256)
def score_span(row: str) -> range:
    """Return the whole scores of a chart's row, such as `7-8` or `10`."""
    match = re.fullmatch(r"([0-9]{1,2})(?:-([0-9]{1,2}))?", row)
    if match:
        lowest, highest = int(match[1]), int(match[2] or match[1])
        if lowest <= highest:
            return range(lowest, highest + 1)
    raise ValueError(Problem("invalid-chart-row", f'"{row}" is not a row of scores. Write it as 7-8, or 10.'))


def _checked_chart(rows: dict[str, str]) -> dict[str, str]:
    """Return a chart with its best row first."""
    covered = sorted(score for row in rows for score in score_span(row))
    if covered != list(range(11)):
        message = "The rows must cover each score from 0 to 10 once, as 9-10, 7-8, 5-6, 3-4 and 0-2 do."
        raise ValueError(Problem("incomplete-chart", message))
    return dict(sorted(rows.items(), key=lambda row: -score_span(row[0]).start))


def _checked_age_bands(bands: dict[int, float]) -> dict[int, float]:
    """Return age bands with the youngest first."""
    ordered = dict(sorted(bands.items()))
    scores = list(ordered.values())
    if bands and (min(bands) != 0 or scores != sorted(scores, reverse=True)):
        message = "Age bands must start at 0 years, and the score must not rise with age."
        raise ValueError(Problem("invalid-age-bands", message))
    return ordered


Key = Annotated[str, _key_pattern(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", "stay-ring")]
Identifier = Annotated[str, _key_pattern(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", "oil_analysis")]
ZeroToTen = Annotated[Number, Field(ge=0, le=10)]
RatingChart = Annotated[dict[str, Name], AfterValidator(_checked_chart)]
WeightSource = Literal["published", "default", "own"]


class Recommendation(Document):
    """The action that a score under `below` calls for. If several match, the one with the lowest `below` applies.

    `safety` says whether the work protects people. `measures/safety.py` decides this if the guide does not say.
    `scoring/findings.py` does the same for `urgency`. If the work `renews` the part, the part is then as new.
    `restriction` says how the plant must be run until the work is done.
    """

    below: ZeroToTen
    action: Name
    kind: Literal["equipment", "process", "study"] = "equipment"
    cost_model: Literal["generator rewind"] | None = None
    safety: bool | None = None
    urgency: Urgency | None = None
    renews: bool = False
    restriction: Line = ""


def _lowest_first(rules: tuple[Recommendation, ...]) -> tuple[Recommendation, ...]:
    return tuple(sorted(rules, key=attrgetter("below")))


Rules = Annotated[tuple[Recommendation, ...], AfterValidator(_lowest_first)]


class Parameter(Document):
    """An aspect of condition that is scored, such as age. It is a column of a score sheet. Its weight is F(J)."""

    key: Identifier
    name: Name
    kind: Literal["physical", "age", "test", "other"] = "other"
    weight: Weight
    source: WeightSource = "default"
    description: Line = ""
    parts: tuple[Key, ...] = ()
    chart: RatingChart | None = None
    recommendations: Rules = ()

    @property
    def observed(self) -> bool:
        """Whether this scores something that was seen or measured. Only such a score can be a critical finding."""
        return self.kind in ("physical", "test")


Days = Annotated[Number, Field(ge=0, le=3650)]


class FailureModel(Document):
    """How a part that can stop a unit fails with age, and how long the unit is then out.

    Attributes
    ----------
    shape, scale
        The parameters of its Weibull distribution of lives. The scale is in years.
    days_out
        The days that the repair takes after a failure, once all that it needs is at hand.
    delivery_days
        The days that it takes to get what is needed, if the owner has no spare.
    planned_days
        The days of outage for a planned replacement.
    also_told_by
        Scores of the component's other parts that tell of this part's condition, each as "PART.PARAMETER".
    """

    shape: Annotated[Number, Field(gt=0, le=50)] = 3.5
    scale: Annotated[Number, Field(gt=0, le=1000)]
    days_out: Days
    delivery_days: Days = 0.0
    planned_days: Days
    also_told_by: tuple[Name, ...] = ()

    def __str__(self) -> str:
        text = (
            f"shape {self.shape:g}, scale {self.scale:g} years, {self.days_out:g} days out after a failure, "
            f"{self.delivery_days:g} for delivery, {self.planned_days:g} for planned work"
        )
        return f"{text}, also told by {', '.join(self.also_told_by)}" if self.also_told_by else text


class Part(Document):
    """A part of a component, such as the runner of a turbine. It is a row of a score sheet. Its weight is F(K).

    A `protective` part, such as an intake gate, stops no unit by itself. It fails when it is called on.
    """

    key: Key
    name: Name
    taxonomy: Line = ""
    weight: Weight
    source: WeightSource = "default"
    variants: tuple[Key, ...] = ()
    description: Line = ""
    without: tuple[Identifier, ...] = ()
    age_bands: Annotated[dict[int, ZeroToTen], AfterValidator(_checked_age_bands)] = Field(default_factory=dict)
    checklist: tuple[Name, ...] = ()
    charts: dict[Identifier, RatingChart] = Field(default_factory=dict)
    recommendations: dict[Identifier, Rules] = Field(default_factory=dict)
    failure: FailureModel | None = None
    protective: Annotated[bool, Field(strict=True)] = False

    def age_score(self, years: int) -> float:
        """Return the score of the age band that a part of this age is in."""
        return self.age_bands[max(start for start in self.age_bands if start <= years)]


class Reading(Document):
    """One value that a test measures. It is one of the `choices` if there are any, and otherwise a number.

    A `trace` reading is a concentration, which a laboratory may report as below its detection limit. If a reading that
    `restarts_trend` is entered, the tests before that day no longer count in the trend.
    """

    key: Identifier
    name: Name
    unit: Line = ""
    choices: tuple[Name, ...] = ()
    minimum: Number | None = 0.0
    maximum: Number | None = None
    trace: bool = False
    restarts_trend: bool = False

    @property
    def title(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


class Step(Document):
    """A row of a criterion's table. It scores the values under `below`, or those up to and including `up_to`."""

    below: Number | None = None
    up_to: Number | None = None
    score: ZeroToTen

    @property
    def limit(self) -> float | None:
        return self.up_to if self.below is None else self.below


class Criterion(Document):
    """One way to judge a test's readings. `value` and `when` are formulas, and `table` scores the value."""

    name: Name
    value: Name
    unit: Line = ""
    when: Line = ""
    table: tuple[Step, ...] = Field(min_length=2)
    recommendations: Rules = ()

    def __str__(self) -> str:
        heading = self.name
        if self.unit:
            heading += f" ({self.unit})"
        if self.when:
            heading += f", when {self.when}"
        return f"{heading}: {self.table_in_words()}"

    def row_for(self, value: float) -> int:
        """Return the position of the first row of the table that fits. The last row takes any value."""
        for position, step in enumerate(self.table):
            if step.limit is not None and (value < step.limit or value == step.up_to):
                return position
        return len(self.table) - 1

    def table_in_words(self) -> str:
        """Return the table in words, such as `under 5 scores 8; else scores 2.`"""
        rows = []
        for step in self.table:
            if step.below is not None:
                values = f"under {step.below:g}"
            elif step.up_to is not None:
                values = f"up to {step.up_to:g}"
            else:
                values = "else"
            rows.append(f"{values} scores {step.score:g}")
        return f"{'; '.join(rows)}."


class Test(Document):
    """A measurement whose dated readings propose the score of one parameter.

    A `diagnosis` is a published method that gives the formulas more names to use. `diagnoses.py` has those names.
    The parts in `also_scores` take no readings of their own, but get the score that the tested part's readings propose.
    """

    key: Key
    name: Name
    parameter: Identifier
    parts: tuple[Key, ...] = Field(min_length=1)
    method: Line = ""
    reference: Line = ""
    valid_years: Annotated[int, Field(strict=True, ge=1, le=100)] | None = None
    readings: tuple[Reading, ...] = Field(min_length=1, max_length=12)
    criteria: tuple[Criterion, ...] = Field(min_length=1, max_length=16)
    recommendations: Rules = ()
    diagnosis: Literal["dissolved-gas"] | None = None
    also_scores: tuple[Key, ...] = ()


class Guide(Document):
    """How one component is scored. Its weight is W(i).

    `origin` is not written in the file. The catalog sets it, and leaves it blank for a built-in guide.
    An `optional` guide applies only to the plants that ask for it.
    `excludes` tells the plant's owner what a good score does not vouch for. Reports show it under their limits.
    """

    format: Literal[1] = 1
    key: Key
    name: Name
    version: Name
    replaces: Annotated[bool, Field(strict=True)] = False
    origin: Line = ""
    taxonomy: Line = ""
    weight: Weight
    source: WeightSource = "default"
    order: int = 1000
    discipline: Literal["civil", "mechanical", "electrical", "controls"] | None = None
    optional: Annotated[bool, Field(strict=True)] = False
    usually_shared: bool = False
    scope: Line = ""
    excludes: Line = ""
    variants: dict[Key, Name] = Field(default_factory=dict)
    checklist: tuple[Name, ...] = ()
    records: tuple[Name, ...] = ()
    data_quality: RatingChart
    parameters: tuple[Parameter, ...] = Field(min_length=1)
    parts: tuple[Part, ...] = Field(min_length=1)
    tests: tuple[Test, ...] = ()

    @property
    def differs_by_turbine(self) -> bool:
        """Whether each type of turbine has its own set of parts. If not, a variant only adds parts to a common set."""
        has_common_parts = any(not part.variants for part in self.parts)
        has_namesakes = len({part.key for part in self.parts}) < len(self.parts)
        return has_namesakes or not has_common_parts

    def parts_of(self, variant: str) -> list[Part]:
        """Return the parts that a unit with this type of turbine has."""
        return [part for part in self.parts if not part.variants or variant in part.variants]

    def successor_of(self, old_part: Part) -> Part | None:
        """Return this guide's part that stands for a part of another version of the guide."""
        for part in self.parts:
            has_same_turbines = not old_part.variants or old_part.variants[0] in part.variants
            if part.key == old_part.key and (has_same_turbines or not part.variants):
                return part
        return None

    def parameters_of(self, part: Part) -> list[Parameter]:
        """Return the parameters that apply to a part."""
        return [
            parameter
            for parameter in self.parameters
            if parameter.key not in part.without and (not parameter.parts or part.key in parameter.parts)
        ]

    def tests_of(self, part: Part) -> list[Test]:
        return [test for test in self.tests if part.key in test.parts]

    def tests_that_also_score(self, part: Part) -> list[Test]:
        return [test for test in self.tests if part.key in test.also_scores]


def rating_chart(part: Part, parameter: Parameter) -> dict[str, str]:
    """Return the chart for one parameter of a part, with the best row first."""
    if parameter.kind == "age":
        return _age_chart(part)
    return part.charts.get(parameter.key) or parameter.chart or {}


def _age_chart(part: Part) -> dict[str, str]:
    """Return the age bands as a chart. Bands that have the same score share a row."""
    starts = list(part.age_bands)
    rows: dict[str, str] = {}
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        ages = f"{start} years or more" if end is None else f"{start} to {end - 1} years"
        score = f"{part.age_bands[start]:g}"
        rows[score] = f"{rows[score]}, {ages}" if score in rows else ages
    return rows


def chart_row(part: Part, parameter: Parameter, score: float) -> str:
    """Return the words of the chart's row for a score. Do not use this for age, which has bands instead."""
    return next(text for row, text in rating_chart(part, parameter).items() if int(score) in score_span(row))


def recommendation(part: Part, parameter: Parameter, score: float) -> Recommendation | None:
    """Return what the guide recommends for this score. The part's rules come before the parameter's."""
    return _first_that_applies([part.recommendations.get(parameter.key, ()), parameter.recommendations], score)


def recommendation_for_reading(
    part: Part, parameter: Parameter, test: Test, criterion: str, score: float
) -> Recommendation | None:
    """Return what the guide recommends for a criterion's score. The most specific rule that applies is taken."""
    own_rules = [candidate.recommendations for candidate in test.criteria if candidate.name == criterion]
    return _first_that_applies([*own_rules, test.recommendations], score) or recommendation(part, parameter, score)


def _first_that_applies(lists_of_rules: list[Rules], score: float) -> Recommendation | None:
    for rules in lists_of_rules:
        for rule in rules:
            if score < rule.below:
                return rule
    return None

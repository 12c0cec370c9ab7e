"""The records that the `fleet` commands keep in the store. Their fields are a stored format."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from hydroassess import PluginRecord, Program
from hydroassess_sampling.wording import folded


@dataclass(frozen=True, kw_only=True)
class Publication(PluginRecord, kind="sampling.publication"):
    """Which visits an output used, if the output may leave the program office. Later outputs are checked against it.

    `command` wrote it on the day `date`. `subject` is the plant whose owner it was for, or "".
    `visits` has the day of each plant's visit, by the plant's id.
    `states` has an entry for each topic that it gave figures on, such as "condition" or "component crane". The entry
    has a short hash of what each plant put into those figures.
    `breakdowns` has the plants of each group of each breakdown.
    `outside` has the stored plants that its program leaves out, if its weights are too uneven to be taken off again.
    It is `superseded` once someone has said that it never left the office.
    """

    id: str
    command: str
    date: str
    program: str = ""
    subject: str = ""
    superseded: bool = False
    visits: dict[str, str] = field(repr=False)
    states: dict[str, dict[str, str]] = field(repr=False)
    breakdowns: list[list[list[str]]] = field(default_factory=list, repr=False)
    outside: list[str] = field(default_factory=list, repr=False)

    @property
    def key(self) -> str:
        return self.id

    @classmethod
    def merge(cls, versions: Sequence[Publication]) -> Sequence[Publication]:
        """Two offices' records of one output differ only if one says that it never left. Then assume that it did."""
        return [min(versions, key=lambda version: version.superseded)]


@dataclass(frozen=True, kw_only=True)
class Withdrawal(PluginRecord, kind="sampling.withdrawal"):
    """A plant declined a program after its visit. Its visits from `since` to `until` enter no figure of any fleet.

    Both are days, as YYYY-MM-DD. `since` is "" if there is no first day, and `until` is "" once this is taken back.
    """

    plant: str
    program: str
    since: str = ""
    until: str = ""

    @property
    def key(self) -> str:
        return json.dumps([self.plant, self.program], ensure_ascii=False)


@dataclass(frozen=True, kw_only=True)
class Population(PluginRecord, kind="sampling.population"):
    """How a program's frame was taken from its inventory. Programs that release 0.1 drew have no such record.

    `program` is the program's `identity`. The inventory had `inventory_plants` rows.
    `filters` has the `column`, the `operator` and the `value` of each row filter, in order. Its `left_out` is the
    number of plants that passed the earlier filters and failed this one.
    `capacity_share` is the frame's share of the inventory's capacity, or None if that is not known.
    """

    program: str
    inventory_plants: int
    filters: list[dict[str, Any]] = field(default_factory=list)
    capacity_share: float | None = None

    @property
    def key(self) -> str:
        return self.program


@dataclass(frozen=True, kw_only=True)
class Label(PluginRecord, kind="sampling.label"):
    """The words that published documents use for a column of a program's frame, or for one `value` of that column.

    `program` is the program's `identity`. With no `column`, the label is the program's title. A blank `text` brings
    back the default.
    """

    program: str
    column: str = ""
    value: str = ""
    text: str = ""

    @property
    def key(self) -> str:
        return json.dumps([self.program, self.column, self.value], ensure_ascii=False)

    @classmethod
    def merge(cls, versions: Sequence[Label]) -> Sequence[Label]:
        """Either office's wording will do, so long as every store chooses the same."""
        return [max(versions, key=lambda version: version.text)]


@dataclass(frozen=True, kw_only=True)
class Enlargement(PluginRecord, kind="sampling.enlargement"):
    """Further plants that were drawn for a program, on the day `date` and with this `seed`.

    `before` tells the program, and its sample before this draw, from all others. `reserves` has the reserves of each
    added plant, by its id. `probabilities` has the chance that each plant of the frame now has of being in the sample.
    """

    before: str
    date: str
    seed: int
    reserves: dict[str, list[str]] = field(repr=False)
    probabilities: list[float] = field(repr=False)

    @property
    def key(self) -> str:
        return self.before


@dataclass(frozen=True, kw_only=True)
class Retirement(PluginRecord, kind="sampling.retirement"):
    """A plant of a program's frame left the fleet on the day `date`. That is "" once this is taken back.

    `program` is the program's `identity`, and `plant` is the plant's id in the frame.
    """

    program: str
    plant: str
    date: str
    reason: str = ""

    @property
    def key(self) -> str:
        return json.dumps([self.program, self.plant], ensure_ascii=False)

    @classmethod
    def merge(cls, versions: Sequence[Retirement]) -> Sequence[Retirement]:
        """If either office says that the plant is retired, it is, from the earlier day."""
        return [min(versions, key=lambda version: (not version.date, version.date, version.reason))]


@dataclass(frozen=True, kw_only=True)
class Assignment(PluginRecord, kind="sampling.assignment"):
    """Which teams are to visit each drawn plant. A reserve has the teams of the plant that it stands in for.

    `program` is the program's `identity`. `plants` has one or two of the `teams` for each plant, by its id in the
    frame. They were chosen with this `seed`, and the last were chosen on the day `date`.
    """

    program: str
    date: str
    teams: list[str]
    seed: int
    plants: dict[str, list[str]] = field(repr=False)

    @property
    def key(self) -> str:
        return self.program


def identity(program: Program) -> str:
    """Return what tells a program from all others. A merge can bring the records of another program of that name."""
    source = json.dumps([program.sha256, program.frame[program.id_column]])
    return f"{folded(program.name)} {hashlib.sha256(source.encode()).hexdigest()[:16]}"

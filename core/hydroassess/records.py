"""What methods keep in the store for each other. A method returns records in its `Result`, and the host keeps them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

from hydroassess.text import fold_name


@dataclass(frozen=True, kw_only=True)
class Record:
    """Its fields are plain JSON. A later one with the same kind and key is a revision, unless its kind is final."""

    _kind: ClassVar[str]
    _version: ClassVar[int] = 1
    _is_final: ClassVar[bool] = False

    @property
    def _key(self) -> str:
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Program(Record):
    """A sample of plants to assess, with all that it was drawn from. Once it is stored, it never changes.

    `frame` has each column of the inventory, and `strata` and `probabilities` go with its rows. `known` has the
    headers of those that were recognised, by what they hold. `joined` has the columns of a second file, such as one
    of units. `sample` has ids, and `reserves` has those of each, in order.
    `design` has the options of the draw. `due` and `since` are days, as YYYY-MM-DD: when the visits should be made by,
    and from when a visit counts.
    """

    _kind = "program"
    _is_final = True

    name: str
    source: str
    sha256: str | None
    id_column: str
    frame: dict[str, list[Any]] = field(repr=False)
    known: dict[str, str] = field(repr=False)
    joined: dict[str, list[Any]] = field(repr=False)
    strata: list[str] = field(repr=False)
    probabilities: list[float] = field(repr=False)
    design: dict[str, Any]
    seed: int
    sample: list[str]
    reserves: dict[str, list[str]] = field(repr=False)
    due: str | None = None
    since: str | None = None

    @property
    def _key(self) -> str:
        return fold_name(self.name)


@dataclass(frozen=True, kw_only=True)
class Participation(Record):
    """What has been agreed with one plant of a program. `plant` is its id in the frame."""

    _kind = "participation"

    program: str
    plant: str
    declined: bool = False
    due: str | None = None
    reason: str = ""

    @property
    def _key(self) -> str:
        return f"{fold_name(self.program)}\n{fold_name(self.plant)}"


KINDS: dict[str, type[Record]] = {kind._kind: kind for kind in (Program, Participation)}

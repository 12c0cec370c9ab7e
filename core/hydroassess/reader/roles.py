"""Which column has which role. Where two could, the user is asked."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import NamedTuple

from hydroassess.errors import InputError, nearest, quoted
from hydroassess.quantities import SHARE, Unit, known_unit, unit_like, unit_words, units_like
from hydroassess.reader.headers import Title, title_of
from hydroassess.reader.raw import RawTable
from hydroassess.reader.selection import Pick, Selection
from hydroassess.text import fold_key

_FLAG = re.compile(
    r"(cd|codes?|flags?|sym|symbols?|qual\w*|qc|qa|status|grade|approval|notes?|comments?|remarks?|units?)"
)


@dataclass(frozen=True)
class Role:
    """A column that a method needs.

    `unit` is what the method wants it in, such as "m3/s" or "share"; "number" for one without a unit; or "text".
    A header is known by the role's own name or any of `names`; failing those by one of `also`; and failing those by
    its unit.
    """

    unit: str
    names: Sequence[str] = ()
    also: Sequence[str] = ()
    required: bool = True

    def __post_init__(self) -> None:
        if self.unit not in ("text", "number", "time"):
            known_unit(self.unit)

    @property
    def _dimension(self) -> str | None:
        return None if self.unit in ("text", "number", "time") else known_unit(self.unit).dimension


class NoColumnError(InputError):
    """The table is not the one that is wanted, though another in the file may be."""


class Choice(NamedTuple):
    """A column, and its unit: None if it needs none, or if only its cells can tell."""

    position: int
    unit: Unit | None = None
    warning: str = ""


def label(table: RawTable, position: int) -> str:
    """What messages and --column call a column: its header, or its number if that would not tell it apart."""
    header = table._columns[position].header
    return header if header and table.headers.count(header) == 1 else f"#{position + 1}"


def listing(table: RawTable, positions: Sequence[int], most: int = 40) -> str:
    def described(n: int) -> str:
        column, name = table._columns[n], label(table, n)
        about = column.about or (column.header if column.header != name else "")
        return quoted(name) + (f" ({about})" if about else "")

    more = f", and {len(positions) - most:,} more" if len(positions) > most else ""
    return ", ".join(map(described, positions[:most])) + more


def words_of(table: RawTable, position: int) -> tuple[str, ...]:
    column = table._columns[position]
    return tuple(unit_words(column.meaning)) if table._is_described else title_of(column.header).words


def find_columns(table: RawTable, given: str) -> list[int]:
    """The columns that a user's spelling stands for: as it is, in any case and spacing, or without its unit."""
    if re.fullmatch(r"#[1-9][0-9]{0,4}", given) and given not in table.headers:
        return [int(given[1:]) - 1] * (int(given[1:]) <= len(table.headers))
    for spell in (str, fold_key, lambda header: "".join(title_of(header).words)):
        if found := [n for n, h in enumerate(table.headers) if h and spell(h) in (given, fold_key(given) or None)]:
            return found
    return []


def no_such_column(table: RawTable, flag: str, given: str) -> NoColumnError:
    named = [n for n, kind in enumerate(table._kinds) if table.headers[n] or kind != "blank"]
    near = nearest(given, table.headers)
    advice = f'Did you mean "{near}"?' if near else f"It has: {listing(table, named)}."
    return NoColumnError(f"{flag}: {table._place} has no column {quoted(given)}. {advice}")


def picked(table: RawTable, role: str, selection: Selection, free: Sequence[int] = ()) -> list[tuple[int, Pick]]:
    """The columns that --column names for a role. `*` in a header stands for any text, among the `free` columns."""
    found: dict[int, Pick] = {}
    picks = [pick for pick in selection.picks if pick.role == role and pick.header]
    for pick in picks:
        positions = find_columns(table, pick.header)
        if len(positions) > 1:
            raise InputError(
                f"--column: {table._place} has several such columns: {listing(table, positions)}. Name one."
            )
        if "*" in pick.header and not (positions and "*" in table.headers[positions[0]]):
            pattern = pick.header.casefold().replace("[", "[[]")
            positions = [n for n in free if fnmatchcase(table.headers[n].casefold(), pattern)]
        if not positions and (selection.alone or role in selection.own_roles):
            raise no_such_column(table, "--column", pick.header)
        found |= dict.fromkeys(positions, pick)
        selection.applied.update([("--column", pick.text)] * bool(positions))
    return list(found.items())


def choose_columns(
    table: RawTable, roles: Mapping[str, Role], selection: Selection, taken: Sequence[int]
) -> dict[str, list[Choice]]:
    """The column for each role that has one, or several if --column says so. `taken` are those of time and site."""
    free = [n for n in range(len(table.headers)) if n not in taken and _may_hold_values(table, n)]
    chosen = {name: picked(table, name, selection, free) for name in roles}
    positions = {name: [n for n, _ in pairs] for name, pairs in chosen.items() if pairs}
    named = {n for found in positions.values() for n in found}
    left = [n for n in range(len(table.headers)) if n not in named and n not in taken]
    ranks = {n: {name: _rank(table, n, name, role) for name, role in roles.items()} for n in left}
    for name, role in roles.items():
        if name not in positions:
            # A column goes to the role that it fits best: "turbine flow" is not also the flow.
            fits = {n: rank[name] for n, rank in ranks.items() if rank[name] == max(rank.values()) > (0, 0)}
            found = [n for n, rank in fits.items() if rank[0] == max(fits.values())[0]]
            if not found and len(roles) == 1 and not table._is_described:
                found = [n for n in free if not _is_something_else(_title(table, n), role)]
            if found or role.required:
                positions[name] = [_the_one(table, name, role, found, free, selection)]
    used = [n for found in positions.values() for n in found]
    if twice := [n for n in used if used.count(n) > 1]:
        names = " and ".join(name for name, found in positions.items() if twice[0] in found)
        raise InputError(f"{table._place}: {listing(table, twice[:1])} could be both {names}. Name each with --column.")
    return {
        name: [_with_unit(table, n, name, roles[name], dict(chosen[name]).get(n), selection) for n in found]
        for name, found in positions.items()
    }


def _title(table: RawTable, position: int) -> Title:
    column = table._columns[position]
    return title_of("" if table._is_described and column.unit else column.header, column.unit)


def _may_hold_values(table: RawTable, position: int) -> bool:
    header, kind = table.headers[position], table._kinds[position]
    words = title_of(header).words
    is_index = not header and position == 0 and len(table.headers) > 2
    is_flag = bool(words and _FLAG.fullmatch(words[-1])) or words in (("id",), ("index",), ("unnamed", "0"))
    return (kind == "number" or (kind == "blank" and bool(header))) and not is_flag and not is_index


def _is_something_else(title: Title, role: Role) -> bool:
    return bool(title.unit and title.unit.dimension != role._dimension and not title.may_be_a_word)


def _rank(table: RawTable, position: int, name: str, role: Role) -> tuple[int, int]:
    """How well a column fits a role: the kind of evidence, and then the length of the name that it was known by."""
    title, words = _title(table, position), words_of(table, position)
    is_measure = role.unit not in ("text", "time")
    if (table._is_described and not words) or _is_something_else(title, role):
        return 0, 0
    text = f" {' '.join(words)} "
    for rank, names in ((4, (name, *role.names)), (3, role.also)):
        spelt = [" ".join(unit_words(one)) for one in names]
        if lengths := [len(one) for one in spelt if f" {one} " in text or one.replace(" ", "") == "".join(words)]:
            is_exact = "".join(words) in [one.replace(" ", "") for one in spelt]
            if not is_measure:
                return rank + 2 * is_exact, max(lengths)
            return (
                (rank, max(lengths)) if _may_hold_values(table, position) else (1, max(lengths)) if is_exact else (0, 0)
            )
    by_unit = title.unit and title.unit.dimension == role._dimension and role.required and not table._is_described
    return (2, 0) if by_unit and _may_hold_values(table, position) else (0, 0)


def _the_one(
    table: RawTable, name: str, role: Role, found: Sequence[int], free: Sequence[int], selection: Selection
) -> int:
    if len(found) == 1:
        return found[0]
    absent = [quoted(pick.header) for pick in selection.picks if pick.role == name and pick.header]
    aside = f" None is called {' or '.join(absent)}." if absent else ""
    if found:
        unit = "@UNIT" if role._dimension and not _title(table, found[0]).unit else ""
        raise InputError(
            f"{table._place}: {len(found):,} columns could be the {name}: {listing(table, found)}.{aside} "
            f'Choose one, as in --column "{name}={label(table, found[0])}{unit}".'
        )
    others = [n for n in free if table._columns[n].about] or free or range(len(table.headers))
    what = f"{name} (discharge)" if role._dimension == "flow" else name
    raise NoColumnError(
        f"{table._place} has no {what}. Its columns are {listing(table, others)}.{aside} "
        f"Use another file or, if one of these is the {name}, name it with --column {name}=HEADER."
    )


def _with_unit(
    table: RawTable, position: int, name: str, role: Role, pick: Pick | None, selection: Selection
) -> Choice:
    alone = [other for other in selection.picks if other.role == name and not other.header]
    pick = pick if pick and pick.unit else alone[-1] if alone else None
    if role._dimension is None:
        if pick:
            raise InputError(f"--column {quoted(pick.text)}: {name} has no unit. Leave out the @.")
        return Choice(position)
    title = _title(table, position)
    own = title.unit if title.unit and title.unit.dimension == role._dimension else None
    if pick is None:
        if own is None and title.stated and not title.may_be_a_word and (title.unit or role.unit != SHARE):
            raise unit_wanted(table, position, name, role, title.stated)
        return Choice(position, own)
    try:
        given = unit_like(pick.unit, role.unit)
    except ValueError as error:
        raise InputError(f"--column {quoted(pick.text)}: {error}") from None
    if (own and own != given) or _is_something_else(title, role):
        said = f"{table._place} gives {listing(table, [position])} in {title.stated}"
        return Choice(position, given, f"{said}, but it was read in {given.name}, as --column says.")
    return Choice(position, given)


def unit_wanted(table: RawTable, position: int, name: str, role: Role, stated: str = "") -> InputError:
    has = f"has {quoted(stated)}, which is not a known unit of {role._dimension}" if stated else "has no unit"
    return InputError(
        f"{table._place}: the column {listing(table, [position])} {has}. Give its unit with "
        f'--column "{name}={label(table, position)}@UNIT", where UNIT is {units_like(role.unit)}.'
    )

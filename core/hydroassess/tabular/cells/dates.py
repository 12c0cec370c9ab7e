"""What a date looks like, and single days such as the value of an option. `times.py` reads them."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date

from hydroassess.errors import InputError, quoted
from hydroassess.problems import as_problem

NO_DAY = r"^(?:1899-12-3[01]|12/3[01]/1899|3[01][./]12[./]1899)[ T]"  # how databases write a time that has no date
FIRST_YEAR, LAST_YEAR = 1700, 2200
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

_MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?|oct(?:ober)?"
    r"|nov(?:ember)?|dec(?:ember)?)\.?"
)
_DAY, _YEAR = r"[0-9]{1,2}(?:st|nd|rd|th)?", r"(?:[0-9]{4}|[0-9]{2})"
_SHAPES = (
    r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}",  # 2024-12-31
    rf"[0-9]{{1,2}}(?:[-/]|\. ?)[0-9]{{1,2}}(?:[-/]|\. ?){_YEAR}",  # 31/12/2024 or 12/31/24
    rf"{_DAY}[-/ .]*{_MONTH}[-/ ,]*{_YEAR}",  # 31-dec-2024
    rf"{_MONTH}[-/ ]*{_DAY}(?:[-/, ]+[0-9]{{4}}|(?:, |[-/])[0-9]{{2}})",  # december 31, 2024
    rf"[0-9]{{4}}[-/ ]{_MONTH}(?:[-/ ][0-9]{{1,2}})?",  # 2024-dec-31
    r"(?:1[789]|2[01])[0-9]{2}(?:0[1-9]|1[0-2])[0-3][0-9]",  # 20241231
    rf"[0-9]{{4}}[-/][0-9]{{1,2}}|[0-9]{{1,2}}[-/][0-9]{{4}}|{_MONTH}[-/ ]*{_YEAR}",  # a month: 2024-12 or dec 2024
)
# These patterns work in both Python and polars. They expect lower case. An interval is known by its start.
DATE_AND_CLOCK = (
    rf"^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{{0,6}},? )?(?P<day>{'|'.join(_SHAPES)})"
    r"(?:[t ,_:/]+(?P<clock>[0-9][0-9:.,a-z +-]{0,30}?|utc|gmt)|z)??"
    rf"(?: ?(?:[-–/]|to) ?(?:{'|'.join(_SHAPES[:3])})(?:[t ].{{0,30}})?| - [0-9:]{{5,8}})?$"
)
ZONE_IN_BRACKETS = r" ?\([a-z]{3,4}\)"  # It is dropped, since exports write it only when the clocks change.
RUN_TOGETHER = r"^([0-9]{8})((?:[0-9]{2}){1,3}[a-z]{0,4})$"  # a day and its time, as in 202412310815


def looks_like_a_date(cell: str) -> bool:
    return bool(re.match(DATE_AND_CLOCK, re.sub(RUN_TOGETHER, r"\1", re.sub(ZONE_IN_BRACKETS, "", cell.lower()))))


def month_number(word: str) -> int | None:
    """Return 1 for "jan" or "january", and so on, or None for a word that is not a month in lower case."""
    return MONTHS.index(word[:3]) + 1 if re.fullmatch(_MONTH, word) else None


def parse_date(given: object, first_year: int = 1880) -> date:
    """Return the day in one cell or option. Raise ValueError if it is not a day, or if it could be two days."""
    text = str(given).strip()[:80]
    days = set()
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):  # The usual form does not wait for polars to be imported.
        with suppress(ValueError):
            days.add(date.fromisoformat(text))
    else:
        from hydroassess.tabular.cells.times import possible_days

        days = possible_days(text)
    days = {day for day in days if first_year <= day.year <= LAST_YEAR}
    if not days:
        raise ValueError(f"{quoted(given)} is not a date. Write it as YYYY-MM-DD.")
    if len(days) > 1:
        raise ValueError(f"{quoted(given)} could be {min(days)} or {max(days)}. Write it as YYYY-MM-DD.")
    return days.pop()


def years_before(day: date, years: int) -> date:
    """Return the same day that many years earlier. 29 February becomes the 28th if that year is not a leap year."""
    try:
        return day.replace(year=day.year - years)
    except ValueError:
        return day.replace(year=day.year - years, day=28)


def day_of(given: date | str | None, input: str = "date") -> date | None:
    """Return the day that was given for this input, or None if none was given."""
    if given is None:
        return None
    try:
        return parse_date(given)
    except ValueError as error:
        raise InputError(as_problem(error, "not-a-date").changed(input=input)) from None

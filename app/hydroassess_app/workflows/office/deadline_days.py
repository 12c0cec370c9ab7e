"""The day that a deadline means. A team writes a deadline in its own words, such as "Before the thaw in March 2027"."""

from __future__ import annotations

import calendar
import re
from contextlib import suppress
from datetime import date

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = (
    r"(?P<name>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t|tember)?"
    r"|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>(?:19|20)[0-9]{2})"
# The most exact forms come first. Whatever one form has matched is hidden from the later ones.
_FORMS = [
    re.compile(rf"\b{form}\b", re.IGNORECASE | re.ASCII)
    for form in (
        rf"{_YEAR}-(?P<month>[0-9]{{2}})-{_DAY}",
        rf"(?P<month>[0-9]{{1,2}})[./]{_DAY}[./]{_YEAR}",
        rf"{_DAY} {_MONTH},? {_YEAR}",
        rf"{_MONTH} {_DAY},? {_YEAR}",
        rf"{_MONTH},? {_YEAR}",
        rf"{_YEAR}-(?P<month>0[1-9]|1[0-2])",
        rf"Q(?P<quarter>[1-4]),? {_YEAR}",
        _YEAR,
    )
]
_DAY_FIRST_TOO = _FORMS[1]


def last_day_of(deadline: str) -> date | None:
    """Return the last day that a deadline's words allow, or None if they have no year.

    Examples
    --------
    >>> last_day_of("By February 2027")
    datetime.date(2027, 2, 28)
    """
    days = []
    for form in _FORMS:
        for match in form.finditer(deadline):
            if readings := _readings(match.groupdict(), may_be_swapped=form is _DAY_FIRST_TOO):
                days += readings
                deadline = deadline.replace(match[0], " ", 1)
    return max(days, default=None)


def _readings(parts: dict[str, str], may_be_swapped: bool) -> list[date]:
    """Return each day that these parts can mean. A day that does not exist is left to its month or year."""
    year, month = int(parts["year"]), _month_of(parts)
    if "day" not in parts:
        return [date(year, month, calendar.monthrange(year, month)[1])]
    day = int(parts["day"])
    days = []
    with suppress(ValueError):
        days.append(date(year, month, day))
    if may_be_swapped:
        with suppress(ValueError):
            days.append(date(year, day, month))
    return days


def _month_of(parts: dict[str, str]) -> int:
    if "name" in parts:
        return _MONTHS.index(parts["name"][:3].casefold()) + 1
    if "quarter" in parts:
        return 3 * int(parts["quarter"])
    return int(parts.get("month", 12))

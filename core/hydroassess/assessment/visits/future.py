"""Dates that cannot be true of a visit. A visit with a mistyped year would stay the latest for decades."""

from __future__ import annotations

from datetime import date, timedelta

from hydroassess.errors import InputError
from hydroassess.problems import Problem

# A planned visit may be made a little early, and a laptop's clock may be a little wrong.
MOST_DAYS_AHEAD = 30


def is_far_ahead(day: date) -> bool:
    return day > date.today() + timedelta(days=MOST_DAYS_AHEAD)


def too_far_ahead(day: date) -> str:
    """Return the first sentence of the message that refuses such a day."""
    return f"{day} is more than {MOST_DAYS_AHEAD} days in the future, since this computer's date is {date.today()}."


def check_not_far_ahead(day: date) -> None:
    """Refuse to take scores for a visit that cannot have been made yet. A blank workbook may have any planned day."""
    if is_far_ahead(day):
        message = f"{too_far_ahead(day)} Correct the visit's date, or the computer's clock."
        raise InputError(Problem("date-far-ahead", message))


def check_is_after_commissioning(day: date, first_year: int | None) -> None:
    if first_year and day.year < first_year:
        message = (
            f"{day} is before the plant was commissioned, in {first_year}. "
            "Correct the visit's date, or the year in the plant's description."
        )
        raise InputError(Problem("date-before-commissioning", message))

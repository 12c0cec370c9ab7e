"""Withdrawing a visit, marking it as training, and making it count again."""

from __future__ import annotations

from hydroassess.framework.result import Result
from hydroassess_app.workflows.arguments import Day, PathLike
from hydroassess_app.workflows.visits.lifecycle import set_status


def withdraw_visit(
    plant: str,
    *,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    reason: str = "",
    db: PathLike | None = None,
) -> Result:
    """Take a visit out of use. Nothing is deleted.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". It is needed if the plant has several visits.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    reason
        The reason. It is kept in the visit's history.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant`, `date` and `team`, the `status`, and whether it `changed`.
    """
    return set_status(plant, "withdrawn", date=date, team=team, by=by, reason=reason, db=db)


def mark_training(
    plant: str,
    *,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    reason: str = "",
    db: PathLike | None = None,
) -> Result:
    """Mark a visit as training. It enters no fleet figure, and no other visit is compared with it.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". It is needed if the plant has several visits.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    reason
        The reason. It is kept in the visit's history.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant`, `date` and `team`, the `status`, and whether it `changed`.
    """
    return set_status(plant, "training", date=date, team=team, by=by, reason=reason, db=db)


def restore_visit(
    plant: str,
    *,
    date: Day | None = None,
    team: str | None = None,
    by: str | None = None,
    reason: str = "",
    db: PathLike | None = None,
) -> Result:
    """Make a withdrawn or training visit count again.

    Parameters
    ----------
    plant
        The id of a stored plant.
    date
        The visit's first day, as a date or as "YYYY-MM-DD". It is needed if the plant has several visits.
    team
        The team that made the visit. It is needed only if several teams visited on that day.
    by
        Who is doing this. By default it is the user's login.
    reason
        The reason. It is kept in the visit's history.
    db
        The store. By default it is HYDROASSESS_DB, or else hydroassess.db in the current folder.

    Returns
    -------
    Result
        The figures are `plant`, `date` and `team`, the `status`, and whether it `changed`.
    """
    return set_status(plant, "active", date=date, team=team, by=by, reason=reason, db=db)

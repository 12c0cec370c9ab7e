"""What became of a program's sample, and how the plants that declined differ from those that were assessed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from hydroassess_sampling.arrays import Floats, Ints
from hydroassess_sampling.designs.representativeness import showable_attributes, usual_attributes
from hydroassess_sampling.figures import Row
from hydroassess_sampling.fleet.roster import Roster
from hydroassess_sampling.frames.categories import Categories
from hydroassess_sampling.wording import count_plants

LABELS = {
    "response_rate": "Response rate (%)",
    "plants_declined": "Plants that declined",
    "plants_retired": "Plants retired",
    "response": "Who declined",
}
NOTE = (
    "The response rate is the share that were assessed, of the plants that were either assessed or declined. Reserves "
    "that were called on count too. Plants that are still to be visited do not, nor do those that retired without "
    "declining."
)

_NOTABLE_BELOW = 0.05  # a difference is put into words if chance alone would give it less often than this
_FEWEST_REFUSALS = 3  # in the group, since that test does not hold for fewer
_MOST_DIFFERENCES = 2


class ResponseCounts(NamedTuple):
    """Each place in the sample is `assessed`, `outstanding`, `unfilled` or `retired`, so those add up to `drawn`.

    `declined` counts the drawn plants that declined, and also the `declined_reserves`. `replaced` counts the places
    that a reserve now holds. A place is `unfilled` if its plant declined and no reserve holds it.
    """

    drawn: int
    assessed: int
    declined: int
    declined_reserves: int
    replaced: int
    outstanding: int
    unfilled: int
    retired: int
    rate: float | None


class Difference(NamedTuple):
    """A group whose plants declined more often than the others. `asked` counts the assessed and the declined."""

    attribute: str
    group: str
    declined: int
    asked: int
    others_declined: int
    others_asked: int


def response_counts(roster: Roster, assessed_count: int) -> ResponseCounts:
    declined = [member for member in roster.members if member.declined]
    taking_part = [member for member in roster.members if member.takes_part]
    retired = sum(member.retired and not (member.replaces or member.replaced_by) for member in roster.members)
    rate = assessed_count / (assessed_count + len(declined)) if assessed_count or declined else None
    if declined and roster.is_in_the_past:  # a refusal has no date, so nothing says which had been made by then
        rate = None
    return ResponseCounts(
        drawn=len(roster.program.sample),
        assessed=assessed_count,
        declined=len(declined),
        declined_reserves=sum(member.replaces is not None for member in declined),
        replaced=sum(member.replaces is not None for member in taking_part),
        outstanding=len(taking_part) - assessed_count,
        unfilled=len(roster.program.sample) - len(taking_part) - retired,
        retired=retired,
        rate=rate,
    )


def chance_of_no_link(roster: Roster, assessed_rows: Ints, columns: Floats) -> float:
    """Return how often chance alone would link declining so closely to these columns of the frame.

    For a column of groups, this is the p-value of Pearson's chi-squared test.
    """
    declined_rows = _declined_rows(roster)
    if not len(declined_rows) or not len(assessed_rows):
        return 1.0
    known = columns[np.r_[declined_rows, assessed_rows]]
    known = known - known.mean(axis=0)
    has_declined = np.r_[np.ones(len(declined_rows)), np.zeros(len(assessed_rows))]
    has_declined -= has_declined.mean()
    coefficients, _, rank, _ = np.linalg.lstsq(known, has_declined, rcond=1e-9)
    if not rank:
        return 1.0
    share_explained = np.square(known @ coefficients).sum() / np.square(has_declined).sum()
    return float(chdtrc(rank, len(known) * share_explained))


class Response:
    """The plants that declined beside those that were assessed, in the design's columns and in the usual ones."""

    def __init__(self, roster: Roster, assessed_rows: Ints, other_columns: Sequence[str] = ()) -> None:
        self.counts = response_counts(roster, len(assessed_rows))
        self._roster = roster
        self._assessed_rows = assessed_rows
        self._declined_rows = _declined_rows(roster)
        self._attributes: list[Categories] = []
        if len(self._declined_rows) and self.counts.rate is not None:
            settings, columns = roster.settings, roster.inventory.columns
            names = [*settings.strata, *settings.balance, *other_columns, *usual_attributes(columns)]
            self._attributes = showable_attributes(columns, [*names, settings.size or ""])

    def figures(self) -> Row:
        return {
            "plants_declined": self.counts.declined,
            "plants_retired": int((~self._roster.in_fleet).sum()) or None,
        }

    def rows(self) -> list[Row]:
        rows = []
        for groups in self._attributes:
            for label, assessed, declined in zip(groups.labels, *self._counts_by_group(groups), strict=True):
                if assessed or declined:
                    counts = {"assessed": int(assessed), "declined": int(declined)}
                    rate = assessed / (assessed + declined)
                    rows.append({"attribute": groups.name, "group": label, **counts, "response_rate": rate})
        return rows

    def differences(self) -> list[Difference]:
        """Return the clearest differences, with at most one for each attribute."""
        notable = []
        for groups in self._attributes:
            indicators = np.eye(len(groups.labels))[groups.codes]
            chance = chance_of_no_link(self._roster, self._assessed_rows, indicators)
            difference = self._most_declining(groups)
            if chance < _NOTABLE_BELOW and difference.declined >= _FEWEST_REFUSALS:
                notable.append((chance, difference))
        return [difference for _, difference in sorted(notable)[:_MOST_DIFFERENCES]]

    def summary(self) -> str:
        """Return the sentences for the program office, with a space after them."""
        counts = self.counts
        if not counts.declined:
            return "No plant has declined. " if counts.assessed else ""
        if counts.rate is None:
            return f"So far {count_plants(counts.declined)} declined. The response rate on that day is not known. "
        sentences = [
            f"The response rate is {counts.rate:.0%}: {count_plants(counts.assessed)} assessed, and "
            f"{counts.declined:,} declined."
        ]
        for one in self.differences():
            sentences.append(
                f'Plants whose {one.attribute} is "{one.group}" declined more often: {one.declined} of {one.asked}, '
                f"against {one.others_declined} of the other {one.others_asked}."
            )
        return " ".join(sentences) + " "

    def _counts_by_group(self, groups: Categories) -> tuple[Ints, Ints]:
        """Return how many plants of each group were assessed, and how many declined."""
        group_count = len(groups.labels)
        return (
            np.bincount(groups.codes[self._assessed_rows], minlength=group_count),
            np.bincount(groups.codes[self._declined_rows], minlength=group_count),
        )

    def _most_declining(self, groups: Categories) -> Difference:
        """Return the group that has the most refusals beyond its share of them."""
        assessed, declined = self._counts_by_group(groups)
        asked = assessed + declined
        code = int(np.argmax(declined - asked * declined.sum() / asked.sum()))
        return Difference(
            attribute=groups.name,
            group=groups.labels[code],
            declined=int(declined[code]),
            asked=int(asked[code]),
            others_declined=int(declined.sum() - declined[code]),
            others_asked=int(asked.sum() - asked[code]),
        )


def _declined_rows(roster: Roster) -> Ints:
    return np.array([member.row for member in roster.members if member.declined], np.intp)

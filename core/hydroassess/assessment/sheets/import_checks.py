"""What is checked once a file's entries have been read, whether or not they go into a store."""

from __future__ import annotations

from collections.abc import Sequence

from hydroassess.assessment.guides.proposals import proposal_of, unused_readings
from hydroassess.assessment.layout import INSTALLED
from hydroassess.assessment.plants.equipment import Equipment
from hydroassess.assessment.sheets.identity import Identity, guides_token
from hydroassess.assessment.sheets.submission import Submission
from hydroassess.assessment.visits.log import Revision, is_test, parse_test_field
from hydroassess.assessment.visits.wording import describe_item
from hydroassess.errors import InputError
from hydroassess.problems import Choice, Problem


def check_is_filled_in(file_name: str, submission: Submission) -> None:
    """Refuse to begin a visit with a blank workbook. Even a blank one may have years of installation."""
    if all(cell.field == INSTALLED or value is None for cell, value in submission.entries.items()):
        message = "This file holds no scores, readings or notes. Fill it in, save it, and import it again."
        raise InputError(Problem("file-not-filled-in", message, place=file_name))


def warnings_of_other_guides(file_name: str, identity: Identity, equipment: Equipment) -> list[Problem]:
    file_guides = identity.guides
    visit_guides = guides_token(equipment)
    if file_guides is None or file_guides == visit_guides:
        return []
    message = (
        f"{file_name} was issued with other guides ({file_guides or 'the usual ones'}) than the visit's "
        f"({visit_guides or 'the usual ones'}), so its indicators may differ. "
        "If the file's guides are the right ones, install them and give them to the visit."
    )
    choices = [Choice.run("visit refresh", "--guides", when="To give the visit the installed guides")]
    return [Problem("issued-with-other-guides", message, choices=choices)]


def warnings_of_tests(revisions: Sequence[Revision], equipment: Equipment) -> list[Problem]:
    """Warn of each test that proposes no score, and of each that has readings which could not be judged."""
    warnings = []
    for revision in revisions:
        record = revision.value if is_test(revision.cell.field) else None
        if not record:
            continue
        key, day_taken = parse_test_field(revision.cell.field)
        place = describe_item(revision.cell.item)
        test = equipment.type_of(revision.cell.item).test(key)
        unused = unused_readings(test, record) if test else ""
        if proposal_of(record) is None:
            message = f"{key} of {day_taken} is stored, but proposes no score: {record['remark']}. {unused}"
            warnings.append(Problem("test-proposes-no-score", message.strip(), place=place))
        elif unused:
            message = f"{key} of {day_taken} is judged only in part, so it may score too high. {unused}"
            warnings.append(Problem("test-judged-in-part", message, place=place))
    return warnings

"""What the user has asked of a report, and the checks that need no store."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hydroassess.errors import InputError
from hydroassess.framework.hookspecs import ReportKind
from hydroassess.problems import Choice, Problem
from hydroassess_app.workflows.arguments import PathLike

NARRATIVE_SUFFIX = ".md"


@dataclass(frozen=True, kw_only=True)
class ReportRequest:
    """The arguments of `write_report`, which describes them. `paths` are the files to write."""

    kind: ReportKind
    paths: Sequence[Path] = ()
    runs: Sequence[str] = ()
    units: str = "si"
    narrative: PathLike | None = None
    named: bool = False
    final: bool = False
    draft: bool = False
    reason: str = ""
    revision: int | None = None
    components: Sequence[str] = ()
    unit_ids: Sequence[str] = ()
    author: str = ""
    is_author_named: bool = False
    time: str = ""

    @property
    def suffixes(self) -> set[str]:
        return {path.suffix.lower() for path in self.paths}

    def check(self) -> None:
        """Refuse arguments that do not suit the kind of report, or that do not go together."""
        problems = []
        if not self.paths:
            problems.append(Problem("output-needed", "Give a file to write.", input="out"))
        problems += self._problems_of_kind()
        problems += self._problems_of_finality()
        if problems:
            raise InputError(*problems)

    def _problems_of_kind(self) -> list[Problem]:
        kind = self.kind
        problems = []
        if self.named and not kind.public:
            message = f"Naming the plant is a choice only for a public report. A {kind.key} report always names it."
            problems.append(Problem("report-not-public", message, choices=[Choice.leave_out("named")]))
        if kind.public and (self.narrative or NARRATIVE_SUFFIX in self.suffixes):
            problems.append(Problem("public-narrative", "A public report has no narrative, as it shows no notes."))
        if not kind.signed and (choices := self._to_leave_out("final", "draft", "revision")):
            problems.append(
                Problem("report-not-signed", f"A {kind.key} report has no draft or final.", choices=choices)
            )
        if not kind.narrows and (choices := self._to_leave_out("components", "unit_ids")):
            message = f"Components and units do not narrow a {kind.key} report."
            problems.append(Problem("report-not-narrowed", message, choices=choices))
        return problems

    def _problems_of_finality(self) -> list[Problem]:
        problems = []
        versions = self._to_leave_out("final", "draft", "revision")
        if len(versions) > 1:
            message = "Ask for only one of a new final report, a draft and an earlier revision."
            problems.append(Problem("several-report-versions", message, choices=versions))
        if self.reason and not self.final:
            message = "A reason says why a final report is revised, but this report is not to be final."
            choices = [Choice.give("final", True), Choice.leave_out("reason")]
            problems.append(Problem("reason-without-final", message, choices=choices))
        if self.final and self.suffixes == {NARRATIVE_SUFFIX}:
            message = "Give a .html, .docx or .pdf file, so that you see what is frozen."
            problems.append(Problem("final-not-shown", message, input="out"))
        return problems

    def _to_leave_out(self, *names: str) -> list[Choice]:
        """Return the choice to leave out each of these arguments that was given."""
        return [Choice.leave_out(name) for name in names if getattr(self, name)]

"""The hooks that a plugin may implement, and what they return. Their docstrings are the contract.

A plugin says which version of the hooks it needs with `HOOK_VERSION = 3` beside them. The version rises when plugins
are offered something new. A plugin for an earlier version keeps working. Version 2 added `Problem`, `Choice`,
`PluginRecord`, slots, the full scorecard, stored runs, and the whole of the dossier. Version 3 added units, optional
guides, and the files of a method's example.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

import pluggy

from hydroassess.tabular.file_format import Reader

HOOK_VERSION = 3
_REPORT_SLOTS = ("plan", "scenarios", "risk", "performance")
_PROGRAM_SLOTS = ("program start", "program change", "program page", "program file", "programs page", "program plants")
SLOTS = (*_REPORT_SLOTS, *_PROGRAM_SLOTS)

hookspec = pluggy.HookspecMarker("hydroassess")
hookimpl = pluggy.HookimplMarker("hydroassess")


@dataclass(frozen=True)
class Command:
    """Tells the host the name of a method, and where to find it.

    Parameters
    ----------
    path
        The command: one or two words in lower case, such as "hydrology duration".
    summary
        One sentence for the list of commands.
    target
        The method, as "module:attribute". Without a target, this only gives a group of commands its summary.
    slot
        Asks the host to show the method in a place of its own. These are the slots:

        - "plan": its latest stored run is the investment plan of the assessment report.
        - "scenarios": its latest stored run follows that plan, as a comparison of budgets.
        - "risk": its latest stored run is that report's section on the risk of failure.
        - "performance": it finds a plant's performance levels. A report that lacks them points to it.
        - "program start": the app offers it as a step towards a new program.
        - "program change": the app offers it for running each program. It must have an input called `program`.
        - "program page": the app offers it among each program's results for the office. It must have that input too.
        - "program file": the app offers it among what may be published of each program. It must have that input too.
        - "programs page": the app offers it beside the list of programs.
        - "program plants": its table `plants` lists the plants that `plant start` writes files for. It must have
          the inputs `program` and `team`, and the columns `plant`, `team` and `stored_as`.
    """

    path: str
    summary: str
    target: str = ""
    _: KW_ONLY
    slot: str = ""


@dataclass(frozen=True)
class ReportKind:
    """Tells the host the name of a kind of report, and where to find it.

    Parameters
    ----------
    key
        One word in lower case. The report is then written by `hydroassess report KEY`.
    summary
        One sentence for the list of reports.
    target
        A function from a `Dossier` to a `blocks.Report`, as "module:attribute".
    before_visit
        Whether it can be written before the visit has any scores.
    signed
        Whether it is a draft until it is frozen as final.
    public
        Whether it is for the public. It then takes no narrative, and only a logo or template meant for the public.
    narrows
        Whether the user may limit it to some components and units. The dossier then lists them.
    """

    key: str
    summary: str
    target: str
    _: KW_ONLY
    before_visit: bool = False
    signed: bool = False
    public: bool = False
    narrows: bool = False


@dataclass(frozen=True)
class NewUnit:
    """A unit of measure that a plugin adds. Users can then type it, and files can have it in their headers.

    Parameters
    ----------
    name
        The unit as it is shown, such as "kPa". When it is read, capital letters and punctuation make no difference.
    dimension
        What it measures, such as "flow" or "pressure". A dimension that is not known yet is added.
    size
        Its size in the dimension's SI unit with no prefix, such as m, m³/s, W, J, s or Pa. So "kPa" has the size 1000.
    spellings
        Other ways to write it.
    suffix
        The ending of the names in this plugin's results whose values are in this unit. With "kpa", the figure
        `peak_kpa` is shown as "Peak", in kPa.
    us
        The unit in which those values are shown in US units, such as "psi". It must be built in, or be declared too.

    Examples
    --------
    >>> NewUnit("kPa", "pressure", 1000, suffix="kpa", us="psi")
    >>> NewUnit("psi", "pressure", 6894.757)
    """

    name: str
    dimension: str
    size: float
    _: KW_ONLY
    spellings: Sequence[str] = ()
    suffix: str = ""
    us: str = ""


@hookspec
def register_guides() -> Iterable[Path]:
    """Return the paths of this plugin's guide files, one TOML file for each component.

    Each file is checked on its own. A faulty file is skipped, with a warning. So is a guide whose key is taken, unless
    it says `replaces = true`.
    """
    raise NotImplementedError


@hookspec
def register_methods() -> Iterable[Command]:
    """Return this plugin's commands.

    Every command of hydroassess calls this hook, so import nothing heavy beside it. A method's own module is imported
    only when that method is run. A command whose path is taken is skipped, with a warning.
    """
    raise NotImplementedError


@hookspec
def register_readers() -> Iterable[Reader]:
    """Return this plugin's file formats.

    The first reader that recognises a file reads it. A third party's readers are tried before the built-in ones. A file
    that no reader recognises is read as a plain table.
    """
    raise NotImplementedError


@hookspec
def register_reports() -> Iterable[ReportKind]:
    """Return this plugin's kinds of report.

    The host adds the file formats, the user's templates and the team's narrative. A report whose key is taken is
    skipped, with a warning.
    """
    raise NotImplementedError


@hookspec
def register_units() -> Iterable[NewUnit]:
    """Return this plugin's units of measure.

    A spelling that already means another unit is a fault. If any unit is faulty, the plugin's units, methods and
    readers are all skipped, with a warning, because they could otherwise convert by the wrong unit.
    """
    raise NotImplementedError

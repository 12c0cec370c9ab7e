"""The commands that show, copy and compare guides."""

import shutil
import textwrap
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.framework.result import Result
from hydroassess.text import count
from hydroassess_app.cli.options import Date, GuidesDb, Json, Team
from hydroassess_app.cli.output import emit, print_rows

app = Typer(help="Read the component guides, copy one to edit, and compare versions.")

Key = Annotated[str, Argument(metavar="KEY", help="The guide's key, such as turbine.")]
_NARROWEST_TEXT = 40
_WIDEST_TEXT = 110
_EFFECTS = {
    "indicators": "These can change the indicators of the same entries",
    "ratings": "These can change the scores that assessors give",
    "wording": "These change no score",
}


@app.command("list")
def list_guides(as_json: Json = False, db: GuidesDb = None) -> None:
    """List the guides that a new visit would use, and say which are optional."""
    from hydroassess_app.workflows.extensions.guides import list_guides

    emit(list_guides(db), as_json, _print_guides)


def _print_guides(result: Result) -> None:
    rows = result.tables["guides"]
    # A column with nothing in it is left out, so the usual list stays narrow.
    print_rows([{**row, "optional": row["optional"] or None} for row in rows])
    if any(row["optional"] for row in rows):
        print()
        _print_paragraph("An optional guide applies only to a plant whose file has a [[present]] entry for it.")


@app.command()
def show(
    key: Key,
    variant: Annotated[str | None, Option("--variant", metavar="TYPE", help="The type of turbine.")] = None,
    charts: Annotated[bool, Option("--charts", help="Also print its rating charts, checklists and tests.")] = False,
    as_json: Json = False,
    db: GuidesDb = None,
) -> None:
    """Show a guide's parts, parameters and weights."""
    from hydroassess_app.workflows.extensions.guides import show_guide

    emit(show_guide(key, variant, db), as_json, partial(_print_guide, in_full=charts))


@app.command()
def export(
    key: Key,
    out: Annotated[Path | None, Option("--out", metavar="FILE", help="The file to write. Default: KEY.toml.")] = None,
    as_json: Json = False,
    db: GuidesDb = None,
) -> None:
    """Write a copy of an installed guide, as the start of your own guide."""
    from hydroassess_app.workflows.extensions.guide_versions import export_guide

    result = export_guide(key, out, db)
    emit(result, as_json, f"Wrote {result.figures['file']}. Its first lines say how to use it.")


@app.command()
def diff(
    first: Annotated[str, Argument(metavar="GUIDE", help="A guide's file, or the key of an installed guide.")],
    second: Annotated[
        str | None,
        Argument(metavar="[NEWER]", help="The newer guide. Without it, GUIDE is compared with the installed guide."),
    ] = None,
    plant: Annotated[
        str | None, Option("--plant", metavar="ID", help="Compare GUIDE with the guide of this plant's latest visit.")
    ] = None,
    date: Date = None,
    team: Team = None,
    as_json: Json = False,
    db: GuidesDb = None,
) -> None:
    """Compare two versions of a guide."""
    from hydroassess_app.workflows.extensions.guide_versions import diff_guides

    emit(diff_guides(first, second, plant=plant, date=date, team=team, db=db), as_json, _print_differences)


def _print_differences(result: Result) -> None:
    figures = result.figures
    differences = result.tables["differences"]
    versions = f"from version {figures['version_before']} to {figures['version']}"
    print(f"{figures['key']}, {versions}: {count(len(differences), 'difference')}.")
    for affects, rows in groupby(differences, key=lambda row: row["affects"]):
        print(f"\n{_EFFECTS[affects]}")
        for row in rows:
            print(f"  {row['where']}: {row['what']}")
            _print_paragraph(_as_text(row["before"]), "    - ")
            _print_paragraph(_as_text(row["after"]), "    + ")


def _as_text(value: object) -> str:
    if value is None:
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _print_guide(result: Result, in_full: bool) -> None:
    figures = result.figures
    variant = f" ({figures['variant']})" if figures["variant"] else ""
    print(
        f"{figures['name']}{variant}, version {figures['version']}, weight {figures['weight']:g} ({figures['source']})"
    )
    if figures["optional"]:
        entry = f'[[present]] with component = "{figures["key"]}"'
        _print_paragraph(f"This guide is optional. It applies only to a plant whose file has the entry {entry}.")
    _print_paragraph(figures["scope"])
    _print_paragraph(figures["excludes"])
    print_rows(result.tables["parts"], "Parts", ["key", "name", "weight", "source", "taxonomy"])
    for part in result.tables.get("other_parts", []):
        turbines = part["variants"]
        _print_paragraph(
            f"A {' or '.join(turbines)} unit also has {part['key']}. Add --variant {turbines[0]} to see it."
        )
    print_rows(result.tables["parameters"], "Parameters", ["key", "name", "weight", "source"])
    print()
    if in_full:
        _print_details(result)
        _print_paragraph(figures["notice"])
    else:
        _print_paragraph(f"{figures['notice']} Add --charts to read the whole guide.")


def _print_details(result: Result) -> None:
    """Print the checklists, rating charts, tests and records to request."""
    tables = result.tables
    _print_paragraph(result.figures["chart_rule"])
    _print_part(result, None, "For every part", "")
    for part in tables["parts"]:
        _print_part(result, part["key"], part["name"], part["description"])
        if part["failure_model"]:
            _print_paragraph(f"Failure model: {part['failure_model']}.", "  ")
    for test in tables["tests"]:
        print(f"\nTEST {test['key']}: {test['name']}, for {test['parameter']} of {', '.join(test['parts'])}")
        for text in (test["method"], f"Readings: {', '.join(test['readings'])}.", *test["criteria"], test["reference"]):
            _print_paragraph(text, "  - ")
    print("\nRECORDS TO REQUEST")
    for row in tables["records"]:
        _print_paragraph(row["text"], "  [ ] ")
    print()


def _print_part(result: Result, key: str | None, name: str, description: str) -> None:
    print(f"\n{name.upper()}")
    _print_paragraph(description)
    for row in result.tables["checklist"]:
        if row["part"] == key:
            _print_paragraph(row["text"], "  [ ] ")
    chart_rows = [row for row in result.tables["charts"] if row["part"] == key]
    for parameter, rows in groupby(chart_rows, key=lambda row: row["parameter"]):
        print(f"  {parameter}")
        for row in rows:
            _print_paragraph(row["text"], f"    {row['scores']:<6}")


def _print_paragraph(text: str, lead: str = "") -> None:
    """Print text, wrapped to the terminal. `lead` starts its first line, and the other lines are indented as far."""
    if not text:
        return
    width = max(_NARROWEST_TEXT, min(_WIDEST_TEXT, shutil.get_terminal_size().columns - 1))
    print(textwrap.fill(text, width, initial_indent=lead, subsequent_indent=" " * len(lead), break_on_hyphens=False))

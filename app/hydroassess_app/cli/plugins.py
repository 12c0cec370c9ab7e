"""The commands that list, start and check plugins."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from hydroassess.framework.result import Result
from hydroassess_app.cli.options import GuidesDb, Json, NoDb
from hydroassess_app.cli.output import emit, everything, print_rows

app = Typer(help="See which plugins are installed, start one, and check it.")


class Kind(StrEnum):
    GUIDE = "guide"
    METHOD = "method"
    READER = "reader"
    REPORT = "report"


@app.command("list")
def list_(as_json: Json = False, db: GuidesDb = None) -> None:
    """List the installed plugins and the folders of guides, and name any that is broken."""
    from hydroassess_app.workflows.extensions.plugins import list_plugins

    emit(list_plugins(db), as_json, everything())


@app.command()
def new(
    name: Annotated[str, Argument(metavar="NAME", help="The plugin's name, such as fish-ladder.")],
    parent: Annotated[
        Path,
        Option(
            "--dir",
            metavar="PARENT",
            show_default=False,
            help="Where to make the folder hydroassess-NAME. Default: here.",
        ),
    ] = Path(),
    kinds: Annotated[
        list[Kind] | None,
        Option("--kind", case_sensitive=False, help="What the plugin adds. Repeatable. Default: guide."),
    ] = None,
    as_json: Json = False,
    db: NoDb = None,
) -> None:
    """Write a new plugin package with tests. It works before you change anything."""
    from hydroassess_app.workflows.extensions.plugins import new_plugin

    def view(result: Result) -> None:
        folder = Path(result.figures["folder"]).absolute()
        print("Wrote:")
        for row in result.tables["files"]:
            print(f"  {row['file']}")
        print(f'Install it with `pip install -e "{folder}"`. Its README.md says what to edit.')

    emit(new_plugin(name, parent, [kind.value for kind in kinds or [Kind.GUIDE]]), as_json, view)


@app.command()
def check(
    path: Annotated[
        str,
        Argument(
            metavar="PATH",
            help="A plugin's folder, a folder of guides, one guide's file, or an installed plugin's name.",
        ),
    ],
    as_json: Json = False,
    db: NoDb = None,
) -> None:
    """Check a plugin or some guides, and name every fault. This runs the plugin's code and its examples."""
    from hydroassess_app.workflows.extensions.plugin_examples import check_plugin

    def view(result: Result) -> None:
        print(f"{path} is sound.\n")
        print_rows(result.tables["declarations"])
        print_rows(result.tables.get("examples", []), "Examples")

    emit(check_plugin(path), as_json, view)

"""Invented plants for the tests of the office's pages."""

from hydroassess_app import add_plant, import_visit
from samples import RUNNER_OUTWEIGHS_ALL

UNIT = '[[units]]\nid = "1"\nturbine = "francis"\ncapacity = "5 MW"\ncommissioned = 1980\n'
HEADER = "unit,component,part,physical,age,technology,restrictions,maintenance"


def add(cli, plant, name=None, weights=RUNNER_OUTWEIGHS_ALL):
    """With the usual `weights`, a score for the runner is enough for a verdict."""
    add_plant(cli.write("p.toml", f"id = '{plant}'\nname = '{name or plant.title()}'\n{weights}{UNIT}"))


def score(cli, plant, value, physical=None, date="2024-06-10", **options):
    row = f"1,turbine,runner,{value if physical is None else physical}{f',{value}' * 4}"
    import_visit(plant, cli.write("v.csv", f"{HEADER}\n{row}\n"), date=date, **options)


def add_fleet(cli):
    """Worst first, they are Birch, Dogwood and Alder. Elm is provisional, and Fir has no visit."""
    for plant in ("alder", "birch", "dogwood", "fir"):
        add(cli, plant)
    add(cli, "elm", "Élm Creek", weights="")
    score(cli, "alder", 8, date="2023-05-01")
    score(cli, "birch", 9, physical=1, date="2022-05-01")
    score(cli, "dogwood", 5)
    score(cli, "elm", 10, date="2021-05-01")

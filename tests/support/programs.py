"""An invented fleet of 60 plants whose condition follows from its age and owner, and programs on it."""

from fleets import visit
from samples import frame_csv

OWNERS = ["Private", "Public", "Public"] * 20
FRAME = {
    "id": [f"p{n:02}" for n in range(60)],
    "name": [f"Secret {n}" for n in range(60)],
    "region": ["East"] * 20 + ["North"] * 20 + ["West"] * 20,
    "owner": OWNERS,
    "age": [10 + 7 * n % 81 for n in range(60)],
    "capacity_mw": [10 + 13 * n % 47 for n in range(60)],
    "units": [1] * 60,
    "turbine": ["Francis"] * 60,
}
ROWS = {plant: {header: FRAME[header][n] for header in FRAME} for n, plant in enumerate(FRAME["id"])}


def true_pci(plant):
    return 9.5 - 0.05 * ROWS[plant]["age"] - (ROWS[plant]["owner"] == "Private")


def program(cli, options="--n 24", frame=FRAME):
    """Draw the program "north", and return its plants."""
    result = cli.json(f"sampling draw {cli.write('f.csv', frame_csv(frame))} --seed 3 --program north {options}")
    return [row["id"] for row in result["tables"]["sample"]]


def taking_part(cli):
    return list(dict.fromkeys(row["plant"] for row in cli.json("fleet plants")["tables"]["plants"]))


def visit_all(cli, plants, score=true_pci, **when):
    for plant in plants:
        visit(cli, plant, round(score(plant), 6), **when)


def with_private_refusals(cli, options="--n 24 --balance owner --balance age --reserves 0", refusals=5, frame=FRAME):
    """Some private owners decline, and every other plant of the sample is visited. Return the visited plants."""
    sample = program(cli, options, frame)
    for plant in [plant for plant in sample if ROWS[plant]["owner"] == "Private"][:refusals]:
        cli(f"fleet decline {plant}")
    visited = taking_part(cli)
    visit_all(cli, visited)
    return visited

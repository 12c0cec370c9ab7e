"""Merging stores, joining visits, and exporting a store."""

import csv
import itertools
import json
import random
import shutil
import sqlite3
import uuid
from contextlib import closing
from datetime import date
from pathlib import Path

import pytest

from hydroassess.assessment.plants.equipment import Item
from hydroassess.assessment.visits.app_entries import Typed
from hydroassess.assessment.visits.model import Visit
from hydroassess_app.workflows.visits.live import LiveVisit
from hydroassess_db import tables
from samples import PLANT, READINGS_HEADER, WIDGET, photo_with_location

VISIT = Visit("cedar", date(2024, 6, 10))
RUNNER = Item(("1",), "turbine", "runner")
FOURTH = '[[units]]\nid = "4"\nturbine = "bulb"\ncapacity = "1 MW"\n'


def rows_of(path):
    """Every row, without its place in this store's own order of arrival."""
    with closing(sqlite3.connect(path)) as database:
        return {
            (name, *row)
            for name, table in tables.metadata.tables.items()
            for row in database.execute(
                f'SELECT {",".join(f"[{c.name}]" for c in table.columns if c.name != "arrival")} FROM "{name}"'
            )
        }


def merged(cli, name, first, *others):
    shutil.copy(first, name)
    for other in others:
        cli(f"db merge {other} --db {name} --same cedar=cedar")
    return name


def work(cli, chance, db, who):
    """One thing that a person might do at a laptop."""
    act = chance.choice(["import", "import", "type", "type", "photo", "settle", "measure", "run", "plant", "status"])
    options, score = f"--db {db} --by {who}", chance.randint(0, 10)
    if act == "import":
        cli.enter(
            f"{chance.choice('12')},turbine,runner,,{score},,{who}{score}", options=f"--date 2024-06-10 {options}"
        )
    elif act == "measure":
        cli(f"measures import cedar {cli.sheet(f'a,{score}', header='id,title')} {options}")
    elif act == "run":
        cli(f"hydrology power --flow {score}m3/s --head 9m --plant cedar {options}")
    elif act == "plant":
        cli(f"plant add {cli.write('p.toml', PLANT.replace('Example Power', who) + FOURTH * (score % 2))} {options}")
        cli(f"visit refresh cedar {options}")
    elif act == "status":
        cli(f"visit {chance.choice(['training', 'restore'])} cedar {options}")
    else:
        live = LiveVisit(Path(db), VISIT)
        heads = [head.id for head in live.log.heads(Typed("", RUNNER, "physical").cell)]
        keep = heads[0] if heads and act == "settle" else ""
        if act == "photo":
            live.add_photo(RUNNER, photo := photo_with_location(shade=score), photo, who)
        assert not live.enter([Typed(uuid.uuid4().hex, RUNNER, "physical", str(score), seen=heads, keep=keep)], who)


@pytest.mark.parametrize("seed", range(6))
def test_merging_is_idempotent_and_independent_of_order_and_loses_nothing(cli, seed):
    chance, names = random.Random(seed), ["a.db", "b.db", "c.db"]
    for name in names:
        cli(f"plant add {cli.write('p.toml', PLANT)} --db {name}")
        cli.enter("1,turbine,runner,,5,,", options=f"--date 2024-06-10 --db {name} --by {name}")
    for _ in range(14):
        db, other = chance.sample(names, 2)
        if chance.random() < 0.15:
            cli(f"db merge {other} --db {db} --same cedar=cedar")
        work(cli, chance, db, chance.choice([db, "shared"]))
    union, results = set().union(*map(rows_of, names)), []
    orders = [*chance.sample(list(itertools.permutations(names)), 2), ("c.db", merged(cli, "ab.db", "b.db", "a.db"))]
    for order in orders:
        assert rows_of(merged(cli, "all.db", *order)) == union
        results.append(
            [
                cli.json(f"{command} --db all.db")
                for command in ("score cedar --parts", "measures list cedar", "db check")
            ]
        )
        assert results[-1] == results[0]
    before = cli.snapshot()
    for name in (*names, "ab.db"):
        assert not any(
            cli.json(f"db merge {name} --db all.db")["figures"][key] for key in ("revisions", "photos", "records")
        )
    assert cli.snapshot() == before


@pytest.fixture
def two(cedar):
    shutil.copy("hydroassess.db", "other.db")
    cedar.enter("1,turbine,runner,,4,,", "2,turbine,runner,,7,,", options="--date 2024-06-10 --by one")
    return cedar


def test_cells_that_disagree_are_listed_and_a_settlement_travels(two):
    two.enter("1,turbine,runner,,6,,", "2,turbine,runner,,7,,", options="--date 2024-06-10 --by two --db other.db")
    before = two.snapshot()
    assert two.json("db merge other.db --dry-run")["figures"]["conflicts"] == 1 and two.snapshot() == before
    (row,) = two.json("db merge other.db")["tables"]["conflicts"]
    assert (row["unit"], row["given"], row["standing"]) == ("1", "one: 4; two: 6", 4)
    assert two.snapshot()[two.folder / "other.db"] == before[two.folder / "other.db"]
    assert not two.json("score cedar --db hydroassess.db.before-merge.bak")["figures"]["conflicts"]
    two("visit settle cedar --keep two")
    assert not two.json("db merge hydroassess.db --db other.db")["figures"]["conflicts"]
    assert two.part("runner", options="--db other.db")["scores"]["physical"] == 6


def test_two_descriptions_of_a_plant_lose_no_entry(two, install):
    install("widgets", WIDGET)
    two(f"plant add {two.write('p.toml', PLANT.replace('pelton', 'bulb'))} --db other.db")
    two.enter("3,turbine,bulb-housing,,2,,", "1,widget,a,,5,,", options="--date 2024-06-10 --db other.db")
    two.enter("3,turbine,nozzles,,3,,")
    assert "unit 3 turbine nozzles" in two.refused("db merge other.db")
    said = " ".join(row["what"] for row in two.json("db merge other.db --leave-uncounted")["tables"]["differences"])
    assert "two descriptions" in said and "no place for them: unit 3 turbine nozzles" in said
    assert two.part("runner")["ci"] and any("nozzles" in text for text in two.json("score cedar")["warnings"])
    two.enter("3,turbine,bulb-housing,,CLEAR,,", options="--date 2024-06-10 --settle")
    two.add_plant()
    two("visit refresh cedar")
    assert (
        two.part("nozzles", "3")["scores"]["physical"] == 3
        and not two.json("db merge other.db")["tables"]["differences"]
    )


def test_one_visit_that_was_begun_as_two_is_joined(two):
    two.enter("1,turbine,runner,,9,,", options="--date 2024-06-11 --team North --by two --db other.db")
    two.enter(
        "1,turbine,runner,,6,,",
        "3,turbine,runner,,8,,",
        options="--date 2024-06-11 --team North --by two --db other.db",
    )
    assert "visit join" in two.json("db merge other.db")["tables"]["differences"][0]["advice"]
    for _ in range(2):
        (row,) = two.json("visit join cedar --date 2024-06-11 --into 2024-06-10")["tables"]["conflicts"]
        assert row["given"] == "one: 4; two: 6"
    assert (
        two.part("runner", "3")["scores"]["physical"] == 8
        and two.json("score cedar")["figures"]["date"] == "2024-06-10"
    )


def differences(cli):
    return " ".join(row["what"] for row in cli.json("db merge other.db")["tables"]["differences"])


def test_entries_that_arrive_in_a_visit_after_it_was_joined_follow_the_join(two):
    theirs, join = "--date 2024-06-11 --by two --db other.db", "visit join cedar --date 2024-06-11 --into 2024-06-10"
    two.enter("3,turbine,runner,,8,,", options=theirs)
    two("db merge other.db")
    two(join)
    assert not differences(two)
    two.enter("3,turbine,runner,,1,,", options=theirs)
    assert not differences(two) and two.part("runner", "3")["scores"]["physical"] == 1


def test_joining_back_the_other_way_brings_no_old_value_to_life(two):
    two.enter("3,turbine,runner,,8,,", options="--date 2024-06-11 --team North --by two")
    two("visit join cedar --date 2024-06-11 --into 2024-06-10")
    two.enter("3,turbine,runner,,9,,", options="--date 2024-06-10 --by two")
    two("visit restore cedar --date 2024-06-11")
    assert not two.json("visit join cedar --date 2024-06-10 --into 2024-06-11")["figures"]["conflicts"]
    assert two.part("runner", "3")["scores"]["physical"] == 9


@pytest.mark.parametrize(
    ("name", "day", "is_said"), [("cedar falls", "20", True), ("Cedar Dam", "10", True), ("Elm", "11", False)]
)
def test_one_plant_under_two_ids_is_asked_about(two, name, day, is_said):
    Path("other.db").unlink()
    plant = two.write("p.toml", PLANT.replace('"cedar"', '"cf"').replace("Cedar Falls", name))
    two(f"plant add {plant} --db other.db")
    two(f"visit import cf {two.sheet('1,turbine,runner,,2,,')} --date 2024-06-{day} --db other.db")
    questions = two.json("db merge other.db --dry-run")["tables"]["questions"]
    assert [(row["kind"], row["theirs"], row["ours"]) for row in questions] == [("plant", "cf", "cedar")] * is_said


def test_what_cannot_be_merged_changes_nothing(two):
    two.write("text.db", "not a database, but long enough to have a header" * 5)
    refusal = two.refused("db merge text.db")
    assert "text.db: This file is not a hydroassess store" in refusal
    assert "--db" not in refusal
    assert "the store itself" in two.refused("db merge hydroassess.db")
    assert "no such store" in two.refused("db merge x.db")
    for name, script, words in (
        (
            "altered.db",
            "DROP TRIGGER no_update_revision; UPDATE revision SET value = '9.0' WHERE value = '4.0'",
            "altered",
        ),
        (
            "damaged.db",
            "DROP TRIGGER no_update_document; UPDATE document SET body = '{}'",
            "damaged.db: The store is damaged",
        ),
    ):
        shutil.copy("hydroassess.db", name)
        with closing(sqlite3.connect(name)) as database:
            database.executescript(script)
        assert words in two.refused(f"db merge {name}")
    two.write("f.csv", "id,mw\n" + "".join(f"p{n},1\n" for n in range(9)))
    for seed, db in enumerate(("hydroassess.db", "other.db")):
        two(f"sampling draw f.csv --n 3 --seed {seed} --program all --db {db}")
    assert "--skip-programs" in two.refused("db merge other.db")
    two("db merge other.db --skip-programs")
    two("fleet status")


def test_an_older_store_is_merged_and_left_as_it_is(two):
    with closing(sqlite3.connect("hydroassess.db")) as database:
        database.executescript(
            "DROP TABLE photo; DROP TABLE checksum; ALTER TABLE document DROP COLUMN version;"
            "DROP INDEX ix_change_action; DROP TABLE summary;"
            "UPDATE alembic_version SET version_num = '0003'"
        )
    before = (two.folder / "hydroassess.db").read_bytes()
    assert two.json("db merge hydroassess.db --db new.db")["figures"]["visits"] == 1
    assert (two.folder / "hydroassess.db").read_bytes() == before


def test_an_export_has_everything_and_its_scores_import_again(two):
    two.enter("1,generator,stator-winding,stator-insulation,2024-06-01,ir_1min,200", header=READINGS_HEADER)
    two("visit import cedar", two.sheet("1,turbine,runner,,2,,=1+1"), "--date", "2020-01-01", "--team", "../CON")
    LiveVisit(Path("hydroassess.db"), VISIT).add_photo(RUNNER, photo := photo_with_location(), photo, "one")
    two("hydrology power --flow 1m3/s --head 100m --efficiency 1 --plant cedar")
    two.measures("id,title", "a,Mend it")
    two("db export out")
    root, own = two.folder / "out", two.folder / "out/plants/cedar"

    def table(path):
        return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))

    assert {path.suffix for path in root.rglob("*") if path.is_file()} == {".csv", ".json", ".jpg"}
    assert len(table(root / "history/revision.csv")) == two.json("db check")["figures"]["revisions"]
    assert (root / table(own / "2024-06-10/photos.csv")[0]["file"]).read_bytes() == photo
    assert json.loads(next(own.glob("runs/*")).read_text("utf-8"))["result"]["figures"]["power_kw"] == pytest.approx(
        981
    )
    assert json.loads((own / "measure.json").read_text("utf-8"))[0]["title"] == "Mend it"
    assert "'=1+1" in (own / "2020-01-01-CON/scores.csv").read_text("utf-8")
    for name in ("scores", "readings"):
        two(f"visit import cedar {own}/2024-06-10/{name}.csv --date 2024-06-10 --db other.db")
    assert (
        two.json("score cedar --parts --db other.db")["tables"]["parts"]
        == two.json("score cedar --parts")["tables"]["parts"]
    )
    assert "not an empty folder" in two.refused("db export out")

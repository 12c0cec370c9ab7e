import random
import shutil
import sqlite3
from contextlib import closing
from datetime import date
from itertools import count
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from hydroassess.assessment.visits.model import Visit
from hydroassess_app.cli import run
from hydroassess_db import connection, tables
from hydroassess_db.store import Store, open_store

READERS = [
    "score cedar",
    "report site-visit cedar --out r.html",
    "report public cedar --out r.html",
    "plant list",
    "visit list",
    "visit workbook cedar --out w.csv",
    "visit import cedar sheet1.csv --date 2020-01-01",
    "visit withdraw cedar",
    "db check",
    "db backup copy.db",
]


@pytest.fixture
def visited(cedar):
    cedar.enter("2,turbine,runner,,4,,")
    return cedar


def sql(script, path="hydroassess.db"):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)


@pytest.mark.parametrize("command", READERS)
def test_a_mistyped_path_makes_no_store(visited, command):
    assert "no such store" in visited.refused(f"{command} --db typo.db")


@pytest.mark.parametrize("command", [*READERS, "plant add plant.toml"])
def test_what_is_not_a_store_or_is_newer_is_left_untouched(visited, command):
    visited.write("text.db", "not a database, but long enough to have a header" * 5)
    sql("CREATE TABLE plant (key); CREATE TABLE alembic_version (version_num)", "other.db")
    for name in ("text.db", "other.db"):
        assert "not a hydroassess store" in visited.refused(f"{command} --db {name}")
    sql("UPDATE alembic_version SET version_num = '9999'")
    assert "newer release" in visited.refused(command)


def test_the_environment_names_the_store_and_an_odd_name_is_only_a_name(cedar, monkeypatch):
    monkeypatch.setenv("HYDROASSESS_DB", "odd 100% #1 é.db")
    cedar.add_plant()
    assert cedar.json("db check")["figures"]["store"] == "odd 100% #1 é.db"
    assert "no folder" in cedar.refused("plant add plant.toml --db nowhere/x.db")


def test_the_migrations_build_the_schema_of_the_tables(cedar):
    with connection.transaction(cedar.folder / "hydroassess.db") as open_:
        assert compare_metadata(MigrationContext.configure(open_), [tables.metadata, tables.derived_metadata]) == []
        assert open_.exec_driver_sql("PRAGMA journal_mode").scalar() == "delete"
        assert open_.exec_driver_sql("PRAGMA foreign_keys").scalar() == 1
    with connection.transaction(cedar.folder / "hydroassess.db", write=True) as open_:
        assert open_.exec_driver_sql("PRAGMA synchronous").scalar() == 3  # EXTRA
    scripts = ScriptDirectory(str(connection.MIGRATIONS)).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == connection.SCHEMAS


@pytest.mark.parametrize("fails", [False, True])
def test_an_older_store_is_backed_up_then_migrated_whole_or_not_at_all(visited, tmp_path, monkeypatch, fails):
    folder = shutil.copytree(connection.MIGRATIONS, tmp_path / "migrations")
    migration = (
        "import sqlalchemy as sa\nfrom alembic import op\n"
        f"revision, down_revision = 'next', '{connection.SCHEMAS[-1]}'\ndef upgrade():\n"
        "    with op.batch_alter_table('change', recreate='always') as table:\n"
        "        table.add_column(sa.Column('extra', sa.String()))\n"
    )
    if fails:
        migration += "    op.execute('DELETE FROM change')\n"
    (folder / "versions/next.py").write_text(migration)
    before, content = visited.json("score cedar"), (visited.folder / "hydroassess.db").read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(connection, "MIGRATIONS", folder)
        patch.setattr(connection, "SCHEMAS", (*connection.SCHEMAS, "next"))
        if fails:
            assert "left as it is" in visited("score cedar", code=1).err
            assert (visited.folder / "hydroassess.db").read_bytes() == content
        else:
            assert visited.json("score cedar") == before
    assert visited.json(f"score cedar --db hydroassess.db.schema-{connection.SCHEMAS[-1]}.bak") == before


@pytest.mark.parametrize("statement", ["UPDATE revision SET value = '9'", "DELETE FROM revision", "DELETE FROM change"])
def test_nothing_can_be_overwritten(visited, statement):
    with pytest.raises(sqlite3.IntegrityError, match="only ever added to"):
        sql(statement)


def test_a_failure_midway_stores_nothing(visited, monkeypatch):
    add = Store.add

    def add_then_fail(*arguments):
        add(*arguments)
        raise OSError("the laptop was shut")

    monkeypatch.setattr(Store, "add", add_then_fail)
    before = visited.snapshot()
    visited("visit import cedar sheet1.csv --date 2020-01-01", code=1)
    assert visited.snapshot() == before


def test_a_locked_store_says_what_to_do(visited, monkeypatch):
    monkeypatch.setattr(connection, "BUSY_SECONDS", 0.05)
    with closing(sqlite3.connect("hydroassess.db", isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "Close the other program" in visited("visit withdraw cedar", code=1).err
        assert visited.ci("2", "turbine") == 4


@pytest.mark.parametrize("moment", range(3))
def test_a_store_that_is_locked_against_readers_is_not_waited_on_for_ever(visited, monkeypatch, moment):
    def connect(path):
        if next(calls) == moment:
            other.execute("BEGIN EXCLUSIVE")
        return opened(path)

    calls, opened, before = count(), connection._connect, visited.snapshot()
    monkeypatch.setattr(connection, "BUSY_SECONDS", 0.01)
    monkeypatch.setattr(connection, "_connect", connect)
    with closing(sqlite3.connect("hydroassess.db", isolation_level=None)) as other:
        for command in ("db backup copy.db", "score cedar"):
            assert "Close the other program" in visited(command, code=1).err
    assert visited.snapshot() == before


def test_backup(visited):
    visited("db backup copies/copy.db")
    assert visited.json("score cedar --db copies/copy.db") == visited.json("score cedar")
    assert "is sound: 1 plant, 1 visit" in visited("db check --db copies/copy.db").out
    assert "--force" in visited.refused("db backup copies/copy.db")
    assert "the store itself" in visited.refused("db backup hydroassess.db --force")


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("DROP TRIGGER no_update_document; UPDATE document SET body = body || ' '", "has been altered"),
        ("DROP TRIGGER no_delete_document; DELETE FROM document WHERE kind = 'guide'", "missing"),
        ("DROP TRIGGER no_delete_change; DELETE FROM change WHERE visit_key IS NOT NULL", "refers to a change"),
        ("DROP TRIGGER no_update_revision; UPDATE revision SET part = 'x' WHERE part != ''", "has been altered"),
        ("DROP TRIGGER no_update_revision; UPDATE revision SET value = '{' WHERE part != ''", "has been altered"),
        ("DROP TABLE parent", "damaged"),
    ],
)
def test_check_finds_tampering(visited, script, message):
    sql(script)
    assert message in visited.refused("db check")


def test_check_finds_a_file_cut_short(visited):
    content = (visited.folder / "hydroassess.db").read_bytes()
    visited.write("hydroassess.db", content[: len(content) // 2])
    assert "damaged" in visited.refused("db check")


def test_an_empty_file_is_not_taken_for_a_sound_store(visited):
    visited.write("hydroassess.db", "")
    for command in READERS:
        assert "is empty. If it held a store, go on from your latest backup" in visited.refused(command)
    visited.add_plant()
    assert visited.json("db check")["figures"]["plants"] == 1


def test_a_store_is_made_on_a_disk_that_has_no_links(cli, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    cli.add_plant()
    assert cli.json("db check")["figures"]["plants"] == 1
    assert sorted(path.name for path in cli.snapshot()) == ["hydroassess.db", "plant.toml"]


@pytest.mark.parametrize("harm", ["noise", "zeros", "cut"])
def test_a_damaged_page_is_found_and_spoils_no_backup(visited, capsys, harm):
    visited("db backup sound.db")
    sound, scores = Path("sound.db").read_bytes(), visited("score cedar").out
    for start in [0, len(sound) - 4096, *random.Random(harm).sample(range(4096, len(sound), 4096), 8)]:
        page = {"noise": random.Random(start).randbytes(4096), "zeros": bytes(4096)}.get(harm)
        visited.write("hydroassess.db", sound[:start] + page + sound[start + 4096 :] if page else sound[:start])
        for command in ("db check", "db backup sound.db --force"):
            assert "go on from your latest backup" in visited.refused(command)
        code, (out, err) = run(["score", "cedar"]), capsys.readouterr()
        assert (code, out) == (0, scores) or (code == 2 and "go on from your latest backup" in err)


@pytest.mark.parametrize("place", ["format", "tables"])
def test_a_damaged_header_or_list_of_tables(visited, place):
    content = bytearray(Path("hydroassess.db").read_bytes())
    if place == "format":
        content[47] = 0xFE
    else:  # in every copy, since a page may keep a stale one
        content = content.replace(b"BEGIN SELECT RAISE", b"\xfeEGIN SELECT RAISE")
    visited.write("hydroassess.db", bytes(content))
    assert "go on from your latest backup" in visited.refused("plant list")


def test_a_store_that_lacks_only_its_last_bytes_is_damaged(visited):
    visited.write("hydroassess.db", Path("hydroassess.db").read_bytes()[:-100])
    for command in ("db backup copy.db", "plant add plant.toml"):
        assert "is damaged" in visited.refused(command)


def test_a_damaged_file_is_not_backed_up(visited):
    content = Path("hydroassess.db").read_bytes()
    visited.write("hydroassess.db", content[:8192] + bytes(4096) + content[12288:])
    assert "hydroassess.db: The store is damaged" in visited.refused("db backup copy.db")


def test_a_schema_with_no_number_is_damage_and_not_a_newer_release(visited):
    sql("DELETE FROM alembic_version")
    assert "is damaged" in visited.refused("score cedar")


def test_two_laptops_stores_have_a_union(visited):
    """Each scored the same visit on its own. Plain set union of the rows gives the conflict that one store would."""
    visited("plant add plant.toml --db other.db")
    visited.enter("2,turbine,runner,,8,,", options="--date 2024-06-10 --by other --db other.db")
    script = "ATTACH 'other.db' AS other;"
    for table in tables.metadata.sorted_tables:
        columns = ", ".join(f'"{column.name}"' for column in table.c if column.name != "arrival")
        script += f'INSERT OR IGNORE INTO "{table.name}" ({columns}) SELECT {columns} FROM other."{table.name}";'
    sql(script)
    figures = visited.json("score cedar")["figures"]
    assert (figures["pci"], figures["conflicts"]) == (4, 1)
    assert visited.json("db check")["figures"]["visits"] == 1


def test_the_quick_read_agrees_with_the_log(cedar):
    rng, visit = random.Random(1), Visit("cedar", date(2024, 6, 10))
    contested = []
    for turn in range(25):
        values = ["", "4", "4", "8.5", "NA"]
        if turn > 0:
            values.append("CLEAR")
        rows = [
            f'{unit},turbine,runner,"A ""b""",{rng.choice(values)},{rng.choice(values)},"n,""{turn}"' for unit in "12"
        ]
        cedar.enter(*rows, options=f"--date 2024-06-10 --by {rng.choice('aab')} {rng.choice(['', '--settle'])}")
        with open_store(cedar.folder / "hydroassess.db") as store:
            log = store.visit_log(visit)
            assert store.visit_entries(visit) == (log.entries(), log.conflicts())
            contested.append(bool(log.conflicts()))
    assert set(contested) == {True, False}


def test_every_table_refuses_updates_and_deletes(cedar):
    with closing(sqlite3.connect("hydroassess.db")) as database:
        triggers = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'")}
    assert triggers == {f"no_{action}_{table}" for action in ("update", "delete") for table in tables.metadata.tables}

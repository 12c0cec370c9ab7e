"""Stored summaries of visits. They must always say what scoring afresh would say, and must never be in the way."""

import os
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import pytest
from pytest import approx
from sqlalchemy import Engine, event

import fault_injection
import hydroassess
from corrected import DAY, live, runner, typed
from fault_injection import Job
from fleets import IDS, census, visit
from hydroassess import InputError, StoredPlant
from hydroassess.assessment.scoring.earlier import still_open
from hydroassess.assessment.scoring.indicators import score
from hydroassess.assessment.scoring.outline import outline
from hydroassess.assessment.visits import future
from hydroassess_app.workflows.methods.method_inputs import store_lookup
from hydroassess_app.workflows.summaries import contents, fingerprints
from hydroassess_app.workflows.summaries.overviews import plant_overviews
from hydroassess_app.workflows.visits.loading import current_plant, visits_of, with_earlier_visits
from hydroassess_db import connection
from hydroassess_db.store import open_store
from public_interface import RELEASES
from samples import PLANT, READINGS_HEADER, WIDGET, operating_files, readings

STORE = Path("hydroassess.db")
EVERY_PLANT = SimpleNamespace(kind=StoredPlant, is_list=True)
EARLIER = "--date 2020-06-10"
ALDER = PLANT.replace('"cedar"', '"alder"').replace("Cedar Falls", "Alder Creek")


def scored_afresh():
    """Score every visit without any summary."""
    scores = {}
    with open_store(STORE) as store:
        for key in store.plant_keys():
            plant = current_plant(store, key)
            for one in visits_of(store, plant):
                assessment, earlier = with_earlier_visits(store, one)
                card = score(assessment)
                scores[plant.id, plant.name, one.date, one.team, one.status] = outline(card, still_open(earlier, card))
    return scores


def read_as_a_method(meanwhile=lambda: None):
    """Return the scores that a method gets, and keep their summaries. `meanwhile` is called between the two."""
    scores = {}
    with store_lookup(STORE) as look_up:
        for plant in look_up(EVERY_PLANT, None):
            for one in plant.visits:
                scores[plant.id, plant.name, one.date, one.team, one.status] = one.scores()
    meanwhile()
    look_up.keep_summaries()
    return scores


def check_is_noticed(change):
    before = read_as_a_method()
    assert summary_count() > 0
    change()
    expected = scored_afresh()
    assert expected != before, "This change does not alter the scores, so it tests nothing."
    assert read_as_a_method() == expected
    assert read_as_a_method() == expected  # This time they come from the new summaries.


def query(statement):
    with closing(sqlite3.connect(STORE)) as database, database:
        return database.execute(statement).fetchall()


def summary_count():
    return query("SELECT count(*) FROM summary")[0][0]


@pytest.fixture
def scorings(monkeypatch):
    """The plant of each visit that has been scored for a summary."""
    plants = []

    def counted(store, one):
        plants.append(one.plant)
        return with_earlier_visits(store, one)

    monkeypatch.setattr(contents, "with_earlier_visits", counted)
    return plants


@pytest.fixture
def visited(cedar):
    """The earlier visit leaves a critical finding open on unit 2."""
    cedar.enter("2,turbine,main-shaft,,1,,", options=EARLIER)
    cedar.enter("1,turbine,runner,,4,,", "2,turbine,runner,,8,,")
    return cedar


@pytest.fixture
def two_plants(visited):
    visited.add_plant(ALDER)
    visited(f"visit import alder {visited.sheet('3,turbine,runner,,2,,')} --date 2022-06-10")
    return visited


@pytest.fixture
def fleet(cli):
    census(cli, IDS[:3])
    return cli


def test_a_second_reading_scores_nothing_and_writes_nothing(two_plants, scorings):
    read_as_a_method()
    assert scorings == ["alder", "cedar", "cedar"]
    before = two_plants.snapshot()
    assert read_as_a_method() == scored_afresh()
    assert len(scorings) == 3 and two_plants.snapshot() == before


def test_only_the_plant_that_changed_is_scored_again(two_plants, scorings):
    read_as_a_method()
    scorings.clear()
    two_plants("plant rename-unit alder 3 G3")
    read_as_a_method()
    assert scorings == ["alder"]


def test_the_parts_of_a_summary_serve_as_a_list(visited):
    *_, stored = read_as_a_method().values()
    *_, fresh = scored_afresh().values()
    assert fresh.parts == stored.parts and stored.parts != fresh.parts[1:]
    assert (len(stored.parts), stored.parts[-1], stored.parts[:2]) == (
        len(fresh.parts),
        fresh.parts[-1],
        fresh.parts[:2],
    )
    assert stored.units + stored.parts + stored.units == fresh.units + fresh.parts + fresh.units
    for scores in (stored, fresh):
        assert scores.part_column("units") == [part.units for part in fresh.parts]
        with pytest.raises(ValueError, match="no field 'colour'"):
            scores.part_column("colour")


class TestChanges:
    @pytest.mark.parametrize(
        "command",
        [
            "visit urgency cedar now --unit 2 --part runner --reason Noise",
            f"visit urgency cedar next-outage --part main-shaft --reason Repaired {EARLIER}",
            f"visit withdraw cedar {EARLIER} --reason Wrong",
            f"visit training cedar {EARLIER}",
            f"visit correct cedar {EARLIER} --new-date 2025-06-10",
            "visit correct cedar --new-team Blue",
            f"visit join cedar {EARLIER} --into 2024-06-10",
            "plant rename-unit cedar 1 G1",
            "plant join alder --into cedar",
            "plant join cedar --into alder",
        ],
    )
    def test_a_command(self, two_plants, command):
        check_is_noticed(lambda: two_plants(command))

    @pytest.mark.parametrize("day", ["2018-06-10", "2020-06-10", "2024-06-10", "2025-06-10"])
    def test_an_entry_in_any_visit(self, visited, day):
        check_is_noticed(lambda: visited.enter("1,turbine,main-shaft,,0,,", options=f"--date {day}"))

    def test_an_entry_in_the_field_app(self, cedar):
        cedar.enter("1,turbine,runner,,8,,", options=f"--date {DAY}")
        check_is_noticed(lambda: live().enter([typed(runner("2"), "physical", 2)], "ann"))

    def test_a_settled_conflict(self, visited):
        visited.enter("3,turbine,runner,,9,,", options="--date 2024-06-10 --by ann")
        visited.enter("3,turbine,runner,,5,,", options="--date 2024-06-10 --by bob")
        check_is_noticed(lambda: visited("visit settle cedar --keep ann --reason Agreed"))

    def test_a_dismissal(self, visited):
        check_is_noticed(lambda: visited("visit dismiss cedar --unit 2 --part main-shaft --reason Repaired"))

    def test_an_earlier_reading_that_gives_a_trend(self, cedar):
        def sample(day, hydrogen):
            rows = readings(f"1+2,transformer,oil,dissolved-gas,{day}", h2=hydrogen)
            cedar.enter(*rows, header=READINGS_HEADER, options=f"--date {day}")

        sample("2024-06-10", 75)
        (before,) = read_as_a_method().values()
        check_is_noticed(lambda: sample("2024-01-10", 5))
        *_, after = read_as_a_method().values()
        assert after != before

    def test_a_new_description_and_then_a_refresh(self, visited):
        renamed = PLANT.replace("Cedar Falls", "Cedar")
        check_is_noticed(lambda: visited.add_plant(renamed))
        visited.add_plant(renamed.replace("8 MW", "9 MW"))
        check_is_noticed(lambda: visited("visit refresh cedar --reason Uprated"))

    def test_a_change_to_a_joined_plant_and_the_undoing_of_the_join(self, two_plants):
        shutil.copy(STORE, "other.db")
        two_plants("plant join alder --into cedar")
        two_plants(f"visit import alder {two_plants.sheet('1,turbine,runner,,0,,')} --date 2022-06-10 --db other.db")
        check_is_noticed(lambda: two_plants("db merge other.db"))
        check_is_noticed(lambda: two_plants("plant undo cedar 1"))

    def test_a_merge(self, visited):
        shutil.copy(STORE, "other.db")
        visited.enter("1,turbine,main-shaft,,0,,", options=f"{EARLIER} --db other.db")
        plant_overviews("other.db")
        check_is_noticed(lambda: visited("db merge other.db"))

    def test_going_on_from_a_backup(self, visited):
        read_as_a_method()
        visited("db backup backup.db")
        visited.enter("3,turbine,runner,,9,,")

        def go_on_differently():
            shutil.copy("backup.db", STORE)
            visited.enter("3,turbine,runner,,2,,")

        check_is_noticed(go_on_differently)

    def test_a_file_that_is_replaced_while_a_method_runs(self, visited):
        """The two files have as many changes, and the same last change."""
        for name, unit, physical in (("other.db", 3, 2), ("third.db", 1, 7)):
            shutil.copy(STORE, name)
            visited.enter(f"{unit},generator,stator-winding,,{physical},,", options=f"--date 2024-06-10 --db {name}")
        visited.enter("3,generator,stator-winding,,9,,")
        visited("db merge third.db")
        visited("db merge third.db --db other.db")
        before = read_as_a_method(meanwhile=lambda: shutil.copy("other.db", STORE))
        assert read_as_a_method() == scored_afresh() != before

    def test_a_guide_that_gives_the_urgencies_of_a_first_release_visit(self, cli):
        shutil.copy(RELEASES / "0.1.0" / "hydroassess.db", STORE)
        day = cli.json("score cedar")["figures"]["date"]
        cli.enter("2,turbine,main-shaft,,1,,", options=f"--date {day} --settle")
        Path("hydroassess-guides").mkdir()
        cli("guides export turbine --out hydroassess-guides/turbine.toml")
        guide = Path("hydroassess-guides/turbine.toml")
        text = (
            guide.read_text(encoding="utf-8").replace("# replaces", "replaces").replace('version = "', 'version = "x')
        )
        guide.write_text(text, encoding="utf-8")
        check_is_noticed(lambda: guide.write_text(text.replace('"now"', '"next-outage"'), encoding="utf-8"))

        # If the guide is edited while a method runs, it is not known which guide gave the urgencies.
        query("DELETE FROM summary")
        read_as_a_method(meanwhile=lambda: guide.write_text(text, encoding="utf-8"))
        assert summary_count() == 0

    def test_a_plugin_and_its_version(self, visited, install, scorings):
        read_as_a_method()
        site = install("widgets", WIDGET)
        read_as_a_method()
        (site / "widgets-1.0.dist-info/METADATA").write_text("Metadata-Version: 2.1\nName: widgets\nVersion: 1.1\n")
        read_as_a_method()
        assert len(scorings) == 3 * 2

    def test_another_build_of_the_same_version(self, fleet, tmp_path):
        """In the other build, an indicator of 6 is Good."""
        assert plant_overviews()[0].latest[0].headline.band == "fair"
        build = shutil.copytree(Path(hydroassess.__file__).parent, tmp_path / "build/hydroassess")
        bands = build / "assessment/scoring/bands.py"
        bands.write_text(bands.read_text(encoding="utf-8").replace("GOOD = 7", "GOOD = 5"), encoding="utf-8")
        script = (
            "from hydroassess_app.workflows.summaries.overviews import plant_overviews\n"
            "print(plant_overviews()[0].latest[0].headline.band)"
        )
        environment = {**os.environ, "PYTHONPATH": str(build.parent)}
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, check=True)
        assert done.stdout.strip() == b"good"
        assert plant_overviews()[0].latest[0].headline.band == "fair"

    def test_an_upgrade_while_the_program_runs(self, monkeypatch):
        fingerprint = fingerprints.code_fingerprint.__wrapped__
        monkeypatch.setattr(fingerprints, "LOADED_AT", time.time())
        assert fingerprint() == fingerprint()
        monkeypatch.setattr(fingerprints, "LOADED_AT", 0)
        assert fingerprint() != fingerprint()

    def test_the_day_on_which_a_visit_is_no_longer_far_ahead(self, visited, monkeypatch):
        soon = date.today() + timedelta(days=20)
        visited.enter("1,turbine,runner,,9,,", options=f"--date {soon}")
        with monkeypatch.context() as patch:
            patch.setattr(future, "MOST_DAYS_AHEAD", 10)
            assert plant_overviews()[0].latest[0].visit.date == date(2024, 6, 10)
        assert plant_overviews()[0].latest[0].visit.date == soon

    def test_a_measure_and_the_score_that_it_answered(self, cedar, scorings):
        def statuses():
            with store_lookup(STORE) as look_up:
                measures = look_up(EVERY_PLANT, None)[0].measures
                if measures:
                    assert look_up(EVERY_PLANT, None)[0].measures == measures  # These come from the new summary.
            look_up.keep_summaries()
            return {measure.status for measure in measures if measure.part == "runner"}

        cedar.enter("2,turbine,runner,,4,,")
        assert statuses() == set()
        cedar.answer_proposals("rejected")
        assert statuses() == statuses() == {"rejected"}
        assert len(scorings) == 1
        (row,) = (row for row in cedar.json("measures list cedar")["tables"]["measures"] if row["part"] == "runner")
        cedar.measures("id,title,status", f'{row["id"]},"{row["title"]}",accepted')
        assert statuses() == {"accepted"}
        cedar.enter("2,turbine,runner,,1,,")
        assert statuses() == {"proposed"}

    def test_an_analysis_and_its_withdrawal(self, cli, monkeypatch):
        def efficiency_loss():
            with store_lookup(STORE) as look_up:
                performance = look_up(EVERY_PLANT, None)[0].performance
            look_up.keep_summaries()
            return performance and performance.units[0]["efficiency_loss"]

        def analyze(efficiency):
            files = operating_files(cli, {"1": (30, efficiency, 0.9, 0.9)})
            return cli.json(f"performance analyze {files} --plant ash")["figures"]["run"]

        cli.add_plant("id = 'ash'\nname = 'Ash'\n[[units]]\nid = 1\nturbine = 'francis'\ncapacity = '30 MW'\n")
        assert efficiency_loss() is None
        analyze(0.9 * 0.99)
        assert efficiency_loss() == approx(0.01)
        later_run = analyze(0.9 * 0.95)
        assert efficiency_loss() == approx(0.05)
        cli(f"runs withdraw {later_run} --reason Wrong")
        assert efficiency_loss() == approx(0.01)
        monkeypatch.delattr(contents, "analysis_of")  # From here on, only the summary can give the answer.
        assert efficiency_loss() == approx(0.01)


class TestTheStore:
    def test_a_second_estimate_has_the_same_figures(self, fleet, scorings):
        first = fleet.json("fleet estimate")
        assert fleet.json("fleet estimate") == first
        assert scorings == IDS[:3]

    def test_summaries_are_not_counted_merged_or_exported(self, fleet):
        checked = fleet.json("db check")
        fleet("fleet estimate")
        assert summary_count() > 0 and fleet.json("db check") == checked
        fleet("db export exported")
        assert not [path for path in Path("exported").rglob("*") if "summary" in path.name]
        shutil.move(STORE, "other.db")
        fleet("db merge other.db")
        assert summary_count() == 0

    def test_old_summaries_are_removed(self, two_plants):
        for command in ("visit correct cedar --new-team A", "visit correct cedar --new-team B"):
            read_as_a_method()
            two_plants(command)
        two_plants("plant join alder --into cedar")
        read_as_a_method()
        assert summary_count() == 1 + 3 * 2  # one for the plant, and two for each visit

    def test_a_refused_command_keeps_none(self, fleet):
        """This is refused only after the method has run."""
        assert "nonsense" in fleet.refused("fleet estimate --out a.csv --table nonsense")

    @pytest.mark.parametrize(
        "damage",
        [
            "UPDATE summary SET content = substr(content, 1, 20)",
            "UPDATE summary SET content = 7",
            "UPDATE summary SET content = CAST(x'ff' AS TEXT)",
            "UPDATE summary SET content = CAST(replace(content, 'fair', 'good') AS BLOB)",
            "UPDATE summary SET seal = CAST(x'ff' AS TEXT)",
            "UPDATE summary SET plant_key = plant_key || CAST(x'ff' AS TEXT)",
            "UPDATE summary SET visit_key = CAST(x'ff' AS TEXT)",
        ],
    )
    def test_a_damaged_summary_is_made_again(self, fleet, scorings, damage):
        figures, overviews, count = fleet.json("fleet estimate"), plant_overviews(), summary_count()
        query(damage)
        fleet("db check")
        assert (fleet.json("fleet estimate"), plant_overviews()) == (figures, overviews)
        scorings.clear()
        assert fleet.json("fleet estimate") == figures
        assert not scorings and summary_count() == count

    def test_a_store_without_the_table_still_gives_figures(self, fleet):
        figures = fleet.json("fleet estimate")
        query("DROP TABLE summary")
        assert fleet.json("fleet estimate") == figures

    @pytest.mark.parametrize("lock", ["BEGIN IMMEDIATE", "BEGIN; SELECT * FROM plant"])
    def test_a_store_that_is_in_use_is_not_waited_for(self, fleet, monkeypatch, lock):
        monkeypatch.setattr(connection, "BUSY_SECONDS", 24 * 3600)  # A wait would hang this test.
        with closing(sqlite3.connect(STORE, isolation_level=None)) as other:
            other.executescript(lock)
            figures = fleet.json("fleet estimate")
        assert summary_count() == 0
        assert fleet.json("fleet estimate") == figures

    def test_a_store_that_has_gone_is_not_made_again(self, visited):
        read_as_a_method(meanwhile=STORE.unlink)
        assert not STORE.exists()

    @pytest.mark.skipif(sys.platform != "linux", reason="the driver limits its children in ways that need Linux")
    def test_a_read_only_store_or_a_full_disk_is_left_as_it_is(self, fleet):
        before = fleet.snapshot()
        with fault_injection.driver() as together:
            for limit in (1000, STORE.stat().st_size):
                assert together(Job("fleet estimate", limit=limit))[0].code == 0
                assert fleet.snapshot() == before
            for path in (STORE, Path()):
                path.chmod(0o555)
                assert together(Job("fleet estimate", unprivileged=True))[0].code == 0
                path.chmod(0o700)
                assert fleet.snapshot() == before


class TestOverviews:
    def test_each_plant_has_its_latest_active_visits(self, cli):
        visit(cli, "ash", 9, day="2020-06-10")
        visit(cli, "ash", 8, 6, team="Blue")
        visit(cli, "ash", 2, 2, team="Red")
        visit(cli, "ash", 5, 5, day="2025-09-10")
        cli("visit withdraw ash --date 2025-09-10 --reason Wrong")
        cli.add_plant()
        for _ in ("scored", "from the summaries"):
            ash, cedar = plant_overviews()
            assert (cedar.plant.name, cedar.latest) == ("Cedar Falls", [])
            assert [str(latest.visit) for latest in ash.latest] == ["2025-06-10 (Blue)", "2025-06-10 (Red)"]
            blue, red = (latest.headline for latest in ash.latest)
            assert (blue.pci, blue.critical_findings, blue.provisional) == (approx(7, abs=0.01), 0, False)
            assert (red.pci, red.band, red.critical_findings) == (approx(2, abs=0.01), "poor", 2)
            assert red.completeness == approx(1, abs=0.01) and red.urgency in ("now", "next-outage")

    def test_a_caller_need_not_wait_for_scoring(self, two_plants, scorings):
        plant_overviews()
        two_plants.enter("3,turbine,runner,,9,,")
        scorings.clear()
        alder, cedar = plant_overviews(score_missing=False)
        assert alder.latest[0].headline.critical_findings == 1
        assert cedar.latest[0].headline is None and not scorings

    def test_more_plants_take_no_more_queries(self, cli):
        def query_count():
            plant_overviews()
            statements = []

            def note(_connection, _cursor, statement, *_):
                statements.append(statement)

            event.listen(Engine, "before_cursor_execute", note)
            try:
                plant_overviews()
            finally:
                event.remove(Engine, "before_cursor_execute", note)
            return len(statements)

        visit(cli, "ash", 6)
        for_one_plant = query_count()
        for plant in ("beech", "elm", "fir"):
            visit(cli, plant, 6)
        assert query_count() == for_one_plant

    def test_a_missing_store_is_refused(self, cli):
        with pytest.raises(InputError, match="no such store"):
            plant_overviews()

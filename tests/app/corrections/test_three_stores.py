"""Three laptops make random entries, renames, joins and merges. However they are merged, they end the same.

The test keeps its own book of what was entered on which machine. It knows a machine by its capacity, which no
correction changes, so the book does not depend on how the store keeps names.
"""

import itertools
import shutil
import tempfile
from contextlib import suppress
from datetime import timedelta
from pathlib import Path

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from corrected import DAY, typed
from hydroassess import InputError
from hydroassess.assessment.documents import Source
from hydroassess_app.workflows.corrections.history import list_corrections, undo_correction
from hydroassess_app.workflows.corrections.plants import join_plants
from hydroassess_app.workflows.corrections.units import add_unit, rename_unit, share_equipment
from hydroassess_app.workflows.corrections.visits import correct_visit
from hydroassess_app.workflows.plants.descriptions import store_plant
from hydroassess_app.workflows.store.merging import merge_store
from hydroassess_app.workflows.visits.joining import join_visits
from hydroassess_app.workflows.visits.lifecycle import start_visit
from hydroassess_app.workflows.visits.live import LiveVisit
from hydroassess_app.workflows.visits.loading import assessment_of, current_plant, visits_of
from hydroassess_db.store import open_store

LAPTOPS = st.sampled_from("abc")
PICK = st.integers(0, 11)
EXAMPLES = 12


def chosen(things, pick):
    things = list(things)
    return things[pick % len(things)]


def plants_in(db):
    with open_store(db) as store:
        return [current_plant(store, key) for key in store.plant_keys()]


def active_visits(db):
    with open_store(db) as store:
        return [one for plant in plants_in(db) for one in visits_of(store, plant) if one.status == "active"]


def state_of(db):
    """Return all that a user can see of each visit: its units, its entries and its conflicts."""
    state = []
    with open_store(db) as store:
        for plant in plants_in(db):
            for visit in visits_of(store, plant):
                assessment = assessment_of(store, visit)
                conflicts = sorted((one.cell, [head.id for head in one.heads]) for one in assessment.conflicts)
                state.append((plant, visit, assessment.equipment.plant.units, assessment.entries, conflicts))
    return state


class Laptops(RuleBasedStateMachine):
    @initialize()
    def describe_one_plant_twice(self):
        self.scratch = tempfile.TemporaryDirectory()
        self.db = {name: Path(self.scratch.name, f"{name}.db") for name in "abc"}
        self.machines = {}  # the capacities of the units that each entry was made for, by its id
        self.superseded = set()
        for plant, prefix in (("falls", ""), ("dam", "U")):
            units = [{"id": f"{prefix}{mw}", "turbine": "francis", "capacity": f"{mw} MW"} for mw in (1, 2, 3)]
            store_plant(Source(Path(plant), {"id": plant, "name": plant, "units": units}), self.db["a"], "a")
            for day in (DAY - timedelta(days=1), DAY):
                start_visit(plant, date=day, team="", by="a", db=self.db["a"], new_visit=True)
        for name in "bc":
            shutil.copy(self.db["a"], self.db[name])

    @rule(laptop=LAPTOPS, visit=PICK, unit=PICK, is_shared=st.booleans(), score=st.integers(0, 10))
    def enter(self, laptop, visit, unit, is_shared, score):
        live = LiveVisit(self.db[laptop], chosen(active_visits(self.db[laptop]), visit))
        component = "transformer" if is_shared else "turbine"
        part = next(item.part for item in live.parts if item.component == component)
        item = chosen((item for item in live.parts if (item.component, item.part) == (component, part)), unit)
        seen = [head.id for head in live.log.heads(typed(item, "physical", score).cell)]
        entry = typed(item, "physical", score, seen=seen)
        assert not live.enter([entry], laptop)
        self.machines[entry.id] = {live.card.equipment.units[one].capacity_mw for one in item.units}

    @rule(laptop=LAPTOPS, plant=PICK, unit=PICK, name=st.sampled_from(["1", "2", "G", "H", "U1"]))
    def rename(self, laptop, plant, unit, name):
        described = chosen(plants_in(self.db[laptop]), plant)
        with suppress(InputError):
            rename_unit(described.id, chosen(described.units, unit).id, name, db=self.db[laptop])

    @rule(laptop=LAPTOPS, plant=PICK, is_shared=st.booleans())
    def share(self, laptop, plant, is_shared):
        described = chosen(plants_in(self.db[laptop]), plant)
        share_equipment(described.id, "transformer", ["all"] * is_shared, db=self.db[laptop])

    @rule(laptop=LAPTOPS, plant=PICK)
    def find_a_fourth_unit(self, laptop, plant):
        described = chosen(plants_in(self.db[laptop]), plant)
        if all(unit.capacity_mw != 4 for unit in described.units):
            add_unit(described.id, "4", turbine="francis", capacity="4 MW", db=self.db[laptop])

    @rule(laptop=LAPTOPS, visit=PICK, days=st.integers(0, 3), team=st.sampled_from(["", "Blue"]))
    def correct(self, laptop, visit, days, team):
        old = chosen(active_visits(self.db[laptop]), visit)
        new = {"new_date": DAY - timedelta(days=days), "new_team": team}
        with suppress(InputError):
            correct_visit(old.plant, date=old.date, team=old.team, **new, db=self.db[laptop])

    @rule(laptop=LAPTOPS, visit=PICK, other=PICK)
    def join_two_visits(self, laptop, visit, other):
        visits = active_visits(self.db[laptop])
        source = chosen(visits, visit)
        if targets := [one for one in visits if one.plant == source.plant and one != source]:
            target = chosen(targets, other)
            into = {"into": target.date, "into_team": target.team}
            join_visits(source.plant, date=source.date, team=source.team, **into, by=laptop, db=self.db[laptop])

    @rule(laptop=LAPTOPS, is_reversed=st.booleans())
    def join_the_plants(self, laptop, is_reversed):
        plants = plants_in(self.db[laptop])
        if len(plants) == 2:
            source, target = plants[::-1] if is_reversed else plants
            ours = {unit.capacity_mw: unit.id for unit in target.units}
            units = {unit.id: ours.get(unit.capacity_mw, "new") for unit in source.units}
            with suppress(InputError):
                join_plants(source.id, into=target.id, unit=units, db=self.db[laptop])

    @rule(laptop=LAPTOPS, plant=PICK)
    def undo_the_last_correction(self, laptop, plant):
        described = chosen(plants_in(self.db[laptop]), plant)
        number = len(list_corrections(described.id, self.db[laptop]).tables["corrections"])
        with suppress(InputError):
            undo_correction(described.id, number, db=self.db[laptop])

    @rule(laptop=LAPTOPS, other=LAPTOPS)
    def merge(self, laptop, other):
        if laptop != other:
            merge_store(self.db[other], db=self.db[laptop], leave_uncounted=True)

    def teardown(self):
        if not hasattr(self, "scratch"):
            return
        with self.scratch:
            merged = [self.merged(order) for order in itertools.permutations("abc")]
            first, *others = map(state_of, merged)
            assert all(other == first for other in others)
            self.check_each_entry_is_accounted_for(merged[0])

    def merged(self, order):
        db = Path(self.scratch.name, f"{''.join(order)}.db")
        shutil.copy(self.db[order[0]], db)
        for other in order[1:]:
            merge_store(self.db[other], db=db, leave_uncounted=True)
        return db

    def check_each_entry_is_accounted_for(self, db):
        found = set()
        with open_store(db) as store:
            for visit in active_visits(db):
                assessment, log = assessment_of(store, visit), store.visit_log(visit)
                in_conflict = {head.id for conflict in assessment.conflicts for head in conflict.heads}
                for cell, history in log.cells.items():
                    for entry in (one for one in history if one.id in self.machines):
                        found.add(entry.id)
                        if entry not in log.heads(cell) or entry.id in in_conflict:
                            continue
                        if cell.item in [one.item for one in assessment.uncounted]:
                            assert 4 in self.machines[entry.id]  # Only that unit can have been taken out again.
                            continue
                        assert assessment.entries[cell.item]["physical"] == entry.value
                        machines = {assessment.equipment.units[unit].capacity_mw for unit in cell.item.units}
                        assert machines & self.machines[entry.id]
        assert found == self.machines.keys()


def test_three_stores_end_the_same_in_every_order_of_merging_and_lose_no_entry():
    run_state_machine_as_test(Laptops, settings=settings(max_examples=EXAMPLES, stateful_step_count=20))

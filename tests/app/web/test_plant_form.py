"""The plant's form does all that a plant file does, and two people can use it at once."""

import datetime
import html
import tomllib
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from forms import Form
from hydroassess import InputError
from hydroassess.assessment.documents import Source
from hydroassess.assessment.layout import TURBINES
from hydroassess.assessment.plants import load, model
from hydroassess_app.workflows.plants.descriptions import store_plant
from hydroassess_app.workflows.plants.edits import open_plant
from hydroassess_app.workflows.plants.plant_file import plant_file_text
from samples import PLANT, ROOT
from web_client import client_of

NEW = {"name": "Alder Creek", "unit_id": ["1", "2"], "unit_turbine": ["kaplan"] * 2, "unit_capacity": ["5 MW"] * 2}
PROSE = st.text(st.sampled_from("ab Z9,;+&<>\"'\\\n\t=#[]é水\xa0\u2028😀"), max_size=12)
WORDS = PROSE.map(lambda text: f"x{text}")
YEARS = st.integers(1900, 2020)
HEADS = st.sampled_from(["87 ft", "26.5m"])


def stored(plant="cedar"):
    return open_plant(plant, "hydroassess.db").plant


def form_of(app, plant="cedar"):
    return Form(app.get(f"/describe?plant={plant}"), "/describe?")


def add_unit(form, unit_id):
    form.add_row("unit", id=unit_id, turbine="kaplan", capacity="5 MW")


def sharing(plant):
    return {entry.component: entry.units for entry in plant.shared}


@st.composite
def descriptions(draw, guides):
    ids = draw(st.lists(st.sampled_from(["1", "2", "10", "G 3", "A/B", "é#4"]), min_size=1, max_size=4, unique=True))
    some_units = st.just("all") | st.lists(st.sampled_from(ids), min_size=1, unique=True)

    def entries(required, optional, has_units=True):
        rows = []
        for _ in range(draw(st.integers(0, 3))):
            guide = guides[draw(st.sampled_from(["crane", "transformer", "penstock", "intake"]))]
            own = {"part": st.sampled_from([part.key for part in guide.parts if not part.variants]), **optional}
            if has_units:
                own["units"] = some_units
            elif draw(st.booleans()):
                own = {"parameter": st.sampled_from([parameter.key for parameter in guide.parameters])}
            rows.append({"component": guide.key, **draw(st.fixed_dictionaries(required, optional=own))})
        return rows

    unit = st.fixed_dictionaries(
        {"turbine": st.sampled_from(TURBINES), "capacity": st.sampled_from(["32 MW", "800kW"])},
        optional={"commissioned": YEARS, "head": HEADS, "notes": PROSE},
    )
    general = {
        **dict.fromkeys(("frame_id", "owner", "river", "location", "notes"), PROSE),
        "invented": st.booleans(),
        "latitude": st.floats(-90, 90),
        "longitude": st.floats(-180, 180),
        "type": st.sampled_from(model.PLANT_TYPES),
        "purposes": st.lists(WORDS, max_size=3),
        "commissioned": YEARS,
        "head": HEADS,
        "history": st.fixed_dictionaries({}, optional=dict.fromkeys(model.History.model_fields, PROSE)),
        "constraints": st.fixed_dictionaries({}, optional=dict.fromkeys(model.Constraints.model_fields, PROSE)),
    }
    data = {
        "id": "any",
        **draw(st.fixed_dictionaries({"name": WORDS}, optional=general)),
        "units": [{"id": unit_id, **draw(unit)} for unit_id in ids],
        "present": [],  # No built-in guide is optional, so test_optional_guides.py tests these.
        "shared": entries({}, {"label": WORDS}),
        "repeats": entries({"labels": st.lists(WORDS, min_size=1, max_size=3)}, {}),
        "absent": entries({}, {"reason": PROSE}),
        "installed": entries({"year": YEARS}, {}),
        "weights": entries({"weight": st.floats(1e-9, 1e6), "reason": WORDS}, {}, has_units=False),
    }
    # A field that is added to the model must be added here, and so to the form.
    assert {*data, *general, "format"} == set(model.Plant.model_fields)
    for entry in data["repeats"][:1]:
        chosen = {key: entry[key] for key in entry if key != "labels"}
        data["installed"].append({**chosen, "label": entry["labels"][0], "year": draw(YEARS)})
    return data


def test_neither_the_form_nor_the_file_loses_anything(cedar, guides):
    app = client_of(cedar)

    @settings(max_examples=60)
    @given(descriptions(guides))
    def round_trip(data):
        try:
            plant = load.load_plant(Source(Path("any"), data), guides).plant
        except InputError:
            assume(False)
        store_plant(Source(Path("any"), data), "hydroassess.db", "one", replace=True)
        cedar.write("saved.toml", app.get("/plants/any/plant.toml").content)
        assert load.load_plant(Path("saved.toml"), guides).plant == plant
        assert form_of(app, "any").send(app).status_code == 200
        assert stored("any") == plant

    round_trip()


def test_the_file_of_the_demo_plant_is_read_back_the_same(guides):
    plant = load.load_plant(ROOT / "app/hydroassess_app/demo/larch.toml", guides).plant
    assert model.Plant.model_validate(tomllib.loads(plant_file_text(plant))) == plant


def test_a_group_stays_as_it_is_and_the_crane_serves_a_new_unit(cedar):
    app = client_of(cedar)
    years = {"installed_component": "generator", "installed_units": "all", "installed_year": "2009"}
    app.post(
        "/describe", data=NEW | years | {"how_transformer": "groups", "groups_transformer": "1+2", "how_crane": "all"}
    )
    form = form_of(app, "alder-creek")
    add_unit(form, "3")
    form.send(app)
    assert sharing(stored("alder-creek")) == {"transformer": ("1", "2"), "crane": ("1", "2", "3")}
    assert stored("alder-creek").installed[0].units == ("1", "2")


def test_saving_a_new_plant_twice_gives_one_plant(cedar):
    app = client_of(cedar)
    assert [app.post("/describe", data=NEW).url.path for _ in range(2)] == ["/plants/alder-creek"] * 2
    assert len(cedar.json("plant show alder-creek")["tables"]["changes"]) == 1
    refused = app.post("/describe", data=NEW | {"owner": "Another"})
    assert "open it from the first page" in refused.text and Form(refused, "/describe").faulty == [("id", 0)]


@pytest.mark.parametrize(
    ("changes", "faulty"),
    [
        ({"unit_commissioned": ["1958", "2062", ""]}, ("unit_commissioned", 1)),
        ({"commissioned": ["2162"]}, ("commissioned", 0)),
        ({"unit_id": ["1", "2", "2"]}, ("unit_id", 2)),
        ({"unit_head": ["", "", "7"]}, ("unit_head", 2)),
        ({"latitude": ["north"]}, ("latitude", 0)),
        ({"groups_transformer": ["1+9"]}, ("groups_transformer", 0)),
        ({"how_turbine": ["groups"], "groups_turbine": ["1+3"]}, ("groups_turbine", 0)),
        ({"installed_year": [""]}, ("installed_year", 0)),
        ({"installed_units": ["7"]}, ("installed_units", 0)),
        ({"installed_label": ["East"]}, ("installed_label", 0)),
        ({"weights_component": ["crane"], "weights_weight": ["2"], "weights_reason": [""]}, ("weights_reason", 0)),
        ({"weights_component": ["crane"], "weights_weight": ["a"], "weights_reason": ["b"]}, ("weights_weight", 0)),
        ({"repeats_component": ["crane"], "repeats_labels": [""]}, ("repeats_labels", 0)),
        ({"shared_component": [""], "shared_label": ["East"]}, ("shared_component", 0)),
    ],
)
def test_a_refusal_marks_the_field_and_keeps_what_was_typed(cedar, changes, faulty):
    app, before = client_of(cedar), stored()
    page = form_of(app).send(app, **changes, history_design="Two tunnels.")
    again = Form(page, "/describe?")
    assert page.status_code == 400 and again.faulty == [faulty] and stored() == before
    assert {name: again.fields[name] for name in changes} == changes
    assert again.fields["history_design"] == ["Two tunnels."]


def test_a_year_far_ahead_is_refused_in_a_file_but_a_stored_one_still_opens(cedar, monkeypatch):
    year = datetime.date.today().year + 35
    cedar.write("ahead.toml", PLANT.replace("1958", str(year)))
    assert f"{year} is more than 10 years from now" in cedar.refused("plant add ahead.toml")
    with monkeypatch.context() as patch:
        patch.setattr(load, "_MOST_YEARS_UNTIL_COMMISSIONING", 100)
        cedar("plant add ahead.toml")
    cedar.enter("1,turbine,runner,,8,,")
    assert str(year) in client_of(cedar).get("/plants/cedar?tab=units").text


def test_two_people_who_change_different_things_get_both_changes(cedar):
    app = client_of(cedar)
    first, second = form_of(app), form_of(app)
    add_unit(first, "4")
    first.send(app, owner="New Power")
    second.add_row("absent", component="crane", part="", units="3", reason="")
    page = second.send(app, river="Alder", unit_notes=["", "Noisy.", ""])
    plant = stored()
    assert "were both kept" in page.text
    assert (plant.owner, plant.river, plant.units[1].notes) == ("New Power", "Alder", "Noisy.")
    assert (len(plant.units), len(plant.absent)) == (4, 1)


def test_two_people_who_change_the_same_thing_are_warned(cedar):
    app = client_of(cedar)
    first, second = form_of(app), form_of(app)
    first.send(app, owner="First Power", location="Upstream")
    page = second.send(app, owner="Second Power", river="Alder")
    assert 'someone else changed the owner to "First Power"' in html.unescape(page.text)
    assert (stored().owner, stored().river) == ("First Power", "Cedar")
    again = Form(page, "/describe?")
    assert again.faulty == [("owner", 0)]
    again.send(app)
    assert (stored().owner, stored().river, stored().location) == ("Second Power", "Alder", "Upstream")


def test_an_oversize_upload_gets_a_page(cedar):
    page = client_of(cedar).post("/describe/file", files={"file": ("big.toml", bytes(4 * 2**20))})
    assert page.status_code == 413 and "<h1>" in page.text and "over the limit of 3 MB" in page.text


def test_the_name_for_a_colleagues_workbook_is_kept_after_a_refusal(cedar):
    app = client_of(cedar)
    visit = app.post("/plants/cedar/visits", data={"date": "2024-06-10"}).url.path
    sheet = "unit,component,part,physical\n1,turbine,runner,55"
    refused = app.post(f"{visit}/import", data={"by": "Bea"}, files={"file": ("s.csv", sheet)})
    assert refused.status_code == 400 and Form(refused, f"{visit}/import").fields["by"] == ["Bea"]


def test_a_swap_that_is_saved_twice_is_made_once(cedar):
    app = client_of(cedar)
    app.post("/describe", data=NEW)
    cedar(f"visit import alder-creek {cedar.sheet('1,turbine,runner,,2,,')} --date 2024-06-10")
    form = form_of(app, "alder-creek")
    for _ in range(2):
        assert form.send(app, unit_id=["2", "1"]).url.path == "/plants/alder-creek"
    parts = cedar.json("score alder-creek --parts")["tables"]["parts"]
    assert [row["unit"] for row in parts if row["scores"].get("physical") == 2] == ["2"]


def test_an_edit_never_lands_on_a_unit_that_a_colleague_has_swapped(cedar):
    app = client_of(cedar)
    first, second, third = form_of(app), form_of(app), form_of(app)
    first.send(app, unit_id=["2", "1", "3"])
    assert stored().installed[0].units == ("2",)
    refused = second.send(app, unit_notes=["Cracked.", "", ""])
    assert "Open the current description" in refused.text and "Cracked." in refused.text
    assert [unit.notes for unit in stored().units] == ["", "", ""]
    third.send(app, river="Alder")
    assert (stored().river, stored().installed[0].units) == ("Alder", ("2",))
    assert [unit.id for unit in stored().units] == ["2", "1", "3"]


def test_a_rename_is_combined_with_a_colleagues_change_to_that_unit(cedar):
    app = client_of(cedar)
    first, second = form_of(app), form_of(app)
    first.send(app, unit_notes=["Cracked.", "", ""], owner="First Power")
    warned = second.send(app, unit_id=["G1", "2", "3"], owner="Second Power")
    again = Form(warned, "/describe?")
    assert again.fields["unit_was"] == ["1", "2", "3"]
    again.send(app)
    assert (stored().units[0].id, stored().units[0].notes, stored().installed[0].units) == ("G1", "Cracked.", ("G1",))

"""The field app's forms, and what it tells someone who has no command line."""

from test_field_app import FORM, client_of


def test_units_share_only_what_the_form_shows_them_sharing(cedar):
    app, form = client_of(cedar), FORM | {"how_transformer": "groups"}
    for groups in ("", "1, 2"):
        assert (
            "Transformer: no units share one" in app.post("/describe", data=form | {"groups_transformer": groups}).text
        )
    app.post("/describe", data=form | {"groups_transformer": "2 + 3, ", "how_exciter": "each", "groups_exciter": "1+2"})
    shared = cedar.json("plant show alder-creek")["tables"]["shared"]
    assert [(row["component"], row["units"]) for row in shared] == [("transformer", ["2", "3"])]

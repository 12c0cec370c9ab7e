"""An invented plant with one small visit, for the tests of the pages that lead to a final report."""

import datetime
import json
import re
from pathlib import Path

from hydroassess.assessment.visits.model import Visit
from hydroassess_app.web.site import visit_url
from hydroassess_db.store import open_store

DAY = "2024-06-10"
VISIT = visit_url(Visit("alder", datetime.date.fromisoformat(DAY), ""))
PLANT = """\
id = "alder"
name = "Alder"
units = [{ id = "1", turbine = "francis", capacity = "20 MW", commissioned = 2015 }]
"""
SCORES = "unit,component,part,physical\n1,turbine,runner,2\n1,generator,stator-winding,4\n1,turbine,shaft-seal,4\n"
RUNNER, WINDING = "1-turbine-runner-physical", "1-generator-stator-winding-physical"


def add_alder(cli, *options):
    cli("plant add", cli.write("alder.toml", PLANT), *options)
    cli(f"visit import alder {cli.write('scores.csv', SCORES)} --date {DAY} --by one", *options)


def stored(kind, db="hydroassess.db"):
    with open_store(Path(db)) as store:
        return store.records(kind, plant="alder")


def data_of(reply):
    """What a page gives its script."""
    assert reply.status_code == 200, reply.text
    return json.loads(re.search(r'(?s)id="data">(.*?)</script>', reply.text)[1])

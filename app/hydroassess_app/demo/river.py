"""The demo's river: invented daily flows, through an invented reservoir upstream of the plant."""

from __future__ import annotations

import math
import random
from datetime import date, timedelta

from hydroassess_app.demo.invent import MARK

_DAY_MM3 = 0.0864  # what 1 m3/s comes to in a day


def flow_and_storage() -> tuple[str, str]:
    """Twenty water years of snowmelt and storms. The reservoir releases more as it fills, and spills when full."""
    chance = random.Random(1964)
    flows, storages = [MARK, "site,date,flow_m3s\n"], [MARK, "date,storage_Mm3\n"]
    day, storage, storm, wetness = date(2004, 10, 1), 600.0, 0.0, 1.0
    while day < date(2024, 10, 1):
        if (day.month, day.day) == (10, 1):
            wetness = chance.lognormvariate(0, 0.25)
        storm = 0.85 * storm + (chance.expovariate(1 / 130) if chance.random() < 0.05 else 0)
        inflow = wetness * (28 + storm + 400 * math.exp(-(((day.timetuple().tm_yday - 150) / 38) ** 2)))
        release = max(15 + 190 * (storage / 1500) ** 0.8, inflow - (1500 - storage) / _DAY_MM3)
        storage += (inflow - release) * _DAY_MM3
        flows.append(f"Invented River,{day},{release:.1f}\n")
        storages.append(f"{day},{storage:.2f}\n")
        day += timedelta(1)
    return "".join(flows), "".join(storages)

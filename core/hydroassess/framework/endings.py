"""The ending of a name in a Result gives its unit, as in `mean_flow_m3s`. This is the table of those endings.

A plugin's own endings apply only to the results of its own methods. They travel among each result's labels, under keys
such as "unit:kpa". So they are stored with a run, and with each chart of a final report, and need no plugin later.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import NamedTuple

from hydroassess.engineering.quantities import convert


class Ending(NamedTuple):
    """How the values of one ending are shown. The names of these fields are a stored format.

    If the US has another unit, a value in `us_unit` is the SI value times `factor`, plus `offset`.
    """

    unit: str
    us_ending: str = ""
    us_unit: str = ""
    factor: float = 1
    offset: float = 0


class SplitName(NamedTuple):
    """A name without its ending, that ending, and how it is shown. A name with no unit has a blank ending."""

    stem: str
    ending: str
    shown: Ending


def _converting(si_ending: str, unit: str, us_ending: str, us_unit: str) -> Ending:
    return Ending(unit, us_ending, us_unit, convert(1, si_ending, us_ending))


_CELSIUS = Ending("°C", "degf", "°F", 1.8, 32)
BUILT_IN_ENDINGS = {
    "m": _converting("m", "m", "ft", "ft"),
    "mm": _converting("mm", "mm", "in", "in"),
    "m2": _converting("m2", "m²", "ft2", "ft²"),
    "ha": _converting("ha", "ha", "acre", "acres"),
    "km2": _converting("km2", "km²", "mi2", "mi²"),
    "m3": _converting("m3", "m³", "af", "af"),
    "m3s": _converting("m3s", "m³/s", "cfs", "cfs"),
    "m_s": _converting("m_s", "m/s", "ft_s", "ft/s"),
    "degc": _CELSIUS,
    "c": _CELSIUS._replace(us_ending="f"),
    "usd_per_mwh": Ending("USD/MWh"),
    "usd_per_kw": Ending("USD/kW"),
    "usd": Ending("USD"),
    "kw": Ending("kW"),
    "mw": Ending("MW"),
    "hp": Ending("hp"),
    "kwh": Ending("kWh"),
    "mwh": Ending("MWh"),
    "gwh": Ending("GWh"),
    "h": Ending("h"),
    "ppm": Ending("ppm"),
}
INTERVAL_WORDS = ("low", "high", "se")

_LABEL_PREFIX = "unit:"  # a stored format
# "phase_c" and "option_c" are no temperatures. So the ending "c" needs one of these words in the name.
_WORDS_FOR_TEMPERATURE = {"temperature", "temp"}
# A temperature whose name has one of these words just before its unit is a difference. A rise of 10 °C is 18 °F.
_WORDS_FOR_A_DIFFERENCE = {"se", "sd", "delta", "difference", "change", "rise", "drop", "range", "error", "margin"}
# These words before an ending make it the divisor of another unit, as in "cost_usd_per_m2" and "radiation_w_m2".
_WORDS_BEFORE_A_DIVISOR = {"per", "usd", "w", "kw", "mw", "kwh", "mwh", "kg"}


def labels_of_endings(endings: Mapping[str, Ending]) -> dict[str, str]:
    """Return a plugin's endings in the form that they have among a result's labels."""
    return {_LABEL_PREFIX + ending: json.dumps(shown._asdict()) for ending, shown in endings.items()}


def endings_in(labels: Mapping[str, str]) -> dict[str, Ending]:
    """Return the plugin's endings that are among a result's labels."""
    return {
        key.removeprefix(_LABEL_PREFIX): Ending(**json.loads(text))
        for key, text in labels.items()
        if key.startswith(_LABEL_PREFIX)
    }


def split_name(name: str, added: Mapping[str, Ending]) -> SplitName:
    """Find the longest ending of a name that is a unit. `added` has the plugin's own endings."""
    words = name.split("_")
    for start in range(1, len(words)):
        ending = "_".join(words[start:])
        shown = added.get(ending) or BUILT_IN_ENDINGS.get(ending)
        if shown is None or not _is_the_unit(words[:start], ending, shown):
            continue
        if _is_a_difference(words[:start]):
            shown = shown._replace(offset=0)
        return SplitName("_".join(words[:start]), ending, shown)
    return SplitName(name, "", Ending(""))


def _is_the_unit(stem: list[str], ending: str, shown: Ending) -> bool:
    if stem[-1] == "per" and shown.us_ending:
        return False
    if ending in ("m2", "ha", "km2", "degc"):
        return stem[-1] not in _WORDS_BEFORE_A_DIVISOR
    if ending == "c":
        return not _WORDS_FOR_TEMPERATURE.isdisjoint(word.lower() for word in stem)
    return True


def _is_a_difference(stem: list[str]) -> bool:
    if stem[0] == "delta":
        return True
    # The ends of a difference's interval are differences too.
    if len(stem) > 1 and stem[-1] in ("low", "high"):
        stem = stem[:-1]
    return stem[-1] in _WORDS_FOR_A_DIFFERENCE

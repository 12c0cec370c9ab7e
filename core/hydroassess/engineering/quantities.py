"""Units of measure, and quantities such as "87 ft". Calculations use SI units, and convert only at their edges."""

from __future__ import annotations

import math
import re
import unicodedata
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from hydroassess.engineering.added_units import ADDED_UNITS
from hydroassess.engineering.numerals import parse_number
from hydroassess.errors import quoted
from hydroassess.text import series

if TYPE_CHECKING:
    from hydroassess.engineering.timeseries import Floats

Amount = TypeVar("Amount", float, "Floats")

SHARE = "share"  # the unit of a plain fraction

_FOOT = 0.3048
_ACRE = 43_560 * _FOOT**2
_ACRE_FOOT = _ACRE * _FOOT
_GALLON = 231 * (_FOOT / 12) ** 3
_DAY = 86_400
_YEAR = 365.25 * _DAY
_MONTH = 365.25 / 12 * _DAY  # on average. A monthly record is corrected for the length of each of its months.

# Each unit of each dimension, with its size in SI units and its other spellings. The usual units come first.
_DIMENSIONS: dict[str, dict[str, tuple[float, str]]] = {
    "length": {
        "m": (1, "metre|metres|meter|meters|masl"),
        "cm": (0.01, ""),
        "mm": (0.001, "mm yr|mm year|mm a"),
        "km": (1000, ""),
        "ft": (_FOOT, "feet|foot|ftmsl|ft msl"),
        "in": (_FOOT / 12, "inch|inches|in yr|in year"),
    },
    "area": {
        "km2": (1e6, "sq km|sqkm|square kilometres|square kilometers"),
        "mi2": (640 * _ACRE, "sq mi|sqmi|square miles"),
        "m2": (1, ""),
        "ft2": (_FOOT**2, "sq ft|sqft|square feet"),
        "ha": (1e4, "hectares"),
        "acre": (_ACRE, "acres"),
    },
    "volume": {
        "m3": (1, "cubic metres|cubic meters"),
        "Mm3": (1e6, "mcm|hm3|gl|million m3|mio m3|106 m3|million cubic metres|million cubic meters"),
        "ML": (1e3, "dam3|1000 m3|thousand m3"),
        "km3": (1e9, "bcm"),
        "ft3": (_FOOT**3, "cubic feet"),
        "af": (_ACRE_FOOT, "acre ft|acre feet|ac ft|acft|acreft|acrefeet"),
        "taf": (
            1e3 * _ACRE_FOOT,
            "kaf|1000 af|1 000 af|thousand af|1000 acre ft|1000 acre feet|thousand acre feet",
        ),
        "maf": (1e6 * _ACRE_FOOT, "million af|million acre feet"),
    },
    "flow": {
        "m3/s": (1, "m3s|cms|cumec|cumecs|m3 sec|m3 s-1|m3s-1|cubic metres second|cubic meters second"),
        "cfs": (_FOOT**3, "ft3 s|ft3s|ft3 sec|ft3 s-1|cusec|cusecs|cu ft s|cubic feet second"),
        "kcfs": (1e3 * _FOOT**3, "1000 cfs|thousand cfs"),
        "l/s": (1e-3, "lps|l sec|litres second|liters second"),
        "m3/h": (1 / 3600, "m3 hr"),
        "m3/d": (1 / _DAY, "m3 day"),
        "ML/d": (1e3 / _DAY, "ml day|mld"),
        "Mm3/d": (1e6 / _DAY, "mm3 day|mcm d|mcm day"),
        "af/d": (_ACRE_FOOT / _DAY, "af day|afd|acre ft d|acre ft day|acre feet day|ac ft day"),
        "taf/d": (1e3 * _ACRE_FOOT / _DAY, "taf day|tafd|kaf d|kaf day"),
        "af/month": (_ACRE_FOOT / _MONTH, "af mo|ac ft month|acft month|acre ft month|acre feet month"),
        "taf/month": (1e3 * _ACRE_FOOT / _MONTH, "taf mo|kaf month|1000 af month"),
        "Mm3/month": (1e6 / _MONTH, "mcm month|hm3 month|gl month"),
        "mgd": (1e6 * _GALLON / _DAY, ""),
        "gpm": (_GALLON / 60, ""),
    },
    "velocity": {"m/s": (1, ""), "ft/s": (_FOOT, "fps")},
    "power": {"W": (1, ""), "kW": (1e3, ""), "MW": (1e6, ""), "GW": (1e9, ""), "hp": (745.699872, "")},
    "energy": {
        "kWh": (3.6e6, "kwh yr|kwh year"),
        "MWh": (3.6e9, "mwh yr|mwh year|mwh a year"),
        "GWh": (3.6e12, "gwh yr|gwh year"),
        "TWh": (3.6e15, ""),
    },
    "temperature": {"C": (1, "degc|deg c|celsius"), "F": (5 / 9, "degf|deg f|fahrenheit"), "K": (1, "kelvin")},
    "time": {
        "h": (3600, "hr|hour|hours"),
        "d": (_DAY, "day|days"),
        "month": (_MONTH, "months|mo"),
        "y": (_YEAR, "yr|yrs|year|years"),
    },
    "money": {"USD": (1, "dollars"), "kUSD": (1e3, "k usd|1000 usd"), "MUSD": (1e6, "m usd")},
    "concentration": {"ppm": (1, "ppmv|ppm v|ppm v v|ppm vol|vpm|ul l|μl l"), "ppb": (1e-3, "ppbv|nl l")},
    "share": {SHARE: (1, "fraction"), "%": (0.01, "percent|pct")},
}
# A quantity of each dimension, for messages and help.
_EXAMPLES = {
    "length": "87ft",
    "area": "250km2",
    "volume": "5000af",
    "flow": "15m3/s",
    "velocity": "1.5m/s",
    "power": "32MW",
    "energy": "125GWh",
    "temperature": "10C",
    "time": "2500h",
    "money": "250000USD",
    "concentration": "50ppm",
    "share": "85%",
    "power per flow": "10kW/cfs",
    "money per energy": "45USD/MWh",
    "money per power": "60USD/kW",
}
# In a file, "year" and "month" are nearly always the names of columns. They are units only where a time is wanted.
_CALENDAR_UNITS = {"y": "60y", "month": "18months"}  # each with its example
_ZEROS = {"C": 273.15, "F": 459.67 * 5 / 9}  # in kelvin
# The dimensions that are one unit divided by another. Any such pair is accepted, and messages name these.
_RATIOS = {
    "power per flow": ("kW/cfs", "kW/(m3/s)", "MW/kcfs"),
    "money per energy": ("USD/MWh", "USD/kWh"),
    "money per power": ("USD/kW", "USD/MW"),
}
_LONGEST_QUANTITY = 200  # characters
_QUANTITY = re.compile(r"(?P<number>[-+−]?[0-9.,'’\s]*[0-9.](?:[eE][-+]?[0-9]+)?)\s*(?P<unit>.*)", re.DOTALL)


class UnitOfMeasure(NamedTuple):
    name: str
    dimension: str  # what it measures, such as "flow"
    size: float  # in SI units

    def to(self, other: UnitOfMeasure, value: Amount) -> Amount:
        """Convert a value or an array from this unit to another unit of the same dimension."""
        value = value * (self.size / other.size)
        shift = (_ZEROS.get(self.name, 0) - _ZEROS.get(other.name, 0)) / other.size  # only for temperatures
        return value + shift if shift else value


def unit_words(text: str) -> list[str]:
    """Return the words of a unit or a header in one spelling. "m³/s", "m^3 per s" and "M3_S" all give "m3" and "s"."""
    plain = unicodedata.normalize("NFKC", text).casefold().replace("^", "").replace("**", "").replace("$", " usd ")
    return [word for word in re.findall(r"[^\W_]+|%", plain) if word != "per"]


def _units_by_words() -> dict[tuple[str, ...], UnitOfMeasure]:
    by_words = {}
    for dimension, units in _DIMENSIONS.items():
        for name, (size, other_spellings) in units.items():
            for spelling in (name, *filter(None, other_spellings.split("|"))):
                by_words[tuple(unit_words(spelling))] = UnitOfMeasure(name, dimension, size)
    return by_words


_UNITS = _units_by_words()


@lru_cache(maxsize=4096)
def find_unit(text: str, *, calendar: bool = False) -> UnitOfMeasure | None:
    """Return the unit that some text names, in any of its spellings, or None. Years and months need `calendar`."""
    unit = built_in_unit(text)
    if unit is None:
        return ADDED_UNITS.by_words().get(tuple(unit_words(text)))
    return unit if calendar or unit.name not in _CALENDAR_UNITS else None


ADDED_UNITS.on_change.append(find_unit.cache_clear)


def built_in_unit(text: str) -> UnitOfMeasure | None:
    """Return the unit that some text names, or None if there is no such unit without plugins."""
    words = tuple(unit_words(text))
    if words in _UNITS:
        return _UNITS[words]
    numerator, denominator = _UNITS.get(words[:1]), _UNITS.get(words[1:]) or _power_for_a_year(words[1:])
    if numerator is None or denominator is None:
        return None
    dimension = f"{numerator.dimension} per {denominator.dimension}"
    if dimension not in _RATIOS:
        return None
    divisor = f"({denominator.name})" if "/" in denominator.name else denominator.name
    return UnitOfMeasure(f"{numerator.name}/{divisor}", dimension, numerator.size / denominator.size)


def _power_for_a_year(words: tuple[str, ...]) -> UnitOfMeasure | None:
    """Return the "kW" of "kW-year", or None. Capacity is valued by the year, so USD/kW-year is the same as USD/kW."""
    power, period = _UNITS.get(words[:1]), _UNITS.get(words[1:])
    if power and period and power.dimension == "power" and period.name == "y":
        return power
    return None


def can_add_units_of(dimension: str) -> bool:
    """Whether a size is enough to define a unit of this dimension. A temperature also needs its zero."""
    return dimension not in ("temperature", SHARE, *_RATIOS)


def is_in_an_added_unit(quantity: object) -> bool:
    """Whether a quantity such as "3 furlongs" can be read only while a plugin is installed."""
    match = _QUANTITY.fullmatch(str(quantity).strip()[:_LONGEST_QUANTITY])
    if match is None or built_in_unit(match["unit"]):
        return False
    unit = unit_with_a_factor(match["unit"])
    name = unit.name.partition(" ")[2] if unit else match["unit"]
    return find_unit(name) is not None and built_in_unit(name) is None


def known_unit(text: str) -> UnitOfMeasure:
    """Return a unit that the code names. An unknown one is a programmer's mistake, and raises ValueError."""
    unit = find_unit(text, calendar=True)
    if unit is None:
        raise ValueError(f"{quoted(text)} is not a unit that hydroassess knows.")
    return unit


def unit_like(text: str, wanted: str) -> UnitOfMeasure:
    """Return the unit that a user names. Raise ValueError unless it measures the same thing as the `wanted` unit."""
    dimension, unit = known_unit(wanted).dimension, unit_with_a_factor(text) or find_unit(text, calendar=True)
    if unit is None or unit.dimension != dimension:
        units = series(names_of_units_like(wanted), "or")
        raise ValueError(f"{quoted(text)} is not a unit of {dimension}. Use {units}.")
    return unit


def unit_with_a_factor(text: str) -> UnitOfMeasure | None:
    """Return a multiple of a unit, such as "10MW" or "0.1 mm", or None. Only a user can give one, and no header."""
    match = re.fullmatch(r"([0-9]*\.?[0-9]+(?:e-?[0-9]{1,2})?) ?[*x]? ?(\D.*)", text.strip())
    unit = find_unit(match[2], calendar=True) if match else None
    if match is None or unit is None or not 0 < float(match[1]) < 1e15 or unit.dimension == "temperature":
        return None
    return UnitOfMeasure(f"{match[1]} {unit.name}", unit.dimension, float(match[1]) * unit.size)


def names_of_units_like(unit: str) -> list[str]:
    """Return the names of the units that measure the same thing as this unit."""
    dimension = known_unit(unit).dimension
    built_in = _RATIOS.get(dimension) or _DIMENSIONS.get(dimension, ())
    added = [other.name for other in ADDED_UNITS.by_words().values() if other.dimension == dimension]
    return list(dict.fromkeys([*built_in, *added]))


def example_of(unit: str) -> str:
    """Return a quantity of the same kind as this unit, such as "87ft" for "m"."""
    known = known_unit(unit)
    return _CALENDAR_UNITS.get(known.name) or _EXAMPLES.get(known.dimension) or f"10{known.name}"


def convert(value: Amount, unit: str, to: str) -> Amount:
    """Convert a value or an array to another unit.

    Parameters
    ----------
    value
        A number, or an array of numbers, in `unit`.
    unit, to
        The two units, in any usual spelling, such as "cfs" and "m3/s". They must measure the same thing.

    Returns
    -------
    float or array
        The value in the unit `to`.

    Raises
    ------
    ValueError
        If a unit is unknown, or if the two measure different things.

    Examples
    --------
    >>> round(convert(1000, "cfs", "m3/s"), 2)
    28.32
    """
    return unit_like(unit, to).to(known_unit(to), value)


def parse_quantity(text: object, unit: str) -> float:
    """Read a number that has its unit after it, such as "87ft" or "32 MW".

    Parameters
    ----------
    text
        What the user wrote. The unit is required, except that a share may be a plain fraction such as "0.85".
        Dollars may be written as "$500".
    unit
        The unit to convert it to.

    Returns
    -------
    float
        The quantity in `unit`.

    Raises
    ------
    ValueError
        If the text is not a quantity of that kind. The message can be shown to the user.

    Examples
    --------
    >>> parse_quantity("32 MW", "kW")
    32000.0
    """
    written = str(text).strip()
    match = _QUANTITY.fullmatch(written.removeprefix("$")[:_LONGEST_QUANTITY])
    if match is None:
        raise ValueError(f'{quoted(text)} is not a number with a unit. Write it as in "{example_of(unit)}".')
    number, stated_unit = parse_number(match["number"]), match["unit"]
    if written.startswith("$"):
        stated_unit = "$" + stated_unit

    if not stated_unit:
        if unit != SHARE:
            raise ValueError(f'{quoted(text)} has no unit. Write it as in "{example_of(unit)}".')
        if number > 1:
            raise ValueError(f"{quoted(text)} is over 1. For a percentage, write {written}% or {number / 100:g}.")
        return number
    if stated_unit == "%" and unit == SHARE:
        return number / 100  # Multiplying by 0.01 would make 7% into 0.07000000000000001.
    value = convert(number, stated_unit, unit)
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is too large.")
    return value

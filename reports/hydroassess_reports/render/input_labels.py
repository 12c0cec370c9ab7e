"""The words for a method's inputs, for readers who never see a command line."""

from __future__ import annotations

from hydroassess.framework.methods.description import READING_OPTIONS, SKIP_BAD

_READING_LABELS = {
    "column": "Which column holds what",
    "sheet": "Sheet",
    "where": "Keep only rows where",
    "ignore_column": "Column to leave out",
    "site": "Site",
    "start": "First day",
    "end": "Last day",
    "missing": "Mark of a missing value",
    "date_order": "Order of dates",
    "decimal": "Decimal mark",
    "time_format": "Form of the times",
    "between": "Between uneven times",
    "across": "What a wide table's columns are",
    "hour_25": "Hour 25",
    "header_row": "Row of the header",
    "encoding": "Encoding of the text",
    "skip_bad": "Skip records that are refused",
}
_SHORT_WORDS = {
    "n": "number (n)",
    "id": "ID",
    "min": "minimum",
    "max": "maximum",
    "cv": "coefficient of variation",
    "icc": "intraclass correlation",
}
_NAMES_OF_FLAGS = {option.flag: option.name for option in (*READING_OPTIONS, SKIP_BAD)}


def input_label(name: str) -> str:
    """Return the label of an input, such as "Design flow" for "design_flow"."""
    if name in _READING_LABELS:
        return _READING_LABELS[name]
    words = " ".join(_SHORT_WORDS.get(word, word) for word in name.split("_"))
    return words[:1].upper() + words[1:]


def name_of_flag(flag: str) -> str:
    """Return an input's name in Python. A run stores its name on the command line, such as "--head" or "FILE"."""
    return _NAMES_OF_FLAGS.get(flag) or flag.removeprefix("--").replace("-", "_").lower()

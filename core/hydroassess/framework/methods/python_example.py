"""A method's example, which is written for the command line, as a call in Python."""

from __future__ import annotations

import json
import shlex
from collections import defaultdict
from itertools import chain, repeat

from hydroassess.framework.methods.description import Description

_OPTIONS_OF_THE_HOST = {"--out", "--table", "--units", "--plant", "--by", "--db"}  # Each takes a value.


def example_call(name: str, description: Description) -> str:
    """Return the example as a call of the function `name`, or "" if it has an option that the function lacks."""
    given = _given_in_example(description)
    if given is None:
        return ""
    numbers = {input.name for input in description.inputs if input.kind in (int, float) and not input.unit}
    parts = []
    for keyword, words in given.items():
        texts = [_literal(word, keyword in numbers) for word in words]
        value = f"[{', '.join(texts)}]" if len(texts) > 1 else "".join(texts) or "True"
        parts.append(f"{keyword}={value}")
    return f"{name}({', '.join(parts)})"


def _given_in_example(description: Description) -> dict[str, list[str]] | None:
    """Return the words that the example gives for each input. A switch has none."""
    options = {option.flag: option for option in description.reading_options}
    inputs = {input.flag: input for input in description.inputs}
    positional = [input.name for input in description.inputs if input.is_positional]
    next_positional = chain(positional, repeat(positional[-1]) if positional else ())
    try:
        words = iter(shlex.split(description.example))
    except ValueError:
        return None

    given: dict[str, list[str]] = defaultdict(list)
    for word in words:
        option = inputs.get(word) or options.get(word)
        if not word.startswith("--") and positional:
            given[next(next_positional)].append(word)
        elif option and option.placeholder:
            given[option.name].append(next(words, ""))
        elif option:
            given[option.name] = []
        elif word in _OPTIONS_OF_THE_HOST:
            next(words, "")
        else:
            return None
    return given


def _literal(word: str, is_number: bool) -> str:
    if is_number and word.replace(".", "", 1).isdecimal():
        return word
    return json.dumps(word, ensure_ascii=False)

"""A visit's scores as bytes that are quick to read back.

A plant has hundreds of parts, and most readers want only a few of each part's fields. So the parts are packed by
column, and a column is parsed only when it is used. The bytes are compressed lines of JSON. The first line has
everything but the parts. Each further line has one field of every part.

This is not a stored format. Only the very code that packed some scores is ever asked to unpack them.
"""

from __future__ import annotations

import json
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from hydroassess.assessment.scoring.visit_scores import SCORE_FIELDS, PartScores, Score, VisitScores, scores_from


def packed(scores: VisitScores) -> bytes:
    head = {field.name: getattr(scores, field.name) for field in fields(VisitScores) if field.name != "parts"}
    head["units"] = _columns_of(scores.units)
    head["components"] = _columns_of(scores.components)
    lines = [head, *_columns_of(scores.parts).values()]
    text = "\n".join(json.dumps(line, separators=(",", ":")) for line in lines)
    return zlib.compress(text.encode("ascii"))


def unpacked(content: bytes) -> VisitScores:
    """Return scores that equal those which were packed."""
    first_line, *part_lines = zlib.decompress(content).split(b"\n")
    head = json.loads(first_line)
    head["units"] = scores_from(head["units"])
    head["components"] = scores_from(head["components"])
    return VisitScores(**head, parts=PartScores(dict(zip(SCORE_FIELDS, part_lines, strict=True))))


def _columns_of(scores: Sequence[Score]) -> Mapping[str, list[Any]]:
    return {name: [getattr(score, name) for score in scores] for name in SCORE_FIELDS}

"""The teams' lists of plants as a document, with a page for each team."""

from __future__ import annotations

from hydroassess import Result, blocks, count
from hydroassess_sampling.documents import caveats

_COLUMNS = {"plant": "Plant", "name": "Name", "region": "Region", "due": "Due", "status": "Status", "note": "Note"}
_INSTRUCTIONS = (
    "Store your visits under exactly this team name. If another team visits one of your plants too, do not discuss "
    "the scores until both teams have handed them in. If an owner declines, tell the program office, which will name "
    "the reserve. Do not swap plants with another team."
)


def team_lists(result: Result, units: str) -> blocks.Report:
    rows = result.tables["plants"]
    shown = [key for key in _COLUMNS if any(row[key] for row in rows)]
    content: list[blocks.Block] = [blocks.Text(message, "warning") for message in caveats.plain(result.warnings)]
    for number, team in enumerate(dict.fromkeys(row["team"] for row in rows)):
        cells = [[str(row[key] or "") for key in shown] for row in rows if row["team"] == team]
        content.append(blocks.Heading(team or "Not yet assigned", new_page=number > 0))
        content.append(blocks.Text(f"{count(len(cells), 'plant')}. {_INSTRUCTIONS if team else ''}".strip()))
        content.append(blocks.Table([blocks.Column(_COLUMNS[key]) for key in shown], cells))
    return blocks.Report("Plants to visit", result.subject, content)

"""A team's own Markdown, as blocks among a report's.

Only text comes of it. HTML stays as it was typed, a picture is not loaded, and a link is its words and its address.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode

from hydroassess.blocks import Block, Column, Heading, Prose, Report, Span, Table
from hydroassess.errors import nearest, quoted
from hydroassess.text import fold_key, one_line, tidy

_GUIDANCE = """\
<!--
Your own words for this report, in Markdown. Text above the first heading opens the report. Text under one of the
report's headings goes at the top of that section. Any other # heading starts a section of your own, after the one
above it. Comments such as this one are left out. Store it with --narrative FILE.
-->
"""


def skeleton(report: Report) -> str:
    return _GUIDANCE + "".join(f"\n# {title}\n" for title in dict.fromkeys(_sections(report).values()))


def with_narrative(report: Report, markdown: str) -> tuple[Report, list[str]]:
    """Also gives warnings of what the writer may not have meant."""
    uncommented = re.sub(r"(?s)<!--.*?(-->|\Z)", lambda match: "" if match[1] else match[0], markdown)
    tokens = MarkdownIt("commonmark", {"html": False}).enable("table").parse(uncommented)
    tree, titles = SyntaxTreeNode(tokens), _sections(report)
    places = {fold_key(title): n for n, title in reversed(titles.items())}
    starts = [*titles, len(report.blocks)]
    warnings = [
        f"The narrative's picture {quoted(node.attrs['src'])} was left out: Markdown brings in text alone."
        for node in tree.walk()
        if node.type == "image"
    ]
    top = min((node.tag for node in tree.children if node.type == "heading"), default="h1")
    added: dict[int, list[Block]] = {}
    own: dict[int, list[Block]] = {}
    section, target = -1, own.setdefault(starts[0], [])
    for node in tree.children:
        title = _plain(node) if node.type == "heading" else None
        if title is not None and fold_key(title) in places:
            section = places[fold_key(title)]
            target = added.setdefault(section + 1, [])
        elif title is not None and node.tag == top:
            if near := nearest(title, titles.values(), 0.85):
                warnings.append(f'The narrative\'s {quoted(title)} is a section of its own. Did you mean "{near}"?')
            target = own.setdefault(next(start for start in starts if start > section), [])
            target.append(Heading(title))
        elif title is not None:
            target.append(Heading(title, 2 if int(node.tag[1]) == int(top[1]) + 1 else 3))
        else:
            target += _blocks(node, 0)
    blocks: list[Block] = []
    for n in range(len(report.blocks) + 1):
        blocks += [*added.get(n, ()), *own.get(n, ()), *report.blocks[n : n + 1]]
    return replace(report, blocks=blocks), warnings


def _sections(report: Report) -> dict[int, str]:
    return {n: block.text for n, block in enumerate(report.blocks) if isinstance(block, Heading) and block.level == 1}


def _blocks(node: SyntaxTreeNode, depth: int) -> Iterator[Block]:
    if node.type in ("paragraph", "heading"):
        yield Prose(list(_spans(node, Span("", strong=node.type == "heading"))), depth)
    elif node.type in ("fence", "code_block"):
        yield Prose([Span(node.content.rstrip("\n"), code=True)], depth)
    elif node.type == "table":
        yield _table(node)
    elif node.type.endswith("_list"):
        for number, item in enumerate(node.children, int(node.attrs.get("start", 1))):
            first, *rest = [block for child in item.children for block in _blocks(child, depth + 1)] or [
                Prose([], depth + 1)
            ]
            marker = f"{number}." if node.type == "ordered_list" else "•"
            yield replace(first, marker=marker) if isinstance(first, Prose) and not first.marker else first
            yield from rest
    else:
        yield from (block for child in node.children for block in _blocks(child, depth + 1))


def _table(node: SyntaxTreeNode) -> Table:
    head, *rows = [row.children for part in node.children for row in part.children]
    columns = [Column(_plain(cell), "right" if "right" in str(cell.attrs.get("style")) else "left") for cell in head]
    return Table(columns, [list(map(_plain, row)) for row in rows], compact=True)


def _spans(node: SyntaxTreeNode, look: Span) -> Iterator[Span]:
    if node.type in ("text", "code_inline"):
        yield look._replace(text=tidy(f"|{node.content}|")[1:-1], code=node.type == "code_inline")
    elif node.type.endswith("break"):
        yield look._replace(text="\n" if node.type == "hardbreak" else " ")
    else:
        inner = look._replace(strong=look.strong or node.type == "strong", stressed=look.stressed or node.type == "em")
        yield from (span for child in node.children for span in _spans(child, inner))
        if node.type == "link" and node.markup != "autolink":
            yield look._replace(text=f" ({node.attrs['href']})")


def _plain(node: SyntaxTreeNode) -> str:
    return one_line("".join(span.text for span in _spans(node, Span(""))))

"""Blocks as GitHub-flavored Markdown, for a change ticket. No name can become markup."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fewpath.report.blocks import Block, Bullets, Code, Heading, Paragraph, Table
from fewpath.report.outline import plan_blocks, preview_blocks
from fewpath.report.text import printable
from fewpath.report.what_if_outline import what_if_blocks
from fewpath.schema.report import Report, WhatIfResult

if TYPE_CHECKING:
    from fewpath.schema.documents import Preview

# Only what could be markup where it stands is escaped, since tickets are often read unrendered.
_MARKUP = re.compile(
    r"""[\\`*\[\]<&|~#$@]
    | (?<![^\W_])_ | _(?![^\W_])    # an underscore is inert between two letters or digits
    | :(?=//) | (?<=www)\.          # bare links
    | ^[-+=>]                       # the start of a list, an underline or a quote""",
    re.VERBOSE | re.IGNORECASE,
)
_NUMBERED_ITEM = re.compile(r"^(\d+)([.)])(?=\s|$)")


def plan_markdown(report: Report) -> str:
    return blocks_markdown(plan_blocks(report))


def preview_markdown(preview: Preview) -> str:
    return blocks_markdown(preview_blocks(preview, with_xml=True))


def what_if_markdown(result: WhatIfResult) -> str:
    return blocks_markdown(what_if_blocks(result))


def blocks_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(map(_block, blocks)) + "\n"


def _escape(text: str) -> str:
    return _NUMBERED_ITEM.sub(r"\1\\\2", _MARKUP.sub(r"\\\g<0>", printable(text).strip()))


def _block(block: Block) -> str:
    match block:
        case Heading():
            return f"{'#' * block.level} {_escape(block.text)}"
        case Paragraph():
            return _escape(block.text)
        case Bullets():
            return "\n".join(f"- {_escape(item)}" for item in block.items)
        case Table():
            return _table(block)
        case Code():
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", block.text))])
            return "\n".join([fence + block.language, *map(printable, block.lines), fence])


def _table(table: Table) -> str:
    rule = ["---:" if column in table.numeric else "---" for column in range(len(table.headers))]
    lines = [map(_escape, table.headers), rule, *(map(_escape, row) for row in table.rows)]
    text = "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
    if table.total is not None and table.total > len(table.rows):
        text += f"\n\nThese are the first {len(table.rows):,} of {table.total:,}."
    return text

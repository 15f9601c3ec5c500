"""Blocks for a terminal or a pipe. Names reach rich only as `Text`, so none is read as markup."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from rich import table as rich_table
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.text import Text

from fewpath.report.blocks import Block, Bullets, Code, Heading, Paragraph, Table
from fewpath.report.brief.outline import brief_plan, brief_preview
from fewpath.report.outline import plan_blocks, preview_blocks
from fewpath.report.output import write_out
from fewpath.report.text import printable
from fewpath.report.what_if_outline import what_if_blocks
from fewpath.schema.report import Report, WhatIfResult

if TYPE_CHECKING:
    from fewpath.schema.documents import Preview

# With this many rows to a table, a what-if takes about two screens.
SHORT_ROWS = 10
# Sentences are hard to read on longer lines, however wide the terminal is.
PROSE_WIDTH = 100
COLUMN_GAP = 2
# A table whose cells wrap into more lines than this reads better with its rows written out.
MAX_ROW_LINES = 3
SIGN_STYLES = {"+": "bold green", "~": "bold yellow", "-": "bold red"}


def print_plan(report: Report, *, everything: bool = False) -> None:
    print_blocks(plan_blocks(report) if everything else brief_plan(report), everything=everything)


def print_preview(preview: Preview, *, everything: bool = False, ending: Iterable[Block] = ()) -> None:
    blocks = preview_blocks(preview, with_xml=True) if everything else brief_preview(preview)
    print_blocks([*blocks, *ending], everything=everything)


def print_what_if(result: WhatIfResult, *, everything: bool = False) -> None:
    print_blocks(what_if_blocks(result), everything=everything)


def print_blocks(blocks: Iterable[Block], *, everything: bool = True) -> None:
    """Unless `everything` is set, long tables are cut and point to the command's --all."""
    console = Console(file=sys.stdout, markup=False, emoji=False, highlight=False)
    write_out(_drawn(console, blocks, everything))


def blocks_text(blocks: Iterable[Block]) -> str:
    """Every row of the blocks as plain text, the same whatever the terminal."""
    console = Console(width=PROSE_WIDTH, color_system=None, force_jupyter=False, highlight=False)
    return _drawn(console, blocks, everything=True)


def _drawn(console: Console, blocks: Iterable[Block], everything: bool) -> str:
    with console.capture() as capture:
        previous: Block | None = None
        for block in blocks:
            leads_in = isinstance(previous, Paragraph) and isinstance(block, Code)
            if previous is not None and not isinstance(previous, Heading) and not leads_in:
                console.print()
            _draw(console, block, everything)
            previous = block
    return capture.get()


def _draw(console: Console, block: Block, everything: bool) -> None:
    match block:
        case Heading():
            _prose(console, block.text, style="bold" if block.level < 3 else "italic")
        case Paragraph():
            _prose(console, block.text)
        case Bullets():
            for item in block.items:
                _prose(console, item, first=f"{block.mark} ", rest="  ")
        case Code():
            for line in block.lines:
                console.print(Text(f"  {printable(line)}"), soft_wrap=True)
        case Table():
            _table(console, block, everything)


def _prose(console: Console, text: str, *, style: str = "", first: str = "", rest: str = "") -> None:
    width = max(1, min(console.width, PROSE_WIDTH) - len(rest))
    for number, line in enumerate(Text(printable(text)).wrap(console, width, overflow="fold")):
        console.print(Text((rest if number else first) + line.plain.rstrip(), style), soft_wrap=True)


def _table(console: Console, table: Table, everything: bool) -> None:
    shown = table.rows if everything or table.whole else table.rows[:SHORT_ROWS]
    rows = [[printable(cell) for cell in row] for row in shown]
    widths = _widths(table, rows, console.width - (COLUMN_GAP + 1 if table.signs else 0))
    if widths is None:
        _records(console, table, rows)
    else:
        _grid(console, table, rows, widths)
    if left := (table.total or len(table.rows)) - len(rows):
        hint = "; --all shows more" if len(rows) < len(table.rows) or table.signs else ""
        _prose(console, f"... and {left:,} more{hint}", style="dim")


def _widths(table: Table, rows: Sequence[Sequence[str]], room: int) -> list[int] | None:
    """Column widths that break no word and keep rows low, or None when there are none."""
    columns = [[row[index] for row in rows] for index in range(len(table.headers))]
    longest = [max(map(cell_len, cells), default=0) for cells in columns]
    wanted = [max(length, cell_len(header)) for length, header in zip(longest, table.headers, strict=True)]
    widths = [
        max(
            longest[index]
            if index in (*table.numeric, *table.unbroken)
            else -(-longest[index] // MAX_ROW_LINES),
            *(cell_len(word) for cell in (header, *columns[index]) for word in cell.split(" ")),
        )
        for index, header in enumerate(table.headers)
    ]
    spare = room - sum(widths) - COLUMN_GAP * (len(widths) - 1)
    if spare < 0:
        return None
    for _ in range(min(spare, sum(wanted) - sum(widths))):
        narrow = [index for index, width in enumerate(widths) if width < wanted[index]]
        widths[max(narrow, key=lambda index: longest[index] / max(1, widths[index]))] += 1
    return widths


def _grid(console: Console, table: Table, rows: Sequence[Sequence[str]], widths: Sequence[int]) -> None:
    grid = rich_table.Table(box=None, padding=(0, COLUMN_GAP // 2), pad_edge=False, header_style="dim")
    if table.signs:
        grid.add_column(width=1)
    for index, (header, width) in enumerate(zip(table.headers, widths, strict=True)):
        side: JustifyMethod = "right" if index in table.numeric else "left"
        grid.add_column(Text(printable(header)), justify=side, width=width, overflow="fold")
    for number, row in enumerate(rows):
        sign = [Text(mark, SIGN_STYLES[mark]) for mark in table.signs[number : number + 1]]
        grid.add_row(*sign, *map(Text, row))
    for segments in console.render_lines(grid, pad=False):
        line = Text.assemble(*((segment.text, segment.style or "") for segment in segments))
        line.rstrip()
        console.print(line, soft_wrap=True)


def _records(console: Console, table: Table, rows: Sequence[Sequence[str]]) -> None:
    for number, (title, *cells) in enumerate(rows):
        _prose(console, title, first=f"{table.signs[number] if table.signs else '*'} ", rest="  ")
        details = "; ".join(
            f"{header}: {cell}" for header, cell in zip(table.headers[1:], cells, strict=True) if cell
        )
        if details:
            _prose(console, details, first="    ", rest="    ")

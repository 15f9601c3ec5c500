"""How results show themselves: as text, as Markdown, and as the map in a notebook.

The renderers are imported on use, since a command that prints JSON needs none of them.
"""

from __future__ import annotations

import html
from collections.abc import Iterable
from dataclasses import replace

from fewpath.report.blocks import Block, Table
from fewpath.report.text import printable
from fewpath.schema.report import NetworkView, Report

# The figures and the whole map, at the width of a notebook's cell.
_FRAME_HEIGHT_PX = 760


class Printed:
    """A result with one line for `repr`, and the text of its command for `str`."""

    def _gist(self) -> str:
        raise NotImplementedError

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def to_markdown(self) -> str:
        """The text with every row, as for a change ticket."""
        from fewpath.report.markdown import blocks_markdown

        return blocks_markdown(self._blocks())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self._gist())}>"

    def __str__(self) -> str:
        from fewpath.report.terminal import SHORT_ROWS, blocks_text

        return blocks_text(
            replace(block, rows=block.rows[:SHORT_ROWS], total=block.total or len(block.rows))
            if isinstance(block, Table) and not block.whole
            else block
            for block in self._blocks()
        ).rstrip("\n")

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


class Mapped(Printed):
    """A result that a notebook shows as the map."""

    def to_html(self) -> str:
        """The map and charts as one page that needs no server."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        # Without allow-same-origin, the page can reach neither the notebook nor its kernel.
        return (
            f'<iframe sandbox="allow-scripts" title="{html.escape(repr(self))}" '
            f'style="width: 100%; height: {_FRAME_HEIGHT_PX}px; border: 0" '
            f'srcdoc="{html.escape(self.to_html())}"></iframe>'
        )


def page(view: NetworkView, report: Report | None, title: str) -> str:
    from fewpath.web.standalone import standalone_page

    return standalone_page(view, report, title)

"""The words for what steers traffic: LSPs in `rsvp`, and policies with their segment lists in `sr`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from fewpath.report.text import counted
from fewpath.schema.report import Figures, LspChange, LspFigures
from fewpath_planner.model import Lsp


def count_text(lsps: Iterable[Lsp | LspFigures], none: str = "LSP") -> str:
    """As "3 policies", or "2 LSPs and 1 policy" while both are deployed. `none` is the noun for zero."""
    paths, policies = _counts(lsps)
    parts = [counted(count, noun) for count, noun in ((paths, "LSP"), (policies, "policy")) if count]
    return " and ".join(parts) or counted(0, none)


def plural(figures: Iterable[Figures], none: str = "LSPs") -> str:
    """The word for all that these routings hold."""
    given = list(figures)
    paths, policies = any(one.lsps > one.policies for one in given), any(one.policies for one in given)
    return " and ".join(["LSPs"] * paths + ["policies"] * policies) or none


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def change_count(changes: Sequence[LspChange]) -> int:
    """A policy changes once, whatever its lists do."""
    return sum(_counts(change.lsp for change in changes))


def via(lsp: LspFigures) -> str:
    """Where a segment list leads, to follow its share."""
    return f"via {', '.join(lsp.segments[:-1])}" if len(lsp.segments) > 1 else "on the IGP"


def share_text(share: float) -> str:
    """Weights give round shares, which need no decimal."""
    return f"{share:.1%}".replace(".0%", "%")


def _counts(lsps: Iterable[Lsp | LspFigures]) -> tuple[int, int]:
    given = list(lsps)
    return sum(not lsp.segments for lsp in given), len(
        {(lsp.head, lsp.tail) for lsp in given if lsp.segments}
    )

"""What every result says when its matrix was estimated from link loads."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

from fewpath.report.blocks import Block, Paragraph
from fewpath.report.text import counted, percent
from fewpath.schema.report import EstimateFit
from fewpath_planner.model import Estimate, Matrix, estimate_of

# Counters that are polled a little apart differ by a few percent. Beyond this, something else is wrong.
_POOR_FIT = 0.05


def estimate_fit(matrix: Matrix) -> EstimateFit | None:
    estimate = estimate_of(matrix)
    if estimate is None:
        return None
    figures = asdict(estimate) if estimate.loads or estimate.edge_totals else {}
    return EstimateFit(summary=" ".join(_sentences(estimate)), **figures)


def estimate_blocks(fit: EstimateFit | None) -> Iterator[Block]:
    if fit is not None:
        yield Paragraph(fit.summary)


def estimated_note(fit: EstimateFit | None) -> str:
    """The end of a result's one line."""
    return "" if fit is None else ", on an estimated matrix"


def _sentences(estimate: Estimate) -> Iterator[str]:
    if estimate.loads or estimate.edge_totals:
        totals = counted(estimate.edge_totals, "edge total") if estimate.edge_totals else "no edge totals"
        yield (
            f"These figures rest on a matrix estimated from the loads of {estimate.loads:,} of "
            f"{counted(estimate.links, 'directed link')} and {totals}."
        )
        worst = percent(estimate.worst_error)
        where = "" if worst == percent(0) else f" ({estimate.worst_at})"
        yield f"It fits them within {percent(estimate.mean_error)} on average, and {worst} at worst{where}."
    else:
        yield "These figures rest on a matrix estimated from link loads; its fit is not recorded."
    if estimate.mean_error > _POOR_FIT:
        yield "That is a poor fit: check the metrics, any LSPs in use, and that all counters are of one time."
    yield "Other matrices fit too, so true utilizations under failures or new LSPs can be much higher."

"""What is said about tuned metrics, to people and as JSON."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from fewpath.report.blocks import Block, Heading, Paragraph, Table
from fewpath.report.estimates import estimate_blocks
from fewpath.report.lsp_outline import change_blocks
from fewpath.report.outline import caveat_blocks
from fewpath.report.steered import capitalized
from fewpath.report.text import counted, percent
from fewpath.schema.report import EstimateFit, Report
from fewpath_planner.model import Link, Network, count_lsps
from fewpath_planner.routing.evaluate import Evaluation
from fewpath_planner.routing.names import link_names
from fewpath_planner.settings import counted_as
from fewpath_planner.tuning.tune import Ending, Tuning

_ENDINGS: dict[Ending, str] = {
    "floor": "The search stopped because no routing can do better.",
    "target": "The search stopped because the IGP meets the target.",
    "stalled": "The search stopped because it no longer improved; another {seed} may do better.",
    "time_limit": "The search stopped at the time limit; a longer {time_limit} may do better.",
}


def changed_links(today: Network, result: Tuning) -> list[tuple[Link, Link]]:
    pairs = zip(today.links, result.network.links, strict=True)
    return [(old, new) for old, new in pairs if old.metric != new.metric]


def tuning_document(today: Network, result: Tuning, estimate: EstimateFit | None = None) -> dict[str, Any]:
    def figures(evaluation: Evaluation) -> dict[str, float]:
        stranded_bps = max((failure.stranded_bps for failure in evaluation.failures), default=0.0)
        return {
            "working": evaluation.working,
            "worst": evaluation.worst,
            "worst_stranded_bps": evaluation.stranded_bps + stranded_bps,
        }

    return {
        "before": figures(result.before),
        "igp": figures(result.plan.igp),
        "plan": figures(result.plan.plan),
        "floor": result.floor,
        "lower_bound": result.plan.lower_bound,
        "ending": result.ending,
        "unmet": list(map(asdict, result.plan.unmet)),
        "changed": {
            old.id: {"before": old.metric, "after": new.metric} for old, new in changed_links(today, result)
        },
        "metrics": {link.id: link.metric for link in result.network.links},
        "lsps": list(map(asdict, result.plan.lsps)),
        "estimate": estimate and estimate.model_dump(),
    }


def tuning_blocks(
    today: Network, result: Tuning, report: Report, *, seed: str, time_limit: str
) -> Iterator[Block]:
    """`report` is of the plan under the new metrics. `seed` and `time_limit` name those settings."""
    metrics, plan = list(_metric_rows(today, result)), result.plan
    yield Heading("Metric tuning", level=1)
    if metrics:
        yield Paragraph(
            f"With new metrics on {counted(len(metrics), 'link')}, the IGP's worst utilization goes from "
            f"{percent(result.before.worst)} to {percent(plan.igp.worst)}. fewpath never pushes metrics."
        )
    else:
        yield Paragraph(
            f"Keep today's metrics: the IGP's worst utilization stays at {percent(plan.igp.worst)}."
        )
    yield from estimate_blocks(report.estimate)
    _, several = counted_as(report.model)
    routings = (
        ("IGP, today's metrics", 0, result.before),
        ("IGP, new metrics", 0, plan.igp),
        (f"New metrics and {several}", count_lsps(plan.lsps), plan.plan),
    )
    rows = [(title, str(lsps), percent(each.working), percent(each.worst)) for title, lsps, each in routings]
    yield Table(("Routing", capitalized(several), "Working", "Worst"), rows, numeric=(1, 2, 3))
    yield Paragraph(_ENDINGS[result.ending].format(seed=seed, time_limit=time_limit))
    yield from caveat_blocks(report)
    if report.stranded:
        yield Paragraph(
            "Some traffic has no path in some scenarios, whatever the metrics; fewpath plan lists it."
        )
    if metrics:
        yield Heading("Metrics")
        yield Table(("Link", "From", "To", "Today", "New"), metrics, numeric=(3, 4), whole=True)
    yield from change_blocks(report.changes, with_deployed=False)


def _metric_rows(today: Network, result: Tuning) -> Iterator[tuple[str, ...]]:
    """One row for both directions. Where they differ, a cell reads "there / back"."""
    names = link_names(today)
    for link_id in sorted({min(old.id, old.reverse or old.id) for old, _ in changed_links(today, result)}):
        link = today.link[link_id]
        directions = (link.id, link.reverse or link.id)
        cells = (
            " / ".join(dict.fromkeys(str(network.link[each].metric) for each in directions))
            for network in (today, result.network)
        )
        yield names[link_id], link.source, link.target, *cells

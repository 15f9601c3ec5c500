"""What to try when a plan is too large to run, or leaves links overloaded."""

from __future__ import annotations

from collections.abc import Iterator

from fewpath.report.blocks import Block, Bullets, Paragraph
from fewpath.report.text import counted
from fewpath.schema.report import Report
from fewpath_planner.routing.limits import MANY_LSPS
from fewpath_planner.settings import counted_as

# Enough to take the traffic off a few bottlenecks, and few enough for one maintenance window.
FEW_METRICS = 5


def advice_blocks(report: Report) -> Iterator[Block]:
    one, _ = counted_as(report.model)
    if report.planned.lsps >= MANY_LSPS:
        many = counted(report.planned.lsps, one)
        yield Paragraph(f"{many} are a lot to deploy. Far fewer may do nearly as well:")
        yield Bullets(list(_ways(report)))
    if report.target is None and report.overloaded_count:
        links = counted(report.overloaded_count, "link")
        yield Paragraph(
            f"The plan leaves {links} above 100% at worst, and works only on the highest. "
            f"--target 1 also relieves every other link that {counted_as(report.model)[1]} can help."
        )


def _ways(report: Report) -> Iterator[str]:
    for smaller in report.smaller_plans:
        whose = "every link" if smaller.level >= report.planned.worst else "every link that can be helped"
        yield (
            f"{smaller.lsps:,} of them keep {whose} within {smaller.level:.0%}: "
            f"try --max-lsps {smaller.lsps} or --target {smaller.level:g}."
        )
    yield "--trade-off shows what each budget buys."
    yield f"A few new metrics can replace most: try fewpath tune-metrics --max-changed-links {FEW_METRICS}."

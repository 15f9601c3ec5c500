"""What is said about a what-if, and in which order."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from fewpath.report.blocks import Block, Bullets, Heading, Paragraph, Table
from fewpath.report.estimates import estimate_blocks
from fewpath.report.link_rows import LinkRow, link_table
from fewpath.report.lsp_outline import change_blocks
from fewpath.report.outline import caveat_blocks, figures_table
from fewpath.report.steered import plural
from fewpath.report.text import failure_text, link_text, percent, rate
from fewpath.schema.report import Shortfall, WhatIfRequest, WhatIfResult
from fewpath_planner.settings import counted_as


def what_if_blocks(result: WhatIfResult) -> Iterator[Block]:
    yield Heading("What if", level=1)
    yield Bullets(list(_changes(result.request, result.link_names)) or ["Nothing changes."])
    yield Paragraph(result.summary)
    yield from estimate_blocks(result.estimate)
    states = [
        ("Before", result.before),
        ("IGP alone", result.igp.figures),
        (_today(result), result.today.figures),
    ]
    if result.replanned is not None:
        states.append(("Re-planned", result.replanned.figures))
    if result.stopgap is not None:
        states.append(("Stopgap", result.stopgap.figures))
    yield figures_table(states, result.model)
    yield Paragraph(
        " ".join(["Working is the network as described; worst is after one more failure.", *result.notes])
    )
    if result.stranded:
        yield Heading("Stranded traffic")
        demands = [(demand.head, demand.tail, rate(demand.rate_bps)) for demand in result.stranded]
        yield Table(("From", "To", "Rate"), demands, numeric=(2,), total=result.stranded_count)
    yield from _hottest_blocks(result)
    if result.shortfalls:
        yield Heading("Links that no routing can save")
        yield Paragraph(
            "In each row the traffic has no way around these links, so the fullest of them is at least this "
            f"full. Missing is the least capacity to add to come down to {percent(result.limit)}."
        )
        headers = ("Links", "Further failure", "At least", "Traffic", "Missing")
        yield Table(headers, [_shortfall(shortfall) for shortfall in result.shortfalls], numeric=(2, 3, 4))
    if result.report is not None:
        yield from caveat_blocks(result.report)
        yield from change_blocks(result.report.changes, with_deployed=result.before.lsps > 0)


def _today(result: WhatIfResult) -> str:
    return f"Today's {plural([result.before], counted_as(result.model)[1])}"


def _changes(request: WhatIfRequest, names: Mapping[str, str]) -> Iterator[str]:
    yield from (f"Link {names.get(name, name)} fails." for name in request.fail_links)
    yield from (f"Router {name} fails." for name in request.fail_routers)
    yield from (f"Shared-risk group {name} fails." for name in request.fail_srlgs)
    if request.scale != 1:
        yield f"Traffic is multiplied by {request.scale:g}."
    yield from (
        f"Link {names.get(name, name)} has a capacity of {rate(bps)}."
        for name, bps in request.capacities_bps.items()
    )
    yield from (
        f"Link {names.get(name, name)} has metric {metric}." for name, metric in request.metrics.items()
    )


def _hottest_blocks(result: WhatIfResult) -> Iterator[Block]:
    if not result.hottest:
        return
    replanned = ("Re-planned",) if result.replanned else ()
    rows = [
        LinkRow(
            row.link,
            (
                rate(row.capacity_bps),
                *(percent(load.working) for load in (row.before, row.today, row.replanned) if load),
            ),
        )
        for row in result.hottest
    ]
    yield Heading("Hottest links, by working utilization")
    headers = ("Link", "Capacity", "Before", _today(result), *replanned)
    yield link_table(headers, rows, total=len(result.today.utilization))


def _shortfall(shortfall: Shortfall) -> tuple[str, ...]:
    return (
        ", ".join(map(link_text, shortfall.links)),
        failure_text(shortfall.failure),
        percent(shortfall.utilization),
        rate(shortfall.traffic_bps),
        rate(shortfall.missing_bps),
    )

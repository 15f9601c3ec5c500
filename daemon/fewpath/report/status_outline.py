"""What `status` and `history` say."""

from __future__ import annotations

import time
from collections.abc import Iterator

from fewpath.report.blocks import Block, Bullets, Heading, Paragraph, Table
from fewpath.report.text import counted, percent, rate
from fewpath.schema.documents import History, Inputs, RouterStatus, Status


def status_blocks(status: Status) -> list[Block]:
    state = f"running, with a cycle every {status.interval_s:g} s" if status.running else "not running"
    blocks: list[Block] = [
        Paragraph(f"fewpath is {state}. Mode: {status.mode}."),
        Bullets(list(_facts(status))),
    ]
    if status.holds:
        blocks += [Heading("Holds"), Bullets([f"{held.reason}: {held.detail}" for held in status.holds])]
    return [*blocks, *_inputs(status.inputs)]


def history_blocks(history: History) -> list[Block]:
    cycles = [
        f"{_when(cycle.started_at)}  cycle {cycle.id}, "
        f"{cycle.outcome}{_change(cycle.change_id)}: {cycle.summary}"
        for cycle in history.cycles
    ]
    audit = [
        f"{_when(entry.at)}  {entry.action}{_change(entry.change_id)}, by {entry.actor}: {entry.detail}"
        for entry in history.audit
    ]
    return [
        Heading("Cycles"),
        Bullets(cycles) if cycles else Paragraph("No cycle has finished yet."),
        Heading("Audit trail"),
        Bullets(audit) if audit else Paragraph("Nothing has been pushed or asked for yet."),
    ]


def _facts(status: Status) -> Iterator[str]:
    if status.state_fault:
        yield f"{status.state_fault}. Whatever happens until it can be is forgotten if the daemon stops."
    if status.reload_refused:
        yield f"The last reload was refused, so an older configuration is in use: {status.reload_refused}"
    if status.paused:
        yield "It is paused, and pushes no plan until `fewpath resume`."
    if cycle := status.last_cycle:
        yield f"Last cycle: {cycle.id}, {cycle.outcome}, at {_when(cycle.started_at)}. {cycle.summary}"
    yield f"Last success: {_when(status.last_success_at)}."
    if (pending := status.pending_change_id) is not None:
        yield f"Change {pending} awaits approval: see `fewpath show {pending}`."
    if status.unfinished_change_id is not None:
        yield f"Change {status.unfinished_change_id} is being rolled out or undone."
    if status.backoff_until is not None:
        yield f"Backing off until {_when(status.backoff_until)}."


def _inputs(inputs: Inputs) -> Iterator[Block]:
    if inputs.topology_source is None and not inputs.routers:
        return
    source = f"from {inputs.topology_source}, as of {_when(inputs.topology_read_at)}"
    lines = [f"Topology: {source if inputs.topology_source else 'never read'}."]
    if inputs.traffic_total_bps is not None:
        lines.append(
            f"Traffic: {rate(inputs.traffic_total_bps)}, as of {_when(inputs.traffic_window_end)}; "
            f"{percent(inputs.unmapped_ratio)} unmapped, {percent(inputs.unsteerable_ratio)} unsteerable."
        )
    if inputs.exporters:
        silent = [exporter.router for exporter in inputs.exporters if exporter.silent]
        lines.append(f"{counted(len(inputs.exporters), 'exporter')}; silent: {', '.join(silent) or 'none'}.")
    if drops := [f"{reason} {count:,}" for reason, count in inputs.drops.items() if count]:
        lines.append(f"Flow drops: {', '.join(drops)}.")
    yield Heading("Inputs")
    yield Bullets(lines)
    if inputs.routers:
        rows = [(one.name, one.vendor, _lsps(one), _condition(one)) for one in inputs.routers]
        yield Heading("Routers")
        policies, total = (
            sum(counts) for counts in zip(*((one.policies, one.lsps) for one in inputs.routers), strict=True)
        )
        held = "LSPs" if not policies else "Policies" if policies == total else "LSPs and policies"
        yield Table(("Router", "Vendor", held, "State"), rows, numeric=(2,), whole=True)


def _lsps(router: RouterStatus) -> str:
    if router.reachable and not router.stale:
        return str(router.lsps)
    return "?" if router.last_seen is None else f"was {router.lsps}"


def _condition(router: RouterStatus) -> str:
    down = counted(router.lsps_down, "policy" if 0 < router.policies == router.lsps else "LSP")
    troubles = [
        *([] if router.reachable else [f"unreachable, last seen {_when(router.last_seen)}: {router.error}"]),
        *(["not reconciled"] if router.unreconciled else []),
        *([f"{down} down"] if router.lsps_down else []),
        *router.unmet,
        *(f"drift: {edit}" for edit in router.drift),
    ]
    if router.stale:
        return "; ".join(
            [f"unknown, last seen {_when(router.last_seen)}", *(f"was: {one}" for one in troubles)]
        )
    return "; ".join(troubles) or "ok"


def _change(change_id: int | None) -> str:
    return "" if change_id is None else f" (change {change_id})"


def _when(moment: float | None) -> str:
    return "never" if moment is None else time.strftime("%Y-%m-%d %H:%M:%S %Z", time.localtime(moment))

"""`fewpath check`: router by router, whether it is reachable and meets the preconditions."""

from __future__ import annotations

from collections.abc import Iterator

from fewpath.commands.options import JsonFlag
from fewpath.commands.run import ConfigFile
from fewpath.config.file import load_config
from fewpath.control.readiness import Readiness, RouterReadiness, check_readiness
from fewpath.report.blocks import Block, Bullets, Code, Heading, Paragraph, Table
from fewpath.report.output import write_out
from fewpath.report.terminal import print_blocks
from fewpath.report.text import counted
from fewpath.service.logs import configure_logs
from fewpath.service.sources import with_routers
from fewpath_adapters.errors import InputError, RunError


def check(config: ConfigFile, as_json: JsonFlag = False) -> None:
    """Log in to every router, changing nothing. The exit status is 1 unless all are ready."""
    loaded = load_config(config)
    configure_logs(loaded.log)
    if not loaded.routers and loaded.topology.file is not None:
        raise InputError("it lists no routers to check", file=config)
    with with_routers(loaded) as reachable:
        found = check_readiness(reachable)
    if as_json:
        write_out(found.model_dump_json(indent=2))
    else:
        print_blocks(list(_blocks(found)))
    if not found.ready:
        unready = sum(not router.ready for router in found.routers)
        raise RunError(f"not ready: {counted(unready, 'router')}" if unready else found.topology)


def _blocks(found: Readiness) -> Iterator[Block]:
    yield Paragraph(f"Topology: {found.topology}.")
    if found.warnings:
        yield Bullets(found.warnings)
    rows = [
        (router.name, router.vendor, "unknown" if router.lsps is None else str(router.lsps), _verdict(router))
        for router in found.routers
    ]
    ours = "Our policies" if found.model == "sr" else "Our LSPs"
    yield Table(("Router", "Vendor", ours, "Verdict"), rows, numeric=(2,), whole=True)
    for router in found.routers:
        if router.error or router.unmet or router.notes:
            yield Heading(router.name)
        if router.error:
            yield Paragraph(router.error)
        for unmet in router.unmet:
            yield Paragraph(f"{unmet.precondition}: {unmet.detail}")
            if unmet.remedy:
                yield Code("\n".join(unmet.remedy))
        if router.notes:
            yield Bullets(router.notes)


def _verdict(router: RouterReadiness) -> str:
    if not router.reachable:
        return "unreachable"
    if router.unmet:
        return f"fails {', '.join(dict.fromkeys(unmet.precondition for unmet in router.unmet))}"
    return "ready, with notes" if router.notes else "ready"

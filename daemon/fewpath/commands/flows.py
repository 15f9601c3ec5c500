"""`fewpath flows inspect`: what routers really export, before the daemon depends on it."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer

from fewpath_adapters.flows.captures.findings import ExporterSummary, Inspection
from fewpath_adapters.flows.captures.inspection import inspect_capture

flows = typer.Typer(help="Inspect captures of flow exports.", no_args_is_help=True, rich_markup_mode=None)

_PROTOCOLS = {
    "netflow_v5": "NetFlow v5",
    "netflow_v9": "NetFlow v9",
    "ipfix": "IPFIX",
    "sflow_v5": "sFlow v5",
}
# The largest few fit a line or two; --json has them all.
_SHOWN = 6
_WIDTH, _LABEL_WIDTH = 100, 22


@flows.command()
def inspect(
    capture: Annotated[
        Path, typer.Argument(help="A pcap or pcapng file, which may be gzipped.", metavar="CAPTURE")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON document.")] = False,
) -> None:
    """Tell, for each exporter in a capture, what was decoded, at which rates, and what is missing."""
    inspection = inspect_capture(capture)
    print(json.dumps(asdict(inspection), indent=2) if as_json else "\n".join(_lines(inspection)))


def _lines(inspection: Inspection) -> Iterable[str]:
    for exporter in inspection.exporters:
        yield from _exporter_lines(exporter)
        yield ""
    yield "Total"
    yield _row("Frames", f"{inspection.frames:,} ({inspection.skipped:,} of other traffic)")
    yield _row("Flow records", f"{inspection.flow_records:,}")
    yield _row("Octets", f"{inspection.raw_octets:,} sampled, {inspection.scaled_octets:,} scaled")
    yield from (_row("Warning", warning) for warning in inspection.warnings)


def _exporter_lines(exporter: ExporterSummary) -> Iterable[str]:
    named = exporter.claimed_address not in (None, exporter.source)
    protocols = ", ".join(_PROTOCOLS[protocol] for protocol in exporter.protocols)
    yield f"{exporter.source}{f' (names itself {exporter.claimed_address})' if named else ''}: {protocols}"
    rates = [
        f"{f'1 in {use.rate:,.10g}' if use.rate else 'not announced'} ({use.records:,} of the records)"
        for use in exporter.sampling
    ]
    interfaces = {
        str(index): octets for index, octets in exporter.ingress_octets_by_interface.items() if index
    }
    unstated = exporter.records_without_direction - exporter.records_of_unknown_direction
    direction = f"not in {unstated:,} of the records; any sampled on output would count twice"
    rows = {
        "Datagrams": f"{exporter.datagrams:,}",
        "Domains": _some(map(str, exporter.domains), len(exporter.domains)),
        "Templates": f"{exporter.templates:,}" if exporter.templates else "",
        "Flow records": f"{exporter.flow_records:,} ({exporter.egress_records:,} egress)",
        "Direction": direction if unstated else "",
        "Options records": f"{exporter.options_records:,}" if exporter.options_records else "",
        "Octets": f"{exporter.raw_octets:,} sampled, {exporter.scaled_octets:,} scaled",
        "Sampling": _some(rates, len(rates)),
        "Input interfaces": _shares(interfaces, sum(exporter.ingress_octets_by_interface.values())),
        "BGP next hops": _shares(exporter.raw_octets_by_bgp_next_hop, exporter.raw_octets),
        "Top label addresses": _shares(exporter.raw_octets_by_top_label_address, exporter.raw_octets),
    }
    yield from (_row(label, text) for label, text in rows.items() if text)
    yield from (_row("Missing", finding) for finding in exporter.missing or ("nothing",))


def _row(label: str, text: str) -> str:
    first = f"  {label}".ljust(_LABEL_WIDTH + 1)
    return fill(text, _WIDTH, initial_indent=first, subsequent_indent=" " * len(first))


def _shares(octets: Mapping[str, int], whole: int) -> str:
    return _some((f"{name} ({part / (whole or 1):.0%})" for name, part in octets.items()), len(octets))


def _some(texts: Iterable[str], count: int) -> str:
    return ", ".join(islice(texts, _SHOWN)) + (f" and {count - _SHOWN:,} more" if count > _SHOWN else "")

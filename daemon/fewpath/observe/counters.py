"""Turns interface counters into link utilization, and compares that with the model.

The counters are the one witness that owes nothing to the flow exports: they catch a wrong sampling
rate, traffic that is never exported, and routers that do not forward as the model says.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from fewpath.config.inputs import TrustSettings
from fewpath.report.text import percent
from fewpath.schema.documents import Hold
from fewpath.schema.holds import hold
from fewpath_adapters.routers.device import InterfaceCounter, RouterError, RouterReading
from fewpath_planner.model import Lsp, Matrix, Network, steerable_bps
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.failures import describe_link

Sample = Mapping[str, InterfaceCounter]
"""The counter of each link that has one, by link id."""


def take_sample(network: Network, readings: Mapping[str, RouterReading | RouterError]) -> Sample:
    by_address = {
        (router, address): counter
        for router, reading in readings.items()
        if isinstance(reading, RouterReading)
        for counter in reading.counters or ()
        for address in counter.addresses
    }
    return {
        link.id: counter
        for link in network.links
        if (counter := by_address.get((link.source, link.source_address or ""))) is not None
    }


def core_interfaces(network: Network, sample: Sample) -> dict[str, set[int]]:
    """The ifIndexes of each router's backbone links.

    A router is left out unless all are known: a core interface taken for an edge counts traffic twice.
    """
    known: dict[str, set[int]] = {}
    incomplete = set()
    for link in network.links:
        counter = sample.get(link.id)
        if counter is None or counter.if_index is None:
            incomplete.add(link.source)
        else:
            known.setdefault(link.source, set()).add(counter.if_index)
    return {router: indexes for router, indexes in known.items() if router not in incomplete}


def utilization(network: Network, first: Sample, second: Sample) -> dict[str, float]:
    """A counter that went backwards was cleared, or its router restarted: that link has no figure."""
    measured = {}
    for link_id in first.keys() & second.keys():
        octets = second[link_id].out_octets - first[link_id].out_octets
        seconds = second[link_id].read_at - first[link_id].read_at
        if octets >= 0 and seconds > 0:
            measured[link_id] = 8 * octets / seconds / network.link[link_id].capacity_bps
    return measured


def adrift(
    evaluator: Evaluator, matrix: Matrix, deployed: Sequence[Lsp], down: Sequence[Lsp]
) -> dict[str, float]:
    """By link: a broken LSP's traffic is on its bypass, on its demand's other LSPs, or back on the IGP.

    That of a broken segment list may be anywhere, since a wrong label can stand for any router.
    """
    network = evaluator.network
    rates_bps: dict[str, float] = {}
    for lsp in down:
        if lsp.tail not in network.router:
            continue
        links = {link for other in deployed if other.pair == lsp.pair for link in other.links}
        links.update(evaluator.igp_shares(lsp.head, lsp.tail))
        known = [network.link[link] for link in lsp.links if link in network.link]
        starts, ends = (
            [lsp.head, *(link.target for link in known)],
            [*(link.source for link in known), lsp.tail],
        )
        for start, end in zip(starts, ends, strict=True):
            if start != end:
                links.update(evaluator.igp_shares(start, end))
        for link_id in network.link if lsp.segments else links:
            rates_bps[link_id] = rates_bps.get(link_id, 0) + lsp.share * steerable_bps(matrix, lsp.pair)
    return rates_bps


def doubt_counters(
    network: Network,
    measured: Mapping[str, float],
    modeled_bps: Mapping[str, float],
    adrift_bps: Mapping[str, float],
    settings: TrustSettings,
) -> Hold | None:
    """`adrift_bps` widens the margin of the links where the traffic of a broken LSP may or may not be."""
    if not measured:
        return hold(
            "counters_unavailable",
            "No link's interface counters could be read, so the matrix cannot be checked against them.",
        )
    apart = []
    for link_id, seen in measured.items():
        capacity_bps = network.link[link_id].capacity_bps
        modeled = modeled_bps[link_id] / capacity_bps
        margin = max(settings.counter_margin, settings.counter_relative_margin * max(seen, modeled))
        # A link cannot carry more than its capacity, however much is offered to it.
        saturated = modeled > 1 and seen >= 1 - settings.counter_margin
        if abs(seen - modeled) > margin + adrift_bps.get(link_id, 0) / capacity_bps and not saturated:
            apart.append((abs(seen - modeled), link_id, seen, modeled))
    if not apart:
        return None
    _, link_id, seen, modeled = max(apart)
    return hold(
        "counters_disagree",
        f"The counters disagree with the model on {len(apart)} of {len(measured)} links, most on "
        f"{describe_link(network, link_id)}, with {percent(seen)} measured and {percent(modeled)} modeled.",
    )

"""Domains and intra-domain traffic matrices of the TOTEM toolbox. Each link is one direction."""

from __future__ import annotations

from fewpath_adapters.files.draft import Draft, LinkEntry, Quantity
from fewpath_adapters.files.options import option
from fewpath_adapters.files.syntax.xml_tree import Element
from fewpath_adapters.files.wording import count
from fewpath_planner.model import Router


def read_domain(draft: Draft, root: Element) -> None:
    draft.entries = "directions"
    nodes = root.all("topology/nodes/node")
    for node in nodes:
        position = draft.position(
            node.value("location@longitude"), node.value("location@latitude"), node.line
        )
        name = draft.name(node.value("@id"), "the node's id", node.line)
        draft.add_router(Router(name, router_id=node.value("rid"), position=position), node.line)
    down = {node.value("@id") for node in nodes if _is_down(node)}
    igp = {link.value("@id"): link for link in root.all("igp/links/link")}
    exponent = _bandwidth_unit(draft, root, "capacity")
    delay_unit = _stated_unit(root, "delay") or draft.options.delay_unit or "ms"
    links = root.all("topology/links/link")
    for link in links:
        if not (_is_down(link) or down & {link.value("from@node"), link.value("to@node")}):
            draft.add_link(_link(draft, link, igp.get(link.value("@id"), link), exponent, delay_unit))
    if len(links) > len(draft.links):
        draft.warn(f"left out {count(len(links) - len(draft.links), 'link direction')} marked DOWN")


def read_matrix(draft: Draft, root: Element) -> None:
    matrices = root.all("IntraTM")
    if len(matrices) != 1:
        raise draft.error(
            f"expected one IntraTM element, a matrix between routers, and found {len(matrices)}"
        )
    exponent = _bandwidth_unit(draft, root, "traffic") if draft.wanted == "matrix" else 0
    draft.demands = []
    for source in matrices[0].all("src"):
        for target in source.all("dst"):
            draft.add_demand(source.value("@id"), target.value("@id"), target.text, exponent, target.line)


def _link(draft: Draft, link: Element, igp: Element, exponent: int, delay_unit: str) -> LinkEntry:
    source, target = (
        draft.name(link.value(f"{end}@node"), f"the '{end}' node", link.line) for end in ("from", "to")
    )
    bandwidth = link.value("bw") or igp.value("static/mbw")
    return LinkEntry(
        source,
        target,
        link.line,
        id=link.value("@id"),
        metric=draft.metric(igp.value("static/metric"), igp.line),
        capacity_bps=draft.capacity(bandwidth, exponent, link.line),
        delay_ms=draft.delay_ms(link.value("delay"), link.line, delay_unit),
        te_metric=draft.metric(igp.value("static/te-metric"), igp.line, "the TE metric"),
        srlgs=tuple(group.text for group in link.all("srlgs/srlg")),
        ports=tuple(sorted([f"{source} {link.value('from@if')}", f"{target} {link.value('to@if')}"])),
    )


def _is_down(element: Element) -> bool:
    return (element.value("status") or "").upper() == "DOWN"


def _stated_unit(root: Element, kind: str) -> str | None:
    return next(
        (unit.value("@value") for unit in root.all("info/units/unit") if unit.value("@type") == kind), None
    )


def _bandwidth_unit(draft: Draft, root: Element, quantity: Quantity) -> int:
    """Published files use kbit/s and Mbit/s alike, so there is no custom to fall back on."""
    exponent = draft.unit(quantity, _stated_unit(root, "bandwidth"))
    if exponent is None:
        raise draft.error(
            f"the file states no unit of bandwidth: supply it with {option(f'{quantity}_unit', 'Mbps')}"
        )
    return exponent

"""Makes a network of a saved TE database, by the rules for one that is read from a live router."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from fewpath_adapters.errors import RouterError
from fewpath_adapters.files.assembly.names import check_spellings
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.options import option
from fewpath_adapters.files.wording import count, quoted
from fewpath_adapters.te.database import TeNode
from fewpath_adapters.te.topology import NoBandwidthError, build_topology
from fewpath_planner.routing.limits import MAX_LINKS

# Each direction of a link may be advertised in two levels, and by a LAN as well.
MAX_ADVERTS = 4 * MAX_LINKS
# Each is compared with every one of the other direction.
_MAX_PARALLEL = 256


@dataclass(frozen=True)
class _Rules:
    default_capacity: float | None
    format: str = "native"
    metric: str = "igp"
    capacities: dict[str, float] = field(default_factory=dict)


def set_network(draft: Draft, nodes: Sequence[TeNode], command: str) -> None:
    """`command` is the one that shows the most, for when something is missing."""
    _check_size(draft, nodes)
    try:
        reading = build_topology(nodes, "", _Rules(draft.options.default_capacity), ())
    except NoBandwidthError as error:
        raise draft.error(
            f"the output gives no bandwidth for {count(len(error.link_ids), 'link direction')}, such as "
            f"{quoted(min(error.link_ids))}; {command} shows it where traffic engineering is enabled, "
            f"or else supply it with {option('default_capacity', '10G')}"
        ) from None
    except RouterError as error:
        raise draft.error(str(error).replace("its TE database", "the database", 1)) from None
    network = reading.network
    if not network.links:
        raise draft.error(
            f"no link is advertised by both of its ends; save the whole of {command}, with no name after it"
        )
    draft.check_size(len(network.routers), len(network.links))
    for warning in reading.warnings:
        draft.warn(warning.replace("default_capacity", "the default capacity"))
    draft.network, draft.routers = network, dict(network.router)
    check_spellings(draft, listed=True)


def _check_size(draft: Draft, nodes: Sequence[TeNode]) -> None:
    draft.check_size(routers=len({node.router_id or node.key for node in nodes if not node.lan}))
    routers = {node.key: node.router_id or node.key for node in nodes}
    between = Counter(
        (routers[node.key], routers.get(link.to, link.to)) for node in nodes for link in node.links
    )
    if max(len(nodes), between.total()) > MAX_ADVERTS:
        raise draft.error(f"the database lists more than the limit of {MAX_ADVERTS:,} links or nodes")
    if max(between.values(), default=0) > _MAX_PARALLEL:
        raise draft.error(f"two routers have more than the limit of {_MAX_PARALLEL} links between them")

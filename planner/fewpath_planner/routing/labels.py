"""Which routers can start, carry and end a segment, going by their node SIDs, SRGBs and label depth."""

from __future__ import annotations

from collections import Counter

from fewpath_planner.model import Network
from fewpath_planner.settings import Constraints

# A midpoint's label and the tail's.
LIST_DEPTH = 2
_EXAMPLES = 8


def unlabeled_routers(network: Network, constraints: Constraints) -> frozenset[str]:
    """Those that run no segment routing, and so drop its labels. Only stated SRGBs can show that."""
    if not any(router.srgb for router in network.routers):
        return frozenset()
    return frozenset(
        router.name
        for router in network.routers
        if not (router.pseudonode or router.srgb)
        and (router.node_sid is None or constraints.require_node_sids)
    )


def segment_ends(network: Network, constraints: Constraints) -> frozenset[str]:
    """Possible midpoints and tails: those with a node SID of their own that fits every router's SRGB."""
    if not network.has_node_sids:
        assumed = (router.name for router in network.routers if not router.pseudonode)
        return frozenset(() if constraints.require_node_sids else assumed)
    owners = Counter(router.node_sid for router in network.routers)
    sizes = [sum(size for _, size in router.srgb) for router in network.routers if router.srgb]
    return frozenset(
        router.name
        for router in network.routers
        if router.node_sid is not None
        and not router.pseudonode
        and owners[router.node_sid] == 1
        and (not sizes or router.node_sid < min(sizes))
    ) - unlabeled_routers(network, constraints)


def shallow_routers(network: Network) -> frozenset[str]:
    """Those that cannot push the labels of a list."""
    depths = ((router.name, router.max_sid_depth) for router in network.routers)
    return frozenset(name for name, depth in depths if depth is not None and depth < LIST_DEPTH)


def label_warnings(network: Network, constraints: Constraints) -> list[str]:
    routers = {router.name for router in network.routers if not router.pseudonode}
    unlabeled = unlabeled_routers(network, constraints)
    return [
        f"{what}: {', '.join(sorted(names)[:_EXAMPLES])}"
        + (f" and {len(names) - _EXAMPLES} more." if len(names) > _EXAMPLES else ".")
        for what, names in (
            ("Without an SRGB, so no policy may meet them, even after a failure", unlabeled),
            (
                "No midpoints or tails, for lack of a node SID that is unique and fits every SRGB",
                routers - segment_ends(network, constraints) - unlabeled,
            ),
            (f"No head-ends, as they cannot push {LIST_DEPTH} labels", shallow_routers(network)),
        )
        if names
    ]

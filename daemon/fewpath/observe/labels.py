"""What the topology's SIDs and SRGBs allow, and whether the deployed labels still agree with them."""

from __future__ import annotations

from collections.abc import Iterable

from fewpath.observe.topology import Topology
from fewpath_adapters.routers.device import HeadEndState, Tunnel, Unmet
from fewpath_adapters.routers.policies import wrong_labels
from fewpath_adapters.routers.settings import RouterSettings
from fewpath_planner.model import Network
from fewpath_planner.routing.labels import label_warnings
from fewpath_planner.settings import Constraints

_NO_SIDS = (
    "The topology has no node SID, so no policy is planned. Junos puts them into its TE database with "
    "`set protocols isis traffic-engineering l3-unicast-topology`; IOS XR without MPLS-TE needs "
    "topology.te.iosxr_srgb; a topology file needs node_sid and srgb."
)
_REMEDIES = {
    "junos": ("set protocols isis source-packet-routing node-segment ipv4-index <a free index>",),
    "iosxr": (
        "router isis <instance> address-family ipv4 unicast segment-routing mpls",
        "router isis <instance> interface Loopback0 address-family ipv4 unicast prefix-sid index <index>",
    ),
}


def sid_warnings(topology: Topology, *, pushable: bool = True) -> list[str]:
    """The planner's, after the reason for each SID that was set aside. A mere preview may assume SIDs."""
    network, unusable = topology.network, topology.unusable_sids
    if pushable and not (network.has_node_sids or unusable):
        return [_NO_SIDS]
    return [
        *(f"{name} is no midpoint or tail: {why}." for name, why in sorted(unusable.items())),
        *label_warnings(network, Constraints(require_node_sids=pushable)),
    ]


def unmet_preconditions(
    network: Network | None, router: RouterSettings, state: HeadEndState, *, policies: bool
) -> tuple[Unmet, ...]:
    """Those of one model. What the topology lacks cannot be waived: no label could be computed."""
    unmet = state.unmet_for(policies=policies)
    shown = _in_topology(network, router) if policies and network else []
    return (*unmet, *(one for one in shown if all(one.precondition != other.precondition for other in unmet)))


def _in_topology(network: Network, router: RouterSettings) -> list[Unmet]:
    found = network.router.get(router.name)
    if found is None:
        return []
    if found.srgb and not network.has_node_sids:
        return [Unmet("sr_enabled", "the topology gives no router a usable node SID")]
    if not found.srgb:
        return [Unmet("sr_enabled", "the topology gives it no SRGB", _REMEDIES.get(router.vendor, ()))]
    if found.max_sid_depth is not None and found.max_sid_depth < 2:
        return [Unmet("label_depth", "it advertises that it cannot push the two labels of a list")]
    return []


def mislabeled(network: Network, head: str, tunnels: Iterable[Tunnel]) -> list[str]:
    """The names of the policies with a list whose labels are not those that the topology calls for."""
    if head not in network.router:
        return []
    return [tunnel.name for tunnel in tunnels if tunnel.lists and wrong_labels(network, head, tunnel)]

"""Which router an address stands for, and whether traffic to it enters an LSP."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress

from fewpath_adapters.flows.addresses import PrefixTable, parse_address
from fewpath_adapters.flows.settings import ExporterSettings, MappingSettings
from fewpath_planner.model import Network

_DEFAULTS = ExporterSettings()


def configured_addresses(settings: MappingSettings) -> dict[int, str]:
    return {
        parse_address(str(address)): name
        for name, exporter in settings.exporters.items()
        for address in exporter.addresses
    }


def _topology_addresses(network: Network) -> dict[int, str]:
    """Link addresses, then router ids, so that the later wins where a topology repeats an address."""
    claims = [(link.target_address, link.target) for link in network.links]
    claims += [(link.source_address, link.source) for link in network.links]
    claims += [(router.router_id, router.name) for router in network.routers]
    owners = {}
    for text, name in claims:
        if text and not network.router[name].pseudonode:
            with suppress(ValueError):
                owners[parse_address(text)] = name
    owners.pop(0, None)
    return owners


def _lsp_ends(settings: MappingSettings, network: Network) -> dict[str, int]:
    """Router ids. No LSP is pushed to a router without one, and a preview takes its first IPv4 address."""
    ends = {}
    for router in network.routers:
        own = settings.exporters.get(router.name, _DEFAULTS).addresses
        text = router.router_id or next((str(address) for address in own if address.version == 4), "")
        with suppress(ValueError):
            ends[router.name] = parse_address(text)
    return ends


def steerable_destinations(settings: MappingSettings) -> PrefixTable[bool]:
    return PrefixTable(dict.fromkeys(settings.steerable_prefixes or (), True))


class Directory:
    """Which router of one network an address stands for."""

    def __init__(self, settings: MappingSettings, network: Network) -> None:
        self.settings = settings
        self.routers = frozenset(router.name for router in network.routers if not router.pseudonode)
        self.addresses = _topology_addresses(network) | configured_addresses(settings)
        # A router that has lost all its links sends nothing into the backbone, so its silence hides nothing.
        linked = self.routers & {end for link in network.links for end in (link.source, link.target)}
        self.expected_exporters = frozenset(
            name for name in linked if self.exporter(name).edge_interfaces != ()
        )
        self.capacity_bps: defaultdict[str, float] = defaultdict(float)
        """Of all the links that leave each router."""
        for link in network.links:
            self.capacity_bps[link.source] += link.capacity_bps
        self._lsp_ends = _lsp_ends(settings, network)
        self._next_hops = PrefixTable(settings.next_hops)
        self._prefixes = PrefixTable(settings.prefixes)

    def exporter(self, router: str) -> ExporterSettings:
        return self.settings.exporters.get(router, _DEFAULTS)

    def router_at(self, address: int) -> str | None:
        return self._present(self.addresses.get(address))

    def tail(self, next_hop: int, label_hop: int, prefix_router: str | None) -> str | None:
        return self._by_next_hop(next_hop) or self._by_next_hop(label_hop) or self._present(prefix_router)

    def steerable(self, tail: str | None, hop: int, listed: bool) -> bool | None:
        """Whether traffic enters the LSPs to its tail; None if nothing tells.

        A router resolves over an LSP only the next hop at which the LSP ends. `hop` is the BGP next hop,
        or else the top label's address, and `listed` whether the destination is in `steerable_prefixes`.
        """
        if hop:
            return hop == self._lsp_ends.get(tail or "")
        return None if self.settings.steerable_prefixes is None else listed

    def by_destination(self, address: int) -> str | None:
        return self._present(self._prefixes.get(address))

    def absent_routers(self) -> tuple[str, ...]:
        """The names in the settings that the network lacks."""
        settings = self.settings
        named = {*settings.exporters, *settings.next_hops.values(), *settings.prefixes.values()}
        return tuple(sorted(named - self.routers))

    def _by_next_hop(self, address: int) -> str | None:
        return self.router_at(address) or self._present(self._next_hops.get(address))

    def _present(self, name: str | None) -> str | None:
        return name if name in self.routers else None

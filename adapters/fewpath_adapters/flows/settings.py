"""The configuration of the built-in collector, and the part of it that other collectors' output shares."""

from __future__ import annotations

from ipaddress import ip_address, ip_network
from typing import Annotated, Self

from pydantic import Field, IPvAnyAddress, IPvAnyNetwork, field_validator, model_validator

from fewpath_adapters.flows.addresses import parse_address
from fewpath_adapters.sections import Section

IfIndex = Annotated[int, Field(ge=0, lt=2**32)]

# Every window that is still open holds its own cells, so their number must stay small.
MAX_OPEN_WINDOWS = 20


def split_endpoint(endpoint: str) -> tuple[str, int]:
    """The host and port of `192.0.2.1:2055` or `[2001:db8::1]:2055`."""
    host, _, port = endpoint.rpartition(":")
    bracketed = host.startswith("[") and host.endswith("]")
    try:
        address = ip_address(host[1:-1] if bracketed else host)
        if (address.version == 6) == bracketed and 0 <= int(port) < 2**16:
            return str(address), int(port)
    except ValueError:
        pass
    raise ValueError(f"{endpoint!r} is not an address and a port, such as 0.0.0.0:2055 or [::]:2055")


class ExporterSettings(Section):
    """How to read one router's exports."""

    addresses: tuple[IPvAnyAddress, ...] = Field(
        (),
        description="The router's other addresses: export source, sFlow agent, loopbacks that are BGP next "
        "hops. Its router id and link addresses are known from the topology.",
    )
    edge_interfaces: tuple[IfIndex, ...] | None = Field(
        None,
        description="The ifIndexes where traffic enters the backbone. An empty list marks a router with "
        "no edge, which need not export.",
    )
    core_interfaces: tuple[IfIndex, ...] | None = Field(
        None,
        description="The ifIndexes that face the backbone; all others are edge. Those learned over "
        "NETCONF are added, so neither list is needed for a router that is read that way.",
    )
    sampling_rate: float | None = Field(
        None, ge=1, description="One packet in how many is sampled, where the router announces no rate."
    )
    override_sampling_rate: float | None = Field(
        None, ge=1, description="The sampling rate to use whatever the router announces."
    )
    overhead_bytes: int | None = Field(
        None, ge=-64, le=256, description="Bytes added to each of this router's packets."
    )
    active_timeout_s: float | None = Field(
        None,
        gt=0,
        description="The longest time that one record covers. For routers that keep a long flow's first "
        "start time in every record and do not announce their active timeout.",
    )

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if self.edge_interfaces is not None and self.core_interfaces is not None:
            raise ValueError("give edge_interfaces or core_interfaces, not both")
        if self.sampling_rate is not None and self.override_sampling_rate is not None:
            raise ValueError("give sampling_rate or override_sampling_rate, not both")
        return self


class MappingSettings(Section):
    """How flow records become demands, whoever collected them."""

    exporters: dict[str, ExporterSettings] = Field(
        default_factory=dict, description="Settings for single routers, by name."
    )
    next_hops: dict[IPvAnyNetwork, str] = Field(
        default_factory=dict,
        description="The tail for BGP next hops that are no router's own address, by prefix.",
    )
    prefixes: dict[IPvAnyNetwork, str] = Field(
        default_factory=dict,
        description="The tail by destination prefix, for records whose next hop names none.",
    )
    sampling_rate: float | None = Field(
        None, ge=1, description="The sampling rate of routers that announce none and have none set."
    )
    overhead_bytes: int = Field(
        0,
        ge=-64,
        le=256,
        description="Bytes added to each packet, for the framing and labels that links carry and records "
        "leave out. NetFlow and IPFIX count IP bytes, sFlow counts frames.",
    )
    max_unmapped_ratio: float = Field(
        0.05, ge=0, le=1, description="Hold when more than this share of the traffic has no known tail."
    )
    max_loss_ratio: float = Field(
        0.02,
        ge=0,
        le=1,
        description="Hold when more than this share of a router's exports is lost, late or unusable.",
    )
    steerable_prefixes: tuple[IPvAnyNetwork, ...] | None = Field(
        None,
        description="For records with no BGP next hop: the destinations whose next hop is the tail's "
        "router id, so that their traffic enters LSPs. The rest stays on the IGP. While this is unset, "
        "all such records count as staying on the IGP, with a warning.",
    )

    @model_validator(mode="after")
    def _one_router_per_address(self) -> Self:
        owners: dict[int, str] = {}
        for name, exporter in self.exporters.items():
            for address in exporter.addresses:
                if address.is_unspecified:
                    raise ValueError(f"{address}, listed for {name!r}, is not the address of a router")
                owner = owners.setdefault(parse_address(str(address)), name)
                if owner != name:
                    raise ValueError(f"the address {address} is listed for both {owner!r} and {name!r}")
        return self


class FlowSettings(MappingSettings):
    """The built-in collector of NetFlow v5 and v9, IPFIX and sFlow v5."""

    listen: tuple[str, ...] = Field(
        ("127.0.0.1:2055",),
        min_length=1,
        description="UDP addresses to receive on, such as `0.0.0.0:2055` and `[::]:2055`. Each takes all "
        "four protocols.",
    )
    relays: tuple[IPvAnyNetwork, ...] = Field(
        (ip_network("127.0.0.0/8"), ip_network("::1/128")),
        description="Sources that may speak for any router, such as a NAT or a UDP replicator. The router "
        "is then the one named by IE 130 or 131, or by the sFlow agent address.",
    )
    window_s: float = Field(300, ge=0.1, le=86400, description="The time that one matrix averages over.")
    lateness_s: float = Field(
        90,
        gt=0,
        description="How long after its end a window still takes records. Set it above the routers' "
        "active and inactive timeouts together.",
    )
    silence_s: float | None = Field(
        None,
        gt=0,
        description="A router that sends nothing for this long is silent. By default `lateness_s`, and at "
        "least a second.",
    )
    receive_buffer_bytes: int = Field(
        32 * 2**20, ge=2**12, le=2**30, description="The size to ask for each socket's receive buffer."
    )
    max_exporters: int = Field(4096, ge=1, le=2**16, description="The most exporter addresses to track.")
    max_templates: int = Field(
        50_000,
        ge=1,
        description="The most templates, sampling rates and observation domains to keep, in all.",
    )
    max_early_bytes: int = Field(
        32 * 2**20, ge=0, description="The most data to keep while its template has not arrived."
    )
    max_cells: int = Field(
        1_000_000,
        ge=1,
        description="The most combinations of exporter, interfaces and next hop in one window.",
    )

    @field_validator("listen", mode="before")
    @classmethod
    def _one_or_many(cls, value: object) -> object:
        return (value,) if isinstance(value, str) else value

    @field_validator("listen")
    @classmethod
    def _endpoints(cls, endpoints: tuple[str, ...]) -> tuple[str, ...]:
        for endpoint in endpoints:
            split_endpoint(endpoint)
        return endpoints

    @model_validator(mode="after")
    def _few_open_windows(self) -> Self:
        if self.lateness_s > MAX_OPEN_WINDOWS * self.window_s:
            raise ValueError(
                f"lateness_s ({self.lateness_s:g}) may be at most {MAX_OPEN_WINDOWS} times "
                f"window_s ({self.window_s:g})"
            )
        return self

    @property
    def silent_after_s(self) -> float:
        return self.silence_s or max(self.lateness_s, 1.0)

"""The configuration sections that say which routers there are, how to reach them and what to write."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from ipaddress import IPv4Address
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fewpath_adapters.files.units import Rate
from fewpath_adapters.sections import ConfigPath, Secret, Section
from fewpath_planner.model import LABELS

Vendor = Literal["junos", "iosxr", "frr"]

Precondition = Literal[
    "weighted_sharing",
    "link_protection",
    "no_shortcuts",
    "no_foreign_lsp",
    "confirmed_commit",
    "exclusive_paths",
    "source_interface",
    "local_reversion",
    "mpls_enabled",
    "link_bypass",
    "link_colors",
    "software_release",
    "commit_synchronize",
    "sr_enabled",
    "label_depth",
    "bgp_metric",
    "free_color",
    "route_preference",
    "no_redistribution",
    "no_covering_route",
]

RouterId = Annotated[str, AfterValidator(lambda text: str(IPv4Address(text)))]
Timeout = Annotated[float, Field(gt=0, le=3600)]
Label = Annotated[int, Field(ge=LABELS[0], le=LABELS[-1])]

_COLOR = 40000


class _LoginSettings(Section):
    username: str | None = Field(None, description="SSH user. By default, the user that runs fewpath.")
    key_file: ConfigPath | None = Field(None, description="Private key: Ed25519, ECDSA or RSA.")
    passphrase: Secret | None = Field(None, description="Passphrase of the private key.")
    agent: bool = Field(False, description="Offer the keys of the SSH agent at SSH_AUTH_SOCK.")
    password: Secret | None = Field(None, description="Password of the user.")
    known_hosts: ConfigPath | None = Field(
        None, description="The routers' host keys, in OpenSSH's format. By default, ~/.ssh/known_hosts."
    )
    verify_host_key: bool = Field(
        True, description="Refuse a router whose host key is unknown or has changed. Turn off only in a lab."
    )


class JumpHost(_LoginSettings):
    """An SSH server that forwards the connection. Keys left out keep their value in the common `access`."""

    host: str = Field(min_length=1, description="Address or DNS name, as the hop before it knows it.")
    port: int = Field(22, ge=1, le=65535, description="Port of SSH.")

    def access_over(self, common: AccessSettings) -> AccessSettings:
        own = self.model_fields_set & _LoginSettings.model_fields.keys()
        return common.model_copy(update={key: getattr(self, key) for key in own})


class AccessSettings(_LoginSettings):
    """How to log in. The key file is tried first, then the agent, then the password."""

    connect_timeout_s: Timeout = Field(15, description="Time to connect, log in and exchange capabilities.")
    timeout_s: Timeout = Field(60, description="Time to wait for the reply to one request.")
    commit_timeout_s: Timeout = Field(120, description="Time to wait for the reply to a commit.")
    parallelism: int = Field(16, ge=1, le=256, description="Most routers that are read at the same time.")
    jump_hosts: tuple[JumpHost, ...] = Field(
        (), max_length=8, description="SSH servers to go through, the nearest first, as with ssh -J."
    )


class Endpoint(Section):
    """A router or a controller, as it is reached over SSH."""

    name: str = Field(
        min_length=1, description="Name in plans, matrices and messages; usually the host name."
    )
    host: str = Field(min_length=1, description="Management address or DNS name.")
    port: int = Field(
        830, ge=1, le=65535, description="Port of NETCONF over SSH. For FRR it is that of SSH, by default 22."
    )
    access: AccessSettings | None = Field(
        None, description="Access settings that differ for this one. Keys left out keep the common value."
    )

    def access_over(self, common: AccessSettings) -> AccessSettings:
        if self.access is None:
            return common
        return common.model_copy(
            update={key: getattr(self.access, key) for key in self.access.model_fields_set}
        )


class RouterSettings(Endpoint):
    """One router of the inventory."""

    vendor: Vendor = Field(description="Which configuration dialect the router speaks.")
    router_id: RouterId | None = Field(
        None,
        description="TE router id. Needed where the TE database has no host names (OSPF), or other ones.",
    )

    @model_validator(mode="before")
    @classmethod
    def _frr_has_no_netconf_port(cls, given: object) -> object:
        return {"port": 22, **given} if isinstance(given, dict) and given.get("vendor") == "frr" else given


class JunosSettings(Section):
    """How LSPs are written on Junos."""

    bandwidth_per_weight_bps: int = Field(
        1000,
        ge=8,
        le=10**9,
        description="Bandwidth that an LSP signals per unit of weight. It is reserved, so keep it small.",
    )
    cspf: bool = Field(
        True, description="Let the router check each path against its TE database. False writes no-cspf."
    )
    namespaces: Literal["auto", "yang", "plain"] = Field(
        "auto",
        description="Whether configuration is sent with YANG namespaces. auto: if the router announces them.",
    )


class IosxrSettings(Section):
    """How LSPs are written on IOS XR."""

    first_tunnel_id: int = Field(40000, ge=0, le=65535, description="Lowest tunnel-te number to use.")
    last_tunnel_id: int = Field(44999, ge=0, le=65535, description="Highest tunnel-te number to use.")
    source_interface: str = Field(
        "Loopback0", pattern=r"^Loopback[0-9]{1,10}$", description="Interface whose address tunnels borrow."
    )
    color: int = Field(
        _COLOR, ge=1, lt=2**32, description="Color of our policies. No BGP route or template may use it."
    )

    def __repr_args__(self) -> Iterator[tuple[str | None, object]]:
        """Stored changes hold a fingerprint of this text, to which the color adds only when it is changed."""
        return (item for item in super().__repr_args__() if item != ("color", _COLOR))

    @model_validator(mode="after")
    def _ids_ascend(self) -> Self:
        if self.first_tunnel_id > self.last_tunnel_id:
            raise ValueError("first_tunnel_id is above last_tunnel_id")
        return self


class SteeringSettings(Section):
    """How our LSPs are named and written."""

    # Junos allows a path name 32 letters, digits, dots and hyphens; half is left for the tail and a hash.
    prefix: str = Field(
        "fewpath-",
        pattern=r"^[A-Za-z][A-Za-z0-9.-]{2,15}$",
        description="LSPs and paths whose name starts with this are ours; nothing else is ever touched. "
        "3 to 16 letters, digits, dots and hyphens.",
    )
    waive: tuple[Precondition, ...] = Field(
        (), description="Preconditions that are met in a way that fewpath cannot see, and so are not checked."
    )
    junos: JunosSettings = Field(JunosSettings(), description="Options for Junos.")
    iosxr: IosxrSettings = Field(IosxrSettings(), description="Options for IOS XR.")


class TeSettings(Section):
    """How the topology is read from a TE database."""

    format: Literal["native", "rfc8795"] = Field(
        "native", description="native: each vendor's own TE database. rfc8795: the IETF's TE topology model."
    )
    sources: tuple[str, ...] = Field(
        (), description="Routers to ask, in order, until one gives a sane answer. By default, all of them."
    )
    controllers: tuple[Endpoint, ...] = Field(
        (), description="RFC 8795 servers that are no routers. If there are any, they are asked instead."
    )
    network_id: str | None = Field(None, description="Which RFC 8795 network to read, if there are several.")
    metric: Literal["igp", "te"] = Field(
        "igp",
        description="Which metric IGP traffic follows. Where it is absent the other is used, with a warning.",
    )
    capacities: dict[str, Rate] = Field(
        {},
        description="Capacities that replace the advertised ones, in both directions. A key is a link id, "
        "a link's name as printed, an interface address, or A:B or A->B for every link between two routers.",
    )
    default_capacity: Rate | None = Field(
        None, description="Capacity of links that advertise none. Without it, such a link is an error."
    )
    iosxr_bandwidth_unit: Literal["kbit/s", "bit/s", "byte/s", "kbyte/s"] = Field(
        "kbit/s", description="Unit of link bandwidth in IOS XR's topology, which its schema leaves unstated."
    )
    iosxr_srgb: tuple[Label, Label] | None = Field(
        None,
        description="The first and last label of the SRGB, if all routers have the same. With it, IOS XR "
        "without MPLS-TE gives its SR-TE topology, which lacks SRGBs.",
    )

    @model_validator(mode="after")
    def _controllers_speak_rfc8795(self) -> Self:
        if self.controllers and self.format != "rfc8795":
            raise ValueError("controllers need format: rfc8795")
        return self

    @model_validator(mode="after")
    def _labels_ascend(self) -> Self:
        if self.iosxr_srgb and self.iosxr_srgb[0] > self.iosxr_srgb[1]:
            raise ValueError("iosxr_srgb is [first label, last label], as in [16000, 23999]")
        return self


def _address(router: RouterSettings) -> str:
    """Sites behind different jump hosts may use the same management address."""
    jumps = router.access.jump_hosts if router.access else ()
    return f"{router.host}:{router.port}" + "".join(f" via {one.host}:{one.port}" for one in jumps)


def check_inventory(routers: Sequence[RouterSettings], te: TeSettings) -> None:
    """Raise `ValueError` if two entries stand for one router, or a topology source is not listed."""
    for kind, values in (
        ("name", [router.name for router in routers]),
        ("router id", [router.router_id for router in routers if router.router_id]),
        ("host and port", [_address(router) for router in routers]),
    ):
        for value, count in Counter(values).items():
            if count > 1:
                raise ValueError(f"{count} routers have the {kind} {value!r}")
    names = {router.name for router in routers}
    for source in te.sources:
        if source not in names:
            raise ValueError(f"the topology source {source!r} is not among the routers")

"""Reading a head-end: our routes, other people's, and the preconditions."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from ipaddress import IPv4Network
from typing import Any

from fewpath_adapters.markup import address, printable
from fewpath_adapters.routers.device import Damage, HeadEndState, RouterError, Unmet
from fewpath_adapters.routers.frr.forwarding import forwarded
from fewpath_adapters.routers.frr.policies import flaw, to_policy
from fewpath_adapters.routers.frr.routes import DISTANCE, Route, mark_in, name_for, own_tags, parse_route
from fewpath_adapters.routers.frr.shell import Shell, show
from fewpath_adapters.routers.settings import SteeringSettings

_NO_RSVP = (
    Unmet("sr_model", "FRR has no RSVP-TE, so it needs planning.model: sr"),
    Unmet("link_protection", "FRR has no RSVP-TE, so no LSP can cross it"),
)
_NO_ROLLBACK = Unmet(
    "confirmed_commit",
    "FRR has no lock and no confirmed commit, so a push that cuts fewpath off would not undo itself; "
    "to accept that, add confirmed_commit to steering.waive",
)
_BGP_METRIC = Unmet(
    "bgp_metric",
    "a static route has metric 0, so BGP would prefer a steered tail for prefixes with several exits; "
    "if the IGP's metric decides none, add bgp_metric to steering.waive",
)
_HOST_ROUTE = re.compile(r"ip route ([0-9.]+)/32 (?!.*\btable [0-9]).*")
_REDISTRIBUTION = re.compile(r"redistribute (?:ipv4 )?static\b.*")


@dataclass(frozen=True)
class _Configuration:
    daemons: Sequence[str]
    sections: Mapping[str, Sequence[str]]
    """Each line that is not indented, with those below it. A VRF's routes and protocols are left out."""

    def under(self, start: str) -> Iterator[tuple[str, str]]:
        for head, lines in self.sections.items():
            if head.startswith(start):
                yield from ((head, line) for line in lines)


def read_state(shell: Shell, steering: SteeringSettings, router_id: str | None) -> HeadEndState:
    """With the router's id at hand, vtysh is started once less."""
    covering, text = show(shell, _wider_prefixes(router_id), ["daemons", "running-config"])
    configuration = _parse(text)
    if router_id is None and (router_id := _te_address(configuration)):
        covering, _ = show(shell, _wider_prefixes(router_id))
    ours, foreign = _sorted_routes(configuration, steering)
    repeats = Counter(route.prefix for route in ours)
    faults = {
        route: fault
        for route in ours
        if (fault := flaw(route) or (repeats[route.prefix] > 1 and "its tail has several with our tag"))
    }
    sound = {route: to_policy(route, steering) for route in ours if route not in faults}
    return HeadEndState(
        tunnels=tuple(sorted(sound.values(), key=lambda policy: policy.name)),
        up=frozenset(sound[route].name for route in forwarded(shell, list(sound))),
        oddities=tuple(f"`{route.line}` is unusable: {fault}" for route, fault in faults.items()),
        damage=Damage(stray_lsps=tuple(route.line for route in faults)),
        foreign_policies=foreign,
        unmet=_NO_RSVP,
        policy_unmet=(*_unmet(configuration), *_fallbacks(configuration, covering), _NO_ROLLBACK),
    )


def _parse(text: str) -> _Configuration:
    daemons, _, rest = text.partition("Current configuration:")
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in rest.replace("\r\n", "\n").split("\n"):
        if line.startswith(" "):
            lines.append(line.strip())
        else:
            lines = [] if re.match(r"router .* vrf ", line) else sections.setdefault(line.rstrip(), [])
    # A reply that is cut short must not be taken for a router that holds none of our routes.
    if "end" not in sections:
        raise RouterError(f"`show running-config` gave no whole configuration: {printable(text[-200:])}")
    return _Configuration(daemons.split(), sections)


def _sorted_routes(
    configuration: _Configuration, steering: SteeringSettings
) -> tuple[list[Route], dict[str, tuple[str, ...]]]:
    """Ours, and by destination the names of other people's routes to single addresses."""
    ours, foreign = [], defaultdict(list)
    for line in configuration.sections:
        route = parse_route(line)
        if route and route.tag in own_tags(steering.prefix):
            ours.append(route)
        elif route and route.distance == DISTANCE and (mark := mark_in(route.tag)):
            foreign[route.destination].append(name_for("route-", route.destination, mark))
        elif match := _HOST_ROUTE.fullmatch(line):
            foreign[match[1]].append(f"`{printable(line)}`")
    return ours, {destination: tuple(names) for destination, names in foreign.items()}


def _unmet(configuration: _Configuration) -> Iterator[Unmet]:
    if "staticd" not in configuration.daemons:
        yield Unmet("sr_enabled", "staticd is not running")
    if all(line != "segment-routing on" for _, line in configuration.under("router isis ")):
        remedy = (
            "router isis <instance>",
            " segment-routing on",
            " segment-routing prefix <router id>/32 index <n>",
        )
        yield Unmet("sr_enabled", "IS-IS does not run segment routing", remedy)
    for head, line in configuration.under("router "):
        if _REDISTRIBUTION.fullmatch(line) and not head.startswith(("router ospf6", "router ripng")):
            detail = (
                f"`{printable(head)}` redistributes static routes, and would announce ours; if its route map "
                "keeps the routers' loopbacks out, add no_redistribution to steering.waive"
            )
            yield Unmet("no_redistribution", detail, (printable(head), f" no {printable(line)}"))
    if any(head.startswith("router bgp ") for head in configuration.sections):
        yield _BGP_METRIC


def _te_address(configuration: _Configuration) -> str | None:
    lines = (
        line for _, line in configuration.under("router isis ") if line.startswith("mpls-te router-address ")
    )
    return address(next(lines, "-").split()[-1])


def _wider_prefixes(router_id: str | None) -> list[str]:
    lengths = range(32) if router_id else ()
    return [f"ip route {IPv4Network((router_id, length), strict=False)}" for length in lengths]


def _fallbacks(configuration: _Configuration, covering: Sequence[Mapping[str, Any]]) -> Iterator[Unmet]:
    """When a midpoint dies, our route must go inactive. It does not while a wider route covers the midpoint.

    The midpoints are not known here, so the router's own id stands for the block of loopbacks.
    """
    lines = configuration.sections
    # Whether that is the default depends on the profile, and from release 9 on it always is.
    by_default = "frr defaults datacenter" in lines or any(
        re.match(r"frr version (9|\d\d)", one) for one in lines
    )
    via_default = "ip nht resolve-via-default" in lines or (
        by_default and "no ip nht resolve-via-default" not in lines
    )
    for prefix in (prefix for table in covering for prefix in table):
        detail = (
            f"its route to {printable(prefix)} covers the routers' loopbacks, so a policy whose midpoint "
            "dies would follow that route, and not fall back to the IGP"
        )
        if prefix != "0.0.0.0/0":
            yield Unmet("no_covering_route", detail)
        elif via_default:
            yield Unmet("no_covering_route", detail, ("no ip nht resolve-via-default",))

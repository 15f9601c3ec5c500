"""Checks of what an operator asks for: settings that make no sense, and constraints that are not met."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import get_args

from fewpath_planner.model import Lsp, ModelError, Network
from fewpath_planner.routing.drains import drained_links
from fewpath_planner.routing.failures import both_directions
from fewpath_planner.routing.names import constraints_by_id, named
from fewpath_planner.settings import Constraints, FailureSet, PlanSettings, RoutingModel, Stability

# Delays are summed in floating point, so a path exactly at the bound may exceed it by this much.
DELAY_SLACK_MS = 1e-9


@dataclass(frozen=True)
class Unmet:
    """A field of `Constraints`, or "target", and a sentence on why it is not met."""

    constraint: str
    detail: str


def check_settings(settings: PlanSettings) -> None:
    for name, value, choices in (
        ("model", settings.model, get_args(RoutingModel)),
        ("failures", settings.failures, get_args(FailureSet)),
    ):
        if value not in choices:
            raise ModelError(f"{name} is {value!r}; it must be {' or '.join(choices)}")
    _at_least("tolerance", settings.tolerance, 0)
    _above_zero("target", settings.target)
    _above_zero("time_limit_s", settings.time_limit_s)
    _at_least("max_weight_sum", settings.max_weight_sum, 1)
    _at_least("max_lsps_per_pair", settings.max_lsps_per_pair, 1)
    _at_least("max_hops", settings.constraints.max_hops, 1)
    _at_least("max_delay_ms", settings.constraints.max_delay_ms, 0)
    _at_least("max_lsps", settings.constraints.max_lsps, 0)
    _at_least("drained_metric", settings.constraints.drained_metric, 1)


def check_stability(stability: Stability) -> None:
    _at_least("peak_window", stability.peak_window, 1)
    _at_least("hold_down_s", stability.hold_down_s, 0)
    _at_least("max_changes", stability.max_changes, 0)
    if not 0 <= stability.min_gain < 1:
        raise ModelError(f"min_gain is {stability.min_gain}; it must be 0 or more, and below 1")


def check_constraints(network: Network, constraints: Constraints) -> None:
    """Refuse what `unknown_names` only reports: in a file, unlike a live network, it is a mistake."""
    for unmet in unknown_names(network, constraints_by_id(constraints, network)):
        raise ModelError(f"{unmet.constraint}: {unmet.detail}")


def unknown_names(network: Network, constraints: Constraints) -> tuple[Unmet, ...]:
    """Constraints that speak of something the network lacks."""
    mentioned = (
        ("reliable_links", "link", constraints.reliable_links),
        ("reliable_routers", "router", constraints.reliable_routers),
        ("srlgs", "link", {link for group in constraints.srlgs.values() for link in group}),
        ("closed_links", "link", constraints.closed_links),
        ("closed_routers", "router", constraints.closed_routers),
        ("no_head_ends", "router", constraints.no_head_ends),
        ("single_list_heads", "router", constraints.single_list_heads),
        ("never_steer", "router", {end for pair in constraints.never_steer for end in pair}),
    )
    found = [
        Unmet(constraint, f"the network has no {kind} {name!r}")
        for constraint, kind, names in mentioned
        for name in sorted(names)
        if name not in (network.link if kind == "link" else network.router)
    ]
    undelayed = [
        link.id
        for link in network.links
        if link.delay_ms is None
        and not (network.router[link.source].pseudonode or network.router[link.target].pseudonode)
    ]
    if constraints.max_delay_ms is not None and undelayed:
        example = named(network, undelayed)[0]
        detail = f"no LSP may use a link without a delay, such as {example!r} ({len(undelayed)} in all)"
        found.append(Unmet("max_delay_ms", detail))
    return tuple(found)


def violation(network: Network, constraints: Constraints, lsp: Lsp) -> Unmet | None:
    """The first constraint that an intact LSP breaks. Where a list's segments lead is not seen here."""
    links = [network.link[link_id] for link_id in lsp.links]
    closed_links = both_directions(network, lsp.links) & constraints.closed_links
    drained = drained_links(network, constraints, lsp.links)
    closed_routers = {lsp.head, *lsp.segments, *(link.target for link in links)} & constraints.closed_routers
    delay_ms = sum(math.inf if link.delay_ms is None else link.delay_ms for link in links)
    max_hops, max_delay_ms = constraints.max_hops, constraints.max_delay_ms
    for constraint, broken, what in (
        ("closed_links", bool(closed_links), f"crosses closed link {_first(network, closed_links)}"),
        ("drained_metric", bool(drained), f"crosses drained link {_first(network, drained)}"),
        ("closed_routers", bool(closed_routers), f"touches closed router {min(closed_routers, default='')}"),
        ("no_head_ends", lsp.head in constraints.no_head_ends, "starts at a router that is no head-end"),
        ("never_steer", lsp.pair in constraints.never_steer, "steers a pair that is never steered"),
        ("max_hops", max_hops is not None and len(links) > max_hops, f"has more than {max_hops} hops"),
        (
            "max_delay_ms",
            max_delay_ms is not None and delay_ms > max_delay_ms + DELAY_SLACK_MS,
            f"is not known to stay within {max_delay_ms} ms",
        ),
    ):
        if broken:
            return Unmet(constraint, f"{describe_lsp(lsp)} {what}")
    return None


def describe_lsp(lsp: Lsp) -> str:
    via = "".join(f" via {midpoint}" for midpoint in lsp.midpoints)
    return f"the {'policy' if lsp.segments else 'LSP'} from {lsp.head} to {lsp.tail}{via}"


def _first(network: Network, links: frozenset[str]) -> str:
    return named(network, links)[0] if links else ""


def _at_least(name: str, value: float | None, lowest: int) -> None:
    if value is not None and not (math.isfinite(value) and value >= lowest):
        raise ModelError(f"{name} is {value}; it must be a finite number, {lowest} or more")


def _above_zero(name: str, value: float | None) -> None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise ModelError(f"{name} is {value}; it must be a finite number above zero")

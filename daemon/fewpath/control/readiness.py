"""Whether the routers can be steered: what a cycle would find, gathered for a person to act on."""

from __future__ import annotations

from fewpath.config.file import Config
from fewpath.observe.caveats import Closure, closure_warnings, closures
from fewpath.observe.labels import mislabeled, sid_warnings, unmet_preconditions
from fewpath.observe.topology import TopologySource
from fewpath.report.text import counted
from fewpath.schema.documents import Document
from fewpath.state.change import kinds
from fewpath_adapters.errors import RunError
from fewpath_adapters.routers.device import RouterError, RouterReading, Unmet
from fewpath_adapters.routers.fleet import read_all
from fewpath_adapters.routers.reader import RouterReader
from fewpath_adapters.routers.settings import RouterSettings
from fewpath_adapters.routers.tunnels import foreign_tails, to_lsps
from fewpath_planner.model import Network
from fewpath_planner.routing.reservations import reservation_warnings


class RouterReadiness(Document):
    name: str
    vendor: str
    reachable: bool
    ready: bool = False
    lsps: int | None = None
    """None if the router did not tell."""
    error: str | None = None
    unmet: tuple[Unmet, ...] = ()
    notes: tuple[str, ...] = ()


class Readiness(Document):
    ready: bool
    topology: str
    warnings: tuple[str, ...]
    routers: tuple[RouterReadiness, ...]
    model: str = "rsvp"
    """The one whose preconditions were checked."""


def check_readiness(config: Config) -> Readiness:
    readers = [RouterReader(router, config.access, config.steering) for router in config.routers]
    readings = read_all(
        readers, config.access.parallelism, counters=config.trust.counters != "ignore", platform=True
    )
    states = {name: one.state for name, one in readings.items() if isinstance(one, RouterReading)}
    network, warnings, closed = None, [], []
    policies = config.planning.model == "sr"
    try:
        found = TopologySource(config.topology, config.files, readers, labeled=policies).read()
    except RunError as error:
        topology = f"it cannot be read: {error}"
    else:
        reading = found.reading
        network, warnings = reading.network, list(reading.warnings)
        closed = [] if policies else closures(network, {name: one.caveats for name, one in states.items()})
        deployed = [
            lsp
            for name in states.keys() & network.router
            for lsp in to_lsps(network, name, states[name].tunnels)
        ]
        warnings += (
            sid_warnings(found)
            if policies
            else [*closure_warnings(closed, deployed), *reservation_warnings(network)]
        )
        names = [router.name for router in network.routers if not router.pseudonode]
        topology = (
            f"{counted(len(names), 'router')} and {counted(len(network.links), 'directed link')}, "
            f"from {reading.source}"
        )
        if unlisted := [name for name in names if name not in readings]:
            unchecked = "" if policies else " and not checked for link protection"
            warnings.append(
                f"Not among the configured routers, so never head-ends{unchecked}: {', '.join(unlisted)}."
            )
    routers = tuple(
        _router(router, readings[router.name], network, closed, config) for router in config.routers
    )
    ready = network is not None and bool(network.links) and all(router.ready for router in routers)
    return Readiness(
        ready=ready,
        topology=topology,
        warnings=tuple(warnings),
        routers=routers,
        model="sr" if policies else "rsvp",
    )


def _router(
    router: RouterSettings,
    reading: RouterReading | RouterError,
    network: Network | None,
    closed: list[Closure],
    config: Config,
) -> RouterReadiness:
    if isinstance(reading, RouterError):
        return RouterReadiness(name=router.name, vendor=router.vendor, reachable=False, error=str(reading))
    state = reading.state
    caveats = [one.caveat for one in closed if one.router == router.name]
    policies = config.planning.model == "sr"
    if network is None and not policies:
        caveats = [one for one in state.caveats if one.links is None]
    unmet = [
        *unmet_preconditions(network, router, state, policies=policies),
        *(one.unmet for one in caveats if one.of_bypasses),
        *reading.platform,
    ]
    notes = [f"Our {kinds(state.tunnels)} were edited by hand: {oddity}" for oddity in state.oddities]
    if reading.counters_error:
        notes.append(f"Its interface counters cannot be read: {reading.counters_error}")
    if network is not None and router.name not in network.router:
        unmet.append(Unmet("in_topology", "the topology has no router of this name; set its router_id"))
    elif network is not None:
        notes += [
            f"The labels of {name} do not match the topology's SIDs and SRGBs."
            for name in mislabeled(network, router.name, state.tunnels)
        ]
        steered = {lsp.tail for lsp in to_lsps(network, router.name, state.tunnels)}
        for tail, names in foreign_tails(network, state, config.steering, policies=policies).items():
            kind = "LSP" if network.router[tail].router_id in state.foreign else "policy"
            theirs = f"someone else's {kind} goes to {tail} ({', '.join(names)})"
            if tail in steered:
                unmet.append(Unmet("no_foreign_lsp", f"{theirs} and shares the traffic with ours"))
            else:
                notes.append(f"no_foreign_lsp: {theirs}, so that demand is never steered.")
    return RouterReadiness(
        name=router.name,
        vendor=router.vendor,
        reachable=True,
        ready=not unmet,
        lsps=len(state.tunnels),
        unmet=tuple(unmet),
        notes=tuple(notes),
    )

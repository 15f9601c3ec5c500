"""A whole simulated network: what the daemon connects to, and what a test breaks and inspects."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial, wraps
from itertools import cycle
from typing import Concatenate, ParamSpec, Self, TypeVar

from lxml import etree

from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.files import ReadOptions, load_matrix, load_topology
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_adapters.lab.backbone import BACKBONE_FILE, BACKBONE_VARIATION
from fewpath_adapters.lab.day import Day
from fewpath_adapters.lab.export.exporters import Exporters
from fewpath_adapters.lab.fabric import Fabric
from fewpath_adapters.lab.faults import Fault, Injection, Operation, RpcRecord
from fewpath_adapters.lab.netconf.messages import BASE_NAMESPACE, Element, RpcError, parse
from fewpath_adapters.lab.netconf.ssh import LOOPBACK, Service
from fewpath_adapters.lab.router import SimulatedRouter
from fewpath_adapters.lab.runner import Runner
from fewpath_adapters.lab.sessions import Switchboard
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.lab.switching import label_at, with_segment_routing
from fewpath_adapters.lab.vendors.iosxr import Iosxr
from fewpath_adapters.lab.vendors.junos import Junos
from fewpath_adapters.lab.vendors.vendor import HeldLsp, HeldPolicy, Precondition, Vendor
from fewpath_adapters.routers.settings import AccessSettings, RouterSettings, SteeringSettings
from fewpath_adapters.routers.settings import Vendor as VendorName
from fewpath_planner.model import Lsp, Matrix, ModelError, Network, Pair
from fewpath_planner.routing.limits import check_size

_VENDORS: dict[VendorName, Vendor] = {"junos": Junos(), "iosxr": Iosxr()}
_PREFIX = SteeringSettings().prefix

# Varying traffic moves once a second; on a large network less often, to keep to this many demands.
_DEMANDS_VARIED_PER_S = 10_000

_P = ParamSpec("_P")
_T = TypeVar("_T")


def _locked(method: Callable[Concatenate[Lab, _P], _T]) -> Callable[Concatenate[Lab, _P], _T]:
    @wraps(method)
    def with_mutex(lab: Lab, /, *arguments: _P.args, **options: _P.kwargs) -> _T:
        with lab._board.mutex:
            return method(lab, *arguments, **options)

    return with_mutex


class Lab:
    """Inert until started. Every method may be called from any thread."""

    def __init__(self, network: Network, matrix: Matrix, settings: LabSettings | None = None) -> None:
        check_size(len(network.routers), len(network.links))
        self.settings = settings = settings or LabSettings()
        self.warnings: tuple[str, ...] = ()
        """What the readers of the files had to say."""
        self._board = Switchboard()
        self._fabric = Fabric(
            network if settings.protocols == "rsvp" else with_segment_routing(network), matrix
        )
        vendors = list(_VENDORS) if settings.vendor == "mixed" else [settings.vendor]
        self._vendors = dict(zip(self._fabric.router_ids, cycle(vendors)))
        software = _VENDORS | {"iosxr": Iosxr(policies=settings.protocols != "rsvp")}
        self._routers = {
            name: SimulatedRouter(
                name, software[vendor], self._fabric, settings.clock_scale, settings.protocols
            )
            for name, vendor in self._vendors.items()
        }
        self._exporters = Exporters(self._fabric, settings)
        self._runner: Runner | None = None
        self._day_began = self._varied_at = 0.0
        self._begin_day()

    @classmethod
    def from_settings(cls, settings: LabSettings, options: ReadOptions | None = None) -> Self:
        topology = load_topology(settings.topology or BACKBONE_FILE, options)
        traffic = load_matrix(settings.traffic, topology.network, options) if settings.traffic else None
        matrix = topology.matrix if traffic is None else traffic.matrix
        if matrix is None:
            raise InputError(
                "holds no demands: name a matrix with --traffic or lab.traffic", file=settings.topology
            )
        if settings.variation is None and settings.topology is None and settings.traffic is None:
            settings = settings.model_copy(update={"variation": BACKBONE_VARIATION})
        lab = cls(topology.network, matrix, settings)
        lab.warnings = topology.warnings + (traffic.warnings if traffic else ())
        return lab

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        if self._runner is None:
            self._fabric.start_counting()
            self._day_began = time.monotonic()
            services = {
                name: Service(
                    partial(getattr, router, "reachable"), partial(self._board.connect, router), router.admits
                )
                for name, router in self._routers.items()
            }
            self._runner = Runner(services, self._tick)

    def stop(self) -> None:
        runner, self._runner = self._runner, None
        if runner is not None:
            runner.stop()
        self._exporters.close()

    # What the daemon needs.

    def router_settings(self) -> tuple[RouterSettings, ...]:
        ids = self._fabric.router_ids
        return tuple(
            RouterSettings(
                name=name, host=LOOPBACK, port=port, vendor=self._vendors[name], router_id=ids[name]
            )
            for name, port in self._started().ports.items()
        )

    def access_settings(self) -> AccessSettings:
        return self._started().access

    def flow_settings(self, window_s: float, port: int = 0) -> FlowSettings:
        return self._exporters.collector_settings(window_s, port)

    @_locked
    def export_to(self, host: str, port: int) -> None:
        self._started()
        self._exporters.send_to(host, port)

    # The network and its traffic.

    @property
    def network(self) -> Network:
        """As it is now: with addresses, and without the links that have failed."""
        return self._fabric.live

    def traffic(self) -> Matrix:
        return self._fabric.matrix

    @_locked
    def link_loads(self) -> dict[str, float]:
        return dict(self._fabric.loads_bps())

    @_locked
    def fail_link(self, link_id: str) -> None:
        self._fabric.set_failed(_entry(self._fabric.built.link, "link", link_id).id, True)

    @_locked
    def restore_link(self, link_id: str) -> None:
        self._fabric.set_failed(_entry(self._fabric.built.link, "link", link_id).id, False)

    @_locked
    def advertise(
        self,
        link_id: str,
        *,
        reservable_bps: float | None = None,
        unreserved_bps: float | None = None,
        colors: int = 0,
    ) -> None:
        """Set all three for one direction. An LSP that the link can no longer take goes down."""
        link = _entry(self._fabric.built.link, "link", link_id)
        self._fabric.set_link(
            replace(link, reservable_bps=reservable_bps, unreserved_bps=unreserved_bps, colors=colors)
        )

    @_locked
    def loads_on_bypasses(self, link_id: str) -> dict[str, float]:
        """What the links would carry just after this one failed, with the bypasses as they are configured."""
        return self._fabric.loads_on_bypasses(
            _entry(self._fabric.live.link, "link", link_id).id,
            lambda link: (
                self._routers[link.source].bypass_rule(link.id) if link.source in self._routers else None
            ),
        )

    @_locked
    def set_overload(self, router: str, overloaded: bool = True) -> None:
        self._fabric.set_overload(self._router(router).name, overloaded)

    @_locked
    def set_node_sid(self, router: str, index: int | None) -> None:
        """Policies keep their labels, and so lead elsewhere or nowhere."""
        self._fabric.set_router(replace(_entry(self._fabric.built.router, "router", router), node_sid=index))

    @_locked
    def set_srgb(self, router: str, *blocks: tuple[int, int]) -> None:
        """Each block is its first label and its size."""
        self._fabric.set_router(replace(_entry(self._fabric.built.router, "router", router), srgb=blocks))

    @_locked
    def lost_traffic(self) -> dict[Pair, float]:
        """The bit/s of each demand that labels take to the wrong router, or to none."""
        return self._fabric.lost_bps()

    @_locked
    def set_traffic(self, matrix: Matrix) -> None:
        """Where traffic varies, this is the busy hour of a new day."""
        self._fabric.set_matrix(matrix)
        self._begin_day()

    @_locked
    def silence_exporter(self, router: str, silent: bool = True) -> None:
        _entry(self._exporters.by_router, "router", router).silent = silent

    @_locked
    def announce_sampling_rate(self, router: str, rate: int | None) -> None:
        """Announce this rate, and go on sampling as before. None announces the true one again."""
        exporter = _entry(self._exporters.by_router, "router", router)
        exporter.announced_rate, exporter.described_at = rate, 0.0

    def sampling_rate(self, router: str) -> int:
        return _entry(self._exporters.by_router, "router", router).rate

    # Trouble on the routers.

    @_locked
    def set_reachable(self, router: str, reachable: bool) -> None:
        self._router(router).reachable = reachable
        if not reachable:
            self.drop_sessions(router)

    @_locked
    def limit_logins(self, router: str, interval_s: float = 1.0) -> None:
        """Hang up on a connection that comes this soon after the last, as IOS XR does by default."""
        self._router(router).login_interval_s = interval_s

    @_locked
    def install_iosxr(self, router: str, release: tuple[int, ...]) -> None:
        """Give an IOS XR router another release, such as (7, 4, 2), and its first configuration."""
        if self.vendor(router) != "iosxr":
            raise ModelError(f"router {router!r} does not run IOS XR")
        self._router(router).install(Iosxr(release, policies=self.settings.protocols != "rsvp"))

    def logins_refused(self, router: str) -> int:
        return self._router(router).logins_refused

    @_locked
    def drop_sessions(self, router: str | None = None) -> None:
        routers = self._one_or_all(router)
        self._board.drop(lambda session: session.router in routers)

    @_locked
    def serve_empty_topology(self, empty: bool = True, router: str | None = None) -> None:
        for each in self._one_or_all(router):
            each.serves_topology = not empty

    @_locked
    def keep_new_lsps_down(self, router: str, down: bool = True) -> None:
        self._router(router).keep_new_lsps_down(down)

    @_locked
    def expire_confirmed_commits(self) -> None:
        for router in self._routers.values():
            router.roll_back()

    @_locked
    def inject(
        self,
        router: str | None,
        operation: Operation,
        fault: Fault,
        *,
        nth: int = 1,
        after: bool = False,
        times: int | None = 1,
    ) -> Injection:
        """Strike the nth such request from now, on this router or on any, before or after it takes effect."""
        name = None if router is None else self._router(router).name
        self._board.injections.append(Injection(name, operation, fault, nth, after, times))
        return self._board.injections[-1]

    @_locked
    def clear_faults(self) -> None:
        """Forget the injections, and end the sessions that hang."""
        self._board.injections.clear()
        self._board.drop(lambda session: session.hung)

    # Other people's edits.

    @_locked
    def edit_running(self, router: str, xml: str) -> None:
        """Commit the content of a `config` element. The prefix `nc` is declared."""
        self._router(router).hand_edit(_config(xml))

    @_locked
    def edit_candidate(self, router: str, xml: str | None = None) -> None:
        box = self._router(router)
        box.leave_edit(box.vendor.unrelated_edit() if xml is None else _config(xml))

    @_locked
    def discard_candidate(self, router: str) -> None:
        box = self._router(router)
        box.candidate = deepcopy(box.running)

    @_locked
    def add_foreign_lsp(self, head: str, tail: str, name: str = "ops-lsp") -> None:
        box = self._router(head)
        box.hand_edit(box.vendor.foreign_lsp_edit(box, name, self._router(tail).router_id))

    @_locked
    def add_foreign_policy(self, head: str, tail: str, name: str = "ops-policy", color: int = 7) -> None:
        """It has a color, and so takes none of the lab's traffic."""
        box = self._router(head)
        label = label_at(self._fabric.built, head, self._router(tail).name)
        if label is None:
            raise ModelError(f"router {head!r} has no label for {tail!r}")
        box.hand_edit(box.vendor.foreign_policy_edit(name, self._router(tail).router_id, label, color))

    @_locked
    def set_lsp_weight(self, router: str, lsp_name: str, weight: int) -> None:
        box = self._router(router)
        box.hand_edit(box.vendor.weight_edit(self._held(router, lsp_name), weight))

    @_locked
    def delete_lsp(self, router: str, lsp_name: str) -> None:
        """Its path stays behind, as it does when a person deletes an LSP."""
        box = self._router(router)
        box.hand_edit(box.vendor.deletion_edit(self._held(router, lsp_name)))

    @_locked
    def remove_precondition(self, router: str, which: Precondition) -> None:
        box = self._router(router)
        box.hand_edit(box.vendor.precondition_edit(box, which, met=False))

    @_locked
    def restore_precondition(self, router: str, which: Precondition) -> None:
        box = self._router(router)
        box.hand_edit(box.vendor.precondition_edit(box, which, met=True))

    # What the routers hold.

    def vendor(self, router: str) -> VendorName:
        return _entry(self._vendors, "router", router)

    @_locked
    def running_config(self, router: str) -> str:
        return _pretty(self._router(router).running)

    @_locked
    def foreign_config(self, router: str, prefix: str = _PREFIX) -> str:
        """The running configuration without the LSPs and paths whose name starts with the prefix."""
        box = self._router(router)
        config = deepcopy(box.running)
        for entry in box.vendor.named(config, prefix):
            _remove(entry)
        return _pretty(config)

    @_locked
    def candidate_is_dirty(self, router: str) -> bool:
        return self._router(router).is_dirty

    @_locked
    def held_lsps(self, router: str) -> tuple[HeldLsp, ...]:
        return self._router(router).lsps()

    @_locked
    def held_policies(self, router: str) -> tuple[HeldPolicy, ...]:
        return self._router(router).policies()

    @_locked
    def lsps(self, prefix: str = _PREFIX) -> tuple[Lsp, ...]:
        """The LSPs, and the lists of the policies, whose name starts with the prefix, up or not."""
        lsps = []
        for name, router in self._routers.items():
            lsps += self._fabric.as_lsps(name, (lsp for lsp in router.lsps() if lsp.name.startswith(prefix)))
            for policy in (one for one in router.policies() if one.name.startswith(prefix)):
                lsps += self._fabric.as_lists(name, policy)
        return tuple(sorted(lsps))

    def hops(self, lsp: Lsp) -> tuple[str, ...]:
        """The far-end addresses along one of `lsps()`."""
        return tuple(filter(None, (self._fabric.built.link[link].target_address for link in lsp.links)))

    def routers_on(self, lsp: Lsp) -> tuple[str, ...]:
        """The routers along one of `lsps()`, from head to tail. For a list, those that its labels name."""
        return lsp.head, *lsp.segments, *(self._fabric.built.link[link].target for link in lsp.links)

    @_locked
    def locks(self) -> frozenset[str]:
        return frozenset(name for name, router in self._routers.items() if router.locks)

    @_locked
    def pending_commits(self) -> frozenset[str]:
        return frozenset(name for name, router in self._routers.items() if router.pending)

    @_locked
    def open_sessions(self) -> int:
        return len(self._board.sessions)

    @_locked
    def rpc_log(self) -> tuple[RpcRecord, ...]:
        return tuple(self._board.log)

    @_locked
    def clear_rpc_log(self) -> None:
        self._board.log.clear()

    @_locked
    def _tick(self) -> None:
        now = time.monotonic()
        for router in self._routers.values():
            if router.pending and now >= router.pending.deadline:
                router.roll_back()
        self._exporters.export_what_is_due()
        if self._day and now - self._varied_at >= max(1, len(self._fabric.matrix) / _DEMANDS_VARIED_PER_S):
            self._varied_at = now
            self._fabric.set_matrix(self._day.after(24 * (now - self._day_began) / self.settings.day_s))

    def _begin_day(self) -> None:
        depth, fabric = self.settings.variation, self._fabric
        self._day = Day(fabric.built, fabric.matrix, depth, self.settings.seed) if depth else None
        self._day_began = self._varied_at = time.monotonic()

    def _started(self) -> Runner:
        if self._runner is None:
            raise RunError("the lab is not running")
        return self._runner

    def _router(self, name: str) -> SimulatedRouter:
        return _entry(self._routers, "router", name)

    def _one_or_all(self, name: str | None) -> list[SimulatedRouter]:
        return list(self._routers.values()) if name is None else [self._router(name)]

    def _held(self, router: str, name: str) -> HeldLsp:
        return _entry({lsp.name: lsp for lsp in self._router(router).lsps()}, "LSP", name)


def _entry(entries: Mapping[str, _T], kind: str, name: str) -> _T:
    if name not in entries:
        raise ModelError(f"the lab has no {kind} {name!r}")
    return entries[name]


def _config(xml: str) -> Element:
    try:
        return parse(f'<config xmlns:nc="{BASE_NAMESPACE}">{xml}</config>'.encode())
    except RpcError as error:
        raise InputError(str(error)) from None


def _remove(entry: Element) -> None:
    """With the containers that held nothing else."""
    parent = next(entry.iterancestors())
    parent.remove(entry)
    if not len(parent) and parent.getparent() is not None:
        _remove(parent)


def _pretty(config: Element) -> str:
    return "".join(etree.tostring(statement, encoding="unicode", pretty_print=True) for statement in config)

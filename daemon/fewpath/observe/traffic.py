"""Doubts a matrix as a whole, beyond what its source knows about its own gaps."""

from __future__ import annotations

from fewpath.config.inputs import TrafficSettings, TrustSettings
from fewpath.observe.gaps import unexcused
from fewpath.report.text import counted, rate
from fewpath.schema.documents import Hold
from fewpath.schema.holds import hold
from fewpath.state.memory import Jump
from fewpath.state.store import Store
from fewpath_adapters.flows.trust import name_some
from fewpath_adapters.traffic import TrafficReading
from fewpath_planner.model import Matrix, Network, estimate_of


def doubt_traffic(reading: TrafficReading, settings: TrustSettings, store: Store) -> list[Hold]:
    # `resume` must not accept a gap that another hold has since taken out of sight.
    store.remember(missing_routers=frozenset())
    if reading.doubts:
        return [hold(doubt.reason, doubt.detail) for doubt in reading.doubts]
    total_bps = sum(reading.matrix.values())
    if total_bps <= 0:
        return [hold("traffic_empty", "The matrix holds no traffic.")]
    memory = store.memory()
    believed_bps = memory.traffic_total_bps
    if believed_bps is None or _alike(total_bps, believed_bps, settings):
        store.remember(jump=None)
        return []
    jump = memory.jump
    if jump is None or not _alike(total_bps, jump.total_bps, settings):
        jump = Jump(total_bps=total_bps, window_end=reading.window_end)
    elif jump.window_end != reading.window_end:
        jump = Jump(total_bps=total_bps, window_end=reading.window_end, windows=jump.windows + 1)
    store.remember(jump=jump)
    if jump.windows >= settings.jump_windows:
        return []
    return [
        hold(
            "traffic_jump",
            f"The total traffic jumped from {rate(believed_bps)} to {rate(total_bps)}; it is believed after "
            f"{settings.jump_windows} such measurements in a row, or `fewpath resume`.",
        )
    ]


def doubt_gaps(matrix: Matrix, network: Network, traffic: TrafficSettings, store: Store) -> list[Hold]:
    missing, quiet = unexcused(
        matrix,
        store.latest_matrix(network),
        store.memory().quiet_routers,
        linked={end for link in network.links for end in (link.source, link.target)},
        measured=traffic.measured,
    )
    store.remember(quiet_routers=frozenset(quiet), missing_routers=frozenset(missing))
    if not missing:
        return []
    cause = "Check their export and `edge_interfaces`" if traffic.measured else "The file may be cut short"
    return [
        hold(
            "traffic_missing",
            f"The matrix lacks traffic of {counted(len(missing), 'router')} that should have some: "
            f"{name_some(missing)}. "
            f"{cause}; if it is right, give `fewpath resume`.",
        )
    ]


def doubt_estimate(matrix: Matrix) -> Hold | None:
    """Unlike other doubts, this leaves a plan worth showing."""
    if estimate_of(matrix) is None:
        return None
    detail = "The matrix is an estimate from link loads, so changes are previewed and never pushed."
    return hold("traffic_estimated", detail)


def believe(reading: TrafficReading, peak_window: int, store: Store) -> None:
    """Only a matrix that passed every check may raise the peak that later cycles plan for."""
    with store.atomically():
        store.add_matrix(reading.matrix, reading.window_end, peak_window)
        store.remember(traffic_total_bps=sum(reading.matrix.values()), jump=None)


def _alike(one_bps: float, other_bps: float, settings: TrustSettings) -> bool:
    return max(one_bps, other_bps) <= settings.max_jump * min(one_bps, other_bps)

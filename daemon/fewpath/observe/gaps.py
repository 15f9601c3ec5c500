"""Finds the routers whose traffic a matrix seems to lack, as when a file was cut at the end of a line.

The rest of such a matrix is flawless, and what is missing looks like spare capacity.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Set
from statistics import median_high

from fewpath_planner.model import Matrix, restricted

# With fewer peers than this, a router that sends to all of them is no pattern.
_FEWEST_PEERS = 3
# Sampling can miss a small router for a whole window. A file has no such excuse.
_LEAST_MEASURED_PART = 0.01


def missing_routers(matrix: Matrix, earlier: Matrix, *, measured: bool) -> set[str]:
    """`earlier` is the last matrix that was believed, among the routers of today."""
    least = _LEAST_MEASURED_PART if measured else 0.0
    missing: set[str] = set()
    # A file may be sorted by head-end or by tail.
    for side in (0,) if measured else (0, 1):
        peers = Counter(pair[side] for pair in matrix)
        had = _notable(earlier, side, least)
        if not measured and peers.keys() < had:
            missing |= had - peers.keys()
        others = len(_routers(matrix)) - 1
        if peers and median_high(peers.values()) >= max(_FEWEST_PEERS, others / 2):
            missing |= _notable(matrix, 1 - side, least) - peers.keys()
        if missing:
            return missing
    return set() if measured else set(_lone_short_row(matrix))


def unexcused(
    matrix: Matrix, earlier: Matrix, quiet: Set[str], *, linked: Set[str], measured: bool
) -> tuple[set[str], set[str]]:
    """The missing routers, and those that stay excused: each of the `quiet` until it has sent.

    One without links can send nothing, and a new one may receive before it sends.
    """
    known, present = _routers(earlier), _routers(matrix)
    quiet = {*quiet, *(present - known if known else ())}
    ignored = (known | present) - linked | _retired(matrix, earlier)
    excused: set[str] = set()
    # What explains one gap must not hide the next.
    while found := missing_routers(
        *(_without(one, ignored | excused) for one in (matrix, earlier)), measured=measured
    ):
        if found - quiet:
            return found - quiet, quiet
        excused |= found
    return set(), excused | (quiet & present) - {head for head, _ in matrix}


def _routers(matrix: Matrix) -> set[str]:
    return {name for pair in matrix for name in pair}


def _without(matrix: Matrix, routers: Set[str]) -> Matrix:
    return restricted(matrix, (pair for pair in matrix if routers.isdisjoint(pair))) if routers else matrix


def _retired(matrix: Matrix, earlier: Matrix) -> set[str]:
    """Those that have left both the rows and the columns that remain. A cut shortens only one of either."""
    retired = _routers(earlier) - _routers(matrix)
    for side in (0, 1):
        remaining = {pair[side] for pair in matrix}
        lost = Counter(pair[1 - side] for pair in earlier if pair[side] in remaining)
        retired = {name for name in retired if lost[name] > 1}
    return retired


def _notable(matrix: Matrix, side: int, least: float) -> set[str]:
    totals_bps: dict[str, float] = {}
    for pair, rate_bps in matrix.items():
        totals_bps[pair[side]] = totals_bps.get(pair[side], 0.0) + rate_bps
    floor_bps = least * sum(totals_bps.values())
    return {name for name, total_bps in totals_bps.items() if total_bps > floor_bps}


def _lone_short_row(matrix: Matrix) -> Collection[str]:
    """In a matrix that is otherwise full, the one router whose lines end early."""
    names = _routers(matrix)
    for side in (0, 1) if len(names) > _FEWEST_PEERS + 1 else ():
        peers = Counter(pair[side] for pair in matrix)
        if len(short := [name for name in names if peers[name] < len(names) - 1]) == 1:
            return short
    return ()

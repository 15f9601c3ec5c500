"""The best deployable plan of a tiny network, by a mixed-integer program over every route there is.

    minimize u   subject to   the IGP's load + the sum of share times effect <= u capacity,   in every cell

In `rsvp` a pair's shares sum to 0 or 1 and each path counts. In `sr` they sum to at most 1 and each pair
counts. Shares are any fractions, so no plan with integer weights does better. Effects are simulated.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import bmat, csr_array, eye_array

from fewpath_planner.model import Lsp, restricted, steerable_bps
from tests.reference.compact_lp import banned_links
from tests.reference.segments import allowed_midpoints, simulate_policies
from tests.reference.simulation import Igp, scenarios


def best_worst(network, matrix, settings, deployed=(), changes=None):
    """With `changes`, no more than that many pairs differ from what is deployed."""
    matrix = restricted(matrix, (pair for pair in matrix if pair[0] != pair[1] and matrix[pair]))
    options = _options(network, matrix, settings, deployed)
    base = _cells(network, matrix, (), settings)
    if not options:
        return base.max()
    pairs = list(dict.fromkeys(lsps[0].pair for lsps, _ in options))
    alone = {pair: restricted(matrix, [pair]) for pair in pairs}
    on_igp = {pair: _cells(network, alone[pair], (), settings) for pair in pairs}
    effects = [
        _cells(network, alone[lsps[0].pair], lsps, settings) - on_igp[lsps[0].pair] for lsps, _ in options
    ]
    of_pair = csr_array([[float(lsps[0].pair == pair) for lsps, _ in options] for pair in pairs])
    kept = np.array([float(as_deployed) for _, as_deployed in options])
    is_deployed = of_pair @ kept
    sizes = np.array([len(lsps) for lsps, _ in options], dtype=float)
    count, most = len(options), settings.constraints.max_lsps
    # The variables: u, each option's share, whether it is in use, and whether each pair is steered.
    rows = [
        ([-np.ones((len(base), 1)), np.array(effects).T, None, None], -np.inf, -base),
        ([None, eye_array(count), -eye_array(count), None], np.where(kept, 0, -np.inf), 0),
        ([None, of_pair, None, -eye_array(len(pairs))], -np.inf if settings.lists else 0, 0),
        (
            [None, None, None, np.ones((1, len(pairs)))] if settings.lists else [None, None, [sizes], None],
            0,
            np.inf if most is None else most,
        ),
        (
            [None, None, [-kept], [1 - is_deployed]],
            -np.inf,
            np.inf if changes is None else changes - kept.sum(),
        ),
    ]
    blocks = [[None if block is None else csr_array(block) for block in row] for row, _, _ in rows]
    heights = [next(block.shape[0] for block in row if block is not None) for row in blocks]
    low, high = (
        np.concatenate(
            [np.broadcast_to(row[side], height) for row, height in zip(rows, heights, strict=True)]
        )
        for side in (1, 2)
    )
    width = 1 + 2 * count + len(pairs)
    found = milp(
        np.eye(1, width)[0],
        constraints=LinearConstraint(bmat(blocks), low, high),
        integrality=np.repeat(
            [0, 0, most is not None or changes is not None, 1], [1, count, count, len(pairs)]
        ),
        bounds=Bounds(0, np.append(np.inf, np.ones(width - 1))),
        options={"mip_rel_gap": 1e-6},
    )
    assert found.success, found.message
    return found.fun


def _options(network, matrix, settings, deployed):
    """Each route alone, and each pair's deployed LSPs together, with whether it is the latter."""
    constraints = settings.constraints
    igps = {down: Igp(network, down) for down in scenarios(network, settings)}
    pairs = [pair for pair in matrix if steerable_bps(matrix, pair)]
    banned = banned_links(network, pairs, constraints, igps)
    options = []
    for pair in pairs:
        if settings.lists:
            midpoints = allowed_midpoints(network, pair, constraints, igps)
            routes = [Lsp(*pair, (), segments=(midpoint, pair[1])) for midpoint in midpoints]
        else:
            routes = [Lsp(*pair, path) for path in _paths(network, *pair, banned[pair], (pair[0],))]
        options += [((replace(route, weight=1),), False) for route in routes]
        if own := tuple(lsp for lsp in deployed if lsp.pair == pair):
            options.append((own, True))
    return options


def _paths(network, at, tail, banned, seen):
    if at == tail:
        yield ()
        return
    for link in network.links:
        if link.source == at and link.id not in banned and link.target not in seen:
            yield from (
                (link.id, *rest) for rest in _paths(network, link.target, tail, banned, (*seen, link.target))
            )


def _cells(network, matrix, lsps, settings):
    loads = simulate_policies(network, matrix, lsps, settings).loads
    return np.array([load[link.id] / link.capacity_bps for load in loads.values() for link in network.links])

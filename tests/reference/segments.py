"""Segment routing the slow way: a simulation that follows each list, and an LP that has every list."""

from collections import defaultdict
from dataclasses import replace
from math import gcd
from random import Random

import highspy

from fewpath_planner.model import Lsp, Network, unsteerable
from tests.reference.compact_lp import Program
from tests.reference.simulation import (
    INTACT,
    NOT_IN_SPF,
    Igp,
    Simulation,
    both_directions,
    scenarios,
    simulate,
)

DRAINED = (0xFFFF, NOT_IN_SPF - 1, NOT_IN_SPF)


def with_sid(network):
    routers = [router for router in network.routers if not router.pseudonode]
    stated = {router.name for router in routers if router.node_sid is not None}
    return stated or {router.name for router in routers}


def follow(igp, head, segments):
    """The part of a list's traffic on each link, and whether it arrives."""
    shares = defaultdict(float)
    for start, end in zip((head, *segments), segments, strict=False):
        if not igp.shares(start, end):
            return shares, False
        for link_id, share in igp.shares(start, end).items():
            shares[link_id] += share
    return shares, True


def simulate_policies(network, matrix, lsps, settings):
    """Explicit paths and the IGP's own traffic are left to `simulate`. A path that is up hides a policy."""
    paths = [lsp for lsp in lsps if not lsp.segments]
    hidden = {lsp.pair for lsp in paths if all(link in network.link for link in lsp.links)}
    policies = defaultdict(list)
    for lsp in lsps:
        if lsp.segments and lsp.pair in matrix and lsp.pair not in hidden:
            policies[lsp.pair].append(lsp)
    parts = unsteerable(matrix)
    rest = type(matrix)(
        {pair: parts.get(pair, 0) if pair in policies else bps for pair, bps in matrix.items()}
    )
    if parts:
        rest.unsteerable_bps = parts
    base, labeled = simulate(network, rest, paths, settings), with_sid(network)
    for down, load in base.loads.items():
        igp = Igp(network, down)
        for (head, tail), lists in policies.items():
            bps = matrix[head, tail] - parts.get((head, tail), 0)
            if not igp.shares(head, tail):
                base.stranded[down] += bps
                continue
            valid = {
                lsp.segments: lsp.weight
                for lsp in lists
                if labeled.issuperset(lsp.segments) and igp.shares(head, lsp.segments[0])
            } or {(tail,): 1}
            for segments, weight in valid.items():
                shares, arrives = follow(igp, head, segments)
                carried_bps = bps * weight / sum(valid.values())
                base.stranded[down] += 0 if arrives else carried_bps
                for link_id, share in shares.items():
                    load[link_id] += carried_bps * share
    highest = {
        down: max((load[link.id] / link.capacity_bps for link in network.links), default=0.0)
        for down, load in base.loads.items()
    }
    return Simulation(base.loads, base.stranded, highest)


def every_path(igp, start, end):
    if start == end:
        return [[]]
    return [[hop, *rest] for hop in igp.next_hops(end)[start] for rest in every_path(igp, hop.target, end)]


def allowed_midpoints(network, pair, constraints, igps):
    """By walking every equal-cost path of every list."""
    (head, tail), labeled, intact = pair, with_sid(network), igps[INTACT]
    depth = network.router[head].max_sid_depth
    if head in constraints.no_head_ends or pair in constraints.never_steer or tail not in labeled:
        return []
    if depth in (0, 1) or not intact.shares(head, tail):
        return []
    drained = [link.id for link in network.links if link.metric in DRAINED]
    closed = both_directions(network, [*constraints.closed_links, *drained])

    def obeys(path):
        hops = sum(not network.router[link.source].pseudonode for link in path)
        return (
            not any(
                link.id in closed or {link.source, link.target} & constraints.closed_routers for link in path
            )
            and hops <= (constraints.max_hops or hops)
            and sum(link.delay_ms or 0 for link in path) <= (constraints.max_delay_ms or float("inf"))
        )

    return [
        midpoint
        for midpoint in sorted(labeled - {head, tail})
        if not network.router[midpoint].overloaded
        and all(follow(igp, head, (midpoint, tail))[1] for igp in igps.values() if igp.shares(head, tail))
        and all(
            obeys(first + second)
            for first in every_path(intact, head, midpoint)
            for second in every_path(intact, midpoint, tail)
        )
    ]


def sr_optimum(network, matrix, settings):
    """Minimize u, over each demand's amount on each of its lists. A pair that is cut off loads nothing."""
    unit_bps = min(link.capacity_bps for link in network.links)
    igps = {down: Igp(network, down) for down in scenarios(network, settings)}
    program = Program()
    program.variable("u")
    for down in igps:
        for link in network.links:
            program.row((down, link.id), -highspy.kHighsInf, 0)
            program.add((down, link.id), "u", -link.capacity_bps / unit_bps)
    for (head, tail), bps in matrix.items():
        program.row((head, tail), bps / unit_bps, bps / unit_bps)
        midpoints = allowed_midpoints(network, (head, tail), settings.constraints, igps)
        for segments in [(tail,), *((midpoint, tail) for midpoint in midpoints)]:
            least_bps = unsteerable(matrix).get((head, tail), 0) if len(segments) == 1 else 0
            program.variable((head, segments), lower=least_bps / unit_bps)
            program.add((head, tail), (head, segments), 1)
            for down, igp in igps.items():
                for link_id, share in (
                    follow(igp, head, segments)[0].items() if igp.shares(head, tail) else ()
                ):
                    program.add((down, link_id), (head, segments), share)
    return program.minimize("u", "choose")[0]["u"]


def random_sids(seed, network):
    """The network with a node SID on most routers, and now and then too shallow a label stack."""
    random = Random(f"sids {seed}")
    routers = (
        router
        if router.pseudonode
        else replace(
            router,
            node_sid=number if random.random() < 0.8 else None,
            max_sid_depth=random.choice([None, 1, 2, 5, 10]),
        )
        for number, router in enumerate(network.routers)
    )
    return Network(tuple(routers), network.links)


def random_policies(seed, network, count=8):
    """Any midpoints at all: overloaded ones, stubs and islands too, and sometimes two in a list."""
    random = Random(f"policies {seed}")
    names = [router.name for router in network.routers if not router.pseudonode]
    policies = {}
    for _ in range(count):
        head, tail = random.sample(names, 2)
        others = [name for name in names if name not in (head, tail)]
        lengths = (min(random.choice([0, 1, 1, 1, 2]), len(others)) for _ in range(random.randint(1, 3)))
        weights = {(*random.sample(others, length), tail): random.randint(1, 8) for length in lengths}
        policies[head, tail] = [
            Lsp(head, tail, (), weight / sum(weights.values()), weight // gcd(*weights.values()), segments)
            for segments, weight in weights.items()
        ]
    return tuple(lsp for lists in policies.values() for lsp in lists)

"""The compact LP of Cherubini et al., (1) to (5) and (7), given whole to HiGHS, and its path decomposition.

Two liberties leave the optimum as it is and spare HiGHS most of the nonzeros: a variable stands for each
link's total LSP load, and a failure's row is left out where it only repeats the working state's.
"""

import time
from array import array
from collections import defaultdict
from dataclasses import dataclass

import highspy
import networkx as nx
import numpy as np
from scipy.sparse import csc_array

from fewpath_planner.model import Lsp, unsteerable
from tests.reference.simulation import NOT_IN_SPF, Igp, both_directions, scenarios

NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Solution:
    optimum: float
    lsps: tuple
    solver_s: float
    """The time inside HiGHS, without shortest paths and the building of the LP."""


class Program:
    """An LP whose rows and columns are known by name. Every variable is at least zero."""

    def __init__(self):
        self.columns, self.lower, self.upper = {}, [], []
        self.rows, self.bounds = {}, []
        self.entries = (array("d"), array("i"), array("i"))

    def variable(self, name, upper=highspy.kHighsInf, lower=0.0):
        self.columns[name] = len(self.upper)
        self.lower.append(lower)
        self.upper.append(upper)

    def row(self, name, lower, upper):
        self.rows[name] = len(self.bounds)
        self.bounds.append((lower, upper))

    def add(self, row, column, value):
        self.entries[0].append(value)
        self.entries[1].append(self.rows[row])
        self.entries[2].append(self.columns[column])

    def minimize(self, objective, solver):
        values, rows, columns = self.entries
        matrix = csc_array((values, (rows, columns)), shape=(len(self.rows), len(self.columns)))
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = matrix.shape
        lp.col_cost_ = np.array([float(name == objective) for name in self.columns])
        lp.col_lower_, lp.col_upper_ = np.array(self.lower), np.array(self.upper)
        lp.row_lower_, lp.row_upper_ = np.array(self.bounds).T
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = (
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", solver)
        highs.passModel(lp)
        started = time.perf_counter()
        highs.run()
        elapsed_s = time.perf_counter() - started
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, highs.getModelStatus()
        return dict(zip(self.columns, highs.getSolution().col_value, strict=True)), elapsed_s


def solve_compact(network, matrix, settings, solver="choose"):
    """Obeys every constraint that an arc formulation can state: not hops, delay or the number of LSPs."""
    unit_bps = min(link.capacity_bps for link in network.links)
    demands = {
        pair: rate / unit_bps for pair, rate in sorted(matrix.items()) if rate > 0 and pair[0] != pair[1]
    }
    igps = {down: Igp(network, down) for down in scenarios(network, settings)}
    commodities = _commodities(network, demands, settings.constraints, igps)

    program = Program()
    program.variable("u")
    # The paper's variable for what the IGP carries of a demand cannot fall below the unsteerable part.
    least = {pair: unsteerable(matrix).get(pair, 0) / unit_bps for pair in demands}
    for pair in demands:
        program.variable(("is", pair), demands[pair], least[pair])
    for link in network.links:
        program.variable(("total", link.id))
        program.row(("total", link.id), 0, 0)
        program.add(("total", link.id), ("total", link.id), -1)
    for number, ((head, banned), tails) in enumerate(commodities.items()):
        _conserve_flow(program, network, number, head, banned, {tail: demands[head, tail] for tail in tails})
    loads = (_loads(down, Igp(network, down), demands, settings.model) for down in igps)
    _limit_utilization(program, network, loads, unit_bps)

    values, solver_s = program.minimize("u", solver)
    lsps = []
    for number, ((head, _), tails) in enumerate(commodities.items()):
        flow = {link: values.get(("w", number, link.id), 0.0) for link in network.links}
        for tail in tails:
            demand = demands[head, tail]
            for links, rate in _decompose(flow, head, tail, demand - values["is", (head, tail)]).items():
                lsps.append(Lsp(head, tail, links, min(1.0, rate / (demand - least[head, tail]))))
    return Solution(values["u"], tuple(sorted(lsps)), solver_s)


def banned_links(network, pairs, constraints, igps):
    """For each pair, the links that its LSPs may not use."""
    closed = both_directions(network, constraints.closed_links) | {
        link.id
        for link in network.links
        for end in (link.source, link.target)
        if end in constraints.closed_routers or network.router[end].pseudonode
    }
    closed |= both_directions(network, [link.id for link in network.links if link.metric == NOT_IN_SPF])
    # A bridge needs no ban: a pair that stays connected without it has no simple path across it.
    graph = nx.MultiGraph(
        (link.source, link.target) for link in network.links if link.reverse is None or link.id < link.reverse
    )
    bridges = {frozenset(ends) for ends in nx.bridges(graph)}
    unprotected = [
        (igp, link.id)
        for down, igp in igps.items()
        for link in map(network.link.get, down)
        if not igp.bypass(link, "ideal") and {link.source, link.target} not in bridges
    ]
    overloaded = [link for link in network.links if network.router[link.source].overloaded]
    return {
        (head, tail): frozenset(network.link)
        if head in constraints.no_head_ends or (head, tail) in constraints.never_steer
        else closed
        | {link.id for link in overloaded if link.source != head}
        | {link_id for igp, link_id in unprotected if igp.shares(head, tail)}
        for head, tail in pairs
    }


def _commodities(network, demands, constraints, igps):
    """The paper joins all demands of a head-end. Here they must also be barred from the same links."""
    tails = defaultdict(list)
    for (head, tail), banned in banned_links(network, demands, constraints, igps).items():
        tails[head, banned].append(tail)
    return tails


def _conserve_flow(program, network, number, head, banned, demands):
    """(3): what the IGP does not carry leaves the head-end and arrives at each tail."""
    for router in network.router:
        if router != head:
            program.row((number, router), demands.get(router, 0), demands.get(router, 0))
    for tail in demands:
        program.add((number, tail), ("is", (head, tail)), 1)
    for link in network.links:
        if link.id not in banned and link.target != head:
            name = ("w", number, link.id)
            program.variable(name)
            program.add(("total", link.id), name, 1)
            program.add((number, link.target), name, 1)
            if link.source != head:
                program.add((number, link.source), name, -1)


def _loads(down, igp, demands, model):
    """The left side of (2) and (7) for each link that is up: IGP load, LSP load and bypasses."""
    terms = {link_id: [(("total", link_id), 1)] for link_id in igp.network.link if link_id not in down}
    for pair in demands:
        variable = ("is", pair)
        for link_id, share in igp.shares(*pair).items():
            terms[link_id].append((variable, share))
    for failed in sorted(down):
        for link_id, share in igp.bypass(igp.network.link[failed], model).items():
            terms[link_id].append((("total", failed), share))
    return terms


def _limit_utilization(program, network, loads_by_scenario, unit_bps):
    """(2) and (7): each load is at most u times the link's capacity."""
    working = None
    for number, loads in enumerate(loads_by_scenario):
        for link_id, terms in loads.items():
            if working is None or terms != working[link_id]:
                row = ("load", number, link_id)
                program.row(row, -highspy.kHighsInf, 0)
                program.add(row, "u", -network.link[link_id].capacity_bps / unit_bps)
                for variable, share in terms:
                    program.add(row, variable, share)
        working = working or loads


def _decompose(flow, head, tail, rate):
    """Take paths to the tail out of the head-end's flow until they carry the rate."""
    paths = defaultdict(float)
    while rate > NEGLIGIBLE:
        reached, queue = {head: ()}, [head]
        for router in queue:
            for link, left in flow.items():
                if left > NEGLIGIBLE and link.source == router and link.target not in reached:
                    reached[link.target] = (*reached[router], link)
                    queue.append(link.target)
        if tail not in reached:
            assert rate < 1e-6, f"{rate} of the flow from {head} never reaches {tail}"
            break
        taken = min(rate, *(flow[link] for link in reached[tail]))
        for link in reached[tail]:
            flow[link] -= taken
        paths[tuple(link.id for link in reached[tail])] += taken
        rate -= taken
    return paths

"""Every link's load in every scenario, recomputed from nothing each time with dictionaries."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

from fewpath_planner.model import unsteerable
from fewpath_planner.settings import PlanSettings

INTACT = frozenset()
# RFC 5305, section 3.
NOT_IN_SPF = 0xFFFFFF


def both_directions(network, ids):
    known = [network.link[link_id] for link_id in ids if link_id in network.link]
    return frozenset({link.id for link in known} | {link.reverse for link in known if link.reverse})


def scenarios(network, settings):
    """The sets of links that are down together, the empty one first."""
    if settings.failures == "none":
        return [INTACT]
    groups = defaultdict(set, {name: set(ids) for name, ids in settings.constraints.srlgs.items()})
    for link in network.links:
        for name in link.srlgs:
            groups[name].add(link.id)
    reliable = both_directions(network, settings.constraints.reliable_links)
    cuts = [[link.id] for link in network.links] + list(groups.values())
    return list(dict.fromkeys([INTACT, *(both_directions(network, ids) - reliable for ids in cuts)]))


class Igp:
    """Shortest paths with per-hop ECMP, while some links are down."""

    def __init__(self, network, down=INTACT):
        self.network = network
        self.entering = defaultdict(list)
        for link in network.links:
            if link.id not in down and link.metric != NOT_IN_SPF:
                self.entering[link.target].append(link)
        self._next_hops = {}
        self._shares = {}

    def next_hops(self, tail):
        if tail not in self._next_hops:
            distance, hops, queue = {}, defaultdict(list), [(0, tail, None)]
            while queue:
                length, router, link_id = heapq.heappop(queue)
                settled = router in distance
                if distance.setdefault(router, length) == length and link_id is not None:
                    hops[router].append(self.network.link[link_id])
                if not settled and (router == tail or not self.network.router[router].overloaded):
                    for link in self.entering[router]:
                        heapq.heappush(queue, (length + link.metric, link.source, link.id))
            self._next_hops[tail] = hops
        return self._next_hops[tail]

    def shares(self, head, tail):
        """The part of a demand on each link: the paper's x. Empty when there is no route."""
        if (head, tail) not in self._shares:
            hops = self.next_hops(tail)[head]
            result = defaultdict(float)
            for link in hops:
                result[link.id] += 1 / len(hops)
                for link_id, share in self.shares(link.target, tail).items():
                    result[link_id] += share / len(hops)
            self._shares[head, tail] = dict(result)
        return self._shares[head, tail]

    def bypass(self, link, model):
        """What each link is charged of the LSP traffic on a failed one."""
        shares = self.shares(link.source, link.target)
        return shares if model == "ideal" else dict.fromkeys(shares, 1.0)


@dataclass(frozen=True)
class Simulation:
    loads: dict
    """Scenario, then link id: bit/s."""
    stranded: dict
    """Scenario: bit/s."""
    highest: dict
    """Scenario: the utilization of its hottest link."""

    @property
    def working(self):
        return self.highest[INTACT]

    @property
    def worst(self):
        return max(self.highest.values())


def carried_shares(network, lsps):
    """The LSPs that are up, each with its share once it has taken over from those that are down."""
    by_pair = defaultdict(list)
    for lsp in lsps:
        by_pair[lsp.pair].append(lsp)
    carried = defaultdict(list)
    for pair, siblings in by_pair.items():
        up = [lsp for lsp in siblings if lsp.is_intact(network) and lsp.share > 0]
        for lsp in up:
            scale = sum(other.share for other in siblings) / sum(other.share for other in up)
            carried[pair].append((lsp, lsp.share * scale))
    return carried


def simulate(network, matrix, lsps=(), settings=None):
    settings = settings or PlanSettings()
    carried = carried_shares(network, lsps)
    flows = []
    for (head, tail), rate_bps in matrix.items():
        if head != tail:
            # Traffic to another next hop is a flow of its own, for which the head-end has no LSP.
            other_bps = unsteerable(matrix).get((head, tail), 0)
            flows.append((head, tail, rate_bps - other_bps, carried.get((head, tail), ())))
            flows += [(head, tail, other_bps, ())] if other_bps else []
    loads, stranded, highest = {}, {}, {}
    for down in scenarios(network, settings):
        igp = Igp(network, down)
        load, lost = dict.fromkeys(network.link, 0.0), 0.0
        for head, tail, rate_bps, steered in flows:
            routes = [(igp.shares(head, tail), 1 - sum(share for _, share in steered))]
            lost += 0 if routes[0][0] else rate_bps * routes[0][1]
            for lsp, share in steered:
                hops = [
                    igp.bypass(network.link[hop], settings.model) if hop in down else {hop: 1.0}
                    for hop in lsp.links
                ]
                lost += 0 if all(hops) else rate_bps * share
                routes += [(hop, share) for hop in hops]
            for route, share in routes:
                for link_id, part in route.items():
                    load[link_id] += rate_bps * share * part
        loads[down], stranded[down] = load, lost
        highest[down] = max((load[link.id] / link.capacity_bps for link in network.links), default=0.0)
    return Simulation(loads, stranded, highest)

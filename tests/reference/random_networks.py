"""Small seeded networks with everything awkward in them, and traffic, constraints and LSPs to match."""

from dataclasses import replace
from itertools import permutations
from random import Random

from fewpath_planner.model import Link, Lsp, Network, Router, shares_from_weights, with_unsteerable
from fewpath_planner.settings import Constraints
from tests.reference.simulation import NOT_IN_SPF

GBPS = 1e9


def circuit(name, one, other, metric=1, capacity_bps=GBPS, back_metric=None, **more):
    """Both directions of a link, `name+` and `name-`."""
    back_metric = metric if back_metric is None else back_metric
    return [
        Link(f"{name}+", one, other, metric, capacity_bps, f"{name}-", **more),
        Link(f"{name}-", other, one, back_metric, capacity_bps, f"{name}+", **more),
    ]


def network_of(*circuits):
    links = [link for directions in circuits for link in directions]
    return Network(tuple(map(Router, {link.source for link in links})), tuple(links))


def random_case(seed, largest=8):
    """A network and a matrix.

    Metrics are small, so ties abound. Each of these occurs in a fair part of the seeds: parallel links of
    equal and of unequal metric, asymmetric metrics and capacities, bridges, overloaded routers, one-way
    links, shared-risk groups, a LAN, and a router with no link.
    """
    random = Random(seed)
    names = [f"r{number}" for number in range(random.randint(3, largest))]
    ring = random.randint(3, len(names))
    ends = [(names[index - 1] if index else names[ring - 1], names[index]) for index in range(ring)]
    ends += [(random.choice(names[:index]), names[index]) for index in range(ring, len(names))]
    ends += [tuple(random.sample(names, 2)) for _ in range(random.randint(1, len(names)))]
    ends += random.sample(ends, random.randint(0, 2))

    highest, asymmetric, grouped = random.choice([1, 2, 3, 10]), random.random() < 0.4, random.random() < 0.3
    links = []
    for number, (one, other) in enumerate(ends):
        there, back = circuit(
            f"l{number}",
            one,
            other,
            random.randint(1, highest),
            random.choice([1, 1, 2.5, 10]) * GBPS,
            random.randint(1, highest) if asymmetric else None,
            delay_ms=random.randint(1, 10),
            srlgs=tuple(group for group in ("duct", "river") if grouped and random.random() < 0.2),
        )
        if random.random() < 0.1:
            back = replace(back, capacity_bps=2 * back.capacity_bps)
        links += [replace(there, reverse=None)] if random.random() < 0.03 else [there, back]

    overload = 0.25 if random.random() < 0.35 else 0
    routers = [Router(name, overloaded=random.random() < overload) for name in names]
    if random.random() < 0.2:
        routers.append(Router("lan", pseudonode=True))
        for name in random.sample(names, 3):
            links += circuit(
                f"lan-{name}", name, "lan", random.randint(1, highest), back_metric=0, delay_ms=0
            )
    if random.random() < 0.1:
        names.append("island")
        routers.append(Router("island"))

    density = random.choice([0.3, 0.7, 1])
    matrix = {
        pair: random.choice([0, 0.02, 0.1, 0.1, 0.6]) * random.random() * GBPS
        for pair in permutations(names, 2)
        if random.random() < density
    }
    return Network(tuple(routers), tuple(links)), matrix


def random_parts(seed, matrix):
    """The matrix with none, some or all of each demand unsteerable."""
    random = Random(f"parts {seed}")
    parts = {pair: rate * random.choice([0, 0.3, random.random(), 1]) for pair, rate in matrix.items()}
    return with_unsteerable(matrix, parts)


def random_maxima(seed, network):
    """The network with one or both directions of two links at one of IS-IS's two highest metrics."""
    random, metrics = Random(f"maxima {seed}"), {}
    for link in random.sample([link for link in network.links if link.metric], 2):
        metrics[link.id] = random.choice([NOT_IN_SPF, NOT_IN_SPF, NOT_IN_SPF - 1])
        if link.reverse and network.link[link.reverse].metric and random.random() < 0.6:
            metrics[link.reverse] = metrics[link.id]
    links = (replace(link, metric=metrics.get(link.id, link.metric)) for link in network.links)
    return Network(network.routers, tuple(links))


def random_constraints(seed, network, matrix, *, on_paths=False):
    """`on_paths` adds the limits on hops, delay and the number of LSPs, which the compact LP cannot state."""
    random = Random(f"constraints {seed}")
    links, routers = list(network.link), [router.name for router in network.routers if not router.pseudonode]

    def some(items, most):
        return frozenset(random.sample(items, min(len(items), random.randint(0, most))))

    constraints = Constraints(
        reliable_links=some(links, 2),
        srlgs={"conduit": frozenset(random.sample(links, 2))} if random.random() < 0.3 else {},
        closed_links=some(links, 1),
        closed_routers=some(routers, random.randint(0, 1)),
        no_head_ends=some(routers, 1),
        never_steer=some(sorted(matrix), 3),
    )
    if not on_paths:
        return constraints
    return replace(
        constraints,
        max_hops=random.choice([None, 2, 3]),
        max_delay_ms=random.choice([None, 10, 15]),
        max_lsps=random.choice([None, 1, 3]),
    )


def random_lsps(seed, network, count=8):
    """Weighted LSPs along random walks. They pass no router twice, no LAN and no overloaded router."""
    random = Random(f"lsps {seed}")
    heads = [router.name for router in network.routers if not router.pseudonode]
    lsps = {}
    for _ in range(count):
        visited, path = [random.choice(heads)], []
        while not path or (random.random() < 0.7 and not network.router[visited[-1]].overloaded):
            onward = [
                link
                for link in network.links
                if link.source == visited[-1] and link.target in heads and link.target not in visited
            ]
            if not onward:
                break
            path.append(random.choice(onward))
            visited.append(path[-1].target)
        if path:
            lsp = Lsp(visited[0], visited[-1], tuple(link.id for link in path), weight=random.randint(1, 8))
            lsps[lsp.key] = lsp
    return shares_from_weights(lsps.values())

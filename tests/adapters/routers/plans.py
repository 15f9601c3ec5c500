"""Seeded random networks and plans, and a router made of canned replies."""

import random
from dataclasses import replace

from fewpath_adapters.markup import parse
from fewpath_adapters.routers.netconf import raise_errors
from fewpath_adapters.routers.settings import SteeringSettings
from fewpath_planner.model import Link, Lsp, Network, Router, shares_from_weights

STEERING = SteeringSettings()
HOSTILE_NAMES = [
    "New York",
    'say "when"; delete protocols',
    "<b>&amp;]]>]]>",
    "two\nlines\nno router isis",
    "x" * 200,
    "Zürich\x1b[2J",
    "東京",
]


def mesh(names):
    """Every pair of routers is joined, and the first pair twice."""
    routers = [Router(name, router_id=f"192.0.2.{number}") for number, name in enumerate(names, 1)]
    pairs = [(a, b) for position, a in enumerate(names) for b in names[position + 1 :]]
    links = []
    for number, (a, b) in enumerate([*pairs, pairs[0]]):
        near, far = f"198.51.100.{2 * number}", f"198.51.100.{2 * number + 1}"
        out, back = f"{a} to {b} {number}", f"{b} to {a} {number}"
        links.append(Link(out, a, b, 10, 1e10, back, source_address=near, target_address=far))
        links.append(Link(back, b, a, 10, 1e10, out, source_address=far, target_address=near))
    return Network(tuple(routers), tuple(links))


def random_plans(network, head, seed, count):
    """Plans of which each keeps, reweighs and drops some of the LSPs of the one before. The last is empty."""
    rng, lsps = random.Random(seed), {}
    for _ in range(count):
        lsps = {
            key: replace(lsp, weight=rng.choice([lsp.weight, rng.randint(1, 64)]))
            for key, lsp in lsps.items()
            if rng.random() < 0.6
        }
        for _ in range(rng.randint(1, 4)):
            visited, links = [head], []
            for _ in range(rng.randint(1, min(4, len(network.routers) - 1))):
                link = rng.choice(
                    [k for k in network.links if k.source == visited[-1] and k.target not in visited]
                )
                visited.append(link.target)
                links.append(link.id)
            lsp = Lsp(head, visited[-1], tuple(links), weight=rng.randint(1, 64))
            lsps[lsp.key] = lsp
        yield shares_from_weights(lsps.values())
    yield ()


class Canned:
    """Answers a request with the reply of the first key that occurs in it."""

    def __init__(self, replies, capabilities=()):
        self.replies, self.capabilities, self.requests = replies, capabilities, []

    def supports(self, capability):
        return any(uri.startswith(capability) for uri in self.capabilities)

    def call(self, request):
        self.requests.append(request)
        body = next(reply for key, reply in self.replies.items() if key in request)
        reply = parse(body if body.startswith("<rpc-reply") else f"<rpc-reply>{body}</rpc-reply>")
        raise_errors(reply, "the request")
        return reply

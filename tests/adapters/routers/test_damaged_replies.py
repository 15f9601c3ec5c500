"""Whatever a router leaves out or garbles, reading it gives a result or a `RouterError`."""

import copy
import random
from collections import Counter
from contextlib import closing

import pytest

from fewpath_adapters.markup import remove
from fewpath_adapters.routers import rfc8795
from fewpath_adapters.routers.device import HeadEndState, RouterError
from fewpath_adapters.routers.dialects import dialect
from fewpath_adapters.routers.netconf import Session
from fewpath_adapters.routers.settings import TeSettings
from fewpath_adapters.routers.tunnels import to_lsps, to_tunnels
from fewpath_adapters.te.topology import build_topology
from tests.adapters.routers.plans import HOSTILE_NAMES, STEERING, random_plans

VALUES = [
    *HOSTILE_NAMES,
    "",
    "0",
    "-1",
    "9" * 30,
    "1e999",
    "0.0.0.0",
    "192.0.2.1",
    "Net",
    "network",
    "fewpath-x",
]


class Garbled:
    """A real session's replies, each time with a few elements dropped, doubled or given another value."""

    def __init__(self, session):
        self.session, self.supports, self.replies, self.rng = session, session.supports, {}, random.Random(0)

    def call(self, request):
        if request not in self.replies:
            self.replies[request] = self.session.call(request)
        reply = copy.deepcopy(self.replies[request])
        nodes = list(reply.iterdescendants())
        for node in self.rng.sample(nodes, min(3, len(nodes) // 8)):
            how = self.rng.randrange(3)
            if how == 0:
                remove(node)
            elif how == 1:
                node.addnext(copy.deepcopy(node))
            else:
                node.text = self.rng.choice(VALUES).replace("\x1b", "")
        return reply


@pytest.mark.parametrize("head", ["a", "b"], ids=["junos", "iosxr"])
def test_garbled_replies_never_crash_and_what_is_read_can_be_repaired(lab, head):
    vendor, inventory, te = dialect(lab.vendor(head)), lab.router_settings(), TeSettings()
    lsps = next(random_plans(lab.network, head, seed=0, count=1))
    tunnels = to_tunnels(lab.network, head, lsps, STEERING, HeadEndState(), lab.vendor(head))
    lab.edit_running(head, vendor.render((), tunnels, STEERING).xml)
    outcomes = Counter()
    router = next(router for router in inventory if router.name == head)
    with closing(Session(router, lab.access_settings())) as session:
        garbled = Garbled(session)
        for _ in range(200):
            try:
                state = vendor.read_state(garbled, STEERING)
                repair = vendor.render(state.tunnels, state.tunnels, STEERING, state.damage)
                assert bool(repair.xml) == bool(state.oddities)
                vendor.read_counters(garbled)
                for nodes in vendor.read_te_database(garbled, te, ()), rfc8795.read_te_database(garbled, te):
                    network = build_topology(nodes, head, te, inventory).network
                    assert len(to_lsps(network, head, state.tunnels)) == len(state.tunnels)
                outcomes["odd" if state.oddities else "sound"] += 1
            except RouterError:
                outcomes["refused"] += 1
    assert outcomes.keys() == {"odd", "sound", "refused"}

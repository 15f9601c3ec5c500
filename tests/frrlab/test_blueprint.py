"""The parts of the lab that need no guest."""

import socket
import threading
from dataclasses import replace

import pytest

from fewpath_adapters.files.loading import load_topology, parse_yaml
from fewpath_planner.model import Network, Router
from frrlab import configuration
from frrlab.blueprint import NETWORK, draw
from frrlab.convergence import laggards
from frrlab.line import Kind, Line
from frrlab.machine import LabError

PAIR = """
routers: ["a\\"; reboot", b]
links: [{from: "a\\"; reboot", to: b, capacity: 100G, metric: 10}]
demands: {b: {"a\\"; reboot": 40G}}
"""


def pair():
    loaded = parse_yaml(PAIR, "pair")
    return draw(loaded.network, loaded.matrix)


def test_a_fast_network_is_slowed_down_and_keeps_its_utilization():
    blueprint = pair()
    (rate_bps,) = blueprint.matrix.values()
    assert rate_bps < 1e7
    assert rate_bps / blueprint.network.links[0].capacity_bps == pytest.approx(0.4, rel=1e-3)


def test_no_odd_name_reaches_a_router():
    blueprint = pair()
    given = [configuration.files(blueprint, name, "", "") for name in blueprint.network.router]
    assert "reboot" not in str([given, *configuration.cabling(blueprint)])


def test_what_the_lab_cannot_build_is_refused():
    own = load_topology(NETWORK)
    one_way = Network(own.network.routers, tuple(replace(link, reverse=None) for link in own.network.links))
    for network, matrix, message in (
        (Network(tuple(Router(str(n)) for n in range(17)), ()), {}, "takes 16"),
        (one_way, own.matrix, "both ways"),
        (replace(own.network, links=()), own.matrix, "connected"),
        (own.network, {}, "no traffic"),
    ):
        with pytest.raises(LabError, match=message):
            draw(network, matrix)


def test_a_kernel_that_lags_is_named():
    blueprint = pair()
    a, b = blueprint.network.router
    hop = "via 198.19.1.1 dev core1 proto isis"
    tables = {a: [f"192.0.2.2 {hop}", f"16002 {hop}"], b: [f"192.0.2.1 {hop}", f"17001 {hop}"]}
    assert [one for one in laggards(blueprint, (), tables) if one.startswith("b does not send")]
    tables[b].append(f"198.18.1.0/24 {hop}")
    assert not list(laggards(blueprint, (), tables))
    assert len(list(laggards(blueprint, blueprint.network.link, tables))) == 2


def test_the_line_carries_more_than_the_guests_terminal_holds():
    ours, theirs = socket.socketpair()
    host, guest = Line(ours.fileno(), host=True), Line(theirs.fileno(), host=False)
    payload = bytes(range(256)) * 400
    threads = [
        threading.Thread(target=lambda: list(host.frames())),
        threading.Thread(target=host.send, args=(Kind.CALL, 7, payload)),
    ]
    with ours, theirs:
        for thread in threads:
            thread.start()
        assert len(theirs.recv(1 << 20, socket.MSG_PEEK)) < 4096
        assert next(guest.frames()) == (Kind.CALL, 7, payload)
        theirs.shutdown(socket.SHUT_RDWR)
        for thread in threads:
            thread.join()

from dataclasses import replace
from itertools import combinations
from math import dist
from statistics import mean

import pytest

from fewpath.report.layout import router_positions
from fewpath_adapters.files import load_topology
from fewpath_planner.model import Network, Router
from tests.daemon.report.cases import NETWORK
from tests.reference.random_networks import circuit, network_of, random_case
from tests.support import data


def placed(network, positions):
    routers = tuple(replace(router, position=positions.get(router.name)) for router in network.routers)
    return dict(zip(network.router, router_positions(replace(network, routers=routers)), strict=True))


def afresh(network):
    router_positions(Network((Router("another network"),), ()))
    return router_positions(network)


def closest(points):
    return min(dist(*pair) for pair in combinations(points, 2))


def test_given_positions_keep_their_shape_with_north_up():
    points = placed(NETWORK, {"a": (0, 50), "b": (10, 55), "c": (10, 45), "d": (20, 50)})
    assert points == {"a": (0, 0.25), "b": (0.5, 0), "c": (0.5, 0.5), "d": (1, 0.25)}


def test_a_router_without_a_position_goes_between_its_neighbors():
    points = placed(NETWORK, {"a": (0, 50), "b": (10, 55), "d": (20, 50)})
    assert points["c"] == pytest.approx((0.5, 0.25), abs=0.05)


def test_routers_of_one_site_are_drawn_apart():
    assert closest(placed(NETWORK, {"a": (1, 1), "b": (1, 1), "c": (9, 9), "d": (9, 9)}).values()) > 0.04


def test_one_router_overseas_does_not_squeeze_the_others():
    network = network_of(*(circuit(f"l{n}", f"r{n}", f"r{n + 1}") for n in range(20)))
    points = placed(network, {f"r{n}": (n, 50 + n % 3) for n in range(20)} | {"r20": (-74, 50)})
    assert points["r20"][0] == 0
    assert 0.2 < points["r0"][0] < 0.5


def test_the_map_stays_put_when_a_link_goes_down():
    assert afresh(NETWORK) == router_positions(NETWORK.without_links(["ad+"])) == router_positions(NETWORK)


@pytest.mark.parametrize("seed", range(20))
def test_any_network_is_drawn_in_the_unit_square_and_the_same_each_time(seed):
    network, _ = random_case(seed)
    points = afresh(network)
    assert points == afresh(network)
    assert all(0 <= value <= 1 for point in points for value in point)
    assert closest(points) > 0.05


def test_315_routers_without_geography_do_not_overlap_and_neighbors_are_near():
    network = load_topology(data("networks", "rf1239.graph")).network
    points = dict(zip(network.router, afresh(network), strict=True))
    assert closest(points.values()) > 0.02
    linked = mean(dist(points[link.source], points[link.target]) for link in network.links)
    assert linked < mean(dist(*pair) for pair in combinations(points.values(), 2)) / 2


def test_a_crowded_middle_gets_room_and_keeps_its_compass():
    network = network_of(*(circuit(f"l{n}", f"r{n}", f"r{n + 1}") for n in range(23)))
    middle = {f"r{n}": (50 + n % 4, 50 + n // 4) for n in range(16)}
    around = {f"r{16 + n}": (10 + 12 * n, 10 + 12 * (3 * n % 8)) for n in range(8)}
    points = placed(network, middle | around)
    assert closest(points[name] for name in middle) > 0.06
    assert points["r0"][0] < points["r1"][0] < points["r23"][0] and points["r4"][1] < points["r0"][1]

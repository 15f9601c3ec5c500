import os

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.file_traffic import FileTraffic
from fewpath_planner.model import Network, Router


def test_the_file_is_read_again_only_when_it_changes(write, network):
    source = FileTraffic(write("demands: {NO: {Köln: 1G}}"))
    first = source.read(network)
    assert source.read(network).matrix is first.matrix
    write("demands: {NO: {Köln: 2.5G}}")
    assert (first.matrix["NO", "Köln"], source.read(network).matrix["NO", "Köln"]) == (1e9, 2.5e9)


def test_an_old_file_is_stale_only_with_a_maximum_age(write, network):
    path = write("demands: {NO: {Köln: 1G}}")
    os.utime(path, (1000, 1000))
    reading = FileTraffic(path, max_age_s=60, clock=lambda: 1061).read(network)
    assert ([doubt.reason for doubt in reading.doubts], reading.window_end) == (["traffic_stale"], 1000)
    assert FileTraffic(path, max_age_s=60, clock=lambda: 1059).read(network).doubts == ()
    assert FileTraffic(path).read(network).doubts == ()


def test_an_empty_matrix_is_doubted_and_a_vanished_file_is_not_served_from_memory(write, network):
    path = write("demands: {}")
    source = FileTraffic(path)
    assert [doubt.reason for doubt in source.read(network).doubts] == ["traffic_incomplete"]
    path.unlink()
    with pytest.raises(InputError, match="cannot read"):
        source.read(network)


def test_a_file_dated_in_the_future_cannot_be_shown_to_be_fresh(write, network):
    path = write("demands: {NO: {Köln: 1G}}")
    os.utime(path, (9000, 9000))
    (doubt,) = FileTraffic(path, max_age_s=60, clock=lambda: 1000).read(network).doubts
    assert (doubt.reason, "future" in doubt.detail) == ("traffic_stale", True)


def test_a_router_that_is_renamed_is_not_taken_for_one_that_is_down(write):
    def network(name):
        return Network((Router("a"), Router("b"), Router(name, router_id="192.0.2.3")), ())

    by_name = FileTraffic(write("demands: {a: {b: 1G, old: 2G}}"))
    by_id = FileTraffic(write("demands: {a: {192.0.2.3: 2G}}", "by id"))
    for source in by_name, by_id:
        source.read(network("old"))
    with pytest.raises(InputError, match="unknown router 'old'"):
        by_name.read(network("new"))
    assert by_id.read(network("new")).matrix == {("a", "new"): 2e9}

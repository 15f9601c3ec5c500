import os

import pytest

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.file_traffic import FileTraffic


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

"""From the daemon's matrices, and from snapshots, to `replay`."""

import json

from fewpath.cli import main
from fewpath.state.archive import Archive
from fewpath_adapters.files import load_matrix, load_topology
from fewpath_adapters.traffic import TrafficReading
from fewpath_planner.model import scaled
from tests.daemon.rig import BUSY, KITE, G, network_of


def replayed(capsys, *arguments):
    capsys.readouterr()
    assert main(["replay", *map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)["steps"]


def test_the_matrices_that_were_believed_feed_replay_directly(rig, capsys):
    rig.start(mode="dry-run")
    for factor in (1, 1.1, 10, 1.2):
        rig.set_traffic(scaled(BUSY, factor))
        rig.cycle()
    rig.cycle()
    archive = rig.directory / "state" / "archive"
    *matrices, topology = sorted(archive.iterdir())
    network = load_topology(topology).network
    assert [load_matrix(file, network).matrix for file in matrices] == [
        scaled(BUSY, by) for by in (1, 1.1, 1.2)
    ]
    assert replayed(capsys, archive)


def test_the_oldest_make_room_also_after_a_restart_and_routers_that_are_gone_stay_known(tmp_path, capsys):
    path, limit_mb = tmp_path / "archive", 3 * 4096 / 1e6
    for minute in range(5):
        Archive(path).add(KITE, TrafficReading(BUSY, 0, 60 * minute), limit_mb)
    small = network_of(("a", "d", 1, 10 * G))
    Archive(path).add(small, TrafficReading({("a", "d"): G}, 0, 300), limit_mb)
    names = [f"1970-01-01T000{minute}00Z.yaml" for minute in (3, 4, 5)]
    assert sorted(file.name for file in path.iterdir()) == [*names, "topology.yaml"]
    assert replayed(capsys, path)
    Archive(path).add(small, TrafficReading({("a", "d"): G}, 0, 360), 0)
    assert [file.name for file in path.iterdir()] == ["topology.yaml"]


def test_an_archive_that_cannot_be_written_fails_no_cycle(rig):
    rig.start()
    (rig.directory / "state" / "archive").write_text("in the way")
    assert rig.cycle().outcome == "applied"


def test_a_directory_of_snapshots_feeds_replay(rig, capsys):
    rig.configure()
    for number, factor in ((9, 1), (10, 1.1), (11, 1.2)):
        rig.set_traffic(scaled(BUSY, factor))
        assert (
            main(["snapshot", str(rig.directory / "saved" / str(number)), "--config", str(rig.config_file)])
            == 0
        )
    steps = replayed(capsys, rig.directory / "saved")
    assert [step["file"] for step in steps][:2] == ["9", "10"]


def test_an_archive_that_was_moved_away_starts_again_with_its_topology(tmp_path):
    archive = Archive(tmp_path / "archive")
    archive.add(KITE, TrafficReading(BUSY, 0, 1), 1)
    (tmp_path / "archive").rename(tmp_path / "kept")
    archive.add(KITE, TrafficReading(BUSY, 1, 2), 1)
    assert load_topology(tmp_path / "archive" / "topology.yaml").network == KITE

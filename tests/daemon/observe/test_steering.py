"""LSPs are not removed on the mere assumption that no traffic enters them."""

from dataclasses import replace

from fewpath_planner.model import with_unsteerable
from tests.daemon.rig import BUSY


def test_deployed_lsps_stay_while_nothing_tells_whether_they_carry_traffic(rig, monkeypatch):
    assert rig.start().cycle().outcome == "applied"
    before, source = rig.paths(), rig.daemon.engine.observer.traffic

    def assume(parts):
        changed = replace(reading, matrix=with_unsteerable(BUSY, parts), assumed_unsteerable_bps=parts)
        monkeypatch.setattr(source, "read", lambda _: changed)

    reading = source.read(rig.lab.network)
    assume(BUSY)
    (held,) = rig.cycle().holds
    assert (held.reason, "a to d" in held.detail, rig.paths()) == ("steering_unknown", True, before)
    assume({("a", "d"): BUSY["a", "d"] / 100})
    assert rig.cycle().holds == ()

"""From the lab's exports to a push, where a part of each demand enters no LSP."""

from contextlib import nullcontext

import pytest

from fewpath_planner.model import with_unsteerable
from tests.daemon.rig import BUSY, open_rig
from tests.reference.simulation import simulate
from tests.support import eventually

PARTLY = with_unsteerable(BUSY, {pair: 0.3 * rate_bps for pair, rate_bps in BUSY.items()})
# In points of utilization. Sampling noise is far smaller, and overlooking the unsteerable part far larger.
NOISE = 0.02


def by_ends(network, values):
    """The daemon's link ids are not the lab's."""
    return {(network.link[link].source, network.link[link].target): value for link, value in values.items()}


def test_the_routers_carry_what_was_promised(tmp_path):
    with open_rig(tmp_path, matrix=PARTLY, vendor="mixed", flow_protocol="ipfix") as rig:
        margins = {"counter_margin": NOISE, "counter_relative_margin": 0}
        rig.start(
            traffic={"flows": rig.lab.flow_settings(1.0).model_dump(mode="json")},
            trust={"counters": "hold", "counter_sample_s": 0.3, **margins},
        )
        observer = rig.daemon.engine.observer
        rig.lab.export_to("127.0.0.1", observer.traffic.port)
        observer.traffic.wait_for_window()
        report = eventually(lambda: (one := rig.cycle()).outcome == "applied" and one).report
        assert report.unsteerable_bps / report.total_bps == pytest.approx(0.3, abs=0.01)

        network, lsps = rig.lab.network, rig.lab.lsps()
        simulated = simulate(network, PARTLY, lsps)
        assert report.planned.worst == pytest.approx(simulated.worst, abs=NOISE)
        assert simulate(network, BUSY, lsps).working < report.planned.working - 3 * NOISE

        carried = by_ends(
            network,
            {link: bps / network.link[link].capacity_bps for link, bps in rig.lab.link_loads().items()},
        )
        promised = {(one.link.source, one.link.target): one.planned.working for one in report.hottest}
        assert promised == pytest.approx({link: carried[link] for link in promised}, abs=NOISE)
        assert report.planned.working == pytest.approx(max(carried.values()), abs=NOISE)

        seen = eventually(lambda: not (one := observer.observe(nullcontext)).holds and one.measured and one)
        counted = by_ends(seen.topology.network, seen.measured)
        assert promised == pytest.approx({link: counted[link] for link in promised}, abs=2 * NOISE)

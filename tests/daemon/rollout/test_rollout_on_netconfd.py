"""The daemon's push path, from the plan to the read-back, against a NETCONF server that we did not write."""

import pytest

from fewpath.config.file import Config
from fewpath.config.planning import PlanningSection
from fewpath.service.assembly import Runtime
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.routers.addressing import with_addresses, with_sids
from tests.adapters.routers.netconfd import netconfd, netconfd_server, protocols  # noqa: F401
from tests.daemon.rig import KITE, G, solver_in_this_process

# netconfd takes seconds to read the Junos schema.
pytestmark = pytest.mark.slow


@pytest.fixture
def runtime(tmp_path, netconfd):  # noqa: F811
    config = Config(
        mode="auto",
        state_dir=tmp_path / "state",
        routers=[netconfd.router.model_copy(update={"name": "a"})],
        access=netconfd.access,
        steering=netconfd.steering,
        topology={"file": tmp_path / "net.yaml"},
        trust={"counters": "ignore"},
    )
    write_network(config, KITE)
    with solver_in_this_process(), Runtime(config) as running:
        yield running


def write_network(config, network):
    kept = with_sids(with_addresses(KITE)).without_links(KITE.link.keys() - network.link.keys())
    config.topology.file.write_text(dump_yaml(kept, {("a", "d"): 9 * G}))


def test_lsps_are_added_changed_rolled_back_and_removed(runtime, netconfd):  # noqa: F811
    def held():
        return netconfd.reader.read_state().tunnels

    daemon, empty = runtime.daemon, netconfd.running()
    added = daemon.engine.cycle()
    first = held()
    assert (added.outcome, len(first)) == ("applied", len(added.report.lsps))
    assert daemon.engine.cycle().outcome == "unchanged"
    write_network(runtime.config, KITE.without_links(["c-d"]))
    assert daemon.engine.cycle().outcome == "applied"
    assert held() != first
    write_network(runtime.config, KITE)
    daemon.rollback("test")
    assert held() == first
    daemon.withdraw("test")
    assert held() == ()
    assert "fewpath-" not in netconfd.running()
    assert "link-protection" in empty
    assert "link-protection" in netconfd.running()


def test_a_commit_that_answers_ok_and_applies_nothing_is_caught(runtime, netconfd, monkeypatch):  # noqa: F811
    netconfd.ignore_next_commit(monkeypatch)
    result = runtime.daemon.engine.cycle()
    assert (result.outcome, result.state) == ("rolled_back", "undone")
    assert "does not hold what was sent" in result.summary
    assert "fewpath-" not in netconfd.running() + netconfd.running("candidate")


def test_the_model_is_changed_a_label_repaired_and_the_policy_withdrawn(runtime, netconfd):  # noqa: F811
    sid = "<node-segment><ipv4-index>1</ipv4-index></node-segment>"
    netconfd.edit_running(protocols(f"<isis><source-packet-routing>{sid}</source-packet-routing></isis>"))
    assert runtime.daemon.engine.cycle().outcome == "applied"
    config = runtime.config
    runtime.reconfigure(config.model_copy(update={"planning": PlanningSection(model="sr")}), config.state_dir)
    assert "1 policy added" in runtime.daemon.engine.cycle().summary
    assert "label-switched-path" not in netconfd.running()
    assert "<label>16004</label>" in netconfd.running()
    assert runtime.daemon.engine.cycle().outcome == "unchanged"
    config.topology.file.write_text(config.topology.file.read_text().replace("16000", "30000"))
    assert "1 policy changed" in runtime.daemon.engine.cycle().summary
    assert "<label>16004</label>" not in netconfd.running()
    assert "<label>30004</label>" in netconfd.running()
    runtime.daemon.withdraw("test")
    assert "fewpath-" not in netconfd.running()

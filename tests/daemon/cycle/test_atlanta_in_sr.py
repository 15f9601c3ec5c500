"""What `fewpath demo --model sr --vendor mixed` does for Atlanta, by the lab's own account."""

import pytest

from fewpath.config.file import Config
from fewpath.service.assembly import Runtime
from tests.support import data, eventually


def worst(lab):
    """With no failure, and with each link failed in turn."""

    def highest():
        return max(load / links[name].capacity_bps for name, load in lab.link_loads().items())

    links = lab.network.link
    found = [highest()]
    for link in (link for link in links.values() if link.id < link.reverse):
        lab.fail_link(link.id)
        found.append(highest())
        assert not lab.lost_traffic()
        lab.restore_link(link.id)
    return max(found)


@pytest.mark.slow
def test_policies_take_atlanta_from_142_percent_to_under_89(tmp_path):
    files = {"topology": data("networks", "atlanta.graph"), "traffic": data("networks", "atlanta.demands")}
    config = Config(
        mode="auto",
        interval_s=3,
        state_dir=tmp_path,
        lab={**files, "vendor": "mixed"},
        planning={"model": "sr"},
    )
    with Runtime(config) as runtime:
        lab, engine = runtime.lab, runtime.daemon.engine
        assert len({router.srgb for router in lab.network.routers}) > 1
        assert worst(lab) == pytest.approx(1.42, abs=0.005)
        runtime.wait_for_traffic()
        eventually(lambda: engine.cycle().outcome == "applied")
        assert {lab.vendor(lsp.head) for lsp in lab.lsps()} == {"junos", "iosxr"}
        assert worst(lab) <= 0.89
        # With flows as the source, a cycle is held unless the routers' counters agree with the model.
        eventually(lambda: engine.cycle().outcome == "unchanged")

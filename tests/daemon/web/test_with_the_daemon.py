"""The page, the real daemon and the lab's routers together."""

from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from fewpath.config.file import Config
from fewpath.schema.operations import RefusedError
from fewpath.service.process import Service
from fewpath.web.client import RemoteOperations
from fewpath_adapters.files.formats.native_dump import dump_yaml
from tests.daemon.web.scripted import kite


@pytest.mark.slow
def test_a_change_approved_on_the_page_reaches_the_lab(page, tmp_path):
    topology = tmp_path / "kite.yaml"
    topology.write_text(dump_yaml(*kite()), encoding="utf-8")
    config = {
        "mode": "approve",
        "interval_s": 2,
        "state_dir": tmp_path / "state",
        "http": {"listen": "127.0.0.1:0"},
        "lab": {"topology": topology},
        # With flows, a pause of the machine silences the exporters, and the approval is rightly refused.
        "traffic": {"file": topology},
    }
    with Service(Config.model_validate(config)) as service:
        page.goto(f"{service.url}/#token={quote(service.token())}")
        approve = page.get_by_role("button", name="Approve change")
        number = int(approve.inner_text().split()[-1])
        lsps = service.daemon.preview(number).report.lsps

        page.locator("#map .link.band4").last.click()
        expect(page.locator("#map .link.down")).to_have_count(2)
        page.locator(".lsp", has_text="via D, E").first.click()
        expect(page.locator("#selection")).to_contain_text("A → D → E → B")

        with pytest.raises(RefusedError, match="token"):
            RemoteOperations(service.url, None).approve(number, "stranger")
        assert service.lab.lsps() == ()

        approve.click()
        page.get_by_role("button", name=f"Apply change {number}").click()
        expect(page.locator("#banners")).to_contain_text(f"Change {number} was applied")
        held = sorted((tuple(service.lab.routers_on(lsp)), lsp.weight) for lsp in service.lab.lsps())
        assert held == sorted((lsp.routers, lsp.weight) for lsp in lsps) != []

        expect(page.locator('[data-routing="deployed"]')).to_contain_text(f"{len(lsps)} LSP")
        expect(page.locator("#panel")).to_contain_text(f"Last change ({number})")
        approvals = [record for record in service.daemon.history().audit if record.action == "approve"]
        assert [record.actor for record in approvals] == ["page via api from 127.0.0.1"]
        page.close()

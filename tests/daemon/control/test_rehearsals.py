"""`rollback` and `withdraw` can be tried first, and say what they did."""

import json

import pytest

from fewpath.cli import main
from fewpath.report.text import percent


@pytest.mark.parametrize("name", ["rollback", "withdraw"])
def test_a_dry_run_shows_the_commits_and_the_effect_and_the_request_then_names_each_lsp(rig, name, capsys):
    report = rig.start().cycle().report
    held = {router: [lsp.name for lsp in rig.lab.held_lsps(router)] for router in "abc"}
    audit = rig.daemon.history().audit
    rig.lab.clear_rpc_log()
    live = getattr(rig.daemon, f"preview_{name}")()
    assert f"the worst from {percent(report.planned.worst)} to {percent(report.igp.worst)}" in live.summary
    rig.stop()
    capsys.readouterr()
    assert main([name, "--dry-run", "--json", "--config", str(rig.config_file)]) == 0
    offline = json.loads(capsys.readouterr().out)
    assert (offline["summary"], offline["warnings"]) == (live.summary, [])
    rig.start()
    assert (rig.writes(), rig.daemon.status().paused, rig.daemon.history().audit) == ([], False, audit)
    rig.stop()

    capsys.readouterr()
    assert main([name, "--config", str(rig.config_file)]) == 0
    *lines, message = capsys.readouterr().out.splitlines()
    assert sorted(lines) == [f"  - {router}: {lsp}" for router, lsps in held.items() for lsp in lsps]
    assert f"({len(lines)} LSPs removed on 3 head-ends)" in message
    assert rig.start().daemon.preview().rollout == live.rollout


def test_a_withdrawal_can_be_tried_without_a_topology_and_claims_no_figure(rig):
    rig.start().cycle()
    rig.lab.inject(None, "get-topology", "error", times=None)
    rig.lab.set_reachable("a", False)
    tried = rig.daemon.preview_withdraw()
    assert ("%" in tried.summary, tried.rollout.evaluated, len(tried.rollout.routers)) == (False, False, 3)
    assert any(warning.startswith("a does not answer") for warning in tried.warnings)


def test_trying_a_rollback_records_nothing_of_what_it_reads(rig):
    rig.start().cycle()
    records = rig.store.heads()
    rig.daemon.preview_rollback()
    assert rig.store.heads() == records

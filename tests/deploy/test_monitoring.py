"""The dashboard and the alerts, against a real Prometheus that scrapes the demo."""

import json
import re
import subprocess
from contextlib import suppress
from functools import partial
from urllib.parse import urlencode

import pytest
import yaml

from fewpath.schema.holds import HOLD_REASONS
from tests.adapters.routers.netconfd import background
from tests.daemon.processes import demo, fetch
from tests.support import ROOT, eventually, program

PROMETHEUS = ROOT / "deploy" / "prometheus"
DASHBOARD = json.loads((ROOT / "deploy" / "grafana" / "dashboards" / "fewpath.json").read_text())
RULES = yaml.safe_load((PROMETHEUS / "alerts.yml").read_text())["groups"][0]["rules"]
MANUAL = (ROOT / "docs" / "monitoring.md").read_text()


def promtool(*arguments, text=None):
    command = [program("promtool"), *arguments]
    done = subprocess.run(command, input=text, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
def test_the_alerts_pass_their_unit_tests_and_each_has_some():
    promtool("check", "config", PROMETHEUS / "prometheus.yml")
    promtool("test", "rules", PROMETHEUS / "alerts_test.yml")
    tests = yaml.safe_load((PROMETHEUS / "alerts_test.yml").read_text())["tests"]
    cases = {
        (case["alertname"], bool(case["exp_alerts"])) for test in tests for case in test["alert_rule_test"]
    }
    assert cases == {(rule["alert"], fires) for rule in RULES for fires in (True, False)}


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule["alert"])
def test_each_alert_points_to_its_runbook_entry(rule):
    assert rule["annotations"]["runbook_url"] == f"docs/monitoring.md#{rule['alert'].lower()}"
    assert f"\n### {rule['alert']}\n" in MANUAL


def test_each_hold_has_a_runbook_entry():
    assert [reason for reason in HOLD_REASONS if f"| `{reason}` |" not in MANUAL] == []


@pytest.mark.slow
def test_prometheus_scrapes_the_demo_and_every_dashboard_query_returns_data(tmp_path):
    server = program("prometheus")
    with demo(tmp_path, "--interval", "2") as daemon:
        instance = daemon.url.removeprefix("http://")
        settings = yaml.safe_load((PROMETHEUS / "prometheus.yml").read_text())
        settings["global"].update(scrape_interval="1s")
        settings["rule_files"] = [str(PROMETHEUS / "alerts.yml")]
        settings["scrape_configs"][0]["static_configs"] = [{"targets": [instance]}]
        (tmp_path / "prometheus.yml").write_text(yaml.safe_dump(settings))
        log = tmp_path / "prometheus.log"
        command = [server, f"--config.file={tmp_path}/prometheus.yml", f"--storage.tsdb.path={tmp_path}/tsdb"]
        with background([*command, "--web.listen-address=127.0.0.1:0"], log) as wait_until:
            wait_until(lambda: "Server is ready" in log.read_text())
            address = re.search(r'"Listening on" address=(\S+)', log.read_text())[1]
            daemon.wait_for("cycle", outcome="applied")

            def query(expression):
                status, text = fetch(f"http://{address}/api/v1/query?{urlencode({'query': expression})}")
                assert status == 200, text
                return [one for one in json.loads(text)["data"]["result"] if one["value"][1] != "NaN"]

            _check_dashboard(query, instance)
            exposition = fetch(f"{daemon.url}/metrics")[1]
    promtool("check", "metrics", text=exposition)
    exported = set(re.findall(r"^# TYPE (fewpath_\w+)", exposition, re.MULTILINE))
    assert {name for rule in RULES for name in re.findall(r"fewpath_\w+", rule["expr"])} <= exported
    assert set(re.findall(r"^\| `(fewpath_\w+)", MANUAL, re.MULTILINE)) == exported


def _check_dashboard(query, instance):
    values = {"$__rate_interval": "1m"}

    def filled(expression):
        return re.sub(r"\$\w+", lambda name: values[name[0]], expression)

    for variable in DASHBOARD["templating"]["list"][1:]:
        series, label = re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]).groups()
        values[f"${variable['name']}"] = eventually(partial(query, filled(series)))[0]["metric"][label]
    assert values["$instance"] == instance
    waiting = {filled(target["expr"]) for panel in DASHBOARD["panels"] for target in panel.get("targets", ())}
    assert len(waiting) > 30
    with suppress(AssertionError):
        eventually(
            lambda: waiting.difference_update([one for one in waiting if query(one)]) or not waiting, 120
        )
    assert waiting == set()

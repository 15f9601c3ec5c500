"""The daemon on real FRR routers, with real packets. One test, so there is never a second guest."""

import json
import subprocess
from pathlib import Path

import pytest

from fewpath_adapters.files.loading import load_topology
from frrlab import comparison, daemon
from frrlab.blueprint import draw
from frrlab.comparison import Scenario
from frrlab.lab import running
from frrlab.machine import PROGRAMS
from tests.support import FEWPATH, program, run_fewpath

NETWORK = Path(__file__).with_name("small.yaml")
HEADS = ("east", "west")
THEIRS = "ip route 203.0.113.1/32 192.0.2.2 tag 7"

# Stands before vtysh on a router, notes each edit, and lets the test's hook hold it up or spoil it.
GO_BETWEEN = """\
#!/bin/sh
[ "$2" = "configure terminal" ] || exec /usr/bin/vtysh "$@"
hostname >>/var/tmp/edits
exec bash -c '. /var/tmp/hook; exec /usr/bin/vtysh "$@"' vtysh "$@"
"""
SECOND_EDIT = '[ "$(wc -l </var/tmp/edits)" = 2 ]'
# vtysh rejects this label, exits with 0, and installs the route without it.
SPOIL = f'if {SECOND_EDIT}; then set -- "${{@/label */label 5}}"; fi'
HOLD_UP = f"if {SECOND_EDIT}; then read -r </var/tmp/go; fi"


class Routers:
    def __init__(self, lab):
        self.lab = lab
        lab.vtysh("west", "configure terminal", THEIRS)
        self.at_first = self.configurations()
        self.shell("install -m 666 /dev/null /var/tmp/edits; mkfifo -m 666 /var/tmp/go")
        place = 'mount -n -t tmpfs tmpfs $1; printf %s "$0" >$1/vtysh; chmod 755 $1/vtysh'
        for router in lab.blueprint.network.router:
            lab.run(router, "sh", "-ec", place, GO_BETWEEN, "/usr/local/bin")

    def shell(self, script, *arguments):
        return self.lab.run("west", "sh", "-c", script, *arguments)

    def wait_for(self, condition):
        self.shell(f"until {condition}; do sleep 1; done")

    def hook(self, script=""):
        self.shell('printf %s "$0" >/var/tmp/hook; : >/var/tmp/edits', script)

    def edits(self):
        return self.shell("cat /var/tmp/edits").split()

    def configurations(self, routers=None):
        return {
            one: self.lab.vtysh(one, "show running-config")
            for one in routers or self.lab.blueprint.network.router
        }

    def steering(self):
        """The head-ends whose kernels have a static route to a router."""
        return [
            head
            for head in HEADS
            if any(one.startswith("192.0.2.") and "static" in one for one in self.lab.routes(head))
        ]

    def assert_as_at_first(self):
        assert self.configurations() == self.at_first
        assert not self.steering()

    def from_file(self, state, mode="auto"):
        """A configuration that waits for no flows, and reads only the head-ends."""
        heads = [one for one in self.lab.daemon_settings()["routers"] if one["name"] in HEADS]
        traffic = {"flows": None, "file": str(NETWORK)}
        settings = {"state_dir": state, "routers": heads, "traffic": traffic, "trust": {"counters": "ignore"}}
        return daemon.write_configuration(self.lab, mode=mode, log={"format": "json"}, **settings)


def one_cycle(configuration):
    done = run_fewpath("run", "--once", "--config", configuration)
    events = [json.loads(line) for line in done.stderr.splitlines() if line.startswith("{")]
    return next((one for one in events if one["event"] == "cycle"), None) or pytest.fail(done.stderr)


def a_dry_run_writes_nothing(routers):
    routers.hook()
    cycle = one_cycle(routers.from_file("dry", "dry-run"))
    assert "2 policies added" in cycle["summary"] and cycle["outcome"] == "previewed", cycle
    assert not routers.edits()


def a_rejected_line_is_caught_and_undone(routers):
    routers.hook(SPOIL)
    cycle = one_cycle(routers.from_file("rejected"))
    assert cycle["outcome"] == "rolled_back" and "vtysh rejected a line" in cycle["summary"], cycle
    first, second, *undone = routers.edits()
    assert undone == [second, first]
    routers.assert_as_at_first()


def a_kill_in_mid_rollout_ends_wholly_old(routers):
    """The second head-end's edit is even still under way when the next daemon starts."""
    routers.hook(HOLD_UP)
    command = [*FEWPATH, "run", "--once", "--config", str(routers.from_file("killed"))]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as doomed:
        try:
            routers.wait_for(SECOND_EDIT)
        finally:
            doomed.kill()
    first, second = routers.edits()
    assert routers.steering() == [first]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL):
        try:
            routers.wait_for("grep -q -e '-> FLOCK' /proc/locks")
        finally:
            routers.shell("echo >/var/tmp/go")
    assert routers.edits() == [first, second, second, first]
    routers.assert_as_at_first()


def the_model_holds_and_the_push_helps(routers):
    lab = routers.lab
    routers.hook()
    # The worst failure before the push, one of the policies' own links, and their midpoint.
    links = [one for one in lab.blueprint.network.link if one.startswith(("east->north", "south->west"))]
    scenarios = [Scenario(), *map(Scenario, links), Scenario(router="south")]
    unsteered = comparison.measure(lab, scenarios[:2])
    with daemon.started(daemon.write_configuration(lab, mode="auto")) as started:
        belief = comparison.settled_belief(started.api)
    assert belief.network.link.keys() == lab.blueprint.network.link.keys()
    assert belief.busiest_midpoint() == "south"
    before = comparison.compare(belief.before_the_push(), unsteered)
    after = comparison.compare(belief, comparison.measure(lab, scenarios))
    assert [one for one in before + after if not one.agrees] == []
    assert comparison.worst(after) <= 0.75 * comparison.worst(before)
    return belief


def a_policy_removed_by_hand_fails_the_comparison_and_shows_as_drift(routers, belief):
    lab = routers.lab
    (ours,) = (
        line for line in routers.configurations(["west"])["west"].splitlines() if " 105 label " in line
    )
    lab.vtysh("west", "configure terminal", f"no {ours}")
    (intact,) = comparison.compare(belief, comparison.measure(lab, [Scenario()]))
    assert not intact.agrees and intact.error > 0.2
    preview = json.loads(run_fewpath("preview", "--json", "--config", routers.from_file("state")).stdout)
    assert any("on west were edited by hand" in one and "was removed" in one for one in preview["warnings"])


def withdrawing_leaves_each_configuration_as_it_was(routers):
    assert routers.steering() == ["east"]
    done = run_fewpath("withdraw", "--config", routers.from_file("state"))
    assert done.returncode == 0, done.stderr
    routers.assert_as_at_first()
    assert THEIRS in routers.at_first["west"]


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_the_daemon_on_real_routers():
    for name in PROGRAMS:
        program(name if name != "zebra" else "/usr/lib/frr/zebra")
    loaded = load_topology(NETWORK)
    with running(draw(loaded.network, loaded.matrix)) as lab:
        routers = Routers(lab)
        a_dry_run_writes_nothing(routers)
        a_rejected_line_is_caught_and_undone(routers)
        a_kill_in_mid_rollout_ends_wholly_old(routers)
        belief = the_model_holds_and_the_push_helps(routers)
        a_policy_removed_by_hand_fails_the_comparison_and_shows_as_drift(routers, belief)
        withdrawing_leaves_each_configuration_as_it_was(routers)
    assert not lab.directory.exists()

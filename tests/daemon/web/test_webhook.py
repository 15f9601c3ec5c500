"""Notices, as a server on loopback receives them."""

import json
import queue
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from structlog.testing import capture_logs

from fewpath.config.webhook import WebhookSettings
from fewpath.service.process import Service
from fewpath.web import webhook
from fewpath.web.webhook import Notice, Webhook
from fewpath_adapters.errors import InputError
from tests.daemon.rig import samples
from tests.support import eventually

SECRET = "T000/B000/s3cr3t"


class Server(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.bodies, self.statuses, self.answering = [], [], threading.Event()
        self.answering.set()

    def events(self):
        return [(body["event"], body["change_id"]) for body in self.bodies]


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        self.server.answering.wait()
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with Server() as listening:
        monkeypatch.setenv("HOOK", f"http://127.0.0.1:{listening.server_port}/{SECRET}")
        threading.Thread(target=listening.serve_forever, args=(0.02,), daemon=True).start()
        yield listening
        listening.answering.set()
        listening.shutdown()


def hook(**settings):
    return {"url": {"env": "HOOK"}, **settings}


def deliver(text="x", **settings):
    fates = queue.SimpleQueue()
    with closing(Webhook(fates.put)) as sender:
        sender.post(WebhookSettings(**hook(**settings)), Notice(event="holding", text=text))
        return fates.get(timeout=60)


def test_each_event_arrives_once_even_across_a_restart(rig, server):
    def restart(told):
        eventually(lambda: len(server.bodies) >= told)
        return rig.start(mode="approve", webhook=hook(hold_after_s=0))

    first = restart(0).cycle()
    restart(1).cycle()
    rig.lab.inject("b", "edit", "error")
    with pytest.raises(Exception, match="was undone"):
        rig.daemon.approve(first.id, "noc")
    second = rig.cycle()
    rig.daemon.approve(second.id, "noc")
    rig.lab.serve_empty_topology()
    rig.cycle()
    restart(5).cycle()
    rig.lab.serve_empty_topology(False)
    rig.cycle()
    rig.daemon.pause("noc")
    rig.cycle()
    restart(6)
    assert server.events() == [
        ("change_pending", first.id),
        ("change_undone", first.id),
        ("change_pending", second.id),
        ("change_applied", second.id),
        ("holding", None),
        ("hold_ended", None),
    ]
    assert server.bodies[4]["reasons"][0].startswith("topology_")


def test_a_withdrawal_that_ends_in_a_later_cycle_is_told_then(rig, server):
    rig.start().push(rig.change_to({"a c d": 1}))
    rig.start(webhook=hook()).lab.set_reachable("a", False)
    with pytest.raises(Exception, match="Not reconciled yet"):
        rig.daemon.withdraw("noc")
    rig.lab.set_reachable("a", True)
    rig.cycle()
    eventually(lambda: len(server.bodies) == 2)
    assert server.events() == [("change_failed", 2), ("change_applied", 2)]


def test_a_short_hold_is_not_told_and_a_server_that_hangs_delays_no_cycle(rig, server, monkeypatch):
    monkeypatch.setattr(webhook, "_TIMEOUT_S", 3600)
    server.answering.clear()
    rig.start(webhook=hook()).lab.serve_empty_topology()
    assert rig.cycle().holds
    rig.lab.serve_empty_topology(False)
    assert rig.cycle().outcome == "applied"
    eventually(lambda: server.bodies)
    rig.lab.fail_link("c-d")
    assert rig.cycle().outcome == "applied"
    assert len(server.bodies) == 1
    server.answering.set()
    eventually(lambda: samples(rig.daemon.metrics())["fewpath_webhook_notices_total", "sent"] == 2)
    assert [event for event, _ in server.events()] == ["change_applied"] * 2


@pytest.mark.parametrize(
    ("statuses", "fate", "tries"),
    [([429, 503], "sent", 3), ([503] * 3, "failed", 3), ([500], "failed", 1), ([307], "failed", 1)],
)
def test_only_a_notice_that_was_surely_not_taken_is_sent_again(server, monkeypatch, statuses, fate, tries):
    monkeypatch.setattr(webhook, "_RETRY_PAUSES_S", (0, 0))
    server.statuses = statuses
    with capture_logs() as lines:
        assert (deliver(), len(server.bodies)) == (fate, tries)
    assert (len(lines), SECRET in str(lines)) == (fate == "failed", False)


def test_a_name_from_a_router_cannot_mention_anyone_or_become_a_link(server):
    hostile = "<!channel> [a](http://b)\n*c*"
    assert (deliver(hostile, format="slack"), deliver(hostile, format="teams")) == ("sent", "sent")
    slack, teams = server.bodies
    assert (slack["text"].endswith("&lt;!channel&gt; [a](http://b)\\n*c*"), slack["mrkdwn"]) == (True, False)
    (block,) = teams["attachments"][0]["content"]["body"]
    assert [run["type"] for run in block["inlines"]] == ["TextRun"]


@pytest.mark.parametrize("url", [SECRET, f"ftp://localhost/{SECRET}", f"http://localhost:x/{SECRET}"])
def test_a_wrong_url_stops_the_start_and_is_not_quoted(rig, monkeypatch, url):
    monkeypatch.setenv("HOOK", url)
    with pytest.raises(InputError, match=r"webhook\.url") as raised, Service(rig.configure(webhook=hook())):
        pass
    assert SECRET not in str(raised.value)

"""A daemon whose state a test sets by hand, with reports and views from the real planner."""

import threading
import time
from contextlib import contextmanager
from functools import cache

from fewpath.config.http import HttpSettings
from fewpath.report.build import build_report, build_view
from fewpath.report.what_if import run_what_if
from fewpath.schema.documents import (
    AuditRecord,
    Commit,
    CycleRecord,
    History,
    Inputs,
    Preview,
    Receipt,
    RolloutPreview,
    RouterChange,
    Status,
)
from fewpath.schema.operations import NotFoundError, RefusedError
from fewpath.web.server import HttpServer
from fewpath_planner.model import Link, Network, Router
from fewpath_planner.optimize import optimize
from fewpath_planner.settings import PlanSettings

TOKEN = "correct+horse/é"
NAMES = ("A", "B", "C", "D", "E")


def kite(names=NAMES):
    """A reaches B directly, over C, or over D and E; all links carry 10 Gbit/s, and D-E is doubled.

    The IGP puts the 12 Gbit/s from A to B on one path: the direct link, or over C when that fails.
    """
    a, b, c, d, e = names
    ends = {"ab": (a, b), "ac": (a, c), "cb": (c, b), "ad": (a, d), "de": (d, e), "de2": (d, e), "eb": (e, b)}
    links = []
    for name, (source, target) in ends.items():
        links.append(Link(name, source, target, 1, 10e9, reverse=f"{name}-back"))
        links.append(Link(f"{name}-back", target, source, 1, 10e9, reverse=name))
    return Network(tuple(Router(name) for name in names), tuple(links)), {(a, b): 12e9}


def report_and_view(network, matrix, **options):
    settings = PlanSettings(**options)
    plan = optimize(network, matrix, settings)
    return build_report(network, matrix, (), settings, plan), build_view(
        network, matrix, (), plan.lsps, settings
    )


@cache
def planned(names=NAMES):
    return report_and_view(*kite(names))


class ScriptedDaemon:
    """`calls` lists what was asked to change. While `gate` is closed, approvals and what-ifs block."""

    def __init__(self, names=NAMES):
        self.names = names
        self.calls = []
        self.gate = threading.Event()
        self.gate.set()
        self.changes = {}
        self.cycles = []
        self.audit = []
        self.paused = False
        self.holds = ()
        self.inputs = Inputs()

    def propose(self):
        """A cycle whose change supersedes the pending one."""
        if (pending := self._pending()) is not None:
            self._settle(pending, "superseded")
        number, head = len(self.changes) + 1, self.names[0]
        commit = Commit(
            title="Add", text=f"set {head}", xml="<a/>", undo_text=f"delete {head}", undo_xml="<b/>"
        )
        routers = (RouterChange(router=head, vendor="junos", commits=(commit,)),)
        summary = f"Proposal {number} steers from {head}."
        self.changes[number] = Preview(
            created_at=time.time(),
            mode="approve",
            outcome="pending",
            summary=summary,
            id=number,
            state="pending",
            report=planned(self.names)[0],
            rollout=RolloutPreview(order=(head,), safe=True, peak_working=1.2, routers=routers),
        )
        cycle = {"started_at": time.time(), "duration_s": 0.1, "outcome": "pending", "summary": summary}
        self.cycles.insert(0, CycleRecord(id=number, change_id=number, **cycle))
        return self

    def healthy(self):
        return True

    def ready(self):
        return bool(self.cycles)

    def metrics(self):
        return b"fewpath_lsps 0\n"

    def status(self):
        return Status(
            version="1.2.3",
            mode="approve",
            running=True,
            ready=self.ready(),
            paused=self.paused,
            interval_s=60,
            last_cycle=next(iter(self.cycles), None),
            pending_change_id=self._pending(),
            holds=self.holds,
            inputs=self.inputs,
        )

    def view(self):
        self.preview()
        return planned(self.names)[1]

    def preview(self, change_id=None):
        wanted = len(self.changes) if change_id is None else change_id
        if wanted not in self.changes:
            raise NotFoundError(f"there is no change {wanted}")
        return self.changes[wanted]

    def history(self, limit=50):
        return History(cycles=self.cycles[:limit], audit=self.audit[:limit])

    def snapshot(self):
        return "routers: [Zürich]\n"

    def what_if(self, request):
        self.calls.append(("what_if", request))
        self.gate.wait()
        return run_what_if(*kite(self.names), (), PlanSettings(), request)

    def approve(self, change_id, actor):
        return self._decide("approve", "applied", change_id, actor)

    def reject(self, change_id, actor):
        return self._decide("reject", "rejected", change_id, actor)

    def rollback(self, actor):
        return self._record("rollback", actor)

    def withdraw(self, actor):
        return self._record("withdraw", actor)

    def preview_rollback(self):
        return self.preview().model_copy(update={"summary": "A rollback."})

    def preview_withdraw(self):
        return self.preview().model_copy(update={"summary": "A withdrawal."})

    def pause(self, actor):
        self.paused = True
        return self._record("pause", actor)

    def resume(self, actor):
        self.paused = False
        return self._record("resume", actor)

    def _decide(self, action, state, change_id, actor):
        self.calls.append((action, change_id))
        self.gate.wait()
        if self.preview(change_id).state != "pending":
            raise RefusedError(f"change {change_id} is {self.changes[change_id].state}")
        self._settle(change_id, state)
        return self._record(action, actor, change_id)

    def _record(self, action, actor, change_id=None):
        if change_id is None:
            self.calls.append((action, None))
        self.audit.insert(
            0, AuditRecord(at=time.time(), actor=actor, action=action, change_id=change_id, detail="")
        )
        return Receipt(message=f"Done: {action}.", change_id=change_id)

    def _pending(self):
        return next(
            (number for number, change in list(self.changes.items()) if change.state == "pending"), None
        )

    def _settle(self, change_id, state):
        self.changes[change_id] = self.changes[change_id].model_copy(update={"state": state})


@contextmanager
def serving(daemon, token=lambda: TOKEN, **settings):
    server = HttpServer(daemon, HttpSettings(**{"listen": "127.0.0.1:0", **settings}), token)
    server.start()
    try:
        yield server
    finally:
        server.stop()

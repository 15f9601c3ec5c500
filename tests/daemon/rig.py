"""A small lab with a daemon in front of it, driven one cycle at a time."""

import os
import pickle
import time
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from unittest import mock

import yaml
from prometheus_client.parser import text_string_to_metric_families

from fewpath.config.file import Config
from fewpath.observe.heads import survey
from fewpath.propose.draft import head_change, premises
from fewpath.propose.worker import Worker
from fewpath.schema.documents import Preview
from fewpath.service.assembly import Runtime
from fewpath.state.change import Change
from fewpath_adapters.files.formats.native_dump import dump_yaml
from fewpath_adapters.lab.faults import WRITES
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from fewpath_adapters.routers.tunnels import to_tunnels
from fewpath_planner.decide import decide
from fewpath_planner.model import Link, Lsp, Network, Router

G = 1e9


def network_of(*circuits):
    """From (a, b, metric, capacity) tuples. The links are named a-b and b-a."""
    names = {name for circuit in circuits for name in circuit[:2]}
    links = [
        Link(f"{near}-{far}", near, far, metric, capacity_bps, reverse=f"{far}-{near}")
        for a, b, metric, capacity_bps in circuits
        for near, far in ((a, b), (b, a))
    ]
    return Network(tuple(Router(name) for name in names), tuple(links))


# The IGP sends a and b's traffic for d over thin direct links. The way over c, and its bypasses, are wide.
KITE = network_of(
    ("a", "d", 10, 10 * G),
    ("b", "d", 10, 10 * G),
    ("a", "c", 10, 100 * G),
    ("b", "c", 10, 100 * G),
    ("c", "d", 10, 100 * G),
    ("a", "e", 9, 100 * G),
    ("b", "e", 9, 100 * G),
    ("c", "e", 3, 100 * G),
    ("d", "e", 10, 100 * G),
)
BUSY = {("a", "d"): 9 * G, ("b", "d"): 8 * G, ("c", "e"): 20 * G}


@contextmanager
def solver_in_this_process():
    """Saves a second per daemon. The worker has tests of its own, and the end-to-end tests use it."""
    with (
        mock.patch.object(Worker, "run", lambda _, function, argument, _timeout_s: function(argument)),
        mock.patch("fewpath.propose.solve.decide", _decide_once),
    ):
        yield


_DECISIONS = {}


def _decide_once(*arguments, evaluator, **options):
    """Most tests begin with the same plan. The planner is pure, so the same bytes in give the same out."""
    question = pickle.dumps((arguments, options))
    if question not in _DECISIONS:
        _DECISIONS[question] = pickle.dumps(decide(*arguments, evaluator=evaluator, **options))
    return pickle.loads(_DECISIONS[question])


class Rig:
    def __init__(self, directory, lab):
        self.directory = directory
        self.lab = lab
        self.traffic_file = directory / "traffic.yaml"
        self.config_file = directory / "fewpath.yaml"
        self.runtime = None
        self._running = ExitStack()
        self._written_at = time.time() - 600
        self.set_traffic(lab.traffic())

    def set_traffic(self, matrix, *, in_lab=True):
        self.traffic_file.write_text(dump_yaml(None, matrix))
        self._written_at += 1
        os.utime(self.traffic_file, (self._written_at, self._written_at))
        if in_lab:
            self.lab.set_traffic(matrix)

    def configure(self, **sections):
        """Write the configuration file. Sections are merged one level deep."""
        values = {
            "mode": "auto",
            "state_dir": str(self.directory / "state"),
            "http": {"listen": "127.0.0.1:0"},
            "routers": [router.model_dump(mode="json") for router in self.lab.router_settings()],
            "access": self.lab.access_settings().model_dump(mode="json"),
            "traffic": {"file": str(self.traffic_file)},
            "trust": {"counters": "ignore"},
            "rollout": {"lsp_up_timeout_s": 0.3, "backoff_s": 0},
        }
        for name, value in sections.items():
            merge = isinstance(value, dict) and name != "traffic"
            values[name] = {**values.get(name, {}), **value} if merge else value
        self.config_file.write_text(yaml.safe_dump(values))
        return Config.model_validate(values)

    def start(self, **sections):
        """Start the daemon, or restart it on the same state."""
        self.stop()
        self.runtime = self._running.enter_context(Runtime(self.configure(**sections)))
        return self

    def stop(self):
        self._running.close()

    @property
    def daemon(self):
        return self.runtime.daemon

    @property
    def store(self):
        return self.runtime.core.store

    def cycle(self):
        return self.daemon.engine.cycle()

    def paths(self):
        """What the lab's routers hold, as {"a e d": weight}. A segment list is written "a e d sr"."""
        return {
            " ".join(self.lab.routers_on(lsp)) + (" sr" if lsp.segments else ""): lsp.weight
            for lsp in self.lab.lsps()
        }

    def router(self, name):
        return next(one for one in self.daemon.status().inputs.routers if one.name == name)

    def writes(self):
        return [record for record in self.lab.rpc_log() if record.operation in WRITES]

    def change_to(self, paths):
        """The change that leaves exactly these paths, head-ends in the order of their names."""
        engine = self.daemon.engine
        topology = engine.observer.topology.read()
        network = topology.network
        heads = survey(network, engine.observer.read_routers(), engine.config, self.store)
        assert {path.split()[0] for path in paths} <= heads.states.keys(), heads.warnings
        between = {(link.source, link.target): link.id for link in network.links}
        lsps = [
            Lsp(hops[0], hops[-2], (), 1, weight, tuple(hops[1:-1]))
            if hops[-1] == "sr"
            else Lsp(
                hops[0],
                hops[-1],
                tuple(between[pair] for pair in pairwise(hops)),
                1,
                weight,
            )
            for path, weight in paths.items()
            for hops in [path.split()]
        ]
        changes = [
            head_change(name, state, after)
            for name, state in sorted(heads.states.items())
            for after in [
                to_tunnels(network, name, lsps, engine.config.steering, state, self.lab.vendor(name))
            ]
            if after != state.tunnels
        ]
        return Change(tuple(changes), premises(topology, heads, engine.config))

    def push(self, change):
        return push(self.runtime, change)


def of(head, paths):
    return {path: weight for path, weight in paths.items() if path.startswith(head)}


def push(runtime, change):
    preview = Preview(created_at=time.time(), mode="auto", outcome="previewed", summary="A test's change.")
    stored = runtime.core.store.changes.add(change, "previewed", preview)
    engine = runtime.daemon.engine
    return engine.push(engine.pusher, stored, preview.model_copy(update={"id": stored.id}), "test")


@contextmanager
def open_rig(directory, network=KITE, matrix=BUSY, **lab_settings):
    with Lab(network, matrix, LabSettings(**lab_settings)) as lab, solver_in_this_process():
        rig = Rig(directory, lab)
        try:
            yield rig
        finally:
            rig.stop()


def samples(exposition):
    """{(name, label values in the order of their names...): value} from a scrape."""
    text = exposition.decode() if isinstance(exposition, bytes) else exposition
    return {
        (sample.name, *(sample.labels[key] for key in sorted(sample.labels))): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }

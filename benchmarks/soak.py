"""Runs the daemon for hundreds of cycles under random faults, and watches its memory, threads and sockets.

    python -m benchmarks.soak [--cycles 500] [--seed 1]

The lab runs here and the daemon in a process of its own, so that the figures are the daemon's alone: its
main process, the solver's and the flow receiver's, read from /proc. Linux only.
"""

from __future__ import annotations

import argparse
import random
import socket
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median

from benchmarks.measuring import print_header, print_row
from fewpath.web.client import RemoteOperations
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from tests.daemon.processes import started
from tests.daemon.rig import Rig
from tests.support import eventually

OPERATIONS = ("connect", "lock", "get-config", "edit", "commit-confirmed", "commit", "get-lsps", "unlock")
FAULTS = ("lock-denied", "error", "warning-then-error", "drop", "hang")
BLOCKS = 5
# A disturbance lasts this many cycles, and as many calm ones follow.
SPELL = 4


def usage(pid: int) -> tuple[float, int, int]:
    """Resident megabytes, threads and sockets of a process and its children."""
    pids = [str(pid)]
    for task in Path(f"/proc/{pid}/task").iterdir():
        with suppress(OSError):
            pids += (task / "children").read_text().split()
    megabytes, threads, sockets = 0.0, 0, 0
    for one in pids:
        status = dict(line.split(":", 1) for line in Path(f"/proc/{one}/status").read_text().splitlines())
        megabytes += int(status["VmRSS"].split()[0]) * 1024 / 1e6
        threads += int(status["Threads"])
        for descriptor in Path(f"/proc/{one}/fd").iterdir():
            with suppress(OSError):
                sockets += str(descriptor.readlink()).startswith("socket:")
    return megabytes, threads, sockets


def disturb(lab: Lab, chance: random.Random) -> Callable[[], None]:
    """Fail a link, so that there is something to push, and break something else. Gives the cure."""
    router = chance.choice(lab.network.routers).name
    link = chance.choice(
        [link for lsp in lab.lsps() for link in lsp.links if link in lab.network.link]
        or list(lab.network.link)
    )
    lab.fail_link(link)
    lab.inject(
        None,
        chance.choice(OPERATIONS),
        chance.choice(FAULTS),
        nth=chance.randint(1, 3),
        after=chance.random() < 0.5,
    )
    switch = chance.choice(
        [lambda on: lab.set_reachable(router, not on), lambda on: lab.silence_exporter(router, on)]
        + [lambda on: lab.keep_new_lsps_down(router, on)] * 4
    )
    switch(True)

    def cure() -> None:
        lab.restore_link(link)
        lab.clear_faults()
        switch(False)

    return cure


def soak(lab: Lab, directory: Path, cycles: int, chance: random.Random) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    rig = Rig(directory, lab)
    rig.configure(
        interval_s=0.5,
        access={"timeout_s": 3, "commit_timeout_s": 3, "connect_timeout_s": 3},
        traffic={"flows": lab.flow_settings(2.0, port).model_dump(mode="json")},
        trust={"counters": "hold", "counter_sample_s": 0.5},
        rollout={"quarantine_s": 5},
    )
    foreign = {router.name: lab.foreign_config(router.name) for router in lab.network.routers}
    samples: dict[int, list[tuple[float, int, int]]] = defaultdict(list)
    with started(directory, "run", "--config", rig.config_file) as daemon:
        lab.export_to("127.0.0.1", port)
        remote = RemoteOperations(daemon.url, None)
        cure, done, spell, disturbances = None, 0, 0, 0
        while done < cycles:
            time.sleep(0.1)
            samples[done * BLOCKS // cycles].append(usage(daemon.popen.pid))
            latest = remote.status().last_cycle
            if latest is None or latest.id == done:
                continue
            done = latest.id
            remote.metrics()
            if done // SPELL != spell:
                spell = done // SPELL
                disturbances += cure is None
                cure = disturb(lab, chance) if cure is None else cure()
        if cure is not None:
            cure()
        eventually(
            lambda: (last := remote.status().last_cycle).id > done + 1 and last.outcome == "unchanged", 300
        )
        status = remote.status()
        assert daemon.stop() == 0
        events = daemon.events()
    print_header("Cycles", "Memory, median", "Threads at rest", "Sockets at rest")
    for block, rows in sorted(samples.items()):
        megabytes, threads, sockets = zip(*rows, strict=True)
        span = f"{block * cycles // BLOCKS + 1} to {(block + 1) * cycles // BLOCKS}"
        print_row(span, f"{median(megabytes):.0f} MB", min(threads), min(sockets))
    outcomes = Counter(event["outcome"] for event in events if event["event"] == "cycle")
    print(f"\n{disturbances} disturbances. Outcomes: {dict(outcomes.most_common())}")
    assert not [event for event in events if "exception" in event], "the daemon met an internal error"
    assert status.unfinished_change_id is None
    assert not any(router.drift for router in status.inputs.routers)
    assert not lab.locks()
    assert foreign == {name: lab.foreign_config(name) for name in foreign}
    print("At the end: no unfinished change, drift or lock, and other configuration is unchanged.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cycles", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    with Lab.from_settings(LabSettings(vendor="mixed")) as lab, tempfile.TemporaryDirectory() as directory:
        soak(lab, Path(directory), arguments.cycles, random.Random(arguments.seed))


if __name__ == "__main__":
    main()

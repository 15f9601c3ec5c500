"""The daemon in a process of its own, as an operator runs it."""

import json
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager

from tests.daemon.rig import samples
from tests.support import FEWPATH, eventually

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(url, data=None):
    try:
        with _DIRECT.open(url, data, timeout=60) as answer:
            return answer.status, answer.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()


class Process:
    def __init__(self, popen, log):
        self.popen = popen
        self.log = log
        self.url = self.wait_for("started")["url"]

    def events(self):
        lines = self.log.read_text().split("\n")[:-1]
        assert all(line.startswith("{") for line in lines), self.log.read_text()
        return [json.loads(line) for line in lines]

    def wait_for(self, event, after=0, **fields):
        def found():
            alive = self.popen.poll() is None
            wanted = {"event": event, **fields}.items()
            match = next((one for one in self.events()[after:] if wanted <= one.items()), None)
            assert match or alive, self.log.read_text()
            return match

        return eventually(found, timeout_s=150)

    def metrics(self):
        return samples(fetch(f"{self.url}/metrics")[1])

    def stop(self):
        self.popen.terminate()
        return self.popen.wait(120)


@contextmanager
def started(directory, *arguments, command=FEWPATH, **options):
    log = directory / "daemon.log"
    with (
        log.open("w") as stream,
        subprocess.Popen(
            [*command, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=stream, **options
        ) as popen,
    ):
        try:
            yield Process(popen, log)
        finally:
            popen.terminate()
            try:
                popen.wait(60)
            finally:
                popen.kill()


def demo(directory, *arguments, **options):
    common = ("--listen", "127.0.0.1:0", "--state-dir", directory / "state")
    return started(directory, "demo", *common, *arguments, **options)

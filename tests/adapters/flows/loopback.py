"""A running collector on loopback, for which 127.0.0.1 and ::1 are router a."""

import socket
import time
from contextlib import contextmanager
from itertools import count

from fewpath_adapters.flows.collector import FlowCollector
from tests.adapters.flows.rig import CORE, settings
from tests.adapters.flows.wire import ipfix

_sequence = count()


@contextmanager
def running(state_dir=None, read_only=False, **given):
    a = {"addresses": ["127.0.0.1", "::1"]}
    defaults = {"a": a, "listen": "127.0.0.1:0", "window_s": 0.5, "lateness_s": 0.3}
    collector = FlowCollector(settings(**defaults | given), state_dir, read_only=read_only)
    collector.set_core_interfaces({"a": [CORE]})
    collector.start()
    try:
        yield collector
    finally:
        collector.stop()


def send(collector, *sets, host="127.0.0.1", listener=0):
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(
            ipfix(*sets, at=time.time(), sequence=next(_sequence)), (host, collector.ports[listener])
        )

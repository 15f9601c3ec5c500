"""The collector's decoder, windows and checks, joined without sockets and on a clock of our own."""

from fewpath_adapters.flows.addresses import parse_address
from fewpath_adapters.flows.counting.windows import Windows
from fewpath_adapters.flows.decoding.decoder import Decoder
from fewpath_adapters.flows.directory import Directory
from fewpath_adapters.flows.reading import Heard, judge_window, map_window
from fewpath_adapters.flows.settings import FlowSettings
from fewpath_planner.model import Link, Network, Router
from tests.adapters.flows.wire import T0, flows, ipfix

A, B, C = "192.0.2.1", "192.0.2.2", "192.0.2.3"
EDGE, CORE = 1, 9
NETWORK = Network(
    (Router("a", router_id=A), Router("b", router_id=B), Router("c", router_id=C)),
    (Link("ab", "a", "b", 1, 1e9, source_address="198.51.100.0", target_address="198.51.100.1"),),
)
# With a window of 8 s, a demand in bit/s equals its octets.
WINDOW_S, LATENESS_S = 8, 4


def flow(**fields):
    """100 unsampled octets from a's edge to b. A field set to None is left out."""
    record = {"octets": 100, "in_if": EDGE, "hop": B, "interval": 1} | fields
    return {name: value for name, value in record.items() if value is not None}


def settings(a=None, b=None, **others):
    exporters = {
        "a": {"core_interfaces": [CORE]} if a is None else a,
        "b": {"edge_interfaces": []} if b is None else b,
        "c": {"edge_interfaces": []},
    }
    defaults = {"window_s": WINDOW_S, "lateness_s": LATENESS_S, "silence_s": 1000, "exporters": exporters}
    return FlowSettings.model_validate(defaults | others)


class Rig:
    """Times are seconds after the start."""

    def __init__(self, **given):
        self.settings = settings(**given)
        self.decoder = Decoder(self.settings, T0)
        self.windows = Windows(self.settings, self.decoder, T0)
        self.directory = Directory(self.settings, NETWORK)
        self.window = self.mapped = None

    def feed(self, payload, at=1, source=A, port=40000):
        self.advance(at)
        self.decoder.feed(payload, parse_address(source), port, T0 + at)
        return self

    def send(self, *sets, at=1, source=A, port=40000, **header):
        return self.feed(ipfix(*sets, at=T0 + at, **header), at, source, port)

    def keep_alive(self, at, source=A):
        return self.send(at=at, source=source, domain=999)

    def advance(self, at):
        self.window = self.windows.advance(T0 + at) or self.window

    def read(self, window=0, core=None, alive=(A,), later_s=0):
        """Let that window close, and judge it."""
        closing = (window + 1) * WINDOW_S + LATENESS_S
        for source in alive:
            self.keep_alive(closing - 0.001, source)
        self.advance(closing)
        heard = Heard(
            {e.identity: e.last_seen for e in self.decoder.exporters.values()}, self.decoder.strangers
        )
        self.mapped = map_window(self.window, self.directory, core or {}, heard)
        now = T0 + closing + later_s
        return judge_window(self.window, self.mapped, self.directory, self.settings, heard, now)

    @property
    def drops(self):
        return dict(+self.decoder.drops)


def reading_of(*records, **given):
    return Rig(**given).send(flows(*records)).read()


def reasons(reading):
    return [doubt.reason for doubt in reading.doubts]

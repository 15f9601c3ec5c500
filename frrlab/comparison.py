"""What fewpath predicts, beside what the kernels count."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from fewpath.schema.documents import CycleRecord
from fewpath.schema.operations import Operations
from fewpath_adapters.files.loading import parse_yaml
from fewpath_planner.model import Lsp, Matrix, Network
from fewpath_planner.routing.evaluate import Evaluator
from fewpath_planner.routing.failures import Failure
from fewpath_planner.settings import PlanSettings
from frrlab.blueprint import FRAME_BITS
from frrlab.lab import FrrLab, Measurement, wait_until
from frrlab.machine import LabError

TOLERANCE = 0.03
"""How far a link's measured utilization may be from the predicted one."""

# Where a full link's worth of these is split in two by a hash, each half is then off by 0.4 points or so.
_PACKETS_PER_LINK = 15_000
_MOST_PACKETS = 300_000
# A stall of the machine at a window's edge moves traffic from one window to the next.
_STEADY = 0.015
_MOST_CYCLES = 20


@dataclass(frozen=True)
class Scenario:
    """One link is down, named by either direction, or one router, or nothing."""

    link: str | None = None
    router: str | None = None


@dataclass(frozen=True)
class Belief:
    """All that a prediction is made from. The daemon learned it from the routers and their exports."""

    network: Network
    matrix: Matrix
    lists: tuple[Lsp, ...]

    def before_the_push(self) -> Belief:
        return replace(self, lists=())

    def busiest_midpoint(self) -> str:
        carried: Counter[str] = Counter()
        for lsp in self.lists:
            carried.update(dict.fromkeys(lsp.midpoints, round(self.matrix[lsp.pair])))
        return carried.most_common(1)[0][0]

    def predict(self, scenario: Scenario) -> dict[str, float]:
        links = self.network.links
        down = tuple(one.id for one in links if one.id == scenario.link or one.source == scenario.router)
        evaluator = Evaluator(self.network, PlanSettings(model="sr"))
        loads_bps = evaluator.loads_under(Failure("", "srlg", down), self.matrix, self.lists)
        return {link.id: loads_bps[link.id] / link.capacity_bps for link in links}


@dataclass(frozen=True)
class Comparison:
    scenario: Scenario
    predicted: Mapping[str, float]
    measured: Measurement

    @property
    def error(self) -> float:
        """The largest over all links. A link that the daemon did not learn is predicted to be idle."""
        return max(
            abs(seen - self.predicted.get(link, 0)) for link, seen in self.measured.utilization.items()
        )

    @property
    def agrees(self) -> bool:
        return self.error <= TOLERANCE and not self.measured.lost


def each_link(network: Network) -> list[Scenario]:
    return [Scenario(link.id) for link in network.links if link.id < (link.reverse or "")]


def measure(lab: FrrLab, scenarios: Iterable[Scenario]) -> dict[Scenario, Measurement]:
    """Each in turn. Everything is up again afterwards."""
    blueprint = lab.blueprint
    seconds = FRAME_BITS * min(
        _PACKETS_PER_LINK / min(link.capacity_bps for link in blueprint.network.links),
        _MOST_PACKETS / sum(blueprint.matrix.values()),
    )
    measured = {}
    for scenario in scenarios:
        lab.fail(filter(None, [scenario.link]), filter(None, [scenario.router]))
        measured[scenario] = lab.measure(seconds)
    lab.fail()
    return measured


def compare(belief: Belief, measured: Mapping[Scenario, Measurement]) -> list[Comparison]:
    return [Comparison(scenario, belief.predict(scenario), one) for scenario, one in measured.items()]


def worst(comparisons: Iterable[Comparison]) -> float:
    """As measured."""
    return max(max(one.measured.utilization.values()) for one in comparisons)


def settled_belief(daemon: Operations) -> Belief:
    """Once it has pushed, has nothing more to change, and has found the same matrix twice in a row.

    What the lab really sends plays no part in this.
    """
    previous: Matrix = {}
    seen = None
    for _ in range(_MOST_CYCLES):
        seen = next_cycle(daemon, seen)
        if seen.outcome not in ("applied", "unchanged"):
            continue
        belief = _belief(daemon)
        steady = all(abs(previous.get(pair, 0) - bps) <= _STEADY * bps for pair, bps in belief.matrix.items())
        if seen.outcome == "unchanged" and belief.lists and steady and daemon.status().last_cycle == seen:
            return belief
        previous = belief.matrix
    raise LabError(f"the daemon did not settle in {_MOST_CYCLES} cycles: {seen and seen.summary}")


def next_cycle(daemon: Operations, after: CycleRecord | None) -> CycleRecord:
    wait_until(lambda: daemon.status().last_cycle in (None, after) and "none has ended", "a cycle")
    return daemon.history(1).cycles[0]


def _belief(daemon: Operations) -> Belief:
    learned = parse_yaml(daemon.snapshot(), "the daemon's snapshot")
    lists = (
        Lsp(one.head, one.tail, (), one.share, one.weight, one.segments)
        for one in daemon.view().deployed.lsps
    )
    return Belief(learned.network, learned.matrix or {}, tuple(lists))

"""One network and one matrix under several sets of LSPs, each evaluated at most once."""

from __future__ import annotations

from collections.abc import Iterable

from fewpath.schema.report import FailureName, Figures, LinkLoad, LinkName
from fewpath_planner.model import Lsp, Matrix, Network, among, count_lsps, unsteerable
from fewpath_planner.routing.evaluate import Evaluation, Evaluator
from fewpath_planner.routing.failures import Failure
from fewpath_planner.routing.graph import Floats
from fewpath_planner.routing.names import link_names

Lsps = tuple[Lsp, ...]


def in_order(lsps: Iterable[Lsp]) -> Lsps:
    return tuple(sorted(lsps, key=lambda lsp: lsp.key))


class Routings:
    """Demands of routers that have left a live topology load no link; `absent` holds them."""

    def __init__(self, evaluator: Evaluator, matrix: Matrix, whole: Network | None = None) -> None:
        """`whole` is the network before a what-if took links out of it. Those left keep their names."""
        self.evaluator = evaluator
        self.network = evaluator.network
        known = self.network.router
        self.absent = {
            pair: bps for pair, bps in matrix.items() if pair[0] not in known or pair[1] not in known
        }
        self.matrix = among(self.network, matrix) if self.absent else matrix
        self.demands = evaluator.graph.demands(self.matrix)
        self.demands_bps = self.demands.whole_bps
        self.absent_bps = sum(sorted(self.absent.values()))
        self.total_bps = float(self.demands_bps.sum()) + self.absent_bps
        absent_parts = (bps for pair, bps in unsteerable(matrix).items() if pair in self.absent)
        self.unsteerable_bps = float(self.demands.unsteerable_bps.sum()) + sum(sorted(absent_parts))
        self._evaluations: dict[Lsps, Evaluation] = {}
        self._tables: dict[Lsps, Floats] = {}
        self.link_names = link_names(whole or self.network)

    def evaluation(self, lsps: Lsps) -> Evaluation:
        if lsps not in self._evaluations:
            self._evaluations[lsps] = self.evaluator.evaluate_demands(self.demands, lsps)
        return self._evaluations[lsps]

    def table(self, lsps: Lsps) -> Floats:
        """Utilizations, with a column for each link. Row 0 is the working state, then each failure."""
        if lsps not in self._tables:
            loads_bps = self.evaluator.demand_table(self.demands, lsps)
            self._tables[lsps] = loads_bps / self.evaluator.graph.capacity_bps
        return self._tables[lsps]

    def figures(self, lsps: Lsps, evaluation: Evaluation | None = None) -> Figures:
        evaluation = evaluation or self.evaluation(lsps)
        return Figures(
            working=evaluation.working,
            worst=evaluation.worst,
            worst_link=None if evaluation.worst_link is None else self.link_name(evaluation.worst_link),
            worst_failure=self.failure_name(evaluation.worst_failure),
            lsps=count_lsps(lsps),
            policies=count_lsps(lsp for lsp in lsps if lsp.segments),
        )

    def link_load(self, evaluation: Evaluation, link_id: str) -> LinkLoad:
        load = evaluation.links[link_id]
        return LinkLoad(working=load.working, worst=load.worst, failure=self.failure_name(load.failure))

    def link_name(self, link_id: str) -> LinkName:
        link = self.network.link[link_id]
        return LinkName(id=link.id, source=link.source, target=link.target, name=self.link_names[link_id])

    def failure_name(self, failure: Failure | None) -> FailureName | None:
        if failure is None:
            return None
        return FailureName(id=failure.name, kind=failure.kind, label=self.failure_label(failure))

    def failure_label(self, failure: Failure) -> str:
        if failure.kind == "router":
            return f"router {failure.name}"
        if failure.kind == "srlg":
            return f"group {failure.name}"
        return self.link_names[failure.name]

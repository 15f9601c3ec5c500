"""The loads of a network under given LSPs, or under the IGP alone. Nothing is optimized."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from fewpath.api import rows
from fewpath.api.keywords import check_known, plan_settings, takes_settings
from fewpath.api.lsps import GivenLsps, given_lsps
from fewpath.api.messages import for_python
from fewpath.api.network import LoadedNetwork, inputs
from fewpath.api.rows import Row
from fewpath.api.showing import Mapped, page
from fewpath.report.blocks import Block, Heading, Paragraph, Table
from fewpath.report.build import build_view
from fewpath.report.estimates import estimate_blocks, estimate_fit, estimated_note
from fewpath.report.link_rows import LinkRow, link_table
from fewpath.report.lsps import lsp_figures
from fewpath.report.outline import figures_table
from fewpath.report.routings import Routings, in_order
from fewpath.report.steered import count_text, plural
from fewpath.report.text import failure_text, percent, rate
from fewpath.schema.report import Figures, LspFigures
from fewpath_planner.model import Lsp
from fewpath_planner.routing import evaluate as routing
from fewpath_planner.routing.names import with_link_ids
from fewpath_planner.settings import PlanSettings


@dataclass(frozen=True, repr=False, eq=False)
class Evaluation(Mapped):
    """Utilizations, as ratios, with no failure and under each one."""

    network: LoadedNetwork
    settings: PlanSettings
    lsps: tuple[Lsp, ...]
    figures: Figures
    """The highest utilizations, with the link and the failure of the worst."""
    _lsp_figures: tuple[LspFigures, ...]
    _loads: Mapping[str, routing.Evaluation]
    _outline: tuple[Block, ...]

    @property
    def working(self) -> float:
        """The highest utilization with no failure."""
        return self.figures.working

    @property
    def worst(self) -> float:
        """The highest utilization under any of the failures."""
        return self.figures.worst

    @property
    def stranded_bps(self) -> float:
        """Traffic that has no path even with no failure. `failure_rows` has what each failure adds."""
        return self._loads[""].stranded_bps

    def lsp_rows(self) -> list[Row]:
        return rows.lsp_rows(self._lsp_figures)

    def link_rows(self) -> list[Row]:
        return rows.link_rows(self.network.topology, self._loads)

    def failure_rows(self) -> list[Row]:
        return rows.failure_rows(self._loads)

    def to_html(self) -> str:
        topology, matrix = inputs(self.network, self.settings)
        return page(
            build_view(topology, matrix, self.lsps, self.lsps, self.settings), None, self.network.name
        )

    def _gist(self) -> str:
        routed = count_text(self.lsps) if self.lsps else "IGP alone"
        figures = f"working {percent(self.working)}, worst {percent(self.worst)}"
        return f"{routed}, {figures}{estimated_note(self.network.estimate)}"

    def _blocks(self) -> tuple[Block, ...]:
        return self._outline


@takes_settings
def evaluate(network: LoadedNetwork, lsps: GivenLsps | None = None, **settings: object) -> Evaluation:
    """Route the traffic over these LSPs and the IGP, with no failure and under each one.

    `lsps` holds `Lsp` objects or paths of router names, or names a file from `fewpath plan --json`.
    By default they are those of a snapshot, and otherwise there are none.
    """
    check_known(settings, evaluate)
    with for_python() as warn:
        chosen = plan_settings(settings, warn)
        topology, matrix = inputs(network, chosen)
        chosen = with_link_ids(chosen, topology)
        routed = in_order((network.lsps or ()) if lsps is None else given_lsps(lsps, network))
        routings = Routings(routing.Evaluator(topology, chosen), matrix)
        loads = {"igp_": routings.evaluation(()), "": routings.evaluation(routed)}
        figures, outline = routings.figures(routed), tuple(_outline(routings, routed))
        return Evaluation(network, chosen, routed, figures, lsp_figures(routings, routed), loads, outline)


def _outline(routings: Routings, lsps: tuple[Lsp, ...]) -> Iterator[Block]:
    loads = routings.evaluation(lsps)
    figures = routings.figures(lsps)
    given = [(f"With the {plural([figures])}", figures)] if lsps else []
    yield Heading("Evaluation", level=1)
    yield from estimate_blocks(estimate_fit(routings.matrix))
    yield figures_table([("IGP", routings.figures(())), *given], routings.evaluator.settings.model)
    lost = [(None, loads.stranded_bps), *((load.failure, load.stranded_bps) for load in loads.failures)]
    stranded = [
        (failure_text(routings.failure_name(failure)), rate(bps))
        for failure, bps in sorted(lost, key=lambda entry: -entry[1])
        if bps > 0
    ]
    if stranded:
        yield Heading("Stranded traffic")
        yield Paragraph("This traffic has no path at all. It is left out of the utilizations.")
        yield Table(("Failure", "Stranded"), stranded, numeric=(1,))
    hottest = [
        LinkRow(
            routings.link_name(link_id),
            (percent(load.working), percent(load.worst)),
            routings.failure_name(load.failure),
        )
        for link_id, load in sorted(loads.links.items(), key=lambda entry: -entry[1].worst)
    ]
    yield Heading("Hottest links")
    yield link_table(("Link", "Working", "Worst", "Failure"), hottest)

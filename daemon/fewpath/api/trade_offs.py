"""What each of several budgets of LSPs buys on a loaded network."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from fewpath.api.keywords import check_known, plan_settings, takes_settings
from fewpath.api.messages import Warn, for_python
from fewpath.api.network import LoadedNetwork
from fewpath.api.planning import prepared
from fewpath.api.rows import Row
from fewpath.api.showing import Printed
from fewpath.report.blocks import Block
from fewpath.report.budgets.trade_off import trade_off_blocks, trade_off_report
from fewpath.report.estimates import estimated_note
from fewpath.report.pictures import check_chart_name
from fewpath.report.routings import Routings
from fewpath.report.text import counted, percent
from fewpath.schema.trade_off import TradeOffReport
from fewpath_planner.settings import PlanSettings
from fewpath_planner.tuning import trade_off as planner


@dataclass(frozen=True, repr=False, eq=False)
class TradeOff(Printed):
    """The worst utilization against the budget. `plan` with a row's `max_lsps` gives that row's LSPs."""

    report: TradeOffReport
    """The document behind `fewpath plan --trade-off --json`."""

    @property
    def knee(self) -> int | None:
        """The budget at which more LSPs begin to buy much less. None if none buys anything."""
        return self.report.knee

    @property
    def lower_bound(self) -> float:
        """No number of LSPs can bring the worst utilization below this."""
        return self.report.lower_bound

    def budget_rows(self) -> list[Row]:
        return [row.model_dump() for row in self.report.rows]

    def write_chart(self, path: str | os.PathLike[str]) -> None:
        """As PNG, SVG or PDF, by the file's name."""
        from fewpath.report.budgets.chart import write_chart

        check_chart_name(Path(path))
        write_chart(self.report, Path(path))

    def _gist(self) -> str:
        knee = "".join(
            f", knee at {row.max_lsps} ({percent(row.worst)})" for row in self.report.rows if row.knee
        )
        budgets, igp = counted(len(self.report.rows), "budget"), percent(self.report.igp.worst)
        return f"{budgets}, IGP alone {igp}{knee}{estimated_note(self.report.estimate)}"

    def _blocks(self) -> Iterable[Block]:
        return trade_off_blocks(self.report)


@takes_settings
def trade_off(network: LoadedNetwork, **settings: object) -> TradeOff:
    """Plan for budgets of 1, 2, 3, 5, 10 and more LSPs, up to `max_lsps` if that is given.

    The keywords are those of `plan`.
    """
    check_known(settings, trade_off)
    with for_python() as warn:
        return make_trade_off(network, plan_settings(settings, warn), warn)


def make_trade_off(
    network: LoadedNetwork,
    settings: PlanSettings,
    warn: Warn,
    on_budget: Callable[[int], None] = lambda most: None,
) -> TradeOff:
    evaluator, matrix = prepared(network, settings, warn)
    found = planner.trade_off(
        evaluator.network, matrix, evaluator.settings, evaluator=evaluator, on_budget=on_budget
    )
    return TradeOff(trade_off_report(Routings(evaluator, matrix), found))

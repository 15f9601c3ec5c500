"""Results as flat rows, which `pandas.DataFrame` and `csv.DictWriter` take as they are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from fewpath.schema.report import LspFigures
from fewpath_planner.model import Network

if TYPE_CHECKING:
    from fewpath_planner.routing.evaluate import Evaluation

Row = dict[str, str | float | bool | None]


def flat(values: Mapping[str, object]) -> Row:
    """A sequence of names becomes one text, so that every cell can be sorted, grouped and saved."""
    return {
        name: value if isinstance(value, str | int | float | None) else _joined(name, value)
        for name, value in values.items()
    }


def _joined(name: str, value: object) -> str:
    separator = " > " if name in ("routers", "segments") else ", "
    return separator.join(map(str, value)) if isinstance(value, Iterable) else str(value)


def lsp_rows(lsps: Iterable[LspFigures]) -> list[Row]:
    return [flat(lsp.model_dump()) for lsp in lsps]


def link_rows(topology: Network, routings: Mapping[str, Evaluation]) -> list[Row]:
    """`routings` go by the prefix of their columns."""
    rows: list[Row] = []
    for link in topology.links:
        row: Row = {"link": link.id, "source": link.source, "target": link.target}
        row |= {"capacity_bps": link.capacity_bps, "metric": link.metric}
        for prefix, evaluation in routings.items():
            load = evaluation.links[link.id]
            row[f"{prefix}working"], row[f"{prefix}worst"] = load.working, load.worst
            row[f"{prefix}worst_failure"] = None if load.failure is None else load.failure.name
        rows.append(row)
    return rows


def failure_rows(routings: Mapping[str, Evaluation]) -> list[Row]:
    rows: list[Row] = []
    for loads in zip(*(evaluation.failures for evaluation in routings.values()), strict=True):
        row: Row = {"failure": loads[0].failure.name, "kind": loads[0].failure.kind}
        for prefix, load in zip(routings, loads, strict=True):
            row[f"{prefix}worst"], row[f"{prefix}worst_link"] = load.utilization, load.link
            row[f"{prefix}stranded_bps"] = load.stranded_bps
        rows.append(row)
    return rows

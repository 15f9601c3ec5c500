"""Failures, growth, capacities and metrics, tried on a loaded network."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fewpath.api import rows
from fewpath.api.keywords import check_known, plan_settings, takes, validated
from fewpath.api.lsps import GivenLsps, from_figures, given_lsps
from fewpath.api.messages import for_python
from fewpath.api.network import LoadedNetwork, inputs
from fewpath.api.rows import Row
from fewpath.api.showing import Mapped, Printed, page
from fewpath.config.planning import ConstraintsSection, PlanningSection
from fewpath.report.blocks import Block
from fewpath.report.estimates import estimated_note
from fewpath.report.steered import plural
from fewpath.report.text import percent, rate
from fewpath.report.what_if_outline import what_if_blocks
from fewpath.schema.report import Figures, WhatIfRequest, WhatIfResult
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.units import parse_rate
from fewpath_planner.model import Lsp, scaled
from fewpath_planner.routing.names import with_link_ids
from fewpath_planner.settings import PlanSettings, counted_as


@dataclass(frozen=True, repr=False, eq=False)
class WhatIf(Mapped):
    """A changed network. In its figures, `working` is as asked for, and `worst` after one more failure."""

    result: WhatIfResult
    """The document that `fewpath what-if --json` prints."""
    _asked: tuple[LoadedNetwork, PlanSettings, tuple[Lsp, ...]] | None = None
    """None when a daemon answered, from inputs that only it has."""

    @property
    def before(self) -> Figures:
        """Today's network and LSPs, with nothing changed."""
        return self.result.before

    @property
    def today(self) -> Figures:
        """The changed network with today's LSPs, on their bypasses where they cross a failed link."""
        return self.result.today.figures

    @property
    def replanned(self) -> Figures | None:
        return None if self.result.replanned is None else self.result.replanned.figures

    @property
    def stranded_bps(self) -> float:
        return self.result.stranded_bps

    def link_rows(self) -> list[Row]:
        """Hottest first. A daemon tells of the hottest links only."""
        found: list[Row] = []
        for one in self.result.hottest:
            row: Row = {"link": one.link.id, "source": one.link.source, "target": one.link.target}
            row["capacity_bps"] = one.capacity_bps
            for name, load in (("before", one.before), ("today", one.today), ("replanned", one.replanned)):
                if load is not None:
                    row |= {f"{name}_working": load.working, f"{name}_worst": load.worst}
            found.append(row)
        return found

    def lsp_rows(self) -> list[Row]:
        """The re-planned LSPs."""
        return rows.lsp_rows(self.result.report.lsps if self.result.report else ())

    def to_html(self) -> str:
        """The changed network, once the LSPs that it breaks are torn down."""
        from fewpath.report.routings import in_order
        from fewpath.report.view import network_view
        from fewpath.report.what_if import apply_request, surviving

        if self._asked is None:
            raise InputError("a daemon's answer has no map; ask fewpath.what_if about its snapshot()")
        (network, settings, today), request, report = self._asked, self.result.request, self.result.report
        topology, matrix = inputs(network, settings)
        edited, down = apply_request(topology, settings, request)
        changed = surviving(edited, down, scaled(matrix, request.scale), settings)
        planned = today if report is None else from_figures(report.lsps)
        return page(
            network_view(changed, in_order(today), in_order(planned)), report, f"What if: {network.name}"
        )

    def _repr_html_(self) -> str:
        return Printed._repr_html_(self) if self._asked is None else super()._repr_html_()

    def _gist(self) -> str:
        states = (
            (f"today's {plural([self.result.before], counted_as(self.result.model)[1])}", self.today),
            ("re-planned", self.replanned),
        )
        parts = [f"{name} {percent(one.working)} (worst {percent(one.worst)})" for name, one in states if one]
        parts += [f"{rate(self.stranded_bps)} stranded"] if self.stranded_bps else []
        return ", ".join(parts) + estimated_note(self.result.estimate)

    def _blocks(self) -> Iterable[Block]:
        return what_if_blocks(self.result)


@takes(WhatIfRequest, PlanningSection, ConstraintsSection)
def what_if(network: LoadedNetwork, *, lsps: GivenLsps | None = None, **keywords: object) -> WhatIf:
    """Show a changed network with today's LSPs and after re-planning.

    The changes are `fail_links`, `fail_routers`, `fail_srlgs`, `scale`, `capacities_bps` and `metrics`.
    Today's `lsps` are by default those of a snapshot, or else the plan for the unchanged network.
    """
    check_known(keywords, what_if)
    changes = {name: keywords.pop(name) for name in WhatIfRequest.model_fields if name in keywords}
    with for_python() as warn:
        return try_changes(network, plan_settings(keywords, warn), request_of(changes), lsps)


def try_changes(
    network: LoadedNetwork,
    settings: PlanSettings,
    request: WhatIfRequest,
    lsps: GivenLsps | None,
    *,
    max_rows: int | None = None,
    how_to_give_lsps: str = "lsps= gives",
) -> WhatIf:
    # Imported here, because asking a running daemon needs no solver.
    from fewpath.report.what_if import apply_request, run_what_if
    from fewpath_planner.optimize import optimize

    topology, matrix = inputs(network, settings)
    settings = with_link_ids(settings, topology)
    # A misspelled name is refused now, not after today's LSPs have been planned.
    apply_request(topology, settings, request)
    if lsps is None and network.lsps is None:
        today = optimize(topology, matrix, settings).lsps
        note = f"the plan for the unchanged files; {how_to_give_lsps} others."
    elif isinstance(lsps, str | os.PathLike):
        today, note = given_lsps(lsps, network), f"those in {lsps}."
    else:
        today = (network.lsps or ()) if lsps is None else given_lsps(lsps, network)
        note = f"those {'of the snapshot' if lsps is None else 'given'}."
        note = note if today else ""
    result = run_what_if(topology, matrix, today, settings, request, max_rows=max_rows)
    held = plural([result.before], counted_as(settings.model)[1])
    note = f"Today's {held} are {note}" if note else "Today the network runs on the IGP alone."
    return WhatIf(result.model_copy(update={"notes": (note, *result.notes)}), (network, settings, today))


def request_of(changes: Mapping[str, Any]) -> WhatIfRequest:
    """Capacities may be written with a unit, and a router that a graph numbered may be given as a number."""
    values = dict(changes)
    if isinstance(capacities := values.get("capacities_bps"), Mapping):
        values["capacities_bps"] = {link: _capacity(link, value) for link, value in capacities.items()}
    routers = values.get("fail_routers")
    if isinstance(routers, str | int):
        values["fail_routers"] = str(routers)
    elif isinstance(routers, Iterable):
        values["fail_routers"] = list(map(str, routers))
    return validated(WhatIfRequest, values)


def _capacity(link: object, value: object) -> object:
    try:
        return parse_rate(value) if isinstance(value, str) else value
    except ValueError as error:
        raise InputError(f"capacities_bps[{link!r}] is {value!r}: {error}") from None

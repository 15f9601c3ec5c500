"""A topology with its traffic: what the API loads, and what it asks questions about."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass

from fewpath.api.messages import for_python
from fewpath.api.rows import Row, flat
from fewpath.api.showing import Mapped, page
from fewpath.report.blocks import Block, Bullets, Heading, Paragraph
from fewpath.report.estimates import estimate_blocks, estimate_fit
from fewpath.report.steered import count_text
from fewpath.report.text import counted, rate
from fewpath.schema.report import EstimateFit
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.syntax.csv_headers import ESTIMATED_COLUMN
from fewpath_planner.model import Lsp, Matrix, Network, unsteerable
from fewpath_planner.routing.checks import check_constraints
from fewpath_planner.settings import PlanSettings


@dataclass(frozen=True, repr=False, eq=False)
class LoadedNetwork(Mapped):
    """From `load`, or from a daemon's `snapshot`. A notebook shows its map under today's routing."""

    name: str
    topology: Network
    matrix: Matrix | None
    """Demands in bit/s by (head, tail). None if there was no traffic to load."""
    lsps: tuple[Lsp, ...] | None = None
    """What is deployed. A snapshot knows, and `load` can be told."""
    warnings: tuple[str, ...] = ()

    @property
    def routers(self) -> tuple[str, ...]:
        """The names that a demand may use."""
        return tuple(router.name for router in self.topology.routers if not router.pseudonode)

    @property
    def unsteerable(self) -> Matrix:
        """The part of each demand, in bit/s, that stays on the IGP whatever LSPs there are."""
        return unsteerable(self.matrix or {})

    @property
    def estimate(self) -> EstimateFit | None:
        """How well the matrix fits the link loads that it was estimated from. None if it is no estimate."""
        return estimate_fit(self.matrix or {})

    def link_rows(self) -> list[Row]:
        """One row for each direction of a link."""
        rows = (flat(asdict(link)) for link in self.topology.links)
        return [{"link": row.pop("id"), **row} for row in rows]

    def demand_rows(self) -> list[Row]:
        """One row for each demand. `load` takes them back."""
        parts = self.unsteerable
        mark: Row = {ESTIMATED_COLUMN: True} if self.estimate else {}
        return [
            {
                "head": head,
                "tail": tail,
                "rate_bps": bps,
                "unsteerable_bps": parts.get((head, tail), 0.0),
                **mark,
            }
            for (head, tail), bps in (self.matrix or {}).items()
        ]

    def to_yaml(self) -> str:
        """The topology and traffic as one file that `load` and the commands read."""
        from fewpath_adapters.files.formats.native_dump import dump_yaml

        return dump_yaml(self.topology, self.matrix)

    def to_html(self) -> str:
        from fewpath.report.build import build_view

        lsps = self.lsps or ()
        with for_python():
            return page(
                build_view(self.topology, self.matrix or {}, lsps, lsps, PlanSettings()), None, self.name
            )

    def _gist(self) -> str:
        parts = [counted(len(self.routers), "router"), counted(len(self.topology.links), "directed link")]
        if self.matrix is None:
            parts.append("no traffic")
        else:
            demands = counted(len(self.matrix), "estimated demand" if self.estimate else "demand")
            parts.append(f"{demands} of {rate(math.fsum(self.matrix.values()))}")
        if self.unsteerable:
            parts.append(f"{rate(math.fsum(self.unsteerable.values()))} unsteerable")
        if self.lsps is not None:
            parts.append(count_text(self.lsps))
        return ", ".join(parts)

    def _blocks(self) -> Iterator[Block]:
        yield Paragraph(f"{self.name}: {self._gist()}.")
        yield from estimate_blocks(self.estimate)
        if self.warnings:
            yield Heading("Warnings")
            yield Bullets(self.warnings)


def inputs(network: LoadedNetwork, settings: PlanSettings) -> tuple[Network, Matrix]:
    """The topology and matrix, once they are known to fit the settings."""
    if not isinstance(network, LoadedNetwork):
        raise TypeError(
            f"the network is of type {type(network).__name__}; pass it through fewpath.load first"
        )
    if network.matrix is None:
        raise InputError("holds no demands; add them with fewpath.load(network, traffic)", file=network.name)
    check_constraints(network.topology, settings.constraints)
    return network.topology, network.matrix

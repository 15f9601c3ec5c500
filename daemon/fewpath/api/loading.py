"""From files, or from a graph and demands in memory, to a loaded network."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fewpath.api.keywords import check_known, takes, validated
from fewpath.api.lsps import GivenLsps, given_lsps
from fewpath.api.messages import Warn, for_python, in_keywords
from fewpath.api.network import LoadedNetwork
from fewpath.report.text import rate
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions, load_matrix, load_topology
from fewpath_adapters.files.assembly.matrix import build_matrix
from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.formats import demand_rows, networkx_graph
from fewpath_adapters.files.loading import finish_topology
from fewpath_adapters.files.text import TextFile
from fewpath_planner import model
from fewpath_planner.model import Matrix, Network

File = str | os.PathLike[str]
Demands = File | Mapping[Any, Any] | Iterable[Any]

# Sums of the same rates in another order differ by less.
_ROUNDING = 1e-9


@takes(ReadOptions)
def load(
    topology: File | networkx_graph.Graph | LoadedNetwork,
    traffic: Demands | None = None,
    *,
    unsteerable: Demands | None = None,
    link_loads: Demands | None = None,
    lsps: GivenLsps | None = None,
    **options: object,
) -> LoadedNetwork:
    """Load a file of any format or a networkx graph, or give a loaded network other traffic.

    `traffic` is a file, a mapping such as {("a", "b"): "10G"}, rows of head, tail and rate, or a pandas
    frame. It replaces any demands that the topology holds. `unsteerable`, in the same forms, is the part
    of each demand that no LSP can carry. `link_loads`, in place of `traffic`, estimates a matrix from
    loads that were measured with `lsps` deployed. The other keywords supply what the inputs leave unsaid.
    """
    check_known(options, load)
    with for_python() as warn:
        reading = validated(ReadOptions, options)
        network = read_network(topology, traffic, reading, warn, unsteerable, link_loads, lsps)
    return replace(network, warnings=tuple(map(in_keywords, network.warnings)))


def read_network(
    topology: File | networkx_graph.Graph | LoadedNetwork,
    traffic: Demands | None,
    options: ReadOptions,
    warn: Warn,
    unsteerable: Demands | None = None,
    link_loads: Demands | None = None,
    lsps: GivenLsps | None = None,
) -> LoadedNetwork:
    if link_loads is not None and (traffic is not None or unsteerable is not None):
        raise InputError("give either a traffic matrix or link loads to estimate one from, not both")
    reader = _Reader(options, warn)
    network = reader.topology(topology)
    matrix = network.matrix if traffic is None else reader.matrix(traffic, network.topology, "the traffic")
    if lsps is not None:
        network = replace(network, lsps=given_lsps(lsps, network))
    if link_loads is not None:
        matrix = reader.estimate(link_loads, network)
    if unsteerable is not None:
        if matrix is None:
            raise InputError("unsteerable is a part of the traffic, and there is no traffic")
        matrix = _marked(matrix, reader.matrix(unsteerable, network.topology, "unsteerable", is_part=True))
    return replace(network, matrix=matrix, warnings=(*network.warnings, *reader.warnings))


class _Reader:
    """Warns after each input, so that an error in the next one loses no warning."""

    def __init__(self, options: ReadOptions, warn: Warn) -> None:
        self._options = options
        self._warn = warn
        self._node_names: Mapping[Hashable, str] = {}
        self.warnings: list[str] = []

    def topology(self, source: object) -> LoadedNetwork:
        if isinstance(source, LoadedNetwork):
            return source
        if isinstance(source, str | os.PathLike):
            name, loaded = Path(source).name, load_topology(Path(source), self._options)
        elif isinstance(source, networkx_graph.Graph):
            draft = Draft(TextFile("the graph", ""), self._options, "networkx", "topology")
            if not len(source.edges):
                raise draft.error("it has no edges")
            self._node_names = networkx_graph.read(draft, source)
            name, loaded = str(getattr(source, "name", "") or "graph"), finish_topology(_trusting(draft))
        else:
            raise TypeError(
                f"the topology is of type {type(source).__name__}; give a path or a networkx graph"
            )
        self._note(loaded.warnings)
        return LoadedNetwork(name, loaded.network, loaded.matrix)

    def matrix(self, source: Demands, topology: Network, name: str, *, is_part: bool = False) -> Matrix:
        if isinstance(source, str | os.PathLike):
            loaded = load_matrix(Path(source), topology, self._options)
            self._note(loaded.warnings)
            return loaded.matrix
        draft = Draft(TextFile(name, ""), self._options, "Python", "matrix")
        stated = demand_rows.read(draft, source, self._node_names)
        matrix = build_matrix(_trusting(draft), topology)
        if matrix or not is_part:
            self._note(draft.warnings)
        if isinstance(source, Mapping):
            matrix = model.as_estimate(dict(matrix), model.estimate_of(source) or draft.estimate)
            stated += [(*pair, str(bps)) for pair, bps in model.unsteerable(source).items()]
        if not stated:
            return matrix
        parts = Draft(
            TextFile(demand_rows.UNSTEERABLE_COLUMN, ""), ReadOptions(traffic_unit="bps"), "", "matrix"
        )
        demand_rows.read(parts, stated, self._node_names)
        return _marked(matrix, build_matrix(parts, topology))

    def estimate(self, source: Demands, network: LoadedNetwork) -> Matrix:
        from fewpath.api.estimating import estimated

        if network.matrix is not None:
            self._note([f"{network.name}: its demands were replaced by an estimate from the link loads"])
        return estimated(
            source, network.topology, network.lsps or (), self._options, lambda text: self._note([text])
        )

    def _note(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            self.warnings.append(warning)
            self._warn(warning)


def _trusting(draft: Draft) -> Draft:
    draft.unitless = {
        what: largest for what, largest in draft.unitless.items() if largest < demand_rows.SURELY_BPS
    }
    return draft


def _marked(matrix: Matrix, parts: Matrix) -> Matrix:
    for (head, tail), part_bps in parts.items():
        if part_bps > (whole_bps := matrix.get((head, tail), 0.0)) * (1 + _ROUNDING):
            raise InputError(
                f"the unsteerable part from {head!r} to {tail!r} is {rate(part_bps)}, "
                f"more than the whole demand of {rate(whole_bps)}"
            )
    return model.with_unsteerable(matrix, parts)

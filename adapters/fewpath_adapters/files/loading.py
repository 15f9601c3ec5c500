"""From a path to a network or a matrix, in any of the formats."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fewpath_adapters.files.assembly.matrix import LINK_LOADS_HINT, build_matrix
from fewpath_adapters.files.assembly.topology import NumberedNetwork, build_network
from fewpath_adapters.files.draft import Draft, Wanted
from fewpath_adapters.files.options import ReadOptions, option
from fewpath_adapters.files.recognize import read_as, read_draft
from fewpath_adapters.files.text import TextFile, read_text
from fewpath_planner.model import Matrix, Network


@dataclass(frozen=True)
class LoadedTopology:
    """`matrix` is None unless the same file holds demands."""

    network: Network
    matrix: Matrix | None
    warnings: tuple[str, ...]
    format: str


@dataclass(frozen=True)
class LoadedMatrix:
    matrix: Matrix
    warnings: tuple[str, ...]
    format: str


def load_topology(path: Path | str, options: ReadOptions | None = None) -> LoadedTopology:
    """Raises `InputError`. The warnings tell what was assumed or left out, and are for the operator."""
    return finish_topology(_draft(path, options or ReadOptions(), "topology"))


def load_matrix(path: Path | str, network: Network, options: ReadOptions | None = None) -> LoadedMatrix:
    """The matrix has no zeros and no self-demands. An empty one is returned, with a warning."""
    draft = _draft(path, options or ReadOptions(), "matrix")
    if draft.demands is None:
        hint = "; it holds links, so give it as the topology" if draft.links or draft.network else ""
        if draft.headed_as_loads:
            hint += f". If you have the links' loads and no matrix, {LINK_LOADS_HINT}"
        raise draft.error(f"this {draft.format} file holds no demands{hint}")
    return LoadedMatrix(_matrix(draft, network), tuple(draft.warnings), draft.format)


def parse_yaml(text: str, name: str) -> LoadedTopology:
    """The inverse of `dump_yaml`, for text that is in no file. `name` is what messages call it."""
    draft = Draft(TextFile(name, text), ReadOptions(), "YAML", "topology")
    read_as("native", draft)
    return finish_topology(draft)


def finish_topology(draft: Draft) -> LoadedTopology:
    network = draft.network or build_network(draft)
    matrix = None if draft.demands is None else _matrix(draft, network)
    return LoadedTopology(network, matrix, tuple(draft.warnings), draft.format)


def _draft(path: Path | str, options: ReadOptions, wanted: Wanted) -> Draft:
    return read_draft(read_text(path, options.encoding, archives=True), options, wanted)


def _matrix(draft: Draft, network: Network) -> Matrix:
    if not draft.numbered:
        return build_matrix(draft, network)
    numbers = {str(number): name for number, name in enumerate(_numbering(draft, network))}
    return build_matrix(draft, network, numbers)


def _numbering(draft: Draft, network: Network) -> Iterable[str]:
    if draft.routers:
        return draft.routers
    if draft.options.numbering is not None:
        graph = _draft(draft.options.numbering, draft.options, "topology")
        if not (graph.numbered and graph.routers):
            raise graph.error("the numbering must come from a REPETITA .graph file")
        return graph.routers
    if isinstance(network, NumberedNetwork):
        return network.numbering
    beside = Path(draft.file.name).with_suffix(".graph")
    if beside.is_file() and (graph := _draft(beside, draft.options, "topology")).numbered and graph.routers:
        draft.warn(f"took the routers' numbers from {beside.name}, since the topology has none")
        return graph.routers
    raise draft.error(
        "REPETITA demands refer to routers by number, and the topology is not a REPETITA file; name the "
        f"one that numbers them with {option('numbering', 'FILE.graph')}"
    )

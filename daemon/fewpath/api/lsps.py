"""LSPs as a program may give them: a file, `Lsp` objects, or paths of router names."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path
from unicodedata import normalize

from fewpath.api.network import LoadedNetwork
from fewpath.schema.report import LspFigures
from fewpath_adapters.errors import InputError
from fewpath_planner.model import Lsp, Network
from fewpath_planner.routing.names import LinkFinder, named

GivenLsps = str | os.PathLike[str] | Iterable[Lsp | Sequence[str]]


def given_lsps(given: GivenLsps, network: LoadedNetwork) -> tuple[Lsp, ...]:
    """An LSP that does not fit the topology is refused, unless it is deployed there, and so just down."""
    # Imported here, because a client of a daemon evaluates nothing.
    from fewpath.report.lsp_file import load_lsps, misfit

    topology = network.topology
    if isinstance(given, str | os.PathLike):
        return load_lsps(Path(given), topology)
    if not isinstance(given, Iterable):
        raise TypeError(f"lsps is of type {type(given).__name__}; give a list such as plan.lsps, or a file")
    items, deployed = list(given), set(network.lsps or ())
    lsps: dict[object, Lsp] = {}
    finder = LinkFinder(topology)
    for index, item in enumerate(items):
        place = f"lsps[{index}]"
        lsp = (
            replace(
                item, links=tuple(_id(finder, name) for name in item.links), segments=tuple(item.segments)
            )
            if isinstance(item, Lsp)
            else _along(item, topology, place)
        )
        if lsp.links and lsp.segments:
            raise InputError("give either links or segments", place=place)
        if not (lsp.is_intact(topology) or lsp in deployed):
            raise InputError(f"{misfit(lsp)} here", place=place)
        if lsps.setdefault(lsp.key, lsp) is not lsp:
            raise InputError("this LSP is listed twice", place=place)
    paths = Counter(lsp.pair for lsp in lsps.values())
    return tuple(
        lsp if isinstance(item, Lsp) else replace(lsp, share=1 / paths[lsp.pair], weight=1)
        for item, lsp in zip(items, lsps.values(), strict=True)
    )


def from_figures(figures: Iterable[LspFigures]) -> tuple[Lsp, ...]:
    return tuple(Lsp(**{field.name: getattr(one, field.name) for field in fields(Lsp)}) for one in figures)


def _id(finder: LinkFinder, name: str) -> str:
    found = finder.every(name) if isinstance(name, str) else ()
    return found[0] if len(found) == 1 else name


def _along(path: object, topology: Network, place: str) -> Lsp:
    if isinstance(path, str) or not isinstance(path, Sequence) or len(path) < 2:
        raise InputError('give an Lsp, or its routers from head to tail, as in ["a", "c", "b"]', place=place)
    routers = [normalize("NFC", str(router)) for router in path]
    if len(set(routers)) < len(routers):
        raise InputError("the path visits a router twice", place=place)
    links = []
    for source, target in pairwise(routers):
        found = [link.id for link in topology.links if (link.source, link.target) == (source, target)]
        if not found:
            raise InputError(f"no link leads from {source!r} to {target!r}", place=place)
        if len(found) > 1:
            choices = ", ".join(map(repr, named(topology, found)))
            raise InputError(f"the links {choices} are parallel; give an Lsp that names one", place=place)
        links += found
    return Lsp(routers[0], routers[-1], tuple(links))

"""Routers that would not take the model's paths: the links that this closes, and what to say of it.

Withdrawing the LSPs that depend on such a router would move traffic at once, to avert what only a failure
would bring. So they stay, none is added, and the operator is told.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from fewpath.report.text import counted
from fewpath_adapters.routers.device import Caveat
from fewpath_planner.model import Lsp, Network
from fewpath_planner.routing.names import named

_EXAMPLES = 8


@dataclass(frozen=True)
class Closure:
    router: str
    caveat: Caveat
    links: frozenset[str]
    names: tuple[str, ...] = ()
    """The same links, for people."""


def closures(network: Network, caveats: Mapping[str, Sequence[Caveat]]) -> list[Closure]:
    """Of the caveats that matter in this network."""
    found = (Closure(name, one, one.closes(network, name)) for name, own in caveats.items() for one in own)
    return [replace(one, names=tuple(named(network, one.links))) for one in found if one.links]


def closure_warnings(found: Sequence[Closure], deployed: Iterable[Lsp]) -> list[str]:
    warnings = [
        f"Closed to new LSPs: {_some(one.names)}. On {one.router}, {one.caveat.unmet.detail}."
        for one in found
        if not one.caveat.of_bypasses
    ]
    if astray := [one for one in found if one.caveat.of_bypasses]:
        links = {link for one in astray for link in one.links}
        text = (
            f"No new LSP starts at or crosses {_some({one.router for one in astray})} until the bypasses "
            f"there are the model's ({astray[0].router}: {astray[0].caveat.unmet.detail}); "
            "`fewpath check` prints the lines to add."
        )
        if exposed := sum(not links.isdisjoint(lsp.links) for lsp in deployed):
            text = (
                f"The figures for failures do not hold: other bypasses than the model's protect "
                f"{counted(exposed, 'LSP')} of ours, which fewpath leaves in place. {text}"
            )
        warnings.insert(0, text)
    return warnings


def router_faults(found: Sequence[Closure], router: str, deployed: Iterable[Lsp]) -> list[str]:
    """For the router's line in `status`."""
    own = [one for one in found if one.router == router and one.caveat.of_bypasses]
    faults = [one.caveat.unmet.detail for one in own]
    if own and (exposed := sum(not own[0].links.isdisjoint(lsp.links) for lsp in deployed)):
        faults[-1] += (
            f"; the figures for failures do not hold for the {counted(exposed, 'LSP')} that it protects"
        )
    return faults


def _some(names: Iterable[str]) -> str:
    ordered = sorted(names)
    more = f" and {len(ordered) - _EXAMPLES} more" if len(ordered) > _EXAMPLES else ""
    return ", ".join(ordered[:_EXAMPLES]) + more

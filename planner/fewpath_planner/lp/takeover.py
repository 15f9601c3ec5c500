"""The load of a pair's split when a router's failure takes some of its routes down.

The routes that are left share the traffic by weight, so this is the one place where load is not linear in
the shares. It is linear for a single route, whose traffic falls to the IGP.
"""

from __future__ import annotations

from collections import defaultdict

from fewpath_planner.lp.effects import Effect, IgpLoads
from fewpath_planner.lp.routes import Routes
from fewpath_planner.lp.splits import Split
from fewpath_planner.routing.graph import Path


def split_loads(routes: Routes, on_igp: IgpLoads, pair: int, split: Split) -> list[tuple[Effect, float]]:
    """The loads of one bit/s, each with its factor, but for the part that the split leaves to the IGP.

    A share with an empty route loads nothing, and never goes down.
    """
    parts = [(routes.load(path), share) for path, share in split if path]
    needs = [routes.needs(path) for path, _ in split]
    taken: dict[Path | None, dict[int, float]] = defaultdict(dict)
    for scenario in sorted(set().union(*needs)):
        up = [route for route, needed in zip(split, needs, strict=True) if scenario not in needed]
        freed = sum(share for (_, share), needed in zip(split, needs, strict=True) if scenario in needed)
        if left := sum(share for _, share in up):
            for path, share in up:
                taken[path][scenario] = freed * share / left
        else:
            taken[None][scenario] = freed
    taken.pop((), None)
    return parts + [
        (on_igp.only_in(on_igp[pair] if path is None else routes.load(path), factors), 1.0)
        for path, factors in taken.items()
    ]

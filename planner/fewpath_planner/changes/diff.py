"""The difference between two sets of LSPs: what a preview lists and a rollout carries out."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from fewpath_planner.model import Lsp, steering_key

# Shares closer than this differ only by floating-point rounding.
_SAME_SHARE = 1e-9


@dataclass(frozen=True)
class LspChange:
    """An LSP that keeps its path and gets another share or weight."""

    before: Lsp
    after: Lsp

    @property
    def moves_traffic(self) -> bool:
        """False when only the weight differs, as from 1:1 to 2:2."""
        return not math.isclose(self.before.share, self.after.share, rel_tol=0, abs_tol=_SAME_SHARE)


@dataclass(frozen=True)
class LspDiff:
    """True when any router's configuration would change. Each part is sorted by head, tail and path."""

    added: tuple[Lsp, ...] = ()
    removed: tuple[Lsp, ...] = ()
    changed: tuple[LspChange, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.changed)

    @property
    def count(self) -> int:
        """The LSPs added, removed or given another share. A policy counts once, whatever its lists do."""
        moved = (change.after for change in self.changed if change.moves_traffic)
        return len({steering_key(lsp) for lsp in (*self.added, *self.removed, *moved)})

    @property
    def heads(self) -> tuple[str, ...]:
        """The head-ends whose configuration changes, sorted."""
        touched = (*self.added, *self.removed, *(change.after for change in self.changed))
        return tuple(sorted({lsp.head for lsp in touched}))


def diff_lsps(before: Iterable[Lsp], after: Iterable[Lsp]) -> LspDiff:
    """Match LSPs by head, tail and path. An LSP that moves to another path is one removed and one added."""
    old = {lsp.key: lsp for lsp in before}
    new = {lsp.key: lsp for lsp in after}
    kept = (LspChange(old[key], new[key]) for key in sorted(old.keys() & new.keys()))
    return LspDiff(
        added=tuple(new[key] for key in sorted(new.keys() - old.keys())),
        removed=tuple(old[key] for key in sorted(old.keys() - new.keys())),
        changed=tuple(
            change for change in kept if change.moves_traffic or change.before.weight != change.after.weight
        ),
    )

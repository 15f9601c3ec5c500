"""What all charts in files share. It loads matplotlib only through the figures that it is given."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from fewpath_adapters.errors import InputError, RunError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")
# From the Okabe-Ito palette, which stays distinct with every common color blindness.
IGP, LSPS, BOUND, CHANGES = "#D55E00", "#0072B2", "#009E73", "#E69F00"


def is_chart(path: Path) -> bool:
    return path.suffix.lower() in _SUFFIXES


def check_chart_name(path: Path) -> None:
    if not is_chart(path):
        raise InputError(f"a chart's name must end in one of {', '.join(_SUFFIXES)}", file=path)


def save_chart(figure: Figure, path: Path, columns: int = 3) -> None:
    """`columns` are those of each legend."""
    for axes in figure.axes:
        axes.set_ylim(bottom=0)
        axes.grid(axis="y", alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, borderaxespad=0)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure.savefig(path)
    except OSError as error:
        raise RunError(f"{path}: cannot write the file: {error.strerror}") from None

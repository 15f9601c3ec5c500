"""LSPs read back from JSON that fewpath wrote: a plan, or the running daemon's view of the network."""

from __future__ import annotations

import json
from pathlib import Path

from pydantic import Field, TypeAdapter, ValidationError

from fewpath.schema.report import Name, Part
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.text import read_text
from fewpath_planner.model import Lsp, ModelError, Network
from fewpath_planner.routing.evaluate import carrying


class _SavedLsp(Part):
    head: Name
    tail: Name
    links: tuple[Name, ...] = ()
    segments: tuple[Name, ...] = ()
    share: float = Field(ge=0, le=1)
    weight: int | None = Field(None, ge=0)
    up: bool = True


def load_lsps(path: Path, network: Network) -> tuple[Lsp, ...]:
    """An LSP that does not fit the network is refused, unless the file itself says that it is down."""
    lsps: dict[object, Lsp] = {}
    for number, saved in enumerate(_saved_lsps(path), start=1):
        lsp = Lsp(saved.head, saved.tail, saved.links, saved.share, saved.weight, saved.segments)
        if bool(lsp.links) == bool(lsp.segments) and (lsp.links or saved.up):
            raise InputError("give either links or segments", file=path, place=f"LSP {number}")
        if saved.up and not lsp.is_intact(network):
            raise InputError(f"{misfit(lsp)} in this topology", file=path, place=f"LSP {number}")
        if lsps.setdefault(lsp.key, lsp) is not lsp:
            raise InputError("this LSP is listed twice", file=path, place=f"LSP {number}")
    try:
        carrying(network, lsps.values())
    except ModelError as error:
        raise InputError(str(error), file=path) from None
    return tuple(lsps.values())


def misfit(lsp: Lsp) -> str:
    """What is wrong with an LSP that is not intact."""
    what = "segments are no list" if lsp.segments else "links are no path"
    return f"its {what} from {lsp.head!r} to {lsp.tail!r}"


def _saved_lsps(path: Path) -> list[_SavedLsp]:
    try:
        document = json.loads(read_text(path).text)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON: {error.msg}", file=path, place=f"line {error.lineno}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an overlong number", file=path) from None
    if isinstance(document, dict) and "lsps" not in document:
        document = document.get("deployed")
    if not (isinstance(document, dict) and isinstance(document.get("lsps"), list)):
        raise InputError(
            "holds no list of LSPs; give the output of plan --json or of /api/v1/view", file=path
        )
    try:
        return TypeAdapter(list[_SavedLsp]).validate_python(document["lsps"])
    except ValidationError as errors:
        first = errors.errors()[0]
        index, *keys = first["loc"]
        place = ", ".join([f"LSP {int(index) + 1}", *map(str, keys[:1])])
        cause = first["msg"] if keys else "an LSP is an object with head, tail, share and links or segments"
        raise InputError(cause, file=path, place=place) from None

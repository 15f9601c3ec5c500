"""The JSON document in a router's output, whatever stands around it. Numbers stay text."""

from __future__ import annotations

import json
from typing import Any

from fewpath_adapters.files.draft import Draft


def parse_json(draft: Draft, text: str, key: str, max_values: int, *, keep_repeats: bool = False) -> object:
    """The object whose first key this is. `keep_repeats` joins the arrays of a key that is repeated."""
    if sum(map(text.count, "{[,")) > max_values:
        raise draft.error(f"the file holds more than the limit of {max_values:,} values")
    start = max(0, text.rfind("{", 0, text.find(f'"{key}"')))
    decoder = json.JSONDecoder(
        parse_int=str, parse_float=str, object_pairs_hook=_joined if keep_repeats else None
    )
    try:
        document, end = decoder.raw_decode(text, start)
    except json.JSONDecodeError as error:
        cut = "; is the file cut short?" if error.lineno >= text.rstrip().count("\n") + 1 else ""
        raise draft.error(f"not valid JSON: {error.msg}{cut}", error.lineno) from None
    except RecursionError:
        raise draft.error("the JSON is nested too deeply") from None
    if (second := text.find(f'"{key}"', end)) >= 0:
        cause = "a second TE database starts here; give each a file of its own"
        raise draft.error(cause, text.count("\n", 0, second) + 1)
    return document


def _joined(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if isinstance(value, list) and isinstance(members.get(key), list):
            members[key] += value
        else:
            members[key] = value
    return members

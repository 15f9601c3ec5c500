"""Pieces of messages that quote a file, whose text may be long or hold control characters."""

from __future__ import annotations

from collections.abc import Iterable

# Enough for any real name, and short enough to keep a message on a few lines.
_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def suggestion(word: str, known: Iterable[str]) -> str:
    """A clause that names the closest known word, or nothing if none is close."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in sorted(known)}
    close = get_close_matches(word[:_LONGEST_QUOTE].casefold(), folded, n=1, cutoff=0.7)
    return f"; did you mean {quoted(folded[close[0]])}?" if close else ""

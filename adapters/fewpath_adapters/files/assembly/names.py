"""Finds two spellings of one router's name, which would split it in two and cut the paths through it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from unicodedata import category, normalize

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.wording import quoted

_ACCENTS = re.compile("[\u0300-\u036f]")
# Numbers stay apart, since r1-11 is not r11-1.
_GAP_NOT_BETWEEN_DIGITS = re.compile(r"(?<!\d) | (?!\d)")
_WITH_DOMAIN = re.compile(r"([^.]+)(?:\.[a-z][\w-]*)+\.[a-z]{2,}\.?", re.IGNORECASE)
# Shorter words are codes, such as ams and ans, or chinng and chicng, that differ by a letter on purpose.
_LONG_WORD = re.compile(r"[^\W\d_]{8,}")
_LONGEST_NAME = 100
_MOST_SHOWN = 5


def check_spellings(draft: Draft, *, listed: bool) -> None:
    """`listed` is whether the file declares its routers, rather than only naming them in links."""
    names = sorted(name for name, router in draft.routers.items() if not router.pseudonode)
    if not listed:
        _refuse_other_case(draft, names)
    names = [name for name in names if len(name) <= _LONGEST_NAME]
    alike = {*_same_letters(names), *_with_and_without_domain(names)}
    if not listed:
        alike.update(_slips(draft, names))
    # Different router ids prove that there are two routers.
    pairs = [
        f"{quoted(one)} and {quoted(other)}"
        for one, other in sorted({tuple(sorted(pair)) for pair in alike})
        if len({draft.routers[one].router_id, draft.routers[other].router_id} - {None}) < 2
    ]
    if pairs:
        more = f" (and {len(pairs) - _MOST_SHOWN} more pairs)" if len(pairs) > _MOST_SHOWN else ""
        draft.warn(
            f"{'; '.join(pairs[:_MOST_SHOWN])}{more} look alike, but were read as two routers; "
            "if they are one, use one spelling"
        )


def _refuse_other_case(draft: Draft, names: Sequence[str]) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        look = " ".join(normalize("NFKC", name).casefold().split())
        if (other := spellings.setdefault(look, name)) != name:
            both = f"{quoted(other)} and {quoted(name)}"
            raise draft.error(f"routers {both} differ only in case, spacing or width; use one spelling")


def _same_letters(names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Alike but for case, accents, punctuation, spaces and characters that do not show."""
    first: dict[str, str] = {}
    for name in names:
        bare = _ACCENTS.sub("", normalize("NFKD", name)).casefold()
        words = "".join(sign if category(sign)[0] in "LMN" else " " for sign in bare).split()
        letters = _GAP_NOT_BETWEEN_DIGITS.sub("", " ".join(words))
        if letters and first.setdefault(letters, name) != name:
            yield first[letters], name


def _with_and_without_domain(names: Sequence[str]) -> Iterator[tuple[str, str]]:
    known = {name.casefold(): name for name in names}
    for name in names:
        if (match := _WITH_DOMAIN.fullmatch(name)) and match[1].casefold() in known:
            yield known[match[1].casefold()], name


def _slips(draft: Draft, names: Sequence[str]) -> Iterator[tuple[str, str]]:
    """A letter left out, or two swapped, inside a long word, where one of the names occurs only once."""
    uses = Counter(end for entry in draft.links for end in (entry.source, entry.target))
    known = {name.casefold(): name for name in names}
    for text, name in known.items():
        for word in _LONG_WORD.finditer(text):
            for at in range(word.start() + 1, word.end() - 2):
                for slip in (
                    text[:at] + text[at + 1 :],
                    text[: at + 1] + text[at + 2 :],
                    text[:at] + text[at + 1] + text[at] + text[at + 2 :],
                ):
                    if slip != text and slip in known and 1 in (uses[name], uses[known[slip]]):
                        yield name, known[slip]

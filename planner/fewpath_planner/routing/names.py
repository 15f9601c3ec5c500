"""The one name under which a link is shown to people, and all the ways in which they may write it.

Ids come from files and routers: `edge_3` says nothing, and `ams->fra@198.51.100.0` is long and is
taken apart by a shell. So a link is shown by its ends, as `ams:fra`, and only one of several parallel
links has more after that.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

from fewpath_planner.model import Link, ModelError, Network
from fewpath_planner.settings import Constraints, PlanSettings

_BETWEEN_ENDS = (":", "->", " -> ", "→", " → ", "-", " - ", " to ")
_SEVERAL = re.compile(r"(.*) \(([^()]*, [^()]*)\)")


def id_suffix(link_id: str, source: str, target: str) -> str | None:
    """What an id such as `a:b:2` says after its two ends. None when it does not start with them."""
    if not link_id.startswith(source):
        return None
    rest = link_id[len(source) :]
    for start in range(1, len(rest)):
        if _in_a_word(rest[start - 1]):
            break
        after = rest[start + len(target) :]
        if rest.startswith(target, start) and not _in_a_word(after[:1]):
            return after[1:]
    return None


def link_names(network: Network) -> dict[str, str]:
    """By id. No name is that of another link, or another link's id."""
    sharing = Counter(_ends(link) for link in network.links)
    names = {}
    for link in network.links:
        ends = _ends(link)
        if link.id == ends or link.id.startswith(f"{ends}:"):
            names[link.id] = link.id
        elif sharing[ends] == 1 and ends not in network.link:
            names[link.id] = ends
        else:
            names[link.id] = f"{ends} ({id_suffix(link.id, link.source, link.target) or link.id})"
    uses = Counter([*names.values(), *(link_id for link_id, name in names.items() if name != link_id)])
    return {link_id: name if uses[name] == 1 else link_id for link_id, name in names.items()}


def named(network: Network, ids: Iterable[str]) -> list[str]:
    """The names of these links, sorted. A link that has left the network keeps its id."""
    names = link_names(network)
    return sorted(names.get(link_id, link_id) for link_id in ids)


def together(names: Iterable[str]) -> str:
    """Parallel links with their ends said once, as in `a:b (x, y)`."""
    given = list(names)
    parts = [match for name in given if (match := re.fullmatch(r"(.*) \(([^(),]*)\)", name))]
    if len(parts) == len(given) and len({part[1] for part in parts}) == 1:
        return f"{parts[0][1]} ({', '.join(part[2] for part in parts)})"
    return ", ".join(given)


class LinkFinder:
    """From what somebody wrote to link ids. An id means its own link, whatever else it may look like."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def every(self, text: str) -> tuple[str, ...]:
        """Two ends alone stand for all the links between them. Empty unless the whole text is understood."""
        found = [self._links(part) for part in self._parts(text)]
        clear = all(len({(link.source, link.target) for link in links}) == 1 for links in found)
        return tuple(link.id for links in found for link in links) if clear else ()

    def exactly(self, text: str) -> tuple[str, ...]:
        """Raises `ModelError` where the text leaves open which of several links is meant."""
        return tuple(map(self._one, self._parts(text)))

    def _one(self, text: str) -> str:
        found = self._links(text)
        if not found:
            raise ModelError(f"the network has no link {text!r}; give its ends as A:B, or its id")
        if len(found) > 1:
            parallel = "parallel " * (len({(link.source, link.target) for link in found}) == 1)
            choices = ", ".join(map(repr, named(self._network, (link.id for link in found))))
            raise ModelError(f"{text!r} is {len(found)} {parallel}links; name one of {choices}")
        return found[0].id

    def _parts(self, text: str) -> list[str]:
        several = None if self._links(text) else _SEVERAL.fullmatch(_tidy(text))
        return [f"{several[1]} ({which})" for which in several[2].split(", ")] if several else [text]

    def _links(self, text: str) -> list[Link]:
        if text in self._network.link:
            return [self._network.link[text]]
        return self._index.get(_tidy(text)) or self._index.get(_tidy(text).removeprefix("link "), [])

    @cached_property
    def _index(self) -> dict[str, list[Link]]:
        index: dict[str, list[Link]] = {}
        for link in self._network.links:
            for spelling in set(map(_tidy, _spellings(link))):
                index.setdefault(spelling, []).append(link)
        for link_id, name in link_names(self._network).items():
            index[_tidy(name)] = [self._network.link[link_id]]
        return index


def with_link_ids(settings: PlanSettings, network: Network) -> PlanSettings:
    return replace(settings, constraints=constraints_by_id(settings.constraints, network))


def constraints_by_id(constraints: Constraints, network: Network) -> Constraints:
    """The planner knows links by id. A name that fits no link stays, for `unknown_names` to report."""
    finder = LinkFinder(network)

    def ids(names: frozenset[str]) -> frozenset[str]:
        return frozenset(link_id for name in names for link_id in finder.every(name) or (name,))

    return replace(
        constraints,
        reliable_links=ids(constraints.reliable_links),
        closed_links=ids(constraints.closed_links),
        srlgs={name: ids(members) for name, members in constraints.srlgs.items()},
    )


def _spellings(link: Link) -> Iterator[str]:
    suffix = id_suffix(link.id, link.source, link.target)
    marks = {link.id, link.source_address, "first" if suffix == "" else suffix}
    for between in _BETWEEN_ENDS:
        ends = f"{link.source}{between}{link.target}"
        yield ends
        yield from (f"{ends} ({mark})" for mark in marks if mark)
    yield from (f"{_ends(link)}:{mark}" for mark in marks if mark)


def _ends(link: Link) -> str:
    return f"{link.source}:{link.target}"


def _in_a_word(character: str) -> bool:
    return character.isalnum() or character == "_"


def _tidy(text: str) -> str:
    """Text copied from a page or a wrapped table has other spaces."""
    return " ".join(text.split())

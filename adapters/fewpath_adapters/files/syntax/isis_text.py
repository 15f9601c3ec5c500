"""The link-state PDUs in the text of IOS XR's `show isis database verbose` or `detail`.

Indentation is hardly relied on, since a paste may lose it.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.terminal import SAVE_AGAIN
from fewpath_adapters.files.wording import quoted

_LEVEL = re.compile(r"IS-IS (?:(\S+) )?\(?Level-([12])\)? Link State Database")
_PDU = re.compile(
    r"(?P<node>\S+\.[0-9a-fA-F]{2})-(?P<fragment>[0-9a-fA-F]{2}) ?\*? ?0x\w+ 0x\w+ "
    r"(?P<lifetime>[\d()/* ]+) \d/\d/(?P<overloaded>\d)(?!\S)"
)
_PDU_START = re.compile(r"\S+\.[0-9a-fA-F]{2}-[0-9a-fA-F]{2}\b[ *]*(?:0x|$)")
_TOTAL = re.compile(r"Total Level-[12] LSP count: (\d{1,9})")
_ITEM = re.compile(r"Metric: (\d{1,9}) (MT \([^)]*\) )?(\S+) (\S+)")
_SRLG_OF = re.compile(r"MPLS SRLG: (\S+)")
_OF_NODE = re.compile(r"(Hostname|Router ID|Router Cap|IP Address): ?([^\s,]+)")
# These may follow a link's attributes without being any of them.
_OTHER_TLV = re.compile(
    r"(?:MT|Area Address|NLPID|IPv6 Address|IPv6 Router ID|Auth|SRv6 Locator|Application Specific SRLG):"
)
_LONGEST_LINE = 2000


@dataclass
class Item:
    """A neighbor, a prefix, a link's risk groups or a router's capabilities, with the lines below it."""

    kind: str
    subject: str
    metric: int = 0
    lines: list[str] = field(default_factory=list)

    def find(self, pattern: str) -> str | None:
        """What the pattern's group takes from the first line that has it."""
        search = re.compile(pattern).search
        return next((match[1] for match in map(search, self.lines) if match), None)


@dataclass
class Pdu:
    """What one router or LAN says in one level, with its fragments joined."""

    line: int
    fragments: set[str] = field(default_factory=set)
    overloaded: bool = False
    facts: dict[str, str] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)


@dataclass
class Level:
    instance: str = ""
    number: str = ""
    pdus: dict[str, Pdu] = field(default_factory=dict)
    listed: int = 0
    closed: bool = False
    """Whether the count at its end was there."""


@dataclass
class _Reader:
    draft: Draft
    levels: list[Level] = field(default_factory=lambda: [Level()])
    pdu: Pdu | None = None
    item: Item | None = None
    for_others: int | None = None
    """The indentation of a block of attributes that hold for other applications, such as Flex-Algo."""

    def take(self, text: str, indent: int, line: int) -> None:
        level = self.levels[-1]
        if heading := _LEVEL.match(text):
            self.levels.append(Level(heading[1] or "", heading[2]))
            self.pdu = None
        elif total := _TOTAL.match(text):
            if level.listed < int(total[1]):
                cause = f"this is only a part of the database: {level.listed} of its {total[1]} LSPs"
                raise self.draft.error(f"{cause}; {SAVE_AGAIN}", line)
            level.closed, self.pdu = True, None
        elif start := _PDU.match(text):
            self._start_pdu(level, start, line)
        elif _PDU_START.match(text):
            raise self.draft.error(f"the line {quoted(text)} is cut or wrapped; {SAVE_AGAIN}", line)
        elif self.pdu is not None:
            self._take_in_pdu(self.pdu, text, indent)

    def _start_pdu(self, level: Level, start: re.Match[str], line: int) -> None:
        level.listed += 1
        self.pdu = self.item = None
        if start["lifetime"].startswith(("0", "(")):
            # Purged, and kept only until everyone has heard.
            return
        self.pdu = level.pdus.setdefault(start["node"], Pdu(line))
        if start["fragment"] in self.pdu.fragments:
            raise self.draft.error(
                f"{quoted(start['node'])} is also at line {self.pdu.line}: two routers have one host name, "
                "or lines were pasted twice",
                line,
            )
        self.pdu.fragments.add(start["fragment"])
        if start["fragment"] == "00":
            self.pdu.overloaded = start["overloaded"] == "1"

    def _take_in_pdu(self, pdu: Pdu, text: str, indent: int) -> None:
        before = self.item
        if item := _ITEM.match(text):
            in_ipv4 = not item[2] or "IPv4 Unicast" in item[2]
            self.item = Item(item[3] if in_ipv4 else "other topology", item[4], int(item[1]))
        elif groups := _SRLG_OF.match(text):
            self.item = Item("SRLG", groups[1])
        elif fact := _OF_NODE.match(text):
            pdu.facts.setdefault(fact[1], fact[2])
            self.item = Item("Router Cap", fact[2]) if fact[1] == "Router Cap" else None
        elif _OTHER_TLV.match(text):
            self.item = None
        elif text.startswith("Application Specific Link Attributes"):
            self.for_others = indent
        elif self.item is not None and (self.for_others is None or indent <= self.for_others):
            self.for_others = None
            self.item.lines.append(text)
        if self.item is not before:
            self.for_others = None
            pdu.items += [self.item] if self.item else []


def parse_levels(draft: Draft, text: str) -> list[Level]:
    """Those that tell more than their PDUs' names. A PDU without its first fragment does not count."""
    reader = _Reader(draft)
    for line, content in enumerate(text.split("\n"), 1):
        if words := content[:_LONGEST_LINE].split():
            reader.take(" ".join(words), len(content) - len(content.lstrip()), line)
    levels = [level for level in reader.levels if any(pdu.items for pdu in level.pdus.values())]
    seen = set()
    for level in levels:
        if (level.instance, level.number) in seen:
            line = min(pdu.line for pdu in level.pdus.values())
            raise draft.error("a second database starts here; give each a file of its own", line)
        seen.add((level.instance, level.number))
        level.pdus = {node: pdu for node, pdu in level.pdus.items() if "00" in pdu.fragments}
    return levels

"""The text of Junos's `show ted database extensive`, as the elements that `| display xml` would give.

Indentation is not relied on, since a paste may lose it.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from fewpath_adapters.files.draft import Draft
from fewpath_adapters.files.syntax.terminal import SAVE_AGAIN
from fewpath_adapters.files.syntax.xml_tree import Element
from fewpath_adapters.files.wording import count, quoted

_SUMMARY = re.compile(r"TED database: (\d{1,9}) ISIS nodes (\d{1,9}) INET nodes")
_PROMPT = re.compile(r"[\w.-]+@[\w.:-]+[>#]")
_NODE = re.compile(r"NodeID: ?(\S+)(.*)")
_TYPE = re.compile(r"Type: (\S+), Age: [^,]*(?:, LinkIn: \d+, LinkOut: (\d{1,9}))?")
_LINK = re.compile(r"To: (\S+), Local: ([^\s,]+), Remote: ([^\s,]+)")
_PREFIX = re.compile(r"([0-9A-Fa-f.:]+)/(\d+)")
_AVAILABLE = re.compile(r"\[([0-7])\] (\S+bps)")
_RATE = r"(\d[\d.]*[kMGT]?bps)"
# For each kind of line: the element to add for it, if any, and the leaves that take its values.
_Rules = tuple[tuple[re.Pattern[str], str, tuple[str, ...]], ...]


def _rules(*rows: tuple[str, str, str]) -> _Rules:
    return tuple((re.compile(pattern), path, tuple(leaves.split())) for pattern, path, leaves in rows)


_OF_LINK = _rules(
    (
        r"Local interface index: (\d+), Remote interface index: (\d+)",
        "",
        "ted-link-local-ifindex ted-link-remote-ifindex",
    ),
    (r"Color: (\w+)", "admin-groups", "color"),
    (r"Metric: (\d+)", "", "ted-link-metric"),
    (r"IGP metric: (\d+)", "", "ted-link-igp-metric"),
    (r"Average delay: (\d+)", "", "ted-link-avg-delay"),
    (rf"Static BW: {_RATE}", "", "ted-link-static-bandwidth"),
    (rf"Reservable BW: {_RATE}", "", "ted-link-reservable-bandwidth"),
    (r"(?i)(forwarding[ -]adjacency)", "", "ted-link-forwarding-adjacency"),
)
_OF_PREFIX = _rules(
    (r"Metric: (\d+), Flags:", "", "ted-prefix-igp-metric"),
    (
        r"SID: (\d+), Flags: (\w+), Algo: (\d+)",
        "ted-prefix-sid",
        "ted-prefix-sid-index ted-prefix-sid-flags ted-prefix-sid-algo",
    ),
)
_OF_NODE = _rules(
    (
        r"SRGB block \[Start: (\d+), Range: (\d+), Flags: (\w+)",
        "ted-spring-capability/ted-spring-srgb-block",
        "ted-spring-srgb-block-start ted-spring-srgb-block-range ted-spring-srgb-block-flags",
    ),
    (
        r"- Type: (\d+), Value: (\d+)",
        "ted-node-msd-types/ted-node-msd-entry",
        "ted-node-msd-type ted-node-msd-value",
    ),
)
# What follows these lines is about the node again.
_ENDS_LINK = ("Protocol:", "Prefixes:", "SPRING-", "Node MSD", "SRV6 Locators", "SRV6 Capable")
_LONGEST_LINE = 2000


@dataclass
class _Reader:
    draft: Draft
    database: Element = field(default_factory=lambda: Element("ted-database-information", {}, 1))
    node: Element | None = None
    link: Element | None = None
    prefix: Element | None = None
    heading: str = ""
    """The last line that introduced a block."""
    announced: int | None = None
    """How many nodes the first line says there are."""
    links_out: dict[int, int] = field(default_factory=dict)
    """How many links each node says it has, by its line."""

    outputs: int = 0
    output_of: dict[str, int] = field(default_factory=dict)
    """Which command's output each node was first in."""

    def take(self, text: str, line: int) -> None:
        if summary := _SUMMARY.match(text):
            if not self.database.children:
                self.announced = max(map(int, summary.groups()))
            self.node = None
        elif _PROMPT.match(text):
            self.node = None
        elif start := _NODE.match(text):
            self.outputs += self.node is None
            if self.output_of.setdefault(start[1], self.outputs) != self.outputs:
                raise self.draft.error("a second TE database starts here; give each a file of its own", line)
            self.node, self.link, self.prefix = _add(self.database, "ted-database", line), None, None
            _add(self.node, "ted-database-id", line, start[1])
            self._take_overload(self.node, start[2], line)
        elif self.node is not None:
            self._take_in_node(self.node, text, line)

    def _take_in_node(self, node: Element, text: str, line: int) -> None:
        if text.endswith(":") or text.startswith(_ENDS_LINK):
            self.heading = text
        if text.startswith(_ENDS_LINK):
            self.link = self.prefix = None
        if text.startswith("To: "):
            if not (ends := _LINK.match(text)):
                raise self.draft.error(f"the line {quoted(text)} is cut or wrapped; {SAVE_AGAIN}", line)
            self.link = _add(node, "ted-link", line)
            for leaf, value in zip(("to", "local-address", "remote-address"), ends.groups(), strict=True):
                _add(self.link, f"ted-link-{leaf}", line, value)
        elif self.link is not None:
            self._take_in_link(self.link, text, line)
        elif kind := _TYPE.match(text):
            _add(node, "ted-database-type", line, kind[1])
            if kind[2]:
                self.links_out[node.line] = int(kind[2])
            self._take_overload(node, text, line)
        elif prefix := _PREFIX.fullmatch(text):
            self.prefix = _add(node, "ted-prefixes/ted-prefix", line)
            _add(self.prefix, "ted-prefix-address", line, prefix[1])
            _add(self.prefix, "ted-prefix-length", line, prefix[2])
        elif text.startswith("Protocol: "):
            _add(node, "ted-database-protocol", line, text.removeprefix("Protocol: "))
            self._take_overload(node, text, line)
        elif not (self.prefix and _apply(_OF_PREFIX, self.prefix, text, line)):
            _apply(_OF_NODE, node, text, line)
            if text.lower().startswith("overload"):
                _add(node, "ted-database-id-overload", line, text.partition(":")[2].strip())

    def _take_in_link(self, link: Element, text: str, line: int) -> None:
        if text.startswith("["):
            for priority, rate in _AVAILABLE.findall(text) if self.heading.startswith("Available BW") else ():
                _add(link, f"ted-link-avail-bw{priority}", line, f"[{priority}] {rate}")
        elif text.startswith(("SRLG:", "SRLGs:")):
            for name in text.partition(":")[2].replace(",", " ").split():
                _add(link, "ted-link-srlg/srlg-name", line, name)
        else:
            _apply(_OF_LINK, link, text, line)

    @staticmethod
    def _take_overload(node: Element, text: str, line: int) -> None:
        if mark := re.search(r"(?i)\boverload(?:ed)?\b(?:: (\w+))?", text):
            _add(node, "ted-database-id-overload", line, mark[1] or "")


def parse_text(draft: Draft, text: str, max_entries: int) -> Element:
    if max(text.count("NodeID:"), text.count(", Local: ")) > max_entries:
        raise draft.error(f"the database lists more than the limit of {max_entries:,} links or nodes")
    reader = _Reader(draft)
    for line, content in enumerate(text.split("\n"), 1):
        if content := " ".join(content[:_LONGEST_LINE].split()):
            reader.take(content, line)
    _check_whole(draft, reader)
    return reader.database


def _add(parent: Element, path: str, line: int, text: str = "") -> Element:
    """A new element at the path. Those on the way to it are shared."""
    container, _, tag = path.rpartition("/")
    if container:
        last = parent.children[-1] if parent.children else None
        parent = last if last and last.tag == container else _add(parent, container, line)
    parent.children.append(element := Element(tag, {}, line, text))
    return element


def _apply(rules: _Rules, parent: Element, text: str, line: int) -> bool:
    for pattern, path, leaves in rules:
        if match := pattern.match(text):
            holder = _add(parent, path, line) if path else parent
            for leaf, value in zip(leaves, match.groups(), strict=True):
                _add(holder, leaf, line, value)
            return True
    return False


def _check_whole(draft: Draft, reader: _Reader) -> None:
    """Unlike XML, text that has lost its start or its end still looks right, and gives a smaller network."""
    nodes = reader.database.children
    ids = [node.value("ted-database-id") or "" for node in nodes]
    known = {part for node_id in ids for part in re.split("[()]", node_id) if part}
    links = reader.database.all("ted-database/ted-link")
    if reader.announced is None or reader.announced > len(nodes):
        for link in links:
            neighbor = link.value("ted-link-to") or ""
            if known.isdisjoint(re.split("[()]", neighbor)):
                cause = f"a link leads to {quoted(neighbor)}, which is not in it; {SAVE_AGAIN}"
                raise draft.error(f"this is only a part of the TE database: {cause}", link.line)
        if reader.announced:
            draft.warn(f"the output announces {count(reader.announced, 'node')}, and lists {len(nodes)}")
    for node, node_id in zip(nodes, ids, strict=True):
        listed, stated = len(node.all("ted-link")), reader.links_out.get(node.line, 0)
        if listed < stated or (node is nodes[-1] and reader.links_out and node.line not in reader.links_out):
            cause = f"{quoted(node_id)} lists {listed} of its {stated or 'unknown number of'} links"
            if node is nodes[-1]:
                raise draft.error(f"the output is cut short: {cause}; {SAVE_AGAIN}", node.line)
            draft.warn(f"{cause} (line {node.line}); were lines lost in pasting?")
    of_routers = [
        link for node in nodes if node.value("ted-database-type") != "Net" for link in node.all("ted-link")
    ]
    for leaf in ("ted-link-metric", "ted-link-static-bandwidth"):
        lacking = [link for link in of_routers if not link.value(leaf)]
        if len(of_routers) > 1 and len(lacking) == 1 and lacking[0] is links[-1] is nodes[-1].children[-1]:
            raise draft.error(f"the output is cut short in its last link; {SAVE_AGAIN}", links[-1].line)

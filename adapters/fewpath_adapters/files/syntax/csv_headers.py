"""What a spreadsheet's column headings mean, in the words and units that people use for them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from unicodedata import normalize

ESTIMATED_COLUMN = "estimated_from_loads"
"""Marks the rows of an estimated matrix, so that a copy of them is known for one."""

_SYNONYMS = {
    "source": "source src from head headend ingress origin a aend nodea routera node1 router1 local",
    "target": "target dst dest destination to tail tailend egress b z bend zend nodeb nodez routerb routerz "
    "node2 router2 remote",
    "id": "id link linkid linkname name label circuit circuitid",
    "capacity": "capacity cap speed linkspeed linkcapacity",
    "metric": "metric cost weight igp igpmetric igpcost igpweight isismetric ospfcost",
    "back_metric": "backmetric reversemetric metricback",
    "te_metric": "temetric",
    "delay": "delay latency",
    "srlgs": "srlg srlgs",
    "source_address": "sourceaddress fromaddress localaddress",
    "target_address": "targetaddress toaddress remoteaddress",
    "one_way": "oneway",
    "demand": "demand traffic rate volume load value throughput",
    "unsteerable": "unsteerable unsteerabletraffic unsteerablerate unsteerabledemand",
    "estimated": "estimatedfromloads",
    "bandwidth": "bandwidth bw",
    "time": "time timestamp date datetime day hour",
}
_ROLES = {word: role for role, words in _SYNONYMS.items() for word in words.split()}
_ROLES |= {
    word + noun: role
    for word, role in _ROLES.items()
    if role in ("source", "target")
    for noun in ("router", "node", "name", "site", "pop", "device")
}
# Bytes are matched too, so that they are refused rather than overlooked.
_RATE_UNIT = r"[kmgt]?(?:bps|bits?(?:/s(?:ec)?)?|b/s|bytes?(?:/s)?)|[kmgt]b"
_UNIT_AT_END = re.compile(rf"(?i)(?:^|[\s_(\[/-])(?:in[\s_])?({_RATE_UNIT}|[kmgt]|[muµμ]?s)\s*[)\]]?$")
_UNIT_IN_TEXT = re.compile(rf"(?i)(?<![^\W_])({_RATE_UNIT})(?![^\W_])")
_OF_COUNTERS = re.compile(
    r"(?<![a-z])(load|link|circuit|interface|ifname|port|util\w*|usage|counters?|\w*octets|snmp|[rt]x)s?(?![a-z])"
    r"|^(traffic.)?(in|out)(bound|put)?(?![a-z])"
)
# No heading is longer, and the patterns need not look at more.
_LONGEST_HEADING = 200


@dataclass(frozen=True)
class Column:
    """`role` is None for a column that means nothing here."""

    index: int
    heading: str
    role: str | None
    unit: str | None


def read_heading(index: int, heading: str) -> Column:
    """`Capacity (Gbit/s)`, `capacity_gbps` and `CAPACITY IN GBPS` are all alike. `Mbps` is a bandwidth."""
    text = normalize("NFKC", heading[:_LONGEST_HEADING])
    role = _ROLES.get(_letters(text))
    unit = None if role else _UNIT_AT_END.search(text)
    if unit is None:
        return Column(index, heading, role, None)
    if name := _letters(text[: unit.start()]):
        return Column(index, heading, _ROLES.get(name), unit[1])
    return Column(index, heading, "bandwidth" if units_in(text) else None, unit[1])


def units_in(title: str) -> list[str]:
    """The units of rate that a title such as `Busy hour, Mbit/s` names, one for each order of magnitude."""
    found: dict[str, str] = {}
    for unit in _UNIT_IN_TEXT.findall(title[:_LONGEST_HEADING]):
        found.setdefault(unit[0].lower(), unit)
    return list(found.values())


def speaks_of_counters(text: str) -> bool:
    """Whether a heading or a title has the words of a report on links, such as `load` or `interface`."""
    return bool(_OF_COUNTERS.search(text[:_LONGEST_HEADING].lower()))


def ends_in(corner: str) -> list[str]:
    """`source` and `target`, in the order in which a matrix's corner such as `from/to` names them."""
    words = re.findall(r"[a-z]{2,}", corner[:_LONGEST_HEADING].lower())
    return [role for role in map(_ROLES.get, words) if role in ("source", "target")]


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))

"""Files that people try and that no reader takes: what each one is, and what to export instead."""

from __future__ import annotations

import re

_JUNOS = "'show ted database extensive'"
_IOS_XR = "'show isis database verbose'"
_FRR = "'show isis mpls-te database json' (or 'show ip ospf ...')"
_TABLES = "as CSV with the header source,target,capacity,metric, and the demands with source,target,demand"
FROM_A_ROUTER = f"save {_JUNOS} on Junos, {_IOS_XR} on IOS XR, or {_FRR} on FRR"
EXPORT_INSTEAD = f"{FROM_A_ROUTER}; or list the links {_TABLES}"

# (what some line starts with, the message). The first match wins.
_KNOWN = (
    (
        r"<(?:Network|Nodes|Circuits|Interfaces|Demands)>[ \t]*\n[ \t]*\w+(?:\t|\n)",
        "this is a plan file of Cisco WAE or Crosswork Planning, which is not read; export its circuits, "
        f"with the metrics of their interfaces, {_TABLES}",
    ),
    (
        r"ID +Type +Age\(s\) +LnkIn",
        f"this is the short form of Junos's TE database, without metrics or bandwidths; save {_JUNOS}",
    ),
    (
        r"ID +->ID +LocalPath|<ted-link-information\b|\"ted-link-information\"",
        f"this is Junos's list of TE links, which does not describe the routers and LANs; save {_JUNOS}",
    ),
    (
        r"OSPF database, Area |<ospf-database-information\b|\"ospf-database-information\"",
        f"this is Junos's OSPF database, which is not read; save its TE database, {_JUNOS}",
    ),
    (
        r"IS-IS level \d link-state database|<isis-database-information\b|\"isis-database-information\"",
        f"this is Junos's IS-IS database, which is not read; save its TE database, {_JUNOS}",
    ),
    (
        r"OSPF Router with ID \(|My_System_id: ",
        f"this is an OSPF database or TE topology in a form that is not read; {EXPORT_INSTEAD}",
    ),
    (
        r"router (?:isis|ospf)(?: [\w-]+)?$|!! IOS XR Configuration|## Last (?:commit|changed): "
        r"|set (?:protocols|interfaces|system) \S|(?:protocols|interfaces|system) \{$",
        f"this is a router's configuration, which does not tell what its links lead to; {FROM_A_ROUTER}",
    ),
    (
        r"ts,te,td,sa,da,|firstSeen,duration,proto,|[A-Z_0-9,]*,PACKETS,(?:FLOWS,)?BYTES$"
        r"|\{.*\"(?:sampler_address|SamplerAddress|peer_ip_src|event_type)\" ?:",
        "these are flow records, not a topology or a matrix; name them as the traffic in a configuration "
        "(see docs/collectors.md), and 'fewpath snapshot' will save their matrix",
    ),
    (
        r"(?i:<!DOCTYPE html|<html\b)",
        "this is a web page; download the file itself, or copy its table into a spreadsheet",
    ),
)
_COMMAND = re.compile(
    r"^[ \t]*(?:[^\s,;]{1,80}[>#] ?)?(?:run )?((?:show|sh|display) [a-z][\w ./:|-]{0,80})$", re.MULTILINE
)


def known_refusal(start: str) -> str | None:
    """Why a file that starts like this cannot be read, if it is of a kind that we know."""
    for pattern, message in _KNOWN:
        if re.search(rf"^[ \t]*+(?:{pattern})", start, re.MULTILINE):
            return message
    return None


def command_in(start: str) -> str | None:
    """The command whose output this seems to be."""
    match = _COMMAND.search(start)
    return match[1].strip() if match else None

"""Writes a network and a matrix as fewpath's YAML, one line per link, so that reading it loses nothing."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import lru_cache
from itertools import groupby

import yaml

from fewpath_adapters.files.units import exact_rate
from fewpath_planner.model import Link, Matrix, Network, Router, estimate_of, unsteerable

# Text that every YAML reader takes for text. Anything else is quoted.
_BARE = re.compile(r"(?!(?i:null|true|false|yes|no|on|off|y|n)$)[A-Za-z][\w./-]*|\d+(\.\d+){3}", re.ASCII)


def dump_yaml(network: Network | None, matrix: Matrix | None = None, *, comment: str = "") -> str:
    """Either part may be left out. `comment` goes on top."""
    lines = ["# " + "".join(filter(str.isprintable, line)) for line in comment.splitlines()]
    if network is not None:
        lines += ["routers:", *(f"  {_text(router.name)}: {_router(router)}" for router in network.routers)]
        lines += ["links:", *(f"  - {_flow(fields)}" for fields in _links(network))]
    if matrix is not None:
        if estimate := estimate_of(matrix):
            fit = {
                key: _text(value) if isinstance(value, str) else repr(value)
                for key, value in asdict(estimate).items()
            }
            lines += [
                "# These demands are an estimate from link loads, not a measurement.",
                f"estimate: {_flow(fit)}",
            ]
        lines.append("demands:" if matrix else "demands: {}")
        parts = unsteerable(matrix)
        for head, row in groupby(sorted(matrix.items()), key=lambda demand: demand[0][0]):
            lines.append(f"  {_text(head)}:")
            lines += [f"    {_text(pair[1])}: {_demand(rate_bps, parts.get(pair))}" for pair, rate_bps in row]
    return "\n".join(lines) + "\n"


@lru_cache(maxsize=4096)
def _text(text: str | None) -> str:
    if text is None:
        return "null"
    if _BARE.fullmatch(text):
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=2**30).rstrip("\n")


def _flow(fields: Mapping[str, str]) -> str:
    return "{" + ", ".join(f"{key}: {value}" for key, value in fields.items()) + "}"


def _stated(fields: Mapping[str, str]) -> dict[str, str]:
    return {key: value for key, value in fields.items() if value not in ("null", "false", "[]")}


def _demand(rate_bps: float, unsteerable_bps: float | None) -> str:
    if unsteerable_bps is None:
        return exact_rate(rate_bps)
    return _flow({"rate": exact_rate(rate_bps), "unsteerable": exact_rate(unsteerable_bps)})


def _rate(rate_bps: float | None) -> str:
    return "null" if rate_bps is None else exact_rate(rate_bps)


def _router(router: Router) -> str:
    fields = {
        "router_id": _text(router.router_id),
        "position": str([float(axis) for axis in router.position or ()]),
        "overloaded": str(router.overloaded).lower(),
        "pseudonode": str(router.pseudonode).lower(),
        "node_sid": "null" if router.node_sid is None else str(router.node_sid),
        "srgb": str([list(block) for block in router.srgb]),
        "max_sid_depth": "null" if router.max_sid_depth is None else str(router.max_sid_depth),
        "loopback_metric": str(router.loopback_metric or "null"),
        "bandwidth_per_weight": _rate(router.bandwidth_per_weight_bps),
    }
    return _flow(_stated(fields))


def _direction(link: Link) -> dict[str, str]:
    return {
        "id": _text(link.id),
        "capacity": exact_rate(link.capacity_bps),
        "metric": str(link.metric),
        "te_metric": "null" if link.te_metric is None else str(link.te_metric),
        "delay_ms": "null" if link.delay_ms is None else repr(float(link.delay_ms)),
        "from_address": _text(link.source_address),
        "to_address": _text(link.target_address),
        "srlgs": "[" + ", ".join(map(_text, link.srlgs)) + "]",
        "reservable": _rate(link.reservable_bps),
        "unreserved": _rate(link.unreserved_bps),
        "colors": str([bit for bit in range(link.colors.bit_length()) if link.colors >> bit & 1]),
    }


def _links(network: Network) -> Iterator[dict[str, str]]:
    for link in sorted(network.links, key=lambda link: (link.source, link.target)):
        forward = _direction(link)
        fields = {"from": _text(link.source), "to": _text(link.target), **_stated(forward)}
        if link.reverse is None:
            yield {**fields, "one_way": "true"}
        elif link.source < link.target:
            implied = {
                **forward,
                "from_address": forward["to_address"],
                "to_address": forward["from_address"],
            }
            back = _direction(network.link[link.reverse])
            yield {
                **fields,
                "back": _flow({key: value for key, value in back.items() if value != implied[key]}),
            }

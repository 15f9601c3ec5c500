"""Sampling rates: the ways to state one, and which statement holds for a record."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Literal

import numpy as np

from fewpath_adapters.flows.decoding.columns import Columns, Floats
from fewpath_adapters.flows.decoding.elements import Element

Scope = tuple[Literal["sampler", "template", "interface", "domain", "system"], int]
Rates = dict[Scope, float]


def stated_rates(columns: Columns) -> Floats:
    """The rate that each record states, or 0.

    Later forms win: an ASR 9000 sends a packet interval of 1 beside a size and population of 1 and 256.
    """
    rates = np.zeros(columns.count)

    def prefer(population: Floats, size: Floats | float) -> None:
        np.divide(population, size, out=rates, where=(size > 0) & (population >= size))

    if Element.PACKET_INTERVAL in columns:
        interval = columns.floats(Element.PACKET_INTERVAL)
        if Element.PACKET_SPACE in columns:
            prefer(interval + columns.floats(Element.PACKET_SPACE), interval)
        else:
            prefer(interval, 1.0)
    for element in (Element.SAMPLING_INTERVAL, Element.SAMPLER_INTERVAL):
        if element in columns:
            prefer(columns.floats(element), 1.0)
    if Element.SAMPLING_POPULATION in columns:
        prefer(columns.floats(Element.SAMPLING_POPULATION), columns.floats(Element.SAMPLING_SIZE))
    return rates


def scope_of(option: Mapping[int, int], domain_id: int) -> Scope:
    """What the rate in an options record applies to."""
    for element in (Element.SAMPLER_ID, Element.SELECTOR_ID):
        if element in option:
            return "sampler", option[element]
    if option.get(Element.TEMPLATE_ID):
        return "template", option[Element.TEMPLATE_ID]
    if option.get(Element.IN_INTERFACE):
        return "interface", option[Element.IN_INTERFACE]
    if Element.EXPORTING_PROCESS in option:
        return "system", 0
    return "domain", option.get(Element.DOMAIN_ID) or domain_id


def find_rate(scopes: Iterable[Scope], own: Rates, siblings: Callable[[], Iterable[Rates]]) -> float:
    """The rate for the first of these scopes that has one, or 0.

    Some routers announce rates in one observation domain and send flows in others, so the siblings are
    asked next. A record that names no sampler takes the samplers' rate if there is only one.
    """
    wanted = list(scopes)
    for scope in wanted:
        if scope in own:
            return own[scope]
    others = list(siblings())
    for scope in wanted:
        if scope[0] != "template" and (found := {rates[scope] for rates in others if scope in rates}):
            return found.pop() if len(found) == 1 else 0.0
    if ("sampler", 0) in wanted:
        for tables in ([own], others):
            if found := {rate for rates in tables for (kind, _), rate in rates.items() if kind == "sampler"}:
                return found.pop() if len(found) == 1 else 0.0
    return 0.0

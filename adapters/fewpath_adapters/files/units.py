"""Rates as people write them, such as `10G` or `2.5 Gbit/s`, to and from bit/s."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import Annotated

from pydantic import BeforeValidator, Field

_EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12}
_UNIT = re.compile(r"([kmgt]?)(?:bps|b/s|bits?(?:/s|/sec|ps|persec)?|b|b?e|ige?)?", re.IGNORECASE | re.ASCII)
# A capital B is a byte, except where the whole word is in capitals, as in a header that reads GBPS.
_BYTES = re.compile(r"[kKmMgGtT]?i?(?:B|Bps|B/[sS]|(?i:bytes?(?:/s)?))")
_RATE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([A-Za-z/]*)", re.ASCII)
# No real number is this long; the bound keeps the patterns linear on hostile text.
MAX_NUMBER_CHARACTERS = 400


def unit_exponent(unit: str) -> int:
    """The power of ten that turns this unit into bit/s."""
    if _BYTES.fullmatch(unit):
        raise ValueError("a capital B means bytes; give bits per second, such as Mbps or Gbit/s")
    match = _UNIT.fullmatch(unit)
    if match is None or unit.lower() in ("", "e", "be", "ig", "ige"):
        raise ValueError("the unit is not one of bps, kbps, Mbps, Gbps and Tbps (or k, M, G, T)")
    return _EXPONENTS[match[1].lower()]


def split_rate(text: str) -> tuple[str, int | None]:
    """The digits of a rate, and its unit's power of ten if it has a unit."""
    match = _RATE.fullmatch(text.strip()) if len(text) <= MAX_NUMBER_CHARACTERS else None
    if match is None:
        raise ValueError("a rate is a finite number with an optional unit, such as 10G or 2.5 Mbps")
    return match[1], unit_exponent(match[2]) if match[2] else None


def to_bps(digits: str, exponent: int) -> float:
    """Scaled in decimal, so that 1.1G is exactly what 1100000000 is."""
    rate_bps = float(Decimal(digits).scaleb(exponent) if "e" in digits.lower() else f"{digits}e{exponent}")
    if not math.isfinite(rate_bps):
        raise ValueError("a rate must be finite")
    if rate_bps < 0:
        raise ValueError("a rate cannot be negative")
    return rate_bps


def parse_rate(text: str) -> float:
    """Bit/s. A number without a unit is bit/s already."""
    digits, exponent = split_rate(text)
    return to_bps(digits, exponent or 0)


def format_rate(rate_bps: float) -> str:
    """Three significant digits, for people."""
    return exact_rate(float(f"{rate_bps:.3g}"))


def exact_rate(rate_bps: float) -> str:
    """Text that `parse_rate` turns back into the very same float."""
    number = Decimal(repr(float(rate_bps)))
    for suffix, exponent in (("T", 12), ("G", 9), ("M", 6), ("k", 3)):
        if rate_bps >= 10**exponent:
            return f"{number.scaleb(-exponent).normalize():f}{suffix}"
    return f"{number.normalize():f}bps"


def _from_setting(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a rate, such as 10G")
    return parse_rate(value) if isinstance(value, str) else value


Rate = Annotated[float, Field(gt=0, allow_inf_nan=False), BeforeValidator(_from_setting)]
"""A setting in bit/s, above zero, that may be written with a unit."""

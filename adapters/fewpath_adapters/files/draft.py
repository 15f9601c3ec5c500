"""What a file says, before anything is filled in or paired: the meeting point of all formats.

A reader only parses. The rules about missing values, repeats and names are applied to its draft
afterwards, so that they are the same for every format.
"""

from __future__ import annotations

import math
import unicodedata
from dataclasses import dataclass, field
from typing import Literal

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.options import ReadOptions, option
from fewpath_adapters.files.text import TextFile
from fewpath_adapters.files.units import split_rate, to_bps, unit_exponent
from fewpath_adapters.files.wording import quoted
from fewpath_planner.limits import check_size
from fewpath_planner.model import ModelError, Router

Place = int | str
"""A line number, or a description where the format's parser gives no lines."""

Demand = tuple[str, str, float, Place]
"""Head, tail, bit/s and place. A plain tuple, because a file may hold hundreds of thousands."""

Quantity = Literal["capacity", "traffic"]


@dataclass(frozen=True)
class LinkEntry:
    """A link as listed. `back` is its other direction, where the entry itself describes that."""

    source: str
    target: str
    place: Place
    id: str | None = None
    metric: int | None = None
    capacity_bps: float | None = None
    delay_ms: float | None = None
    te_metric: int | None = None
    source_address: str | None = None
    target_address: str | None = None
    srlgs: tuple[str, ...] = ()
    one_way: bool = False
    back: LinkEntry | None = None


@dataclass
class Draft:
    """`entries` tells what a link entry stands for: one direction, both, or either, as the file shows."""

    file: TextFile
    options: ReadOptions
    format: str
    entries: Literal["directions", "links", "either"] = "either"
    routers: dict[str, Router] = field(default_factory=dict)
    links: list[LinkEntry] = field(default_factory=list)
    demands: list[Demand] | None = None
    numbered: bool = False
    """Whether routers are known by their position in the topology file."""
    unitless: dict[Quantity, float] = field(default_factory=dict)
    """The largest number that was taken as bit/s for want of any unit."""
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str, place: Place | None = None) -> InputError:
        return InputError(cause, file=self.file.name, place=None if place is None else describe(place))

    def warn(self, text: str) -> None:
        self.warnings.append(f"{self.file.name}: {text}")

    def add_router(self, router: Router, place: Place) -> None:
        if router.name in self.routers:
            raise self.error(f"router {quoted(router.name)} is defined twice; rename one", place)
        self.routers[router.name] = router
        self.check_size(len(self.routers), 0)

    def add_link(self, entry: LinkEntry) -> None:
        self.links.append(entry)
        self.check_size(0, len(self.links))

    def check_size(self, routers: int, links: int) -> None:
        try:
            check_size(routers, links)
        except ModelError as error:
            raise self.error(f"too large to read on: so far {error}") from None

    def name(self, text: str | None, what: str, place: Place) -> str:
        """Composed, so that the same letters typed on two systems give the same name."""
        if not text:
            raise self.error(f"{what} is missing", place)
        return unicodedata.normalize("NFC", text)

    def number(self, text: str, what: str, place: Place, lowest: float = -math.inf) -> float:
        try:
            value = float(text)
        except ValueError:
            raise self.error(f"{what} {quoted(text)} is not a number", place) from None
        if not math.isfinite(value):
            raise self.error(f"{what} {quoted(text)} is not a finite number", place)
        if value < lowest:
            raise self.error(f"{what} {quoted(text)} must be {lowest:g} or more", place)
        return value

    def metric(self, text: str | None, place: Place, what: str = "the metric") -> int | None:
        if not text:
            return None
        value = self.number(text, what, place, 0)
        if not value.is_integer():
            raise self.error(f"{what} {quoted(text)} is not a whole number", place)
        return int(value)

    def delay_ms(self, text: str | None, place: Place, per_ms: float = 1) -> float | None:
        return self.number(text, "the delay", place, 0) / per_ms if text else None

    def position(self, x: str | None, y: str | None, place: Place) -> tuple[float, float] | None:
        if not (x and y):
            return None
        return self.number(x, "the coordinate", place), self.number(y, "the coordinate", place)

    def unit(
        self,
        quantity: Quantity,
        stated: str | None = None,
        *,
        usual: str | None = None,
        place: Place | None = None,
    ) -> int | None:
        """The power of ten of bare numbers: as the file states, else the option, else the format's custom."""
        supplied = self.options.capacity_unit if quantity == "capacity" else self.options.traffic_unit
        unit = stated or supplied or usual
        try:
            return None if unit is None else unit_exponent(unit)
        except ValueError as error:
            raise self.error(f"unit {quoted(unit or '')}: {error}", place) from None

    def rate(self, text: str, quantity: Quantity, exponent: int | None, place: Place) -> float:
        try:
            digits, own = split_rate(text)
            rate_bps = to_bps(digits, (exponent or 0) if own is None else own)
        except ValueError as error:
            what = "the capacity" if quantity == "capacity" else "the demand"
            raise self.error(f"{what} is {quoted(text)}, but {error}", place) from None
        if own is None and exponent is None and rate_bps:
            self.unitless[quantity] = max(rate_bps, self.unitless.get(quantity, 0.0))
        return rate_bps

    def capacity(self, text: str | None, exponent: int | None, place: Place) -> float | None:
        return self.rate(text, "capacity", exponent, place) if text else None

    def check_unitless(self, quantity: Quantity, yardstick_bps: float) -> None:
        """Bare numbers pass as bit/s, with a warning, unless that makes them absurd beside the links."""
        if quantity not in self.unitless:
            return
        what = "capacities" if quantity == "capacity" else "demands"
        remedy = f"write units such as 10G, or give {option(f'{quantity}_unit', 'Mbps')}"
        if self.unitless[quantity] < yardstick_bps * _ABSURDLY_SMALL:
            raise self.error(f"some {what} have no unit, and are too small to be bit/s; {remedy}")
        self.warn(f"{what} without a unit were read as bit/s; if they are not, {remedy}")


# Mbit/s mistaken for bit/s fall below this share of a link; the largest real demand does not.
_ABSURDLY_SMALL = 1e-5


def describe(place: Place) -> str:
    return f"line {place}" if isinstance(place, int) else place

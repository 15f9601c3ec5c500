"""What a file says, before anything is filled in or paired: the meeting point of all formats.

A reader only parses. The rules about missing values, repeats and names are applied to its draft
afterwards, so that they are the same for every format.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.options import ReadOptions, option
from fewpath_adapters.files.text import TextFile
from fewpath_adapters.files.units import split_rate, to_bps, unit_exponent
from fewpath_adapters.files.wording import quoted
from fewpath_planner.model import Estimate, ModelError, Network, Router
from fewpath_planner.routing.limits import MAX_DEMANDS, check_size

Place = int | str
"""A line number, or a description where the format's parser gives no lines."""

Demand = tuple[str, str, float, Place]
"""Head, tail, bit/s and place. A plain tuple, because a file may hold hundreds of thousands."""

Quantity = Literal["capacity", "traffic"]
Wanted = Literal["topology", "matrix"]

# A full matrix at the size limit, with room for pairs that are listed more than once.
MAX_DEMAND_ENTRIES = 2 * MAX_DEMANDS
# Mbit/s mistaken for bit/s fall below this share of a link; the largest real demand does not.
_ABSURDLY_SMALL = 1e-5
# Published files fill in 0.0.0.0, or any text, where they have no router id.
_ADDRESS = re.compile(r"(?!0\.0\.0\.0$)\d{1,3}(\.\d{1,3}){3}")
_DELAYS_PER_MS = {"s": 0.001, "ms": 1.0, "us": 1e3, "µs": 1e3, "μs": 1e3, "ns": 1e6}
_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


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
    ports: tuple[str, ...] = ()
    """The interfaces at both ends, sorted, where they help to find the other direction."""
    one_way: bool = False
    back: LinkEntry | None = None
    down: bool = False
    """Not in service. It is listed only so that its other direction goes with it."""
    reservable_bps: float | None = None
    unreserved_bps: float | None = None
    colors: int = 0


@dataclass
class Draft:
    """`entries` tells what a link entry stands for.

    `directions` is one direction; `adjacencies` is one that counts only if the other is there too, as in
    an IGP; `links` is both; and `either` leaves it to what the file shows.
    """

    file: TextFile
    options: ReadOptions
    format: str
    wanted: Wanted
    entries: Literal["directions", "adjacencies", "links", "either"] = "either"
    routers: dict[str, Router] = field(default_factory=dict)
    links: list[LinkEntry] = field(default_factory=list)
    demands: list[Demand] | None = None
    numbered: bool = False
    """Whether routers are known by their position in the topology file."""
    unitless: dict[Quantity, float] = field(default_factory=dict)
    """The largest number that was taken as bit/s for want of any unit."""
    warnings: list[str] = field(default_factory=list)
    headed_as_loads: bool = False
    """Whether the words around the demands are those of link counters."""
    unsteerable: list[Demand] = field(default_factory=list)
    """The parts of `demands` that enter no LSP."""
    estimate: Estimate | None = None
    """Set if the file says that its demands were estimated from link loads."""
    network: Network | None = None
    """Set in place of `links` for a TE database, which has its own rules for pairing and naming."""
    _sheet: str | None = field(default=None, init=False)
    _id_owners: dict[str | None, str] = field(default_factory=dict, init=False)

    def error(self, cause: str, place: Place | None = None) -> InputError:
        where = None if place is None else describe(place)
        if self._sheet:
            cause, where = _in_rows(cause), _in_rows(", ".join(filter(None, (self._sheet, where))))
        return InputError(cause, file=self.file.name, place=where)

    def warn(self, text: str) -> None:
        self.warnings.append(
            f"{self.file.name}, {self._sheet}: {_in_rows(text)}"
            if self._sheet
            else f"{self.file.name}: {text}"
        )

    @contextmanager
    def in_sheet(self, name: str) -> Iterator[None]:
        """Meanwhile, a line is a row of this sheet: in messages, and in the places of what is added."""
        self._sheet = sheet = f"sheet {quoted(name)}"
        try:
            yield
        finally:
            self._sheet = None

        def located(place: Place) -> Place:
            return f"{sheet}, row {place}" if isinstance(place, int) else place

        self.links = [replace(entry, place=located(entry.place)) for entry in self.links]
        if self.demands:
            self.demands = [(head, tail, rate, located(place)) for head, tail, rate, place in self.demands]

    def add_router(self, router: Router, place: Place) -> None:
        if router.name in self.routers:
            raise self.error(f"router {quoted(router.name)} is defined twice; rename one", place)
        # LSPs end at a router id, and exports are known by it.
        if _ADDRESS.fullmatch(router.router_id or "") and not router.pseudonode:
            owner = self._id_owners.setdefault(router.router_id, router.name)
            if owner != router.name:
                both = f"{quoted(owner)} and {quoted(router.name)}"
                raise self.error(f"routers {both} both have the router id {router.router_id}", place)
        self.routers[router.name] = router
        self.check_size(routers=len(self.routers))

    def add_labeled_routers(self, routers: Mapping[str, tuple[Router, Place]]) -> dict[str, str]:
        """For formats that know routers by a key. Adds it to repeated labels; returns the names by key."""
        uses = Counter(router.name for router, _ in routers.values())
        names = {}
        for key, (router, place) in routers.items():
            names[key] = f"{router.name}#{key}" if uses[router.name] > 1 else router.name
            self.add_router(replace(router, name=names[key]), place)
        if repeated := sorted(name for name in names.values() if name not in uses):
            self.warn(
                f"added the id to {len(repeated)} labels that are not unique, as in {quoted(repeated[0])}"
            )
        return names

    def add_demand(
        self, head: str | None, tail: str | None, rate: str | None, exponent: int | None, place: Place
    ) -> None:
        assert self.demands is not None
        ends = self.name(head, "the demand's source", place), self.name(tail, "the demand's target", place)
        if not rate:
            raise self.error("the demand has no value; write 0 for no traffic", place)
        self.demands.append((*ends, self.rate(rate, "traffic", exponent, place), place))

    def add_unsteerable(self, part: str | None, exponent: int | None, place: Place) -> None:
        """Mark a rate, or a percentage, of the demand that was added last."""
        assert self.demands
        if not part:
            return
        head, tail, rate_bps, _ = self.demands[-1]
        what = "the unsteerable part"
        if part.endswith("%"):
            part_bps = rate_bps * (self.number(part[:-1], f"the percentage of {what}", place, 0) / 100)
        else:
            part_bps = self.rate(part, "traffic", exponent, place, what)
        if part_bps > rate_bps:
            raise self.error(f"{what} {quoted(part)} is more than the demand, which includes it", place)
        self.unsteerable.append((head, tail, part_bps, place))

    def add_link(self, entry: LinkEntry) -> None:
        self.links.append(entry)
        self.check_size(links=len(self.links))

    def check_size(self, routers: int = 0, links: int = 0, demands: int = 0) -> None:
        if demands > MAX_DEMAND_ENTRIES:
            raise self.error(f"the file lists more than the limit of {MAX_DEMAND_ENTRIES:,} demands")
        try:
            check_size(routers, links)
        except ModelError as error:
            raise self.error(str(error).replace(" has ", " has at least ", 1)) from None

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

    def flag(self, text: str | None, what: str, place: Place) -> bool:
        truth = _TRUTH.get((text or "false").lower())
        if truth is None:
            raise self.error(f"{what} must be true or false", place)
        return truth

    def delay_ms(self, text: str | None, place: Place, unit: str = "ms") -> float | None:
        if unit.lower() not in _DELAYS_PER_MS:
            raise self.error(f"the unit of delay {quoted(unit)} is not one of s, ms, us and ns")
        return self.number(text, "the delay", place, 0) / _DELAYS_PER_MS[unit.lower()] if text else None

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

    def rate(
        self, text: str, quantity: Quantity, exponent: int | None, place: Place, what: str = ""
    ) -> float:
        try:
            digits, own = split_rate(text)
            rate_bps = to_bps(digits, (exponent or 0) if own is None else own)
        except ValueError as error:
            what = what or ("the capacity" if quantity == "capacity" else "the demand")
            raise self.error(f"{what} is {quoted(text)}, but {error}", place) from None
        if own is None and exponent is None and rate_bps:
            self.unitless[quantity] = max(rate_bps, self.unitless.get(quantity, 0.0))
        return rate_bps

    def capacity(self, text: str | None, exponent: int | None, place: Place) -> float | None:
        return self.rate(text, "capacity", exponent, place) if text else None

    def check_unitless(self, quantity: Quantity, yardstick_bps: float, what: str = "") -> None:
        """Bare numbers pass as bit/s, with a warning, unless that makes them absurd beside the links."""
        if quantity not in self.unitless:
            return
        what = what or ("capacities" if quantity == "capacity" else "demands")
        remedy = f"write units such as 10G, or give {option(f'{quantity}_unit', 'Mbps')}"
        if self.unitless[quantity] < yardstick_bps * _ABSURDLY_SMALL:
            raise self.error(f"some {what} have no unit, and are too small to be bit/s; {remedy}")
        self.warn(f"{what} without a unit were read as bit/s; if they are not, {remedy}")


def describe(place: Place) -> str:
    return f"line {place}" if isinstance(place, int) else place


def _in_rows(message: str) -> str:
    return re.sub(r"\bline(?= \d)", "row", message)

"""What a file may leave unsaid, and the operator can supply: the `files:` section of the configuration."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, ValidationError, field_validator

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.units import Rate, unit_exponent
from fewpath_adapters.sections import ConfigPath, Section
from fewpath_planner.model import MAX_METRIC


def option(name: str, example: str) -> str:
    """An option in both of its spellings, because a reader does not know who called it."""
    return f"--{name.replace('_', '-')} {example} (files.{name} in the configuration)"


class ReadOptions(Section):
    """How to read topology and matrix files. Nothing here overrides what a file states."""

    default_capacity: Rate | None = Field(
        None, description="Capacity of links for which the file gives none, or zero, such as 10G."
    )
    default_metric: int | Literal["inverse-capacity"] | None = Field(
        None,
        description="IGP metric of links for which the file gives none: a number, or inverse-capacity "
        "for the reference bandwidth divided by the link's capacity.",
    )
    reference_bandwidth: Rate = Field(
        1e12, description="The capacity that gets metric 1 under the inverse-capacity rule."
    )
    capacity_unit: str | None = Field(
        None, description="Unit of capacities for which the file states none: bps, kbps, Mbps or Gbps."
    )
    traffic_unit: str | None = Field(
        None, description="Unit of demands for which the file states none: bps, kbps, Mbps or Gbps."
    )
    delay_unit: Literal["ms", "us"] | None = Field(
        None, description="Unit of link delays for which the file states none: ms or us."
    )
    encoding: str | None = Field(
        None, description="Code page of files that are not Unicode, such as cp1250 or shift_jis."
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        None, description="Decimal mark of a CSV file whose numbers leave it open: point or comma."
    )
    opposite_links: Literal["same", "parallel"] | None = Field(
        None,
        description="Whether entries from A to B and from B to A are the two directions of the same "
        "link, or parallel links: same or parallel.",
    )
    numbering: ConfigPath | None = Field(
        None,
        description="The REPETITA .graph file whose router numbers a .demands file uses, when the "
        "topology comes from elsewhere.",
    )

    @classmethod
    def from_flags(cls, **flags: object) -> Self:
        """Options as typed on a command line. None stands for a flag that was not given."""
        try:
            return cls.model_validate({name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            problem = error.errors()[0]
            flag = "--" + str(problem["loc"][0]).replace("_", "-")
            raise InputError(problem["msg"].removeprefix("Value error, "), place=flag) from None

    @field_validator("default_metric", mode="before")
    @classmethod
    def _metric_or_rule(cls, value: object) -> object:
        if value is None or value == "inverse-capacity":
            return value
        if str(value).isdecimal() and 1 <= int(str(value)) <= MAX_METRIC:
            return int(str(value))
        raise ValueError(f"give a whole number from 1 to {MAX_METRIC}, or inverse-capacity")

    @field_validator("capacity_unit", "traffic_unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is not None:
            unit_exponent(unit)
        return unit

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str | None) -> str | None:
        if encoding is not None:
            try:
                "a".encode(encoding)
            except (LookupError, ValueError):
                raise ValueError("no such encoding; try cp1252, cp1250, cp1251 or shift_jis") from None
        return encoding

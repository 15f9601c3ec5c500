"""The pieces that a text for people is made of.

What is said is decided once, as blocks of plain text. The terminal and Markdown only differ in how
they draw a block and in what they must escape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 2


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]
    mark: str = "-"
    """What a terminal puts before each item."""


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[int] = ()
    """Columns that are aligned to the right, and never wrapped."""
    total: int | None = None
    """The number of rows there would be, when `rows` holds only the first ones."""
    whole: bool = False
    """Whether every row is shown even in a short report."""
    unbroken: Sequence[int] = ()
    """Columns of text that are never wrapped."""
    signs: Sequence[str] = ()
    """For a terminal: `+`, `~` or `-` before each row."""


@dataclass(frozen=True)
class Code:
    """Lines that are shown exactly: never wrapped and never cut."""

    text: str
    language: str = "text"

    @property
    def lines(self) -> list[str]:
        return self.text.rstrip("\n").split("\n")


Block = Heading | Paragraph | Bullets | Table | Code

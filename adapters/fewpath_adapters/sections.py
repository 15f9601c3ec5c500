"""The building blocks of the configuration, so that each adapter can declare its own section."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo, model_validator

from fewpath_adapters.errors import InputError


class Section(BaseModel):
    """Immutable, and strict about unknown keys and non-finite numbers."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    directory: Path = (info.context or {}).get("directory", Path())
    return directory / path.expanduser()


ConfigPath = Annotated[Path, AfterValidator(_beside_the_file)]
"""A path. A relative one starts at the directory of the file that names it."""


class Secret(Section):
    """Where a secret is kept. The secret itself is never part of the configuration."""

    env: str | None = Field(None, description="Environment variable that holds the secret.")
    file: ConfigPath | None = Field(None, description="File that holds the secret.")

    @model_validator(mode="before")
    @classmethod
    def _not_inline(cls, value: object) -> object:
        if not isinstance(value, dict | Secret):
            raise ValueError("a secret is not written here: give {env: NAME} or {file: PATH}")
        return value

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if (self.env is None) == (self.file is None):
            raise ValueError("give exactly one of env and file")
        return self

    def reveal(self) -> str:
        """Read the secret now, so that a rotated one is picked up."""
        if self.file is None:
            value = os.environ.get(self.env or "", "")
            if not value:
                raise InputError(f"the environment variable {self.env} is empty or not set")
            return value
        try:
            value = self.file.read_text(encoding="utf-8-sig").rstrip("\r\n")
        except OSError as error:
            raise InputError(f"cannot read the secret: {error.strerror}", file=self.file) from None
        except UnicodeDecodeError:
            raise InputError("the secret is not UTF-8 text", file=self.file) from None
        if not value:
            raise InputError("the secret is empty", file=self.file)
        return value

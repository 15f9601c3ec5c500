"""Templates and rates on disk: a router may take a quarter of an hour to send them again.

The file is a cache. Whatever is wrong with it costs that wait, and nothing more.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict

from fewpath_adapters.flows.decoding.domains import SavedDomain
from fewpath_adapters.flows.decoding.layout import VARIABLE, layout_of

FILE_NAME = "flow-templates.json"

# Far more than the default bound on templates can fill.
_MAX_FILE_BYTES = 128 * 2**20


class _File(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    version: Literal[1]
    domains: tuple[SavedDomain, ...]


def load_domains(path: Path) -> tuple[SavedDomain, ...]:
    """Nothing if there is no file. Raises `OSError` or `ValueError` if it cannot be used."""
    try:
        with path.open("rb") as file:
            domains = _File.model_validate_json(file.read(_MAX_FILE_BYTES)).domains
    except FileNotFoundError:
        return ()
    for domain in domains:
        _check(domain)
    return domains


def _check(domain: SavedDomain) -> None:
    sound = (
        all(0 <= address < 2**128 for address in (domain.session.source, domain.claimed))
        and all(rate >= 1 for _, rate in domain.rates)
        and (domain.active_timeout_s is None or domain.active_timeout_s > 0)
        and all(VARIABLE <= length < 2**32 for _, _, fields in domain.templates for _, length in fields)
    )
    if not sound:
        raise ValueError("a value is out of range")
    for _, options, fields in domain.templates:
        layout_of(fields, options=options)


def store_domains(path: Path, domains: tuple[SavedDomain, ...]) -> None:
    """Replace the file in one step, so that a crash leaves the old one or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".tmp")
    with draft.open("wb") as file:
        file.write(_File.model_construct(version=1, domains=domains).model_dump_json().encode())
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)

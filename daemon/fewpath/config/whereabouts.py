"""What a command needs of a configuration file to find its daemon, even if the rest of the file is wrong."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from fewpath.config.http import HttpSettings
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.syntax.yaml_model import MAX_SETTINGS_BYTES
from fewpath_adapters.files.text import read_text

DEFAULT_STATE_DIR = Path("fewpath-state")
_TOP_LEVEL_KEY = re.compile(r"^(?=[A-Za-z\"'])", re.MULTILINE)


@dataclass(frozen=True)
class Whereabouts:
    state_dir: Path
    http: HttpSettings
    named: bool = True
    """Whether the file names the state directory. If not, the default is only a guess."""


def salvage(file: Path) -> Whereabouts:
    """Each top-level key is parsed by itself, so that a mistake under one spoils no other."""
    values: dict[Any, Any] = {}
    with suppress(InputError):
        for block in _TOP_LEVEL_KEY.split(read_text(file, max_bytes=MAX_SETTINGS_BYTES).text):
            if get_close_matches(block.partition(":")[0].strip("\"' "), ("state_dir", "http")):
                with suppress(yaml.YAMLError, ValueError, TypeError, RecursionError):
                    values.update(yaml.load(block, yaml.BaseLoader))
    beside = file.absolute().parent
    named = _near("state_dir", values)
    state_dir = None
    # A home directory that does not exist raises this.
    with suppress(RuntimeError):
        state_dir = Path(named).expanduser() if named and isinstance(named, str) else None
    http, given = {}, _near("http", values)
    for key in HttpSettings.model_fields if isinstance(given, dict) else ():
        with suppress(ValidationError):
            one = HttpSettings.model_validate({key: _near(key, given)}, context={"directory": beside})
            http[key] = getattr(one, key)
    return Whereabouts(
        beside / (state_dir or DEFAULT_STATE_DIR), HttpSettings().model_copy(update=http), bool(state_dir)
    )


def _near(key: str, values: dict[Any, Any]) -> Any:
    """The value of that key, or of a misspelling of it."""
    found = get_close_matches(key, [str(name) for name in values], n=1, cutoff=0.75)
    return values.get(found[0]) if found else None

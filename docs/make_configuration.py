"""Writes configuration.md from the descriptions in the code: python docs/make_configuration.py"""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from fewpath.config.file import Config
from fewpath_adapters.flows.settings import MappingSettings
from fewpath_adapters.routers.settings import AccessSettings
from fewpath_adapters.sections import Secret

PAGE = Path(__file__).with_name("configuration.md")
INTRODUCTION = """\
# Configuration

The daemon reads one YAML file. Start from a sample in [`configs/`](../configs), and check yours with
`fewpath validate --config FILE`. An unknown key is an error.

- A relative path starts at the file's directory. A key that ends in `_s` is in seconds.
- A utilization or a share is a ratio: 0.8, not 80. A rate is in bit/s, or has a unit, as in `10G`.
- A *secret* is never written in the file. Give `{env: NAME}` or `{file: PATH}`; it is read at each use.
- With neither `routers` nor `topology.file`, the daemon runs against its [lab](lab.md).
  A file with no key at all is an error.
- SIGHUP reloads the file, and keeps the old configuration if the new one is invalid. A change of `state_dir`,
  `http`, `lab` or `steering.prefix` needs a restart.

`python docs/make_configuration.py` writes this page from the descriptions in the code.
"""
MAPPING = "the keys under [Flow mapping](#flow-mapping)"


def parts(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from parts(argument)


def nested(field):
    found = (
        part for part in parts(field.annotation) if isinstance(part, type) and issubclass(part, BaseModel)
    )
    return next(found, None)


def describe(field):
    text = field.description
    choices = [
        word for part in parts(field.annotation) if get_origin(part) is Literal for word in get_args(part)
    ]
    if not all(word in text for word in choices):
        text += f" Values: {', '.join(f'`{word}`' for word in choices)}."
    if nested(field) is Secret:
        text += " A secret."
    return text.replace("|", "\\|")


def default(field):
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or isinstance(value, BaseModel) or value in ((), {}):
        return ""
    plain = to_jsonable_python(value)
    text = plain if isinstance(plain, str) else json.dumps(plain)
    return "see below" if "\n" in text else f"`{text.removesuffix('.0')}`"


def sections(model, path, title=None):
    """The table of a section, then those of the sections in it."""
    shares_mapping = issubclass(model, MappingSettings) and model is not MappingSettings
    fields = {
        name: field
        for name, field in model.model_fields.items()
        if not (shares_mapping and name in MappingSettings.model_fields)
    }
    yield f"\n## {title or f'`{path}`'}\n"
    if shares_mapping:
        yield f"Besides {MAPPING}:\n"
    yield "| Key | Default | Meaning |\n| --- | --- | --- |"
    for name, field in fields.items():
        shown = default(field).replace("see below", "[Akvorado's](collectors.md)")
        yield f"| `{name}` | {shown} | {describe(field)} |"
    for name, field in fields.items():
        inner = nested(field)
        if inner not in (None, Secret) and not (inner is AccessSettings and path):
            suffix = {tuple: "[]", dict: ".NAME"}.get(get_origin(field.annotation), "")
            yield from sections(inner, f"{path}.{name}{suffix}".lstrip("."))


def page():
    lines = [*sections(Config, "", "Top level"), *sections(MappingSettings, "", "Flow mapping")]
    return INTRODUCTION + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page())

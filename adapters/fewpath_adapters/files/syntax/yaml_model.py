"""Reads a YAML file into a pydantic model, and turns a validation failure into one clear message."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.syntax.yaml_tree import Node, parse_tree, show_key
from fewpath_adapters.files.text import read_text
from fewpath_adapters.files.wording import count, suggestion

Model = TypeVar("Model", bound=BaseModel)
Problem = Mapping[str, Any]

# Room for a prefix table of some ten thousand entries.
MAX_SETTINGS_BYTES = 4 * 2**20
_MAX_VALUES = 400_000
_NUMBER = re.compile(r"-?\d{1,18}(\.\d{1,18})?", re.ASCII)
_KEYS_AND_VALUES = "expected keys and values here, as in 'key: value'"
_A_LIST = "expected a list here, as in [a, b]"
# Pydantic's own words for these speak of Python, or quote the input.
_CAUSES = {
    "model_type": _KEYS_AND_VALUES,
    "model_attributes_type": _KEYS_AND_VALUES,
    "dataclass_type": _KEYS_AND_VALUES,
    "dict_type": _KEYS_AND_VALUES,
    "list_type": _A_LIST,
    "tuple_type": _A_LIST,
    "set_type": _A_LIST,
    "frozen_set_type": _A_LIST,
    "string_type": "expected text here; put it in quotes",
    "path_type": "expected a path here; put it in quotes",
    "bool_parsing": "expected true or false",
    "bool_type": "expected true or false",
    "int_parsing": "expected a whole number",
    "int_from_float": "expected a whole number",
    "int_type": "expected a whole number",
    "float_parsing": "expected a number, with a point as its decimal mark",
    "float_type": "expected a number",
    "union_tag_invalid": "{discriminator} must be one of {expected_tags}",
    "union_tag_not_found": "the key {discriminator} is missing",
}


def load_yaml_model(path: Path | str, model: type[Model]) -> Model:
    """Relative paths in the file start at its directory. An empty file gives the model's defaults."""
    file = read_text(path, max_bytes=MAX_SETTINGS_BYTES, remedy="save it as UTF-8")
    for warning in file.warnings:
        logging.getLogger(__name__).warning(warning)
    tree = parse_tree(file, _MAX_VALUES)
    try:
        return model.model_validate(
            {} if tree.is_null else _plain(tree), context={"directory": Path(path).absolute().parent}
        )
    except ValidationError as error:
        problems = error.errors(include_input=False, include_url=False)
    raise _explain(file.name, tree, model, problems)


def _plain(node: Node) -> object:
    """A scalar becomes a number only if it would print the same again, so a name loses nothing."""
    value = node.value
    if isinstance(value, dict):
        return {key: _plain(child) for key, child in value.items()}
    if isinstance(value, list):
        return [_plain(child) for child in value]
    if node.is_null:
        return None
    if node.plain and value in ("true", "false"):
        return value == "true"
    if node.plain and _NUMBER.fullmatch(value):
        number = float(value) if "." in value else int(value)
        return number if str(number) == value else value
    return value


def _explain(name: str, tree: Node, model: type[BaseModel], problems: Sequence[Problem]) -> InputError:
    located = [(problem, *_locate(tree, problem["loc"])) for problem in problems]
    # A misspelt key also makes the right one missing. Of a union's complaints, the deepest knows most.
    problem, node, keys = min(
        located, key=lambda found: (found[0]["type"] != "extra_forbidden", -len(found[2]), found[1].line)
    )
    if problem["type"] == "extra_forbidden":
        cause = _unknown_key(model, keys)
    elif problem["type"] == "missing":
        last = problem["loc"][-1]
        cause = f"the key {last} is missing" if isinstance(last, str) else "the list is too short"
    elif node.is_null and problem["type"] != "value_error":
        cause = "no value is given; write one, or remove the key"
    else:
        cause = " or ".join(dict.fromkeys(_cause(other) for other, at, _ in located if at is node))
    others = {at.line for other, at, _ in located if other["type"] != "missing"} - {node.line}
    if others:
        cause += f" ({count(len(others), 'more line')} to correct, from line {min(others)})"
    steps = [f"[{key}]" if isinstance(key, int) else "." + show_key(key) for key in keys]
    path = "".join(steps).lstrip(".")
    return InputError(cause, file=name, place=f"line {node.line}, {path}" if path else f"line {node.line}")


def _locate(node: Node, location: Sequence[str | int]) -> tuple[Node, list[str | int]]:
    """The deepest node on pydantic's path, which also holds labels of its own for the members of unions."""
    keys: list[str | int] = []
    for key in location:
        if isinstance(node.value, dict) and str(key) in node.value:
            node = node.value[str(key)]
            keys.append(str(key))
        elif isinstance(node.value, list) and isinstance(key, int) and key < len(node.value):
            node = node.value[key]
            keys.append(key)
    return node, keys


def _cause(problem: Problem) -> str:
    if problem["type"] in _CAUSES:
        return _CAUSES[problem["type"]].format_map(problem.get("ctx", {}))
    message: str = problem["msg"]
    return re.sub(r"^(Value error, |Assertion failed, )", "", message).replace("Input should", "it must", 1)


def _unknown_key(model: type[BaseModel], keys: Sequence[str | int]) -> str:
    sections = [model]
    for key in keys[:-1]:
        fields = [_fields(section)[str(key)] for section in sections if key in _fields(section)]
        # A key that is no field is an index of a list or a name in a mapping, and stays in the same model.
        sections = [inner for annotation in fields for inner in _models(annotation)] or sections
    known = sorted({name for section in sections for name in _fields(section)})
    word = str(keys[-1])
    homes = [path for path in _paths(model, 4) if path.rpartition(".")[2] == word]
    elsewhere = f"; did you mean {homes[0]}? Check the indentation" if len(homes) == 1 else ""
    return "unknown key" + (suggestion(word, known) or elsewhere or f"; the keys here are {', '.join(known)}")


def _fields(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _paths(model: type[BaseModel], depth: int) -> Iterator[str]:
    for name, annotation in _fields(model).items():
        yield name
        for inner in _models(annotation) if depth else ():
            yield from (f"{name}.{path}" for path in _paths(inner, depth - 1))

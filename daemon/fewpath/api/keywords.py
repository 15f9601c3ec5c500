"""Keyword settings. They are the fields of the configuration's sections, so a new field is a new keyword."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from fewpath.api.messages import Warn
from fewpath.config.planning import ConstraintsSection, PlanningSection
from fewpath_adapters.errors import InputError
from fewpath_adapters.files.syntax.yaml_model import load_yaml_model
from fewpath_adapters.files.wording import suggestion
from fewpath_planner.settings import PlanSettings

ModelT = TypeVar("ModelT", bound=BaseModel)
FunctionT = TypeVar("FunctionT", bound=Callable[..., object])

# Enough of a wrong value to recognize it by.
_LONGEST_VALUE = 80


def takes(*sections: type[BaseModel]) -> Callable[[FunctionT], FunctionT]:
    """Shows the sections' fields in place of `**keywords`, to `help` and to a notebook's completion."""

    def sign(function: FunctionT) -> FunctionT:
        signature = inspect.signature(function)
        shown = {name: own for name, own in signature.parameters.items() if own.kind != own.VAR_KEYWORD}
        for section in sections:
            for name, field in section.model_fields.items():
                default = field.get_default(call_default_factory=True)
                default = None if isinstance(default, BaseModel) else default
                shown.setdefault(
                    name, inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
                )
        function.__signature__ = signature.replace(parameters=list(shown.values()))  # type: ignore[attr-defined]
        return function

    return sign


takes_settings = takes(PlanningSection, ConstraintsSection)


def check_known(keywords: Iterable[str], function: Callable[..., object]) -> None:
    known = inspect.signature(function).parameters
    for name in keywords:
        if name not in known:
            # A flag often is its keyword without the unit, or in the singular.
            longer = [other for other in known if other.startswith(name)]
            hint = suggestion(name, longer or known)
            raise TypeError(f"{function.__name__}() has no keyword {name!r}{hint}")


def validated(model: type[ModelT], values: Mapping[str, Any]) -> ModelT:
    """None stands for a keyword that was not given, and a single name for a list of one."""
    given = {name: value for name, value in values.items() if value is not None}
    for name, field in model.model_fields.items():
        if field.default == () and isinstance(given.get(name), str | int):
            given[name] = (given[name],)
    try:
        return model.model_validate(given)
    except ValidationError as errors:
        error = errors.errors()[0]
    keyword, *within = error["loc"]
    place = f"{keyword}[{within[0]!r}]" if within else keyword
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    value = repr(error["input"])
    value = value if len(value) <= _LONGEST_VALUE else value[:_LONGEST_VALUE] + "..."
    raise InputError(f"{place} is {value}: {cause.replace('a valid tuple', 'a list')}")


def plan_settings(keywords: Mapping[str, Any], warn: Warn) -> PlanSettings:
    """`constraints` is a file or a mapping, to which the keywords of single constraints add."""
    limits = {name: value for name, value in keywords.items() if name in ConstraintsSection.model_fields}
    rest = {name: value for name, value in keywords.items() if name not in limits}
    base, added = rest.get("constraints"), validated(ConstraintsSection, limits)
    if isinstance(base, str | os.PathLike):
        base = read_constraints(Path(base), warn)
    else:
        base = validated(PlanningSection, {"constraints": base}).constraints
    rest["constraints"] = add_constraints(base, added.model_dump(exclude_unset=True))
    return validated(PlanningSection, rest).to_settings()


def read_constraints(file: Path, warn: Warn) -> ConstraintsSection:
    section = load_yaml_model(file, ConstraintsSection)
    if not section.model_fields_set:
        warn(f"{file}: holds no constraints")
    return section


def add_constraints(section: ConstraintsSection, values: Mapping[str, Any]) -> dict[str, Any]:
    """Lists and groups grow, and a single value is replaced. The result is yet to be validated."""
    merged = section.model_dump()
    for field, value in values.items():
        if isinstance(value, Mapping):
            merged[field] |= {name: (*merged[field].get(name, ()), *links) for name, links in value.items()}
        else:
            merged[field] = (*merged[field], *value) if isinstance(value, list | tuple) else value
    return merged

"""The options that several commands share, so that each is spelled, checked and explained once.

A command under `with_options` declares a parameter of type `ReadOptions`, `PlanSettings` or
`Stability`, and gets one flag for each of their settings in its place.
"""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar, overload

import typer
from pydantic import ValidationError

from fewpath.api.keywords import add_constraints, read_constraints
from fewpath.config.planning import ConstraintsSection, PlanningSection, StabilitySection
from fewpath.report.text import printable
from fewpath_adapters.errors import InputError
from fewpath_adapters.files import ReadOptions
from fewpath_adapters.sections import Section
from fewpath_planner.model import Matrix, Network
from fewpath_planner.settings import PlanSettings, Stability

if TYPE_CHECKING:
    from fewpath.api.network import LoadedNetwork

TopologyArgument = Annotated[
    Path, typer.Argument(metavar="TOPOLOGY", help="Topology file; its format is recognized by content.")
]
TrafficArgument = Annotated[
    Path | None,
    typer.Argument(metavar="TRAFFIC", help="Traffic matrix file, unless the topology file holds demands."),
]
LinkLoadsOption = Annotated[
    Path | None,
    typer.Option(metavar="CSV", help="Estimate the matrix from link loads: columns source, target, load."),
]
JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
MarkdownFlag = Annotated[bool, typer.Option("--markdown", help="Print Markdown, as for a change ticket.")]
AllFlag = Annotated[bool, typer.Option("--all", help="Show every detail, and long lists in full.")]

Command = Callable[..., None]
Values = dict[str, Any]
SectionT = TypeVar("SectionT", bound=Section)


@dataclass(frozen=True)
class _Flag:
    """One flag, the section's field that it sets, and a help text where the field's own does not fit."""

    name: str
    field: str
    kind: Any
    metavar: str
    help: str | None = None

    @property
    def parameter(self) -> str:
        return self.name.removeprefix("--").replace("-", "_")


_READING = tuple(
    _Flag(f"--{field.replace('_', '-')}", field, str, metavar)
    for field, metavar in {
        "default_capacity": "RATE",
        "default_metric": "METRIC",
        "reference_bandwidth": "RATE",
        "capacity_unit": "UNIT",
        "traffic_unit": "UNIT",
        "delay_unit": "ms|us",
        "encoding": "NAME",
        "decimal_mark": "point|comma",
        "opposite_links": "same|parallel",
        "numbering": "FILE",
    }.items()
)
_PLANNING = (
    _Flag("--model", "model", str, "rsvp|sr|ideal"),
    _Flag("--failures", "failures", str, "links|all|none"),
    _Flag("--tolerance", "tolerance", float, "RATIO"),
    _Flag("--target", "target", float, "RATIO"),
    _Flag("--time-limit", "time_limit_s", float, "SECONDS"),
    _Flag("--max-weight-sum", "max_weight_sum", int, "N"),
    _Flag("--max-lsps-per-pair", "max_lsps_per_pair", int, "N"),
)
_CONSTRAINTS = (
    _Flag("--constraints", "file", Path, "FILE", "YAML file of constraints. The flags below add to it."),
    _Flag("--reliable-link", "reliable_links", list[str], "LINK", "A link that cannot fail. Repeatable."),
    _Flag(
        "--reliable-router", "reliable_routers", list[str], "ROUTER", "A router that cannot fail. Repeatable."
    ),
    _Flag("--srlg", "srlgs", list[str], "NAME=LINK,LINK", "Links that fail together. Repeatable."),
    _Flag("--closed-link", "closed_links", list[str], "LINK", "A link that no LSP may cross. Repeatable."),
    _Flag("--closed-router", "closed_routers", list[str], "ROUTER", "A router closed to LSPs. Repeatable."),
    _Flag("--no-head-end", "no_head_ends", list[str], "ROUTER", "A router that starts no LSP. Repeatable."),
    _Flag("--never-steer", "never_steer", list[str], "HEAD:TAIL", "A demand left to the IGP. Repeatable."),
    _Flag("--max-hops", "max_hops", int, "N"),
    _Flag("--max-delay-ms", "max_delay_ms", float, "MS"),
    _Flag("--max-lsps", "max_lsps", int, "N"),
    _Flag("--drained-metric", "drained_metric", int, "N"),
    _Flag(
        "--single-list-head",
        "single_list_heads",
        list[str],
        "ROUTER",
        "A head-end whose policies have one segment list each. Repeatable.",
    ),
)
_STABILITY = (
    _Flag("--peak-window", "peak_window", int, "N"),
    _Flag("--min-gain", "min_gain", float, "RATIO"),
    _Flag("--hold-down", "hold_down_s", float, "SECONDS"),
    _Flag("--max-changes", "max_changes", int, "N"),
)
_FLAGS: Mapping[type[Section], tuple[_Flag, ...]] = {
    ReadOptions: _READING,
    PlanningSection: _PLANNING,
    ConstraintsSection: _CONSTRAINTS,
    StabilitySection: _STABILITY,
}


def warn(text: str) -> None:
    print(f"fewpath: warning: {printable(text)}", file=sys.stderr)


def load_network(
    topology: Path,
    traffic: Path | None,
    reading: ReadOptions,
    link_loads: Path | None = None,
    lsps: Path | None = None,
) -> LoadedNetwork:
    """The network and its matrix. What the readers had to assume or leave out goes to standard error."""
    # Imported here, because the commands that talk to a daemon read no network.
    from fewpath.api.loading import read_network

    network = read_network(topology, traffic, reading, warn, link_loads=link_loads, lsps=lsps)
    if network.matrix is None:
        raise InputError(
            "holds no demands; name a traffic file after it, or give --link-loads", file=topology
        )
    return network


def load_inputs(topology: Path, traffic: Path | None, reading: ReadOptions) -> tuple[Network, Matrix]:
    """The same as `load_network`, in the planner's types."""
    network = load_network(topology, traffic, reading)
    return network.topology, network.matrix or {}


def check_one_format(as_json: bool, as_markdown: bool) -> None:
    if as_json and as_markdown:
        raise InputError("give only one of --json and --markdown")


def split_flag(flag: str, text: str, separator: str, form: str) -> tuple[str, str]:
    """The two parts of a value such as NAME=VALUE, split at its last separator."""
    left, _, right = text.rpartition(separator)
    if not left or not right:
        raise InputError(f"{flag} {text!r}: write it as {form}")
    return left, right


def flag_error(errors: ValidationError, flag_of_field: Mapping[str, str]) -> InputError:
    """The first of a model's errors, told of the flag that filled the field."""
    error = errors.errors()[0]
    cause = error["msg"].removeprefix("Value error, ").replace("Input should", "it must")
    return InputError(f"{flag_of_field[str(error['loc'][0])]} is {error['input']!r}: {cause}")


@overload
def with_options(command: Command, /) -> Command: ...
@overload
def with_options(*, without: Collection[str]) -> Callable[[Command], Command]: ...
def with_options(
    command: Command | None = None, /, *, without: Collection[str] = ()
) -> Command | Callable[[Command], Command]:
    """Expand the command's settings parameters into flags, but for the parameter names in `without`."""
    if command is None:
        return functools.partial(_expand, without=without)
    return _expand(command, without)


def _expand(command: Command, without: Collection[str]) -> Command:
    declared = inspect.signature(command, eval_str=True).parameters.values()
    bundles = {
        parameter.name: _BUNDLES[parameter.annotation]
        for parameter in declared
        if isinstance(parameter.annotation, type) and parameter.annotation in _BUNDLES
    }
    flags = [
        (section, flag)
        for _, sections in bundles.values()
        for section in sections
        for flag in _FLAGS[section]
        if flag.parameter not in without
    ]

    @functools.wraps(command)
    def expanded(**arguments: Any) -> None:
        given: dict[type[Section], Values] = {section: {} for section in _FLAGS}
        for section, flag in flags:
            if (value := arguments.pop(flag.parameter, None)) not in (None, [], ()):
                given[section][flag.field] = value
        built = {
            name: build(*(given[section] for section in sections))
            for name, (build, sections) in bundles.items()
        }
        command(**arguments, **built)

    parameters = [
        *(own.replace(kind=own.KEYWORD_ONLY) for own in declared if own.name not in bundles),
        *(_parameter(section, flag) for section, flag in flags),
    ]
    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def _parameter(section: type[Section], flag: _Flag) -> inspect.Parameter:
    text = flag.help
    if text is None:
        field = section.model_fields[flag.field]
        text = f"{field.description}{'' if field.default is None else f' Default: {field.default}.'}"
    option = typer.Option(flag.name, metavar=flag.metavar, help=text, show_default=False)
    return inspect.Parameter(
        flag.parameter,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[flag.kind | None, option],
    )


def _validated(section: type[SectionT], values: Values) -> SectionT:
    try:
        return section.model_validate(values)
    except ValidationError as error:
        raise flag_error(error, {flag.field: flag.name for flag in _FLAGS[section]}) from None


def _constraints(values: Values) -> ConstraintsSection:
    file = values.pop("file", None)
    section = ConstraintsSection() if file is None else read_constraints(file, warn)
    groups: dict[str, list[str]] = {}
    for text in values.get("srlgs", ()):
        name, links = split_flag("--srlg", text, "=", "NAME=LINK,LINK")
        groups.setdefault(name, []).extend(map(str.strip, links.split(",")))
    pairs = [split_flag("--never-steer", text, ":", "HEAD:TAIL") for text in values.get("never_steer", ())]
    return _validated(
        ConstraintsSection, add_constraints(section, values | {"srlgs": groups, "never_steer": pairs})
    )


def _reading(values: Values) -> ReadOptions:
    return ReadOptions.from_flags(**values)


def _settings(planning: Values, constraints: Values) -> PlanSettings:
    return _validated(PlanningSection, {**planning, "constraints": _constraints(constraints)}).to_settings()


def _stability(values: Values) -> Stability:
    return _validated(StabilitySection, values).to_stability()


_BUNDLES: Mapping[type, tuple[Callable[..., object], tuple[type[Section], ...]]] = {
    ReadOptions: (_reading, (ReadOptions,)),
    PlanSettings: (_settings, (PlanningSection, ConstraintsSection)),
    Stability: (_stability, (StabilitySection,)),
}

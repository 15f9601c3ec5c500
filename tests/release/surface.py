"""What other programs can rely on, as lines of text, read from whichever fewpath is importable."""

import ast
import inspect
import json
import pkgutil
import re
import shutil
import tempfile
from importlib import import_module
from pathlib import Path
from unittest import mock

import typer.main
from fewpath.runtime import Runtime
from prometheus_client.parser import text_string_to_metric_families
from pydantic import BaseModel

from fewpath import cli
from fewpath.config import Config
from fewpath.web.api import application
from fewpath_adapters.sections import Section
from tests.release.scene import configure, new_lab, output_of, solver_in_this_process
from tests.support import ROOT, eventually

PACKAGES = ("fewpath", "fewpath_adapters", "fewpath_planner")
# A line that ends so is a demand on the caller: it may go, but none may come.
REQUIRED = " is required"
# The values of these labels are fixed words, which alerts select.
_WORD_LABELS = ("action", "input", "outcome", "reason", "routing", "scenario", "stage", "trigger")


def commands():
    for name in cli.COMMANDS:
        root = typer.main.get_command(cli._application(name))
        yield from _command(f"fewpath {name}", root.commands[name])
    yield from (f"fewpath {flag}" for parameter in root.params for flag in parameter.opts)


def _command(words, command):
    yield words
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for one in command.params:
        if one in arguments:
            names = [f"{words} argument-{arguments.index(one) + 1}"]
        else:
            value = "" if one.is_flag else "=VALUE"
            names = [f"{words} {flag}{value}" for flag in (*one.opts, *one.secondary_opts)]
        choices = one.metavar.split("|") if "|" in (one.metavar or "") else ()
        for name in names:
            yield name
            yield from (f"{name} may be {choice}" for choice in choices)
            if one.multiple or one.nargs == -1:
                yield f"{name} may repeat"
            if one.required:
                yield name + REQUIRED
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command(f"{words} {name}", inner)


def configuration():
    schema = Config.model_json_schema()
    return _keys("config", schema, schema["$defs"], demands=True)


def _keys(path, schema, models, *, demands=False, follow=True):
    """Every key under a JSON schema, with the words that it may hold."""

    def under(path, schema):
        return _keys(path, schema, models, demands=demands, follow=follow)

    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        if follow or "properties" not in models[name]:
            yield from under(path, models[name])
    for word in schema.get("enum", [schema["const"]] if "const" in schema else ()):
        yield f"{path} may be {word}"
    for variant in (*schema.get("anyOf", ()), *schema.get("oneOf", ()), *schema.get("allOf", ())):
        yield from under(path, variant)
    for container in ("items", "additionalProperties"):
        if isinstance(schema.get(container), dict):
            yield from under(f"{path}[]", schema[container])
    for name, inner in schema.get("properties", {}).items():
        yield f"{path}.{name}"
        if demands and name in schema.get("required", ()):
            yield f"{path}.{name}{REQUIRED}"
        yield from under(f"{path}.{name}", inner)


def routes():
    app = application(mock.Mock())
    document = app.openapi()
    models = document["components"]["schemas"]
    yield f"GET {app.openapi_url}"
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {path}"
            yield route
            for parameter in operation.get("parameters", ()):
                yield f"{route} {parameter['name']}"
                if parameter["required"]:
                    yield f"{route} {parameter['name']}{REQUIRED}"
            if body := operation.get("requestBody"):
                yield f"{route} body"
                for content in body["content"].values():
                    yield from _keys(f"{route} body", content["schema"], models, demands=True)
                if body.get("required"):
                    yield f"{route} body{REQUIRED}"
            for media_type, content in operation["responses"]["200"]["content"].items():
                yield f"{route} gives {media_type}"
                yield from _keys(f"{route} gives ", content["schema"], models, follow=False)
                top = models.get(content["schema"].get("$ref", "").rpartition("/")[2], {})
                yield from (f"{route} gives .{name}" for name in top.get("properties", ()))


def documents(lines):
    """The JSON fields of the pydantic models, other than sections, that these lines begin with."""
    for name in {found[0] for line in lines if (found := re.match(r"[\w.]+:\w+", line))}:
        found = resolve(name)
        if inspect.isclass(found) and issubclass(found, BaseModel) and not issubclass(found, Section):
            schema = found.model_json_schema(mode="serialization")
            yield from _keys(name, schema, schema.get("$defs", {}), follow=False)


def printed_json(snapshot):
    """The fields that the commands on files print."""
    topology, traffic = snapshot / "topology.yaml", snapshot / "traffic.yaml"
    with tempfile.TemporaryDirectory() as matrices:
        for name in ("1.yaml", "2.yaml"):
            shutil.copy(traffic, Path(matrices, name))
        for words, *arguments in (
            ("plan", topology, traffic),
            ("what-if", topology, traffic),
            ("replay", topology, matrices),
            ("tune-metrics", topology, traffic),
            ("flows inspect", ROOT / "examples" / "exports.pcap"),
        ):
            yield from _paths(f"{words} ", json.loads(output_of(*words.split(), *arguments, "--json")))


def _paths(path, value):
    if isinstance(value, dict):
        for key, inner in value.items():
            # A link's id is data, not the name of a field.
            here = f"{path}[]" if "->" in key else f"{path}.{key}"
            yield here
            yield from _paths(here, inner)
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(f"{path}[]", inner)


def metrics(state_dir):
    """From a daemon that has collected flows, read counters and planned, so that it has every series."""
    with new_lab() as lab, solver_in_this_process():
        trust = {"counters": "watch", "counter_sample_s": 0.1}
        config = configure(lab, state_dir, traffic={"flows": lab.flow_settings(1)}, trust=trust)
        with Runtime(config) as runtime:
            lab.export_to("127.0.0.1", runtime.daemon.engine.observer.traffic.port)
            runtime.wait_for_traffic()
            eventually(lambda: runtime.daemon.engine.cycle().outcome == "pending")
            exposition = runtime.daemon.metrics().decode()
    for family in text_string_to_metric_families(exposition):
        for sample in family.samples if family.name.startswith("fewpath_") else ():
            yield f"{sample.name} is a {family.type}"
            for label, value in sample.labels.items():
                yield f"{sample.name} {label}={value if label in _WORD_LABELS else '*'}"


def imports():
    """Every module, the public names that it defines, and their public members, with parameters."""
    for package in map(import_module, PACKAGES):
        inner = pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        for name in (package.__name__, *(one.name for one in inner if "._" not in one.name)):
            yield name
            module = import_module(name)
            for public in _defined(module):
                found = resolve(f"{name}:{public}")
                yield f"{name}:{public}{_parameters(found)}"
                if inspect.isclass(found) and found.__module__ == name:
                    for member in members(found):
                        yield f"{name}:{public}.{member}{_parameters(getattr(found, member, None))}"


def _defined(module):
    names = set(getattr(module, "__all__", ()))
    for statement in ast.parse(Path(module.__file__).read_text()).body:
        if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.add(statement.name)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            stored = (node for node in ast.walk(statement) if isinstance(node, ast.Name))
            names.update(node.id for node in stored if isinstance(node.ctx, ast.Store))
    # `log` is the module's own logger.
    return {name for name in names - {"log"} if not name.startswith("_") and hasattr(module, name)}


def members(kind):
    """Methods, properties and declared fields, but none that only a library's base class has."""
    ours = [base for base in kind.__mro__ if _is_ours(base)]
    names = {name for base in ours for name in (*vars(base), *vars(base).get("__annotations__", ()))}
    return {name for name in names if not name.startswith(("_", "model_"))}


def _is_ours(thing):
    return thing.__module__.partition(".")[0] in PACKAGES


def resolve(name):
    module, _, attribute = name.partition(":")
    found = getattr(import_module(module), attribute) if attribute else import_module(module)
    if inspect.isclass(found) and issubclass(found, BaseModel):
        # One that names a later class has no signature until it is first used.
        found.model_rebuild()
    return found


def signature(thing):
    """None unless it is a function or a class of fewpath's that tells its parameters."""
    thing = inspect.unwrap(thing) if hasattr(thing, "cache_info") else thing
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing)):
        return None
    if not _is_ours(thing) or getattr(thing, "_is_protocol", False):
        return None
    try:
        found = inspect.signature(thing)
    except ValueError:
        return None
    # This is the stand-in that a class inherits from a protocol.
    return None if inspect.isclass(thing) and list(found.parameters) == ["args", "kwargs"] else found


class _Default:
    def __repr__(self):
        return "..."


def _parameters(thing):
    if (found := signature(thing)) is None:
        return ""
    bare = [
        one.replace(annotation=one.empty, default=one.empty if one.default is one.empty else _Default())
        for one in found.parameters.values()
    ]
    return str(inspect.Signature(bare))

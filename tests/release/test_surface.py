"""Whatever release 6a91473 offered is still there. More may come; nothing may go."""

import inspect
from pathlib import Path

import pytest

from tests.release import surface

RECORD = Path(__file__).parent / "6a91473"


def recorded(name):
    return (RECORD / f"{name}.txt").read_text().splitlines()


def breaks(old, new):
    """The lines that are gone, and the new demands on something that the release had."""
    old, new = set(old), set(new)
    gone = {line for line in old - new if not line.endswith(surface.REQUIRED)}
    demands = {line for line in new - old if line.endswith(surface.REQUIRED)}
    return sorted(gone | {line for line in demands if _owner(line) in old | {"config"}})


def _owner(demand):
    """The command, section or route that makes the demand."""
    name = demand.removesuffix(surface.REQUIRED)
    return name[: max(name.rfind(" "), name.rfind("."))].removesuffix("[]")


@pytest.mark.parametrize("kind", ["commands", "configuration", "routes"])
def test_the_commands_keys_and_routes_remain_and_none_demands_more(kind):
    assert breaks(recorded(kind), getattr(surface, kind)()) == []


def test_the_documents_keep_their_fields():
    fields = recorded("documents")
    assert breaks(fields, surface.documents(fields)) == []


def test_the_commands_print_the_same_json_fields():
    assert breaks(recorded("printed-json"), surface.printed_json(RECORD / "snapshot")) == []


def test_the_metrics_keep_their_names_types_and_labels(tmp_path):
    assert breaks(recorded("metrics"), surface.metrics(tmp_path)) == []


def test_every_module_and_name_imports_and_takes_the_same_arguments():
    faults = [f"{line}: {fault}" for line in recorded("imports") if (fault := import_fault(line))]
    assert not faults, "\n".join(faults)


def import_fault(line):
    name, opening, parameters = line.partition("(")
    module, colon, attribute = name.partition(":")
    public, _, member = attribute.partition(".")
    try:
        found = surface.resolve(module + colon + public)
    except (ImportError, AttributeError) as error:
        return f"{error}; if it has moved, say where in _moved.py"
    if member and not hasattr(found, member) and member not in surface.members(found):
        return "it is gone"
    if not opening:
        return None
    found = getattr(found, member, None) if member else found
    if not callable(found):
        return "it cannot be called"
    return call_fault(inspect.signature(eval(f"lambda {parameters[:-1]}: 0")), inspect.signature(found))


def call_fault(old, new):
    """Why some call that fits the old signature fails or means something else with the new, if one does."""
    was, now = old.parameters.values(), new.parameters.values()
    in_order = [one for one in was if one.kind <= one.POSITIONAL_OR_KEYWORD]
    for before, after in zip(in_order, now, strict=False):
        if before.kind == before.POSITIONAL_OR_KEYWORD == after.kind and before.name != after.name:
            return f"{after.name} has taken the place of {before.name}"
    variadic = {inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD}
    if variadic & {one.kind for one in was} - {one.kind for one in now}:
        return "it takes a fixed number of arguments"
    every = [one for one in was if one.kind not in variadic]
    for given in (every, [one for one in every if one.default is one.empty]):
        for by_position in (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD):
            try:
                new.bind(
                    *(0 for one in given if one.kind <= by_position),
                    **{one.name: 0 for one in given if one.kind > by_position},
                )
            except TypeError as error:
                return str(error)
    return None


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, *, e=4, c=2: 0, True),
        (lambda a, b=1, c=2: 0, True),
        (lambda b, a=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_a_signature_may_only_grow_at_its_end_and_with_defaults(new, fits):
    old = inspect.signature(lambda a, b=1, *, c=2: 0)
    assert (call_fault(old, inspect.signature(new)) is None) == fits


@pytest.mark.parametrize(
    "line",
    [
        "fewpath.absent",
        "fewpath.cli:absent",
        "fewpath.daemon:Daemon.absent",
        "fewpath.daemon:Daemon.pause(self, who)",
        "fewpath.cli:COMMANDS()",
    ],
)
def test_an_import_that_is_gone_is_noticed(line):
    assert import_fault(line)


def test_additions_pass_while_removals_and_new_demands_do_not():
    old = ["fewpath plan", "fewpath plan --all", "config.log", "config.log.level"]
    assert breaks(old, [*old, "fewpath new", "fewpath new --x is required", "config.new.x is required"]) == []
    assert breaks(old, old[:-1]) == ["config.log.level"]
    for demand in ("fewpath plan --all is required", "config.log.x is required", "config.x is required"):
        assert breaks(old, [*old, demand]) == [demand]

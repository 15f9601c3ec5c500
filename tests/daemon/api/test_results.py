import inspect
import json
import pickle

import pandas as pd
import pytest

import fewpath
from fewpath.cli import main
from fewpath.config.planning import ConstraintsSection, PlanningSection


@pytest.fixture
def command(kite_file, capsys):
    def run(name, *flags):
        assert main([name, str(kite_file), *flags]) == 0
        return capsys.readouterr().out

    return run


def test_keywords_give_what_flags_give(kite, command, tmp_path):
    limits = tmp_path / "limits.yaml"
    limits.write_text("no_head_ends: [e]\nsrlgs: {duct: [a-c]}\nmax_lsps: 9\n")
    plan = fewpath.plan(kite, constraints=limits, no_head_ends="b", srlgs={"duct": {"b-c"}}, max_lsps=1)
    flags = ["--constraints", str(limits), "--no-head-end", "b", "--srlg", "duct=b-c", "--max-lsps", "1"]
    assert plan.to_markdown() == command("plan", *flags, "--markdown", "--all")
    found = plan.settings.constraints
    assert (found.no_head_ends, found.srlgs, found.max_lsps) == ({"b", "e"}, {"duct": {"a-c", "b-c"}}, 1)

    answer = fewpath.what_if(kite, lsps=[], fail_links="a-c", capacities_bps={"a:d": "40G"})
    flags = ["--no-lsps", "--fail-link", "a-c", "--capacity", "a:d=40G", "--json", "--all"]
    assert answer.result.model_dump(mode="json") == json.loads(command("what-if", *flags))


@pytest.mark.parametrize("function", [fewpath.plan, fewpath.evaluate, fewpath.what_if, fewpath.tune_metrics])
def test_every_setting_of_the_configuration_is_a_keyword(function, kite):
    assert {*PlanningSection.model_fields, *ConstraintsSection.model_fields} <= {
        *inspect.signature(function).parameters
    }
    with pytest.raises(TypeError, match="no keyword 'time_limit'; did you mean 'time_limit_s'"):
        function(kite, time_limit=3)


@pytest.mark.parametrize(
    ("function", "keywords", "said"),
    [
        (fewpath.plan, {"max_lsps": -1}, "^max_lsps is -1: it must be greater"),
        (fewpath.plan, {"model": "mpls"}, "^model is 'mpls': it must be 'rsvp'"),
        (fewpath.plan, {"never_steer": ("a", "d")}, r"^never_steer\[0\] is 'a': a pair is written"),
        (fewpath.plan, {"closed_links": "nope"}, "^closed_links: the network has no link 'nope'"),
        (fewpath.plan, {"constraints": {"max_hops": 0}}, r"^constraints\['max_hops'\] is 0"),
        (fewpath.what_if, {"scale": 0}, "^scale is 0"),
        (fewpath.what_if, {"capacities_bps": {"a-d": "1GB"}}, r"^capacities_bps\['a-d'\] is '1GB'"),
        (fewpath.what_if, {"fail_routers": ["x"]}, "no router 'x'"),
        (fewpath.tune_metrics, {"seed": "x"}, "^seed is 'x'"),
        (fewpath.tune_metrics, {"time_limit_s": 0}, "^time_limit_s is 0"),
        (fewpath.evaluate, {"lsps": [["a", "b"]]}, r"^lsps\[0\]: no link leads from 'a' to 'b'"),
        (fewpath.evaluate, {"lsps": ["a", "c", "d"]}, r"^lsps\[0\]: give an Lsp, or its routers"),
        (fewpath.evaluate, {"lsps": [list("acd")] * 2}, r"^lsps\[1\]: this LSP is listed twice"),
        (fewpath.evaluate, {"lsps": [fewpath.Lsp("a", "d", ["a-c"])]}, "no path from 'a' to 'd'"),
    ],
)
def test_a_bad_value_is_refused_by_its_keyword(kite, function, keywords, said):
    with pytest.raises(fewpath.InputError, match=said):
        function(kite, **keywords)


def test_paths_of_one_pair_share_its_demand(kite):
    result = fewpath.evaluate(kite, [list("acd"), list("aed")], failures="none")
    links = pd.DataFrame(result.link_rows()).set_index("link")
    assert links.loc[["a-d", "a-c", "a-e"], "working"].tolist() == pytest.approx([0, 0.045, 0.045])
    assert links.loc["a-d", "igp_working"] == pytest.approx(0.9)
    assert [(row["routers"], row["rate_bps"]) for row in result.lsp_rows()] == [
        ("a > c > d", 4.5e9),
        ("a > e > d", 4.5e9),
    ]


def test_a_saved_plan_evaluates_to_its_own_figures(kite, command, tmp_path):
    (saved := tmp_path / "plan.json").write_text(command("plan", "--json"))
    plan = pickle.loads(pickle.dumps(fewpath.plan(kite)))
    assert fewpath.evaluate(kite, saved).worst == pytest.approx(plan.worst)
    assert max(row["worst"] for row in plan.failure_rows()) == pytest.approx(plan.worst)


def test_results_print_well_and_their_rows_are_flat(kite):
    tuning = fewpath.tune_metrics(kite, max_changed_links=2, target=0.5)
    assert tuning.worst < tuning.worst_before
    assert fewpath.evaluate(tuning.network).worst == pytest.approx(tuning.worst)
    tried = fewpath.what_if(kite, lsps=[], metrics=tuning.metrics, replan=False)
    assert tried.today.worst == pytest.approx(tuning.worst)

    plan = fewpath.plan(kite)
    for result in (kite, plan, fewpath.evaluate(kite, plan.lsps), fewpath.what_if(kite, scale=2), tuning):
        assert len(repr(result)) < 110 and repr(result).startswith(f"<{type(result).__name__}: ")
        assert "--" not in str(result) and "\x1b" not in str(result)
        tables = [getattr(result, name)() for name in dir(result) if name.endswith("_rows")]
        assert tables and all(tables)
        cells = {type(cell) for table in tables for row in table for cell in row.values()}
        assert cells <= {str, int, float, bool, type(None)}

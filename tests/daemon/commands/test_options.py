from dataclasses import fields

import pytest
import typer
from pydantic import ValidationError

from fewpath.commands.options import with_options
from fewpath.config.planning import ConstraintsSection, PlanningSection, StabilitySection
from fewpath_adapters.files import ReadOptions
from fewpath_planner.settings import Constraints, PlanSettings, Stability


def parsed(*words, without=()):
    seen = []

    @with_options(without=without)
    def command(settings: PlanSettings, stability: Stability, reading: ReadOptions):
        seen.extend([settings, stability, reading])

    app = typer.Typer(add_completion=False)
    app.command()(command)
    app(args=list(words), standalone_mode=False)
    return seen


def test_no_flags_give_the_planners_own_defaults():
    assert parsed() == [PlanSettings(), Stability(), ReadOptions()]


def test_flags_reach_their_settings():
    words = "--peak-window 3 --min-gain 0 --hold-down 60 --max-changes 0"
    words += " --srlg g=x,y --srlg g=z --never-steer a:b"
    settings, stability, _ = parsed(*words.split())
    assert stability == Stability(peak_window=3, min_gain=0, hold_down_s=60, max_changes=0)
    assert settings.constraints == Constraints(
        srlgs={"g": frozenset("xyz")}, never_steer=frozenset({("a", "b")})
    )


def test_every_reading_option_has_the_flag_that_error_messages_name(capsys):
    parsed("--help", without=("time_limit",))
    text = capsys.readouterr().out
    assert all(f"--{name.replace('_', '-')}"[:16] in text for name in ReadOptions.model_fields)
    assert "--time-limit" not in text


@pytest.mark.parametrize(
    ("section", "settings"),
    [(PlanningSection, PlanSettings), (ConstraintsSection, Constraints), (StabilitySection, Stability)],
)
def test_every_setting_of_the_planner_can_be_configured(section, settings):
    read_from_routers = {"no_new_lsps", "require_node_sids", "foreign_routes"}
    assert set(section.model_fields) == {field.name for field in fields(settings)} - read_from_routers


def test_a_section_converts_every_value():
    constraints = {
        "reliable_links": ["r"], "srlgs": {"g": ["x", 7]}, "closed_links": ["l"], "closed_routers": ["c"],
        "no_head_ends": ["n"], "never_steer": [["a", "b"]], "max_hops": 4, "max_delay_ms": 20, "max_lsps": 9,
        "drained_metric": 5000,
    }  # fmt: skip
    values = {
        "model": "ideal", "failures": "none", "tolerance": 0.1, "target": 0.8, "max_weight_sum": 16,
        "max_lsps_per_pair": 2, "time_limit_s": 30,
    }  # fmt: skip
    expected = Constraints({"r"}, {"g": {"x", "7"}}, {"l"}, {"c"}, {"n"}, {("a", "b")}, 4, 20, 9, 5000)
    section = PlanningSection.model_validate(values | {"constraints": constraints})
    assert section.to_settings() == PlanSettings(**values, constraints=expected)


def test_a_pair_written_as_a_flat_list_is_explained():
    with pytest.raises(ValidationError, match=r"\[HEAD, TAIL\]"):
        ConstraintsSection.model_validate({"never_steer": ["ab", "cd"]})

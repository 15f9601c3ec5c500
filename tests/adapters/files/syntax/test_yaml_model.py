from typing import Literal

import pytest
from pydantic import Field

from fewpath_adapters.errors import InputError
from fewpath_adapters.files.syntax.yaml_model import load_yaml_model
from fewpath_adapters.files.units import Rate
from fewpath_adapters.sections import ConfigPath, Secret, Section
from tests.adapters.files.test_as_people_save_them import SAVES


class Device(Section):
    name: str
    port: int = Field(830, le=65535)
    password: Secret | None = None


class Settings(Section):
    mode: Literal["auto", "off"] = "off"
    interval_s: float = 1
    verify: bool = True
    state: ConfigPath | None = None
    routers: tuple[Device, ...] = ()
    by_name: dict[str, Device] = Field(default_factory=dict)
    capacity: Rate | None = None


def test_settings_are_the_same_however_they_are_saved(write, tmp_path):
    for way in SAVES.keys() - {"decomposed"}:
        settings = load_yaml_model(write(SAVES[way]("state: köln\ncapacity: 2.5G\n")), Settings)
        assert (settings.state, settings.capacity) == (tmp_path / "köln", 2.5e9)


def test_the_field_and_not_yaml_decides_what_a_scalar_is(write):
    text = "mode: off\nverify: no\ninterval_s: 1e3\nrouters:\n"
    names = ["NO", "on", "010", "1e3", "1.10", "12", "1:30", "2024-01-01"]
    settings = load_yaml_model(
        write(text + "".join(f"- name: {name}\n  port: 022\n" for name in names)), Settings
    )
    assert (settings.mode, settings.verify, settings.interval_s) == ("off", False, 1000)
    assert [(device.name, device.port) for device in settings.routers] == [(name, 22) for name in names]


def test_an_empty_file_gives_the_defaults_and_merges_work(write):
    assert load_yaml_model(write("# nothing\n"), Settings) == Settings()
    settings = load_yaml_model(write("routers:\n- &a {name: a, port: 1}\n- {name: b, <<: *a}\n"), Settings)
    assert settings.routers[1] == Device(name="b", port=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mode: auto\nintervall_s: 5\n", "line 2, intervall_s: unknown key; did you mean 'interval_s'?"),
        ("routers:\n- name: a\n- nmae: b\n", "line 3, routers[1].nmae: unknown key; did you mean 'name'?"),
        ("by_name:\n  a: {name: a, prot: 1}\n", "line 2, by_name.a.prot: unknown key; did you mean 'port'?"),
        ("routers:\n- port: 1\n", "line 2, routers[0]: the key name is missing"),
        ("mode: push\n", "line 1, mode: it must be 'auto' or 'off'"),
        ("interval_s: .nan\nverify: 7\n", "line 1, interval_s: expected a number"),
        ("interval_s: inf\n", "line 1, interval_s: it must be a finite number"),
        ("capacity: -1G\n", "line 1, capacity: a rate cannot be negative"),
        ("interval_s:\n", "line 1, interval_s: no value is given"),
        ("routers: {name: a}\n", "line 1, routers: expected a list"),
        ("- a\n", "line 1: expected keys and values"),
        ("mode: auto\nmode: off\n", "line 2: the key mode is repeated (first on line 1)"),
        ("routers:\n\t- name: a\n", "line 2: YAML is indented with spaces"),
        ("mode: auto\n---\nmode: off\n", "line 3: a second YAML document"),
        ("mode: !!python/name:os.system\n", "line 1: YAML tags are not supported"),
        ("mode: auto\nstate: \x01\n", "line 2: YAML allows no control characters"),
    ],
)
def test_a_mistake_gives_one_message_with_line_key_and_cause(write, text, message):
    path = write(text)
    with pytest.raises(InputError) as caught:
        load_yaml_model(path, Settings)
    assert str(caught.value).startswith(f"{path}, {message}")
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    "entry",
    [
        "password: hunter2",
        "pasword: hunter2",
        "port: hunter2",
        "password:hunter2",
        "password hunter2",
        "password: *hunter2",
        "password: !hunter2 x",
        'password: "hunter2',
        "password: [hunter2]",
    ],
)
def test_a_secret_written_by_mistake_is_never_echoed(write, entry):
    with pytest.raises(InputError) as caught:
        load_yaml_model(write(f"routers: [{{name: a, {entry}}}]\n"), Settings)
    assert "hunter2" not in str(caught.value)

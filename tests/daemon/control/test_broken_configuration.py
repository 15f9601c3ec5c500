"""Whatever happens to the file, commands still reach the daemon that it started."""

import json

import pytest

from fewpath.api.finding import find
from fewpath.cli import main
from fewpath.config.log import LogSettings
from fewpath.config.whereabouts import salvage
from fewpath.service.logs import configure_logs
from fewpath.service.process import Service
from fewpath.state.directory import StateDirectory
from fewpath_adapters.errors import InputError
from tests.support import eventually

DAMAGE = {
    "an unknown key": lambda text: text + "intervall_s: 5\n",
    "broken YAML": lambda text: "planning: {target: [0.8\n" + text,
    "a misspelt state_dir": lambda text: text.replace("state_dir", "state_dri"),
    "another state_dir": lambda text: text.replace("/state\n", "/elsewhere\n"),
    "nothing": lambda text: "",
}


def test_pause_and_status_reach_the_daemon_and_a_refused_reload_shows(rig, capsys):
    def command(*words):
        assert main([*words, "--config", str(rig.config_file)]) == 0, name
        return capsys.readouterr().out

    configure_logs(LogSettings())
    with Service(rig.configure(mode="dry-run", interval_s=3600), rig.config_file) as service:
        daemon, good = service.daemon, rig.config_file.read_text()
        for name, damage in DAMAGE.items():
            rig.config_file.write_text(damage(good))
            command("pause")
            assert daemon.status().paused, name
            service.reload()
            cause = eventually(lambda: daemon.status().reload_refused)
            assert json.loads(command("status", "--json"))["reload_refused"] == cause
            assert "The last reload was refused" in command("status")
            eventually(lambda cause=cause: any(cause in one.detail for one in daemon.history().audit))
            command("resume")
            rig.config_file.write_text(good)
            service.reload()
            eventually(lambda: daemon.status().reload_refused is None)
    rig.config_file.write_text(good + "intervall_s: 5\n")
    assert main(["pause", "--config", str(rig.config_file)]) == 2
    assert "intervall_s" in capsys.readouterr().err


def test_the_state_directory_and_the_token_are_read_from_a_file_that_is_wrong_elsewhere(tmp_path):
    file = tmp_path / "fewpath.yaml"
    file.write_text("mode: [auto\nstat_dir: kept # here\nhttp:\n  listen: nonsense\n  token: {file: key}\n")
    found = salvage(file)
    assert (found.state_dir, found.http.token.file) == (tmp_path / "kept", tmp_path / "key")


@pytest.mark.parametrize("text", ["", "\n\n", "# mode: auto\n", "{}", "---\n"])
def test_an_empty_configuration_is_not_valid(tmp_path, capsys, text):
    (file := tmp_path / "fewpath.yaml").write_text(text)
    assert main(["validate", "--config", str(file)]) == 2
    assert "holds no settings" in capsys.readouterr().err


def test_an_empty_token_file_is_made_anew(tmp_path):
    directory = StateDirectory(tmp_path)
    directory.token_file.write_text("\n")
    token = directory.token().reveal()
    assert (len(token) > 32, directory.token().reveal()) == (True, token)


def test_a_wrong_file_never_leads_to_the_daemon_of_the_file_beside_it(tmp_path):
    ours, theirs = StateDirectory(tmp_path / "second"), StateDirectory(tmp_path / "fewpath-state")
    file = tmp_path / "second.yaml"
    with theirs.owned():
        theirs.announce("http://127.0.0.1:1", tmp_path / "first.yaml")
        with pytest.raises(InputError, match="frist"):
            find(tmp_path / "frist.yaml", None)
        for text in ("state_dir: [second\n", "state_dir: ~nobody-at-all/second\nmode: [\n", ""):
            file.write_text(text)
            with pytest.raises(InputError, match="second"):
                find(file, None)
            with ours.owned():
                ours.announce("http://127.0.0.1:2", file)
                assert find(file, None)[0] == ours

"""What `show` and the dry runs print by default, and the commands that they end with."""

import shlex

import pytest

from fewpath.cli import main
from fewpath.commands.run import one_cycle
from fewpath.config.file import Config
from fewpath.service.assembly import Runtime


@pytest.fixture
def printed(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    monkeypatch.delenv("FORCE_COLOR", raising=False)

    def run(*words):
        capsys.readouterr()
        assert main(list(map(str, words))) == 0
        return capsys.readouterr().out.splitlines()

    return run


@pytest.mark.slow
@pytest.mark.parametrize("model", ["rsvp", "sr"])
def test_the_demos_pending_change_fits_40_lines_of_100_columns(tmp_path, monkeypatch, printed, model):
    monkeypatch.chdir(tmp_path)
    demo = {"mode": "approve", "interval_s": 10, "lab": {}, "planning": {"model": model}}
    with Runtime(Config.model_validate({**demo, "state_dir": tmp_path / "state"})) as runtime:
        assert one_cycle(runtime).state == "pending"
    lines = printed("show", "--state-dir", "state")
    assert len(lines) <= 40 and max(map(len, lines)) <= 100
    assert lines[2].startswith("+ ") and lines[-1] == "  fewpath approve 1 --state-dir state"


@pytest.mark.slow
def test_the_last_line_of_a_preview_and_of_a_dry_run_works_as_printed(rig, printed):
    rig.configure(mode="approve")
    config = rig.directory / "it's mine.yaml"
    config.write_text(rig.config_file.read_text())
    printed("run", "--once", "--config", config)
    shown = printed("show", "--config", config)
    printed(*shlex.split(shown[-1])[1:])
    assert rig.paths()
    assert not any("fewpath approve" in line for line in printed("show", 1, "--config", config))

    def routes(lines, sign):
        return sorted(line[1:].split() for line in lines if line.startswith(f"{sign} "))

    tried = printed("withdraw", "--dry-run", "--config", config)
    assert routes(tried, "-") == routes(shown, "+") != []
    assert not any("delete " in line for line in tried)
    assert any("delete " in line for line in printed("withdraw", "--dry-run", "--all", "--config", config))
    receipt = printed(*shlex.split(tried[-1])[1:])
    assert rig.paths() == {}
    removed = [line.replace(":", "").split()[1:] for line in receipt[:-1]]
    assert routes(printed("show", 2, "--config", config), "-") == sorted(removed)


def test_a_constraint_takes_a_link_as_it_is_printed(rig):
    lsps = rig.start().cycle().report.lsps
    link = next(link for link in rig.daemon.view().links if link.id == lsps[0].links[0])
    assert link.name != link.id
    report = rig.start(planning={"constraints": {"closed_links": [link.name]}}).cycle().report
    assert report.unmet == () and not any(link.id in lsp.links for lsp in report.lsps)

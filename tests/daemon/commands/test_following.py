import os
import threading

from fewpath.cli import main
from fewpath.commands import following
from tests.support import run_fewpath


def test_approve_tells_of_each_router_while_the_rollout_goes_on(rig, capsys, monkeypatch):
    pending = rig.start(mode="approve").cycle()
    rig.stop()
    first, second, third = pending.rollout.order
    told, words = threading.Event(), following._words

    def noticing(router):
        if router.router == second and words(router) == "committing":
            told.set()
        return words(router)

    monkeypatch.setattr(following, "_words", noticing)
    rig.lab.inject(second, "edit", lambda: told.wait(60))
    assert main(["approve", str(pending.id), "--config", str(rig.config_file)]) == 0
    lines = capsys.readouterr().err.splitlines()
    assert [line for line in lines if line.endswith("done")] == [
        f"[{place}/3] {name}: done" for place, name in enumerate((first, second, third), start=1)
    ]
    assert lines.index(f"[1/3] {first}: done") < lines.index(f"[2/3] {second}: committing")


def test_a_failed_approval_tells_which_routers_were_undone(rig, capsys):
    pending = rig.start(mode="approve").cycle()
    rig.stop()
    rig.lab.inject(pending.rollout.order[1], "edit", "error")
    assert main(["approve", str(pending.id), "--config", str(rig.config_file)]) == 1
    assert capsys.readouterr().err.count(": undone\n") == 2


def test_a_shell_completes_commands_and_their_flags():
    def completions(line):
        asked = {"_FEWPATH_COMPLETE": "complete_bash", "COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        return run_fewpath(env={**os.environ, **asked}).stdout.split()

    assert completions("fewpath w") == ["what-if", "withdraw"]
    assert completions("fewpath withdraw --d") == ["--dry-run"]

"""Records a release for the tests beside it: a state directory that it wrote, and its surface.

Run it from this checkout, with the release's code on the path:

    git worktree add ../release 6a91473
    PYTHONPATH=../release/daemon:../release/adapters:../release/planner \\
        python -m tests.release.record tests/release/6a91473

A record is never edited: a test that fails on it has found something that an upgrade would break.
"""

import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from fewpath.runtime import Runtime
from fewpath_adapters.files.native_dump import dump_yaml
from lxml import etree

from fewpath.service import Service
from tests.release import surface
from tests.release.scene import MATRIX, configure, new_lab, output_of, solver_in_this_process
from tests.support import eventually


def record_state(folder, scratch):
    """Change 1 is rejected, 2 applied and 3 pending. 4, a rollback, is cut off at its second router."""
    state, traffic = scratch / "state", scratch / "traffic.yaml"
    traffic.write_text(dump_yaml(None, MATRIX))
    with new_lab() as lab, solver_in_this_process():
        config = configure(lab, state, traffic={"file": traffic}, stability={"hold_down_s": 0})
        with Runtime(config) as runtime:
            daemon = runtime.daemon
            daemon.reject(daemon.engine.cycle().id, "operator")
            daemon.resume("operator")
            daemon.approve(daemon.engine.cycle().id, "operator")
        with Service(config) as service:
            eventually(service.daemon.ready)
            output_of("snapshot", folder / "snapshot", "--state-dir", state)
            (folder / "snapshot" / "whole.yaml").write_text(service.daemon.snapshot())
        traffic.write_text(dump_yaml(None, MATRIX | {("d", "a"): 9.5e9}))
        with Runtime(config) as runtime:
            assert runtime.daemon.engine.cycle().outcome == "pending"

            def as_after_a_crash():
                _dump(state / "state.sqlite3", folder / "state.sql")
                _save_routers(lab, folder / "routers")

            lab.inject(None, "edit", as_after_a_crash, nth=2)
            runtime.daemon.rollback("operator")
    (scratch / "crashed").mkdir()
    with closing(sqlite3.connect(scratch / "crashed" / "state.sqlite3")) as database:
        database.executescript((folder / "state.sql").read_text())
    (folder / "status.json").write_text(output_of("status", "--json", "--state-dir", scratch / "crashed"))


def _dump(database, path):
    with closing(sqlite3.connect(database)) as sql:
        (version,) = sql.execute("PRAGMA user_version").fetchone()
        _write(path, [*sql.iterdump(), f"PRAGMA user_version = {version};"])


def _save_routers(lab, folder):
    """Our LSPs and paths alone, as an edit that puts them on a new lab."""
    folder.mkdir()
    for name in {lsp.head for lsp in lab.lsps()}:
        config = etree.fromstring(f"<config>{lab.running_config(name)}</config>")
        ours = lab._router(name).vendor.named(config, "fewpath")
        kept = {node for entry in ours for node in (*entry.iterancestors(), *entry.iter())}
        for node in [node for node in config.iter() if node not in kept]:
            node.getparent().remove(node)
        etree.indent(config, " ")
        _write(folder / f"{name}.xml", [etree.tostring(one, encoding="unicode").strip() for one in config])


def record_surface(folder, scratch):
    imports = set(surface.imports())
    for name, lines in {
        "imports": imports,
        "commands": surface.commands(),
        "configuration": surface.configuration(),
        "routes": surface.routes(),
        "documents": surface.documents(imports),
        "printed-json": surface.printed_json(folder / "snapshot"),
        "metrics": surface.metrics(scratch / "flows"),
    }.items():
        _write(folder / f"{name}.txt", sorted(set(lines)))
    shutil.copy(scratch / "flows" / "flow-templates.json", folder)


def _write(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines))


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.mkdir()
    with tempfile.TemporaryDirectory() as directory:
        record_state(target, Path(directory))
        record_surface(target, Path(directory))

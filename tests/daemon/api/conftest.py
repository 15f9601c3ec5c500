import pytest
import yaml

import fewpath
from fewpath.config.file import load_config
from fewpath.service.process import Service
from fewpath_adapters.files.formats.native_dump import dump_yaml
from tests.daemon.rig import BUSY, KITE, solver_in_this_process
from tests.support import eventually


@pytest.fixture
def kite_file(tmp_path):
    path = tmp_path / "kite.yaml"
    path.write_text(dump_yaml(KITE, BUSY), encoding="utf-8")
    return path


@pytest.fixture
def kite(kite_file):
    return fewpath.load(kite_file)


@pytest.fixture
def service(tmp_path, kite_file, monkeypatch):
    """A daemon on the lab with a change that awaits approval. $FEWPATH_CONFIG names it."""
    file = tmp_path / "fewpath.yaml"
    config = {
        "mode": "approve",
        "state_dir": "state",
        "http": {"listen": "127.0.0.1:0"},
        "lab": {"topology": kite_file.name},
        "traffic": {"file": kite_file.name},
    }
    file.write_text(yaml.safe_dump(config))
    monkeypatch.setenv("FEWPATH_CONFIG", str(file))
    monkeypatch.delenv("FEWPATH_TOKEN", raising=False)
    with solver_in_this_process(), Service(load_config(file)) as service:
        eventually(lambda: (now := service.daemon.status()).pending_change_id and now.last_cycle)
        yield service

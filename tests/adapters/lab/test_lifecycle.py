import gc
import socket
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from fewpath_adapters.errors import InputError, RunError
from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from tests.adapters.lab.bench import MATRIX, connect, square
from tests.support import eventually

ROUTERS_315 = """
import resource, sys
from fewpath_adapters.lab.lab import Lab
from fewpath_planner.model import Network, Router
resource.setrlimit(resource.RLIMIT_NOFILE, (256, int(sys.argv[1])))
with Lab(Network(tuple(Router(f"r{number}") for number in range(315)), ()), {}) as lab:
    print(len({router.port for router in lab.router_settings()}))
"""


def open_files():
    gc.collect()
    return len(list(Path("/dev/fd").iterdir()))


def test_a_lab_is_inert_until_started():
    threads, files = threading.active_count(), open_files()
    lab = Lab(square(), MATRIX)
    assert threading.active_count() <= threads
    assert open_files() <= files
    with pytest.raises(RunError, match="not running"):
        lab.router_settings()
    lab.stop()


def test_stopping_leaves_no_thread_socket_or_secret_behind():
    threads, files = threading.active_count(), open_files()
    with (
        Lab(square(), MATRIX, LabSettings(flow_protocol="mixed")) as lab,
        socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as collector,
        socket.create_connection(("127.0.0.1", lab.router_settings()[0].port)),
    ):
        collector.bind(("127.0.0.1", 0))
        lab.export_to(*collector.getsockname())
        password = lab.access_settings().password.file
        assert password.stat().st_mode & 0o077 == 0
        connect(lab, "a").lock()
        lab.stop()
    assert not password.parent.exists()
    assert lab.open_sessions() == 0
    eventually(lambda: threading.active_count() <= threads and open_files() <= files)


@pytest.mark.parametrize(
    ("hard_limit", "said"), [(1024, "315\n"), (256, "cannot start its 315 routers: Too many")]
)
@pytest.mark.slow
def test_315_routers_start_under_a_low_limit_of_open_files_or_say_why_not(hard_limit, said):
    command = [sys.executable, "-c", ROUTERS_315, str(hard_limit)]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
    assert said in result.stdout + result.stderr


def test_a_topology_without_demands_names_the_remedy(tmp_path):
    topology = tmp_path / "net.yaml"
    topology.write_text("links:\n  - {from: a, to: b, capacity: 10G, metric: 1}\n")
    with pytest.raises(InputError, match=r"net\.yaml: holds no demands.*--traffic"):
        Lab.from_settings(LabSettings(topology=topology))


def test_a_rate_that_netflow_5_cannot_announce_is_refused():
    with pytest.raises(ValueError, match="16383"):
        LabSettings(flow_protocol="mixed", sampling_rate=20000)

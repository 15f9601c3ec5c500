import pytest

from fewpath_adapters.files import ReadOptions, load_matrix, load_topology
from tests.adapters.files.samples import TOPOLOGIES


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under a name that tells nothing of the format."""

    def write(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def topology(write):
    return lambda content, **options: load_topology(write(content), ReadOptions(**options))


@pytest.fixture
def network(topology):
    return topology(TOPOLOGIES["REPETITA"]).network


@pytest.fixture
def matrix(write, network):
    return lambda content, **options: load_matrix(write(content), network, ReadOptions(**options))

import pytest

from tests.daemon.report.cases import YAML


@pytest.fixture
def network(tmp_path):
    path = tmp_path / "network.yaml"
    path.write_text(YAML)
    return path

import pytest

from tests.daemon.rig import open_rig


@pytest.fixture
def rig(tmp_path):
    """Five routers of both vendors, whose traffic needs LSPs from a, b and c."""
    with open_rig(tmp_path, vendor="mixed") as opened:
        yield opened

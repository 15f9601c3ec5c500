import pytest

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from tests.adapters.routers.netconfd import bare_netconfd, bare_server, netconfd, netconfd_server
from tests.adapters.routers.plans import mesh

__all__ = ["bare_netconfd", "bare_server", "lab", "netconfd", "netconfd_server"]


@pytest.fixture
def lab():
    """Four routers: a and c run Junos, b and d run IOS XR."""
    with Lab(mesh("abcd"), {("a", "b"): 1e9, ("b", "a"): 1e9}, LabSettings(vendor="mixed")) as running:
        yield running

import pytest

from fewpath_adapters.lab.lab import Lab
from fewpath_adapters.lab.settings import LabSettings
from tests.adapters.lab.bench import MATRIX, square


@pytest.fixture(params=["junos", "iosxr"])
def vendor(request):
    return request.param


@pytest.fixture
def lab(vendor):
    with Lab(square(), MATRIX, LabSettings(vendor=vendor)) as running:
        yield running

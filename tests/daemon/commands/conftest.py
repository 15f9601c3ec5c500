from tests.daemon.report.conftest import network

__all__ = ["network"]

import socket
from urllib.parse import urlsplit

import pytest

from fewpath.web import idle
from tests.daemon.web.scripted import TOKEN, ScriptedDaemon, serving

HEAD = f"POST /api/v1/pause HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {TOKEN}\r\n"


@pytest.mark.parametrize(
    "sent",
    ["", "GET /heal", f"{HEAD}Content-Length: 9\r\n\r\n{{", "GET /healthz HTTP/1.1\r\nHost: a\r\n\r\nGET /"],
    ids=["nothing", "half a head", "half a body", "half a second request"],
)
def test_a_connection_that_finishes_no_request_is_closed(monkeypatch, sent):
    monkeypatch.setattr(idle, "REQUEST_TIMEOUT_S", 0.1)
    daemon = ScriptedDaemon()
    with (
        serving(daemon) as server,
        socket.create_connection(("127.0.0.1", urlsplit(server.url).port), timeout=60) as connection,
    ):
        connection.sendall(sent.encode())
        while connection.recv(4096):
            pass
    assert daemon.calls == []

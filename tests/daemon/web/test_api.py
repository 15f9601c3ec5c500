"""The server and its client, over loopback."""

import datetime
import http.server
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from fewpath.report.markdown import preview_markdown
from fewpath.schema.operations import NotFoundError, Operations, RefusedError
from fewpath.schema.report import WhatIfRequest
from fewpath.web.client import NotListeningError, RemoteOperations
from fewpath_adapters.errors import InputError, RunError
from tests.daemon.web.scripted import TOKEN, ScriptedDaemon, serving
from tests.support import eventually


@pytest.fixture
def daemon():
    return ScriptedDaemon().propose()


@pytest.fixture
def server(daemon):
    with serving(daemon) as server:
        yield server
        daemon.gate.set()


@pytest.fixture
def remote(server):
    return RemoteOperations(server.url, TOKEN)


@pytest.fixture
def web(server):
    headers = {"Authorization": f"Bearer {TOKEN}".encode()}
    with httpx.Client(base_url=server.url, headers=headers, trust_env=False, timeout=60) as client:
        yield client


def test_every_document_arrives_as_it_left(daemon, remote):
    daemon.propose()
    for name in ("healthy", "ready", "metrics", "status", "view", "preview", "history", "snapshot"):
        assert getattr(remote, name)() == getattr(daemon, name)()
    assert (remote.preview_rollback().summary, remote.preview_withdraw().summary) == (
        "A rollback.",
        "A withdrawal.",
    )
    assert remote.preview(1).state == "superseded"
    assert len(remote.history(1).cycles) == 1
    request = WhatIfRequest(fail_links=("ab",), scale=0.5, replan=False)
    assert remote.what_if(request) == daemon.what_if(request)


def test_every_change_reaches_the_daemon_with_its_actor(daemon, remote):
    assert remote.approve(1, "zoë").change_id == 1
    daemon.propose()
    remote.reject(2, "zoë")
    for name in ("rollback", "withdraw", "pause", "resume"):
        assert getattr(remote, name)("zoë").message == f"Done: {name}."
    assert [call[1] for call in daemon.calls] == [1, 2, None, None, None, None]
    assert {record.actor for record in daemon.audit} == {"zoë via api from 127.0.0.1"}


def test_an_actor_cannot_forge_lines_or_an_address(daemon, web):
    web.post(
        "/api/v1/pause", headers={"X-Fewpath-Actor": "a%0Ab%1B" + "c" * 500, "X-Forwarded-For": "192.0.2.1"}
    )
    assert daemon.audit[0].actor == f"ab{'c' * 62} via api from 127.0.0.1"


def test_openapi_has_every_operation_and_no_page_of_its_own(web):
    paths = web.get("/api/v1/openapi.json").json()["paths"]
    served = {route["operationId"] for methods in paths.values() for route in methods.values()}
    members = {name for name in vars(Operations) if not name.startswith("_")} - {"healthy", "ready"}
    assert served == members | {"healthz", "readyz", "change", "preview_as_markdown", "change_as_markdown"}
    assert {web.get(path).status_code for path in ("/docs", "/redoc")} == {404}


@pytest.mark.parametrize("route", ["preview.md", "changes/1.md"])
def test_a_preview_is_also_markdown(daemon, web, route):
    answer = web.get(f"/api/v1/{route}")
    assert answer.text == preview_markdown(daemon.preview())
    assert answer.headers["Content-Type"] == "text/markdown; charset=utf-8"


def test_the_client_raises_what_the_daemon_raised(daemon, server, remote):
    daemon.propose()
    with pytest.raises(RefusedError, match="change 1 is superseded"):
        remote.approve(1, "me")
    with pytest.raises(NotFoundError, match="no change 9"):
        remote.preview(9)
    with pytest.raises(InputError, match="nowhere"):
        remote.what_if(WhatIfRequest(fail_routers=("nowhere",)))
    with pytest.raises(RefusedError, match="token"):
        RemoteOperations(server.url, None).pause("me")


@pytest.mark.parametrize(
    ("method", "route", "body", "status", "cause"),
    [
        ("GET", "nothing", None, 404, "Not Found"),
        ("GET", "pause", None, 405, "Not Allowed"),
        ("GET", "history?limit=0", None, 422, "limit"),
        ("GET", f"changes/{2**63}", None, 422, "change_id"),
        ("POST", "changes/latest/approve", None, 422, "change_id"),
        ("POST", "what-if", b"{", 422, "JSON object"),
        ("POST", "what-if", b"[]", 422, "JSON object"),
        ("POST", "what-if", b'{"scale": NaN}', 422, "scale"),
        ("POST", "what-if", b'{"fail_link": []}', 422, "fail_link"),
        ("POST", "what-if", b'{"\\ud800": 1}', 422, ""),
        ("POST", "what-if", b'{"fail_links": ["\\ud800"]}', 400, "ud800"),
        pytest.param("POST", "what-if", b"[" * 100_000, 400, "body", id="nested"),
    ],
)
def test_a_bad_request_gets_one_sentence_of_json(web, method, route, body, status, cause):
    answer = web.request(
        method, f"/api/v1/{route}", content=body, headers={"Content-Type": "application/json"}
    )
    assert answer.status_code == status
    assert cause in answer.json()["error"]


def test_a_bug_is_a_500_that_does_not_repeat_its_message(daemon, web):
    daemon.status = lambda: {}["a secret"]
    answer = web.get("/api/v1/status")
    assert answer.status_code == 500
    assert "KeyError" in answer.json()["error"]
    assert "secret" not in answer.text


def test_before_the_first_cycle_the_daemon_is_healthy_but_not_ready():
    with serving(ScriptedDaemon()) as server:
        remote = RemoteOperations(server.url, None)
        assert (remote.healthy(), remote.ready()) == (True, False)


def test_metrics_health_status_and_pause_answer_while_slow_requests_block(daemon, web, remote):
    daemon.gate.clear()
    with ThreadPoolExecutor(60) as pool:
        try:
            slow = [
                pool.submit(web.post, f"/api/v1/{route}", json={"replan": False})
                for route in ["what-if", "changes/1/approve"] * 30
            ]
            eventually(lambda: len(daemon.calls) + sum(request.done() for request in slow) == 60)
            assert remote.metrics() == daemon.metrics()
            assert remote.healthy()
            assert remote.pause("me")
            assert remote.status().paused
            assert [request.result().status_code for request in slow if request.done()] == [429] * 52
        finally:
            daemon.gate.set()


def test_a_stop_does_not_wait_for_a_blocked_request_and_the_client_says_that_it_may_count(
    daemon, server, remote
):
    daemon.gate.clear()
    with ThreadPoolExecutor(1) as pool:
        approval = pool.submit(remote.approve, 1, "me")
        eventually(lambda: daemon.calls)
        server.stop()
        with pytest.raises(RunError, match="may still take effect"):
            approval.result()


def test_a_busy_port_is_named_and_a_freed_one_can_be_taken_at_once(daemon):
    with serving(daemon) as first:
        listen = first.url.removeprefix("http://")
        assert RemoteOperations(listen, None).healthy()
        with pytest.raises(RunError, match=f"{listen}: the port is in use"), serving(daemon, listen=listen):
            pass
    with serving(daemon, listen=listen) as second:
        assert RemoteOperations(second.url, None).healthy()


def test_ipv6_loopback_is_served_or_refused_in_plain_words(daemon):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        with pytest.raises(RunError, match=r"cannot listen on \[::1\]:0"), serving(daemon, listen="[::1]:0"):
            pass
    else:
        with serving(daemon, listen="[::1]:0") as server:
            assert RemoteOperations(server.url, TOKEN).status() == daemon.status()


def test_a_closed_port_is_told_apart_from_other_failures():
    with socket.socket() as bound, pytest.raises(NotListeningError):
        bound.bind(("127.0.0.1", 0))
        RemoteOperations(f"http://127.0.0.1:{bound.getsockname()[1]}", None).status()


def test_the_client_follows_no_redirect_and_takes_no_proxy_to_loopback(monkeypatch):
    asked = []

    class Redirect(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(302)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Redirect) as other:
        threading.Thread(target=other.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{other.server_port}"
        monkeypatch.setenv("http_proxy", url)
        monkeypatch.setenv("no_proxy", "")
        with pytest.raises(RunError, match="status 302"):
            RemoteOperations(url, TOKEN).status()
        other.shutdown()
    assert asked == ["/api/v1/status"]


@pytest.mark.parametrize(
    "url", ["file:///x", "http://", "http://me:hunter2@127.0.0.1", "http://[", "http://a:b"]
)
def test_a_url_that_cannot_be_a_daemons_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match=r"^the daemon's URL must look like http://127\.0\.0\.1:9840$"):
        RemoteOperations(url, None)


@pytest.fixture
def tls(tmp_path):
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name.from_rfc4514_string("CN=te.example.net")
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    files = {"certificate": tmp_path / "certificate.pem", "key": tmp_path / "key.pem"}
    pem = serialization.Encoding.PEM
    files["certificate"].write_bytes(certificate.sign(key, hashes.SHA256()).public_bytes(pem))
    files["key"].write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    return files


def test_over_tls_the_client_accepts_only_a_certificate_that_it_trusts(daemon, tls):
    with serving(daemon, tls=tls) as server:
        assert RemoteOperations(server.url, TOKEN, trust=tls["certificate"]).status() == daemon.status()
        with pytest.raises(RunError, match="CERTIFICATE_VERIFY_FAILED"):
            RemoteOperations(server.url, TOKEN).pause("me")
    assert daemon.calls == []


def test_a_missing_or_wrong_tls_file_is_named(daemon, tls):
    tls["key"].write_text("not a key")
    with pytest.raises(InputError, match="needs a PEM certificate"), serving(daemon, tls=tls):
        pass
    tls["key"].unlink()
    with pytest.raises(InputError, match=r"key\.pem: cannot read"), serving(daemon, tls=tls):
        pass

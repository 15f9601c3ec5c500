"""Who gets through. These tests call the application in the process, so no address here is bound."""

import asyncio
from functools import cache

import httpx
import pytest

from fewpath.config.http import HttpSettings
from fewpath.web.api import application
from fewpath.web.guard import MAX_BODY_BYTES, Guard
from fewpath_adapters.errors import InputError
from tests.daemon.web.scripted import TOKEN, ScriptedDaemon

BEARER = {"Authorization": f"Bearer {TOKEN}".encode()}
OPEN = {"/metrics", "/healthz", "/readyz"}


@pytest.fixture
def daemon():
    return ScriptedDaemon().propose()


def caller(daemon, token=lambda: TOKEN, **settings):
    guard = Guard(application(daemon), HttpSettings(**settings), token)

    async def exchange(request):
        answer = await httpx.ASGITransport(guard).handle_async_request(request)
        return httpx.Response(
            answer.status_code, headers=answer.headers, stream=httpx.ByteStream(await answer.aread())
        )

    transport = httpx.MockTransport(lambda request: asyncio.run(exchange(request)))
    headers = {"Accept-Encoding": "identity"}
    return httpx.Client(
        transport=transport, base_url="http://127.0.0.1:9840", headers=headers, trust_env=False
    )


@cache
def routes(method):
    paths = application(ScriptedDaemon()).openapi()["paths"]
    return [path.replace("{change_id}", "1") for path, methods in paths.items() if method in methods]


@pytest.mark.parametrize(
    "authorization",
    ["", "Bearer", "Bearer ", "Bearer wrong", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}", TOKEN],
)
def test_every_change_without_the_token_is_refused(daemon, authorization):
    client, posts = caller(daemon), routes("post")
    assert len(posts) == 9
    for path in posts:
        answer = client.post(path, json={}, headers={"Authorization": authorization.encode()})
        assert (answer.status_code, answer.headers["WWW-Authenticate"]) == (401, "Bearer")
        assert "token" in answer.json()["error"]
    assert daemon.calls == []


def test_the_token_counts_only_in_its_header(daemon):
    client = caller(daemon, lambda: "plain")
    assert client.post("/api/v1/pause?token=plain", headers={"Cookie": "token=plain"}).status_code == 401
    answer = client.post("/api/v1/pause", headers={"Authorization": "bearer plain"})
    assert answer.status_code == 200
    assert "set-cookie" not in answer.headers


def test_an_empty_token_opens_nothing(daemon):
    assert (
        caller(daemon, lambda: "").post("/api/v1/pause", headers={"Authorization": "Bearer "}).status_code
        == 401
    )


def test_a_rotated_token_counts_at_once(daemon):
    tokens = [TOKEN]
    client = caller(daemon, lambda: tokens[-1])
    assert client.post("/api/v1/pause", headers=BEARER).status_code == 200
    tokens.append("next")
    assert client.post("/api/v1/resume", headers=BEARER).status_code == 401


def test_a_token_that_cannot_be_read_refuses_changes_without_naming_its_file(daemon):
    def unreadable():
        raise InputError("cannot read the secret", file="private-place")

    answer = caller(daemon, unreadable).post("/api/v1/pause", headers=BEARER)
    assert (answer.status_code, daemon.calls) == (503, [])
    assert "private-place" not in answer.text


def test_on_loopback_reading_needs_no_token(daemon):
    client = caller(daemon)
    assert {client.get(path).status_code for path in routes("get")} == {200}


@pytest.mark.parametrize("settings", [{"listen": "0.0.0.0:9840"}, {"allowed_hosts": ["te.example.net"]}])
def test_beyond_loopback_only_metrics_health_and_the_empty_page_are_open(daemon, settings):
    client, paths = caller(daemon, **settings), ["/", "/api/v1/openapi.json", *routes("get")]
    statuses = {path: client.get(path).status_code for path in paths}
    assert statuses == {path: 200 if path in {"/", *OPEN} else 401 for path in paths}
    assert {client.get(path, headers=BEARER).status_code for path in paths} == {200}


@pytest.mark.parametrize(
    "host", ["rebound.example:9840", "127.0.0.1.example", "localhost.example", "a@127.0.0.1", ""]
)
def test_an_unknown_host_name_reads_nothing_from_loopback(daemon, host):
    client = caller(daemon)
    for path in ("/", "/metrics", "/api/v1/view"):
        answer = client.get(path, headers={"Host": host})
        assert answer.status_code == 403
        assert "http.allowed_hosts" in answer.json()["error"]


@pytest.mark.parametrize("host", ["localhost:8000", "[::1]:9840", "192.0.2.7", "TE.example.net."])
def test_addresses_and_allowed_names_are_served_on_any_port(daemon, host):
    client = caller(daemon, allowed_hosts=["te.Example.net"])
    assert client.get("/api/v1/status", headers={"Host": host, **BEARER}).status_code == 200


def test_beyond_loopback_a_scraper_may_use_any_name(daemon):
    client = caller(daemon, listen="0.0.0.0:9840")
    assert {client.get(path, headers={"Host": "fewpath:9840"}).status_code for path in OPEN} == {200}


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_site_is_refused_even_with_the_token(daemon, headers):
    client = caller(daemon)
    for method, path in [("POST", "pause"), ("OPTIONS", "pause"), ("GET", "view")]:
        answer = client.request(method, f"/api/v1/{path}", headers=headers | BEARER)
        assert answer.status_code == 403
        assert "access-control-allow-origin" not in answer.headers
    assert daemon.calls == []


@pytest.mark.parametrize("origin", ["http://127.0.0.1:9840", "https://te.example.net"])
def test_the_page_is_accepted_directly_and_behind_a_named_proxy(daemon, origin):
    headers = {"Origin": origin, "Sec-Fetch-Site": "same-origin", **BEARER}
    assert (
        caller(daemon, allowed_hosts=["te.example.net"]).post("/api/v1/pause", headers=headers).status_code
        == 200
    )


@pytest.mark.parametrize("declared", [True, False])
def test_an_oversized_body_is_refused(daemon, declared):
    body = b" " * MAX_BODY_BYTES + b"{}"
    answer = caller(daemon).post(
        "/api/v1/what-if", content=body if declared else iter([body]), headers=BEARER
    )
    assert (answer.status_code, daemon.calls) == (413, [])


@pytest.mark.parametrize("path", ["/", "/api/v1/status", "/nothing"])
def test_no_answer_can_be_framed_cached_or_run_foreign_code(daemon, path):
    headers = caller(daemon).get(path).headers
    policy = headers["Content-Security-Policy"]
    assert policy.startswith("default-src 'none'")
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert (headers["Cache-Control"], headers["X-Content-Type-Options"]) == ("no-store", "nosniff")

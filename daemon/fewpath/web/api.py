"""The routes: each one calls a member of `Operations`, and errors become JSON with a status."""

from __future__ import annotations

import asyncio
from collections.abc import Awaitable, Callable
from functools import partial
from importlib.metadata import version
from typing import Annotated, Any
from urllib.parse import unquote

from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, FastAPI, Header, Path, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, PlainTextResponse, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from fewpath.report.markdown import preview_markdown
from fewpath.schema.documents import History, Preview, Receipt, Status
from fewpath.schema.operations import NotFoundError, Operations, RefusedError
from fewpath.schema.report import NetworkView, WhatIfRequest, WhatIfResult
from fewpath.web.guard import problem
from fewpath.web.page import live_page
from fewpath.web.protocol import ACTOR_HEADER, API, MAX_HISTORY, Problem
from fewpath_adapters.errors import InputError, RunError
from fewpath_planner.model import ModelError

# An error gets the status of its nearest base class.
_STATUSES = {InputError: 400, ModelError: 400, NotFoundError: 404, RefusedError: 409, RunError: 503}
# The daemon does one rollout or one solve at a time; more than a few would only wait behind it.
_THREADS_PER_LANE = 4
# Room for a user and a host name, too little to flood the audit trail.
_MAX_ACTOR_LENGTH = 64
_METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_PROBLEMS: dict[int | str, dict[str, Any]] = {
    "default": {"model": Problem, "description": "Not carried out. `error` says why."}
}
# Only tells OpenAPI about the token. The guard checks it.
_BEARER = Depends(HTTPBearer(auto_error=False, description="The daemon's API token."))

# SQLite's integers have 64 bits.
ChangeId = Annotated[int, Path(ge=0, lt=2**63)]


class Markdown(PlainTextResponse):
    media_type = "text/markdown"


class Yaml(PlainTextResponse):
    media_type = "application/yaml"


class _Lane:
    """Threads for one kind of request, so that however many block here, no other kind waits.

    Work that is slow or changes something is turned away when the lane is full, not queued: it would
    run long after its caller has given up.
    """

    def __init__(self, *, queue: bool) -> None:
        self._threads = CapacityLimiter(_THREADS_PER_LANE)
        self._queue = queue
        self._in_flight = 0

    async def run(self, work: Callable[[], Response]) -> Response:
        if not self._queue and self._in_flight >= _THREADS_PER_LANE:
            raise HTTPException(429, "too many requests of this kind are under way; try again later")
        self._in_flight += 1
        try:
            return await to_thread.run_sync(work, abandon_on_cancel=True, limiter=self._threads)
        except asyncio.CancelledError:
            # Only the server's stop cancels a request. The thread runs on.
            raise HTTPException(503, "the daemon is stopping; the request may still take effect") from None
        finally:
            self._in_flight -= 1

    async def document(self, work: Callable[[], BaseModel]) -> Response:
        return await self.run(lambda: Response(work().model_dump_json(), media_type="application/json"))


async def _actor(
    request: Request,
    claimed: Annotated[
        str, Header(alias=ACTOR_HEADER, description="Who asks, percent-encoded, for the audit trail.")
    ] = "",
) -> str:
    name = "".join(filter(str.isprintable, unquote(claimed))).strip()[:_MAX_ACTOR_LENGTH]
    address = request.client.host if request.client else "an unknown address"
    return f"{name or 'anonymous'} via api from {address}"


Actor = Annotated[str, Depends(_actor)]


def application(operations: Operations) -> FastAPI:
    """The routes alone. They are only ever served behind the guard."""
    app = FastAPI(
        title="fewpath",
        version=version("fewpath"),
        description="Times are seconds since the epoch, utilizations are ratios, and rates are bit/s. "
        "Every POST needs the token; a GET needs it when the daemon is reachable beyond loopback.",
        openapi_url=f"{API}/openapi.json",
        # FastAPI's documentation pages load their scripts from other hosts.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    # The lowest level already shrinks a large view to a third, and keeps the event loop free.
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.include_router(_monitoring(operations))
    for routes in (_reading(operations), _acting(operations)):
        app.include_router(routes, prefix=API, responses=_PROBLEMS, dependencies=[_BEARER])
    for kind, status in _STATUSES.items():
        app.add_exception_handler(kind, _answer_with(status))
    app.add_exception_handler(HTTPException, _http_error)
    app.add_exception_handler(RequestValidationError, _invalid_request)
    app.add_exception_handler(Exception, _internal_error)

    page, policy = live_page()

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def index() -> Response:
        return HTMLResponse(page, headers={"Content-Security-Policy": policy})

    return app


def _monitoring(operations: Operations) -> APIRouter:
    routes = APIRouter(default_response_class=PlainTextResponse)
    probes, scrapes = _Lane(queue=True), _Lane(queue=True)

    def verdict(check: Callable[[], bool], otherwise: str) -> Response:
        return PlainTextResponse("ok\n") if check() else problem(503, otherwise)

    @routes.get("/metrics")
    async def metrics() -> Response:
        """Prometheus metrics."""
        return await scrapes.run(lambda: Response(operations.metrics(), media_type=_METRICS_TYPE))

    @routes.head("/healthz", include_in_schema=False)
    @routes.get("/healthz")
    async def healthz() -> Response:
        """200 while the daemon is alive, otherwise 503."""
        return await probes.run(partial(verdict, operations.healthy, "the daemon is not healthy"))

    @routes.head("/readyz", include_in_schema=False)
    @routes.get("/readyz")
    async def readyz() -> Response:
        """200 when the daemon is ready, otherwise 503."""
        return await probes.run(partial(verdict, operations.ready, "the daemon is not ready"))

    return routes


def _reading(operations: Operations) -> APIRouter:
    routes = APIRouter()
    reads = _Lane(queue=True)

    @routes.get("/status", response_model=Status)
    async def status() -> Response:
        """The mode, the last cycle, holds, and the health of the inputs."""
        return await reads.document(operations.status)

    @routes.get("/view", response_model=NetworkView)
    async def view() -> Response:
        """Every link's utilization under each routing and failure, with the LSPs."""
        return await reads.document(operations.view)

    @routes.get("/preview", response_model=Preview)
    async def preview() -> Response:
        """The result of the latest cycle."""
        return await reads.document(operations.preview)

    @routes.get("/preview.md", response_class=Markdown)
    async def preview_as_markdown() -> Response:
        """The result of the latest cycle, for a change ticket."""
        return await reads.run(lambda: Markdown(preview_markdown(operations.preview())))

    # Before the route without a suffix, which would take `7.md` for the id.
    @routes.get("/changes/{change_id}.md", response_class=Markdown)
    async def change_as_markdown(change_id: ChangeId) -> Response:
        """The preview of one change, for a change ticket."""
        return await reads.run(lambda: Markdown(preview_markdown(operations.preview(change_id))))

    @routes.get("/changes/{change_id}", response_model=Preview)
    async def change(change_id: ChangeId) -> Response:
        """The preview and the state of one change."""
        return await reads.document(partial(operations.preview, change_id))

    @routes.get("/history", response_model=History)
    async def history(limit: Annotated[int, Query(ge=1, le=MAX_HISTORY)] = 50) -> Response:
        """Past cycles and the audit trail, newest first."""
        return await reads.document(partial(operations.history, limit))

    @routes.get("/snapshot", response_class=Yaml)
    async def snapshot() -> Response:
        """The live topology and matrix, as one file that `fewpath plan` reads."""
        return await reads.run(lambda: Yaml(operations.snapshot()))

    return routes


def _acting(operations: Operations) -> APIRouter:
    routes = APIRouter()
    # A pause has to get through while rollouts block.
    solves, rollouts, switches = _Lane(queue=False), _Lane(queue=False), _Lane(queue=False)

    @routes.post("/what-if", response_model=WhatIfResult)
    async def what_if(request: WhatIfRequest) -> Response:
        """Try failures, growth, capacities or metrics on the live state. Changes nothing."""
        return await solves.document(partial(operations.what_if, request))

    @routes.post("/changes/{change_id}/approve", response_model=Receipt)
    async def approve(change_id: ChangeId, actor: Actor) -> Response:
        """Apply exactly this change. Answers when the rollout has ended."""
        return await rollouts.document(partial(operations.approve, change_id, actor))

    @routes.post("/changes/{change_id}/reject", response_model=Receipt)
    async def reject(change_id: ChangeId, actor: Actor) -> Response:
        """Turn this pending change down."""
        return await rollouts.document(partial(operations.reject, change_id, actor))

    @routes.post("/rollback", response_model=Receipt)
    async def rollback(actor: Actor) -> Response:
        """Undo the last change, and pause."""
        return await rollouts.document(partial(operations.rollback, actor))

    @routes.post("/withdraw", response_model=Receipt)
    async def withdraw(actor: Actor) -> Response:
        """Remove all of fewpath's LSPs, and pause."""
        return await rollouts.document(partial(operations.withdraw, actor))

    # Routes of their own: a daemon that did not know a parameter would ignore it, and act.
    @routes.post("/rollback/preview", response_model=Preview)
    async def preview_rollback() -> Response:
        """What a rollback would do now. Reads the routers, and changes nothing."""
        return await solves.document(operations.preview_rollback)

    @routes.post("/withdraw/preview", response_model=Preview)
    async def preview_withdraw() -> Response:
        """What a withdrawal would do now. Reads the routers, and changes nothing."""
        return await solves.document(operations.preview_withdraw)

    @routes.post("/pause", response_model=Receipt)
    async def pause(actor: Actor) -> Response:
        """Keep observing, but push nothing."""
        return await switches.document(partial(operations.pause, actor))

    @routes.post("/resume", response_model=Receipt)
    async def resume(actor: Actor) -> Response:
        """Push again."""
        return await switches.document(partial(operations.resume, actor))

    return routes


def _answer_with(status: int) -> Callable[[Request, Exception], Awaitable[Response]]:
    async def answer(_: Request, error: Exception) -> Response:
        return problem(status, str(error))

    return answer


async def _http_error(_: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    response = problem(error.status_code, error.detail)
    response.headers.update(error.headers or {})
    return response


async def _invalid_request(_: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    if first["type"] == "json_invalid" or tuple(first["loc"]) == ("body",):
        return problem(422, "the body must be a JSON object, sent with 'Content-Type: application/json'")
    return problem(422, f"{'.'.join(map(str, first['loc'][1:]))}: {first['msg']}")


async def _internal_error(_: Request, error: Exception) -> Response:
    """The message may hold anything, so it goes only to the log, where the server puts it."""
    return problem(500, f"internal error ({type(error).__name__}); the daemon's log has the details")

"""The web server's work besides Streamlit's own: it serves downloads, previews and Plotly, and charges uploads."""

from __future__ import annotations

import asyncio
import gzip
import mimetypes
import re
import time
from collections.abc import AsyncIterator
from contextlib import ExitStack
from functools import cache
from urllib.parse import quote

from plotly.offline import get_plotlyjs, get_plotlyjs_version
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from pages.server.access.guard import visitor_of
from pages.server.download_requests import DownloadRequest, find_download
from pages.server.memory.budget import Budget, NoRoomError
from pages.server.memory.charges import upload_charge
from pages.server.scheduling.previews import find_previews
from pages.server.streamlit_internals import UPLOAD_PATH
from pages.server.tabs import TABS

PLOTLY_PATH = f"/assets/plotly-{get_plotlyjs_version()}.js"
GONE = "This file is no longer on the server. Download it again from its page."
_PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}
_PIECE = 1 << 20
_PREVIEW_POLLS = 100
_UPLOAD = re.compile(rf"{UPLOAD_PATH}/([^/]+)/([^/]+)$")


def own_routes(base: str) -> list[Route]:
    """A ticket goes in the query, which the proxy does not log."""
    endpoints = {"/download/status": _status, "/download/file": _file, "/preview": _preview, PLOTLY_PATH: _plotly}
    return [Route(base + path, endpoint) for path, endpoint in endpoints.items()]


def _plotly(_: Request) -> Response:
    headers = {"Content-Encoding": "gzip", "Cache-Control": "public, max-age=31536000, immutable"}
    return Response(_packed_plotly(), headers=headers, media_type="text/javascript")


@cache
def _packed_plotly() -> bytes:
    return gzip.compress(get_plotlyjs().encode(), compresslevel=3)


async def _preview(request: Request) -> Response:
    """Waits a little for the figure to be made, and then answers 202: a longer wait would hold up a shutdown."""
    ticket, rank = (request.query_params.get(name, "") for name in ("ticket", "rank"))
    for _ in range(_PREVIEW_POLLS):
        if (previews := find_previews(ticket, visitor_of(request.scope).id)) is None:
            return Response(status_code=204, headers=_PRIVATE)
        if figure := {str(k): each for k, each in previews.figures.items()}.get(rank):
            return Response(figure, headers=_PRIVATE, media_type="application/json")
        await asyncio.sleep(0.05)
    return Response(status_code=202, headers=_PRIVATE)


def _requested(request: Request) -> DownloadRequest | None:
    return find_download(request.query_params.get("ticket", ""), visitor_of(request.scope).id)


async def _status(request: Request) -> Response:
    """Answers as soon as the file is ready, and otherwise after a moment, with the progress."""
    download = _requested(request)
    for _ in range(20):
        if download is not None and download.under_way:
            await asyncio.sleep(0.02)
    if download is None or download.ended or (download.job and download.job.abandoned):
        return JSONResponse({"problem": GONE}, headers=_PRIVATE)
    job = download.job
    download.touched = time.monotonic()
    if job is None or not job.finished.is_set():
        doing = job.doing if job and job.started else "Waiting for a turn"
        return JSONResponse({"doing": doing, "share": job.share if job else 0}, headers=_PRIVATE)
    return JSONResponse({"problem": job.problem} if job.problem else {"name": download.name}, headers=_PRIVATE)


async def _file(request: Request) -> Response:
    download = _requested(request)
    if download is None or (content := download.content) is None:
        return PlainTextResponse(GONE, 404, _PRIVATE)
    headers = {
        **_PRIVATE,
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(download.name)}",
        # With its length known, a browser can tell a whole file from one cut short.
        "Content-Length": str(len(content)),
        # Compressing would hold up every other request.
        "Content-Encoding": "identity",
    }
    kind = mimetypes.guess_type(download.name)[0] or "application/octet-stream"
    return StreamingResponse(_pieces(download, content), headers=headers, media_type=kind)


async def _pieces(download: DownloadRequest, content: bytes) -> AsyncIterator[bytes]:
    for start in range(0, len(content), _PIECE):
        download.touched = time.monotonic()
        yield content[start : start + _PIECE]
    download.delivered = True


class ChargeUploads:
    """An upload borrows its memory before its first byte is kept. One that cannot is thrown away as it arrives.

    Only a tab's own visitor may send it a file.
    """

    def __init__(self, app: ASGIApp, budget: Budget) -> None:
        self.app = app
        self.budget = budget

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        found = _UPLOAD.search(scope["path"]) if scope["type"] == "http" and scope["method"] == "PUT" else None
        if found is None:
            return await self.app(scope, receive, send)
        if (tab := TABS.get(found[1])) is None or tab.visitor.id != visitor_of(scope).id:
            return await Response(status_code=403)(scope, receive, send)
        length = Headers(scope=scope).get("content-length", "")
        if not length.isdecimal():
            return await Response(status_code=411)(scope, receive, send)
        visit = tab.visits
        with ExitStack() as stack:
            try:
                loan = self.budget.loan(tab.workspace, upload_charge(int(length)), "This upload")
                await asyncio.to_thread(stack.enter_context, loan)
            except NoRoomError as error:
                tab.turned_away[found[2]] = str(error)
            else:
                await self.app(scope, receive, send)
                tab.arrived[found[2]] = visit, time.monotonic()
                return None
        while (await receive()).get("more_body"):
            pass
        # The uploader would show an error status as a bare number. This way the page is run, and gives the reason.
        return await Response(status_code=204)(scope, receive, send)

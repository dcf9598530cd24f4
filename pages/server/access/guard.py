"""Every request passes here first. It is refused, or goes on with its visitor in a header that no client can set."""

from __future__ import annotations

import logging
import os
import posixpath
import secrets
from collections.abc import Collection
from contextlib import suppress
from ipaddress import IPv6Address, ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from leapp_core._utils.environment import LOOPBACK_HOSTS, Host, TrustedProxy
from pages.server.access.notices import NOT_ALLOWED, notice
from pages.server.access.oidc import OpenIDConnect
from pages.server.access.sessions import OWNER_COOKIE, Session, Sessions, Visitor, visitor_id
from pages.server.streamlit_internals import HEALTH_PATH, STREAM_PATH

# .streamlit/config.toml passes it on to `st.user`. Streamlit then lets nobody else resume that visitor's session.
VISITOR_HEADER = "x-leapp-visitor"
# As long as browsers allow. Each visit starts it again.
_OWNER_SECONDS = 400 * 24 * 3600
_MIN_SECRET_LENGTH = 32
_POLICY_VIOLATION = 1008
_log = logging.getLogger("leapp_explorer")


def visitor_of(scope: Scope) -> Visitor:
    return Visitor.from_json(Headers(scope=scope)[VISITOR_HEADER])


class Guard:
    """Middleware that checks the host, the origin and the visitor of every request.

    other_origins: sites besides the app's own whose pages may open its websocket.
    """

    def __init__(self, app: ASGIApp, host: Host, other_origins: Collection[str] = ()) -> None:
        self._app = app
        self._settings = host.sign_in
        self._sessions = Sessions(host)
        self._origins = {host.sign_in.public_origin, *(origin.rstrip("/") for origin in other_origins)} - {""}
        self._base = host.url_prefix
        provider = host.sign_in.provider
        self._oidc = OpenIDConnect(host, provider, self._sessions) if provider else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        del MutableHeaders(scope=scope)[VISITOR_HEADER]
        connection = HTTPConnection(scope)
        if scope["type"] == "websocket":
            return await self._websocket(connection, receive, send)
        if scope["path"] == f"{self._base}{HEALTH_PATH}":
            return await self._app(scope, receive, send)
        # A proxy may ask for no password at this path, so a plain request to it must not be given a session.
        if posixpath.normpath(scope["path"]).endswith(STREAM_PATH):
            return await Response(status_code=400)(scope, receive, send)
        if self._oidc and scope["path"].startswith(self._oidc.prefix):
            return await self._oidc.app(scope, receive, send)
        return await self._http(connection, receive, send)

    async def _http(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        scope = connection.scope
        session = self._sessions.find(connection)
        cookies = Response()
        # Caches keep static files for everybody. And a form on another site comes without our cookies, so new ones
        # would replace them.
        is_static = scope["path"].startswith((f"{self._base}/static/", f"{self._base}/assets/"))
        sets_cookies = scope["method"] == "GET" and not is_static
        if self._oidc:
            query = scope["query_string"].decode(errors="replace")
            visitor = session.visitor if session else self._oidc.invitation(f"{scope['path']}?{query}".rstrip("?"))
        elif proxy := self._settings.proxy:
            visitor = self._named_by_proxy(connection, proxy)
        else:
            secret = _owner_secret(connection) or secrets.token_urlsafe(_MIN_SECRET_LENGTH)
            visitor = Visitor(visitor_id("browser", secret))
            self._sessions.set_cookie(OWNER_COOKIE, secret, _OWNER_SECONDS, connection, cookies)
        if isinstance(visitor, Response):
            return await visitor(scope, receive, send)
        if session is None or session.visitor != visitor:
            self._sessions.start(visitor, connection, cookies)

        async def send_with_cookies(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for cookie in cookies.headers.getlist("set-cookie"):
                    headers.append("set-cookie", cookie)
                headers["cache-control"] = "no-store"
            await send(message)

        MutableHeaders(scope=scope)[VISITOR_HEADER] = visitor.to_json()
        return await self._app(scope, receive, send_with_cookies if sets_cookies else send)

    async def _websocket(self, connection: HTTPConnection, receive: Receive, send: Send) -> None:
        """The session's cookie is its only credential, because Safari sends no password with a websocket."""
        session = self._sessions.find(connection)
        if session is None or not self._is_own_page(connection):
            return await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
        visitor = Visitor(session.visitor.id, session.visitor.name, _is_local(connection))
        MutableHeaders(scope=connection.scope)[VISITOR_HEADER] = visitor.to_json()
        return await self._while_live(session, connection.scope, receive, send)

    async def _while_live(self, session: Session, scope: Scope, receive: Receive, send: Send) -> None:
        """No message passes in either direction once the session has ended."""
        closed = False

        async def has_ended() -> bool:
            nonlocal closed
            if not closed and not self._sessions.is_live(session):
                closed = True
                # The browser may have closed it first.
                with suppress(RuntimeError, OSError):
                    await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return closed

        async def guarded_receive() -> Message:
            message = await receive()
            is_late = message["type"] == "websocket.receive" and await has_ended()
            return {"type": "websocket.disconnect", "code": _POLICY_VIOLATION} if is_late else message

        async def guarded_send(message: Message) -> None:
            if message["type"] == "websocket.accept" or not await has_ended():
                await send(message)

        await self._app(scope, guarded_receive, guarded_send)

    def _is_own_page(self, connection: HTTPConnection) -> bool:
        """Stricter than Streamlit, which trusts any port of localhost, and asks an outside service about others."""
        origin = connection.headers.get("origin")
        if origin is None or origin in self._origins or origin.partition("://")[2] == connection.headers.get("host"):
            return True
        _log.warning("A websocket's Origin is not its Host. Have the proxy pass Host on, or set LEAPP_PUBLIC_URL.")
        return False

    def _named_by_proxy(self, connection: HTTPConnection, proxy: TrustedProxy) -> Visitor | Response:
        names = connection.headers.getlist(proxy.header)
        if not _comes_from(connection, proxy):
            peer = connection.client.host if connection.client else "nowhere"
            _log.warning("A request from %.45r was refused: it is not from one of LEAPP_TRUSTED_PROXIES.", peer)
            return notice(403, "This server is only reached through your lab's sign-in. Ask its host for the address.")
        if len(names) != 1 or not (name := _header_text(names[0]).strip()):
            return notice(403, "The sign-in in front of this server did not say who you are. Tell its host.")
        if not self._settings.allows(name):
            return notice(403, NOT_ALLOWED.format(name))
        # Analyses on disk are owned by the header as Starlette reads it.
        return Visitor(visitor_id("proxy", names[0].strip()), name)


def _header_text(value: str) -> str:
    """Starlette reads every header as Latin-1, but most proxies send UTF-8."""
    try:
        return value.encode("latin-1").decode()
    except UnicodeDecodeError:
        return value


def _owner_secret(connection: HTTPConnection) -> str | None:
    secret = connection.cookies.get(OWNER_COOKIE, "")
    return secret if len(secret) >= _MIN_SECRET_LENGTH else None


def _comes_from(connection: HTTPConnection, proxy: TrustedProxy) -> bool:
    # Unless this variable is empty, as the command makes it, Uvicorn reports what the header claims as the peer.
    if connection.client is None or (
        "x-forwarded-for" in connection.headers and os.getenv("FORWARDED_ALLOW_IPS") != ""
    ):
        return False
    peer = ip_address(connection.client.host)
    peer = (peer.ipv4_mapped or peer) if isinstance(peer, IPv6Address) else peer
    return any(peer in network for network in proxy.networks)


def _is_local(connection: HTTPConnection) -> bool:
    """The browser's own address bar says loopback, and no proxy has passed the request on."""
    forwarded = any(name.startswith(("forwarded", "x-forwarded-", "x-real-ip", "via")) for name in connection.headers)
    return not forwarded and urlsplit(connection.headers.get("origin", "")).hostname in LOOPBACK_HOSTS

"""Visitors, and the cookies by which a browser shows who it is."""

from __future__ import annotations

import hashlib
import json
import secrets
import time
from dataclasses import astuple, dataclass

from itsdangerous import BadData, URLSafeSerializer
from starlette.requests import HTTPConnection
from starlette.responses import Response

from leapp_core._utils.environment import Host

OWNER_COOKIE = "leapp_owner"
SESSION_COOKIE = "leapp_session"


@dataclass(frozen=True)
class Visitor:
    """Whoever sends a request.

    Attributes
    ----------
    id : what analyses are owned by.
    name : empty without sign-in.
    local : at the computer that runs the app.
    """

    id: str
    name: str = ""
    local: bool = False

    def to_json(self) -> str:
        return json.dumps(astuple(self))

    @classmethod
    def from_json(cls, text: str) -> Visitor:
        return cls(*json.loads(text))


def visitor_id(*identity: str) -> str:
    """A hash, so that nothing on disk can be used as a cookie, or names a person."""
    return hashlib.sha256(json.dumps(identity).encode()).hexdigest()


@dataclass(frozen=True)
class Session:
    key: str
    expires: float
    visitor: Visitor


class Sessions:
    """Signed cookies. The key lives in this process alone, so a restart ends every session and no secret is stored."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._signer = URLSafeSerializer(secrets.token_bytes(32), signer_kwargs={"digest_method": hashlib.sha256})
        self._signed_out: dict[str, float] = {}

    def start(self, visitor: Visitor, connection: HTTPConnection, response: Response) -> None:
        seconds = self._host.sign_in.session_seconds
        value = self._signer.dumps([secrets.token_hex(16), time.time() + seconds, visitor.id, visitor.name])
        self.set_cookie(SESSION_COOKIE, value, seconds, connection, response)

    def find(self, connection: HTTPConnection) -> Session | None:
        try:
            key, expires, *visitor = self._signer.loads(connection.cookies.get(SESSION_COOKIE, ""))
        except BadData:
            return None
        session = Session(key, expires, Visitor(*visitor))
        return session if self.is_live(session) else None

    def is_live(self, session: Session) -> bool:
        return time.time() < session.expires and session.key not in self._signed_out

    def end(self, connection: HTTPConnection, response: Response) -> None:
        """Also for any copy of the cookie, and for the websockets that it opened."""
        if session := self.find(connection):
            unexpired = {key: expires for key, expires in self._signed_out.items() if expires > time.time()}
            self._signed_out = {**unexpired, session.key: session.expires}
        self.set_cookie(SESSION_COOKIE, "", 0, connection, response)

    def set_cookie(
        self, name: str, value: str, seconds: float, connection: HTTPConnection, response: Response, *, path: str = ""
    ) -> None:
        """path: if not the whole app."""
        path = path or self._host.url_prefix or "/"
        scheme = connection.headers.get("x-forwarded-proto", connection.scope["scheme"])
        secure = scheme.startswith("https") or self._host.sign_in.public_origin.startswith("https")
        # Lax and not Strict: a link in a mail, and the way back from the provider, must carry it.
        response.set_cookie(name, value, int(seconds), path=path, secure=secure, httponly=True, samesite="lax")

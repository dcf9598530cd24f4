"""Sign in and out through an OpenID Connect provider. Authlib checks the state, the nonce and the ID token."""

from __future__ import annotations

import logging
import secrets
from typing import Any
from urllib.parse import urlencode

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth
from httpx2 import HTTPError
from joserfc.errors import JoseError
from starlette.middleware.sessions import SessionMiddleware
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route, Router

from leapp_core._utils.environment import Host, OpenIDProvider
from pages.server.access.notices import NOT_ALLOWED, notice
from pages.server.access.sessions import Sessions, Visitor, visitor_id

_FAILURES = (AuthlibBaseError, JoseError, HTTPError, ValueError, LookupError, RuntimeError)
_MAX_SIGN_IN_SECONDS = 900


class OpenIDConnect:
    """`app` serves all that is under `prefix`."""

    def __init__(self, host: Host, provider: OpenIDProvider, sessions: Sessions) -> None:
        self._settings, self._sessions = host.sign_in, sessions
        self._home = f"{host.url_prefix}/"
        self.prefix = f"{self._home}auth/"
        self._client = OAuth().register(
            "provider",
            client_id=provider.client_id,
            client_secret=provider.client_secret,
            server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={"scope": "openid email", "code_challenge_method": "S256", "timeout": 15},
        )
        ends = {"sign-in": self._begin, "callback": self._finish, "sign-out": self._sign_out, "status": self._status}
        # This cookie only holds a sign-in that is under way.
        self.app = SessionMiddleware(
            Router([Route(self.prefix + name, end) for name, end in ends.items()]),
            secrets.token_hex(32),
            "leapp_sign_in",
            _MAX_SIGN_IN_SECONDS,
            self.prefix,
            https_only=self._settings.public_origin.startswith("https"),
        )

    def invitation(self, address: str) -> Response:
        """A page and no redirect: the provider would let a reloaded tab straight back in after signing out."""
        link = "Sign in", f"{self.prefix}sign-in?{urlencode({'next': address})}"
        return notice(401, "Sign in to see your analyses, or one that was shared with you.", link)

    async def _begin(self, request: Request) -> Response:
        request.session["next"] = request.query_params.get("next", "")[:500]
        choose = {"prompt": "login"} if "other" in request.query_params else {}
        try:
            callback = f"{self._settings.public_origin}{self.prefix}callback"
            response: Response = await self._client.authorize_redirect(request, callback, **choose)
        except _FAILURES as error:
            return self._failed(error, 502, "The sign-in service does not answer. Try again, or tell the host.")
        return response

    async def _finish(self, request: Request) -> Response:
        address = request.session.pop("next", "")
        try:
            claims = await self._claims(request)
        except _FAILURES as error:
            return self._failed(error, 400, "The sign-in was not completed. Try again, or tell the host.")
        email, other = str(claims.get("email", "")), ("Use another account", f"{self.prefix}sign-in?other=1")
        # Some providers send the word.
        if not email or str(claims.get("email_verified")).lower() != "true":
            return notice(403, "Your account has no verified e-mail address. Verify it, or tell the host.", other)
        if not self._settings.allows(email):
            return notice(403, NOT_ALLOWED.format(email), other)
        # With our origin before it, no address can lead to another site.
        address = address if address.startswith(self._home) else self._home
        response = RedirectResponse(self._settings.public_origin + address, 303)
        # An address can pass to another person; the provider's subject cannot.
        self._sessions.start(Visitor(visitor_id("oidc", claims["iss"], claims["sub"]), email), request, response)
        return response

    async def _claims(self, request: Request) -> dict[str, Any]:
        token = await self._client.authorize_access_token(request)
        claims = dict(token["userinfo"])
        if "email_verified" not in claims:
            more = await self._client.userinfo(token=token)
            if more["sub"] == claims["sub"]:
                claims |= {name: more.get(name, "") for name in ("email", "email_verified")}
        return claims

    async def _sign_out(self, request: Request) -> Response:
        if request.headers.get("sec-fetch-site") == "cross-site":
            return RedirectResponse(self._home, 303)
        again = "Sign in", f"{self.prefix}sign-in?other=1"
        response = notice(200, "You have signed out. Your analyses are there when you sign in again.", again)
        self._sessions.end(request, response)
        return response

    async def _status(self, request: Request) -> Response:
        return Response(status_code=204 if self._sessions.find(request) else 401, headers={"Cache-Control": "no-store"})

    def _failed(self, error: Exception, status: int, message: str) -> Response:
        # The error's code, such as invalid_client, tells the host what to mend. Its description may name a person.
        code = getattr(error, "error", "")
        logging.getLogger("leapp_explorer").warning("A sign-in failed: %s %.40r", type(error).__name__, code)
        return notice(status, message, ("Try again", f"{self.prefix}sign-in"))

"""Sign in and out through an OpenID Connect provider. Authlib checks the state, the nonce and the ID token."""

from __future__ import annotations

import logging
import secrets
from typing import Any
from urllib.parse import quote, urlencode

from authlib.common.errors import AuthlibBaseError
from authlib.integrations.starlette_client import OAuth, OAuthError
from authlib.oauth2.auth import ClientAuth
from httpx2 import HTTPError
from itsdangerous import URLSafeTimedSerializer
from joserfc.errors import JoseError
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route, Router

from leapp_core._utils.environment import Host, OpenIDProvider
from pages.server.access.notices import NOT_ALLOWED, notice
from pages.server.access.sessions import Sessions, Visitor, visitor_id

_FAILURES = (AuthlibBaseError, JoseError, HTTPError, ValueError, LookupError, RuntimeError)
# Each sign-in that is under way has a cookie of its own, named by its state, so that tabs do not undo each other's.
_COOKIE = "leapp_sign_in_"
# The cookie outlasts the sign-in, so that another try still leads to the page that was asked for.
_MAX_SIGN_IN_SECONDS = 900
_COOKIE_SECONDS = 24 * 3600
# nginx refuses a request with over 8 kB of cookies.
_MAX_SIGN_INS = 6
_MAX_ADDRESS_LENGTH = 500
# The standard's claim that an address is verified, and Microsoft Entra's.
_VERIFIED_CLAIMS = ("email_verified", "xms_edov")
_REMEDIES = {
    "invalid_client": "Check LEAPP_OIDC_CLIENT_ID and LEAPP_OIDC_CLIENT_SECRET, which may have expired.",
    "mismatching_state": "It took too long, or began in another browser or before a restart.",
}
_log = logging.getLogger("leapp_explorer")


class OpenIDConnect:
    """`app` serves all that is under `prefix`."""

    def __init__(self, host: Host, provider: OpenIDProvider, sessions: Sessions) -> None:
        self._settings = host.sign_in
        self._provider = provider
        self._sessions = sessions
        self._home = f"{host.url_prefix}/"
        self.prefix = f"{self._home}auth/"
        self._signer = URLSafeTimedSerializer(secrets.token_bytes(32))
        self._client = OAuth().register(
            "provider",
            client_id=provider.client_id,
            client_secret=provider.client_secret,
            client_auth_methods=[("client_secret_basic", _encoded_basic_auth)],
            server_metadata_url=f"{provider.issuer.rstrip('/')}/.well-known/openid-configuration",
            client_kwargs={"scope": "openid email", "code_challenge_method": "S256", "timeout": 15},
        )
        ends = {"sign-in": self._begin, "callback": self._finish, "sign-out": self._sign_out, "status": self._status}
        self.app = Router([Route(self.prefix + name, end) for name, end in ends.items()])

    def invitation(self, address: str) -> Response:
        """A page and no redirect: the provider would let a reloaded tab straight back in after signing out."""
        link = "Sign in", self._sign_in_url(address)
        return notice(401, "Sign in to see your analyses, or one that was shared with you.", link)

    async def _begin(self, request: Request) -> Response:
        address = request.query_params.get("next", "")[:_MAX_ADDRESS_LENGTH]
        choose = {"prompt": "login"} if "other" in request.query_params else {}
        callback = f"{self._settings.public_origin}{self.prefix}callback"
        try:
            begun = await self._client.create_authorization_url(callback, **choose)
        except _FAILURES as error:
            return self._failed(error, 502, "The sign-in service does not answer.", address)
        response = RedirectResponse(begun.pop("url"), 302)
        # Authlib keeps the nonce and the code verifier in the request's session.
        request.scope["session"] = {}
        await self._client.save_authorize_data(request, redirect_uri=callback, **begun)
        # Browsers send the oldest cookie first.
        earlier = [name for name in request.cookies if name.startswith(_COOKIE)]
        for name in earlier[: 1 - _MAX_SIGN_INS]:
            self._set_cookie(name, "", request, response)
        self._set_cookie(_COOKIE + begun["state"], self._signer.dumps([address, request.session]), request, response)
        return response

    async def _finish(self, request: Request) -> Response:
        cookie = _COOKIE + request.query_params.get("state", "")
        address, request.scope["session"] = self._read_cookie(request.cookies.get(cookie, ""))
        try:
            claims = await self._claims(request)
        except _FAILURES as error:
            return self._failed(error, 400, "The sign-in was not completed.", address)
        if refusal := self._refusal(claims):
            for_user, for_host = refusal
            _log.warning("A sign-in was refused: %s", for_host)
            return notice(403, for_user, ("Use another account", f"{self._sign_in_url(address)}&other=1"))
        # With our origin before it, no address can lead to another site.
        address = address if address.startswith(self._home) else self._home
        response = RedirectResponse(self._settings.public_origin + address, 303)
        self._set_cookie(cookie, "", request, response)
        # An address can pass to another person; the provider's subject cannot.
        visitor = Visitor(visitor_id("oidc", claims["iss"], claims["sub"]), str(claims["email"]))
        self._sessions.start(visitor, request, response)
        return response

    async def _claims(self, request: Request) -> dict[str, Any]:
        """Those of the ID token. If it has no address or no word on it, the user info may have both."""
        token = await self._client.authorize_access_token(request)
        claims = dict(token["userinfo"])
        is_complete = claims.get("email") and _is_verified(claims) is not None
        if not is_complete and "userinfo_endpoint" in self._client.server_metadata:
            more = await self._client.userinfo(token=token)
            if more["sub"] == claims["sub"] and more.get("email"):
                claims |= {name: more.get(name) for name in ("email", *_VERIFIED_CLAIMS)}
        return claims

    def _refusal(self, claims: dict[str, Any]) -> tuple[str, str] | None:
        """Why this account may not come in: for its user, and for the log, which names no person."""
        email = str(claims.get("email") or "")
        verified = _is_verified(claims)
        if not email:
            return (
                "The sign-in service did not give your e-mail address. Tell the host.",
                "the provider sent no `email` claim. Have it send one to this client.",
            )
        if not self._settings.allows(email):
            return NOT_ALLOWED.format(email), "the address is not in LEAPP_ALLOWED_USERS."
        if verified is False:
            return (
                "Your account has no verified e-mail address. Verify it, or tell the host.",
                "the provider says that the address is not verified.",
            )
        if verified is None and not self._provider.assigns(email):
            return (
                "The sign-in service did not say whether your address is verified. Ask the host to look at the log.",
                "the provider sent no `email_verified` claim. Have it send that, or with Microsoft Entra `xms_edov`. "
                "If users cannot choose their own addresses there, put the domain in LEAPP_OIDC_VERIFIED_DOMAINS.",
            )
        return None

    async def _sign_out(self, request: Request) -> Response:
        if request.headers.get("sec-fetch-site") == "cross-site":
            return RedirectResponse(self._home, 303)
        again = "Sign in", f"{self.prefix}sign-in?other=1"
        response = notice(200, "You have signed out. Your analyses are there when you sign in again.", again)
        self._sessions.end(request, response)
        return response

    async def _status(self, request: Request) -> Response:
        return Response(status_code=204 if self._sessions.find(request) else 401, headers={"Cache-Control": "no-store"})

    def _sign_in_url(self, address: str) -> str:
        return f"{self.prefix}sign-in?{urlencode({'next': address})}"

    def _set_cookie(self, name: str, value: str, request: Request, response: Response) -> None:
        """An empty value deletes it."""
        self._sessions.set_cookie(name, value, _COOKIE_SECONDS if value else 0, request, response, path=self.prefix)

    def _read_cookie(self, value: str) -> tuple[str, dict[str, Any]]:
        """The page that was asked for, and Authlib's session. Only the session needs a valid signature."""
        match self._signer.loads_unsafe(value, max_age=_MAX_SIGN_IN_SECONDS):
            case is_valid, [str(address), dict(session)]:
                return address, session if is_valid else {}
        return "", {}

    def _failed(self, error: Exception, status: int, message: str, address: str) -> Response:
        # Of what the provider says, only the code is logged: its description may name a person.
        cause = str(error.error if isinstance(error, OAuthError) else error)
        _log.warning("A sign-in failed: %s %.200r. %s", type(error).__name__, cause, _REMEDIES.get(cause, ""))
        return notice(status, f"{message} Try again, or tell the host.", ("Try again", self._sign_in_url(address)))


def _is_verified(claims: dict[str, Any]) -> bool | None:
    """None if the provider does not say. Some send the word "true"."""
    answers = [str(claims[name]).lower() for name in _VERIFIED_CLAIMS if claims.get(name) is not None]
    return all(answer in ("true", "1") for answer in answers) if answers else None


def _encoded_basic_auth(client: ClientAuth, *request: Any) -> Any:
    """RFC 6749, 2.3.1: the id and the secret are form-encoded first. Authlib sends them as they are."""
    return ClientAuth(quote(client.client_id, safe=""), quote(client.client_secret, safe="")).prepare(*request)

"""The guard over real sockets, before an app that only says who has come. tests/browser has it before the real one."""

import logging
import re
import threading
import time
from base64 import b64decode
from contextlib import ExitStack
from functools import partial
from html import unescape
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, unquote_plus, urlsplit

import httpx2
import pytest
import uvicorn
from starlette.responses import Response
from starlette.websockets import WebSocket
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from leapp_core import InputError
from leapp_core._utils.environment import Host
from pages.server.access import oidc, sessions
from pages.server.access.guard import Guard, visitor_of
from pages.server.access.sessions import Visitor, visitor_id
from tests.browser.driver import free_port, identity_provider

ACCOUNTS = {
    "ann": {"email": "Ann@lab.example", "email_verified": True},
    "bob": {"email": "bob@other.example", "email_verified": True},
    "eve": {"email": "eve@other.example", "email_verified": True},
    "lookalike": {"email": "ann@not-lab.example", "email_verified": True},
    "unverified": {"email": "ann@lab.example", "email_verified": False},
    "silent": {"email": "ann@lab.example"},
    "silent elsewhere": {"email": "bob@other.example"},
    "silent stranger": {"email": "eve@other.example"},
    "entra": {"email": "ann@lab.example", "xms_edov": True},
    "entra guest": {"email": "ann@lab.example", "xms_edov": False},
    "nameless": {"email": "", "email_verified": True},
}
PROXY = {"LEAPP_USER_HEADER": "X-User", "LEAPP_TRUSTED_PROXIES": "127.0.0.1"}
OIDC = {
    "LEAPP_OIDC_ISSUER": "https://id.example",
    "LEAPP_OIDC_CLIENT_ID": "leapp",
    "LEAPP_OIDC_CLIENT_SECRET": "secret",
    "LEAPP_PUBLIC_URL": "https://lab.example",
    "LEAPP_ALLOWED_USERS": "@lab.example",
}
GUARDED = (
    ("GET", "/genes"),
    ("GET", "/download/file?ticket=t"),
    ("GET", "/preview?ticket=t"),
    ("PUT", "/_stcore/upload_file/s/f"),
)


async def who_has_come(scope, receive, send):
    if scope["type"] == "http":
        said = "ok" if scope["path"].endswith("/health") else visitor_of(scope).to_json()
        return await Response(said)(scope, receive, send)
    socket = WebSocket(scope, receive, send)
    await socket.accept()
    async for _ in socket.iter_text():
        await socket.send_text(visitor_of(scope).to_json())
    return None


@pytest.fixture(scope="module")
def provider():
    with identity_provider(ACCOUNTS) as settings:
        yield settings


@pytest.fixture
def guarded(monkeypatch, tmp_path):
    """Starts the guard under these settings, and gives a maker of clients, each with cookies of its own."""
    # These servers speak plain HTTP, and loading the certificates would take longer than the requests.
    monkeypatch.delenv("SSL_CERT_FILE", raising=False)
    monkeypatch.setenv("SSL_CERT_DIR", str(tmp_path))
    with ExitStack() as stack:

        def start(**settings):
            port = free_port()
            url = f"http://127.0.0.1:{port}/{settings.get('LEAPP_BASE_PATH', '')}"
            for name, value in settings.items():
                monkeypatch.setenv(name, value.format(url=url))
            app = Guard(who_has_come, Host.from_environment())
            server = uvicorn.Server(uvicorn.Config(app, port=port, lifespan="off", log_config=None))
            (thread := threading.Thread(target=server.run)).start()
            stack.callback(thread.join)
            stack.callback(setattr, server, "should_exit", True)
            while thread.is_alive() and not server.started:
                time.sleep(0.01)
            client = partial(httpx2.Client, base_url=url, trust_env=False, verify=False)
            return lambda **options: stack.enter_context(client(**options))

        yield start


@pytest.fixture
def start_lab(guarded, provider):
    allowed = "@lab.example, BOB@other.example"
    return partial(guarded, **provider, LEAPP_BASE_PATH="leapp", LEAPP_PUBLIC_URL="{url}", LEAPP_ALLOWED_USERS=allowed)


@pytest.fixture
def lab(start_lab):
    return start_lab()


@pytest.fixture
def logged(monkeypatch):
    lines = []
    monkeypatch.setattr(logging.getLogger("leapp_explorer"), "handle", lambda record: lines.append(record.getMessage()))
    return lines


def websocket(client, **headers):
    cookies = "; ".join(f"{cookie.name}={cookie.value}" for cookie in client.cookies.jar)
    address = f"{client.base_url}_stcore/stream".replace("http", "ws", 1)
    return connect(address, additional_headers={"Cookie": cookies, **headers}, proxy=None)


def heard(socket):
    socket.send("?")
    return Visitor.from_json(socket.recv(30))


def seen(client, **options):
    return Visitor.from_json(client.get("/genes", **options).text)


def follow_link(client, page):
    return client.get(client.base_url.join(unescape(re.search('href="(.*?)"', page.text)[1])))


def callback_for(client, subject, path="/genes?share=abc"):
    """Follow the page's link, and sign in at the provider."""
    at_provider = follow_link(client, client.get(path)).headers["location"]
    return client.post(at_provider, data={"sub": subject}).headers["location"]


def assert_shut_out(client, status=401):
    assert [client.request(*request).status_code for request in GUARDED] == [status] * len(GUARDED)
    with pytest.raises(InvalidStatus, match="403"), websocket(client):
        pass


def test_a_browser_owns_by_a_cookie_that_scripts_and_other_sites_cannot_use(guarded):
    new_client = guarded()
    ann, bob = new_client(), new_client()
    cookies = ann.get("/").headers.get_list("set-cookie")
    assert [("HttpOnly" in each, "SameSite=lax" in each, "Secure" in each) for each in cookies] == [(1, 1, 0)] * 2
    behind_tls = new_client().get("/", headers={"X-Forwarded-Proto": "https"}).headers.get_list("set-cookie")
    assert ["Secure" in each for each in behind_tls] == [True] * 2
    assert seen(ann) == seen(ann) != seen(bob) == seen(bob, headers={"X-Leapp-Visitor": seen(ann).to_json()})
    assert seen(ann).id not in str(cookies)
    for method, path in (("POST", "/"), ("GET", "/static/app.js"), ("GET", "/_stcore/stream")):
        assert "set-cookie" not in new_client().request(method, path).headers


def test_a_websocket_needs_the_session_and_the_apps_own_page(guarded):
    new_client = guarded()
    ann = new_client()
    visitor, origin = seen(ann), str(ann.base_url).rstrip("/")
    for headers, local in (({}, True), ({"X-Forwarded-Proto": "https"}, False)):
        with websocket(ann, Origin=origin, **headers) as socket:
            assert heard(socket) == Visitor(visitor.id, local=local)
    for client, page in ((new_client(), origin), (ann, "https://elsewhere.example"), (ann, "http://127.0.0.1:1")):
        with pytest.raises(InvalidStatus, match="403"), websocket(client, Origin=page):
            pass


def test_signing_in_opens_everything_and_leads_back_to_the_link(lab):
    ann, second_browser, bob = lab(), lab(), lab()
    assert_shut_out(ann)
    assert ann.get("/_stcore/health").text == "ok"
    assert ann.get(callback_for(ann, "ann")).headers["location"] == f"{ann.base_url}genes?share=abc"
    assert [ann.request(*request).status_code for request in GUARDED] == [200] * len(GUARDED)
    second_browser.get(callback_for(second_browser, "ann"))
    bob.get(callback_for(bob, "bob"))
    with websocket(ann) as socket:
        assert heard(socket) == seen(ann) == seen(second_browser) != seen(bob)
    assert (seen(ann).name, seen(bob).name) == ("Ann@lab.example", "bob@other.example")


def test_only_verified_addresses_on_the_list_get_in_and_the_log_says_why(lab, logged):
    for subject, for_user, for_host in (
        ("eve", "list of users", "LEAPP_ALLOWED_USERS"),
        ("lookalike", "list of users", "LEAPP_ALLOWED_USERS"),
        ("unverified", "no verified", "is not verified"),
        ("entra guest", "no verified", "is not verified"),
        ("silent", "did not say", "LEAPP_OIDC_VERIFIED_DOMAINS"),
        ("nameless", "did not give", "no `email` claim"),
    ):
        answer = (client := lab()).get(callback_for(client, subject))
        assert (answer.status_code, for_user in answer.text, for_host in logged[-1]) == (403, True, True)
        assert_shut_out(client)
    assert "@" not in "".join(logged)
    assert client.get(callback_for(client, "entra")).status_code == 303


def test_the_host_may_vouch_for_a_domain_but_not_against_the_providers_word(start_lab):
    lab = start_lab(LEAPP_OIDC_VERIFIED_DOMAINS="@Lab.example")
    subjects = "silent", "silent elsewhere", "silent stranger", "unverified", "entra guest"
    answers = [(client := lab()).get(callback_for(client, subject)).status_code for subject in subjects]
    assert answers == [303, 403, 403, 403, 403]


def test_the_provider_can_decode_any_client_id_and_secret(start_lab, monkeypatch):
    sent, send = [], httpx2.AsyncHTTPTransport.handle_async_request

    def overhear(transport, request):
        sent.append(request.headers.get("authorization", ""))
        return send(transport, request)

    monkeypatch.setattr(httpx2.AsyncHTTPTransport, "handle_async_request", overhear)
    credentials = ["urn:leapp", "a+b/c= %41:é"]
    ann = start_lab(LEAPP_OIDC_CLIENT_ID=credentials[0], LEAPP_OIDC_CLIENT_SECRET=credentials[1])()
    assert ann.get(callback_for(ann, "ann")).status_code == 303
    (basic,) = (b64decode(header.split()[1]).decode() for header in sent if header.startswith("Basic"))
    assert list(map(unquote_plus, basic.split(":"))) == credentials


def test_each_tab_finishes_its_own_sign_in_and_abandoned_ones_do_not_pile_up(lab):
    ann = lab()
    for _ in range(20):
        ann.get("/auth/sign-in")
    assert sum(len(cookie.name + cookie.value) for cookie in ann.cookies.jar) < 4000
    callbacks = {page: callback_for(ann, "ann", page) for page in ("genes?share=abc", "design?w=def")}
    for page, callback in callbacks.items():
        assert ann.get(callback).headers["location"] == f"{ann.base_url}{page}"


@pytest.mark.parametrize("failure", ["wrong account", "cancelled", "too slow"])
def test_a_second_try_still_leads_to_the_share_link(failure, lab, monkeypatch):
    ann = lab()
    callback = callback_for(ann, "eve" if failure == "wrong account" else "ann")
    with monkeypatch.context() as patch:
        if failure == "cancelled":
            callback = f"/auth/callback?error=access_denied&state={parse_qs(urlsplit(callback).query)['state'][0]}"
        elif failure == "too slow":
            patch.setattr(oidc, "_MAX_SIGN_IN_SECONDS", -1)
        refusal = ann.get(callback)
    assert_shut_out(ann)
    callback = ann.post(follow_link(ann, refusal).headers["location"], data={"sub": "ann"}).headers["location"]
    assert ann.get(callback).headers["location"] == f"{ann.base_url}genes?share=abc"


def test_a_sign_in_is_finished_once_in_the_browser_that_began_it_and_stays_on_our_site(lab):
    ann, other = lab(), lab()
    at_provider = ann.get("/auth/sign-in?next=//elsewhere.example/").headers["location"]
    callback = ann.post(at_provider, data={"sub": "ann"}).headers["location"]
    assert other.get(callback).status_code == 400
    assert ann.get(callback).headers["location"] == str(ann.base_url)
    assert ann.get(callback).status_code == other.get("/auth/callback?error=access_denied").status_code == 400
    assert_shut_out(other)


@pytest.mark.parametrize("how", ["signed out", "expired"])
def test_an_ended_session_closes_its_websocket_and_a_copy_of_its_cookie_is_void(how, lab, monkeypatch):
    ann = lab()
    ann.get(callback_for(ann, "ann"))
    copy = lab(cookies=dict(ann.cookies))
    with websocket(ann) as socket:
        assert heard(socket) == seen(copy)
        if how == "signed out":
            assert "You have signed out" in ann.get("/auth/sign-out").text
        else:
            monkeypatch.setattr(sessions, "time", SimpleNamespace(time=lambda: time.time() + 12 * 3600))
        with pytest.raises(ConnectionClosed):
            heard(socket)
    assert_shut_out(copy)
    assert copy.get("/auth/status").status_code == 401


def test_a_provider_that_is_down_is_named(guarded, logged):
    down = {**OIDC, "LEAPP_OIDC_ISSUER": f"http://127.0.0.1:{free_port()}"}
    page = guarded(**down)().get("/auth/sign-in?next=/genes").text
    assert ("does not answer" in page, "next=%2Fgenes" in page, "ConnectError" in logged[-1]) == (True, True, True)


def test_a_name_with_an_accent_is_allowed_however_it_is_spelt_and_keeps_its_analyses(guarded):
    client = guarded(**PROXY, LEAPP_ALLOWED_USERS="Jose\u0301,voilà,李")()
    for name, encoding in (("josé", "utf-8"), ("JOSÉ", "latin-1"), ("voilà", "utf-8"), ("李", "utf-8")):
        assert seen(client, headers={"X-User": name.encode(encoding)}).name == name
    assert seen(client, headers={"X-User": "josé".encode()}).id == visitor_id("proxy", "josÃ©")


def test_a_trusted_proxy_names_the_user_and_the_cookie_carries_her_to_the_websocket(guarded):
    new_client = guarded(**PROXY, LEAPP_ALLOWED_USERS="ann,bob", FORWARDED_ALLOW_IPS="")
    client = new_client()
    assert_shut_out(client, 403)
    assert_shut_out(new_client(headers={"X-User": "eve"}), 403)
    assert_shut_out(new_client(headers=[("X-User", "ann"), ("X-User", "bob")]), 403)
    for name in ("ann", "bob"):
        assert seen(client, headers={"X-User": name, "X-Forwarded-For": "192.0.2.9"}).name == name
        with websocket(client, **{"X-User": "eve"}) as socket:
            assert heard(socket).name == name


@pytest.mark.parametrize("uvicorn_trusts", ["", "127.0.0.1"])
def test_the_header_is_not_believed_from_another_address(uvicorn_trusts, guarded):
    new_client = guarded(**{**PROXY, "LEAPP_TRUSTED_PROXIES": "192.0.2.1"}, FORWARDED_ALLOW_IPS=uvicorn_trusts)
    for claim in ({}, {"X-Forwarded-For": "192.0.2.1"}):
        assert_shut_out(new_client(headers={"X-User": "ann", **claim}), 403)


@pytest.mark.parametrize(
    ("settings", "told"),
    [
        *(({**whole, name: ""}, name) for whole in (OIDC, PROXY) for name in whole),
        ({**OIDC, **PROXY}, "one way to sign in"),
        ({"LEAPP_ALLOWED_USERS": "@lab.example"}, "no sign-in"),
        ({**OIDC, "LEAPP_ALLOWED_USERS": "lab.example"}, "with their @"),
        ({**OIDC, "LEAPP_OIDC_VERIFIED_DOMAINS": "true"}, "Give the domains"),
        ({"LEAPP_OIDC_VERIFIED_DOMAINS": "lab.example"}, "half set up"),
        ({**OIDC, "LEAPP_OIDC_ISSUER": "http://id.example"}, "https://"),
        ({**OIDC, "LEAPP_PUBLIC_URL": "lab.example"}, "whole address"),
        ({**OIDC, "LEAPP_BASE_PATH": "leapp"}, "Make them the same"),
        ({**PROXY, "LEAPP_TRUSTED_PROXIES": "0.0.0.0/0"}, "own address"),
        ({**PROXY, "LEAPP_TRUSTED_PROXIES": "nginx"}, "own address"),
    ],
)
def test_a_half_set_sign_in_refuses_to_start(settings, told, monkeypatch):
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=told):
        Host.from_environment()


def test_compose_passes_every_setting_and_the_manual_names_it():
    root = Path(__file__).parents[2]
    variables = set(re.findall(r'"(LEAPP_[A-Z_]+)"', (root / "leapp_core/_utils/environment.py").read_text()))
    assert len(variables) > 10
    for file in ("compose.yaml", "docs/hosting.md"):
        assert variables <= set(re.findall(r"LEAPP_[A-Z_]+", (root / file).read_text()))

"""The host's settings, from environment variables. docs/hosting.md lists them."""

from __future__ import annotations

import math
import os
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from urllib.parse import SplitResult, urlsplit

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted

LOOPBACK_HOSTS = ("localhost", "127.0.0.1", "::1")
_OIDC = ("LEAPP_OIDC_ISSUER", "LEAPP_OIDC_CLIENT_ID", "LEAPP_OIDC_CLIENT_SECRET")
_VERIFIED_DOMAINS = "LEAPP_OIDC_VERIFIED_DOMAINS"
_PROXY = ("LEAPP_USER_HEADER", "LEAPP_TRUSTED_PROXIES")


@dataclass(frozen=True)
class OpenIDProvider:
    """An OpenID Connect provider, with the app's credentials for it.

    Attributes
    ----------
    verified_domains : Those whose addresses count as verified where the provider does not say.
    """

    issuer: str
    client_id: str
    client_secret: str = field(repr=False)
    verified_domains: frozenset[str] = frozenset()

    def assigns(self, address: str) -> bool:
        _, at, domain = _folded(address).rpartition("@")
        return bool(at) and domain in self.verified_domains


@dataclass(frozen=True)
class TrustedProxy:
    header: str
    networks: tuple[IPv4Network | IPv6Network, ...]


@dataclass(frozen=True)
class SignIn:
    """How users sign in: through a provider or a proxy. With neither, an analysis belongs to the browser that made it.

    Attributes
    ----------
    allowed : Addresses and "@domain"s, in lower case.
    public_origin : The scheme and host that users see.
    """

    provider: OpenIDProvider | None = None
    proxy: TrustedProxy | None = None
    allowed: frozenset[str] = frozenset()
    public_origin: str = ""
    session_seconds: float = 12 * 3600

    @property
    def is_on(self) -> bool:
        return bool(self.provider or self.proxy)

    def allows(self, user: str) -> bool:
        """A proxy may choose its users itself. A provider always needs a list, which `from_environment` sees to."""
        _, at, domain = _folded(user).rpartition("@")
        return not self.allowed or _folded(user) in self.allowed or (bool(at) and f"@{domain}" in self.allowed)

    @classmethod
    def from_environment(cls, base_path: str) -> SignIn:
        by_provider = any(map(_env_text, (*_OIDC, _VERIFIED_DOMAINS)))
        by_proxy = any(map(_env_text, _PROXY))
        allowed = frozenset(_env_items("LEAPP_ALLOWED_USERS"))
        if by_provider and by_proxy:
            raise InputError("Both LEAPP_OIDC_ settings and a trusted proxy are set. Keep one way to sign in.")
        if allowed and not (by_provider or by_proxy):
            raise InputError(
                f"LEAPP_ALLOWED_USERS is set, but there is no sign-in to apply it to. Set {', '.join(_OIDC)} and "
                f"LEAPP_PUBLIC_URL, or {' and '.join(_PROXY)}."
            )
        return cls(
            provider=_provider(allowed) if by_provider else None,
            proxy=_proxy() if by_proxy else None,
            allowed=allowed,
            public_origin=_public_origin(base_path),
            session_seconds=3600 * _env_positive("LEAPP_SESSION_HOURS", cls.session_seconds / 3600),
        )


@dataclass(frozen=True)
class Host:
    """The settings of the server that runs the app.

    Attributes
    ----------
    workers : How many jobs compute at once.
    queue : How many jobs may be under way or waiting.
    data_dir : Where workspaces are kept, if anywhere.
    rest_seconds : A kept workspace leaves memory when it has been unused for this long.
    personal_dir : Where the user of her own computer may choose to keep her workspaces.
    max_analyses : For each owner.
    """

    idle_seconds: float = 8 * 3600
    memory_bytes: int = 6144 << 20
    workers: int = 2
    queue: int = 64
    blas_threads: int = 1
    base_path: str = ""
    data_dir: Path | None = None
    rest_seconds: float = 30 * 60
    personal_dir: Path | None = None
    max_analyses: int = 50
    sign_in: SignIn = SignIn()

    @property
    def url_prefix(self) -> str:
        """`/leapp`, or nothing."""
        return f"/{self.base_path}".rstrip("/")

    @classmethod
    def from_environment(cls) -> Host:
        base_path = _env_text("LEAPP_BASE_PATH").strip("/ ")
        data_dir = _env_text("LEAPP_DATA_DIR")
        return cls(
            idle_seconds=3600 * _env_positive("LEAPP_IDLE_HOURS", cls.idle_seconds / 3600),
            memory_bytes=int(_env_positive("LEAPP_MEMORY_MB", cls.memory_bytes >> 20) * (1 << 20)),
            workers=math.ceil(_env_positive("LEAPP_WORKERS", cls.workers)),
            queue=math.ceil(_env_positive("LEAPP_QUEUE", cls.queue)),
            blas_threads=math.ceil(_env_positive("LEAPP_BLAS_THREADS", cls.blas_threads)),
            base_path=base_path,
            data_dir=Path(data_dir).absolute() if data_dir else None,
            rest_seconds=60 * _env_positive("LEAPP_REST_MINUTES", cls.rest_seconds / 60),
            max_analyses=math.ceil(_env_positive("LEAPP_MAX_ANALYSES", cls.max_analyses)),
            sign_in=SignIn.from_environment(base_path),
        )


def prepare_data_dir(folder: Path) -> None:
    """Make the folder, and see that it can be written. An empty one is closed to other users."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not any(folder.iterdir()):
            with suppress(PermissionError):
                folder.chmod(0o700)
        # On Windows, `tempfile` would keep trying other names in a folder that is closed to it.
        trial = folder / f".trial-{os.getpid()}"
        trial.touch()
        trial.unlink()
    except OSError as error:
        raise InputError(
            f"LEAPP_DATA_DIR is {quoted(folder)}, which cannot be written: {error.strerror}. Give a folder that "
            "belongs to the app's user, or leave it unset."
        ) from None


def _provider(allowed: frozenset[str]) -> OpenIDProvider:
    _require("Sign-in through OpenID Connect", *_OIDC, "LEAPP_PUBLIC_URL")
    if not allowed or not all("@" in entry for entry in allowed):
        raise InputError(
            "Sign-in through OpenID Connect needs LEAPP_ALLOWED_USERS: addresses, or domains with their @, as in "
            "ann@example.org,@lab.example.org."
        )
    for variable in ("LEAPP_OIDC_ISSUER", "LEAPP_PUBLIC_URL"):
        if _web_address(variable).scheme != "https" and _web_address(variable).hostname not in LOOPBACK_HOSTS:
            raise InputError(f"{variable} must begin with https://, or sign-ins could be read on their way.")
    domains = frozenset(entry.removeprefix("@") for entry in _env_items(_VERIFIED_DOMAINS))
    if any("." not in domain or "@" in domain or "*" in domain for domain in domains):
        raise InputError(
            f"{_VERIFIED_DOMAINS} is {quoted(_env_text(_VERIFIED_DOMAINS))}. Give the domains whose addresses your "
            "provider assigns, as in lab.example.org,example.org."
        )
    issuer, client_id, client_secret = map(_env_text, _OIDC)
    return OpenIDProvider(issuer, client_id, client_secret, domains)


def _proxy() -> TrustedProxy:
    _require("Sign-in through a proxy", *_PROXY)
    try:
        networks = tuple(ip_network(entry) for entry in _env_items("LEAPP_TRUSTED_PROXIES"))
    except ValueError:
        networks = ()
    if not networks or any(network.prefixlen == 0 for network in networks):
        raise InputError(
            f"LEAPP_TRUSTED_PROXIES is {quoted(_env_text('LEAPP_TRUSTED_PROXIES'))}. Give the proxy's own address or "
            "network, such as 127.0.0.1 or 172.18.0.0/24."
        )
    return TrustedProxy(_env_text("LEAPP_USER_HEADER"), networks)


def _public_origin(base_path: str) -> str:
    if not _env_text("LEAPP_PUBLIC_URL"):
        return ""
    url = _web_address("LEAPP_PUBLIC_URL")
    if url.path.strip("/") != base_path:
        raise InputError(
            f"LEAPP_PUBLIC_URL has the path {quoted(url.path.strip('/'))}, but LEAPP_BASE_PATH is {quoted(base_path)}. "
            "Make them the same."
        )
    return f"{url.scheme}://{url.netloc.lower()}"


def _web_address(variable: str) -> SplitResult:
    with suppress(ValueError):
        url = urlsplit(_env_text(variable))
        if url.scheme in ("http", "https") and url.hostname:
            return url
    raise InputError(f"{variable} is {quoted(_env_text(variable))}. Give a whole address, which begins with https://.")


def _require(what: str, *variables: str) -> None:
    if missing := [variable for variable in variables if not _env_text(variable)]:
        raise InputError(f"{what} is half set up. Set {', '.join(missing)} too, or unset the rest.")


def _env_text(variable: str) -> str:
    return os.environ.get(variable, "").strip()


def _env_items(variable: str) -> list[str]:
    return _folded(_env_text(variable)).replace(",", " ").split()


def _folded(name: str) -> str:
    """In lower case, and with one spelling of "é", which may be one character or two."""
    return unicodedata.normalize("NFC", name.lower())


def _env_positive(variable: str, default: float) -> float:
    text = _env_text(variable)
    try:
        value = float(text or default)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(f"{variable} is {quoted(text)}. Set it to a positive number, or leave it unset.")
    return value

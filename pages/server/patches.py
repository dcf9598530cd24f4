"""Changes to the libraries for which they have no setting. If one cannot take hold, the server does not start."""

from __future__ import annotations

import inspect
import sys
from importlib import import_module
from typing import Any

_FORMS, _NETWORK, _ERRORS = "starlette.formparsers", "streamlit.net_util", "streamlit.error_util"
_MESSAGES, _ORIGINS = "streamlit.runtime.forward_msg_queue", "streamlit.web.server.server_util"


def keep_private() -> None:
    # Starlette would spool any upload above 1 MB to a temporary file.
    _rely_on(_FORMS, "MultiPartParser.spool_max_size", used_as="max_size=self.spool_max_size")
    import_module(_FORMS).MultiPartParser.spool_max_size = sys.maxsize
    # Streamlit would log an uncaught error's message, which may quote a user's data; `on_script_error` logs the rest.
    _rely_on(_ERRORS, "_LOGGER", used_as="_LOGGER.error(").addFilter(lambda record: record.exc_info is None)
    # Faced with a foreign Origin, it would ask an outside service for this machine's address before refusing.
    for look_up in ("get_external_ip", "get_internal_ip"):
        _rely_on(_NETWORK, look_up, used_as=f"net_util.{look_up}", used_in=_ORIGINS)
        setattr(import_module(_NETWORK), look_up, lambda: None)
    # The pages take each upload out of Streamlit's hands with this.
    manager = "MemoryUploadedFileManager"
    _rely_on(
        "streamlit.runtime.memory_uploaded_file_manager",
        f"{manager}.remove_file",
        used_as=f"{manager}(",
        used_in="streamlit.web.server.starlette.starlette_app",
    )


def keep_answers() -> None:
    """A new run drops unsent messages. If one tells the browser where to send a file, that file is silently lost."""
    retained = _rely_on(_MESSAGES, "_is_retained_on_clear", used_as="not _is_retained_on_clear(")

    def is_retained(message: Any, *rest: Any) -> bool:
        return bool(message.WhichOneof("type") == "file_urls_response" or retained(message, *rest))

    vars(import_module(_MESSAGES))["_is_retained_on_clear"] = is_retained


def _rely_on(module: str, name: str, *, used_as: str, used_in: str | None = None) -> Any:
    """The library's object of that name, provided that its source still uses it in these words."""
    try:
        found: Any = import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
        if used_as in inspect.getsource(import_module(used_in or module)):
            return found
    except (ImportError, AttributeError, OSError):
        pass
    raise RuntimeError(
        f"LEAPP Explorer keeps users' data safe through {module}.{name}, which the installed version no longer has or "
        "uses. Install the versions in requirements.txt."
    )

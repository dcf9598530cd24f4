"""Changes to the libraries for which they have no setting. If one cannot take hold, the server does not start."""

from __future__ import annotations

import asyncio
import inspect
import logging
import sys
from importlib import import_module
from typing import Any

_FORMS = "starlette.formparsers"
_MESSAGES = "streamlit.runtime.forward_msg_queue"
# compose.yaml allows a minute for a stop. The rest is for writing the last changes.
STOP_SECONDS = 5


def keep_private() -> None:
    # Starlette would spool any upload above 1 MB to a temporary file.
    _rely_on(_FORMS, "MultiPartParser.spool_max_size", used_as="max_size=self.spool_max_size")
    import_module(_FORMS).MultiPartParser.spool_max_size = sys.maxsize


def keep_answers() -> None:
    """A new run drops unsent messages. If one tells the browser where to send a file, that file is silently lost."""
    retained = _rely_on(_MESSAGES, "_is_retained_on_clear", used_as="not _is_retained_on_clear(")

    def is_retained(message: Any, *rest: Any) -> bool:
        return bool(message.WhichOneof("type") == "file_urls_response" or retained(message, *rest))

    vars(import_module(_MESSAGES))["_is_retained_on_clear"] = is_retained


def stop_in_time() -> None:
    """Uvicorn would wait for ever for a stalled upload or download, and only then let the app write its last changes.

    It has a setting for that, which Streamlit does not pass on.
    """
    shutdown = _rely_on("uvicorn.server", "Server.shutdown", used_as="self.config.timeout_graceful_shutdown")

    async def shut_down_in_time(server: Any, *arguments: Any, **options: Any) -> None:
        server.config.timeout_graceful_shutdown = STOP_SECONDS
        await shutdown(server, *arguments, **options)

    import_module("uvicorn.server").Server.shutdown = shut_down_in_time
    # It logs how many requests it cut off. A traceback for each would read like a crash.
    logging.getLogger("uvicorn.error").addFilter(
        lambda record: not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))
    )


def _rely_on(module: str, name: str, *, used_as: str) -> Any:
    """The library's object of that name, provided that its source still uses it in these words."""
    try:
        found: Any = import_module(module)
        for part in name.split("."):
            found = getattr(found, part)
        if used_as in inspect.getsource(import_module(module)):
            return found
    except (ImportError, AttributeError, OSError):
        pass
    raise RuntimeError(
        f"LEAPP Explorer keeps users' data safe through {module}.{name}, which the installed version no longer has or "
        "uses. Install the versions in requirements.txt."
    )

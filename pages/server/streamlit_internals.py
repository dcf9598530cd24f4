"""All that the app takes from Streamlit, Starlette and Uvicorn beyond their documented interfaces.

No other file names a private Python object of theirs, or an element of Streamlit's page. After an upgrade,
tests/pages/test_streamlit_internals.py says which entry here no longer holds. The server does not start if a Python
name is gone, since some of the patches guard users' data.
"""

from __future__ import annotations

import asyncio
import inspect
import logging
import re
import sys
from functools import reduce
from importlib import import_module
from typing import Any, NamedTuple

# compose.yaml allows a minute for a stop. The rest is for writing the last changes.
STOP_SECONDS = 5


class PrivateName(NamedTuple):
    """An object inside a library. used_as: words that the module's source must hold, for it to work as we expect."""

    module: str
    name: str
    used_as: str = ""

    def get(self) -> Any:
        try:
            module = import_module(self.module)
            found = reduce(getattr, self.name.split("."), module)
            if not self.used_as or self.used_as in inspect.getsource(module):
                return found
        except (ImportError, AttributeError, OSError):
            pass
        raise RuntimeError(
            f"LEAPP Explorer relies on {self.module}.{self.name}, which the installed version no longer has or uses. "
            "Install the versions in requirements.txt."
        )


PRIVATE_NAMES = {
    "spool_size": PrivateName(
        "starlette.formparsers", "MultiPartParser.spool_max_size", "max_size=self.spool_max_size"
    ),
    "is_retained": PrivateName(
        "streamlit.runtime.forward_msg_queue", "_is_retained_on_clear", "not _is_retained_on_clear("
    ),
    "shutdown": PrivateName("uvicorn.server", "Server.shutdown", "self.config.timeout_graceful_shutdown"),
    "error_logger": PrivateName("streamlit.error_util", "_LOGGER"),
    "run_context": PrivateName("streamlit.runtime.scriptrunner", "get_script_run_ctx"),
    "rerun": PrivateName("streamlit.runtime.scriptrunner", "RerunException"),
    "runtime": PrivateName("streamlit.runtime", "get_instance"),
    "is_active": PrivateName("streamlit.runtime", "Runtime.is_active_session"),
    "upload_manager": PrivateName("streamlit.runtime", "Runtime.uploaded_file_mgr"),
    "remove_file": PrivateName(
        "streamlit.runtime.memory_uploaded_file_manager", "MemoryUploadedFileManager.remove_file"
    ),
    "uploaded_file": PrivateName("streamlit.runtime.uploaded_file_manager", "UploadedFile"),
    "open_browser": PrivateName("streamlit.cli_util", "open_browser"),
    "url": PrivateName("streamlit.web.server.server_util", "get_url"),
}

# Elements of Streamlit's page. Our scripts and style sheets write them as CSS's custom selectors, such as `:--main`.
SELECTORS = {
    "alert": "[data-testid=stAlertContainer]",
    "block": "[data-testid=stVerticalBlock]",
    "caption": "[data-testid=stCaptionContainer]",
    "expand-sidebar": "[data-testid=stExpandSidebarButton]",
    "header": "[data-testid=stHeader]",
    "main": "[data-testid=stMain]",
    "markdown": "[data-testid=stMarkdownContainer]",
    "page": "[data-testid=stMainBlockContainer]",
    "page-link": "[data-testid=stPageLink-NavLink]",
    "primary-button": "[data-testid=stBaseButton-primary]",
    "sidebar": "[data-testid=stSidebar]",
    "slider-ticks": "[data-testid=stSliderTickBar]",
    "stale": "[data-stale=true]",
    "tag": "[data-tag]",
    "uploader-hint": "[data-testid=stFileUploaderDropzoneInstructions]",
}

# Streamlit's own routes.
HEALTH_PATH = "/_stcore/health"
STREAM_PATH = "/_stcore/stream"
UPLOAD_PATH = "/_stcore/upload_file"

# Raised through a page when a newer click cuts its run short.
RerunException: type[BaseException] = PRIVATE_NAMES["rerun"].get()
_run_context = PRIVATE_NAMES["run_context"].get()


def with_selectors(source: str) -> str:
    """A script or a style sheet, with the real selector in place of each custom one."""
    return re.sub(r":--([a-z-]+)", lambda found: SELECTORS[found[1]], source)


def session_id() -> str | None:
    """That of the browser tab whose page is being drawn; None in a job."""
    context = _run_context(suppress_warning=True)
    return context.session_id if context else None


def is_connected(session: str) -> bool:
    return bool(PRIVATE_NAMES["runtime"].get()().is_active_session(session))


def has_arrived(file: object) -> bool:
    """An uploader also reports a file whose bytes the server turned away."""
    return isinstance(file, PRIVATE_NAMES["uploaded_file"].get())


def forget_upload(session: str, file_id: str) -> None:
    PRIVATE_NAMES["runtime"].get()().uploaded_file_mgr.remove_file(session, file_id)


def open_browser() -> None:
    PRIVATE_NAMES["open_browser"].get()(PRIVATE_NAMES["url"].get()("localhost"))


def apply_patches() -> None:
    """Make the changes for which the libraries have no setting."""
    for private in PRIVATE_NAMES.values():
        private.get()
    keep_uploads_off_disk()
    keep_upload_addresses()
    keep_messages_out_of_the_log()
    stop_in_time()


def keep_uploads_off_disk() -> None:
    """Starlette would spool any upload above 1 MB to a temporary file."""
    _replace(PRIVATE_NAMES["spool_size"], sys.maxsize)


def keep_upload_addresses() -> None:
    """A new run drops unsent messages. If one tells the browser where to send a file, that file is silently lost."""
    retained = PRIVATE_NAMES["is_retained"].get()

    def is_retained(message: Any, *rest: Any) -> bool:
        return bool(message.WhichOneof("type") == "file_urls_response" or retained(message, *rest))

    _replace(PRIVATE_NAMES["is_retained"], is_retained)


def keep_messages_out_of_the_log() -> None:
    """Streamlit logs an uncaught error's message, which may quote a user's data. `on_script_error` logs the rest."""
    PRIVATE_NAMES["error_logger"].get().addFilter(lambda record: record.exc_info is None)


def stop_in_time() -> None:
    """Uvicorn would wait for ever for a stalled upload or download, and only then let the app write its last changes.

    It has a setting for that, which Streamlit does not pass on.
    """
    shutdown = PRIVATE_NAMES["shutdown"].get()

    async def shut_down_in_time(server: Any, *arguments: Any, **options: Any) -> None:
        server.config.timeout_graceful_shutdown = STOP_SECONDS
        await shutdown(server, *arguments, **options)

    _replace(PRIVATE_NAMES["shutdown"], shut_down_in_time)
    # It logs how many requests it cut off. A traceback for each would read like a crash.
    logging.getLogger("uvicorn.error").addFilter(
        lambda record: not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))
    )


def _replace(private: PrivateName, new: object) -> None:
    *path, name = private.name.split(".")
    setattr(reduce(getattr, path, import_module(private.module)), name, new)

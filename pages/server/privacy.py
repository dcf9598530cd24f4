"""Close the leaks for which the libraries have no setting. If a patch cannot take hold, the server won't start."""

from __future__ import annotations

import inspect
import logging
import sys
from importlib import import_module
from typing import Any

# Each name that a patch relies on: its module, and the module whose source must still use it, in these words.
_RELIED_ON = (
    ("starlette.formparsers", "MultiPartParser.spool_max_size", "starlette.formparsers", "self.spool_max_size"),
    ("streamlit.error_util", "_LOGGER.addFilter", "streamlit.error_util", "_LOGGER.error("),
    ("streamlit.net_util", "get_external_ip", "streamlit.web.server.server_util", "net_util.get_external_ip"),
    ("streamlit.net_util", "get_internal_ip", "streamlit.web.server.server_util", "net_util.get_internal_ip"),
    (
        "streamlit.runtime.memory_uploaded_file_manager",
        "MemoryUploadedFileManager.remove_file",
        "streamlit.web.server.starlette.starlette_routes",
        "upload_file",
    ),
)


def keep_private() -> None:
    for module, name, user, words in _RELIED_ON:
        try:
            _find(module, name)
            holds = words in inspect.getsource(import_module(user))
        except (ImportError, AttributeError, OSError):
            holds = False
        if not holds:
            raise RuntimeError(
                f"LEAPP Explorer keeps users' data private through {module}.{name}, which the installed version no "
                "longer has or uses. Install the versions in requirements.txt."
            )
    # Starlette would spool any upload above 1 MB to a temporary file.
    _find("starlette.formparsers", "MultiPartParser").spool_max_size = sys.maxsize
    # Streamlit would log an uncaught error's message, which may quote a user's data; `on_script_error` logs the rest.
    logger: logging.Logger = _find("streamlit.error_util", "_LOGGER")
    logger.addFilter(lambda record: record.exc_info is None)
    # Faced with a foreign Origin, it would ask an outside service for this machine's address before refusing.
    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(import_module("streamlit.net_util"), look_up, lambda: None)


def _find(module: str, name: str) -> Any:
    found: Any = import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found

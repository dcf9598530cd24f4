"""What all users of one server process share, and its start-up."""

from __future__ import annotations

import asyncio
import logging
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.formparsers import MultiPartParser
from streamlit import cli_util, net_util
from streamlit.web.server import server_util
from threadpoolctl import threadpool_limits

from leapp_core.environment import Host
from pages.server.jobs import Queue
from pages.server.store import Store

HOST = Host.from_environment()
STORE = Store(HOST)
QUEUE = Queue(HOST.workers, HOST.queue)
SWEEP_SECONDS = min(60.0, HOST.idle_seconds / 4)


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    keep_private()
    if not st.get_option("server.headless"):
        # Streamlit opens no browser for an st.App.
        asyncio.get_running_loop().call_later(0.5, cli_util.open_browser, server_util.get_url("localhost"))
    sweeper = asyncio.create_task(_sweep())
    with threadpool_limits(HOST.blas_threads):
        yield
    sweeper.cancel()


def keep_private() -> None:
    """Close three leaks for which the libraries have no setting."""
    # Starlette would spool any upload above 1 MB to a temporary file.
    MultiPartParser.spool_max_size = sys.maxsize
    # Streamlit would log an uncaught error's message, which may quote a user's data; `on_script_error` logs the rest.
    logging.getLogger("streamlit.error_util").addFilter(lambda record: record.exc_info is None)
    # Faced with a foreign Origin, it would ask an outside service for this machine's address before refusing.
    for look_up in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, look_up, lambda: None)


async def _sweep() -> None:
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        await asyncio.to_thread(STORE.expire_idle)

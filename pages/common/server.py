"""What all users of one server process share, and its start-up."""

from __future__ import annotations

import asyncio
import logging
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from starlette.formparsers import MultiPartParser
from threadpoolctl import threadpool_limits

from leapp_core.environment import Host
from pages.common.jobs import UNEXPECTED, Queue, log_fault
from pages.common.store import Store

HOST = Host.from_environment()
STORE = Store(HOST)
QUEUE = Queue(HOST.workers, HOST.queue)
SWEEP_SECONDS = min(60.0, HOST.idle_seconds / 4)


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    # Starlette would spool any upload above 1 MB to a temporary file.
    MultiPartParser.spool_max_size = sys.maxsize
    # Streamlit would log an uncaught error's message, which may quote a user's data; `on_script_error` logs the rest.
    logging.getLogger("streamlit.error_util").addFilter(lambda record: record.exc_info is None)
    sweeper = asyncio.create_task(_sweep())
    with threadpool_limits(HOST.blas_threads):
        yield
    sweeper.cancel()


def on_script_error(error: Exception) -> bool:
    log_fault(error)
    st.error(UNEXPECTED)
    return True


async def _sweep() -> None:
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        await asyncio.to_thread(STORE.expire_idle)

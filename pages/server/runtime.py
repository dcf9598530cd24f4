"""What all users of one server process share, and its start-up."""

from __future__ import annotations

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import streamlit as st
from streamlit import cli_util
from streamlit.web.server import server_util
from threadpoolctl import threadpool_limits

from leapp_core.environment import Host
from pages.server.jobs import Queue
from pages.server.store import Store

HOST = Host.from_environment()
STORE = Store(HOST)
QUEUE = Queue(HOST.workers, HOST.queue)
SWEEP_SECONDS = min(10.0, HOST.idle_seconds / 4, HOST.rest_seconds / 4)


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    if not st.get_option("server.headless"):
        # Streamlit opens no browser for an st.App.
        asyncio.get_running_loop().call_later(0.5, cli_util.open_browser, server_util.get_url("localhost"))
    sweeper = asyncio.create_task(_sweep())
    with threadpool_limits(HOST.blas_threads):
        yield
    sweeper.cancel()


async def _sweep() -> None:
    while True:
        await asyncio.sleep(SWEEP_SECONDS)
        await asyncio.to_thread(STORE.sweep)

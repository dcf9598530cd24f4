"""What all users of one server process share, and its start-up."""

from __future__ import annotations

import asyncio
import gc
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import replace

import streamlit as st
from platformdirs import user_data_path
from threadpoolctl import threadpool_limits

from leapp_core._utils.environment import LOOPBACK_HOSTS, Host
from leapp_core._utils.threads import SECOND_CORE
from pages.server.analyses import Analyses
from pages.server.scheduling.jobs import Queue, log_fault
from pages.server.scheduling.prefetch import Prefetcher
from pages.server.store import Store
from pages.server.streamlit_internals import open_browser


def _host() -> Host:
    host = replace(Host.from_environment(), base_path=st.get_option("server.baseUrlPath").strip("/"))
    set_up_for_others = host.data_dir or host.base_path or host.sign_in.is_on or host.sign_in.public_origin
    if set_up_for_others or st.get_option("server.address") not in LOOPBACK_HOSTS:
        return host
    return replace(host, personal_dir=user_data_path("leapp-explorer", appauthor=False))


HOST = _host()
STORE = Store(HOST)
ANALYSES = Analyses(STORE)
QUEUE = Queue(HOST.workers, HOST.queue)
PREFETCHER = Prefetcher(QUEUE, STORE.budget)
SWEEP_SECONDS = min(10.0, HOST.idle_seconds / 4, HOST.rest_seconds / 4)
KEEP_SECONDS = 0.25


@asynccontextmanager
async def lifespan(_: object) -> AsyncIterator[None]:
    if not st.get_option("server.headless"):
        # Streamlit opens no browser for an st.App.
        asyncio.get_running_loop().call_later(0.5, open_browser)
    chores = [asyncio.create_task(_every(SWEEP_SECONDS, STORE.sweep))]
    if STORE.autosave:
        chores.append(asyncio.create_task(_every(KEEP_SECONDS, lambda: STORE.keep_changes(QUEUE))))
    # Or every full collection would walk all the modules, and hold up some click by a tenth of a second.
    gc.freeze()
    SECOND_CORE.is_free = QUEUE.has_idle_worker
    with threadpool_limits(HOST.blas_threads):
        yield
    for chore in chores:
        chore.cancel()
    await asyncio.to_thread(_keep_all)


async def _every(seconds: float, chore: Callable[[], object]) -> None:
    while True:
        try:
            await asyncio.to_thread(chore)
        except Exception as error:
            log_fault(error)
        await asyncio.sleep(seconds)


def _keep_all() -> None:
    # Twice, because a write that was under way may be of older settings.
    for _ in range(2):
        for job in STORE.keep_changes(QUEUE, now=True):
            job.finished.wait()
    STORE.sweep()

"""Get the result of heavy work onto a page: at once if it is quick, else behind a progress bar."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, TypeVar

import streamlit as st

from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from pages.server.loaded import Loaded
from pages.server.runtime import PREFETCHER, QUEUE, STORE
from pages.server.scheduling.jobs import BusyError, Job
from pages.server.scheduling.prefetch import Work
from pages.server.uploads import can_be_read, read_pending_files
from pages.server.workspace import Workspace
from pages.widgets.navigation import link
from pages.widgets.session import current, restart_if_overtaken, this_tab
from pages.widgets.text import refuse, safe

T = TypeVar("T")
Depends = Callable[[Workspace], Hashable]
PATIENCE_SECONDS = 0.7
POLL_SECONDS = 0.5


def on_settings(workspace: Workspace) -> Hashable:
    return workspace.state


def on_factors(workspace: Workspace) -> Hashable:
    """For what stays the same whichever factors are kept."""
    return workspace.revision, workspace.settings.answered()


def on_design(workspace: Workspace) -> Hashable:
    return workspace.revision, workspace.settings.up_to_rotation


def start(name: str, depends: Depends, work: Callable[[Progress], T], *, memory: int | None = None) -> Job[T]:
    """The workspace's job of this name, begun if need be. It stops when what it `depends` on changes or its tabs close.

    memory: the bytes that it needs, if not those of an analysis of the loaded study.
    """
    workspace = current()
    job: Job[T] | None = workspace.jobs.get(name)
    key = depends(workspace)
    jobs = workspace.jobs
    # The last job's `depends` knows nothing of what this run's has taken from the page, such as a size.
    if job is None or job.abandoned or not job.wanted() or job.key != key:
        restart_if_overtaken()

        def wanted() -> bool:
            return workspace.jobs is jobs and depends(workspace) == key and workspace.presence.lately

        try:
            job = jobs[name] = QUEUE.submit(STORE.charged(workspace, work, memory), wanted)
            job.key = key
        except BusyError as error:
            job = Job.refused(str(error))
    return job


def from_stages(name: str, work: Callable[[Stages], T], depends: Depends = on_settings) -> Job[T]:
    loaded = need_study()
    settings = current().settings
    return start(name, depends, lambda progress: work(loaded.stages(settings, progress)))


def outcome(job: Job[T], *, patience: float = PATIENCE_SECONDS) -> T | None:
    """The result; or None, with the progress or the problem drawn in its place."""
    if not _finishes(job, patience) or job.abandoned:
        _watch(job)
    elif job.problem:
        refuse(job.problem)
        if job.passing:
            st.button("Try again", key=f"again_{id(job)}", on_click=job.forget)
    else:
        return job.result
    return None


def reading_job() -> Job[None] | None:
    """Reads the files that were uploaded, whichever page is open."""
    workspace = current()
    if (pending := workspace.pending.files) is None or not can_be_read(workspace):
        return None
    # Reading borrows its own memory, as it finds out how much it needs.
    job = start(
        "reading", lambda now: now.pending.files, partial(read_pending_files, STORE, workspace, pending), memory=0
    )
    _finishes(job, PATIENCE_SECONDS)
    restart_if_overtaken()
    return job


def need_study() -> Loaded:
    loaded = current().loaded
    restart_if_overtaken()
    if loaded is None and (reading := current().jobs.get("reading")) and not reading.finished.is_set():
        st.stop()
    return loaded or _send_back("There is no study yet.", "data", "Load your data, or an example")


def need_comparison() -> Loaded:
    loaded = need_study()
    if not current().settings.spec.primary:
        _send_back("There is no comparison yet.", "design", "Choose what to compare")
    return loaded


def need_analysis() -> Stages:
    """The stages, with everything up to the table worked out."""
    loaded = need_comparison()
    settings = current().settings
    job = from_stages("analysis", lambda stages: stages.suggestion.rank + len(stages.table))
    if outcome(job) is None:
        if job.problem:
            link("design", "Check the design")
        st.stop()
    workspace = current()
    stages = loaded.stages(settings)
    this_tab().question_open = is_ambiguous(stages, workspace.thresholds)
    with workspace.lock:
        if workspace.loaded is loaded and stages.assumption_reason:
            workspace.last_assumption = stages.stored_assumption
    prefetch(stages)
    return stages


def prefetch(stages: Stages, view: Work = Stages.run_tests) -> list[int]:
    """Work out the slider's next steps while the user looks, and name them. view: what the page needs of each."""
    tab = this_tab()
    rank = stages.rank
    if rank not in tab.ranks_shown[-1:]:
        tab.ranks_shown = (*tab.ranks_shown[-1:], rank)
    step = -1 if tab.ranks_shown[0] > rank else 1
    possible = range(stages.rotated.max_rank + 1 if stages.method.adjusts else 0)
    near = {k: replace(stages.settings, rank=k) for k in (rank - step, rank + step) if k in possible}
    # The cache drops what was used least lately, so what is on the page is used again before each new result.
    order = [settings for other in near.values() for settings in (stages.settings, other)]
    PREFETCHER.expect(tab.workspace, [(settings, lambda own: (view(own), own.run_tests())) for settings in order])
    return list(near)


def _finishes(job: Job[Any], patience: float) -> bool:
    end = time.monotonic() + patience
    while not job.finished.wait(min(0.02, patience)) and time.monotonic() < end:
        # A touch of the session lets Streamlit end this run, if the user has done something else meanwhile.
        st.session_state.get("anything")
    return job.finished.is_set()


def _send_back(reason: str, page: str, label: str) -> NoReturn:
    st.info(reason)
    link(page, label)
    st.stop()


@st.fragment(run_every=POLL_SECONDS)
def _watch(job: Job[Any]) -> None:
    if job.finished.is_set():
        st.rerun()
    waiting = QUEUE.others()
    text = job.doing if job.started else "Waiting for a turn"
    st.progress(
        job.share, safe(f"{text}. The server is busy, with {count(waiting, 'job')} waiting." if waiting else f"{text}…")
    )

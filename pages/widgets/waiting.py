"""Get the result of heavy work onto a page: at once if it is quick, else behind a progress bar."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, NoReturn, TypeVar

import streamlit as st

from leapp_core.progress import Progress
from leapp_core.stages import Stages
from leapp_core.words import count
from pages.server.jobs import BusyError, Job
from pages.server.loading import read_draft
from pages.server.runtime import QUEUE, STORE
from pages.server.workspace import Loaded, Workspace
from pages.widgets.navigation import link
from pages.widgets.session import current, restart_if_overtaken
from pages.widgets.text import refuse, safe

T = TypeVar("T")
Depends = Callable[[Workspace], Hashable]
PATIENCE_SECONDS, POLL_SECONDS = 0.7, 0.5


def on_settings(workspace: Workspace) -> Hashable:
    return workspace.state


def on_design(workspace: Workspace) -> Hashable:
    settings = workspace.settings
    return workspace.revision, settings.question, settings.scale, settings.seed


def start(name: str, depends: Depends, work: Callable[[Progress], T]) -> Job[T]:
    """The workspace's job of this name, begun if need be. It stops once what it `depends` on has changed."""
    workspace = current()
    job: Job[T] | None = workspace.jobs.get(name)
    if job is None or job.abandoned or not job.wanted():
        key, jobs = depends(workspace), workspace.jobs
        restart_if_overtaken()
        try:
            job = jobs[name] = QUEUE.submit(work, lambda: workspace.jobs is jobs and depends(workspace) == key)
        except BusyError as error:
            job = Job(lambda: False)
            job.problem = str(error)
            job.finished.set()
    return job


def from_stages(name: str, work: Callable[[Stages], T], depends: Depends = on_settings) -> Job[T]:
    loaded, settings = need_study(), current().settings
    return start(name, depends, lambda progress: work(loaded.stages(settings, progress)))


def outcome(job: Job[T], *, patience: float = PATIENCE_SECONDS) -> T | None:
    """The result; or None, with the progress or the problem drawn in its place."""
    if not job.finished.wait(patience) or job.abandoned:
        _watch(job)
    elif job.problem:
        refuse(job.problem)
    else:
        return job.result
    return None


def reading_job() -> Job[None] | None:
    """Reads the files that were uploaded, whichever page is open."""
    workspace = current()
    if (draft := workspace.draft) is None or (matrix := draft.matrix) is None:
        return None
    job = start(
        "reading", lambda now: now.draft, lambda progress: read_draft(STORE, workspace, draft, matrix, progress)
    )
    job.finished.wait(PATIENCE_SECONDS)
    restart_if_overtaken()
    return job


def need_study() -> Loaded:
    loaded = current().loaded
    if loaded is None and (reading := current().jobs.get("reading")) and not reading.finished.is_set():
        st.stop()
    return loaded or _send_back("There is no study yet.", "data", "Load your data, or an example")


def need_question() -> Loaded:
    loaded = need_study()
    if not current().settings.question.primary:
        _send_back("There is no comparison yet.", "design", "Choose what to compare")
    return loaded


def need_analysis() -> Stages:
    """The stages, with everything up to the table worked out."""
    loaded, settings = need_question(), current().settings
    job = from_stages("analysis", lambda stages: stages.suggestion.rank + len(stages.table))
    if outcome(job) is None:
        if job.problem:
            link("design", "Check the design")
        st.stop()
    return loaded.stages(settings)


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

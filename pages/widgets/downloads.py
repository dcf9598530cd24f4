"""Download buttons whose files are made on demand, in the queue."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Hashable
from typing import Any

import streamlit as st

from leapp_core.stages import Stages
from pages.server.jobs import Job
from pages.server.runtime import QUEUE
from pages.widgets.session import current
from pages.widgets.waiting import from_stages, need_study, outcome

MIME = {"csv": "text/csv", "html": "text/html", "zip": "application/zip", "rnk": "text/plain"}
# Past this many values in the study, files take seconds to make.
LARGE_STUDY = 5_000_000
_PREPARING = "preparing"


def digest(*parts: Hashable) -> str:
    """Names what is on screen: the study, the settings, the thresholds and `parts`."""
    workspace = current()
    return hashlib.sha256(repr((workspace.state, workspace.thresholds, parts)).encode()).hexdigest()[:10]


def file_name(name: str, *parts: Hashable) -> str:
    """Streamlit tells large downloads apart by their name and a sample of their bytes, so the name must differ."""
    stem, _, suffix = name.rpartition(".")
    return f"{stem}-{digest(*parts)}.{suffix}"


def download(
    label: str, name: str, make: Callable[[Stages], bytes], *parts: Hashable, slow: bool = False, **options: Any
) -> None:
    """`make` must not hold on to data, because the button outlives the workspace.

    A slow file takes two clicks, so that a progress bar can stand between them; one such file is kept at a time.
    """
    workspace, file = current(), file_name(name, *parts)
    revision, settings = workspace.revision, workspace.settings
    slow = slow or need_study().study.expression.size > LARGE_STUDY
    if slow and workspace.view.get(_PREPARING) != file:
        st.button(
            f"Prepare: {label.removeprefix('Download ')}",
            on_click=workspace.view.update,
            args=({_PREPARING: file},),
            **options,
        )
        return
    if slow:
        with st.container(width=options.get("width", 300)):
            if outcome(from_stages(file, make, lambda now: (now.state, now.view.get(_PREPARING)))) is not None:
                _button(label, file, lambda: _delivered(workspace.jobs.get(file)), options)
        return

    def content() -> bytes:
        loaded = workspace.loaded
        if loaded is None or loaded.revision != revision:
            return _delivered(None)
        return _delivered(
            QUEUE.submit(
                lambda progress: make(loaded.stages(settings, progress)), lambda: workspace.revision == revision
            )
        )

    _button(label, file, content, options)


def _button(label: str, file: str, content: Callable[[], bytes], options: dict[str, Any]) -> None:
    mime = MIME.get(file.rpartition(".")[2], "application/octet-stream")
    st.download_button(label, content, file, mime, on_click="ignore", icon=":material/download:", **options)


def _delivered(job: Job[bytes] | None) -> bytes:
    if job is None or not job.finished.wait() or job.result is None:
        raise RuntimeError("The file could not be made, or its study is no longer loaded.")
    return job.result

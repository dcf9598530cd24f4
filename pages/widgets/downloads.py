"""Download buttons. A click requests the file, a job makes it, and the browser fetches it from a route of our own.

The click travels in order with the user's other acts, so the file holds what they had chosen by then. Once it is
requested, no redraw, page switch or new study can cancel it.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core.analysis.stages import Stages
from pages.server.download_requests import DownloadRequest, still_kept
from pages.server.runtime import HOST, QUEUE, STORE
from pages.server.scheduling.jobs import BusyError, Job
from pages.server.streamlit_internals import RerunException
from pages.widgets.screen import run_script
from pages.widgets.session import current, perform, this_tab
from pages.widgets.text import with_noun

MAX_UNDER_WAY = 16


def digest(*parts: Hashable) -> str:
    """Names what is on screen: the study, the settings, the thresholds and `parts`."""
    workspace = current()
    return hashlib.sha256(repr((workspace.state, workspace.thresholds, parts)).encode()).hexdigest()[:10]


def file_name(name: str, *parts: Hashable) -> str:
    """Files made under different settings get different names."""
    stem, _, suffix = name.rpartition(".")
    settings = current().settings
    is_open = this_tab().question_open and settings.stated_confounding == "auto" and not settings.chooses_factors
    if is_open:
        stem += "-question-open"
    whole = f"{stem}-{digest(*parts)}.{suffix}"
    # GSEA does not accept a hyphen in a file's name.
    return whole.replace("-", "_") if suffix == "rnk" else whole


def download(
    label: str, name: str, make: Callable[[Stages], bytes], *parts: Hashable, slow: bool = False, **options: Any
) -> None:
    """`make` must not hold on to data, because the button outlives the workspace. slow: show the progress at once."""
    origin = this_tab().origin

    def begin(request: DownloadRequest) -> None:
        workspace = current()
        loaded = workspace.loaded
        settings = workspace.settings
        if loaded is None or workspace.origin != origin:
            request.job = Job.refused("The study was replaced before this file could be made.")
        else:
            _begin(request, file_name(name, *parts), lambda progress: make(loaded.stages(settings, progress)))

    _button(label, name, begin, slow, options)


def download_apart(
    label: str,
    name: str,
    prepare: Callable[[], Callable[[Progress], bytes]],
    *parts: Hashable,
    memory: int,
    **options: Any,
) -> None:
    """A file that needs no study. `prepare` is called at the click, and gives the work."""

    def begin(request: DownloadRequest) -> None:
        try:
            _begin(request, file_name(name, *parts), prepare(), memory)
        except InputError as error:
            request.job = Job.refused(str(error))

    _button(label, name, begin, False, {"icon": None, **options})


def download_as_is(name: str, content: bytes, **options: Any) -> None:
    """A small file that depends on no study."""
    _button(name, name, lambda request: _begin(request, name, lambda progress: content, memory=0), False, options)


def deliver() -> None:
    """The script that fetches each requested file, once, and shows its progress or what went wrong."""
    run_script("deliver", {"route": f"{HOST.url_prefix}/download", "requests": this_tab().deliveries})


@contextmanager
def taking_requests() -> Iterator[None]:
    """Around a page. A request whose button is not drawn again, as after a page switch, is begun as it was clicked."""
    tab = this_tab()
    cut_short = False
    try:
        yield
    except RerunException:
        cut_short = True
        raise
    finally:
        while tab.asked and not cut_short:
            request, begin = tab.asked.pop(next(iter(tab.asked)))
            begin(request)


def _button(
    label: str, name: str, begin: Callable[[DownloadRequest], None], slow: bool, options: dict[str, Any]
) -> None:
    # A count in the label may change between the click and this run.
    words = re.sub(r"[\d,]+ ", "", label)
    key = options.pop("key", None) or f"download_{hashlib.sha256(repr((name, words)).encode()).hexdigest()[:10]}"
    if asked := this_tab().asked.pop(key, None):
        begin(asked[0])
    options.setdefault("icon", ":material/download:")
    st.button(with_noun(label), key=key, on_click=perform, args=(lambda: _ask(key, begin, slow),), **options)


def _ask(key: str, begin: Callable[[DownloadRequest], None], slow: bool) -> None:
    tab = this_tab()
    workspace = current()
    STORE.wake(workspace)
    if key in tab.asked:
        return
    if sum(request.under_way for request in workspace.downloads) >= MAX_UNDER_WAY:
        raise BusyError("Many of your files are still being made. Wait until they have arrived.")
    request = DownloadRequest(tab.visitor.id)
    workspace.downloads = [*still_kept(workspace.downloads), request]
    tab.asked[key] = (request, begin)
    tab.deliveries = [*tab.deliveries[-MAX_UNDER_WAY:], {"ticket": request.ticket, "slow": slow}]


def _begin(request: DownloadRequest, name: str, work: Callable[[Progress], bytes], memory: int | None = None) -> None:
    tab = this_tab()
    workspace = current()
    request.name = name
    charged = STORE.charged(workspace, work, memory)

    def wanted() -> bool:
        # The tab may have moved on to another analysis.
        return not request.ended and (workspace.presence.lately or tab.workspace.presence.lately)

    request.job = QUEUE.submit(charged, wanted, always=True)

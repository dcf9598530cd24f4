"""Download buttons. A click orders the file, a job makes it, and the browser fetches it from a route of our own.

The click travels in order with the user's other acts, so the file holds what they had chosen by then. Once it is
ordered, no redraw, page switch or new study can cancel it.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import RerunException

from leapp_core.errors import InputError
from leapp_core.progress import Progress
from leapp_core.stages import Stages
from pages.server.jobs import BusyError, Job
from pages.server.orders import Order, still_kept
from pages.server.runtime import QUEUE, STORE
from pages.widgets.screen import run_script
from pages.widgets.session import attempt, current, this_tab
from pages.widgets.text import ours

MOST_UNDER_WAY = 16


def digest(*parts: Hashable) -> str:
    """Names what is on screen: the study, the settings, the thresholds and `parts`."""
    workspace = current()
    return hashlib.sha256(repr((workspace.state, workspace.thresholds, parts)).encode()).hexdigest()[:10]


def file_name(name: str, *parts: Hashable) -> str:
    """Files made under different settings get different names."""
    stem, _, suffix = name.rpartition(".")
    # GSEA does not accept a hyphen in a file's name.
    return f"{stem}{'_' if suffix == 'rnk' else '-'}{digest(*parts)}.{suffix}"


def download(
    label: str, name: str, make: Callable[[Stages], bytes], *parts: Hashable, slow: bool = False, **options: Any
) -> None:
    """`make` must not hold on to data, because the button outlives the workspace. slow: show the progress at once."""
    origin = this_tab().origin

    def begin(order: Order) -> None:
        workspace = current()
        loaded, settings = workspace.loaded, workspace.settings
        if loaded is None or workspace.origin != origin:
            order.job = Job.refused("The study was replaced before this file could be made.")
        else:
            _begin(order, file_name(name, *parts), lambda progress: make(loaded.stages(settings, progress)))

    _button(label, name, begin, slow, options)


def download_apart(
    label: str, name: str, prepare: Callable[[], Callable[[Progress], bytes]], *parts: Hashable, memory: int
) -> None:
    """A file that needs no study. `prepare` is called at the click, and gives the work."""

    def begin(order: Order) -> None:
        try:
            _begin(order, file_name(name, *parts), prepare(), memory)
        except InputError as error:
            order.job = Job.refused(str(error))

    _button(label, name, begin, False, {"icon": None})


def download_as_is(name: str, content: bytes, **options: Any) -> None:
    """A small file that depends on no study."""
    _button(name, name, lambda order: _begin(order, name, lambda progress: content, memory=0), False, options)


def deliver() -> None:
    """The script that fetches each ordered file, once, and shows its progress or what went wrong."""
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    run_script("deliver", {"route": f"{base}/download", "orders": this_tab().deliveries})


@contextmanager
def taking_orders() -> Iterator[None]:
    """Around a page. An order whose button is not drawn again, as after a page switch, is begun as it was clicked."""
    tab, cut_short = this_tab(), False
    try:
        yield
    except RerunException:
        cut_short = True
        raise
    finally:
        while tab.asked and not cut_short:
            order, begin = tab.asked.pop(next(iter(tab.asked)))
            begin(order)


def _button(label: str, name: str, begin: Callable[[Order], None], slow: bool, options: dict[str, Any]) -> None:
    # A count in the label may change between the click and this run.
    words = re.sub(r"[\d,]+ ", "", label)
    key = options.pop("key", None) or f"download_{hashlib.sha256(repr((name, words)).encode()).hexdigest()[:10]}"
    if asked := this_tab().asked.pop(key, None):
        begin(asked[0])
    options.setdefault("icon", ":material/download:")
    st.button(ours(label), key=key, on_click=attempt, args=(lambda: _ask(key, begin, slow),), **options)


def _ask(key: str, begin: Callable[[Order], None], slow: bool) -> None:
    tab, workspace = this_tab(), current()
    STORE.wake(workspace)
    if key in tab.asked:
        return
    if sum(order.under_way for order in workspace.orders) >= MOST_UNDER_WAY:
        raise BusyError("Many of your files are still being made. Wait until they have arrived.")
    order = Order()
    workspace.orders, tab.asked[key] = [*still_kept(workspace.orders), order], (order, begin)
    tab.deliveries = [*tab.deliveries[-MOST_UNDER_WAY:], {"ticket": order.ticket, "slow": slow}]


def _begin(order: Order, name: str, work: Callable[[Progress], bytes], memory: int | None = None) -> None:
    workspace, order.name = current(), name
    charged = STORE.charged(workspace, work, memory)
    order.job = QUEUE.submit(charged, lambda: not order.ended and workspace.presence.lately, always=True)

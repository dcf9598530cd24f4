"""A figure on a page, with the button that saves it for print."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial

import streamlit as st
from plotly.io.json import to_json_plotly

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count
from leapp_core.analysis.stages import Stages
from leapp_core.export.figures import figure_file, remarks
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.render.screen import TOOLBAR, Drawn, Spec, to_plotly
from leapp_core.plotting.render.sizes import DPI, FORMATS, ONE_COLUMN, WIDTHS_MM, natural_width
from leapp_core.tools.selection import Outline
from pages.server.loaded import new_id
from pages.server.memory.charges import figure_charge
from pages.server.routes import PLOTLY_PATH
from pages.server.runtime import HOST
from pages.server.scheduling.previews import previews_of
from pages.widgets.controls import viewed
from pages.widgets.downloads import download_apart
from pages.widgets.screen import room, run_script
from pages.widgets.session import current, reported, this_tab
from pages.widgets.text import safe, warn
from pages.widgets.waiting import prefetch

WIDTH_NAMES = {width: f"{'One column' if width == ONE_COLUMN else 'Two columns'}, {width} mm" for width in WIDTHS_MM}
# In pixels, the line under a figure.
FOOT = 36
_BETWEEN_COLUMNS = 8
_SAVE_HEIGHT = 240
# Plotly's camera would save the screen, in the theme's colours.
_UNUSED = ["toImage", "zoomIn2d", "zoomOut2d", "autoScale2d"]


@dataclass(frozen=True)
class Canvas:
    """All that drawing needs of the page, so that it can be done by a job and be cached. In pixels."""

    width: int
    height: int | None
    noun: str

    def draw(self, chart: Chart) -> Drawn:
        return to_plotly(chart, self.width, self.height, noun=self.noun, quick=True)


def canvas(share: float = 1, height: int | None = None) -> Canvas:
    """share: of the page's width, which columns lose on a phone."""
    width = room().width if room().is_phone or share == 1 else int(share * room().width) - _BETWEEN_COLUMNS
    return Canvas(max(width, 200), height, current().presentation.noun)


def figure(
    chart: Chart | Drawn,
    note: str = "",
    *,
    share: float = 1,
    key: str = "",
    remark: str = "",
    about: str | None = None,
    on_click: Callable[[int], object] | None = None,
    on_outline: Callable[[tuple[Outline, ...]], object] | None = None,
) -> None:
    """note: how to read it. share: of the width, unless it is drawn already. remark: for its caption.

    on_click is given a mark's id, and on_outline the boxes and lassos. about: what those refer to. An act on a figure
    that was about something else is dropped.
    """
    drawn = chart if isinstance(chart, Drawn) else canvas(share).draw(chart)
    key = key or f"figure_{drawn.chart.name}"
    config = {"modeBarButtonsToRemove": _UNUSED + ([] if on_outline else ["select2d", "lasso2d"])}
    always = {"displayModeBar": True} if on_outline and not room().is_phone else {}

    def acted() -> None:
        act = reported(f"plot_{key}")["act"]
        if act["about"] != about:
            return
        if on_click and "id" in act:
            on_click(int(act["id"]))
        elif on_outline and "outlines" in act:
            on_outline(tuple(tuple((float(x), float(y)) for x, y in outline) for outline in act["outlines"]))

    with st.container(gap=None, key=key):
        # On a phone, a finger on the figure should scroll the page.
        _plot(drawn, key, config | always, zoom=not room().is_phone, about=about, acted=acted)
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            crowded = f" {count(drawn.unlabelled, 'label')} found no room." if drawn.unlabelled else ""
            st.caption(safe(note + crowded), width="stretch")
            saving = st.popover("Save figure", type="tertiary", key=f"save_{key}", on_change="rerun")
    with saving:
        if saving.open:
            _save(replace(drawn.chart, caption=f"{drawn.chart.caption} {remark}".rstrip()))
        else:
            # It opens upward or downward by its size before the content arrives.
            st.space(_SAVE_HEIGHT)


def send_ahead(stages: Stages, draw: Callable[[Stages], Drawn], view: Hashable) -> None:
    """After the figure that `draw` gives: the browser gets it for the next values of k, before they are chosen.

    view: all that `draw` depends on besides the analysis.
    """
    previews = previews_of(current(), this_tab().visitor.id, view)
    zoom = not room().is_phone
    ranks = prefetch(stages, lambda own: previews.add(own.rank, _as_json(draw(own), zoom)))
    data = {"route": f"{HOST.url_prefix}/preview", "ticket": previews.ticket, "rank": stages.rank, "ranks": ranks}
    run_script("preview", {**data, "run": new_id()})


def thumbnail(drawn: Drawn) -> None:
    """A small picture beside a sentence, with no tools."""
    with st.container(key=drawn.chart.name):
        _plot(drawn, drawn.chart.name, {"displayModeBar": False}, zoom=False)


def _plot(
    drawn: Drawn,
    key: str,
    config: Spec,
    *,
    zoom: bool,
    about: str | None = None,
    acted: Callable[[], None] = lambda: None,
) -> None:
    data = {
        "figure": _as_json(drawn, zoom),
        "config": TOOLBAR | config,
        "caption": drawn.chart.caption,
        "about": about,
        "library": HOST.url_prefix + PLOTLY_PATH,
    }
    run_script("figure", data, key=f"plot_{key}", height=drawn.figure["layout"]["height"], on_act_change=acted)


def _as_json(drawn: Drawn, zoom: bool) -> str:
    layout = {**drawn.figure["layout"], "dragmode": zoom and "zoom"}
    return str(to_json_plotly({**drawn.figure, "layout": layout}, engine="json"))


def _save(chart: Chart) -> None:
    workspace = current()
    noun = current().presentation.noun
    width = viewed(
        st.radio,
        "Width",
        natural_width(chart),
        key=f"width_{chart.name}",
        options=WIDTHS_MM,
        format_func=WIDTH_NAMES.get,
    )
    workspace.view.figure_to_save = chart

    def maker(kind: str) -> Callable[[Progress], bytes]:
        # A button outlives the workspace, so it finds the chart there at the click, and does not hold it.
        if (held := workspace.view.figure_to_save) is None:
            raise InputError("The study was replaced before this figure could be saved.")
        return lambda progress: figure_file(held, kind, width, noun)

    with st.container(horizontal=True, gap="xsmall"):
        for kind in (*FORMATS, "csv"):
            label = "Data (CSV)" if kind == "csv" else kind.upper()
            memory = figure_charge(len(chart.data))
            download_apart(
                label, f"{chart.name}.{kind}", partial(maker, kind), width, workspace.presentation, memory=memory
            )
    st.caption(f"On white, with text that you can edit; the PNG has {DPI} dpi. A caption to start from:")
    st.markdown(safe(chart.caption, whole=True), width=420)
    if lacking := remarks(chart, width, noun):
        warn(lacking)

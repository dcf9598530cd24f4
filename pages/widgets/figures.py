"""A figure on a page, with the button that saves it for print."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count
from leapp_core.export.figures import figure_file, remarks
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.render.screen import TOOLBAR, Drawn, Spec, to_plotly
from leapp_core.plotting.render.sizes import DPI, FORMATS, ONE_COLUMN, WIDTHS_MM, natural_width
from pages.server.memory.charges import figure_charge
from pages.widgets.controls import viewed
from pages.widgets.downloads import download_apart
from pages.widgets.screen import room
from pages.widgets.session import current
from pages.widgets.text import safe, warn

WIDTH_NAMES = {width: f"{'One column' if width == ONE_COLUMN else 'Two columns'}, {width} mm" for width in WIDTHS_MM}
# In pixels, the line under a figure.
FOOT = 36
_SAVING, _BETWEEN_COLUMNS = "figure_to_save", 8
# Plotly's camera would save the screen, in the theme's colours.
_UNUSED = ["toImage", "zoomIn2d", "zoomOut2d", "autoScale2d"]


class _Finished(go.Figure):  # type: ignore[misc]
    """Streamlit would have Plotly check and copy each figure, which takes longer than making it. The tests check."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(layout={"template": {}})
        self._finished = spec

    def to_dict(self) -> Spec:
        return self._finished


def width_of(share: float) -> int:
    """In pixels. share: of the page's width, which columns lose on a phone."""
    return max(room().width if room().is_phone or share == 1 else int(share * room().width) - _BETWEEN_COLUMNS, 200)


def draw(chart: Chart, share: float = 1, height: int | None = None) -> Drawn:
    return to_plotly(chart, width_of(share), height, noun=current().presentation.noun, quick=True)


def figure(chart: Chart, note: str = "", *, share: float = 1, drawn: Drawn | None = None, **options: Any) -> None:
    """note: how to read it. drawn: the chart, if the caller keeps it drawn."""
    drawn = drawn or draw(chart, share)
    hidden = [] if "lasso" in options.get("selection_mode", ()) else ["select2d", "lasso2d"]
    config = {**TOOLBAR, "modeBarButtonsToRemove": _UNUSED + hidden}
    if not hidden and not room().is_phone:
        config["displayModeBar"] = True
    # Streamlit would set these, the width and its theme in a second drawing. On a phone, a finger on the figure should
    # scroll the page.
    modes = {
        "dragmode": not room().is_phone and "zoom",
        "clickmode": "event+select" if "on_select" in options else "event",
    }
    spec = {**drawn.figure, "layout": {**drawn.figure["layout"], **modes}}
    options.setdefault("key", f"figure_{chart.name}")
    with st.container(gap=None):
        st.plotly_chart(
            _Finished(spec), config=config, theme=None, alt=chart.caption, width=spec["layout"]["width"], **options
        )
        with st.container(horizontal=True, wrap=False, vertical_alignment="center"):
            crowded = f" {count(drawn.unlabelled, 'label')} found no room." * bool(drawn.unlabelled)
            st.caption(safe(note + crowded), width="stretch")
            saving = st.popover("Save figure", type="tertiary", key=f"save_{options['key']}", on_change="rerun")
    if saving.open:
        with saving:
            _save(chart)


def thumbnail(chart: Chart, width: int, height: int) -> None:
    """A small picture beside a sentence, with no tools."""
    drawn = to_plotly(chart, width, height, noun=current().presentation.noun, quick=True)
    spec = {**drawn.figure, "layout": {**drawn.figure["layout"], "dragmode": False}}
    config = {**TOOLBAR, "displayModeBar": False}
    st.plotly_chart(_Finished(spec), config=config, theme=None, alt=chart.caption, width=width, key=chart.name)


def _save(chart: Chart) -> None:
    workspace, noun = current(), current().presentation.noun
    width = viewed(
        st.radio,
        "Width",
        natural_width(chart),
        key=f"width_{chart.name}",
        options=WIDTHS_MM,
        format_func=WIDTH_NAMES.get,
    )
    workspace.view[_SAVING] = chart

    def maker(kind: str) -> Callable[[Progress], bytes]:
        # A button outlives the workspace, so it finds the chart there at the click, and does not hold it.
        if (held := workspace.view.get(_SAVING)) is None:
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

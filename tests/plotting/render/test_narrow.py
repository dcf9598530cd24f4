import numpy as np
import pandas as pd
import pytest

from leapp_core.plotting.render.chart import Axis, Bars, Chart, Panel, named_axis
from leapp_core.plotting.render.screen import to_plotly

NAMES = [f"Regulation of the response to interleukin {number}" for number in range(10)]


def bars(title=""):
    marks = [Bars(np.arange(10.0), np.arange(10.0), horizontal=True)]
    panel = Panel(marks, Axis("t"), named_axis(NAMES, down=True, longest=50, trim=False), title)
    return Chart("bars", "", pd.DataFrame(), [[panel]], heights=(18,))


@pytest.mark.parametrize(("width", "lines"), [(351, 2), (480, 2), (1000, 1)])
def test_long_names_stay_whole_and_leave_the_bars_half_the_width(width, lines):
    layout = to_plotly(bars(), width).figure["layout"]
    names = layout["yaxis"]["ticktext"]
    assert [name.replace("<br>", " ") for name in names] == NAMES
    assert {name.count("<br>") + 1 for name in names} == {lines}
    room = width - layout["margin"]["l"] - layout["margin"]["r"]
    assert room >= width / 2 and room / (layout["xaxis"]["nticks"] - 1) >= 40
    assert (layout["height"] - layout["margin"]["t"] - layout["margin"]["b"]) / 10 >= 15.6 * lines


@pytest.mark.parametrize(("width", "is_whole"), [(351, False), (900, True), (2000, True)])
def test_a_shortened_name_is_whole_where_there_is_room(width, is_whole):
    name = "Transcription of E2F targets under negative control by DREAM complex"
    axis = named_axis([name], longest=42, whole=[name])
    panel = Panel([Bars(np.zeros(1), np.ones(1), horizontal=True)], Axis("t"), axis)
    (shown,) = to_plotly(Chart("sets", "", pd.DataFrame(), [[panel]]), width).figure["layout"]["yaxis"]["ticktext"]
    assert shown.replace("<br>", " ") == (name if is_whole else "Transcription of E2F…by DREAM complex")


def test_a_title_stands_below_the_toolbar():
    # The toolbar's icons end 22 px down, and a title is 16 px high.
    assert to_plotly(bars("A title"), 351).figure["layout"]["margin"]["t"] >= 22 + 16

import json

import numpy as np
import plotly.graph_objects as go
import pytest
from matplotlib.colors import to_rgb

from leapp_core.plotting.render import style as styles
from leapp_core.plotting.render.screen import to_plotly


@pytest.mark.parametrize("width", [360, 1040])
def test_every_figure_is_valid_plotly_and_holds_no_markup_of_the_users(charts, width):
    """The pages skip Plotly's own check, for speed."""
    for chart in charts:
        figure = to_plotly(chart, width, quick=True).figure
        assert go.Figure(figure).layout.width == width
        assert "<" not in json.dumps(figure, allow_nan=False).replace("<br>", "").replace("<extra></extra>", "")


def luminance(colour):
    channels = np.array(to_rgb(colour))
    return np.where(channels <= 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]


def test_marks_have_wcags_contrast_in_both_themes_and_differ_by_more_than_colour():
    levels = list(styles.level_styles([str(number) for number in range(12)]).values())
    for style in (*levels, *styles.METHOD_STYLES.values()):
        for background in ("#FFFFFF", "#0E1117"):
            darker, lighter = sorted(map(luminance, (style.colour, background)))
            assert (lighter + 0.05) / (darker + 0.05) >= 3
    assert len({style.symbol for style in levels[:6]}) == 6
    assert len({style.dash for style in styles.METHOD_STYLES.values()}) == len(styles.METHOD_STYLES)

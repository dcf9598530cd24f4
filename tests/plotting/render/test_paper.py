import io
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image
from pypdf import PdfReader

from leapp_core.analysis.stages import Stages
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.paper import to_paper
from leapp_core.plotting.volcano import volcano_plot
from leapp_core.settings import ModelSpec, Settings, Thresholds

SVG = "{http://www.w3.org/2000/svg}"


def svg_texts(content):
    return [each.text for each in ElementTree.fromstring(content).iter(f"{SVG}text")]


@pytest.mark.parametrize(("width", "pixels"), [(89, 1051), (183, 2161)])
def test_the_three_files_have_the_width_and_real_text(simulated, width, pixels):
    files = to_paper(volcano_plot(simulated, Thresholds(), Presentation(log2=True)), width).files
    words = ["log2 fold change, treated against control", "Not significant", *simulated.table["gene"][:10]]
    (page,) = PdfReader(io.BytesIO(files["pdf"])).pages
    assert float(page.mediabox.width) == pytest.approx(width / 25.4 * 72, abs=0.01)
    assert [word for word in words if word not in page.extract_text()] == []
    assert {font.get_object()["/Subtype"] for font in page["/Resources"]["/Font"].values()} == {"/Type0"}
    assert float(ElementTree.fromstring(files["svg"]).get("width")[:-2]) == pytest.approx(width / 25.4 * 72, abs=0.01)
    assert set(words) <= set(svg_texts(files["svg"]))
    picture = Image.open(io.BytesIO(files["png"]))
    assert (picture.width, round(picture.info["dpi"][0])) == (pixels, 300)
    assert picture.getpixel((0, 0)) == (255, 255, 255, 255)
    # The cloud of 3,000 and more unchanged genes is the only bitmap, and at print resolution.
    (cloud,) = ElementTree.fromstring(files["svg"]).iter(f"{SVG}image")
    assert page.images[0].image.width / float(cloud.get("width")) * 72 == pytest.approx(300, abs=1)


def test_users_text_is_no_formula_or_markup_and_missing_letters_are_named(planted, make_study):
    study = make_study(planted(true=5), group=["_$a^2$"] * 8 + ["<b>対照"] * 8)
    stages = Stages(study, Settings(ModelSpec("group", ("<b>対照", "_$a^2$"))))
    printed = to_paper(volcano_plot(stages, Thresholds(), Presentation()))
    assert "log fold change, <b>対照 against _$a^2$" in svg_texts(printed.files["svg"])
    assert b"<image" not in printed.files["svg"]
    assert "lacks the letters 対 照" in printed.remarks[0]


@pytest.mark.parametrize("width", [89, 183])
def test_all_text_is_legible_on_the_page_and_clear_of_other_text(charts, width, monkeypatch):
    """As Matplotlib measures what it draws, at print resolution."""
    # Matplotlib remembers its measures for each renderer.
    drawn, renderer = {}, RendererAgg(1, 1, 300)

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            drawn[text] = text.get_window_extent(renderer).padded(-3)

    def only_measure(figure, *_, **__):
        figure.dpi = 300
        figure.draw(renderer)

    monkeypatch.setattr(Text, "draw", record)
    monkeypatch.setattr(Figure, "savefig", only_measure)
    for chart in charts:
        drawn.clear()
        to_paper(chart, width, ["png"])
        page = next(iter(drawn)).get_figure().bbox
        assert page.height / 300 * 25.4 < 247
        assert min(text.get_fontsize() for text in drawn) >= 6
        cut_off = [text for text, box in drawn.items() if np.any([box.min < 0, box.max > page.max])]
        touching = [(one, other) for one, other in combinations(drawn, 2) if drawn[one].overlaps(drawn[other])]
        assert (chart.name, cut_off, touching) == (chart.name, [], [])

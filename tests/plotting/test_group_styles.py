import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

import leapp_core as lc
from leapp_core.export.figures import all_charts, multi_panel_zip
from leapp_core.export.report.document import to_report
from leapp_core.plotting.group_styles import GroupStyle
from leapp_core.plotting.multi_panel import main_figure
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Points
from leapp_core.plotting.render.paper import draw, to_paper
from leapp_core.settings import Thresholds
from tests.stages import stages_of

ORDER = ("virgin", "pregnant", "lactating")
COLOURS = {"virgin": "#111111", "pregnant": "#222222", "lactating": "#333333"}
STYLED = Presentation(groups=(GroupStyle("group", ORDER, tuple(COLOURS.items())),), sample_labels=True)


@pytest.fixture(scope="module")
def study():
    """Genes g0 to g39 rise by 4 at each stage."""
    values = np.random.default_rng(0).normal(8, 1, (300, 12))
    values[:40] += 4 * np.tile([0, 1, 2], 4)
    sheet = pd.DataFrame({"group": ORDER * 4, "cell": ["basal"] * 6 + ["luminal"] * 6}, [f"s{j}" for j in range(12)])
    return lc.Study(pd.DataFrame(values, [f"g{i}" for i in range(300)], sheet.index), sheet)


@pytest.fixture(scope="module")
def result(study):
    return lc.analyze(study, "group", contrast="any", method="raw", scale="log")


def charts_of(study, presentation):
    return {
        chart.name: chart
        for chart in all_charts(
            stages_of(study, contrast="any", rank=1, scale="log", sample_weights=True),
            Thresholds(),
            presentation,
            None,
            [],
        )
    }


def test_every_figure_has_the_groups_in_their_order_and_colours_and_the_same_numbers(study):
    charts = charts_of(study, STYLED)
    with_groups = set()
    for name, chart in charts.items():
        marks = [(mark.name.strip("“”"), mark.style.colour) for mark in chart.marks]
        if named := [(level, colour) for level, colour in marks if level in ORDER]:
            assert list(dict.fromkeys(named)) == list(COLOURS.items()), name
            with_groups.add(name)
        for panel in chart.panels:
            if set(ticks := tuple((panel.x.ticks or {}).values())) == set(ORDER):
                assert ticks == ORDER, name
                with_groups.add(name)
    assert with_groups >= {"pca", "heatmap", "patterns", "genes", "factor-1", "sample-weights"}
    for name in ("heatmap", "sample-correlations"):
        samples = charts[name].data["sample"].unique()
        assert study.samples.loc[samples, "group"].tolist() == np.repeat(ORDER, 4).tolist()
    median = charts["patterns"].panels[0].marks[-1].y
    np.testing.assert_allclose(median, [-8, -4, 0], atol=0.6)
    usual = charts_of(study, Presentation())
    for name in ("volcano", "patterns", "genes", "pca"):
        pd.testing.assert_frame_equal(charts[name].data, usual[name].data)


def test_the_report_has_the_colours(study):
    report = to_report(
        stages_of(study, contrast="any", method="raw", scale="log"), Thresholds(), title="", presentation=STYLED
    )
    assert all(colour.encode() in report for colour in COLOURS.values())


def test_a_group_that_is_moved_keeps_its_look_and_unnamed_groups_follow():
    usual = Presentation().styles("group", ["a", "b", "c"])
    moved = Presentation(groups=(GroupStyle("group", ("gone", "c")),)).styles("group", ["a", "b", "c"])
    assert list(moved) == ["c", "a", "b"] and moved == usual


def test_a_pca_takes_a_second_column_as_shape_and_any_two_components(study):
    figure = lc.plot.pca(
        study, colour_by="group", shape_by="cell", components=(3, 5), colours={"group": COLOURS}, scale="log"
    )
    expected = PCA(5).fit(study.expression.T)
    scores = pd.DataFrame(expected.transform(study.expression.T), study.samples.index)
    panel = figure._chart.panels[0]
    assert panel.y.title == f"PC5 ({expected.explained_variance_ratio_[4]:.0%} of variance)"
    drawn = []
    for mark in panel.marks:
        for hover, x, y in zip(mark.hover or (), mark.x, mark.y, strict=True):
            sample = hover.split("\n")[0]
            group, cell = study.samples.loc[sample]
            assert (mark.style.colour, mark.style.symbol) == (
                COLOURS[group],
                {"basal": "circle", "luminal": "diamond"}[cell],
            )
            np.testing.assert_allclose(np.abs([x, y]), scores.loc[sample, [2, 4]].abs(), atol=1e-4)
            drawn.append(sample)
    assert sorted(drawn) == sorted(study.samples.index)


def test_a_panel_has_the_genes_in_the_order_asked_for(study, result):
    figure = lc.plot.genes(result, ["g200", "G3", "g7"], order={"group": ORDER})
    for panel, gene in zip(figure._chart.panels, ["g200", "g3", "g7"], strict=True):
        assert panel.title == f"“{gene}”"
        virgin = next(mark for mark in panel.marks if isinstance(mark, Points))
        np.testing.assert_allclose(virgin.y, study.expression.loc[gene][::3], atol=1e-5)
        assert np.abs(virgin.x).max() < 0.5


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"order": {"group": ["virgn"]}}, "Choose among"),
        ({"order": ["virgin"]}, "by column"),
        ({"order": {"group": ["virgin", "virgin"]}}, "Name each once"),
        ({"colours": {"group": {"virgin": "greenish"}}}, "is not a colour"),
        ({"colours": {"virgin": "red"}}, "by column"),
        ({"components": (2, 2)}, "two different"),
        ({"genes": [f"g{at}" for at in range(13)]}, "room for 1 to 12"),
    ],
)
def test_a_wrong_choice_is_refused_with_a_remedy(result, options, told):
    with pytest.raises(lc.InputError, match=told):
        lc.plot.multi_panel(result, **options)


def test_the_multi_panel_figure_is_lettered_and_183_mm_wide(study):
    stages = stages_of(study, contrast="any", method="raw", scale="log")
    archive = zipfile.ZipFile(io.BytesIO(multi_panel_zip(stages, Thresholds(), replace(STYLED, labelled=("g1", "g2")))))
    svg = archive.read("svg/01-multi-panel.svg").decode()
    assert float(svg.split('width="')[1].split("pt")[0]) == pytest.approx(183 / 25.4 * 72)
    assert all(f">{letter}</text>" in svg for letter in "ABCD") and ">E</text>" not in svg
    caption = archive.read("captions.txt").decode()
    assert all(start in caption for start in ("(A) Principal", "(B) Volcano", "(C) Heatmap", "(D) “g1” and “g2”"))
    data = pd.read_csv(archive.open("data/01-multi-panel.csv"))
    assert data.groupby("panel").size().to_dict() == {"A": 12, "B": 300, "C": 30 * 12, "D": 2 * 12}
    tall = main_figure(stages, Thresholds(), Presentation(heatmap_genes=100))
    assert "higher than a page" in to_paper(tall, formats=[]).remarks[0]


def test_an_open_question_shows_both_volcanoes(simulated):
    charts = main_figure(simulated, Thresholds(), Presentation()).by_letter
    assert [chart.name for chart in charts.values()] == [
        "pca",
        "volcano-before-adjustment",
        "volcano",
        "heatmap",
        "genes",
    ]


def test_points_shaded_by_a_number_keep_their_shapes_in_print(study):
    aged = lc.Study(study.expression, study.samples.assign(age=np.linspace(20.5, 70, 12)))
    figure, _ = draw(lc.plot.pca(aged, colour_by="age", shape_by="cell", scale="log")._chart, 89, "gene")
    basal, luminal = figure.axes[0].collections
    # A diamond is a closed path of four corners.
    assert len(luminal.get_paths()[0].vertices) == 5 < len(basal.get_paths()[0].vertices)

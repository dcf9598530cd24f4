import numpy as np
import pytest

from leapp_core.analysis.stages import Stages
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.screen import to_plotly
from leapp_core.plotting.volcano import effect_title, ma_plot, volcano_plot
from leapp_core.settings import ModelSpec, Settings, Thresholds
from tests.stages import stages_of


def drawn(chart, *names, part="customdata"):
    traces = to_plotly(chart, 600, 450).figure["data"]
    return np.concatenate([each[part] for each in traces if each.get("name") in names and "customdata" in each])


def test_thinning_spares_significant_genes_and_the_data_hold_all(planted, make_study):
    stages = Stages(make_study(planted(20_000, true=3000)), Settings(ModelSpec("group"), rank=2))
    called = np.flatnonzero(stages.table["fdr"] <= 0.1)
    chart = volcano_plot(stages, Thresholds(), Presentation())
    assert sorted(drawn(chart, "Up", "Down")) == called.tolist()
    assert len(drawn(chart, "Not significant")) < 10_000
    assert (len(chart.data), chart.data["significant"].sum()) == (20_000, len(called))


def test_true_genes_are_ringed(simulated):
    chart = volcano_plot(simulated, Thresholds(), Presentation())
    assert drawn(chart, "True gene").tolist() == np.flatnonzero(simulated.table["true_effect"]).tolist()


def test_the_ma_plot_shows_the_change_against_the_mean(simulated):
    chart = ma_plot(simulated, Thresholds(), Presentation())
    up = simulated.table.iloc[drawn(chart, "Up")]
    assert up.index.equals(simulated.table.query("fdr <= 0.1 and effect > 0").index)
    means = simulated.study.expression.loc[up["gene"]].mean(axis=1)
    np.testing.assert_allclose(drawn(chart, "Up", part="x"), means, atol=1e-3)
    np.testing.assert_allclose(drawn(chart, "Up", part="y"), up["effect"], atol=1e-3)


@pytest.mark.parametrize(("top", "named", "rows"), [(3, (), [0, 1, 2]), (0, (900,), [900]), (2, (900, 1), [1, 900, 0])])
def test_the_labels_are_the_named_genes_and_then_the_best(simulated, top, named, rows):
    genes = simulated.table["gene"]
    shown = Presentation(top_labels=top, labelled=(*(genes[row].upper() for row in named), "nothing"))
    assert [label.text for label in volcano_plot(simulated, Thresholds(), shown).panels[0].labels] == list(genes[rows])


@pytest.mark.parametrize("plot", [volcano_plot, ma_plot])
def test_the_mark_of_genes_found_if_confounded_can_be_switched_off(plot, make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 1, (600, 10))
    values[:, 5:] += rng.standard_t(2, (600, 1))
    stages = Stages(make_study(values), Settings(ModelSpec("group"), rank=1, confounding="chance"))
    found = stages.table["fdr"] <= 0.1
    both = np.flatnonzero(found & (stages.table["cautious_fdr"] <= 0.1))
    assert 0 < len(both) < found.sum()
    for marked in (True, False):
        chart = plot(stages, Thresholds(), Presentation(mark_cautious=marked))
        marks = chart.panels[0].marks
        diamonds = [row for mark in marks if mark.style.symbol == "diamond" and len(mark.x) for row in mark.ids]
        assert sorted(diamonds) == both.tolist() * marked
        assert ("Diamonds" in chart.caption, any("confounded" in mark.name for mark in marks)) == (marked, marked)
        assert sorted(drawn(chart, "Up", "Down")) == np.flatnonzero(found).tolist()


@pytest.mark.parametrize("reference", ["0", "-20"])
def test_the_axis_names_the_column_of_numbered_levels(reference, planted, make_study):
    study = make_study(planted(), celsius=[reference] * 8 + ["4"] * 8)
    stages = Stages(study, Settings(ModelSpec("celsius", ("4", reference)), "raw"))
    assert effect_title(stages, Presentation()) == f"log fold change, “celsius” “4” against “{reference}”"


def test_a_low_count_under_precision_weights_keeps_its_place_on_the_axis(make_study):
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(7, 0.5, (300, 1)), (300, 12))
    counts[:20] = rng.poisson(np.repeat([1, 25], 6), (20, 12))
    stages = stages_of(make_study(counts), method="raw", precision_weights=True)
    chart = volcano_plot(stages, Thresholds(), Presentation())
    assert max(mark.x.max() for mark in chart.marks if len(mark.x)) == stages.table["effect"].max() > 3

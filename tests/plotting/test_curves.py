"""A curve through a numeric primary variable, in the figures, the files and the choices of the Design page."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from leapp_core.design.defaults import censoring_note, with_primary
from leapp_core.design.design import make_design
from leapp_core.design.repair import repair
from leapp_core.export.figures import all_charts
from leapp_core.export.headings import for_people
from leapp_core.export.pairwise import rnk_of_line
from leapp_core.plotting.genes import gene_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Thresholds
from leapp_core.tools.experiments.planting import plant_and_score
from leapp_core.tools.pairwise import schemes_for
from tests.stages import stages_of

AGE = np.linspace(20, 80, 25)
CURVE = ModelSpec("age", spline_df=3)


@pytest.fixture(scope="module")
def study(planted, make_study):
    values = planted(300, 25, rank=1)
    values[:30] += 6 * np.exp(-(((AGE - 50) / 15) ** 2))
    return make_study(values, age=AGE, sex=[*"fm" * 12, "f"])


def natural_spline(x, knots=(20, 40, 60, 80)):
    """The truncated power basis of Hastie, Tibshirani and Friedman, equations 5.4 and 5.5."""
    last = knots[-1]
    d = [(np.maximum(x - knot, 0) ** 3 - np.maximum(x - last, 0) ** 3) / (last - knot) for knot in knots[:-1]]
    return np.column_stack([np.ones(len(x)), x, *(each - d[-1] for each in d[:-1])])


@pytest.mark.parametrize("options", [{"method": "raw"}, {"rank": 1, "confounding": "confounded"}])
def test_the_curve_is_the_natural_spline_through_the_values_shown(study, options):
    chart = gene_plot(stages_of(study, "age", spline_df=3, **options), 0, "g0", Presentation(before_and_after=True))
    for panel, when in zip(chart.panels, ("before", "after"), strict=False):
        curve = panel.marks[-1]
        coefficients = np.linalg.lstsq(natural_spline(AGE), chart.data[when])[0]
        np.testing.assert_allclose(curve.y, natural_spline(curve.x) @ coefficients, atol=1e-6)


def test_every_figure_and_heading_has_words_for_a_curve(study):
    stages = stages_of(study, "age", spline_df=3, rank=1)
    charts = {chart.name: chart for chart in all_charts(stages, Thresholds(), Presentation(), None, [])}
    assert charts["volcano"].panels[0].x.title.endswith("largest along the curve against “age” 20")
    assert charts["patterns"].panels[0].marks[1].x.tolist() == [20, 40, 60, 80]
    headings = for_people(stages.table, stages, Presentation()).columns
    assert {"log fold change, age 60 against age 20", "rests on this one sample"} <= set(headings)
    assert not [heading for heading in headings if "_" in heading]
    assert not schemes_for(stages)


def test_gsea_gets_the_t_of_a_straight_line(study):
    ranks = rnk_of_line(stages_of(study, "age", spline_df=3, method="raw", moderate=False))
    statistics = pd.read_csv(io.BytesIO(ranks), sep="\t", header=None, index_col=0)[1]
    line = stats.linregress(AGE, study.expression.loc["g7"])
    assert statistics["g7"] == pytest.approx(line.slope / line.stderr)


def test_effects_can_be_planted_under_a_curve(study):
    plant_and_score(stages_of(study, "age", spline_df=3, rank=1), share=0.1, effect=3, repeats=1)


def test_a_curve_goes_when_its_variable_does(study):
    sheet = study.samples
    assert with_primary(sheet, CURVE, "sex").spline_df is None
    assert with_primary(sheet, replace(CURVE, categorical=("age",)), "age").spline_df is None
    assert repair(CURVE, sheet, sheet.assign(age=AGE + 1)).spec == CURVE
    for changed in (sheet.drop(columns="age"), sheet.assign(age=sheet["sex"]), sheet.assign(age=AGE // 30)):
        mended = repair(CURVE, sheet, changed)
        assert mended.spec.spline_df is None and mended.lost
        make_design(changed, mended.spec)


@pytest.mark.parametrize(
    ("time", "status", "warns"),
    [
        ("OS.time", "OS", True),
        ("survival_months", "vital_status", True),
        ("time", "status", True),
        ("survival_months", "sex", False),
        ("dose", "status", False),
        ("age", "dead", False),
    ],
)
def test_a_survival_time_is_recognised(study, time, status, warns):
    sheet = study.samples[["age", "sex"]].set_axis([time, status], axis=1)
    assert bool(censoring_note(make_design(sheet, ModelSpec(time, numeric=(time,))))) == warns

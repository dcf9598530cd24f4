import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import read_column
from leapp_core.plotting.batch import components_plot, confounding_plot, corrected_pca_plot, variance_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.paper import to_paper
from leapp_core.settings import ModelSpec, Settings
from leapp_core.tools.batch.choice import BatchChoice, completed
from leapp_core.tools.batch.exploration import after_correction, sources_of
from leapp_core.tools.hidden_factors import associate

NO_COMPARISON = ModelSpec("")
SHEET = pd.DataFrame(
    {"donor": np.repeat(list("abcdefgh"), 2), "treated": list("ny") * 8, "plate": np.repeat([1, 2, 3, 4], 4)}
).rename(index="s{}".format)


def stages_with(batch_sd, spec=NO_COMPARISON, **settings):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(300, 16)) + batch_sd * rng.normal(size=(300, 4)).repeat(4, axis=1)
    return Stages(lc.Study(pd.DataFrame(values, columns=SHEET.index), SHEET), Settings(spec, scale="log", **settings))


def test_a_column_named_like_a_batch_is_proposed_until_the_user_chooses():
    assert completed(None, SHEET, NO_COMPARISON) == BatchChoice(batch="plate", columns=("plate", "donor", "treated"))
    assert not completed(None, SHEET, ModelSpec("plate")).removes_something
    assert completed(BatchChoice(batch="gone", columns=("gone", "donor")), SHEET, NO_COMPARISON) == BatchChoice(
        columns=("donor",)
    )


def test_the_figures_show_the_batch_before_and_not_after():
    stages = stages_with(2)
    choice = completed(None, SHEET, NO_COMPARISON)
    sources = sources_of(stages, choice)
    after = after_correction(stages, choice)
    assert sources.sentence.startswith("On average, “plate” explains 6")
    shares = variance_plot(sources, after)
    means = shares.data.set_index(["correction", "column"])["mean"]
    assert means["before", "plate"] == pytest.approx(lc.variance_explained(stages.study)["plate"].mean(), abs=1e-3)
    assert means["after", "plate"] < 0.01
    pca = corrected_pca_plot(sources, after, SHEET.index, read_column(SHEET, "plate"), Presentation())
    by_plate = pca.data.groupby("group")
    before, afterwards = (by_plate[f"{when}_component_1"].mean().std() for when in ("before", "after"))
    assert afterwards < before / 10
    assert sources.by_component.loc["plate", 1] > 0.95
    for chart in (shares, pca, confounding_plot(sources), components_plot(sources)):
        assert to_paper(chart, formats=["pdf"]).files["pdf"].startswith(b"%PDF")


def test_noise_is_not_announced_as_a_batch():
    assert sources_of(stages_with(0), BatchChoice()).sentence.startswith("No column explains clearly more")


def test_a_matrix_without_variance_has_no_shares():
    study = lc.Study(pd.DataFrame(1.0, range(20), SHEET.index), SHEET)
    sources = sources_of(Stages(study, Settings(NO_COMPARISON, scale="log")), BatchChoice())
    assert sources.shares.empty
    assert sources.by_component.isna().all(axis=None)


def test_columns_within_which_the_model_compares_get_no_row_of_zeros_against_the_factors():
    found = associate(stages_with(2, ModelSpec("treated", subject="donor"), rank=2))
    assert found.in_model == ("donor", "plate")
    assert found.r_squared.index.tolist() == ["treated"]

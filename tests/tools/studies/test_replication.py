from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.export.methods_text import methods_text
from leapp_core.export.saved import Saved, open_saved, save
from leapp_core.io import Upload
from leapp_core.settings import ModelSpec, SecondStudy, Settings, Thresholds
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.replication import replicate_in_levels


def test_the_biology_replicates_and_the_batch_does_not(with_batch, clean):
    found = lc.replicating_factors(with_batch, clean)
    assert found["replicates"].to_dict() == {1: False, 2: True}
    assert found.loc[1, "other_effect"] == pytest.approx(0, abs=0.1)


def test_the_groups_names_tell_the_direction_and_the_user_overrules_them(with_batch, clean, invented, analysed):
    expected = lc.replicating_factors(with_batch, clean)["p_value"]
    swapped = analysed(invented(2), ("healthy", "sick"))
    assert lc.replicating_factors(with_batch, swapped)["p_value"].tolist() == pytest.approx(expected.tolist())
    assert not lc.replicating_factors(with_batch, clean, reverse=True).loc[2, "replicates"]

    renamed = analysed(invented(2, levels=("a", "b")), ("a", "b"))
    with pytest.raises(lc.InputError, match=r"do not show that they correspond.*reverse=True"):
        lc.replicating_factors(with_batch, renamed)
    assert lc.replicating_factors(with_batch, renamed, reverse=True)["p_value"].tolist() == pytest.approx(
        expected.tolist()
    )


def test_nothing_replicates_in_a_study_with_only_direct_effects(with_batch, invented, analysed):
    assert not lc.replicating_factors(with_batch, analysed(invented(3, biology=0)))["replicates"].any()


def test_three_against_three_and_no_factors(with_batch, clean, invented, analysed):
    small = analysed(invented(4, n=6), rank=0)
    assert lc.replicating_factors(with_batch, small)["p_value"].between(0, 1).all()
    assert lc.replicating_factors(small, clean).empty


def test_a_study_cannot_confirm_itself(with_batch):
    with pytest.raises(lc.InputError, match="the same study"):
        lc.replicating_factors(with_batch, with_batch)


def test_a_factor_must_follow_the_groups_at_two_sites(invented):
    sites = {"Leeds": invented(0, batch=3), "Lyon": invented(2), "Lund": invented(5)}
    values = pd.concat([study.expression.add_prefix(site) for site, study in sites.items()], axis=1)
    sheet = pd.concat(
        [study.samples.assign(site=site).rename(index=f"{site}{{}}".format) for site, study in sites.items()]
    )
    study = lc.Study(values, sheet)
    spec = ModelSpec("state", ("sick", "healthy"), covariates=("site",))
    assert replicate_in_levels(Cohort("all", study, Settings(spec, rank=2, scale="log")), "site").numbers == (2,)

    # An analysis of one site is checked in the others.
    at_leeds = Settings(replace(spec, covariates=(), within=("site", "Leeds")), rank=2, scale="log")
    found = replicate_in_levels(Cohort("all", study, at_leeds), "site")
    assert ([each.name for each in found.projections], found.numbers) == (["Lund", "Lyon"], (2,))


def test_the_choice_is_saved_and_named_without_the_second_study(with_batch):
    study, settings = with_batch._source
    chosen = replace(Stages(study, settings).with_kept_factors((2,)), chosen_by=SecondStudy("Lyon", "abc"))
    saved = open_saved(Upload("a.zip", save(Saved("t", study, Stages(study, chosen).pinned_settings, Thresholds()))))
    stages = Stages(saved.study, saved.settings)
    np.testing.assert_array_equal(stages.adjusted_shares, [1, 0])
    paragraph = methods_text(stages, Thresholds()).paragraph
    assert "a second study, “Lyon”," in paragraph
    assert "no independent test" in paragraph
    assert "From that test, hidden factor 2" in paragraph

    amended = Stages(study, stages.with_kept_factors((1, 2)))
    assert "From that test and by inspection" in methods_text(amended, Thresholds()).paragraph
    assert stages.settings.answered().chosen_by is None

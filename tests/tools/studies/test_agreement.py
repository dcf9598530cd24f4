from itertools import combinations

import numpy as np
import pytest

import leapp_core as lc
from leapp_core.datasets import EXAMPLES
from leapp_core.settings import Settings
from leapp_core.tools.studies.agreement import chance_curve, method_agreement, overlap_curve, recurring_genes
from leapp_core.tools.studies.cohort import Cohort, split_by
from leapp_core.tools.studies.independence import shared_subjects

TISSUES = EXAMPLES["tissues"]


@pytest.fixture(scope="module")
def study():
    whole = TISSUES.load()
    sheet = whole.samples.copy()
    sheet.iloc[:2, sheet.columns.get_loc("tissue")] = "tiny"
    return lc.Study(whole.expression, sheet, whole.genes)


@pytest.fixture(scope="module")
def split(study):
    return split_by(Cohort("mice", study, Settings(TISSUES.spec)), "tissue")


@pytest.fixture(scope="module")
def found(split):
    return method_agreement(split[0])


def test_the_curve_counts_sets():
    p_values = np.random.default_rng(0).random((300, 4)).round(2)
    for alpha, union, overlap in overlap_curve(p_values).to_numpy():
        lists = [set(np.flatnonzero(column <= alpha)) for column in p_values.T]
        assert union == len(set.union(*lists))
        assert overlap == sum(len(a & b) for a, b in combinations(lists, 2))


def test_independent_lists_follow_the_chance_curve():
    curve, chance = overlap_curve(np.random.default_rng(0).random((50_000, 6))), chance_curve(50_000, 6)
    for union in (10_000, 30_000):
        expected = np.interp(union, chance["union"], chance["overlap"])
        assert np.interp(union, curve["union"], curve["overlap"]) == pytest.approx(expected, rel=0.08)


def test_each_part_is_its_own_analysis_and_a_tiny_one_is_skipped(study, split, found):
    assert list(split[1]) == ["tiny"]
    others = study.samples.index[study.samples["tissue"] != "liver"]
    alone = lc.analyze(study, "age_months", covariates=["sex"], exclude=others)
    np.testing.assert_allclose(found.p_values["LEAPP"]["liver"][alone.table["gene"]], alone.table["p_value"])


def test_shared_genes_recur_and_adjusting_raises_the_overlap(found):
    table = recurring_genes(found, "leapp", alpha=0.001)
    assert len(table) > 60
    assert (table["ages_in"] == "all tissues").mean() > 0.95
    at_300 = {name: np.interp(300, curve["union"], curve["overlap"]) for name, curve in found.curves.items()}
    assert at_300["LEAPP"] > 2 * at_300["limma"]


def test_the_primary_variable_cannot_split(study):
    with pytest.raises(lc.InputError, match="primary variable"):
        split_by(Cohort("mice", study, Settings(TISSUES.spec)), "age_months")


def test_tissues_of_the_same_mice_are_not_independent(study):
    mice = lc.Study(study.expression, study.samples.assign(mouse=np.arange(len(study.samples)) % 40))
    assert "samples of the same “mouse”" in shared_subjects(
        split_by(Cohort("", mice, Settings(TISSUES.spec)), "tissue")[0]
    )

"""A group of one, and subjects of whom only some have both samples."""

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.design.design import make_design
from leapp_core.settings import ModelSpec
from leapp_core.tools.suggestions import suggest_subject


@pytest.mark.parametrize("method", ["leapp", "sva", "eigenstrat", "raw"])
def test_one_against_three_equals_limma_with_a_warning(reference, method):
    counts = pd.read_csv(reference / "counts.csv.gz", index_col=0).iloc[:, [0, 4, 5, 6]]
    expected = pd.read_csv(reference / "limma_one_against_three.csv", index_col=0)
    study = lc.Study(counts, pd.DataFrame({"group": ["ctrl", "trt", "trt", "trt"]}, counts.columns))
    result = lc.analyze(study, "group", method=method, rank=0, null="theoretical", precision_weights=False)
    np.testing.assert_allclose(
        result.table.set_index("gene").loc[expected.index, ["effect", "p_value"]], expected, 1e-6
    )
    assert "“ctrl” has only one sample" in {each.kind: each.message for each in result.diagnostics}["no_replicates"]


def test_a_gene_with_a_gap_is_tested_against_a_group_of_one(make_study):
    values = np.random.default_rng(0).normal(8, 1, (100, 5))
    values[0, 1] = values[1, 0] = np.nan
    table = lc.analyze(make_study(values, group=["ctrl", *["trt"] * 4]), "group", method="raw").table.set_index("gene")
    assert table.at["g0", "effect"] == pytest.approx(values[0, 2:].mean() - values[0, 0])
    assert np.isnan(table.at["g1", "p_value"])


def offered(make_study, column, labels):
    study = make_study(np.random.default_rng(0).normal(8, 1, (20, len(labels))), **{column: labels})
    return study, suggest_subject(study, make_design(study.samples, ModelSpec("group")))


@pytest.mark.parametrize(("pairs", "alone"), [(3, 10), (7, 2)])
def test_some_pairs_are_offered_with_the_fate_of_the_rest(make_study, pairs, alone):
    labels = [f"P{number}" if number < pairs else f"P{side}{number}" for side in "12" for number in range(8)]
    study, offer = offered(make_study, "patient", labels)
    assert f"pair {2 * pairs} of the 16 samples" in offer.sentence
    assert f"keeps the {alone} samples without a partner" in offer.sentence
    assert len(make_design(study.samples, ModelSpec("group")).samples) == 16
    assert len(make_design(study.samples, ModelSpec("group", subject=offer.column)).samples) == 16


@pytest.mark.parametrize("column", ["age", "ct_scan_volume"])
def test_a_few_equal_measurements_are_no_pairs(make_study, column):
    assert offered(make_study, column, [30, 31, 32, 40, 41, 42, 43, 44, 30, 31, 32, 50, 51, 52, 53, 54])[1] is None

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc


@pytest.fixture(scope="module")
def planted():
    """A batch in every gene, and a response in the first 20 that is crossed with it."""
    rng = np.random.default_rng(0)
    sheet = pd.DataFrame({"batch": list("ab") * 10, "group": np.repeat(["x", "y"], 10)}).rename(index="s{}".format)
    clean = 8 + rng.normal(scale=0.1, size=(200, 20))
    clean[:20, 10:] += 1
    values = clean + np.outer(rng.normal(size=200), np.tile([-1, 1], 10))
    return lc.Study(pd.DataFrame(values, columns=sheet.index).rename(index="g{}".format), sheet), clean


@pytest.mark.parametrize("values", ["complete", "gaps"])
@pytest.mark.parametrize("column", ["batch", "lone"])
def test_combat_is_that_of_sva(from_r, values, column):
    matrix = from_r(values)
    if column == "lone":
        # sva stops at a gene with no value in a batch.
        matrix["s24"] = from_r("complete")["s24"]
    corrected = lc.correct(lc.Study(matrix, from_r("samples")), column, scale="log")
    np.testing.assert_allclose(corrected.expression, from_r(f"combat_{values}_{column}"), atol=2e-4)
    notes = " ".join(corrected.notes)
    assert "1 gene was left uncorrected, for no variance within a batch" in notes
    assert ("Only the means were corrected" in notes) == (column == "lone")


def test_combat_corrects_the_genes_at_which_sva_stops(planted):
    study, _ = planted
    values = study.expression.copy()
    values.loc[["g100", "g101"]] += np.tile([-2, 2], 10)
    sheet = study.samples.assign(batch=list("abcb") * 5)
    values.loc["g100", sheet["batch"] == "c"] = np.nan
    values.loc["g101", sheet.index[sheet["batch"] == "c"][1:]] = np.nan
    values.loc["g102", sheet["batch"] != "a"] = np.nan
    corrected = lc.correct(lc.Study(values, sheet), "batch", scale="log")
    after = corrected.expression
    assert after.isna().equals(values.isna())
    assert (after.loc[["g100", "g101"]].std(axis=1) < values.loc[["g100", "g101"]].std(axis=1) / 3).all()
    assert after.loc["g102"].equals(values.loc["g102"])
    assert "1 gene was left uncorrected, for too few values." in corrected.notes


@pytest.mark.parametrize(
    "how", [{"batch": "batch"}, {"controls": [f"g{at}" for at in range(150, 200)]}, {"components": [1]}]
)
def test_each_correction_removes_the_batch_and_keeps_the_response_without_seeing_the_groups(planted, how):
    study, clean = planted
    corrected = lc.correct(study, scale="log", **how)
    assert np.std(corrected.expression.to_numpy() - clean) < 0.05
    blind = lc.correct(lc.Study(study.expression, study.samples[["batch"]]), scale="log", **how)
    assert blind.expression.equals(corrected.expression)
    assert not any("Biology that" in note for note in corrected.notes)


def test_a_chosen_component_is_that_of_the_singular_value_decomposition(planted):
    study, _ = planted
    values = study.expression.to_numpy()
    left, sizes, right = np.linalg.svd(values - values.mean(axis=1, keepdims=True), full_matrices=False)
    corrected = lc.correct(study, components=[2], scale="log")
    np.testing.assert_allclose(corrected.expression, values - sizes[1] * np.outer(left[:, 1], right[1]), atol=1e-9)


def test_the_notes_say_how_much_of_a_confounded_column_is_lost(planted):
    study, _ = planted
    # Nine of ten agree, which is a correlation of 0.8.
    follows = np.where((study.samples["batch"] == "a") ^ (np.arange(20) < 2), "x", "y")
    corrected = lc.correct(lc.Study(study.expression, study.samples.assign(group=follows)), "batch", scale="log")
    assert corrected.notes[-1].endswith("64% of the differences by “group”.")


def test_counts_come_back_as_filtered_log_values_of_the_samples_in_use():
    counts = pd.DataFrame(
        np.random.default_rng(0).poisson(np.geomspace(30, 9000, 100), (7, 100)).T, columns=list("abcdefg")
    )
    counts.iloc[0] = 0
    sheet = pd.DataFrame({"run": [1, 1, 1, 2, 2, 2, None]}, counts.columns)
    with pytest.raises(lc.InputError, match="“run” is empty for “g”"):
        lc.correct(lc.Study(counts, sheet), "run")
    corrected = lc.correct(lc.Study(counts, sheet), "run", scale="counts", exclude=["g"])
    assert corrected.expression.shape == (99, 6)
    assert corrected.scale_hint == "log"
    assert (2**corrected.expression).sum().tolist() == pytest.approx([1e6] * 6, rel=0.02)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Name one thing"),
        ({"batch": "batch", "components": [1]}, "Name one thing"),
        ({"batch": "batch", "rank": 2}, "Name control genes"),
        ({"batch": "plate"}, "no column called"),
        ({"batch": "name"}, "it is no batch"),
        ({"batch": "lab"}, "the same in all samples"),
        ({"batch": "batch", "exclude": ["s99"]}, "no sample called"),
        ({"components": [0]}, "1 or more"),
        ({"components": [19]}, "among the first 18"),
        ({"controls": ["g1", "g2"], "rank": 3}, "at most 2"),
    ],
)
def test_what_cannot_be_done_is_refused(planted, arguments, message):
    study, _ = planted
    study = lc.Study(study.expression, study.samples.assign(name=study.samples.index, lab="one"))
    with pytest.raises(lc.InputError, match=message):
        lc.correct(study, **arguments)

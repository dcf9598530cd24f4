import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.cli import main
from leapp_core.export.saved import Saved, save
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.batch.choice import BatchChoice


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    whole = lc.load_example("simulated")
    study = lc.Study(whole.expression[::8], whole.samples)
    study.expression.to_csv("matrix.csv")
    study.samples.to_csv("sheet.csv")
    return study


def correct(*flags):
    return main(["correct", "matrix.csv", "sheet.csv", *flags])


def read(name):
    return pd.read_csv(name, index_col="gene")


def test_the_matrix_and_the_shares_are_those_of_the_functions(study, capsys):
    assert correct("--batch", "batch", "-o", "out.csv", "--variance", "shares.csv", "--column", "batch") == 0
    np.testing.assert_allclose(read("out.csv"), lc.correct(study, "batch").expression, atol=1e-5)
    np.testing.assert_allclose(read("shares.csv"), lc.variance_explained(study, ["batch"]), atol=1e-5)
    assert "% of the differences by “treatment”" in capsys.readouterr().err


def test_a_saved_analysis_with_no_comparison_gives_its_own_correction(study, tmp_path):
    choice = BatchChoice("components", batch="batch", components=(1, 3))
    (tmp_path / "saved.zip").write_bytes(save(Saved("", study, Settings(ModelSpec("")), Thresholds(), batch=choice)))
    assert main(["correct", "saved.zip", "-o", "out.csv"]) == 0
    np.testing.assert_allclose(read("out.csv"), lc.correct(study, components=[1, 3]).expression, atol=1e-5)


def test_learning_on_one_study_and_correcting_another_whose_genes_differ(study):
    new = (study.expression.iloc[:9:-1, :4] + 0.1).add_prefix("new_")
    new.to_csv("new.csv")
    flags = "--primary", "treatment", "--apply-to", "new.csv", "--rank", "1"
    assert correct(*flags, "-o", "out.csv", "--training-output", "training.csv") == 0
    remover = lc.FactorRemover(1).set_output(transform="pandas").fit(study.expression.T, study.samples["treatment"])
    np.testing.assert_allclose(read("out.csv"), remover.transform(new.reindex(study.genes.index).T).T[10:], atol=1e-5)
    np.testing.assert_allclose(read("training.csv"), remover.transform(study.expression.T).T, atol=1e-5)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "Name one thing to remove"),
        (["--batch", "batch", "-o", "sheet.csv"], "one of the input files"),
        (["--primary", "treatment", "--batch", "batch"], "--apply-to"),
        (["--apply-to", "matrix.csv"], "--primary"),
        (["--apply-to", "unlogged.csv", "--primary", "treatment"], "Give both on one scale"),
        (["--apply-to", "renamed.csv", "--primary", "treatment"], "has only 0 of the 500 genes"),
    ],
)
def test_refusals(study, capsys, flags, message):
    (2**study.expression).to_csv("unlogged.csv")
    study.expression.rename(index="x{}".format).to_csv("renamed.csv")
    assert correct(*flags) == 2
    assert message in capsys.readouterr().err

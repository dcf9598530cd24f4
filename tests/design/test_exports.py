"""What is taken away agrees with the test that was run, for every design."""

import io

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.cli import main
from leapp_core.export.delimited import to_csv
from leapp_core.export.report.document import to_report
from leapp_core.export.saved import Saved, open_saved, save
from leapp_core.io import Upload
from leapp_core.settings import Thresholds
from leapp_core.tools.experiments.planting import plant_and_score
from leapp_core.tools.hidden_factors import adjusted
from tests.stages import stages_of


@pytest.fixture(scope="module")
def broad(unbalanced):
    """More genes, two factors, and a response to everything that follows the first one's loadings."""
    rng, sheet = np.random.default_rng(0), unbalanced.samples
    loadings = rng.normal(size=(1500, 2))
    response = (
        0.5
        * pd.get_dummies(sheet["a"] + sheet["b"] + sheet["ward"]).to_numpy()
        @ rng.normal(size=len(set(sheet["a"] + sheet["b"] + sheet["ward"])))
    )
    values = loadings @ rng.normal(0, 0.5, (2, 22)) + np.outer(loadings[:, 0] + rng.normal(size=1500), 2 * response)
    values += rng.normal(8, 1, (1500, 1)) + rng.normal(size=(1500, 22)) * rng.lognormal(-0.5, 0.25, (1500, 1))
    return lc.Study(
        pd.DataFrame(values, columns=[f"{name} 1-b" for name in sheet.index]), sheet.rename(index="{} 1-b".format)
    )


def test_the_r_script_gives_our_p_values(broad, call, kind, repeats_in_r):
    for options in ({"confounding": "chance"}, {"method": "sva"})[: 1 + (kind in ("any", "least", "between"))]:
        repeats_in_r(stages_of(broad, **call, rank=2, **options))


@pytest.mark.parametrize("confounding", ["likely", "chance"])
def test_the_r_script_weights_subjects_as_we_do(broad, confounding, repeats_in_r):
    stages = stages_of(broad, primary="diet", subject="cage", covariates=["age"], rank=1, confounding=confounding)
    assert stages.prepared.weights is not None
    repeats_in_r(stages)


def test_the_adjusted_values_hold_the_tables_effects(broad, call):
    stages = stages_of(broad, **call, rank=2, confounding="chance")
    design = stages.design
    model = np.column_stack([design.tested_columns, design.other_cells, np.ones(len(design.samples))])
    effects = np.linalg.lstsq(model, adjusted(stages, slice(None)).T)[0][: design.tested_columns.shape[1]].T
    np.testing.assert_allclose(effects, stages.test_result.effects, atol=1e-8)


def test_a_saved_analysis_keeps_the_design_and_its_report_says_it(unbalanced, call):
    stages = stages_of(unbalanced, **call, rank=1, confounding="chance", missing="low")
    back = open_saved(Upload("a.zip", save(Saved("t", unbalanced, stages.settings, Thresholds()))))
    assert back.settings == stages.settings
    report = to_report(stages, Thresholds(), title="t").decode()
    assert all(
        f"“{name}”" in report.partition("<h2>Methods")[2] for name in (*stages.design.comparison.at, call["primary"])
    )


def test_effects_can_be_planted(broad, call):
    summary = plant_and_score(stages_of(broad, **call), share=0.1, effect=6, repeats=1).summary
    assert summary["auc"]["LEAPP"] > 0.8


@pytest.fixture
def files(reference):
    return [str(reference / "designs" / name) for name in ("values.csv.gz", "samples.csv")]


@pytest.mark.parametrize(
    ("kind", "flags"),
    [
        ("pooled", "a --contrast a2 a1 --pool a3 --others keep --covariate age"),
        ("any", "a --contrast any --covariate b --covariate age"),
        ("any_interaction", "a --any --interaction b b2 b1"),
        ("within_dropped", "a --contrast a2 a1 --within b b2"),
        ("least", "a --contrast a2 a1 --others keep --covariate age --min-effect 0.3"),
        ("between", "ward --subject person --covariate b"),
    ],
)
def test_flags(files, flags, call, capsysbinary):
    assert main(["run", *files, *f"--confounding chance --rank 1 --scale log --primary {flags}".split()]) == 0
    expected = stages_of(lc.read_study(*files), **call, confounding="chance", rank=1).table
    assert capsysbinary.readouterr().out == to_csv(expected)


def test_all_pairs_as_a_workbook_and_as_one_table(files, unbalanced, tmp_path, capsysbinary):
    flags = ["run", *files, "--primary", "a", "--others", "keep", "--method", "raw", "--all"]
    assert main([*flags, "pairs", "-o", str(tmp_path / "all.xlsx")]) == main([*flags, "reference"]) == 0
    book, long = (
        pd.read_excel(tmp_path / "all.xlsx", None, engine="calamine"),
        pd.read_csv(io.BytesIO(capsysbinary.readouterr().out)),
    )
    assert (long["test_level"] + long["reference_level"]).unique().tolist() == ["a2a1", "a3a1", "a4a1"]
    lists = []
    for row in book["Summary"].itertuples():
        table = lc.analyze(unbalanced, "a", contrast=(row.test, row.reference), others="keep", method="raw").table
        np.testing.assert_allclose(book[row.worksheet]["adjusted p-value (FDR)"], table["fdr"])
        called = table[table["fdr"] <= 0.1]
        assert (row.up, row.down) == ((called["effect"] > 0).sum(), (called["effect"] < 0).sum())
        lists.append(set(called["gene"]))
    assert len(lists) == 6
    assert book["Overlap"].iloc[:, 1:].to_numpy().tolist() == [[len(one & other) for other in lists] for one in lists]

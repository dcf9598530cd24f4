"""Each cell type's genes against a planted truth, and the proportions against limma."""

import io
import subprocess
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.cli import main
from leapp_core.export.cell_types import with_cell_types
from leapp_core.export.methods_text import methods_text
from leapp_core.export.repeat.archive import repeat_zip
from leapp_core.export.saved import open_saved
from leapp_core.io import Upload
from leapp_core.io.cells.counts import CellCounts
from leapp_core.plotting.cell_types import effects_heatmap, genes_by_type_plot, proportions_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.paper import to_paper
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.cell_types.genes import compare_cell_types, summary_table
from leapp_core.tools.cell_types.proportions import compare_proportions
from tests.cells import FALLING, GENES, RISING, as_h5ad, invented_cells


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cells")
    (folder / "cells.h5ad").write_bytes(as_h5ad(invented_cells()))
    assert main(["pseudobulk", str(folder / "cells.h5ad"), "-o", str(folder / "sums.zip")]) == 0
    return folder


@pytest.fixture(scope="module")
def saved(folder):
    return open_saved(Upload("sums.zip", (folder / "sums.zip").read_bytes()))


@pytest.fixture(scope="module")
def stages(saved):
    return Stages(saved.study, replace(saved.settings, spec=replace(saved.settings.spec, subject="donor")))


@pytest.fixture(scope="module")
def found(stages, saved):
    return compare_cell_types(stages, saved.cell_counts)


def test_the_saved_analysis_has_the_sums_and_counts_every_cell(saved):
    obs = invented_cells().obs
    assert saved.settings.spec == ModelSpec("condition", ("drug", "control"), within=("cell_type", "T"))
    assert saved.study.expression.shape == (300, 28)
    assert saved.cell_counts.table.to_dict() == pd.crosstab(obs["sample_id"], obs["cell_type"]).to_dict()


def test_each_type_has_its_planted_genes_and_the_others_a_reason(found):
    signs = found.results.signs(Thresholds(0.05, 1))
    for name, falling in FALLING.items():
        assert_array_equal(signs[found.specs[name]], 1 * np.isin(GENES, RISING) - np.isin(GENES, falling))
    table = summary_table(found, Thresholds(0.05, 1)).set_index("cell_type")
    assert table.loc["B", ["samples", "up", "down"]].tolist() == [8, 10, 10]
    assert table["note"][["pDC", "HSC"]].tolist() == [
        "No sample of “drug” has enough of these cells for a sum.",
        "No sample has enough of these cells for a sum.",
    ]


def test_a_type_is_analysed_as_if_it_were_the_whole_study(saved, stages):
    # Neither the open type's k nor a wish to keep other groups reaches another type.
    spec = replace(stages.settings.spec, others="keep")
    found = compare_cell_types(stages.changed(spec=spec, rank=2), saved.cell_counts)
    sheet = saved.study.samples.query("cell_type == 'NK'")
    alone = lc.analyze(lc.Study(saved.study.expression[sheet.index], sheet), "condition", subject="donor")
    assert_allclose(found.results.fdr[found.specs["NK"]], alone.table.set_index("gene")["fdr"][GENES])


def test_the_figures_hold_the_numbers(saved, stages, found):
    shown = Presentation(labelled=("g0", "g12"))
    heatmap = effects_heatmap(saved.study, found, Thresholds(), shown, "log2 fold change")
    effects = heatmap.data.pivot(index="gene", columns="cell_type", values="effect")
    assert_allclose(effects[["B", "NK", "T"]], [[2, 2, 2], [-2, 0, 0]], atol=0.5)
    best = effects_heatmap(saved.study, found, Thresholds(), Presentation(heatmap_genes=9), "log2 fold change")
    assert best.data["gene"].nunique() == 9
    assert set(best.data["gene"]) <= set(GENES[:40])
    stacked = proportions_plot(
        compare_proportions(saved.study, stages.settings.spec, saved.cell_counts), "cell_type", shown
    )
    for panel in stacked.panels:
        assert_allclose(panel.marks[-1].base + panel.marks[-1].size, 1)
    for chart in (heatmap, stacked, genes_by_type_plot(found, Thresholds(), Presentation(), "change")):
        assert to_paper(chart, None, ["svg"]).files["svg"].count(b">NK<") == 1


def test_the_methods_and_the_r_script_cover_the_sums(saved, stages, repeats_in_r):
    methods = with_cell_types(methods_text(stages, Thresholds()), stages, saved.cell_counts)
    assert f"counts of {saved.study.samples['cells'].sum():,} single cells were summed" in methods.paragraph
    assert "5 cell types in 8 samples were logit-transformed" in methods.paragraph
    for work in ("Crowell et al. 2020", "Phipson et al. 2022"):
        assert sum(reference.startswith(work) for reference in methods.references) == 1
    repeats_in_r(stages)


def test_the_command_writes_all_types_and_never_tests_cells_unasked(folder, saved, capsys):
    arguments = ["run", str(folder / "sums.zip"), "--subject", "donor", "--cell-types", str(folder / "all.xlsx")]
    assert main(arguments) == 0
    book = pd.read_excel(folder / "all.xlsx", sheet_name=None, engine="calamine")
    assert list(book) == ["Summary", "Overlap", "Proportions", "Cells", "1 B", "2 NK", "3 T", "Notes"]
    assert set(book["2 NK"]["gene"][:20]) == {*RISING, *FALLING["NK"]}
    assert set(book["Proportions"].query("fdr < 0.01 and log_odds_ratio < 0")["cell_type"]) == {"NK", "pDC"}
    assert main(["run", str(folder / "cells.h5ad"), "--primary", "condition"]) == 2
    assert "Sum them first, with leapp-explorer pseudobulk" in capsys.readouterr().err


def test_the_command_joins_a_sheet_of_donors_and_writes_csv(folder):
    (folder / "donors.csv").write_text("id,age\nd4,44\nd1,11\nd2,22\nd3,33\n")
    files = [str(folder / name) for name in ("cells.h5ad", "donors.csv", "sums.csv", "sheet.csv")]
    flags = ["--sample", "donor", "--sample", "condition", "--no-cell-type"]
    assert main(["pseudobulk", *files[:2], *flags, "-o", files[2], "--sheet-output", files[3]]) == 0
    study = lc.read_study(*files[2:])
    assert study.samples["age"].tolist() == [11, 11, 22, 22, 33, 33, 44, 44]
    assert study.expression.to_numpy().sum() == invented_cells().X.sum()


# As a user of speckle would write it, from the counts and the sheet alone.
PROPELLER = """
suppressPackageStartupMessages(library(limma))
for (case in list.dirs(recursive = FALSE)) {
  setwd(case)
  sheet <- read.csv("sheet.csv")
  counts <- t(rowsum(read.csv("counts.csv", row.names = 1), sheet$unit, reorder = FALSE)) + 0.5
  sheet <- sheet[!duplicated(sheet$unit), ]
  proportions <- prop.table(counts, 2)
  logits <- log(proportions / (1 - proportions))
  design <- model.matrix(as.formula(readLines("formula.txt")), sheet)
  fit <- if (case == "./partly_paired") {
    lmFit(logits, design, block = sheet$donor, correlation = sheet$correlation[1])
  } else lmFit(logits, design)
  tested <- grep("^(group|age)", colnames(design))
  p <- topTable(eBayes(fit), tested, Inf, sort.by = "none")$P.Value
  if (nrow(logits) == 2) p <- rep(summary(lm(logits[1, ] ~ design - 1))$coefficients[tested, 4], 2)
  write.csv(data.frame(cell_type = rownames(logits), p), "limma.csv", row.names = FALSE)
  source("proportions.R", local = new.env())
  setwd("..")
}
"""
TWO = ["a", "b"] * 6
CASES = {
    "plain": ({"group": TWO}, {}, "~ group"),
    "equal_variances": ({"group": TWO}, {}, "~ group"),
    "two_types": ({"group": TWO}, {}, "~ group"),
    "covariate": ({"group": TWO, "site": [*"xxyyzzxyzxyz"]}, {"covariates": ("site",)}, "~ site + group"),
    "paired": ({"group": TWO, "donor": [*"ppqqrrssttuu"]}, {"subject": "donor"}, "~ donor + group"),
    "partly_paired": ({"group": TWO, "donor": [*"ppqqrrsstuvw"]}, {"subject": "donor"}, "~ group"),
    "repeats": ({"group": TWO, "donor": [*"pqpqrsrstutu"]}, {"subject": "donor"}, "~ group"),
    "three_groups": ({"group": [*"abc"] * 4}, {"contrast": "any"}, "~ group"),
    "slope": ({"age": np.linspace(20, 75, 12) ** 1.1}, {}, "~ age"),
}


def test_the_proportions_are_those_of_limma_on_logits(rscript, tmp_path):
    random = np.random.default_rng(1)
    names = [f"s{number:02}" for number in range(12)]
    ours = {}
    for case, (columns, choices, formula) in CASES.items():
        kinds = [*"ABCDEFG"[: 2 if case == "two_types" else 7]]
        spread = np.full(7, 0.5) if case == "equal_variances" else np.geomspace(0.1, 1, 7)
        means = np.geomspace(900, 300 if case == "equal_variances" else 4, 7) * random.lognormal(0, spread, (12, 7))
        table = pd.DataFrame(random.poisson(means[:, : len(kinds)]), names, kinds)
        counts = CellCounts("type", tuple(names), tuple(kinds), tuple(map(tuple, table.to_numpy().tolist())))
        sheet = pd.DataFrame(columns, names)
        # Only the first type has sums.
        sums = sheet.assign(type="A").set_axis([f"{name}_A" for name in names])
        study = lc.Study(pd.DataFrame(random.normal(8, 1, (60, 12)), columns=sums.index), sums)
        spec = ModelSpec(next(iter(columns)), within=("type", "A"), **choices)
        proportions = compare_proportions(study, spec, counts)
        ours[case] = proportions.table.set_index("cell_type")["p_value"]
        # limma's own estimate needs statmod. The genes' tests compare ours with it.
        sheet["correlation"] = proportions.fit.correlation
        folder = tmp_path / case
        stages = Stages(study, Settings(replace(spec, within=None), method="raw"))
        zipfile.ZipFile(io.BytesIO(repeat_zip(stages, Thresholds(), counts))).extractall(folder)
        table.to_csv(folder / "counts.csv")
        sheet.assign(unit=sheet["donor"] if case == "repeats" else names).to_csv(folder / "sheet.csv")
        (folder / "formula.txt").write_text(f"{formula}\n")
    subprocess.run([rscript, "-e", PROPELLER], cwd=tmp_path, check=True)
    for case, p_values in ours.items():
        limma = pd.read_csv(tmp_path / case / "limma.csv", index_col=0)["p"]
        script = pd.read_csv(tmp_path / case / "results-proportions.csv", index_col=0)["p_value"]
        assert_allclose(p_values, limma[p_values.index], rtol=1e-6, err_msg=case)
        assert_allclose(p_values, script[p_values.index], rtol=1e-6, err_msg=case)

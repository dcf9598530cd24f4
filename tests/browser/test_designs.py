"""Richer designs, from their files to their genes with no typing."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import leapp_core as lc


def to_design(user, server, matrix, sheet=None):
    user.open(server.url)
    if sheet:
        user.upload_both(matrix, sheet, sheet_first=True)
    else:
        user.upload(matrix)
    user.go("Design")


def assert_as_in_python(user, files, primary, **options):
    """Returns how many of the 100 planted genes are found."""
    expected = lc.analyze(lc.read_study(*files), primary, **options).table
    table = pd.read_csv(io.BytesIO(user.download("Download all genes")), dtype={"gene": str})
    assert table["gene"].tolist() == expected["gene"].tolist()
    np.testing.assert_allclose(table["fdr"], expected["fdr"], rtol=1e-6)
    return table["gene"][table["fdr"] <= 0.1].isin([f"g{row}" for row in range(100)]).sum()


@pytest.fixture
def files_of(make_study, write):
    """600 genes, of which the first 100 follow `response`, up or down. Samples with one `unit` are alike."""

    def make(response, unit=None, **columns):
        rng = np.random.default_rng(0)
        values = rng.normal(8, 1, (600, 1)) + rng.normal(0, 0.2, (600, len(response)))
        if unit is not None:
            values += rng.normal(0, 0.6, (600, max(unit) + 1))[:, unit]
        values[:100] += np.outer([2, -2] * 50, response)
        study = make_study(values, **columns)
        return write(lc.Study(study.expression, study.samples[list(columns)]))

    return make


@pytest.mark.mock_plotly
def test_pairs_are_noticed_and_used(user, server, files_of):
    person, infected = np.arange(12) // 2, np.arange(12) % 2
    sheet = {"treatment": np.where(infected, "infected", "control"), "individual": [f"p{each}" for each in person]}
    files = files_of(infected, person, **sheet)
    to_design(user, server, *files)
    user.sees("“individual” seems to pair the samples")
    user.pick("Covariates", "individual")
    user.go("Genes")
    user.sees("The samples are paired by “individual”")
    assert assert_as_in_python(user, files, "treatment", covariates=["individual"]) > 95


def test_an_interaction_and_several_comparisons(user, server, files_of):
    cell_type, status = np.repeat(["basal", "luminal"], 6), np.tile(np.repeat(["lactate", "pregnant", "virgin"], 2), 2)
    files = files_of((cell_type == "luminal") & (status == "virgin"), cell_type=cell_type, status=status)
    to_design(user, server, *files)
    user.pick("Primary variable", "status")
    user.pick("Your question", "Does the response to status differ by cell_type?")
    user.press("Swap")
    user.sees("4 groups of 2 samples")
    user.go("Comparisons")
    user.sees("“virgin” against “pregnant”")
    user.page.get_by_role("button", name="Open", exact=True).last.click()
    user.sees("respond differently")
    user.settle()
    design = {"contrast": ("virgin", "pregnant"), "others": "keep", "interaction": ("cell_type", "luminal", "basal")}
    assert assert_as_in_python(user, files, "status", **design) > 95


def test_any_difference_over_time(user, server, files_of):
    minute = np.tile(np.repeat([0, 15, 30, 60, 120, 180], 3), 2)
    files = files_of(np.sin(minute / 60), strain=np.repeat(["wt", "mut"], 18), minute=minute)
    to_design(user, server, *files)
    user.pick("Primary variable", "minute")
    user.pick("Compare", "Any difference among all 6 groups, as in a time course")
    user.go("Genes")
    user.tick("Patterns")
    user.sees("grouped by shape")
    assert assert_as_in_python(user, files, "minute", contrast="any") > 95


@pytest.mark.mock_plotly
def test_replicates_are_noticed_and_give_no_gene(user, server, files_of):
    mouse = np.arange(18) // 3
    sheet = {"group": np.where(mouse < 3, "ctl", "trt"), "mouse": [f"m{each}" for each in mouse]}
    to_design(user, server, *files_of(np.zeros(18), mouse, **sheet))
    user.pick("Covariates", "mouse")
    user.sees("make “mouse” the subject")
    user.press("Use that design")
    user.sees("“trt” (3 subjects)")
    user.go("Genes")
    expect(user.page.locator(".st-key-result h3")).to_contain_text(re.compile("^No gene is found to change"))


def test_pairs_in_the_names_and_absent_proteins(user, server, planted, write):
    values = 2 ** (planted(400, 8, rank=0) / 3 + np.linspace(16, 22, 400)[:, None])
    values[-3:, :4] = np.nan
    names = [f"P{number}_{group}" for group in ("ctrl", "drug") for number in range(1, 5)]
    to_design(user, server, write(lc.Study(pd.DataFrame(values, [f"p{i}" for i in range(400)], names)))[0])
    user.press("Use it as the subject")
    user.sees("within each of the 4 subjects")
    user.sees("3 genes are in every sample of one group and in none of another")
    user.tick("Take a missing value as a sign of a low one")
    user.go("Genes")
    expect(user.volcano).to_contain_text("Undetected in a group: bound on the effect")
    user.sees("the true effect is at least this large")


def test_a_click_on_the_venn_diagram_lists_its_genes(user, server, simulated):
    found = [
        set(table["gene"][table["fdr"] <= 0.1])
        for table in (
            lc.analyze(simulated.study, "treatment", within=("batch", level), others="keep").table for level in "AB"
        )
    ]
    user.open(f"{server.url}/overlap?example=simulated")
    assert set(pd.read_csv(io.BytesIO(user.download("Download these genes")))["gene"]) == found[0] & found[1]
    venn = user.page.locator(".st-key-overlap .js-plotly-plot")
    box = venn.bounding_box()
    user.page.mouse.move(box["x"] + 0.27 * box["width"], box["y"] + 0.6 * box["height"], steps=3)
    expect(venn.locator(".hovertext")).to_be_visible()
    user.click_here()
    user.settle()
    assert set(pd.read_csv(io.BytesIO(user.download("Download these genes")))["gene"]) == found[0] - found[1]


@pytest.mark.mock_plotly
def test_a_sheets_slips_are_pointed_out_and_its_units_asked_about(user, server, files_of):
    ages = ["66 years", "999 years", "600 months", *(f"{age} years" for age in range(52, 79, 3))]
    files = files_of(np.arange(12) // 6, group=["WT"] * 6 + ["KD"] * 5 + ["KDD"], age=ages)
    user.open(server.url)
    user.upload_both(*files, sheet_first=True)
    user.sees("may be a mistyped “KD”")
    user.go("Design")
    user.pick("Covariates", "age")
    user.sees("“age” mixes units")
    user.press("Convert all")
    user.sees("rests mostly on “999”")
    user.go("Genes")
    for said in ("may be a mistyped “KD”", "rests mostly on “999”", "“KD” against “WT” (column “group”)"):
        user.sees(said)


@pytest.mark.mock_plotly
def test_a_partly_paired_study_keeps_its_samples(user, server, files_of):
    donor = np.array([0, 0, 1, 1, 2, 2, *range(3, 13)])
    tumour = np.arange(16) % 2
    files = files_of(tumour, donor, tissue=np.where(tumour, "tumour", "normal"), donor=[f"D{at}" for at in donor])
    to_design(user, server, *files)
    user.press("Use it as the subject")
    # The variance between donors is 0.36 of 0.40.
    expect(user.page.locator("body")).to_contain_text(re.compile(r"estimated correlation of 0\.(8[5-9]|9[0-4])"))
    user.tick("Compare within subjects only, and leave out samples without a partner")
    user.sees("Left out for lack of a partner")
    user.tick("Use all samples, with those of one subject as correlated")
    user.go("Genes")
    assert assert_as_in_python(user, files, "tissue", subject="donor") > 90


@pytest.mark.mock_plotly
def test_a_curve_finds_a_peak_and_goes_with_its_variable(user, server, files_of):
    age = np.linspace(20, 80, 16)
    files = files_of(np.exp(-(((age - 50) / 15) ** 2)), age=age, sex=["f", "m"] * 8)
    to_design(user, server, *files)
    user.pick("Primary variable", "age")
    user.tick("A curve")
    user.pick("Degrees of freedom of the curve", "4")
    user.go("Genes")
    user.sees("genes change along a curve in “age”")
    assert assert_as_in_python(user, files, "age", spline_df=4) > 90
    user.go("Design")
    user.pick("Primary variable", "sex")
    user.sees("Comparing “m” against “f”")


@pytest.mark.mock_plotly
def test_a_result_offers_the_column_that_a_partly_adjusted_factor_plainly_is(user, server, make_study, write):
    rng = np.random.default_rng(0)
    basal = np.arange(12) % 2
    values = rng.normal(8, 0.3, (600, 12)) + np.outer(rng.normal(0, 2, 600), basal + 0.2 * (np.arange(12) >= 6))
    values += np.outer(rng.normal(size=600), np.arange(12) >= 6)
    user.open(server.url)
    user.upload_both(*write(make_study(values, lineage=np.where(basal, "basal", "luminal"))))
    user.go("Genes")
    user.sees("Factor 1 follows “lineage”")
    user.press("Add it as a covariate")
    user.sees("given “lineage”")

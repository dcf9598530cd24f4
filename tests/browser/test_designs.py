"""Richer designs, from their files to their genes with no typing."""

import io

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import leapp_core as lc


def to_design(user, server, matrix, sheet=None):
    user.open(server.url)
    if sheet:
        user.upload(sheet, sheet=True)
    user.upload(matrix)
    user.go("Design")


def files_of(shared, name):
    return shared / "studies" / name / "expression.csv.gz", shared / "studies" / name / "samples.csv"


def assert_as_in_python(user, files, primary, **options):
    expected = lc.analyze(lc.read_study(*files), primary, **options).table
    table = pd.read_csv(io.BytesIO(user.download("Download all genes")), dtype={"gene": str})
    assert table["gene"].tolist() == expected["gene"].tolist()
    np.testing.assert_allclose(table["fdr"], expected["fdr"], rtol=1e-6)
    return int((table["fdr"] <= 0.1).sum())


def test_a_paired_infection_gives_thousands_of_genes(user, server, shared):
    files = files_of(shared, "tb_repeated")
    to_design(user, server, *files)
    user.sees("“individual” seems to pair the samples")
    user.pick("Covariates", "individual")
    user.go("Genes")
    user.sees("The samples are paired by “individual”")
    assert (
        assert_as_in_python(user, files, "treatment", contrast=("infect", "noninf"), covariates=["individual"]) > 9000
    )


def test_an_interaction_and_several_comparisons(user, server, shared):
    files = files_of(shared, "mammary")
    to_design(user, server, *files)
    user.pick("Primary variable", "status")
    user.pick("Your question", "Does the response to status differ by cell_type?")
    user.press("Swap")
    user.sees("4 groups of 2 samples")
    user.go("Compare")
    user.tick("Several comparisons")
    user.sees("“virgin” against “pregnant”")
    user.page.get_by_role("button", name="Open", exact=True).last.click()
    user.sees("respond differently")
    user.settle()
    design = {"contrast": ("virgin", "pregnant"), "others": "keep", "interaction": ("cell_type", "luminal", "basal")}
    assert assert_as_in_python(user, files, "status", **design) > 1000


def test_any_difference_over_time(user, server, shared):
    files = files_of(shared, "fission")
    to_design(user, server, *files)
    user.pick("Primary variable", "minute")
    user.pick("Compare", "Any difference among all 6 groups, as in a time course")
    user.go("Genes")
    user.tick("Patterns")
    user.sees("grouped by shape")
    assert assert_as_in_python(user, files, "minute", contrast="any") > 4000


def test_replicates_are_noticed_and_give_no_gene(user, server, shared):
    to_design(user, server, shared / "cases/techreps.csv", shared / "cases/techreps_sheet.csv")
    user.pick("Covariates", "mouse")
    user.sees("make “mouse” the subject")
    user.press("Use that design")
    user.sees("“trt” (3 subjects)")
    user.go("Genes")
    user.sees("0 genes change")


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
    expect(user.volcano).to_contain_text("Absent from a group: at least this")
    user.sees("the true effect is at least this large")

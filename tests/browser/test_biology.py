import io

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.datasets import EXAMPLES
from leapp_core.tools.gene_sets.choice import choose_sets

HOSTILE = "=1+1 ![x](http://127.0.0.1:1/hit) <b>*a*</b>"


@pytest.fixture(scope="module")
def probes():
    """A probe for each Hallmark gene, and the table that names them. Interferon genes rise, and E2F's targets fall."""
    hallmark = choose_sets("hallmark").load()
    ids, treated = [f"{number}_at" for number in range(len(hallmark.genes))], np.arange(10) >= 5
    values = np.random.default_rng(0).normal(8, 1, (len(ids), 10))
    for name, effect in (("INTERFERON_ALPHA_RESPONSE", 3), ("E2F_TARGETS", -1)):
        values[hallmark.gene_of[hallmark.set_of == hallmark.names.index(f"HALLMARK_{name}")]] += effect * treated
    sheet = pd.DataFrame({"group": np.where(treated, "treated", "control")}, [f"s{number}" for number in range(10)])
    return lc.Study(pd.DataFrame(values, ids, sheet.index), sheet), pd.DataFrame(
        {"ID": ids, "Gene Symbol": hallmark.genes}
    )


def click_bar(user, name):
    tick = user.page.locator(".st-key-set_bars .cartesianlayer text").filter(has_text=name)
    tick.scroll_into_view_if_needed()
    box = tick.bounding_box()
    user.page.mouse.move(box["x"] + box["width"] + 40, box["y"] + box["height"] / 2, steps=3)
    user.page.locator(".st-key-set_bars .hovertext").filter(has_text=name).wait_for()
    user.click_here()


def test_probes_get_symbols_and_sets_show_their_genes(server, user, probes, write, tmp_path):
    study, names = probes
    matrix, sheet = write(study)
    user.open(server.url)
    user.upload_both(matrix, sheet)
    user.go("Gene sets")
    user.sees("Too few genes match: 0 of your 4,383")

    user.go("Data")
    user.tick("Add gene symbols from a table")
    user.give("Gene annotation", sheet)
    user.sees("None of the matrix's 4,383 ids")
    names.to_csv(tmp_path / "platform.txt", sep="\t", index=False)
    user.give("Gene annotation", tmp_path / "platform.txt")
    user.sees("names 4,383 of 4,383 genes")
    user.go("Genes")
    user.type("Search", "rsad2")
    user.sees("“RSAD2”: log")

    user.go("Gene sets")
    user.sees("“INTERFERON ALPHA RESPONSE”: 97 genes, up")
    click_bar(user, "E2F TARGETS")
    user.sees("“E2F TARGETS”: 200 genes, down")
    user.settle()
    picked = "plot => plot._fullData.find(trace => trace.name === 'In this set').x.length"
    assert user.page.locator(".st-key-figure_set-volcano .js-plotly-plot").evaluate(picked) == 200
    user.click_cell("set_list", row=0, x=60)
    user.sees("“INTERFERON ALPHA RESPONSE”: 97 genes, up")

    user.tick("My own")
    (tmp_path / "bad.gmt").write_text("a,b,c\n")
    user.give("Gene sets (GMT)", tmp_path / "bad.gmt")
    user.sees("is no GMT file")
    (tmp_path / "own.gmt").write_text(f"{HOSTILE}\t\tMX1\tRSAD2\tISG15\tIFIT2\tOAS1\n")
    user.give("Gene sets (GMT)", tmp_path / "own.gmt")
    user.sees(f"“{HOSTILE}”: 5 genes, up")
    user.open(user.page.url)
    assert pd.read_csv(io.BytesIO(user.download("Download all sets")))["set"].tolist() == [f"'{HOSTILE}"]


def test_a_sample_whose_sex_disagrees_is_named(server, user, write):
    values = np.random.default_rng(0).normal(8, 0.3, (300, 8))
    values[:2] += 5 * np.array([[1] * 4 + [0] * 4, [0] * 4 + [1] * 4])
    sheet = pd.DataFrame({"sex": list("FFFMMMMM")}, [f"mouse{number}" for number in range(8)])
    genes = ["Xist", "Ddx3y", *(f"g{number}" for number in range(298))]
    matrix, samples = write(lc.Study(pd.DataFrame(values, genes, sheet.index), sheet))
    user.open(server.url)
    user.upload_both(matrix, samples)
    user.sees("“mouse3” is recorded as male but looks female")
    user.tick("Sex")
    user.sees("XIST (log2)")


@pytest.mark.mock_plotly
def test_raw_counts_need_no_preparation_and_ensembl_ids_get_symbols_in_the_files_too(server, user, write):
    study = EXAMPLES["geuvadis"].load()
    few = study.samples.groupby("sex").head(4)
    user.open(server.url)
    user.upload_both(*write(lc.Study(study.expression[few.index], few)))
    user.sees("as human Ensembl gene ids")
    user.go("Genes")
    assert "RPS4Y1" in pd.read_csv(io.BytesIO(user.download("Download all genes")))["symbol"][:20].tolist()
    user.type("Search", "kdm5d")
    user.sees("“KDM5D”: log2 fold change")
    user.sees("“ENSG00000012817”")
    user.go("Export")
    assert b"sets in Hallmark" in user.download("Report")
    user.unfold("For other tools")
    with user.page.expect_download() as started:
        user.press("GSEA ranks")
    assert "-" not in started.value.suggested_filename
    assert b"KDM5D\t" in started.value.path().read_bytes()


@pytest.mark.mock_plotly
def test_a_region_gets_its_sets_and_the_lists_outlast_a_test_and_a_clearing(server, user, probes, write):
    study, names = probes
    values = study.expression.set_axis(names["Gene Symbol"].tolist())
    sheet = pd.DataFrame({"group": ["control"] * 5 + ["aa"] * 3 + ["bb"] * 2}, values.columns)
    user.open(server.url)
    user.upload_both(*write(lc.Study(values, sheet)))
    user.go("Comparisons")
    user.tick("Gene sets in this region")
    user.sees("It ignores the correlation of genes")
    assert pd.read_csv(io.BytesIO(user.download("Download the sets")))["set"][0] == "HALLMARK_INTERFERON_ALPHA_RESPONSE"
    regions = user.download("All regions")
    user.press("Run this test")
    user.sees("Which genes respond?")
    user.page.go_back()
    user.settle()
    assert user.download("All regions") == regions
    user.pick("Comparisons", "Each “group” against each other")
    user.press("Clear all")
    user.sees("Choose two lists or more")

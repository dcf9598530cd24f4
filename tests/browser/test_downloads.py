import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.strain import start_computing
from leapp_core.export.delimited import to_csv
from leapp_core.export.repeat.archive import small_files
from leapp_core.io import templates
from leapp_core.settings import Thresholds


def test_each_download_holds_the_analysis_on_screen(user, server, simulated, new_user, tmp_path):
    stages = simulated.changed(rank=3, confounding="likely")
    table = stages.table
    user.open(f"{server.url}/genes?example=simulated")
    user.answer()
    user.slide(1)
    user.tick("Only significant")
    user.go("Export")

    def read(button, **options):
        return pd.read_csv(io.BytesIO(user.download(button)), **options)

    assert user.download("Ranked genes") == to_csv(table)
    user.unfold("More tables")
    assert read("Filtered genes")["gene"].tolist() == table["gene"][table["fdr"] <= 0.1].tolist()
    sva = stages.changed(method="sva").table
    np.testing.assert_allclose(read("All methods", index_col=0)["sva_p_value"][sva["gene"]], sva["p_value"])
    np.testing.assert_allclose(
        pd.read_excel(io.BytesIO(user.download("Workbook")), engine="openpyxl")["adjusted p-value (FDR)"], table["fdr"]
    )
    user.unfold("For other tools")
    np.testing.assert_allclose(read("GSEA ranks", sep="\t", header=None)[1], sorted(table["statistic"], reverse=True))
    np.testing.assert_allclose(read("Factors (CSV)", index_col=0).iloc[:, :3], stages.factor_table)
    adjusted = read("Adjusted matrix", index_col=0).loc[table["gene"]]
    assert "not for testing" in adjusted.index.name
    np.testing.assert_allclose(
        adjusted.iloc[:, 12:].mean(axis=1) - adjusted.iloc[:, :12].mean(axis=1), table["effect"], atol=1e-4
    )

    repeat = zipfile.ZipFile(io.BytesIO(user.download("Repeat in R")))
    assert repeat.read("analysis.R") == small_files(stages, Thresholds())["analysis.R"]

    (tmp_path / "report.html").write_bytes(user.download("Report"))
    reader = new_user(offline=True)
    reader.page.goto((tmp_path / "report.html").as_uri())
    expect(reader.page.locator(".js-plotly-plot:has(.main-svg)")).to_have_count(11)
    expect(reader.page.locator("#genes td").first).to_have_text(table["gene"][0])
    expect(reader.page.locator(".modebar-btn[data-title*=Share]")).to_have_count(0)
    reader.sees("set to 3 by choice")


@pytest.mark.mock_plotly
def test_save_and_open(user, server, new_user, tmp_path, run_command):
    user.open(f"{server.url}/design?example=simulated")
    user.pick("Covariates", "age")
    user.pick("Method", "SVA")
    user.go("Genes")
    user.slide(2)
    user.pick("False discovery rate", "5%")
    headline, before = user.page.locator("h3").inner_text(), user.download("Download all genes")
    user.go("Export")
    (tmp_path / "saved.zip").write_bytes(user.download("Saved analysis"))

    other = new_user()
    other.open(server.url)
    other.upload(tmp_path / "saved.zip")
    other.go("Genes")
    other.sees(headline)
    assert other.download("Download all genes") == before == run_command(tmp_path / "saved.zip")


def test_hostile_names_stay_text(user, server, hostile, write, tmp_path):
    matrix, sheet = write(hostile, name="<img src=x onerror=window.hit=1> **m** :smile:.csv")
    primary, covariate = hostile.samples.columns

    def assert_inert():
        live = "img[src$=hit], img[src=x], a[href$=hit], u, :is(p, h2, h3) i, strong:text-is('x'), strong:text-is('m')"
        expect(user.page.locator(live)).to_have_count(0)
        expect(user.page.get_by_test_id("stAlertContentError")).to_have_count(0)
        assert user.page.evaluate("window.hit") is None
        assert "😄" not in user.page.locator("body").inner_text()

    user.open(server.url)
    user.upload_both(matrix, sheet)
    user.sees(matrix.name)
    assert_inert()
    user.go("Design")
    user.pick("Primary variable", primary)
    user.pick("Covariates", covariate)
    user.sees("=**x** ![t](/hit)")
    assert_inert()
    for page, views in {
        "Factors": ["Against the sample sheet", "Samples before and after"],
        "Compare": ["Gene by gene", "Stability across k"],
        "Genes": ["Notes", "MA plot", "Heatmap"],
    }.items():
        user.go(page)
        for view in views:
            assert_inert()
            user.tick(view)
    user.sees("<img src=/")
    user.tick("Volcano")
    for gene in ("HLA*01*02", "![x](/hit)", "![y](/hit)`"):
        user.type("Search", gene)
        expect(user.page.locator(".st-key-gene_facts")).to_contain_text(gene)
        assert_inert()
    user.go("Export")
    assert_inert()
    (tmp_path / "report.html").write_bytes(user.download("Report"))
    user.page.goto((tmp_path / "report.html").as_uri())
    user.sees("</script><script>window.hit=1</script>")
    expect(user.page.locator(".js-plotly-plot .main-svg").first).to_be_visible()
    assert_inert()


@pytest.mark.mock_plotly
def test_a_slow_file_takes_one_click(user, server, planted, make_study, write):
    matrix, sheet = write(make_study(planted(30_000, 6).round(2)))
    user.open(server.url)
    user.upload(sheet, sheet=True)
    user.upload(matrix)
    user.go("Export")
    user.unfold("More tables")
    assert len(pd.read_excel(io.BytesIO(user.download("Workbook")), engine="calamine")) == 30_000


@pytest.mark.mock_plotly
def test_a_download_holds_the_last_choice_outlasts_a_page_switch_and_ends_with_the_workspace(user, server, simulated):
    user.open(f"{server.url}/genes?example=simulated")
    rank, button = int(user.slider.input_value()) + 1, user.page.get_by_role("button", name="Download all genes")
    with user.page.expect_download() as started:
        user.slider.press("ArrowRight")
        button.click()
        user.menu("Guide").click()
    expected, address = to_csv(simulated.changed(rank=rank).table), started.value.url
    assert started.value.path().read_bytes() == user.page.request.get(address).body() == expected
    assert user.page.url.partition("w=")[2] not in address
    user.clear()
    assert user.page.request.get(address).status == 404


@pytest.mark.mock_plotly
def test_downloads_arrive_while_others_compute(user, new_user, server, simulated):
    user.open(f"{server.url}/genes?example=simulated")
    others = [new_user("guest"), new_user("stranger")]
    start_computing(server.url, *others)
    assert [user.download("Download all genes") for _ in range(5)] == [to_csv(simulated.table)] * 5
    for other in others:
        other.press("Stop")


def test_a_template_downloads_before_any_study_and_on_a_phone(user, server):
    user.page.set_viewport_size({"width": 390, "height": 800})
    user.open(server.url)
    name, content = next(iter(templates().items()))
    assert user.download(name) == content

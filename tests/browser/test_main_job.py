import re

import pandas as pd
import pytest
from playwright.sync_api import expect

import leapp_core as lc

PAGES = {
    "": "4,000 genes in 24 samples",
    "design": "Comparing “treated” against “control”",
    "factors": "suggests 2 hidden factors",
    "genes": "genes differ in “treated” against “control”",
    "overlap": "Being in one list only is no evidence",
    "compare": "With k = 2, the genes found at 10% FDR",
    "export": "Ranked genes (CSV)",
    "groups": "Add other cohorts",
    "simulate": "Run the simulation",
    "guide": "When not to trust LEAPP",
    "analyses": "You have 1 analysis",
}


def test_bladder_from_files_to_the_commands_csv(user, server, bladder, write, run_command):
    matrix, sheet = write(bladder)
    user.open(server.url)
    user.upload(matrix)
    user.upload(sheet, sheet=True)
    user.go("Design")
    user.pick("Primary variable", "cancer")
    user.pick("Test level", "Cancer")
    user.pick("Reference level", "Normal")
    user.go("Factors")
    suggested = lc.analyze(bladder, "cancer", contrast=("Cancer", "Normal"), others="keep").rank
    expect(user.slider).to_have_value(str(suggested))
    user.slide(5 - suggested)
    user.go("Genes")
    flags = ["--primary", "cancer", "--contrast", "Cancer", "Normal", "--others", "keep"]
    assert user.download("Download all genes") == run_command(matrix, sheet, *flags, "--rank", "5")
    user.go("Factors")
    user.press("Back to the suggestion")
    expect(user.slider).to_have_value(str(suggested))


@pytest.mark.parametrize("path", PAGES)
@pytest.mark.mock_plotly
def test_a_cold_deep_link(path, user, server):
    user.open(f"{server.url}/{path}?example=simulated")
    user.sees(PAGES[path])
    expect(user.page.get_by_test_id("stAlertContentError")).to_have_count(0)
    assert re.fullmatch(rf"{server.url}/{path}\?w=[\w-]{{32}}", user.page.url)


@pytest.mark.mock_plotly
def test_a_page_without_its_earlier_step_links_back(user, server):
    user.open(f"{server.url}/genes")
    user.page.get_by_role("link", name="Load your data").click()
    user.press("Simulated study")
    user.sees("4,000 genes in 24 samples")


@pytest.mark.mock_plotly
def test_a_bad_file_gets_a_message_and_the_study_stays(user, server, tmp_path):
    (tmp_path / "photo.csv").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)) * 4)
    user.open(f"{server.url}/?example=simulated")
    user.upload(tmp_path / "photo.csv")
    expect(user.page.get_by_test_id("stAlertContentError")).to_contain_text("photo.csv")
    user.sees("4,000 genes in 24 samples")
    user.press("Discard this matrix")
    expect(user.page.get_by_test_id("stAlertContentError")).to_have_count(0)


@pytest.mark.mock_plotly
def test_no_choice_made_for_one_study_leaks_into_the_next(user, server, reference, tmp_path):
    (tmp_path / "sheet.csv").write_text("id,arm\n" + "".join(f"s{j},{'ab'[j > 3]}\n" for j in range(9)))
    user.open(f"{server.url}/?example=bladder")
    user.unfold("Sample sheet")
    user.pick("Whose value is", "mTCC")
    user.upload(reference / "counts.csv.gz")
    user.upload(tmp_path / "sheet.csv", sheet=True)
    user.go("Design")
    user.sees("“b” (5 samples) minus the reference level “a” (4 samples)")
    user.go("Export")
    user.sees("normalised by TMM")


@pytest.mark.mock_plotly
def test_groups_are_proposed_and_can_be_edited(user, server, planted, write):
    names = [f"{group}_{number}" for group in ("ctrl", "drug") for number in range(1, 5)]
    matrix, _ = write(lc.Study(pd.DataFrame(planted(n=8), [f"g{i}" for i in range(500)], names)))
    user.open(server.url)
    user.upload(matrix)
    user.sees("“drug” against “ctrl”")
    user.type_down(["drug", "drug"])
    # Enter has led to this cell already.
    user.type_down(["ctrl"], row=2)
    user.go("Design")
    user.sees("“drug” (6 samples) minus the reference level “ctrl” (2 samples)")


@pytest.mark.mock_plotly
def test_guesses_can_be_changed_and_samples_left_out(user, server, simulated, write, run_command):
    matrix, sheet = write(lc.Study(simulated.study.expression[:500], simulated.study.samples))
    user.open(server.url)
    user.upload(sheet, sheet=True)
    user.upload(matrix)
    user.tick("Change how the files were read")
    user.page.get_by_role("button", name="Remove s24").click()
    user.tick("The first genes, as read")
    user.sees("50 of 500 genes and 23 of 23 samples")
    user.pick("The values are", "Unlogged intensities or TPM")
    user.unfold("Sample sheet")
    user.pick("Or leave out by a column", "sex")
    user.pick("Whose value is", "male")
    user.go("Genes")
    flags = [f"--sample-column=s{j:02d}" for j in range(1, 24)] + [f"--exclude=s{j:02d}" for j in range(2, 24, 2)]
    assert user.download("Download all genes") == run_command(
        matrix, sheet, "--primary=treatment", "--scale=intensity", *flags
    )


@pytest.mark.mock_plotly
def test_confounding_is_shown_with_its_table_before_anything_runs(user, server):
    user.open(f"{server.url}/design?example=bladder")
    user.pick("Covariates", "outcome")
    user.sees("completely confounded with “outcome”")
    expect(user.page.get_by_test_id("stDataFrame")).to_contain_text("mTCC")
    user.go("Genes")
    user.sees("Check the design")
    expect(user.volcano).to_have_count(0)

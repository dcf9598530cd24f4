"""A user who does not wait for the page."""

import os
import signal

import pytest
from playwright.sync_api import expect

import leapp_core as lc
from benchmarks.walk import Walk
from tests.browser.driver import serve


@pytest.fixture
def nameless(simulated, write):
    """The files of a study whose samples' names show no groups."""
    names = [f"x{chr(97 + place)}q" for place in range(24)]
    study = simulated.study
    return write(lc.Study(study.expression[:600].set_axis(names, axis=1), study.samples.set_axis(names)))


def assert_k_is_the_suggestion(user):
    user.go("Factors")
    expect(user.page.get_by_role("button", name="Back to the suggestion")).to_have_count(0)


def test_no_quickly_typed_cell_is_lost_and_k_stays_unchosen(user, server, nameless, run_command):
    matrix, sheet = nameless
    user.open(server.url)
    user.upload(matrix)
    user.type_down(["control"] * 12 + ["treated"] * 12)
    user.go("Genes")
    assert user.download("Download all genes") == run_command(matrix, sheet, "--primary=treatment")
    assert_k_is_the_suggestion(user)


@pytest.mark.mock_plotly
def test_a_link_waits_for_a_server_that_is_behind(user, server, nameless):
    user.open(server.url)
    user.upload(nameless[0])
    os.kill(server.pid, signal.SIGSTOP)
    try:
        # The last cell and the new column's name are left without Enter.
        user.type_down(["control"] * 12 + ["treated"] * 11, delay_ms=0)
        user.page.keyboard.type("treated")
        user.page.get_by_role("textbox", name="Add a column").fill("cage")
        user.menu("Design").click()
        expect(user.page.locator("body")).to_have_attribute("data-pending", "")
    finally:
        os.kill(server.pid, signal.SIGCONT)
    user.sees("“treated” (12 samples) minus the reference level “control” (12 samples)")
    user.go("Data")
    expect(user.page.get_by_role("columnheader", name="cage")).to_be_visible()


def test_k_does_not_follow_to_another_example(user, server):
    user.open(f"{server.url}/?example=tissues")
    user.tick("Examples and template files")
    user.slider.press("ArrowRight")
    user.page.get_by_role("button", name="Simulated study").click()
    user.sees("4,000 genes in 24 samples")
    assert_k_is_the_suggestion(user)


def test_both_files_may_be_chosen_at_once(user, server, nameless, simulated):
    matrix, sheet = nameless
    user.open(server.url)
    for turn, gap_ms in enumerate((0, 0, 80, 250)):
        sheet.write_text(sheet.read_text().replace("treated", "treatedx"))
        user.upload_both(matrix, sheet, sheet_first=turn % 2, gap_ms=gap_ms)
        user.sees(f"“treated{'x' * (turn + 1)}” against “control”")


@pytest.mark.mock_plotly
def test_a_new_sheet_keeps_what_it_can_and_names_the_rest(user, server, nameless):
    matrix, sheet = nameless
    user.open(server.url)
    user.upload_both(matrix, sheet)
    user.go("Design")
    for covariate in ("sex", "age"):
        user.pick("Covariates", covariate)
    user.slide(2)
    rank = user.slider.input_value()
    user.go("Data")
    sheet.write_text(sheet.read_text().replace(",age", ",weight"))
    user.upload(sheet, sheet=True)
    user.sees("The sample sheet no longer has “age”")
    user.sees("given “sex”")
    user.press(f"Use k = {rank} again")
    expect(user.slider).to_have_value(rank)


def test_an_upload_cut_off_by_a_page_switch_is_named(user, server, nameless):
    held = []
    user.open(server.url)
    user.page.route("**/upload_file/**", lambda route: held.append(route))
    with user.page.expect_request("**/upload_file/**"):
        user.page.locator("input[type=file]").first.set_input_files(nameless[0])
    user.go("Guide")
    with user.page.expect_response("**/upload_file/**"):
        held[0].continue_()
    user.go("Data")
    user.sees("it was not read")


def test_a_random_walk_ends_with_the_commands_csv_and_no_setting_unasked(user, own_port, tmp_path):
    with serve({"LEAPP_DATA_DIR": str(tmp_path / "kept")}, port=own_port) as server:
        Walk(user, server.url, tmp_path / "kept", tmp_path, seed=1).run(10)

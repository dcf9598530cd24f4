import io
import re
import zipfile
from xml.etree import ElementTree

import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

import leapp_core as lc


def test_the_dark_theme_saves_a_white_figure_with_the_chosen_labels(new_user, server, simulated):
    user, genes = new_user(color_scheme="dark"), simulated.table["gene"]
    user.open(f"{server.url}/genes?example=simulated")
    user.answer()
    user.click_cell("list", row=2, x=150)
    user.tick("Label it")
    user.press("Labels")
    user.type("Label the top", "1")
    pasted = user.page.get_by_role("textbox", name="And these genes")
    pasted.fill(f"{pasted.input_value()}{genes[60]}")
    pasted.press("Control+Enter")
    wanted = {genes[0], genes[2], genes[60]}
    expect(user.volcano.locator(".textpoint")).to_have_count(3)
    user.settle()
    assert set(user.volcano.locator(".textpoint").all_text_contents()) == wanted
    user.page.keyboard.press("Escape")

    user.press("Save figure")
    (page,) = PdfReader(io.BytesIO(user.download("PDF"))).pages
    assert float(page.mediabox.width) == pytest.approx(89 / 25.4 * 72, abs=0.01)
    assert set(re.findall(r"gene\d+", page.extract_text())) == wanted
    user.tick("Two columns, 183 mm")
    svg = ElementTree.fromstring(user.download("SVG"))
    assert float(svg.get("width").removesuffix("pt")) == pytest.approx(183 / 25.4 * 72, abs=0.01)
    assert {*wanted, "log2 fold change, treated against control", "Up"} < set(svg.itertext())
    assert Image.open(io.BytesIO(user.download("PNG"))).getpixel((0, 0)) == (255, 255, 255, 255)


def test_long_names_are_shortened_renamed_and_reach_the_commands_zip(
    user, server, planted, make_study, write, run_command, tmp_path
):
    level = "treatment: primary human airway smooth muscle cells, {} for 18 hours".format
    study = make_study(planted(300, 8, rank=0, true=20), group=[level("untreated")] * 4 + [level("albuterol")] * 4)
    names = [f"/data/project_2024/star/run{number}/Aligned.sortedByCoord.out.bam" for number in range(8)]
    values = study.expression.set_axis(names, axis=1).set_axis([f"P{number:05}" for number in range(300)])
    user.open(server.url)
    user.upload_both(*write(lc.Study(values, study.samples.set_axis(names))))
    user.press("Shapes, components, names")
    user.tick("Name the samples")
    expect(user.page.locator(".textpoint")).to_have_count(8)
    assert sorted(user.page.locator(".textpoint").all_text_contents()) == [f"run{number}" for number in range(8)]
    user.go("Proteins")
    headline = user.page.locator(".st-key-result h3")
    expect(headline).to_contain_text("proteins change in “albuterol” against “untreated”", use_inner_text=True)
    assert headline.locator("code").first.evaluate("name => getComputedStyle(name).font") == headline.evaluate(
        "line => getComputedStyle(line).font"
    )
    headline.get_by_text("albuterol", exact=True).hover()
    expect(headline.get_by_text(level("albuterol"))).to_be_visible()

    user.go("Design")
    user.tick("Rename the groups")
    user.page.get_by_role("textbox", name="albuterol").fill("*β2* agonist")
    user.page.keyboard.press("Enter")
    user.settle()
    user.go("Proteins")
    expect(user.volcano).to_contain_text("*β2* agonist against")
    user.go("Export")
    (tmp_path / "saved.zip").write_bytes(user.download("Saved analysis"))
    with user.page.expect_download(timeout=300_000) as started:
        user.page.get_by_role("button", name="All figures").click()
        run_command(tmp_path / "saved.zip", "--figures", tmp_path / "all.zip")
    assert started.value.path().read_bytes() == (tmp_path / "all.zip").read_bytes()


def test_order_and_colours_reach_the_panel_of_genes_and_the_multi_panel_figure(user, server):
    user.open(f"{server.url}/genes?example=simulated")
    user.tick("Panel")
    user.tick("Group order and colours")
    treated = user.page.locator(".st-key-group_style_1")
    treated.get_by_role("button", name="Up", exact=True).click()
    user.settle()
    treated.get_by_test_id("stColorPickerBlock").click()
    user.page.get_by_test_id("stColorPickerPopover").locator("input").first.fill("#1b9e77")
    user.page.get_by_role("heading", name="Which genes respond?").click()
    panel = user.page.locator(".st-key-figure_genes")
    expect(panel.locator(".point").first).to_have_css("fill", "rgb(27, 158, 119)")
    expect(panel.locator(".xtick")).to_have_text(["treated", "control"])
    user.go("Export")
    user.page.get_by_text("Multi-panel figure:").click()
    expect(user.page.get_by_alt_text("Preview of the multi-panel figure")).to_be_visible(timeout=60_000)
    archive = zipfile.ZipFile(io.BytesIO(user.download("Multi-panel figure (zip)")))
    assert b"#1b9e77" in archive.read("svg/01-multi-panel.svg")

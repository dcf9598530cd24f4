"""What is in view, and for whom."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from pages.widgets.sitemap import TITLES


def assert_in_view(*parts):
    for part in parts:
        expect(part).to_be_in_viewport(ratio=1)


def parts_of_genes(user):
    find = user.page.locator
    return user.volcano, find(".st-key-figure_gene .js-plotly-plot").first, find("[data-testid=stDataFrame]").first


def test_a_laptop_shows_the_count_the_volcano_the_list_and_a_clicked_gene(user, server):
    user.open(f"{server.url}/genes?example=geuvadis")
    headline, facts = user.page.locator(".st-key-result h3"), user.page.locator(".st-key-gene_facts")
    volcano, gene, table = parts_of_genes(user)
    assert_in_view(headline, volcano, gene, table)
    assert headline.bounding_box()["height"] < 30
    assert table.bounding_box()["height"] > 4 * 28
    assert volcano.bounding_box()["height"] > 330
    first, place = facts.inner_text(), volcano.bounding_box()
    down = volcano.evaluate("plot => plot.data.find(points => points.name == 'Down' && points.customdata)")
    x, y = down["x"][1], down["y"][1]
    user.hover_over(x, y)
    user.click_here()
    expect(facts).not_to_have_text(first, use_inner_text=True)
    user.settle()
    assert_in_view(volcano, gene, table)
    assert volcano.bounding_box() == place
    ring = user.page.locator(".leapp-ring").bounding_box()
    np.testing.assert_allclose([ring["x"] + 8.5, ring["y"] + 8.5], user.point_at(x, y), atol=6)


def test_a_large_screen_gains_room_and_a_phone_reads_the_result(user, server):
    user.open(f"{server.url}/genes?example=simulated")
    user.answer()
    laptop = user.volcano.bounding_box()
    user.page.set_viewport_size({"width": 1920, "height": 1080})
    expect(user.volcano).not_to_have_css("width", f"{laptop['width']:g}px")
    user.settle()
    assert_in_view(*parts_of_genes(user))
    assert all(user.volcano.bounding_box()[side] > 1.4 * laptop[side] for side in ("width", "height"))

    user.page.set_viewport_size({"width": 390, "height": 800})
    user.open(user.page.url)
    # The page is drawn again once the browser has told its width.
    expect(user.volcano).to_have_css("width", "360px")
    user.settle()
    assert_in_view(user.page.locator(".st-key-result h3"))
    for part in parts_of_genes(user):
        box = part.bounding_box()
        assert 340 < box["width"] <= 390 - box["x"]
    assert user.download("Download all genes").startswith(b"gene,")


def test_each_step_leads_on_keeps_the_menu_in_view_and_meets_wcag_aa_in_both_themes(user, server):
    def assert_meets_wcag_aa(theme):
        user.page.emulate_media(color_scheme=theme)
        expect(user.page.get_by_test_id("stApp")).to_have_css("color-scheme", theme)
        user.page.wait_for_function("!document.getAnimations().some(each => each.playState === 'running')")
        # The themes differ in colour alone.
        rules = ["wcag2a", "wcag2aa", "wcag21aa"] if theme == "light" else ["color-contrast", "link-in-text-block"]
        found = user.page.evaluate("runOnly => axe.run({ runOnly, resultTypes: ['violations'] })", rules)
        # A rule that crashes is skipped for the whole page, and listed only as incomplete.
        faults = found["violations"] + [rule for rule in found["incomplete"] if "error" in rule]
        assert [(title, theme, fault["id"], fault["nodes"][0]["html"]) for fault in faults] == []

    steps, themes = [title for title in TITLES.values() if title != "Cell types"], ["light", "dark"]
    user.open(f"{server.url}/?example=geuvadis")
    user.page.evaluate(Axe().axe_script)
    for number, title in enumerate(steps):
        if title not in ("Data", "Design", "Factors", "Genes", "Gene sets", "Methods"):
            user.go(title)
        elif number:
            user.page.get_by_role("link", name="Next:").last.click()
        expect(user.page).to_have_title(f"{title} - LEAPP Explorer")
        user.settle()
        if title == "Data":
            user.unfold("Sample sheet")
            # axe cannot place the text of a scrolling table that the window cuts off.
            user.page.get_by_role("table", name="Sample sheet").scroll_into_view_if_needed()
        if title == "Genes":
            user.tick("Heatmap")
        for theme in themes:
            assert_meets_wcag_aa(theme)
        # The next page begins in the theme that this one ends in.
        themes.reverse()
        user.page.get_by_test_id("stMain").evaluate("main => main.scrollTo(0, main.scrollHeight)")
        assert_in_view(user.menu("Data"), user.page.get_by_role("button", name="Menu", exact=True))


def test_a_gene_is_found_labelled_and_saved_by_keyboard_alone(user, server, simulated):
    keys, genes, facts = user.page.keyboard, simulated.table["gene"], user.page.locator(".st-key-gene_facts")

    def tab_to(target, key="Tab"):
        element = target.element_handle()
        for _ in range(80):
            if element.evaluate("target => target.contains(document.activeElement)"):
                return
            keys.press(key)
        pytest.fail(f"The Tab key does not reach {target}.")

    user.open(f"{server.url}/design?example=simulated")
    tab_to(user.menu("Genes"))
    keys.press("Enter")
    user.answer()
    expect(facts).to_contain_text(genes[0])
    tab_to(user.page.locator("[data-testid=stDataFrame] canvas").first)
    keys.press("ArrowDown")
    keys.press("ArrowDown")
    expect(facts).to_contain_text(genes[2])
    user.settle()
    tab_to(user.page.get_by_role("textbox", name="Search"), "Shift+Tab")
    keys.type(f"{genes[500]}\n")
    expect(facts).to_contain_text(genes[500])
    user.settle()
    tab_to(facts.get_by_role("checkbox", name="Label it"))
    keys.press("Space")
    user.settle()
    tab_to(user.page.get_by_role("button", name="Save figure").first, "Shift+Tab")
    keys.press("Enter")
    user.settle()
    tab_to(user.page.get_by_role("button", name="SVG"))
    with user.page.expect_download() as started:
        keys.press("Enter")
    assert f">{genes[500]}<" in started.value.path().read_text()

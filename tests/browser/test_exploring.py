import io
import os
import re
import signal

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import leapp_core as lc


def read(content):
    return pd.read_csv(io.BytesIO(content))


def plotted(user, key, expression):
    return user.page.locator(f".st-key-figure_{key} .js-plotly-plot").evaluate(f"plot => {expression}")


def heatmap_rows(user):
    return plotted(user, "heatmap", "plot.layout['yaxis' + plot.data.at(-1).yaxis.slice(1)].ticktext")


def drag(user, tool, corners):
    user.volcano.hover()
    user.volcano.get_by_role("button", name=tool).click()
    user.page.mouse.move(*user.point_at(*corners[0]))
    user.page.mouse.down()
    for corner in corners[1:]:
        user.page.mouse.move(*user.point_at(*corner), steps=4)
    user.page.mouse.up()
    user.settle(800)


def test_volcano_list_and_gene_are_linked(user, server, simulated):
    table, facts = simulated.table, user.page.locator(".st-key-gene_facts")
    height = -np.log10(table["p_value"])
    user.open(f"{server.url}/genes?example=simulated")
    user.answer()
    expect(facts).to_contain_text(table["gene"][0])

    for row in table["effect"].nsmallest(2).index:
        user.hover_over(table["effect"][row], height[row])
        user.click_here()
        expect(facts).to_contain_text(table["gene"][row])
        user.click_cell("list", row=1, x=150)
        expect(facts).to_contain_text(table["gene"][1])
    values = simulated.study.expression.loc[table["gene"][1]]
    np.testing.assert_allclose(plotted(user, "gene", "Array.from(plot._fullData[0].y)"), values[:12])

    # The box reaches into the thinned cloud, and its edges fall where no gene is near.
    inside = (table["effect"] > 0.2) & (height > 1)
    drag(user, "Box Select", [(0.2, 1), (table["effect"].max() + 0.03, height.max() + 0.2)])
    boxed = read(user.download("Download these"))
    assert len(set(boxed["gene"]) ^ set(table["gene"][inside])) < 0.1 * inside.sum()
    user.click_cell("list", row=2, x=150)
    expect(facts).to_contain_text(boxed["gene"][2])
    user.press("Clear the selection")
    user.sees("4,000 genes. The first")

    drag(user, "Lasso Select", [(-0.05, 3), (-0.05, 9), (-1.3, 9), (-1.3, 3)])
    lassoed = read(user.download("Download these"))
    assert len(lassoed) > 20
    assert (lassoed["effect"] < 0).all()
    assert lassoed["p_value"].between(1e-10, 2e-3).all()
    plot = user.volcano.element_handle()
    user.slide(1)
    user.sees("4,000 genes. The first")
    # The same plot shows the new k, without the lasso.
    assert plot.evaluate("plot => plot.isConnected && !plot.layout.selections?.length")
    top = plot.evaluate("plot => Math.max(...plot.data.flatMap(trace => trace.customdata ? trace.y : []))")
    assert top == pytest.approx(-np.log10(simulated.changed(rank=3).table["p_value"][0]), rel=1e-4)


def test_the_next_volcano_is_drawn_without_the_server_and_every_gene_stays_in_place(user, server, simulated):
    def assert_the_dots_are_the_genes():
        dots, genes = user.volcano.evaluate(
            """plot => {
                const { xaxis, yaxis } = plot._fullLayout, clouds = plot.data.filter(trace => trace.meta == 'cloud');
                const paths = [...plot.querySelectorAll('.leapp-cloud')].map(path => path.getAttribute('d'));
                const dots = paths.join('').slice(1, -1).split('ZM').map(dot => dot.split(',').map(Number));
                return [dots.map(([x, y]) => [xaxis.p2l(x), yaxis.p2l(y)]), clouds.flatMap(trace => trace.customdata)];
            }"""
        )
        expected = np.column_stack([table["effect"][genes], -np.log10(table["p_value"][genes])])
        np.testing.assert_allclose(np.sort(dots, axis=0), np.sort(expected, axis=0), atol=1e-3)

    table = simulated.changed(rank=1).table
    # As for a large study, the figure is not ready when it is first asked for.
    user.page.route("**/preview?*rank=1", lambda route: route.fulfill(status=202), times=1)
    with user.page.expect_response(lambda answer: answer.url.endswith("&rank=1") and answer.status == 200) as sent:
        user.open(f"{server.url}/genes?example=simulated")
    sent.value.finished()
    user.settle()
    os.kill(server.pid, signal.SIGSTOP)
    try:
        user.slider.press("ArrowLeft")
        expect(user.page.locator(".st-key-cloud .leapp-ring")).to_be_hidden()
        user.volcano.evaluate("plot => new Promise(drawn => setTimeout(() => requestAnimationFrame(drawn), 100))")
        assert_the_dots_are_the_genes()
    finally:
        os.kill(server.pid, signal.SIGCONT)
    user.settle()
    row = table["effect"].idxmin()
    user.hover_over(table["effect"][row], -np.log10(table["p_value"][row]))
    user.click_here()
    expect(user.page.locator(".st-key-gene_facts")).to_contain_text(table["gene"][row])
    ranges = "plot => [...plot.layout.xaxis.range, ...plot.layout.yaxis.range]"
    whole = user.volcano.evaluate(ranges)
    drag(user, "Zoom", [(-0.3, 2), (0.3, 0.5)])
    assert user.volcano.evaluate("plot => plot.layout.xaxis.range[1]") == pytest.approx(0.3, abs=0.02)
    assert_the_dots_are_the_genes()
    user.volcano.get_by_role("button", name="Reset axes").click()
    user.settle(100)
    assert user.volcano.evaluate(ranges) == whole
    assert_the_dots_are_the_genes()


def test_hundreds_of_diamonds_and_squares_are_drawn_without_an_element_each(user, server, planted, make_study, write):
    values = planted(3000, 6, rank=0)
    values[:, 3:] += np.random.default_rng(0).normal(0, 3, (3000, 1))
    values[:300, 3:] += 25
    user.open(server.url)
    user.upload_both(*write(make_study(values)))
    user.go("Genes")
    user.type("Search", "g1")
    drawn = user.volcano.evaluate(
        """plot => Object.fromEntries(plot._fullData.filter(trace => trace.x?.length > 200).map(trace => {
            const group = plot.querySelector(`.trace${trace.uid}`), paths = [...group.querySelectorAll('.leapp-cloud')];
            const strokes = paths.flatMap(path => path.getAttribute('d').match(/M/g)).length;
            const markers = group.querySelectorAll('.point').length;
            return [trace.marker.symbol, [strokes == trace.x.length, markers, paths[0]?.style.strokeLinecap]];
        }))"""
    )
    assert drawn == {"circle": [True, 1, "round"], "diamond": [True, 1, "square"], "square": [True, 1, "square"]}


def test_search_thresholds_and_views(user, server, simulated):
    table = simulated.table
    user.open(f"{server.url}/genes?example=simulated")
    user.answer()
    user.pick("False discovery rate", "1%")
    user.type("Smallest log2 fold change", "1")
    user.sees(f"{((table['fdr'] <= 0.01) & (table['effect'].abs() >= 1)).sum()} genes change")
    last = table["gene"].iloc[-1]
    user.type("Search", f"{table['gene'][4]}, {last} , nothing")
    user.sees("in this study: “nothing”")
    assert read(user.download("Download these"))["gene"].tolist() == [table["gene"][4], last]
    user.tick("Heatmap")
    assert sorted(heatmap_rows(user)) == sorted([table["gene"][4], last])
    user.sees("Unadjusted values.")
    user.tick("Before and after")
    user.sees("A cleaner picture after it is no evidence")
    user.tick("P-values")
    assert plotted(user, "p-values", "plot.data.slice(0, 2).map(bars => bars.y.reduce((a, b) => a + b))") == [
        4000,
        4000,
    ]


def test_a_changed_reference_level_changes_every_view(user, server, simulated):
    called = simulated.table["effect"][simulated.table["fdr"] <= 0.1]
    up, down = (called > 0).sum(), (called < 0).sum()
    assert up != down
    user.open(f"{server.url}/genes?example=simulated")
    user.answer()
    user.sees(f"{up} up and {down} down")
    user.go("Design")
    user.pick("Reference level", "treated")
    user.go("Factors")
    assert plotted(user, "factor", "plot.layout.xaxis.ticktext") == ["treated", "control"]
    user.go("Genes")
    user.sees(f"“control” against “treated” (column “treatment”) at 10% FDR: {down} up and {up} down")
    expect(user.volcano).to_contain_text("control against treated")
    assert (
        user.volcano.evaluate("plot => plot.data.flatMap(each => each.name == 'Up' && each.customdata || []).length")
        == down
    )
    user.sees(f"fold change {-simulated.table['effect'][0]:.3g}")
    assert plotted(user, "gene", "plot.layout.xaxis.ticktext") == ["treated", "control"]
    user.go("Export")
    user.sees("“control” (12 samples) minus the reference level “treated” (12 samples)")
    user.unfold("More tables")
    for button, column in (("Ranked genes", "effect"), ("All methods", "leapp_effect")):
        np.testing.assert_allclose(read(user.download(button))[column], -simulated.table["effect"], atol=1e-9)


def test_the_question_about_handling_is_answered_for_one_comparison(user, server, bladder):
    table = lc.analyze(bladder, "cancer", contrast=("Cancer", "Normal")).table
    few, many = ((table[name] <= 0.1).sum() for name in ("fdr", "response_fdr"))
    user.open(f"{server.url}/genes?example=bladder")
    compared = "“Cancer” against “Normal” (column “cancer”)"
    user.sees(f"{many:,} genes differ in {compared} at 10% FDR. {few} of them hold after adjustment")
    with user.page.expect_download() as started:
        user.press("Download all genes")
    assert "question-open" in started.value.suggested_filename
    user.answer("Yes, unconfounded")
    user.sees(f"{many:,} genes change")
    user.sees(f"a batch sets the groups apart, the count is {few} genes")
    expect(user.volcano).to_contain_text("Also significant if confounded")
    user.go("Design")
    user.pick("Primary variable", "batch")
    expect(user.page.get_by_role("radio", name="Let the design and the data decide")).to_be_checked()


def test_a_cohort_goes_from_the_open_question_to_kept_factors(user, server):
    study, contrast = lc.load_example("gse1827"), ("invasive", "superficial")
    table, find = lc.analyze(study, "stage", contrast=contrast).table, user.page.locator
    user.open(f"{server.url}/genes?example=gse1827")
    user.sees(f"{(table['response_fdr'] <= 0.1).sum():,} genes differ")
    user.sees("with factor 1 (stroma")
    before, facts = find(".st-key-before .js-plotly-plot"), find(".st-key-gene_facts")
    for part in (before, user.volcano, find("[data-testid=stDataFrame]").first):
        expect(part).to_be_in_viewport(ratio=1)
    user.click_cell("list", row=1, x=80)
    expect(facts).to_contain_text(table.sort_values("combined_rank")["gene"].iloc[1])
    expect(find(".st-key-figure_parts")).to_contain_text("Fully adjusted")
    user.go("Gene sets")
    user.sees("before adjustment, and 0 after it")

    user.press("Go through the factors")
    expect(find(".st-key-factor_row_1")).to_be_in_viewport(ratio=1)
    for number in (1, 2):
        find(f".st-key-factor_row_{number}").get_by_text("Keep it").click()
    user.sees("You keep factors 1 and 2 as biology, and adjust for factors 3 to 10.")
    user.go("Genes")
    user.slide(-1)
    expected = lc.analyze(study, "stage", contrast=contrast, rank=9, keep_factors=[1, 2]).table
    np.testing.assert_allclose(read(user.download("Download all genes"))["p_value"], expected["p_value"], rtol=1e-6)
    user.press("Take back my choice")
    user.sees("Is that the biology, or a batch?")


def test_swapped_samples_are_mended_and_that_is_undone(user, server, write, make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.3, (600, 8))
    values[:300, [3, 5, 6, 7]] += rng.choice([-1.5, 1.5], (300, 1))
    user.open(server.url)
    user.upload_both(*write(make_study(values)))
    user.sees("“s003” is labelled “control” but looks like “treated”")
    user.go("Genes")
    for button, said in (("Swap their labels", "You moved"), ("Leave them out", "You left out")):
        user.sees("Are these samples in the right group?")
        user.press(button)
        user.sees(f"{said} “s003” and “s004”")
        expect(user.page.locator(".st-key-result h3")).to_contain_text(re.compile(r"^3\d\d genes change"))
        user.press("Undo")
    picture = user.page.locator(".st-key-pca-of-groups .js-plotly-plot")
    user.page.set_viewport_size({"width": 390, "height": 800})
    expect(picture).to_have_css("width", "326px")
    user.page.set_viewport_size({"width": 1366, "height": 768})
    expect(picture).to_have_css("width", "400px")
    user.press("Keep them as they are")
    expect(user.page.get_by_role("button", name="Swap their labels")).to_have_count(0)
    user.sees("“s003” is labelled")


def test_factor_views_and_adding_the_batch(user, server):
    user.open(f"{server.url}/factors?example=simulated")
    user.unfold("Is k right?")
    expect(user.page.get_by_test_id("stMetricValue")).to_have_text(["2", "2", "2"])
    user.tick("Against the sample sheet")
    assert plotted(user, "factors-against-sheet", "plot.layout.yaxis.ticktext") == ["treatment", "batch", "sex", "age"]
    user.tick("Samples before and after")
    user.pick("Colour by", "batch")
    assert len(plotted(user, "pca-adjusted", "plot.data.map(points => points.x.length)")) == 4
    user.sees("A cleaner picture after it is no evidence")
    user.sees("Factor 1 follows “batch”")
    user.press("Add it as a covariate")
    user.sees("given “batch”")
    expect(user.slider).to_have_value("1")


def test_compare_views(user, server, simulated):
    user.open(f"{server.url}/compare?example=simulated")
    expect(user.page.get_by_test_id("stDataFrame")).to_contain_text(
        f"limma{(simulated.changed(method='raw').table['fdr'] <= 0.1).sum()}nothing is confounded"
    )
    user.tick("Gene by gene")
    user.pick("From", "SVA")
    user.sees("Rank by SVA")
    user.tick("Stability across k")
    user.sees("6 values of k tried (0 to 5)")


def test_simulate_and_groups(user, server):
    user.open(f"{server.url}/simulate")
    user.pick("Repeats", "5")
    user.press("Run the simulation")
    assert len(plotted(user, "roc", "plot.data")) == 6
    user.press("Paper, right panel")
    expect(user.page.locator(".st-key-figure_roc")).to_have_count(0)
    user.press("Open one in the main pages")
    expect(user.volcano).to_contain_text("True gene")
    user.go("Simulate")
    user.tick("Try it on my data")
    user.press("Plant and score")
    user.sees("of the planted genes")

    user.open(f"{server.url}/groups?example=simulated")
    user.pick("Other studies", "Each level of “sex”")
    user.sees("in both studies")

    user.open(f"{server.url}/groups?example=tissues")
    user.sees("in at least two of the 6 studies")
    user.tick("Overlap")
    assert plotted(user, "agreement", "plot.data.map(curve => curve.name)") == [
        "LEAPP",
        "SVA",
        "EIGENSTRAT",
        "limma",
        "Expected by chance",
    ]
    assert (read(user.download("Download recurring genes"))["ages_in"] == "all tissues").mean() > 0.95

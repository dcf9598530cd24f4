"""Where the hidden factors may be the disease: both counts, the combined order, and what each factor does."""

import re

import numpy as np
import pytest
from scipy import stats

import leapp_core as lc
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.export.methods_text import methods_text
from leapp_core.export.report.document import to_report
from leapp_core.plotting.genes import parts_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.volcano import volcano_plot
from leapp_core.settings import Thresholds
from leapp_core.tools import method_comparison
from leapp_core.tools.moving_genes import genes_by_factor, parts_of_gene
from leapp_core.tools.selection import headline, list_order
from tests.stages import in_order, stages_of

STRICT = Thresholds(0.05, 1.0)


@pytest.fixture(scope="module")
def stages(cohort):
    return stages_of(cohort, "stage", contrast=("invasive", "superficial"))


def called(stages, thresholds):
    return set(stages.table.query(f"fdr <= {thresholds.fdr} and abs(effect) >= {thresholds.effect}")["gene"])


def test_the_summary_the_headline_and_the_report_lead_with_both_counts(stages):
    alike = stages.changed(confounding="chance")
    assert len(called(alike, Thresholds())) > 500 and not called(stages, Thresholds())
    number = len(called(alike, Thresholds()))
    lead = f"{number} genes differ at 10% FDR if the groups are unconfounded (`response_fdr`). None"
    assert stages.result.summary().startswith(lead)
    differ = f"{len(called(alike, STRICT))} genes differ in “invasive” against “superficial” (column “stage”) at 5% FDR"
    assert headline(stages, STRICT).startswith(differ)
    report = to_report(stages, STRICT, title="").decode().partition("<body>")[2]
    assert f'<p class="headline">{differ}' in report
    assert re.findall(r"Volcano plot of[^<]*?(before|after) adjustment", report) == ["before", "after"]
    assert "FDR before adjustment" in report and "EPITHELIAL MESENCHYMAL TRANSITION" in report
    assert str(len(called(alike, Thresholds()))) not in re.sub(r"<script.*?</script>", "", report, flags=re.S).split()


def test_every_count_obeys_the_smallest_fold_change(stages):
    alike, cut = stages.changed(confounding="chance", rank=3), Thresholds(0.25, 1.0)
    found, confounded = (called(alike.changed(confounding=each), cut) for each in ("chance", "likely"))
    assert 0 < len(confounded) < len(called(alike.changed(confounding="likely"), Thresholds(0.25))) and len(
        found
    ) < len(called(alike, Thresholds(0.25)))
    assert f"the count is {len(confounded)} genes." in alike.conclusion(cut)
    summary = method_comparison.method_summary(method_comparison.compare_all(alike), cut)
    limma = called(alike.changed(method="raw"), cut)
    assert summary.loc[["LEAPP", "limma"], "found"].tolist() == [len(found), len(limma)]
    by_rank = method_comparison.counts_by_assumption(method_comparison.across_ranks(alike, 2), cut)
    assert by_rank.loc[3].tolist() == [len(found), len(confounded)]
    assert f"gave {len(limma)}; the two lists shared {len(found & limma)}." in methods_text(alike, cut).paragraph


def test_the_combined_rank_adds_the_scaled_z_scores_of_both_assumptions(stages):
    total = 0
    for reading in ("chance", "likely"):
        table = stages.changed(confounding=reading).table.set_index("gene").dropna(subset="p_value")
        z = np.sign(table["effect"]) * stats.norm.isf(table["p_value"] / 2)
        total = total + z / z.abs().median()
    expected = total.abs().sort_values(ascending=False).index.tolist()
    assert stages.table.sort_values("combined_rank")["gene"][: len(expected)].tolist() == expected
    assert stages.table["gene"].iloc[list_order(stages, Thresholds())][: len(expected)].tolist() == expected
    assert list_order(stages.changed(confounding="likely"), Thresholds())[:3].tolist() == [0, 1, 2]


@pytest.mark.parametrize("options", [{}, {"covariates": ["sex"], "sample_weights": True}], ids=str)
def test_the_parts_are_loadings_times_the_factors_differences_in_the_samples_seen(options, cohort):
    stages = stages_of(cohort, "stage", rank=4, **options)
    design, factors, table = stages.design, stages.factors.values, stages.table.set_index("gene")
    root = np.ones(len(factors)) if stages.prepared.weights is None else np.sqrt(stages.prepared.weights)
    known = np.column_stack([design.primary, design.covariates])
    for row in stages.full_fit.tested[:60]:
        values, gene = stages.prepared.values[row], table.loc[cohort.expression.index[stages.prepared.rows[row]]]
        seen = ~np.isnan(values)
        full = np.linalg.lstsq((np.hstack([factors, known]) * root[:, None])[seen], (values * root)[seen])[0]
        expected = full[:4] * np.linalg.lstsq((known * root[:, None])[seen], (factors * root[:, None])[seen])[0][0]
        parts = parts_of_gene(stages, row)
        np.testing.assert_allclose(parts[[1, 2, 3, 4]], expected, atol=1e-9)
        assert parts["plain"] == pytest.approx(gene["raw_effect"]) == parts.drop("plain").sum()
        if full[4] / gene["raw_effect"] > 0.5:
            assert gene[["explained_by"]].isna().all()
        else:
            assert gene["explained_by"] == 1 + np.argmax(expected * np.sign(gene["raw_effect"]))


def test_the_genes_of_each_factor_are_counted_among_those_that_differ(stages):
    differing = stages.table[stages.table["response_fdr"] <= 0.1]
    expected = differing["explained_by"].value_counts().reindex(range(1, stages.rank + 1), fill_value=0)
    assert genes_by_factor(stages, Thresholds()).tolist() == expected.tolist()


def test_the_waterfall_steps_from_the_plain_effect_to_the_adjusted_one(stages):
    kept, row = stages.changed(keep_factors=(1, 2)), stages.full_fit.tested[0]
    panel = parts_plot(kept, row, "gene", Presentation()).panels[0]
    steps = sorted(
        (at, base, base + size)
        for bars in panel.marks
        for at, base, size in zip(bars.at, bars.base, bars.size, strict=True)
    )
    edges = [steps[0][2], *(base for _, base, _ in steps[1:-1])]
    np.testing.assert_allclose([end for _, _, end in steps[1:]], edges)
    assert edges[-1] == pytest.approx(stages.full_fit.gene_fits.effects[row, 0])


def test_a_gene_with_next_to_no_degrees_of_freedom_is_not_tested_and_an_imprecise_one_sets_no_axis(planted, make_study):
    values = planted(600, 40, rank=8)
    values[0, np.arange(40) % 20 >= 6] = np.nan
    values[1, np.arange(40) % 20 >= 7] = np.nan
    values[1, 20:] += 40
    study = make_study(values)
    table = in_order(study, "group", rank=8, scale="log")
    assert table["note"][:2].tolist() == [
        "not tested: too few values for this design and rank",
        "tested on 14 of 40 samples",
    ]
    assert in_order(study, "group", method="raw", scale="log")["p_value"].notna().all()
    chart = volcano_plot(stages_of(study, rank=8, scale="log"), Thresholds(), Presentation())
    assert chart.panels[0].limits("x")[1] < 5 < 30 < chart.data["effect"].max()
    assert "Arrowheads stand for 1 gene with few values" in chart.caption


def test_a_small_panel_is_asked_though_it_has_few_genes_to_lose(make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(8, 0.5, (300, 16))
    values[:40] += np.outer(rng.choice([-1, 1], 40), np.sort(rng.normal(size=16)))
    stages = stages_of(make_study(values), scale="log")
    assert 20 < stages.if_unconfounded.test_result.discoveries(Thresholds()) < 50
    assert is_ambiguous(stages, Thresholds()) and is_ambiguous(stages, Thresholds(1e-9))


def test_a_named_null_in_a_new_study_is_no_older_default(cohort):
    assert "newer" not in " ".join(lc.analyze(cohort, "stage", rank=1, null="empirical").notes)

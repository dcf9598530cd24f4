"""The report, the tables' headings and GSEA's ranks, on a study whose answer is planted."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ttest_ind

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.export.headings import for_people
from leapp_core.export.pairwise import rnk_zip
from leapp_core.export.report.document import to_report
from leapp_core.export.report.finding import finding
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.sample_levels import weight_and_control_plots
from leapp_core.settings import ANY, ModelSpec, Settings, Thresholds

LOG2, STRICT = Presentation(log2=True), Thresholds(0.01, 1)


@pytest.fixture(scope="module")
def stages(make_study):
    """In "drug", g0 and g1 rise and g2 falls. In "sham", g3 rises."""
    values = np.random.default_rng(0).normal(8, 0.2, (150, 12))
    values[:3, 4:8] += [[8], [4], [-6]]
    values[3, 8:] += 5
    study = make_study(values, group=np.repeat(["control", "drug", "sham"], 4))
    return Stages(study, Settings(ModelSpec("group", ("drug", "control")), method="raw", scale="log"))


def text_of(report):
    return re.sub(r"<script.*?</script>", "", report.decode().partition("<body>")[2], flags=re.S)


def test_an_f_test_gives_signed_ranks_for_each_group(stages):
    archive = zipfile.ZipFile(io.BytesIO(rnk_zip(stages.changed(spec=ModelSpec("group", ANY), moderate=False))))
    assert archive.namelist() == ["01_drug_vs_control.rnk", "02_sham_vs_control.rnk", "contents.txt"]
    values = stages.study.expression
    for name, start in zip(archive.namelist(), (4, 8), strict=False):
        ranks = pd.read_csv(archive.open(name), sep="\t", header=None, index_col=0)[1]
        expected = ttest_ind(values.iloc[:, start : start + 4], values.iloc[:, :4], axis=1).statistic
        np.testing.assert_allclose(ranks[values.index], expected)
        assert ranks.is_monotonic_decreasing


def test_headings_name_the_change_and_the_group_that_is_up(stages):
    table = for_people(stages.table, stages, LOG2).set_index("gene")
    assert table.loc[["g0", "g2"], "higher in"].tolist() == ["drug", "control"]
    assert table.loc["g0", "log2 fold change, drug against control"] == pytest.approx(8, abs=0.4)
    assert not [name for name in table if "_" in name]
    assert "effect" in stages.table and "higher in" not in stages.table


def test_an_unknown_base_is_not_called_log2_and_an_f_test_has_no_higher_group(stages):
    assert "log fold change, drug against control" in for_people(stages.table, stages, Presentation())
    any_group = stages.changed(spec=ModelSpec("group", ANY))
    table = for_people(any_group.table, any_group, LOG2)
    assert "F statistic" in table and "higher in" not in table
    assert table.set_index("gene").loc["g3", "log2 fold change, sham against control"] == pytest.approx(5, abs=0.4)


def test_the_finding_says_how_many_and_which(stages):
    how_many, which, _ = finding(stages, STRICT, LOG2, [])
    assert how_many.startswith("3 genes change in “drug” against “control”") and how_many.endswith("2 up and 1 down.")
    assert which == "The evidence is strongest for “g0” and “g1” (up), and for “g2” (down)."
    assert "none of the 150 genes tested passes" in finding(stages, Thresholds(0.01, 20), LOG2, [])[1]


def test_the_report_has_its_name_and_parts_and_asks_nothing_of_its_reader(stages):
    text = text_of(to_report(stages, STRICT, title="Drug <b>trial", presentation=LOG2))
    assert "<h1>Drug &lt;b&gt;trial</h1>" in text
    assert re.findall(r"<h2[^>]*>(.*?)</h2>", text) == ["Samples", "Genes", "Pathways", "Open warnings", "Methods"]
    assert "Of 12 samples, 8 were used." in text and "Each point is a sample, coloured by “group”." in text
    (warning,) = stages.diagnostics(Thresholds())
    assert warning.advice and warning.finding in text and warning.advice not in text


def test_weights_and_controls_are_shown_where_they_are_used(stages):
    assert not list(weight_and_control_plots(stages, Presentation()))
    values = np.random.default_rng(0).normal(8, 0.2, (260, 12))
    values[:20, 4:8] -= 1
    study = lc.Study(pd.DataFrame(values, columns=stages.study.samples.index), stages.study.samples)
    used = Stages(study, stages.settings).changed(controls=tuple(study.expression.index[:20]), sample_weights=True)
    weights, levels = weight_and_control_plots(used, Presentation())
    means = levels.data.groupby("group")["level"].mean()
    assert means["drug"] - means["control"] == pytest.approx(-1, abs=0.1)
    text = text_of(to_report(used, STRICT, title=""))
    assert "<h1>“drug” against “control” (column “group”)</h1>" in text
    assert "normalised on 20 control genes" in text and "A sample with half the weight" in text
    plain = used.changed(sample_weights=False).table
    found = (plain["fdr"] <= STRICT.fdr) & (plain["effect"].abs() >= STRICT.effect)
    assert f"Without weights, the count is {found.sum()} genes" in text
    assert "not used" not in weights.caption

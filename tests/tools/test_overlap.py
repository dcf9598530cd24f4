from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.overlap import overlap_plot
from leapp_core.plotting.render.chart import Points, Words
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.overlap import (
    Direction,
    EarlierDesign,
    OverlapChoice,
    find_overlap,
    region_list,
    regions_table,
    sample_warnings,
    shared_genes,
    stages_for_lists,
)
from leapp_core.tools.pairwise import Scheme, compare_pairwise, comparisons_of, difference, schemes_for

STRICT = Thresholds(0.01, 2)
# How many genes go each way in a, b, c and d against the control.
PLANTED = {(1, 0, 0, 0): 9, (-1, 0, 0, 0): 2, (0, 1, 0, 1): 7, (1, -1, 0, 0): 3, (1, 1, 1, 1): 5, (0, 0, -1, 0): 4}
SIGNS = np.repeat(list(PLANTED), list(PLANTED.values()), axis=0)


@pytest.fixture(scope="module")
def stages(make_study):
    values = np.random.default_rng(0).normal(8, 0.2, (200, 15))
    values[: len(SIGNS), 3:] += 5 * np.repeat(SIGNS, 3, axis=1)
    study = make_study(values, group=np.repeat(["control", "aa", "bb", "cc", "dd"], 3))
    return Stages(study, Settings(ModelSpec("group", ("aa", "control")), method="raw", scale="log"))


@pytest.fixture(scope="module")
def results(stages):
    return compare_pairwise(stages, Scheme())


def overlap_of(results, lists, only=None):
    return find_overlap(results, STRICT, OverlapChoice(Scheme(), tuple(results.fdr)[:lists], only))


def test_each_region_holds_the_genes_planted_in_it(stages, results):
    overlap = overlap_of(results, 4)
    table = regions_table(overlap)
    assert list(table) == [
        *(f"{level} against control" for level in ("aa", "bb", "cc", "dd")),
        "up",
        "down",
        "opposite",
    ]
    assert table.to_numpy().tolist() == [
        [1, 0, 0, 0, 9, 2, 0],
        [0, 1, 0, 1, 7, 0, 0],
        [1, 1, 1, 1, 5, 0, 0],
        [0, 0, 1, 0, 0, 4, 0],
        [1, 1, 0, 0, 0, 0, 3],
    ]
    genes = shared_genes(stages.study, overlap, "change", 0b0011)
    assert set(genes["gene"]) == {"g18", "g19", "g20"}
    assert set(genes["found_in"]) == {"aa against control; bb against control"}
    np.testing.assert_allclose(genes["change, bb against control"], -5, atol=0.5)
    assert len(shared_genes(stages.study, overlap, "change")) == len(SIGNS)


def test_with_one_direction_an_opposite_gene_is_in_one_list_only(results):
    assert regions_table(overlap_of(results, 2, Direction.UP)).to_numpy().tolist() == [[1, 0, 12], [0, 1, 7], [1, 1, 5]]


def test_the_venn_diagram_writes_each_count_where_a_click_gives_its_region(results):
    marks = overlap_plot(overlap_of(results, 3), "change").panels[0].marks
    paving, words = (next(mark for mark in marks if isinstance(mark, kind)) for kind in (Points, Words))
    places = zip(words.x[:7], words.y, words.texts, strict=False)
    written = {paving.ids[np.hypot(paving.x - x, paving.y - y).argmin()]: text for x, y, text in places}
    assert written == {1: "9 up\n2 down", 2: "7 up", 3: "3 opposite", 4: "4 down", 5: "0", 6: "0", 7: "5 up"}


def test_the_upset_plot_has_a_bar_over_the_dots_of_each_region(results):
    bars, dots = overlap_plot(overlap_of(results, 4), "change").panels
    assert next(mark for mark in bars.marks if isinstance(mark, Words)).texts == ["11", "7", "5", "4", "3"]
    marked = [mark for mark in dots.marks if isinstance(mark, Points)][-1]
    assert [marked.y[marked.x == bar].tolist() for bar in range(5)] == [[0], [1, 3], [0, 1, 2, 3], [2], [0, 1]]


def test_the_test_offered_for_two_lists_measures_the_difference_of_their_effects(make_study):
    sheet = {"group": np.tile(np.repeat(["control", "treated"], 3), 2), "genotype": np.repeat(["wt", "ko"], 6)}
    study = make_study(np.random.default_rng(0).normal(8, 1, (60, 12)), **sheet)
    stages = Stages(study, Settings(ModelSpec("group"), method="raw", scale="log"))
    (scheme,) = schemes_for(stages)
    spec = difference(study.samples, *compare_pairwise(stages, scheme).fdr)
    means = study.expression.T.groupby([sheet["genotype"], sheet["group"]]).mean().T
    expected = (means["ko", "treated"] - means["ko", "control"]) - (means["wt", "treated"] - means["wt", "control"])
    found = stages.changed(spec=spec).table.set_index("gene")["effect"]
    pd.testing.assert_series_equal(found[expected.index], expected, check_names=False)


def test_one_list_is_no_overlap(results):
    with pytest.raises(lc.InputError, match="two comparisons or more"):
        overlap_of(results, 1)


def test_a_noisy_sample_is_named_for_the_list_that_it_shortens(stages):
    values = stages.study.expression.copy()
    values["s006"] += np.random.default_rng(1).normal(0, 1.5, len(values))
    overlap = overlap_of(compare_pairwise(Stages(lc.Study(values, stages.study.samples), stages.settings), Scheme()), 3)
    (warning,) = sample_warnings(overlap)
    assert warning.startswith("For “bb” against “control”: “s006” has")
    assert warning in overlap_plot(overlap, "change").caption


def test_a_crowded_upset_plot_keeps_the_picked_region_and_that_of_all_lists(results, monkeypatch):
    monkeypatch.setattr("leapp_core.plotting.overlap.MAX_REGIONS", 3)
    chart = overlap_plot(overlap_of(results, 4), "change", picked=0b0011)
    assert {0b0001, 0b1111, 0b0011} == {each for mark in chart.marks if mark.ids is not None for each in mark.ids}
    assert "Not drawn: 2 smaller bars, with 11 genes." in chart.caption


def test_a_regions_list_has_the_genes_that_its_comparisons_tested_as_background(stages, results):
    ids = stages.study.genes.index
    second = list(results.fdr)[1]
    untested = np.where(np.arange(200) < 150, results.fdr[second], np.nan)
    overlap = overlap_of(replace(results, fdr={**results.fdr, second: untested}), 2)
    down = region_list(stages.study, overlap, 0b01, Direction.DOWN)
    assert (set(down.genes), len(down.background)) == (set(ids[9:11]), 200)
    both = region_list(stages.study, overlap, 0b11)
    assert (set(both.genes), list(both.background)) == (set(ids[18:26]), list(ids[:150]))


def test_the_lists_stay_while_a_test_of_two_of_them_is_the_comparison(stages, results):
    direct = difference(stages.study.samples, *list(results.fdr)[:2])
    choice = OverlapChoice(Scheme(), earlier=EarlierDesign(stages.settings.spec, None, direct))

    def lists(spec):
        return comparisons_of(stages_for_lists(stages.changed(spec=spec), choice), Scheme())

    assert lists(direct) == list(results.fdr)
    left_out = tuple(stages.study.samples.index[:1])
    assert lists(replace(direct, exclude=left_out)) == [replace(spec, exclude=left_out) for spec in results.fdr]
    assert {spec.contrast[1] for spec in lists(replace(direct, contrast=("aa", "dd")))} == {"dd"}


@pytest.mark.parametrize(("name", "offered"), [("replicate", False), ("Bio_Rep", False), ("replication_stress", True)])
def test_a_replicate_number_is_no_column_to_compare_within(make_study, name, offered):
    values = np.random.default_rng(0).normal(8, 0.2, (50, 8))
    study = make_study(values, group=np.repeat(["control", "aa"], 4), **{name: ["r1", "r2"] * 4})
    stages = Stages(study, Settings(ModelSpec("group", ("aa", "control")), method="raw", scale="log"))
    assert (Scheme(None, name) in schemes_for(stages)) == offered

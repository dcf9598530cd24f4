"""Every sentence of the methods paragraph is true of the analysis that it was written for."""

import re
from dataclasses import replace

import numpy as np
import pytest

from leapp_core.export.methods_text import methods_text
from leapp_core.export.references import OUR_METHODS
from leapp_core.settings import Thresholds
from leapp_core.stats.factors.methods import ALL_METHODS
from tests.stages import stages_of


def text(study, primary="group", **options):
    return methods_text(stages_of(study, primary, **options), Thresholds()).paragraph


def test_a_covariate_with_no_part_is_not_listed(planted, make_study):
    said = text(make_study(planted(), site=["x"] * 16, sex=["f", "m"] * 8), covariates=["site", "sex"])
    assert "adjusting for “sex” and for the hidden factors" in said
    assert "site" not in said


def test_the_filter_is_stated_only_if_it_removed_genes(planted, make_study):
    counts = np.round(1.3 ** planted() * 100)
    assert "filter" not in text(make_study(counts))
    counts[:7] = 1
    assert "removed 7 genes that did not have about 10 reads in 8 samples" in text(make_study(counts))


def test_zeros_gap_filling_and_clipping(planted, make_study):
    values = 1000 * 2 ** planted()
    values[np.arange(500), np.arange(500) % 16] = 0
    said = text(make_study(values))
    assert "500 zero or negative values had to be treated as missing" in said
    assert "gaps filled" in said
    assert "gaps filled" not in text(make_study(values), method="raw")
    beta = 1 / (1 + np.exp(4 - planted() / 2))
    beta[0, :3] = 0
    assert "3 beta values had to be moved in" in text(make_study(beta))


@pytest.mark.parametrize(
    ("scale", "true", "words"),
    [
        (0.9, 0, "theoretical t distribution, since"),
        (1.4, 0, "from their median,"),
        (1.4, 600, "from a scale mixture of t distributions,"),
    ],
)
def test_the_null_scale_is_credited_to_its_source(scale, true, words, make_study):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(3000, 16))
    contrast = np.repeat([-0.25, 0.25], 8)
    values += np.outer((scale - 1) * values @ contrast + (np.arange(3000) < true) * rng.normal(0, 9, 3000), contrast)
    assert words in text(make_study(values + rng.normal(8, 1, (3000, 1))), rank=0, null="empirical", scale="log")


def test_the_trend_is_credited_only_where_there_is_one(planted, make_study):
    values = planted()
    assert "Law et al. 2014; Phipson et al. 2016" in text(make_study(values))
    assert "toward a common value" in text(make_study(values - values.mean(axis=1, keepdims=True)))
    assert "moderated" not in text(make_study(values), moderate=False)


def test_the_defaults_figures_are_those_applied(golub):
    stages = stages_of(golub, "class")
    methods = methods_text(stages, Thresholds())
    ours, limma = (set(each.table.query("fdr <= 0.1")["gene"]) for each in (stages, stages.changed(method="raw")))
    assert f"This gave {len(ours)} genes." in methods.paragraph
    assert f"gave {len(limma)}; the two lists shared {len(ours & limma)}." in methods.paragraph
    assert "random contrasts of the residuals" in methods.paragraph
    assert "divided" not in methods.paragraph
    cited = re.findall(r"[(;] ?([A-Z][^();]*? \d{4})", methods.paragraph)
    (own,) = [reference for reference in methods.references if "docs/methods.md" in reference]
    assert own.startswith(OUR_METHODS) and f"({OUR_METHODS})" in methods.paragraph
    assert sorted(set(cited)) == [re.match(r".*? \d{4}", each)[0] for each in methods.references if each != own]


def test_a_method_without_a_citation_is_named_by_its_label(planted, make_study, monkeypatch):
    monkeypatch.setitem(ALL_METHODS, "sva", replace(ALL_METHODS["sva"], citation=""))
    assert "Hidden factors were estimated by SVA;" in text(make_study(planted()), method="sva", rank=1)

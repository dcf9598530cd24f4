from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

import leapp_core as lc
from leapp_core.settings import ModelSpec, Thresholds
from leapp_core.tools import method_comparison as comparison
from leapp_core.tools.hidden_factors import adjusted, associate, top_loadings
from leapp_core.tools.quality import check_samples, principal_components
from leapp_core.tools.selection import headline, not_found_sentence, pasted_terms, search, within

TABLE = pd.DataFrame(
    {
        "gene": ["e1", "e2", "e3", "e3 (2)", "e5"],
        "symbol": ["TP53", "TP53BP1", "A;B", None, "HLA*01"],
        "description": ["tumour protein", "", "", "", ""],
        "effect": [2, -1, 0.2, 0.1, np.nan],
        "p_value": [1e-9, 1e-4, 1e-3, 0.5, np.nan],
        "fdr": [1e-8, 0.01, 0.02, 0.5, np.nan],
        "note": ["", "", "", "", "not tested: no values"],
    }
)


@pytest.mark.parametrize(
    ("query", "genes", "unmatched"),
    [
        ("tp53", ["e1", "e2"], ()),
        ("Tumour prot", ["e1"], ()),
        ("a*0", ["e5"], ()),
        ("TP53, b\nnope", ["e1", "e3"], ("nope",)),
        ("tp53 e3", ["e1", "e3", "e3 (2)"], ()),
        ("not tested", ["e5"], ()),
        ("(", ["e3 (2)"], ()),
        (";;", [], ()),
    ],
)
def test_search(query, genes, unmatched):
    found = search(TABLE, query)
    assert (TABLE["gene"][found.rows].tolist(), found.unmatched) == (genes, unmatched)


NAMES = ["TP53I3", "PARP1", "Dl", "dl", "AR", "TP53", "XIST", "citric acid", "2,3-butanediol", "5'-AMP", "ADP-2'"]
NAMED = pd.DataFrame({"gene": [f"e{row}" for row in range(len(NAMES))], "symbol": NAMES})


@pytest.mark.parametrize(("query", "first"), [("tp53", ["TP53"]), ("AR", ["AR"]), ("dl", ["dl", "Dl"]), ("TP5", [])])
def test_an_exact_symbol_comes_first(query, first):
    assert [NAMES[row] for row in search(NAMED, query).exact] == first


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("XIST, AR\nTP53, nope", ("XIST", "AR", "TP53", "nope")),
        # A one-line box turns the line break into a space.
        ("XIST, AR TP53, nope", ("XIST", "AR", "TP53", "nope")),
        ("\"XIST\" “AR”\t'TP53';;nope\r\n", ("XIST", "AR", "TP53", "nope")),
        ("['XIST', 'citric acid']", ("XIST", "citric acid")),
        ("Citric acid,2,3-butanediol 5'-AMP ADP-2' AR", ("Citric acid", "2,3-butanediol", "5'-AMP", "ADP-2'", "AR")),
    ],
)
def test_a_pasted_list_is_parted_by_any_mix_of_signs_but_names_stay_whole(text, terms):
    assert pasted_terms(NAMED, text) == terms
    assert search(NAMED, text).unmatched == tuple(term for term in terms if term == "nope")


def test_a_miss_names_genes_without_a_symbol_as_a_cause_only_if_there_are_any():
    def sentence(*ids):
        return not_found_sentence(lc.Study(pd.DataFrame(1.0, ids, ["a", "b"])), ["Xist"])

    assert "1 gene has only an id, such as “ENSG00000000001”" in sentence("ENSG00000141510", "ENSG00000000001")
    assert sentence("TP53", "BRCA1") == sentence("alanine", "citric acid") == "Not in this study: “Xist”."


def test_an_outline_selects_what_is_inside():
    assert within(TABLE, ((-2, 2), (-2, 10), (3, 10), (3, 2))).tolist() == [True, True, True, False, False]
    assert within(TABLE, ((-3, 0), (3, 0), (0.2, 4))).tolist() == [False, False, True, True, False]


def test_the_headline_counts_under_both_thresholds(simulated):
    stages = SimpleNamespace(table=TABLE, design=simulated.design, assumption_reason=None)
    assert headline(stages, Thresholds(0.05, 0.5)) == (
        "2 genes change in “treated” against “control” (column “treatment”) at 5% FDR with a change of at least 0.5: "
        "1 up and 1 down."
    )


def test_an_odd_sample_is_flagged_and_a_small_group_is_not(planted, make_study):
    values, rng = planted(rank=0), np.random.default_rng(1)
    values[:, :2] += rng.normal(0, 4, (500, 1))
    assert check_samples(make_study(values), scale="log").outliers == {}
    values[:, 7] += rng.normal(0, 3, 500)
    quality = check_samples(make_study(values), scale="log")
    assert list(quality.outliers) == ["s007"]
    np.testing.assert_allclose(quality.correlation, np.corrcoef(values.T))


def test_components_agree_with_scikit_learn(planted):
    values, pca = planted(), PCA(2, svd_solver="full")
    ours = principal_components(values)
    np.testing.assert_allclose(abs(ours.scores), abs(pca.fit_transform(values.T)))
    np.testing.assert_allclose(ours.variance_shares, pca.explained_variance_ratio_)


def test_the_batch_is_pointed_out_until_it_is_in_the_model(simulated):
    (lead,) = associate(simulated).leads
    expected = simulated.factor_table["factor_1"].corr(simulated.study.samples["batch"] == "B") ** 2
    assert (lead.factor, lead.column, lead.share) == (1, "batch", pytest.approx(expected))
    assert associate(simulated.changed(spec=ModelSpec("treatment", covariates=("batch",)))).leads == ()


def test_adjusted_values_differ_between_groups_by_the_effect(simulated):
    values, treated = adjusted(simulated, slice(None)), simulated.design.primary == 1
    np.testing.assert_allclose(values[:, treated].mean(1) - values[:, ~treated].mean(1), simulated.effects, atol=1e-10)
    np.testing.assert_allclose(values.mean(1), simulated.prepared.values.mean(1))


def test_loadings_are_the_factors_coefficients(simulated):
    model = np.column_stack([simulated.factors.values, simulated.design.primary, np.ones(24)])
    expected = pd.Series(np.linalg.lstsq(model, simulated.prepared.values.T)[0][1], simulated.study.genes.index)
    top = top_loadings(simulated)[1]
    assert top["gene"].tolist() == expected.abs().nlargest(25).index.tolist()
    np.testing.assert_allclose(top["loading"], expected[top["gene"]])


def test_the_comparison_holds_each_methods_own_result(simulated):
    found = comparison.compare_all(simulated.changed(method="raw", rank=3))
    table = comparison.all_methods_table(simulated, found).set_index("gene")
    tops = {}
    for method in ("leapp", "sva", "eigenstrat", "raw"):
        alone = lc.analyze(simulated.study, "treatment", method=method, rank=3).table
        np.testing.assert_array_equal(table[f"{method}_p_value"][alone["gene"]], alone["p_value"])
        tops[method] = set(alone["gene"][:50])
    assert comparison.top_overlap(found, 50)["LEAPP"]["limma"] == len(tops["leapp"] & tops["raw"])


def test_stability_is_the_share_of_ranks_at_which_a_gene_stays(simulated):
    tops = [set(lc.analyze(simulated.study, "treatment", rank=rank).table["gene"][:50]) for rank in range(6)]
    found = comparison.across_ranks(simulated)
    by_gene = comparison.stability_by_gene(simulated, found, top=50)
    assert by_gene["stays_on_top"].tolist() == pytest.approx(
        [np.mean([gene in top for top in tops]) for gene in by_gene["gene"]]
    )
    assert comparison.stability_by_rank(found, 2, top=50, thresholds=Thresholds())["kept"].tolist() == [
        len(top & tops[2]) / 50 for top in tops
    ]

"""`leapp_core.plot`: the app's figures, from what a Python user holds."""

import gc
import weakref
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

import leapp_core as lc


@pytest.fixture(scope="module")
def study():
    whole = lc.load_example("simulated")
    genes = pd.DataFrame(
        {"symbol": ["TWICE", "TWICE", *(f"S{at}" for at in range(2, 600))]}, whole.expression.index[:600]
    )
    return lc.Study(whole.expression[:600], whole.samples, genes)


@pytest.fixture(scope="module")
def result(study):
    return lc.analyze(study, "treatment", rank=2, confounding="confounded")


@pytest.mark.parametrize("options", [{}, {"method": "sva"}, {"rank": 2, "keep_factors": [1]}, {"contrast": "any"}])
@pytest.mark.parametrize("draw", [lc.plot.volcano, lc.plot.ma])
def test_the_points_are_the_results_own_numbers(draw, options, study):
    result = lc.analyze(study, "treatment", **options)
    drawn = draw(result).data.set_index("gene").loc[result.table["gene"]]
    for column in ("effect", "p_value", "fdr"):
        np.testing.assert_allclose(drawn[column], result.table[column], rtol=1e-9)


def test_the_caption_counts_under_the_cut_offs_given(result):
    called = result.table.query("fdr <= 0.01 and abs(effect) >= 1")
    assert 0 < len(called) < (result.table["fdr"] <= 0.1).sum()
    assert f"the {len(called)} that are significant" in lc.plot.volcano(result, fdr=0.01, effect=1).caption


def test_a_gene_is_found_by_its_symbol_and_drawn_with_its_own_values(study, result):
    drawn = lc.plot.gene(result, "s7").data.set_index("sample")
    np.testing.assert_allclose(drawn["before"], study.expression.iloc[7][drawn.index])


def test_a_studys_pca_is_scikit_learns(study):
    drawn = lc.plot.pca(study, colour_by="batch").data
    expected = PCA(2).fit_transform(study.expression.T)
    assert abs(np.corrcoef(drawn["component_1"], expected[:, 0])[0, 1]) > 0.999999
    assert drawn["group"].tolist() == study.samples["batch"].astype(str).tolist()


def test_the_other_figures_show_what_was_asked_for(result):
    assert len(lc.plot.factor_correlation(result).data) == 2
    assert "suggests 2 hidden factors" in lc.plot.scree(result).caption
    assert set(lc.plot.pca(result, colour_by="batch").data["group"]) == set(result._source[0].samples["batch"])
    assert set(lc.plot.heatmap(result, 5).data["gene"]) == set(result.table["gene"][:5])
    assert lc.plot.heatmap(result, ["S3", "TWICE"], columns=["batch"]).data["gene"].nunique() == 3
    best = "\t".join(result.table.query("effect > 0 and symbol != 'TWICE'")["symbol"][:15])
    assert lc.plot.gene_sets(result, BytesIO(f"Best\t\t{best}\n".encode())).data["direction"].tolist() == ["up"]


def test_a_figure_is_saved_at_a_columns_width_and_shown_in_a_notebook(result, tmp_path):
    figure = lc.plot.volcano(result, top=0, label=["S9"])
    figure.save(tmp_path / "v.SVG", width_mm=183)
    svg = (tmp_path / "v.SVG").read_text(encoding="utf-8")
    assert f'width="{183 / 25.4 * 72:.3f}'[:-1] in svg and ">S9<" in svg
    assert figure._repr_png_()[0].startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda result: lc.plot.volcano(result.table), "what `analyze` returned"),
        (lambda result: lc.plot.volcano(result, fdr=5), "such as 0.05"),
        (lambda result: lc.plot.ma(result, label=["S9", "NOPE"]), "“NOPE”"),
        (lambda result: lc.plot.gene(result, "TWICE"), "several rows"),
        (lambda result: lc.plot.heatmap(result, 500), "1 to 100"),
        (lambda result: lc.plot.heatmap(result, []), "1 to 100"),
        (lambda result: lc.plot.pca(result, colour_by="nope"), "“nope”"),
        (lambda result: lc.plot.pca(result, scale="counts"), "analyse again"),
        (lambda result: lc.plot.scree(result).save("scree.jpg"), ".pdf, .svg or .png"),
        (lambda result: lc.plot.scree(result).save("scree.pdf", 100), "89 or 183"),
        (lambda result: lc.plot.factor_correlation(lc.analyze(result._source[0], "treatment", rank=0)), "no hidden"),
    ],
)
def test_a_wrong_argument_gets_a_remedy(draw, message, result):
    with pytest.raises(lc.InputError, match=message):
        draw(result)


def test_the_fitted_model_is_let_go_with_its_result(study):
    result = lc.analyze(study, "treatment")
    lc.plot.scree(result)
    fitted = weakref.ref(lc.plot._LAST_FIT[result])
    del result
    gc.collect()
    assert fitted() is None

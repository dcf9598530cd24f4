import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.annotation.set_collections import bundled_collection
from leapp_core.plotting.over_representation import over_representation_plot
from leapp_core.tools.factor_hints import factor_genes
from leapp_core.tools.gene_sets.choice import choose_sets
from leapp_core.tools.gene_sets.over_representation import GeneList, over_representation
from leapp_core.tools.gene_sets.search import sets_named
from tests.stages import stages_of

IDS = pd.Index([f"g{number}" for number in range(300)])
SETS = {"none": IDS[100:140], "some": IDS[15:45], "most": IDS[:12], "partly untested": [*IDS[18:22], *IDS[190:260]]}


@pytest.fixture(scope="module")
def collection(gmt):
    return choose_sets(gmt(SETS)).load()


def test_the_p_values_are_those_of_phyper_among_the_tested_genes(named_study, collection):
    found = over_representation(named_study(IDS), GeneList(IDS[[*range(19, -1, -1), 250]], IDS[:200]), collection)
    table = found.table.set_index("set")
    assert list(table.index) == ["most", "some", "partly untested", "none"]
    assert (table["size"].tolist(), table["in_list"].tolist()) == ([12, 30, 14, 40], [12, 5, 2, 0])
    # In R: p <- phyper(c(12, 5, 2, 0) - 1, c(12, 30, 14, 40), 200 - c(12, 30, 14, 40), 20, lower.tail = FALSE)
    np.testing.assert_allclose(table["p_value"], [2.0624806e-14, 0.15948545, 0.4193316, 1], rtol=1e-6)
    # p.adjust(p, "BH")
    np.testing.assert_allclose(table["fdr"], [8.2499226e-14, 0.3189709, 0.5591088, 1], rtol=1e-6)
    assert table.loc["some", ["expected", "genes"]].tolist() == [3, "g19, g18, g17, g16, g15"]
    caption = over_representation_plot(found, 0.1, "a list").caption
    assert "20 genes against 200 tested genes, without 1 " in caption and "ignores the correlation" in caption


def test_a_gene_with_two_rows_counts_once(named_study, collection):
    study = named_study([f"probe{number}" for number in range(400)], symbol=np.repeat(IDS[:200], 2))
    found = over_representation(study, GeneList(study.genes.index[:40], study.genes.index), collection)
    assert (found.given, found.used, found.background, found.table["in_list"][0]) == (40, 20, 200, 12)


@pytest.mark.parametrize(("genes", "told"), [(IDS[250:], "none of the 200"), (IDS, "all of the 200")])
def test_a_list_with_nothing_to_compare_is_refused(named_study, collection, genes, told):
    with pytest.raises(lc.InputError, match=told):
        over_representation(named_study(IDS), GeneList(genes, IDS[:200]), collection)


def test_each_end_of_a_factor_lists_the_genes_that_go_that_way(named_study):
    study = named_study(IDS)
    batch = np.tile([3.0, -3.0], 6)
    loadings = np.repeat([1, -1, 0], [20, 20, 260])
    stages = stages_of(lc.Study(study.expression + np.outer(loadings, batch), study.samples), rank=1, scale="log")
    same_way = bool(stages.factors.values[:, 0] @ batch > 0)
    assert set(factor_genes(stages, 1, rising=same_way).genes) == set(IDS[:20])
    other_end = factor_genes(stages, 1, rising=not same_way)
    assert (set(other_end.genes), len(other_end.background)) == (set(IDS[20:40]), 300)


@pytest.mark.parametrize(
    ("name", "query", "wanted"),
    [
        ("hallmark", "epithelial-mesenchymal", ["HALLMARK_EPITHELIAL_MESENCHYMAL_TRANSITION"]),
        ("hallmark", "G2/M", ["HALLMARK_G2M_CHECKPOINT"]),
        ("hallmark", "NF-kB", ["HALLMARK_TNFA_SIGNALING_VIA_NFKB"]),
        ("hallmark", "genesis", [f"HALLMARK_{name}GENESIS" for name in ("ADIPO", "ANGIO", "MYO", "SPERMATO")]),
        ("hallmark", "cell cycle", []),
        ("hallmark", "(", []),
        ("reactome", "cell-cycle checkpoints", ["REACTOME_CELL_CYCLE_CHECKPOINTS"]),
    ],
)
def test_a_search_for_a_set_ignores_hyphens_and_case(name, query, wanted):
    assert sets_named(bundled_collection(name), query) == wanted

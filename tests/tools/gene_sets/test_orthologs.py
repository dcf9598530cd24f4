import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.annotation.bundled import SPECIES, human_orthologs, table
from leapp_core.annotation.set_collections import bundled_collection
from leapp_core.export.gene_sets import with_sets
from leapp_core.export.methods_text import methods_text
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.settings import Thresholds
from leapp_core.tools.gene_sets.enrichment import enrich_stages
from leapp_core.tools.gene_sets.wording import short_names
from tests.stages import stages_of

NAMED = {species.name: species for species in SPECIES}
# The catalytic core of the proteasome: PSMA1 to PSMA7 and PSMB1 to PSMB7 in human.
PROTEASOME = "PRE1 PRE2 PRE3 PRE4 PRE5 PRE6 PRE7 PRE8 PRE9 PRE10 PUP1 PUP2 PUP3 SCL1".split()


def raw_stages(study, *, legacy=False):
    return stages_of(study, method="raw").changed(legacy=legacy)


def first_ids(name, number=3000):
    return table(name)["id"].to_pylist()[:number]


@pytest.mark.parametrize(
    ("species", "gene", "human"),
    [
        ("mouse", "Trp53", "TP53"),
        ("mouse", "Actb", "ACTB"),
        ("mouse", "Ddx3y", "DDX3Y"),
        ("mouse", "Scd1", "SCD"),
        ("mouse", "Sept2", "SEPTIN2"),
        ("rat", "Ins2", "INS"),
        ("zebrafish", "sox9a", "SOX9"),
        ("zebrafish", "sox9b", "SOX9"),
        ("fly", "dl", "REL RELA RELB"),
        ("fly", "p53", "TP53 TP63 TP73"),
        ("worm", "let-60", "HRAS KRAS NRAS"),
        ("worm", "daf-16", "FOXO1 FOXO3 FOXO4 FOXO6"),
        ("yeast", "CDC28", "CDK1 CDK2 CDK3"),
        ("yeast", "SNF2", "SMARCA2 SMARCA4"),
        ("yeast", "STE2", ""),
        # Not even where a human gene has the name.
        ("yeast", "FOS", ""),
    ],
)
def test_known_orthologs(species, gene, human):
    assert human_orthologs(NAMED[species], pd.Series([gene])).tolist() == human.split()


@pytest.fixture(scope="module")
def yeast(named_study):
    symbols = lc.annotate(named_study(first_ids("yeast", None))).genes["symbol"]
    return raw_stages(named_study(symbols.index, 3.0 * symbols.isin(PROTEASOME).to_numpy()))


def test_a_yeast_complex_is_found_in_the_human_sets_and_each_gene_counts_once(yeast):
    found = enrich_stages(yeast, collection := bundled_collection("reactome"))
    best = found.table.iloc[0]
    assert best["direction"] == "up" and best["fdr"] < 0.01 and set(best["top_genes"].split(", ")) <= set(PROTEASOME)
    # Counted anew, with Python's sets. Many of these yeast genes stand for several human ones.
    names = lc.annotate(yeast.study).genes["symbol"].fillna(yeast.study.genes.index.to_series())
    pairs = human_orthologs(NAMED["yeast"], names)
    row = found.table.index[found.table["set"] == "REACTOME_GLYCOLYSIS"][0]
    members = collection.genes[collection.gene_of[collection.set_of == collection.names.index("REACTOME_GLYCOLYSIS")]]
    inside = pairs[pairs.isin(members)].index
    assert inside.has_duplicates and sorted(found.genes_of(row)) == sorted(set(inside))
    assert found.table["size"][row] == inside.nunique() and found.members.max() == 1
    assert set(found.genes) == set(pairs.index)


def test_notes_methods_and_figure_give_the_numbers(yeast):
    found = enrich_stages(yeast, bundled_collection("reactome"))
    mapped = f"{len(found.genes):,}"
    assert f"{mapped} of your 6,399 tested yeast genes" in found.notes[0]
    methods = with_sets(methods_text(yeast, Thresholds()), found, 0.1)
    assert f"{mapped} of 6,399 yeast genes" in methods.paragraph and "2024-04-27" in methods.paragraph
    assert any(text.startswith("Wright et al. 2005") for text in methods.references)
    sets = found.table.head(3).assign(fdr=[3.2e-7, 0.0334, 0.5], size=[12, 1200, 40])
    columns = [list(panel.y.ticks.values()) for panel in sets_plot(found, sets, 0.1).panels if panel.y.far]
    assert columns == [["FDR"], ["Genes"], ["3e-07", "0.033", "0.5"], ["12", "1,200", "40"]]
    assert short_names(found, pd.Series(["REACTOME_RRNA_PROCESSING"])).tolist() == ["rRNA processing"]


def entrez_with_gaps(named_study):
    genes = table("mouse-entrez").to_pandas()[::4]
    return named_study(genes["id"], symbol=np.where(np.arange(len(genes)) % 3, genes["symbol"], None))


# Reactome's table from release 1.1.0 itself: its length, the sum of its sizes, and its smallest p-value.
@pytest.mark.parametrize(
    ("ids", "sets", "sizes", "p_value"),
    [
        ("human", 475, 14372, 0.01216765002823913),
        ("mouse", 489, 14378, 0.013181066869166608),
        ("zebrafish-1.1", 405, 11405, 0.00670918360549599),
        (None, 365, 9582, 0.0015829930619959116),
    ],
)
def test_an_analysis_of_release_1_1_keeps_its_sets(named_study, ids, sets, sizes, p_value):
    study = named_study(first_ids(ids)) if ids else entrez_with_gaps(named_study)
    found = enrich_stages(raw_stages(study, legacy=True), bundled_collection("reactome"))
    assert (len(found.table), found.table["size"].sum()) == (sets, sizes)
    assert found.table["p_value"][0] == pytest.approx(p_value, rel=1e-9)
    assert found.collection.bundled.version == "from MSigDB 7.5.1"


@pytest.mark.parametrize("ids", ["fly", "mouse-entrez"])
def test_what_release_1_1_refused_is_tested_through_orthologs(named_study, ids):
    found = enrich_stages(raw_stages(named_study(first_ids(ids)), legacy=True), bundled_collection("hallmark"))
    assert found.across.mapped == len(found.genes) > 1000

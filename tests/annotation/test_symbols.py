import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.annotation.bundled import DATA, SPECIES, current_symbols, table
from leapp_core.annotation.identity import identify
from leapp_core.annotation.symbols import with_symbols
from leapp_core.export.delimited import to_rnk
from leapp_core.tools.selection import labels, search


def symbols(study):
    return lc.annotate(study).genes["symbol"].fillna("").tolist()


@pytest.mark.parametrize(
    ("gene", "symbol", "species"),
    [
        ("ENSG00000120129", "DUSP1", "human"),
        ("ENSG00000141510.18", "TP53", "human"),
        ("ENSG00000182378.14_PAR_Y", "PLCXD1", "human"),
        ("gene:ENSG00000141510", "TP53", "human"),
        ("ENSMUSG00000059552.13", "Trp53", "mouse"),
        ("ENSRNOG00000010756", "Tp53", "rat"),
        ("ENSDARG00000037746", "actb1", "zebrafish"),
        ("ENSDARG00000103811", "agla", "zebrafish"),
        ("22059", "Trp53", "mouse"),
        ("24842", "Tp53", "rat"),
        ("30590", "tp53", "zebrafish"),
        ("2768677", "p53", "fly"),
        ("172981", "daf-16", "worm"),
        ("852457", "CDC28", "yeast"),
        ("830878", "FLC", "Arabidopsis"),
        ("2539869", "cdc2", "fission yeast"),
        ("FBgn0025111", "Ant2", "fly"),
        ("FBgn0036414", "nan", "fly"),
        ("WBGene00000912", "daf-16", "worm"),
        ("YOR290C", "SNF2", "yeast"),
        ("P04637", "TP53", "human"),
        ("P04637-2", "TP53", "human"),
        ("sp|P04637|P53_HUMAN", "TP53", "human"),
        ("A0A0Z9Z9Z9;P02768;P04637", "ALB", "human"),
    ],
)
def test_an_id_gets_its_symbol_and_species(study_of, gene, symbol, species):
    study = lc.annotate(study_of([gene]))
    assert study.genes["symbol"].to_dict() == {gene: symbol}
    assert identify(study.genes).species.name == species


def test_every_species_knows_its_own_ids_and_all_tables_stay_small(study_of):
    for species in SPECIES:
        ids = pd.Series(table(species.table)["id"].to_pylist()[::50])
        assert identify(study_of(ids).genes).species == species
    assert sum(file.stat().st_size for file in DATA.rglob("*")) < 15e6


def test_entrez_ids_are_known_but_row_numbers_are_not_taken_for_them(study_of):
    assert symbols(study_of([7157, 1843, 3576, 7503, 100133941])) == ["TP53", "DUSP1", "CXCL8", "XIST", "CD24"]
    some_rows = np.sort(np.random.default_rng(0).permutation(9000)[:3000]) + 1
    scattered = np.random.default_rng(0).permutation(60_000)[:12_000] + 1
    for numbers in (range(1, 200), range(20_000), some_rows, range(31_000, 40_000), range(12_000, 12_100), scattered):
        study = lc.annotate(study_of(numbers))
        assert study.genes["symbol"].count() == 0
        assert "not Entrez ids of" in study.notes[-1]


def test_entrez_ids_tell_the_species_although_most_of_them_are_unknown(study_of):
    known = table("worm-entrez")["id"].to_pylist()[::10]
    study = lc.annotate(study_of([*known, *range(913_180_000, 913_180_000 + 4 * len(known))]))
    assert identify(study.genes).species.name == "worm"
    assert f"To name the other {4 * len(known):,}" in study.notes[-1]


def test_entrez_ids_with_no_human_ortholog_are_named_when_symbols_are_added_and_not_later(study_of):
    mouse = study_of(["22059", "22373", "12993"])
    assert symbols(mouse) == ["Trp53", "Wap", "Csn1s2a"]
    # As an analysis that was saved without them holds its genes, and must match them to gene sets.
    assert identify(mouse.genes.assign(symbol=["Trp53", None, None])).official.count() == 1


def test_a_decoy_gets_no_symbol(study_of):
    assert symbols(study_of(["P04637", "REV__P04637", "P02768"])) == ["TP53", "", "ALB"]


def test_own_symbols_win_and_gaps_are_filled(study_of):
    ids = ["ENSG00000169429", "ENSG00000141510", "ENSG00000120129", "ENSG00000120129"]
    before = study_of(ids, gene_name=["IL8", None, "ENSG00000120129", "---"])
    after = lc.annotate(before)
    assert after.genes["symbol"].tolist() == ["IL8", "TP53", "DUSP1", "DUSP1"]
    assert after.expression.equals(before.expression)
    assert after.genes["gene_name"].equals(before.genes["gene_name"])
    assert list(before.genes.columns) == ["gene_name"]
    again = lc.annotate(after)
    assert again.genes.equals(after.genes) and again.notes == after.notes


def test_descriptions_headed_gene_name_are_no_symbols(study_of):
    assert symbols(study_of(["ENSG00000141510"], GENENAME=["tumor protein p53"])) == ["TP53"]


def test_probes_are_named_through_a_column_of_known_ids(study_of):
    assert symbols(study_of(["1_at", "2_at"], ENTREZ_GENE_ID=["7157", "1843 /// 7"])) == ["TP53", "DUSP1"]


def test_ids_that_are_symbols_need_no_new_column(study_of):
    study = study_of(["Trp53", "Xist", "Actb", "Actb"])
    assert with_symbols(study).genes.columns.empty
    assert symbols(study) == ["Trp53", "Xist", "Actb", "Actb"]
    assert identify(study.genes).species.name == "mouse"


@pytest.mark.parametrize(
    ("ids", "told"),
    [
        (["1007_s_at", "1053_at"], "none of the 2 ids.*probes.*annotation table"),
        (["ENST00000269305", "ENST00000239223"], "transcripts"),
        (["ENSOARG00020000001"], "species or an Ensembl release"),
        (["ENSG00000141510", "ENSG00000120129", "ENSMUSG00000059552"], "2 as human.*1 as mouse.*mixed.*of their own"),
        (["ENSG00000141510", "x", "y"], "Of 3 ids, we know 1 .*The other 2 .*annotation table"),
    ],
)
def test_doubtful_ids_get_counts_and_a_remedy_but_no_error(study_of, ids, told):
    assert pd.Series(lc.annotate(study_of(ids)).notes[-1]).str.contains(told, case=False).all()


def test_former_symbols_are_brought_up_to_date_only_where_that_is_sure():
    former = pd.Series(["SEPT2", "IL8", "Trp53", "H2AFZ", "COX2", "TP53"])
    assert current_symbols(former).tolist() == ["SEPTIN2", "CXCL8", "TP53", "H2AZ1", "COX2", "TP53"]


def test_no_table_is_opened_until_it_is_needed():
    script = "import leapp_core.datasets; from leapp_core.annotation.bundled import table; print(table.cache_info())"
    assert "currsize=0" in subprocess.check_output([sys.executable, "-c", script], text=True)


def test_symbols_label_and_are_found_whatever_else_the_table_has():
    genes = pd.DataFrame({"gene": ["e1", "e2"], "GENENAME": ["a phosphatase", "b"], "symbol": ["DUSP1", None]})
    assert labels(genes).tolist() == ["DUSP1", "e2"]
    assert search(genes, "dusp1").rows.tolist() == [True, False]


def test_rnk_holds_each_name_once_and_unnumbered():
    ranked = pd.DataFrame({"gene": ["TP53 (2)", "PC (16)", "TP53", "#A"], "statistic": [9.0, -3.0, 1.0, 0.5]})
    assert to_rnk(ranked) == b"TP53\t9\nA\t0.5\nPC (16)\t-3\n"
    ranked.insert(1, "symbol", ["DDR1 /// MIR4640", None, "DDR1", "B;C"])
    assert to_rnk(ranked) == b"DDR1\t9\nB\t0.5\n"

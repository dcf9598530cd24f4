import numpy as np
import pytest

import leapp_core as lc
from leapp_core.annotation.bundled import table

INTERFERON = (
    "MX1 OAS2 OAS3 IFIT2 IFIT3 ISG15 RSAD2 USP18 IRF7 STAT1 STAT2 XAF1 CMPK2 IFIH1 BST2 IFI44 IFI35 ISG20".split()
)


def sets_of(study, sets="hallmark"):
    return lc.enrich(lc.analyze(study, "group", method="raw"), sets)


def genes_of(species, symbols, others=1500):
    """Ids of the genes with these symbols, then of other named genes."""
    known = table(species).to_pandas().query("symbol != ''")
    wanted = known["symbol"].str.upper().isin(symbols)
    return [*known[wanted].drop_duplicates("symbol")["id"], *known[~wanted]["id"].head(others)]


def test_pig_genes_meet_human_sets_by_symbol_and_the_notes_say_so(named_study):
    ids = genes_of("pig", INTERFERON)
    found = sets_of(named_study(ids, 3.0 * (np.arange(len(ids)) < len(ids) - 1500)))
    assert sorted(found["set"][:2]) == ["HALLMARK_INTERFERON_ALPHA_RESPONSE", "HALLMARK_INTERFERON_GAMMA_RESPONSE"]
    assert "pig genes were matched to them by symbol" in found.attrs["notes"][0]


def test_yeast_genes_take_a_gmt_file(named_study, gmt):
    ids = genes_of("yeast", ["SNF2", "CDC20"])
    assert sets_of(named_study(ids), gmt({"by name": ["SNF2", "cdc20", "CDC20"]}))["size"].tolist() == [2]
    assert sets_of(named_study(ids), gmt({"by id": ids[:7]}))["size"].tolist() == [7]


@pytest.mark.parametrize(
    "members",
    [["TP53", "IL8", "DUSP1"], ["7157", "3576", "1843"], ["ENSG00000141510.1", "ENSG00000169429", "ENSG00000120129"]],
)
def test_a_gmt_file_may_name_genes_in_another_way(named_study, gmt, members):
    ids = [f"{gene}.7" for gene in genes_of("human", ["TP53", "CXCL8", "DUSP1"], 200)]
    assert sets_of(named_study(ids), gmt({"three": members}))["size"].tolist() == [3]


def test_fly_genes_that_differ_in_case_stay_apart(named_study, gmt):
    ids = genes_of("fly", [], 200)
    study = named_study(ids, 5.0 * (np.arange(200) % 2), symbol=["bb", "Bb", "cc", "Cc", *ids[4:]])
    found = sets_of(study, gmt({"small": ["bb", "cc"], "capital": ["Bb", "Cc"]})).set_index("set")
    assert found["direction"].to_dict() == {"capital": "up", "small": "down"}


def test_a_gene_with_several_probes_counts_once(named_study, gmt):
    symbols = ["A"] * 30 + [f"G{number}" for number in range(170)]
    found = sets_of(named_study([f"p{n}" for n in range(200)], symbol=symbols), gmt({"few": ["A", "A", "G1"]}))
    assert found["size"].tolist() == [2]
    assert "29 rows were left out" in found.attrs["notes"][-1]


def test_many_genes_without_a_symbol_get_a_note(named_study):
    found = sets_of(named_study([*genes_of("human", INTERFERON), *(f"spike{number}" for number in range(300))]))
    assert found.attrs["notes"][-1].startswith("300 tested genes without a symbol")


def test_of_mixed_species_only_the_commonest_is_used(named_study):
    mouse = genes_of("mouse", INTERFERON, 100)
    ids = [*mouse, *genes_of("human", INTERFERON)]
    found = sets_of(named_study(ids, 3.0 * (np.arange(len(ids)) < len(INTERFERON))))
    assert found["fdr"].min() > 0.1
    assert f"another species: {len(mouse)} tested genes" in " ".join(found.attrs["notes"])


def test_sets_that_hardly_match_are_refused_with_counts_and_a_remedy(named_study, gmt):
    study = named_study([f"{number}_at" for number in range(300)])
    with pytest.raises(lc.InputError, match=r"0 of your 300 tested genes.*4,383 in Hallmark.*“0_at”.*annotation table"):
        sets_of(study)
    with pytest.raises(lc.InputError, match=r"2 of your 300 tested genes are among the 32 in “own.gmt”"):
        sets_of(study, gmt({"a": ["1_at", "2_at", *(f"x{number}" for number in range(30))]}))
    with pytest.raises(lc.InputError, match="None of its 2 sets has at least 2"):
        sets_of(study, gmt({"one": ["1_at"], "all": list(study.genes.index)}))

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import leapp_core as lc
from leapp_core._utils.short_names import cut, shorten
from leapp_core._utils.words import in_terms
from leapp_core.io import Upload, read_uploads
from leapp_core.plotting.presentation import guess_presentation


@pytest.mark.parametrize(
    ("pattern", "parts", "expected"),
    [
        ("/data/run7/star/{}/Aligned.sortedByCoord.out.bam", ["WT_1", "KO_2"], ["WT_1", "KO_2"]),
        ("treatment: airway cells, dexamethasone {} h", ["6", "24"], ["dexamethasone 6 h", "dexamethasone 24 h"]),
        ("cell type: peripheral blood T cells, CD4{}", ["+", "-"], ["CD4+", "CD4-"]),
        ("dose of the compound under study: {} mg", ["0.5", "0.25"], ["study: 0.5 mg", "study: 0.25 mg"]),
        ("liver_{}", ["wt", "ko"], ["liver_wt", "liver_ko"]),
    ],
)
def test_long_names_lose_what_they_share(pattern, parts, expected):
    assert shorten([pattern.format(part) for part in parts]) == expected


@given(st.lists(st.text("ab1 ./_-", min_size=1, max_size=12), min_size=1, max_size=8), st.booleans())
def test_names_that_differ_still_differ(middles, trim):
    names = [f"{'x' * 30}{middle}{'y' * 30}" for middle in middles]
    short = shorten(names, trim=trim)
    assert len(set(short)) == len(set(names)) == len(set(zip(names, short, strict=True)))
    assert max(map(len, short)) <= 28


def test_a_name_is_cut_between_words_where_it_has_some():
    name = "Sema4D induced cell migration and growth-cone collapse"
    assert cut(name, 42) == "Sema4D induced cell…growth-cone collapse"
    assert cut("abcdefghijklmnop", 8) == "abcd…nop"


def test_our_words_change_and_the_users_stay():
    said = in_terms("Genes in “gene A”: 1 gene, no gene set, no general rule.", "protein")
    assert said == "Proteins in “gene A”: 1 protein, no gene set, no general rule."


@pytest.mark.parametrize(
    ("heading", "pattern", "noun"),
    [
        ("id", "ENSG{:011}", "gene"),
        ("protein_coding", "g{}", "gene"),
        ("id", "P{:05}", "protein"),
        ("Protein", "x{}", "protein"),
        ("id", "HMDB{:07}", "metabolite"),
    ],
)
def test_the_file_tells_what_its_rows_are(planted, heading, pattern, noun):
    table = pd.DataFrame(planted(200, 6), pd.Index(map(pattern.format, range(200)), name=heading), list("abcdef"))
    reading = read_uploads(Upload("values.csv", table.to_csv().encode()), None)
    assert guess_presentation(reading.study, reading).noun == noun


def test_logarithms_are_called_log2_only_if_no_other_base_could_give_them(bladder):
    assert guess_presentation(bladder).effect_name("log") == "log2 fold change"
    for base in (np.e, 10):
        other = guess_presentation(lc.Study(bladder.expression / np.log2(base)))
        assert (other.effect_name("log"), other.effect_name("counts")) == ("log fold change", "log2 fold change")

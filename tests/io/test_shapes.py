"""Tables that lie either way round, or are long."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from leapp_core.io import Limits
from leapp_core.io.text import chunks

RANDOM = np.random.default_rng(2)
METABOLITES = ["alanine", "citrate", "glucose", "taurine", "lactate", "uric acid", "glycerol", "NAD"]
SYMBOLS = ["ABL1", "BRAF", "CDK4", "EGFR", "FLT3", "KRAS", "MYC", "NF1", "PTEN", "RB1", "TP53", "VHL"]


def frame(genes, samples=40, spread=0):
    values = RANDOM.normal(size=(len(genes), samples)) + RANDOM.normal(0, spread, (len(genes), 1))
    return pd.DataFrame(values.round(4), genes, [f"P{number}" for number in range(samples)])


@pytest.mark.parametrize(
    ("matrix", "gene_corner", "sample_corner"),
    [
        (frame(METABOLITES), "Metabolite", "Patient ID"),
        (frame(SYMBOLS, 130), "Hugo_Symbol", "SampleID"),
        (frame([f"ENSG{number:011}" for number in range(6)]), "", ""),
        (frame([f"f{number}" for number in range(12)], spread=8), "", ""),
        (frame(SYMBOLS).add_prefix("GSM").rename(columns=lambda name: name.replace("P", "")), "id", "id"),
    ],
)
def test_more_samples_than_genes_either_way_round(read, matrix, gene_corner, sample_corner):
    for text in (matrix.to_csv(index_label=gene_corner), matrix.T.to_csv(index_label=sample_corner)):
        expression = read(text).study.expression
        assert expression.index.tolist() == matrix.index.tolist()
        assert_array_equal(expression, matrix)


def test_a_table_that_shows_no_orientation_is_asked_about(read):
    text = frame([f"f{number}" for number in range(30)]).to_csv()
    (ambiguity,) = read(text).ambiguities
    assert "Also plausible: samples in rows." in ambiguity.sentence
    for alternative in ambiguity.alternatives:
        reading = read(text, **alternative.options)
        assert reading.study.expression.shape == (alternative.genes, alternative.samples)
        assert_array_equal(reading.study.expression, alternative.preview)
        assert not reading.ambiguities


def test_a_refusal_names_the_guess_that_the_rows_are_samples(read, refusal):
    text = "gene,s0,s1,s2,s3,s4\nfirst,0.5,1.5,2.5,3.5,4.5\n007,3,NA,0,NA,0\n1e5,0,0,NA,0,0\nNA,3,NA,0,NA,0\n"
    assert refusal(text).endswith("Its rows were taken for samples; if they are genes, set the orientation.")
    assert "taken for" not in refusal(text, orientation="samples-in-rows")
    assert read(text, orientation="genes-in-rows").study.expression.index.tolist() == ["first", "007", "1e5", "NA"]


def test_numeric_traits_among_the_columns(read):
    matrix = frame(METABOLITES, spread=5)
    traits = {"Muscle loss": np.arange(40) % 2, "Age": np.arange(40) + 30.5, "Group": ["a", "b"] * 20}
    study = read(pd.DataFrame(traits, matrix.columns).join(matrix.T).to_csv(index_label="Sample")).study
    assert_array_equal(study.expression, matrix)
    assert study.samples.to_dict("list") == {name: list(cells) for name, cells in traits.items()}


def test_samples_in_rows_are_named_by_a_column_that_does_not_repeat(read):
    rows = "".join(f"P{row // 2},s{row},{row}.5,{9 * row}.5\n" for row in range(9))
    study = read("Subject,Sample,alanine,citrate\n" + rows).study
    assert study.samples["Subject"].to_dict() == {f"s{row}": f"P{row // 2}" for row in range(9)}


def test_only_controls_may_share_a_name(read, refusal):
    text = "Sample ID,alanine,citrate\na,1,2\nb,3,4\nc,5,6\n{0},7,8\n{0},9,9\n"
    assert read(text.format("QC")).study.expression.columns.tolist() == ["a", "b", "c", "QC", "QC (2)"]
    assert "more than one sample called “d”" in refusal(text.format("d"))
    assert read(text.format("d"), "id,x\na,1\nb,2\nc,2\n").study.expression.shape == (2, 5)
    assert "more than one sample called “QC”" in refusal(text.format("QC"), "id,x\na,1\nb,2\nQC,2\n")


WIDE = pd.DataFrame(RANDOM.integers(100, 9999, (30, 4)), [f"g{row}" for row in range(30)], ["a_1", "a_2", "b_1", "b_2"])
LONG = WIDE.stack().rename_axis(["gene", "sample"]).rename("value").reset_index()


def csv(table):
    return table.to_csv(index=False)


@pytest.mark.parametrize("chunk", [150, 1 << 20])
def test_a_long_table_keeps_what_describes_genes_and_samples(read, monkeypatch, chunk):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", chunk)
    table = LONG.assign(symbol=LONG["gene"].str.upper(), diet=LONG["sample"].str[0], flag=LONG["value"] % 2 == 0)
    table.loc[9, "diet"] += " "
    study = read(csv(table.sort_values("sample", kind="stable").iloc[:-1])).study
    assert_array_equal(study.expression, WIDE.mask(WIDE.iloc[-1, -1] == WIDE))
    assert study.samples.to_dict("list") == {"diet": ["a", "a", "b", "b"]}
    assert study.genes.to_dict("list") == {"symbol": WIDE.index.str.upper().tolist()}


def test_a_sample_named_by_condition_and_replicate(read):
    table = LONG.assign(Condition=LONG["sample"].str[0], Replicate=LONG["sample"].str[-1]).drop(columns="sample")
    reading = read(csv(table))
    assert reading.study.expression.to_dict() == WIDE.to_dict()
    assert read(csv(table), **vars(reading.used)).study.expression.to_dict() == WIDE.to_dict()


def test_the_best_column_of_values_is_taken_and_the_others_offered(read):
    text = csv(LONG.rename(columns={"value": "Intensity"}).assign(iBAQ=LONG["value"] / 8, Peptides=3))
    assert_array_equal(read(text).study.expression, WIDE)
    assert_array_equal(read(text, quantity="iBAQ").study.expression, WIDE / 8)


def test_unnamed_keys_are_asked_about(read):
    text = csv(LONG.set_axis(["u", "v", "w"], axis=1))
    taken, other = read(text).ambiguities[0].alternatives
    assert_array_equal(read(text, **taken.options).study.expression, WIDE)
    assert_array_equal(read(text, **other.options).study.expression, WIDE.T)


def test_joined_files_of_one_sample_each(read):
    text = "".join(csv(part) for _, part in LONG.groupby("sample"))
    assert_array_equal(read(text).study.expression, WIDE)


def test_a_control_that_was_run_twice_is_set_aside(read):
    reading = read(csv(LONG) + "g0,QC,1\ng0,QC,2\n")
    assert_array_equal(reading.study.expression, WIDE)
    assert any("“QC”" in warning for warning in reading.warnings)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("g3,a_2,5\n", "more than one “value” for “g3” in the sample “a_2”"),
        ("g99,a_1,<LOD\n", "line 122"),
        ("g9,a,1,2\n", "4 cells"),
    ],
)
def test_faults_in_a_long_table(refusal, more, words):
    assert words in refusal(csv(LONG) + more)


@pytest.mark.parametrize(("limit", "most"), [("rows", 30), ("samples", 4), ("values", 120)])
def test_limits_hold_for_the_pivoted_table(read, refusal, limit, most):
    assert read(csv(LONG), limits=Limits(**{limit: most})).study.expression.shape == (30, 4)
    assert f"LEAPP_MAX_{limit.upper()}" in refusal(csv(LONG), limits=Limits(**{limit: most - 1}))


def test_repeated_annotation_does_not_make_a_table_long(read):
    text = WIDE.assign(family=["x", "y", "z"] * 10).rename(index={"g1": "g0"}).to_csv(index_label="gene")
    assert_array_equal(read(text).study.expression, WIDE)

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.annotation.bundled import table as bundled_table
from leapp_core.cli import main

TRUE = {f"g{i}" for i in range(60)}


def called(combined):
    return set(combined.table.loc[combined.table["fdr"] <= 0.1, "gene"])


def test_a_batch_in_one_study_gives_no_genes(invented, analysed):
    batched, other = analysed(invented(0, batch=2, biology=0), method="raw"), analysed(invented(2, biology=0))
    assert (batched.table["fdr"] <= 0.1).sum() > 400
    found = called(lc.combine({"batched": batched, "other": other}))
    # The batch hides or reverses about half of the true effects.
    assert len(found & TRUE) >= 25
    assert len(found - TRUE) <= 0.15 * len(found)


def test_each_study_counts_as_unconfounded_unless_the_user_has_answered(invented, analysed, clean):
    study = invented(0, batch=2)
    for options, used in (
        ({}, {"confounding": "unconfounded"}),
        ({"keep_factors": [2]},) * 2,
        ({"confounding": "confounded"},) * 2,
    ):
        table = lc.combine({"a": analysed(study, **options), "b": clean}).table.set_index("gene")
        expected = analysed(study, **used).table.set_index("gene")
        np.testing.assert_allclose(table["effect_a"], expected["effect"][table.index])
        np.testing.assert_allclose(table["p_value_a"], expected["p_value"][table.index])


def test_standardised_effects_are_metafors(reference):
    theirs = pd.read_csv(reference / "meta_analysis/smd.csv")
    values = theirs.filter(like="s.")
    sheet = pd.DataFrame({"group": np.repeat(list("abab"), [3, 3, 9, 5])}, values.columns)
    options = {"contrast": ("b", "a"), "scale": "log", "method": "raw", "moderate": False}
    results = {
        name: lc.analyze(lc.Study(values.iloc[:, columns], sheet), "group", **options)
        for name, columns in (("small", slice(6)), ("large", slice(6, None)))
    }
    ours = lc.combine(results, standardise=True).table.set_index("gene").loc[theirs.index.astype(str)]
    columns = ["effect", "std_error", "i_squared"]
    np.testing.assert_allclose(ours[columns], theirs[columns] / [1, 1, 100], atol=1e-6)
    plain = lc.combine(results).table.set_index("gene")
    np.testing.assert_allclose(ours["p_value"], plain["p_value"][ours.index])


def test_a_swapped_contrast_is_turned_and_swapped_labels_are_pointed_out(with_batch, clean, invented, analysed):
    expected = lc.combine({"a": with_batch, "b": clean})
    turned = lc.combine({"a": with_batch, "b": analysed(invented(2), ("healthy", "sick"))})
    pd.testing.assert_frame_equal(turned.table, expected.table)
    assert not turned.warnings
    wrong = lc.combine({"a": with_batch, "b": clean}, reverse={"b": True})
    assert "“healthy” stands for “sick”" in " ".join(wrong.notes)
    assert "“b” run against the rest" in wrong.warnings[0]


def test_a_gene_needs_two_studies_and_need_not_be_in_the_first(clean, invented, analysed):
    first = invented(6)
    results = {"a": analysed(lc.Study(first.expression[10:], first.samples)), "b": clean, "c": analysed(invented(7))}
    combined = lc.combine(results)
    table = combined.table.set_index("gene")
    assert table.loc[["g0", "g10"], "studies"].tolist() == [2, 3]
    assert combined.studies["matched"].tolist() == [590, 600, 600]
    figure = lc.plot.forest(combined, "g0")
    assert figure.data["effect"].tolist()[1:] == table.loc["g0", ["effect_b", "effect_c", "effect"]].tolist()
    assert figure.data["effect"].isna().tolist() == [True, False, False, False]


@pytest.fixture(scope="module")
def orthologs():
    """Mouse and human symbols that differ by more than their case, among others, with the human Ensembl ids."""
    pairs = bundled_table("mouse-orthologs").to_pandas().set_axis(["mouse", "human"], axis=1)
    human = bundled_table("human").to_pandas().drop_duplicates("symbol", keep=False)
    pairs = pairs.drop_duplicates("human", keep=False).merge(human, left_on="human", right_on="symbol")
    pairs = pairs[pairs["mouse"].str.match("[A-Z][a-z]")]
    return pd.concat([pairs[pairs["mouse"] == "Trp53"], pairs[pairs["mouse"] != "Trp53"][::20][:599]])


@pytest.mark.parametrize(("column", "by"), [("id", "symbol"), ("mouse", "human ortholog")])
def test_genes_are_matched_across_platforms_and_species(invented, analysed, orthologs, column, by):
    first = analysed(invented(0, ids=orthologs["human"].tolist()), rank=1)
    other = analysed(invented(2, ids=orthologs[column].tolist()), rank=1)
    combined = lc.combine({"a": first, "b": other})
    assert f"600 genes were tested in two studies or more. Genes were matched by {by}." in combined.notes[0]
    same_ids = lc.combine({"a": first, "b": analysed(invented(2, ids=orthologs["human"].tolist()), rank=1)})
    pd.testing.assert_frame_equal(combined.table, same_ids.table)


def test_the_most_expressed_probe_stands_for_its_gene(invented, analysed, orthologs):
    study = invented(2)
    values = study.expression.copy()
    values.iloc[300] += 5
    symbols = orthologs["human"].tolist()
    probes = lc.Study(values, study.samples, pd.DataFrame({"symbol": [*symbols[:300], *symbols[:300]]}, values.index))
    result = analysed(probes, method="raw")
    combined = lc.combine({"a": analysed(invented(0, ids=symbols)), "b": result})
    assert "the most expressed stands for it" in combined.notes[0]
    assert (
        combined.table.set_index("gene").loc["TP53", "effect_b"] == result.table.set_index("gene").loc["g300", "effect"]
    )


def test_refusals_name_their_cause(clean, invented, analysed):
    study = clean._source[0]
    other = invented(8, dose=np.arange(30.0) % 7 + 0.5, stage=list("xyz") * 10)
    renormalised = 1.1 * study.expression - np.arange(30) / 10
    mixed = other.expression.assign(s3=renormalised["s0"], s20=renormalised["s29"])
    for result, message in (
        (analysed(lc.Study(renormalised.add_prefix("x"), study.samples.rename(index="x{}".format))), "the same study"),
        (analysed(lc.Study(mixed, other.samples)), "share 2 samples.*Leave “s20” and “s3” out of “b”"),
        (analysed(invented(8, ids=[f"p{i}" for i in range(600)])), "too few tested genes in common"),
        (lc.analyze(other, "dose", scale="log"), "do not correspond"),
        (lc.analyze(other, "stage", contrast="any", scale="log"), "no direction"),
        (analysed(invented(8, levels=("healthy", "old")), ("old", "healthy")), "do not show that they correspond"),
        (other, "is not a result"),
    ):
        with pytest.raises(lc.InputError, match=message):
            lc.combine({"a": clean, "b": result})
    with pytest.raises(lc.InputError, match="2 to 20"):
        lc.combine({"a": clean})


def test_a_set_must_stand_out_in_two_studies(invented, analysed):
    first = invented(0, biology=0)
    values = first.expression.copy()
    values.iloc[100:130, 15:] += 3
    results = {"a": analysed(lc.Study(values, first.samples), method="raw"), "b": analysed(invented(2, biology=0))}
    gmt = "".join(
        f"{name}\t\t" + "\t".join(values.index[at : at + 30]) + "\n" for name, at in (("true", 0), ("batch", 100))
    )
    assert lc.enrich(results["a"], io.BytesIO(gmt.encode()))["fdr"].max() < 0.01
    sets = lc.enrich(lc.combine(results), io.BytesIO(gmt.encode())).set_index("set")
    assert (sets["fdr"] <= 0.1).to_dict() == {"true": True, "batch": False}


def test_the_command_keeps_replicating_factors_and_combines_saved_analyses(
    invented, analysed, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    studies = {"lyon": invented(2), "leeds": invented(0, batch=2), "lund": invented(5, levels=("b", "a"))}
    for name, study in studies.items():
        study.expression.to_csv("m.csv")
        study.samples.to_csv("s.csv")
        contrast = study.samples["state"].iloc[[-1, 0]]
        flags = [
            "--primary",
            "state",
            "--contrast",
            *contrast,
            "--scale",
            "log",
            "-o",
            "genes.csv",
            "--save",
            f"{name}.zip",
        ]
        assert (
            main(["run", "m.csv", "s.csv", *flags, *(["--second-study", "lyon.zip"] if name == "leeds" else [])]) == 0
        )
    assert "Factor 2 replicates in “lyon”." in capsys.readouterr().err

    assert main(["combine", "leeds.zip", "lund.zip"]) == 2
    assert "add --same-way lund.zip or --reversed lund.zip" in capsys.readouterr().err
    flags = ["--same-way", "lund.zip", "-o", "all.csv", "--figures", "figures.zip", "--label", "g1"]
    assert main(["combine", "leeds.zip", "lyon.zip", "lund.zip", *flags]) == 0
    assert "“lyon” chose the factors that “leeds” keeps" in capsys.readouterr().err
    results = {
        "leeds": analysed(studies["leeds"], keep_factors=[2]),
        "lyon": analysed(studies["lyon"]),
        "lund": analysed(studies["lund"], ("a", "b")),
    }
    expected = lc.combine(results, reverse={"lund": False}).table
    np.testing.assert_allclose(pd.read_csv("all.csv")[["effect", "fdr"]], expected[["effect", "fdr"]], rtol=1e-6)
    with zipfile.ZipFile("figures.zip") as figures:
        assert "pdf/04-forest-g1.pdf" in figures.namelist()
        assert "Benjamini and Heller 2008. Screening" in figures.read("captions.txt").decode()

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.datasets import EXAMPLES
from leapp_core.tools.factor_hints import factor_hints
from leapp_core.tools.sex_check import check_sex
from tests.stages import stages_of


@pytest.fixture(scope="module")
def geuvadis():
    return EXAMPLES["geuvadis"].load()


def with_sheet(study, samples=slice(None), **columns):
    expression = study.expression.iloc[:, samples]
    return lc.Study(expression, pd.DataFrame(columns, expression.columns), study.genes)


def hints_of(study, **options):
    return factor_hints(stages_of(study, "group", **options))


@pytest.mark.parametrize(
    ("column", "male", "female"),
    [("sex", "M", "F"), ("Gender:ch1", 2, 1), ("characteristics", "Sex: Male", "Sex: Female")],
)
def test_swapped_samples_are_named(geuvadis, column, male, female):
    recorded = np.where(geuvadis.samples["sex"] == "male", male, female)
    assert check_sex(with_sheet(geuvadis, **{column: recorded}), "counts").disagree == ()
    recorded[[0, -1]] = recorded[[-1, 0]]
    study = with_sheet(geuvadis, **{column: recorded})
    check = check_sex(study, "counts")
    assert check.disagree == ("NA20502", "NA20816")
    assert "“NA20502” is recorded as male but looks female" in check.sentence
    assert check_sex(study, "counts", ("NA20502",)).disagree == ("NA20816",)


@pytest.mark.parametrize("scale", ["counts", "intensity", "log"])
def test_one_stranger_in_a_study_of_one_sex_is_found_and_none_is_invented(geuvadis, scale):
    values = np.log2(geuvadis.expression + 4) if scale == "log" else geuvadis.expression
    study = lc.Study(values, genes=geuvadis.genes)
    assert check_sex(with_sheet(study, [*range(9), 84], sex="female"), scale).disagree == ("NA20816",)
    assert check_sex(with_sheet(study, [0, *range(70, 79)], sex="male"), scale).disagree == ("NA20502",)
    for samples, sex in ((slice(0, 41), "female"), (slice(41, 85), "male")):
        assert check_sex(with_sheet(study, samples, sex=sex), scale).disagree == ()


def test_markers_that_contradict_each_other_accuse_nobody():
    xist, y = [9, 9, 9, 2, 2, 2, 9], [2, 2, 2, 9, 9, 9, 9]
    values = pd.DataFrame([xist, y, [7] * 7], ["Xist", "Ddx3y", "Actb"], list("abcdefg"))
    check = check_sex(lc.Study(values, pd.DataFrame({"sex": list("FFFMMMF")}, values.columns)), "log")
    assert check.disagree == ()
    assert check.sentence.endswith("a cell line: “g”.")


def test_there_is_no_check_without_a_sex_column_or_the_genes(geuvadis, bladder):
    assert check_sex(with_sheet(geuvadis, medium=["M", "F"] * 42 + ["M"]), "counts") is None
    assert check_sex(with_sheet(bladder, sex="male"), "log") is None


PLANTED = {
    "the cell cycle": "MKI67 TOP2A CDK1 CCNB1 CCNA2 CDC20 AURKB PLK1 UBE2C BIRC5 TPX2 RRM2",
    "an interferon response": "MX1 MX2 OAS1 OAS2 IFIT1 IFIT3 ISG15 IFI44 IFI44L RSAD2",
    "the mitochondrial share": "MT-ND1 MT-ND2 MT-CO1 MT-CO2 MT-ATP6 MT-CYB",
    "ribosomal proteins": "RPL3 RPL4 RPL5 RPL7A RPS2 RPS3 RPS6 RPLP0",
    "red blood cells": "HBB HBA1 HBA2 ALAS2",
    "sex": "XIST RPS4Y1 DDX3Y KDM5D",
    "“day”": "",
    "no clear match": "",
}


@pytest.mark.parametrize("truth", PLANTED)
def test_a_planted_factor_is_called_what_it_is(truth):
    rng, markers = np.random.default_rng(0), " ".join(PLANTED.values()).split()
    ids, factor = [*markers, *(f"g{gene}" for gene in range(2000))], rng.permutation(30) % 2
    loadings = np.where(np.isin(ids, PLANTED[truth].split()), 4.0, rng.normal(0, 0.4, len(ids)))
    loadings[ids.index("XIST")] *= -1
    values = pd.DataFrame(8 + rng.normal(0, 0.3, (len(ids), 30)) + np.outer(loadings, factor), ids).add_prefix("s")
    day = np.where(factor if truth == "“day”" else rng.permutation(factor), "Monday", "Friday")
    sheet = pd.DataFrame({"group": ["a", "b"] * 15, "day": day}, values.columns)
    (found,) = hints_of(lc.Study(values, sheet), rank=1, scale="log")
    assert found.seems == truth


def test_a_factor_that_follows_the_reads_is_called_depth(make_study):
    rng = np.random.default_rng(0)
    depth, bias = rng.normal(size=24), rng.normal(0, 0.2, 1500)
    counts = rng.poisson(np.exp(5 + 0.5 * depth + np.outer(bias, depth)))
    assert hints_of(make_study(counts), rank=1)[0].seems == "depth of sequencing"


def test_sex_is_found_in_real_data_once_a_factor_carries_it(geuvadis):
    study = with_sheet(geuvadis, group=np.random.default_rng(0).permutation(85) % 2)
    result = lc.analyze(study, "group", method="eigenstrat", rank=6)
    shares = result.factors.corrwith((geuvadis.samples["sex"] == "male").astype(float)).to_numpy() ** 2
    found = factor_hints(Stages(*result._source))
    assert shares.max() > 0.4
    assert found[shares.argmax()].seems.startswith("sex")
    assert not any("sex" in each.seems for each, share in zip(found, shares, strict=True) if share < 0.1)

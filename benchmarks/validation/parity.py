"""The methods as published, against stored results from R. The parity tests share this."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import leapp_core as lc
from leapp_core.datasets import EXAMPLES

REFERENCE = Path(__file__).parents[2] / "tests" / "reference"
# Reference file: covariates, the rank used, and the rank that R's num.sv suggests.
CASES = {"golub": ((), 3, 9), "bladder": ((), 3, 7), "bladder_covariate": (("in_batch_2",), 2, 7)}


def golub() -> lc.Study:
    return lc.read_study(REFERENCE / "golub/expression.csv.gz", REFERENCE / "golub/samples.csv")


def agreement(case: str) -> dict[str, float]:
    covariates, rank, suggested = CASES[case]
    expected = pd.read_csv(REFERENCE / f"{case}.csv.gz", index_col=0)
    if case == "golub":
        whole = golub()
        primary = "class"
        contrast = ("AML", "ALL")
    else:
        whole = EXAMPLES["bladder"].load()
        primary = "cancer"
        contrast = ("Cancer", "Normal")
    sheet = whole.samples.assign(in_batch_2=whole.samples.get("batch", 0) == 2)
    study = lc.Study(whole.expression.loc[expected.index], sheet)

    def analysed(method: str, rank: int | None) -> lc.Result:
        return lc.analyze(
            study,
            primary,
            contrast=contrast,
            covariates=covariates,
            method=method,
            rank=rank,
            moderate=False,
            scale="log",
        )

    def statistic(method: str) -> pd.Series:
        return analysed(method, rank).table.set_index("gene")["statistic"].loc[expected.index]

    return {
        "LEAPP, correlation": np.corrcoef(statistic("leapp").abs(), stats.norm.isf(expected["leapp_p"] / 2))[0, 1],
        "SVA, correlation": statistic("sva").corr(expected["sva_t"]),
        "EIGENSTRAT, largest difference in t": (statistic("eigenstrat") - expected["pca_t"]).abs().max(),
        "limma, largest difference in t": (statistic("raw") - expected["raw_t"]).abs().max(),
        "Suggested k": analysed("leapp", None).rank,
        "R's k": suggested,
    }


def parity_table() -> pd.DataFrame:
    table = pd.DataFrame({case: agreement(case) for case in CASES}).T.rename_axis("Case")
    forms = ["{:.5f}", "{:.5f}", "{:.0e}", "{:.0e}", "{:.0f}", "{:.0f}"]
    return pd.DataFrame({name: table[name].map(form.format) for name, form in zip(table.columns, forms, strict=True)})

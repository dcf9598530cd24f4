"""Clinical cohorts whose hidden factors are the disease: does one cohort's list hold in the other two?"""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import leapp_core as lc
from leapp_core.settings import DEFAULT_FDR

COHORTS = ("gse1827", "gse89", "gse37317")
REPEATS = 10
TOP = 100
# A factor that correlates so much with the added batch is one that a user would know for it.
RECOGNISED = 0.8


def cohort_rows(name: str, studies: Path) -> pd.DataFrame:
    study = load(name, studies)
    rng = np.random.default_rng(0)
    others = pooled([load(other, studies) for other in COHORTS if other != name])
    batched = pd.concat(_scores(*with_batch(study, rng), others) for _ in range(REPEATS))
    parts = {"None": _scores(study, None, others), "Added": batched.groupby(level=0, sort=False).mean()}
    rows = {
        (name, batch): {
            way: f"{score.agreement:.2f} / {score.confirmed:.0f}"
            if way != "Combined rank"
            else f"{score.confirmed:.0f}"
            for way, score in scores.iterrows()
        }
        for batch, scores in parts.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Cohort", "Batch"])


def load(name: str, studies: Path) -> lc.Study:
    """The genes that have nine values in ten."""
    study = lc.read_study(studies / name / "expression.csv.gz", studies / name / "samples.csv")
    return lc.Study(study.expression[study.expression.notna().mean(axis=1) >= 0.9], study.samples[["stage"]])


def analyse(study: lc.Study, method: str = "leapp", keep_factors: list[int] | None = None) -> lc.Result:
    contrast = ("invasive", "superficial")
    return lc.analyze(study, "stage", contrast=contrast, scale="log", method=method, keep_factors=keep_factors)


def pooled(cohorts: list[lc.Study]) -> pd.Series:
    """Stouffer's z of limma's statistics, weighted by the root of each cohort's size."""
    statistics = pd.concat([analyse(cohort, "raw").table.set_index("gene")["statistic"] for cohort in cohorts], axis=1)
    weights = np.sqrt([len(cohort.samples) for cohort in cohorts])
    shared = statistics.dropna()
    return pd.Series(shared.to_numpy() @ weights / np.linalg.norm(weights), shared.index)


def with_batch(study: lc.Study, rng: np.random.Generator) -> tuple[lc.Study, pd.Series]:
    """Add a batch that follows the groups in five samples of six, and moves genes by twice their spread on average."""
    batch = (study.samples["stage"] == "invasive") ^ (rng.random(len(study.samples)) < 1 / 6)
    shifts = rng.normal(0, 2, len(study.expression)) * study.expression.std(axis=1)
    return lc.Study(study.expression + np.outer(shifts, batch), study.samples), batch.astype(float)


def _scores(study: lc.Study, batch: pd.Series | None, others: pd.Series) -> pd.DataFrame:
    default = analyse(study)
    is_batch = np.zeros(default.rank, bool) if batch is None else default.factors.corrwith(batch).abs() >= RECOGNISED
    kept = analyse(study, keep_factors=(np.flatnonzero(~np.asarray(is_batch)) + 1).tolist())
    tables = {
        "Default": default.table,
        "limma": analyse(study, "raw").table,
        "Factors kept": kept.table,
        "Combined rank": default.table.assign(effect=default.table["raw_effect"]).sort_values("combined_rank"),
    }
    called = others[stats.false_discovery_control(2 * stats.norm.sf(others.abs())) <= DEFAULT_FDR]
    rows = {}
    for way, table in tables.items():
        shared = table[table["gene"].isin(others.index)].set_index("gene")
        rows[way] = {
            "agreement": shared["statistic"].corr(others, method="spearman"),
            "confirmed": (shared["effect"][:TOP] * called > 0).sum(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")

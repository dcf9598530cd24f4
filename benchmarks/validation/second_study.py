"""A second study: which factors it keeps, and how true the combined list is."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

import leapp_core as lc
from benchmarks.validation.cohorts import COHORTS, RECOGNISED, REPEATS, analyse, load, pooled, with_batch
from benchmarks.validation.replication import YEAST
from leapp_core.settings import DEFAULT_FDR

DESIGNS = ("3 against 3", "12 against 12")
_GENES = 2000
_DRAWS = 40


def kept_rows(name: str, studies: Path) -> pd.DataFrame:
    """One cohort's factors are chosen by a second, and the result is judged by the third."""
    study = load(name, studies)
    rng = np.random.default_rng(0)
    rows = {}
    for second, third in ([other for other in COHORTS if other != name][::step] for step in (1, -1)):
        other = analyse(load(second, studies))
        judge = pooled([load(third, studies)])
        cases: dict[str, list[tuple[lc.Study, pd.Series | None]]] = {
            "None": [(study, None)],
            "Added": [with_batch(study, rng) for _ in range(REPEATS)],
        }
        for batch, draws in cases.items():
            default, limma, kept, has_batch = np.mean([_kept(*draw, other, judge) for draw in draws], axis=0)
            rows[name, second, batch] = {
                "Default": f"{default:.2f}",
                "limma": f"{limma:.2f}",
                "Replicating factors kept": f"{kept:.2f}",
                "Batch kept": f"{has_batch:.0%}" if batch == "Added" else "",
            }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Cohort", "Second study", "Batch"])


def _kept(study: lc.Study, batch: pd.Series | None, other: lc.Result, judge: pd.Series) -> list[float]:
    default = analyse(study)
    replicates = lc.replicating_factors(default, other)["replicates"]
    # As in the app, nothing changes if none replicates.
    kept = analyse(study, keep_factors=replicates.index[replicates].tolist()) if replicates.any() else default
    agreements = [
        result.table.set_index("gene")["statistic"].corr(judge, method="spearman")
        for result in (default, analyse(study, "raw"), kept)
    ]
    is_batch = False if batch is None else default.factors.corrwith(batch).abs().to_numpy() >= RECOGNISED
    return [*agreements, float((replicates & is_batch).any())]


def combined_rows(design: str, studies: Path) -> pd.DataFrame:
    """Two studies of wild-type yeast with the same planted effects, and a batch in none, one or both."""
    yeast = YEAST.load(studies)
    values = pd.DataFrame(yeast.prepared.values[yeast.rotated.rows][:, yeast.design.primary == 0])
    n = 2 * int(design.split()[0])
    rng = np.random.default_rng(0)
    rows = {}
    for label, batches in {"Neither": 0, "One": 1, "Both, unrelated": 2}.items():
        scores = np.mean([_combined(values, n, batches, rng) for _ in range(_DRAWS)], axis=0)
        rows[design, label] = {
            "First study alone, by limma": "{:.0%} / {:.0%}".format(*scores[:2]),
            "Combined": "{:.0%} / {:.0%}".format(*scores[2:]),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Design", "Batch in"])


def _combined(values: pd.DataFrame, n: int, batches: int, rng: np.random.Generator) -> list[float]:
    # There are too few samples for two large studies, so each takes its noise from other genes.
    genes = rng.choice(len(values), (2, _GENES), replace=False)
    is_true = pd.Series(rng.random(_GENES) < 0.1, [f"g{number}" for number in range(_GENES)])
    effects = is_true * rng.normal(scale=8 / np.sqrt(n), size=_GENES)
    treated = np.arange(n) >= n // 2
    sheet = pd.DataFrame({"stage": np.where(treated, "invasive", "superficial")})
    made = []
    for number in range(2):
        noise = values.to_numpy()[genes[number]][:, rng.choice(values.shape[1], n, replace=False)]
        spread = values.iloc[genes[number]].std(axis=1).to_numpy()[:, None]
        batch = treated ^ (np.arange(n) % (n // 2) < n // 12)
        shifts = rng.normal(0, 1, _GENES) if number < batches else np.zeros(_GENES)
        planted = noise + spread * (np.outer(effects, treated) + np.outer(shifts, batch))
        made.append(lc.Study(pd.DataFrame(planted, is_true.index), sheet))
    scores = []
    for table in (analyse(made[0], "raw").table, lc.combine({"a": analyse(made[0]), "b": analyse(made[1])}).table):
        called = is_true[table.loc[table["fdr"] <= DEFAULT_FDR, "gene"]]
        scores += [(~called).sum() / max(len(called), 1), called.sum() / is_true.sum()]
    return scores

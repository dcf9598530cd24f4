"""Score p-values against a known truth."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask
from leapp_core.analysis.stages import Stages
from leapp_core.settings import DEFAULT_FDR

TOP = 50
NOMINAL_FDRS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3)
FALSE_POSITIVE_RATES = np.concatenate([np.linspace(0, 0.2, 201), np.linspace(0.21, 1, 80)])


@dataclass(frozen=True, eq=False)
class Trial:
    """One method's result on one data set of N genes, with the truth.

    Attributes
    ----------
    p_value, fdr : (N,) 1 for a gene that was not tested.
    truth : (N,) which genes really respond.
    """

    p_value: Floats
    fdr: Floats
    truth: Mask


@dataclass(frozen=True, eq=False)
class Scores:
    """How well each method finds the genes that really respond.

    Attributes
    ----------
    summary : a row per method: `auc` of the pooled ROC, `precision` in the top 50, and `fdr` and `power` at 10% FDR.
    roc : the true positive rate by false positive rate, a column per method.
    calibration : the actual FDR by nominal FDR, a column per method.
    """

    summary: pd.DataFrame
    roc: pd.DataFrame
    calibration: pd.DataFrame


def trial(stages: Stages, truth: Mask) -> Trial:
    test_result = stages.test_result
    return Trial(stages.by_gene(test_result.p_value, 1.0), stages.by_gene(test_result.fdr, 1.0), truth)


def score(trials: Mapping[str, Sequence[Trial]]) -> Scores:
    from sklearn.metrics import auc, roc_curve

    summary = {}
    roc = {}
    calibration = {}
    for method, runs in trials.items():
        truth = np.concatenate([run.truth for run in runs])
        false_rate, true_rate, _ = roc_curve(truth, -np.concatenate([run.p_value for run in runs]))
        roc[method] = np.interp(FALSE_POSITIVE_RATES, false_rate, true_rate)
        calibration[method] = [_actual_fdr(runs, nominal) for nominal in NOMINAL_FDRS]
        summary[method] = {
            "auc": auc(false_rate, true_rate),
            "precision": np.mean([run.truth[np.argsort(run.p_value, kind="stable")[:TOP]].mean() for run in runs]),
            "fdr": _actual_fdr(runs, DEFAULT_FDR),
            "power": (np.concatenate([run.fdr for run in runs])[truth] <= DEFAULT_FDR).mean(),
        }
    return Scores(
        pd.DataFrame(summary).T,
        pd.DataFrame(roc, index=FALSE_POSITIVE_RATES),
        pd.DataFrame(calibration, index=list(NOMINAL_FDRS)),
    )


def _actual_fdr(runs: Sequence[Trial], nominal: float) -> float:
    calls = [run.truth[run.fdr <= nominal] for run in runs]
    return float(np.mean([(~called).sum() / max(1, len(called)) for called in calls]))

"""Known effects planted in real studies, with groups that may follow the study's own strongest pattern."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

import leapp_core as lc
from leapp_core._utils.arrays import Floats
from leapp_core.analysis.stages import Stages
from leapp_core.settings import DEFAULT_FDR, ModelSpec, Settings
from leapp_core.tools.experiments.scoring import Trial, score, trial

GENES = 2000
REPEATS = 40
# The groups' correlation with the first principal component, and the share of true genes. The last has none.
SCENARIOS = ((0.0, 0.1), (0.7, 0.1), (0.7, 0.4), (0.7, 0.0))
METHODS = {"LEAPP": ("leapp", True), "LEAPP as published": ("leapp", False), "SVA, moderated": ("sva", True)}


def planted_rows(name: str, background: Floats, n: int) -> pd.DataFrame:
    rng = np.random.default_rng(n)
    trials: defaultdict[int, defaultdict[str, list[Trial]]] = defaultdict(lambda: defaultdict(list))
    for scenario, (confounding, share) in enumerate(SCENARIOS):
        for _ in range(REPEATS):
            values = background[rng.permutation(len(background))[:GENES]][:, rng.permutation(background.shape[1])[:n]]
            pattern = np.linalg.svd(values - values.mean(axis=1, keepdims=True), full_matrices=False)[2][0] * np.sqrt(n)
            leaning = rng.normal(confounding * pattern, np.sqrt(1 - confounding**2))
            treated = leaning > np.median(leaning)
            truth = np.arange(GENES) < share * GENES
            spread = 8 * np.median(values.std(axis=1)) / np.sqrt(n)
            values = values + np.outer(truth * rng.normal(0, spread, GENES), treated)
            study = lc.Study(pd.DataFrame(values), pd.DataFrame({"treated": treated}))
            stages = Stages(study, Settings(ModelSpec("treated"), scale="log"))
            for label, (method, moderate) in METHODS.items():
                trials[scenario][label].append(trial(stages.changed(method=method, moderate=moderate), truth))
    null = trials.pop(len(SCENARIOS) - 1)
    by_method = pd.concat(score(runs).summary for runs in trials.values()).groupby(level=0, sort=False)
    table = pd.DataFrame(
        {
            "FDR": by_method["fdr"].mean().map("{:.1%}".format),
            "Worst FDR": by_method["fdr"].max().map("{:.1%}".format),
            "Power": by_method["power"].mean().map("{:.1%}".format),
            "AUC": by_method["auc"].mean().map("{:.3f}".format),
            "Calls on null data": {
                label: f"{np.mean([(run.fdr <= DEFAULT_FDR).sum() for run in runs]):.1f}"
                for label, runs in null.items()
            },
        }
    )
    return pd.concat({(name, n): table}, names=["Study", "n", "Method"])

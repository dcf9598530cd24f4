"""Corrected matrices: what a classifier learns from them that is not there, and what `FactorRemover` gains it."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

import leapp_core as lc
from benchmarks.validation.replication import BATCHES, GENES, REPEATS, RESPONSES, ReplicatedStudy
from leapp_core._utils.arrays import Floats, Mask
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ModelSpec, Settings
from leapp_core.tools.hidden_factors import adjusted
from leapp_core.tools.quality import filled_with_means, prepare_without_groups

# Each with its scale and a recorded batch.
WITH_A_BATCH = {"bladder": ("log", "batch"), "tb_repeated": ("counts", "arrival"), "gse5859_subset": ("log", "month")}
# Each with the size of the training set, and of the test set.
HIDDEN = {
    "Yeast strain": (BATCHES["Yeast strain"], 36),
    "Infection": (RESPONSES["Infection, paired"], 24),
    "Tumour or normal": (RESPONSES["Tumours, pairing ignored"], 18),
    "Month of processing": (BATCHES["Month of processing"], 12),
}
_STAGE = ModelSpec("stage", ("invasive", "superficial"))
REAL_LABELS = {
    "gse1827": ReplicatedStudy("gse1827", _STAGE, ()),
    "gse89": ReplicatedStudy("gse89", _STAGE, ()),
    "golub": RESPONSES["Leukaemias"],
    "gse5859_subset": ReplicatedStudy("gse5859_subset", ModelSpec("group", ("1", "0")), ()),
    "geuvadis": ReplicatedStudy("geuvadis", ModelSpec("sex", ("male", "female")), ()),
}
_CONTROLS = 200


def leakage_row(name: str, studies: Path) -> pd.DataFrame:
    scale, batch = WITH_A_BATCH[name]
    whole = lc.read_study(studies / name / "expression.csv.gz", studies / name / "samples.csv")
    prepared = prepare_without_groups(whole, scale).values
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(REPEATS):
        values = prepared[rng.choice(len(prepared), GENES, replace=False)]
        labels = rng.permutation(values.shape[1]) % 2 == 1
        study = lc.Study(pd.DataFrame(values), pd.DataFrame({"batch": whole.samples[batch].array, "label": labels}))
        matrices = {
            "Uncorrected": values,
            "Adjusted matrix": _adjusted_matrix(study),
            "ComBat": lc.correct(study, "batch", scale="log").expression,
            "Control genes": lc.correct(study, controls=study.genes.index[:_CONTROLS], scale="log").expression,
            "Components 1 and 2": lc.correct(study, components=[1, 2], scale="log").expression,
            "FactorRemover, fitted on all": lc.FactorRemover().fit_transform(values.T, labels).T,
        }
        row = {label: _cross_validated(np.asarray(matrix).T, labels) for label, matrix in matrices.items()}
        rows.append({**row, "FactorRemover in the pipeline": _cross_validated(values.T, labels, lc.FactorRemover())})
    return pd.DataFrame({name: pd.DataFrame(rows).mean().map("{:.2f}".format)}).T.rename_axis("Study")


def transfer_rows(name: str, studies: Path) -> pd.DataFrame:
    """A real variable is hidden. In training it agrees with the labels in about five samples of six."""
    source, n = HIDDEN[name]
    whole = source.load(studies)
    hidden = whole.design.primary == 1
    sides = np.repeat([True, False], n // 2)
    labels = sides ^ (np.arange(n) % (n // 2) < round(n / 12))
    new_labels = {"as in training": labels, "unrelated": np.arange(n) % 2 == 1, "reversed": ~labels}
    rng = np.random.default_rng(0)
    rows = {}
    for size in (1.2, 0.6):
        scores = np.zeros((len(new_labels), 2))
        for _ in range(REPEATS):
            values = whole.prepared.values[rng.choice(whole.rotated.rows, GENES, replace=False)]
            one, other = (rng.permutation(np.flatnonzero(side)) for side in (hidden, ~hidden))
            training = values[:, [*one[: n // 2], *other[: n // 2]]].T
            new = values[:, [*one[n // 2 : n], *other[n // 2 : n]]].T
            effects = (rng.random(GENES) < 0.05) * rng.normal(0, size, GENES) * values[:, hidden].std(axis=1)
            for column, model in enumerate((_classifier(), _classifier(lc.FactorRemover()))):
                model.fit(training + np.outer(labels, effects), labels)
                scores[:, column] += [
                    roc_auc_score(truth, model.decision_function(new + np.outer(truth, effects)))
                    for truth in new_labels.values()
                ]
        rows[name, n, size] = {
            f"New batch {how}": f"{plain:.2f} to {removed:.2f}"
            for how, (plain, removed) in zip(new_labels, scores / REPEATS, strict=True)
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Hidden variable", "n", "Effects"])


def real_label_row(name: str, studies: Path) -> pd.DataFrame:
    whole = REAL_LABELS[name].load(studies)
    values = filled_with_means(whole.prepared.values[whole.rotated.rows]).T
    labels = whole.design.primary == 1
    row = {
        label: f"{np.mean([_cross_validated(values, labels, *steps, seed=seed) for seed in range(4)]):.2f}"
        for label, steps in {"Uncorrected": [], "FactorRemover": [lc.FactorRemover()]}.items()
    }
    index = pd.MultiIndex.from_tuples([(name, whole.settings.spec.primary)], names=["Study", "Label"])
    return pd.DataFrame([row], index)


def _adjusted_matrix(study: lc.Study) -> pd.DataFrame:
    """As Export gives it, with the samples in the matrix's order."""
    stages = Stages(study, Settings(ModelSpec("label"), scale="log"))
    return pd.DataFrame(adjusted(stages, slice(None)), columns=stages.prepared.samples)[study.samples.index]


def _classifier(*steps: lc.FactorRemover) -> Pipeline:
    return make_pipeline(*steps, SelectKBest(k=100), StandardScaler(), LogisticRegression(max_iter=1000))


def _cross_validated(values: Floats, labels: Mask, *steps: lc.FactorRemover, seed: int = 0) -> float:
    folds = StratifiedKFold(shuffle=True, random_state=seed)
    return float(cross_val_score(_classifier(*steps), values, labels, scoring="roc_auc", cv=folds).mean())

"""Try the methods on the user's own noise: shuffle the labels, plant known effects, and count what is found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats
from leapp_core.errors import InputError
from leapp_core.experiments.scoring import Scores, Trial, score, trial
from leapp_core.preparing.confounding import explained_share
from leapp_core.preparing.design import Design
from leapp_core.progress import Progress, silent
from leapp_core.settings import METHOD_NAMES, Settings
from leapp_core.stages import Stages
from leapp_core.study import Study

MOST_GENES = 5000
_ATTEMPTS = 500


def plant_and_score(
    stages: Stages, *, share: float, effect: float, repeats: int, progress: Progress = silent
) -> Scores:
    """Plant +/- `effect` in `share` of the genes: between the groups, or over two standard deviations of a numeric g.

    The real response stays in the data, where it acts as one more hidden factor. Each repeat suggests its own rank.
    """
    design, values, rng = stages.design, stages.prepared.values, np.random.default_rng(stages.settings.seed)
    usable = stages.raw.tested
    if len(usable) < 2:
        raise InputError("There are too few genes to plant effects in. Load the whole matrix.")
    sheet = pd.DataFrame({column.name: column.values.loc[design.samples] for column in design.columns})
    question = replace(design.pinned_question, exclude=(), contrast=design.contrast and ("1", "0"))
    settings = Settings(question, moderate=stages.settings.moderate, null=stages.settings.null, scale="log")
    trials: dict[str, list[Trial]] = {name: [] for name in METHOD_NAMES.values()}
    for repeat in range(repeats):
        progress(repeat / repeats, "Planting effects in your data")
        primary = shuffled_primary(design, rng)
        rows = rng.choice(usable, min(len(usable), MOST_GENES), replace=False)
        truth = rng.permutation(len(rows)) < np.clip(round(share * len(rows)), 1, len(rows) - 1)
        unit = 1.0 if design.contrast else 2 * primary.std()
        planted = np.outer(truth * rng.choice([-effect, effect], len(rows)), (primary - primary.mean()) / unit)
        sheet[question.primary] = primary
        run = Stages(Study(pd.DataFrame(values[rows] + planted, columns=design.samples), sheet), settings)
        for method, name in METHOD_NAMES.items():
            trials[name].append(trial(run.changed(method=method), truth))
    return score(trials)


def shuffled_primary(design: Design, rng: np.random.Generator) -> Floats:
    """g permuted within the categorical covariates. A shuffle that gives g back would count real effects as false."""
    strata = [column.values.loc[design.samples].to_numpy() for column in design.columns[1:] if not column.numeric]
    positions = pd.Series(np.arange(len(design.samples)))
    groups = [group.to_numpy() for _, group in positions.groupby(strata)] if strata else [positions.to_numpy()]
    real = np.column_stack([design.covariates, (design.primary - design.primary.mean()) / design.primary.std()])
    for _ in range(_ATTEMPTS):
        shuffled = design.primary.copy()
        for members in groups:
            shuffled[members] = rng.permutation(shuffled[members])
        if explained_share(real, (shuffled - shuffled.mean())[:, None]) < 0.99:
            return shuffled
    raise InputError("The covariates leave no way to shuffle the labels into a new comparison. Remove a covariate.")

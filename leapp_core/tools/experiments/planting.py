"""Try the methods on the user's own noise: shuffle the labels, plant known effects, and count what is found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, silent
from leapp_core.analysis.stages import Stages
from leapp_core.design.collinearity import explained_share, span
from leapp_core.design.design import Design, make_design
from leapp_core.settings import ModelSpec
from leapp_core.stats.factors.components import Components
from leapp_core.stats.factors.methods import METHODS
from leapp_core.study import Study
from leapp_core.tools.experiments.scoring import Scores, Trial, score, trial

MAX_GENES = 5000
_ATTEMPTS = 500


def plant_and_score(
    stages: Stages, *, share: float, effect: float, repeats: int, follow: bool = False, progress: Progress = silent
) -> Scores:
    """Shuffle the labels, plant known effects in the study's own values, and score each method on finding them.

    The real response stays in the data, where it acts as one more hidden factor. Each repeat suggests its own rank.

    Parameters
    ----------
    share : float
        The share of the genes that get an effect.
    effect : float
        Its size, up or down: between the groups, or over two standard deviations of a numeric g.
    follow : bool
        Choose the genes that the strongest hidden factor moves most, and move them its way, as real responses do.

    Returns
    -------
    Scores
        Over all `repeats`, each of at most `MAX_GENES` genes.
    """
    design = stages.design
    values = stages.prepared.values
    rng = np.random.default_rng(stages.settings.seed)
    usable = stages.rotated.rows if follow else stages.raw.tested
    if len(usable) < 2:
        raise InputError("There are too few genes to plant effects in. Load the whole matrix.")
    sheet, spec = _units_as_samples(design)
    # The values are prepared already, and the control genes would not be among those drawn.
    settings = replace(
        stages.settings.for_another_study,
        spec=spec,
        scale="log",
        missing=stages.missing,
        confounding=stages.settings.stated_confounding,
    )
    loadings = _first_loadings(stages) if follow else None
    trials: dict[str, list[Trial]] = {method.label: [] for method in METHODS.values()}
    for repeat in range(repeats):
        progress(repeat / repeats, "Planting effects in your data")
        sheet[spec.primary] = shuffled_primary(design, rng)
        shuffled = make_design(sheet, spec)
        # A curve is given straight lines to find.
        target = shuffled.groups.to_numpy(np.float64) if design.comparison.knots else shuffled.primary
        chosen = rng.choice(len(usable), min(len(usable), MAX_GENES), replace=False)
        leaning = rng.normal(size=len(chosen)) if loadings is None else loadings[chosen]
        planted_count = np.clip(round(share * len(chosen)), 1, len(chosen) - 1)
        truth = np.argsort(np.argsort(-np.abs(leaning))) < planted_count
        unit = 1.0 if design.comparison.test else 2 * design.groups.std(ddof=0)
        planted = np.outer(truth * np.sign(leaning) * effect, (target - target.mean()) / unit)
        run = Stages(Study(pd.DataFrame(values[usable[chosen]] + planted, columns=design.samples), sheet), settings)
        for method in METHODS.values():
            trials[method.label].append(trial(run.changed(method=method.name), truth))
    return score(trials)


def shuffled_primary(design: Design, rng: np.random.Generator) -> pd.Series:
    """Permute g within the model's categories. A shuffle that gives g back would count real effects as false."""
    sheet, spec = _units_as_samples(design)
    strata = [name for name in sheet if name != spec.primary and name not in spec.numeric]
    groups = list(sheet.groupby(strata).indices.values()) if strata else [np.arange(len(sheet))]
    if spec.subject and sheet[spec.primary].groupby(sheet[spec.subject]).nunique().max() == 1:
        raise InputError(
            "The primary variable is the same within each subject, so it cannot be shuffled there. Swap it with the "
            "second column."
        )
    real = span(np.hstack([design.covariates[:, 1:], span(design.tested_columns - design.tested_columns.mean(axis=0))]))
    labels = design.groups.to_numpy()
    for _ in range(_ATTEMPTS):
        shuffled = labels.copy()
        for members in groups:
            shuffled[members] = rng.permutation(shuffled[members])
        primary = replace(design.comparison.primary, values=pd.Series(shuffled, design.samples))
        tested_columns = replace(design.comparison, primary=primary).model(design.samples)[0]
        if explained_share(real, tested_columns - tested_columns.mean(axis=0)) < 0.99:
            return primary.values
    raise InputError("The covariates leave no way to shuffle the labels into a new comparison. Remove a covariate.")


def _units_as_samples(design: Design) -> tuple[pd.DataFrame, ModelSpec]:
    """The design's columns and its model, for values that are already prepared and merged."""
    covariates = [column for column in design.adjusted_for if column.name not in design.averaged_over]
    sheet = pd.DataFrame(
        {column.name: column.values.loc[design.samples] for column in (*design.comparison.columns, *covariates)}
    )
    subject = design.subjects.column.name if design.subjects and design.subjects.within else None
    if subject:
        sheet[subject] = design.sheet[subject]
    spec = design.pinned_spec
    return sheet, replace(
        spec,
        covariates=tuple(column.name for column in covariates),
        categorical=tuple(name for name in spec.categorical if name in sheet),
        numeric=tuple(name for name in spec.numeric if name in sheet),
        exclude=(),
        subject=subject,
    )


def _first_loadings(stages: Stages) -> Floats:
    free = stages.rotated.residuals
    loadings: Floats = free @ Components(free).leading(1, row_squares(free) ** -0.5)[1][:, 0]
    return loadings

"""A study's batch effects before and after a correction, in summaries that are small enough to cache."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.progress import Progress, part
from leapp_core._utils.words import quoted
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.settings import ModelSpec
from leapp_core.study import Study
from leapp_core.tools.batch.choice import COMBAT, BatchChoice
from leapp_core.tools.batch.columns import adjusted_r_squared, confounding
from leapp_core.tools.batch.correction import apply_correction, max_components, preparation_notes, shares_at_stake
from leapp_core.tools.batch.variance import chosen_columns, shares_by_column
from leapp_core.tools.quality import (
    MAX_COMPONENTS,
    SamplePca,
    components_to_plot,
    most_variable,
    prepare_without_groups,
    principal_components,
)

# Enough for the distribution of the shares.
SAMPLED_GENES = 2000
_SHUFFLED_GENES = 400
# A mean share within this multiple of that in shuffled data is no finding.
_NEAR_CHANCE = 1.25


@dataclass(frozen=True, eq=False)
class Sources:
    """Where a study's variance comes from.

    Attributes
    ----------
    shares : evenly spaced genes x columns.
    chance : each column's mean share once each gene's values are shuffled.
    confounding : columns x columns, from `confounding`.
    pca : the first few components.
    by_component : columns x those components, as adjusted R squared.
    """

    shares: pd.DataFrame
    chance: pd.Series
    confounding: pd.DataFrame
    pca: SamplePca
    by_component: pd.DataFrame

    @property
    def sentence(self) -> str:
        means = self.shares.mean()
        is_clear = means - 2 * self.shares.sem() > _NEAR_CHANCE * self.chance
        found = means[is_clear & (means >= 0.01)].sort_values(ascending=False)
        chance = f"With this many samples, a column can explain up to {max(self.chance.max(), 0.01):.0%} by chance."
        if found.empty:
            return f"No column explains clearly more of the genes' variance than chance would. {chance}"
        first, *others = found.index[:4]
        parts = [f"{quoted(first)} explains {means[first]:.0%} of a gene's variance"]
        parts += [f"{quoted(name)} {means[name]:.0%}" for name in others]
        if (rest := means.drop([first, *others]).sum()) >= 0.01:
            parts.append(f"the other columns {rest:.0%}")
        return f"On average, {', '.join(parts)}, and {1 - means.sum():.0%} is unexplained. {chance}"


@dataclass(frozen=True, eq=False)
class AfterCorrection:
    """A study after a correction, on the genes of its `Sources`.

    Attributes
    ----------
    at_stake : from `shares_at_stake`.
    what, notes : as in `Corrected`.
    """

    shares: pd.DataFrame
    pca: SamplePca
    at_stake: pd.Series
    what: str
    notes: tuple[str, ...]


def column_spec(spec: ModelSpec, choice: BatchChoice) -> ModelSpec:
    """All of `spec` that matters without a comparison. The groups, and ComBat's batches, are categories."""
    labels = [spec.primary if spec.contrast else "", choice.batch if choice.method == COMBAT else ""]
    categorical = {*spec.categorical, *(name for name in labels if name and name not in spec.numeric)}
    return ModelSpec(spec.primary, categorical=tuple(sorted(categorical)), numeric=spec.numeric, exclude=spec.exclude)


def sources_of(stages: Pipeline, choice: BatchChoice) -> Sources:
    spec = column_spec(stages.settings.spec, choice)
    return stages.cached(_sources, stages.study, stages.scale, spec, choice.columns, progress=stages.progress)


def after_correction(stages: Pipeline, choice: BatchChoice) -> AfterCorrection:
    spec = column_spec(stages.settings.spec, choice)
    return stages.cached(_after_correction, stages.study, stages.scale, spec, choice, progress=stages.progress)


def _sources(
    study: Study, scale: str, spec: ModelSpec, names: tuple[str, ...] | None, *, progress: Progress
) -> Sources:
    progress(0.0, "Preparing the values")
    columns = chosen_columns(study.samples, spec, names)
    prepared = prepare_without_groups(study, scale, spec.exclude)
    values = prepared.values
    sampled = values[_evenly_spaced(len(values), SAMPLED_GENES)]
    shuffled = np.random.default_rng(0).permuted(values[_evenly_spaced(len(values), _SHUFFLED_GENES)], axis=1)
    variable = values[most_variable(values)]
    pca = principal_components(variable, max(2, min(MAX_COMPONENTS, max_components(variable))))
    by_component = pd.DataFrame(np.nan, [column.name for column in columns], range(1, pca.scores.shape[1] + 1))
    for column in columns:
        scores = pd.DataFrame(pca.scores, prepared.samples)[column.values.notna()]
        centred = (scores - scores.mean()).to_numpy()
        by_component.loc[column.name] = [adjusted_r_squared(column, each[:, None], scores.index) for each in centred.T]
    return Sources(
        shares=shares_by_column(sampled, columns, part(progress, 0.1, 0.85)).dropna(),
        chance=shares_by_column(shuffled, columns, part(progress, 0.85, 1.0)).mean(),
        confounding=confounding(columns),
        pca=pca,
        by_component=by_component,
    )


def _after_correction(
    study: Study, scale: str, spec: ModelSpec, choice: BatchChoice, *, progress: Progress
) -> AfterCorrection:
    progress(0.0, "Correcting the values")
    columns = chosen_columns(study.samples, spec, choice.columns)
    prepared = prepare_without_groups(study, scale, spec.exclude)
    corrected = apply_correction(study, prepared, choice)
    sampled = corrected.values[_evenly_spaced(len(corrected.values), SAMPLED_GENES)]
    return AfterCorrection(
        shares=shares_by_column(sampled, columns, part(progress, 0.3, 1.0)).dropna(),
        pca=components_to_plot(corrected.values[most_variable(prepared.values)]),
        at_stake=shares_at_stake(study.samples, spec, choice, corrected),
        what=corrected.what,
        notes=(*preparation_notes(prepared), *corrected.notes),
    )


def _evenly_spaced(genes: int, most: int) -> Integers:
    return np.linspace(0, genes - 1, min(genes, most)).round().astype(np.intp)

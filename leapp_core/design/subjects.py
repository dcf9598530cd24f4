"""Samples that are not independent: which are merged, and whether the subject is a covariate or the unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.words import count, listing, quoted
from leapp_core.design.collinearity import model_columns, overlap, span
from leapp_core.design.columns import Column
from leapp_core.design.comparison import Comparison
from leapp_core.design.errors import ConfoundedError

# A covariate is estimated within subjects if that is where at least this share of it varies.
_MOSTLY_WITHIN = 0.5


@dataclass(frozen=True, eq=False)
class Subjects:
    """How S samples that are not independent enter the model.

    Attributes
    ----------
    column : the column of the sheet that names each sample's subject.
    within : a subject can have several units, in different cells; otherwise each subject is one unit.
    unit : for each sample, the name of the unit (a row of the model) that it is merged into.
    repeat : (S,) a number that is equal for samples which nothing in the model tells apart.
    removed : (S, p) covariates that are taken out of the samples before those are averaged.
    correlated : the units of a subject are correlated, and the subject is no covariate.
    """

    column: Column
    within: bool
    unit: pd.Series
    repeat: Integers
    removed: Floats
    correlated: bool = False

    @property
    def are_covariate(self) -> bool:
        """Whether each subject has a level of its own in X, as complete pairs do."""
        return self.within and not self.correlated

    @property
    def merges(self) -> bool:
        return not self.unit.is_unique

    @property
    def has_repeats(self) -> bool:
        return int(self.repeat.max()) + 1 < len(self.repeat)


def varies_within(subject: Column, column: Column, samples: pd.Index) -> bool:
    """Whether subjects have several values of `column`. If only a few do, the sheet is more likely wrong."""
    spans = column.values.loc[samples].groupby(subject.values.loc[samples]).nunique() > 1
    mixed = int(spans.sum())
    if 0 < mixed < min(3, max(2, len(spans) / 2)):
        raise ConfoundedError(
            f"Of {count(len(spans), 'subject')} in {quoted(subject.name)}, only {listing(spans.index[spans])} "
            f"{'has' if mixed == 1 else 'have'} samples with different values of {quoted(column.name)}. Correct the "
            "sample sheet, or leave out the samples that do not belong.",
            overlap(subject, column, samples),
        )
    return mixed > 0


def compared_within(subject: Column, comparison: Comparison, samples: pd.Index) -> bool:
    compared = samples[comparison.involves(samples)]
    columns = comparison.columns if comparison.is_interaction else (comparison.primary,)
    # A list, so that every column is checked.
    return any([varies_within(subject, column, compared) for column in columns])  # noqa: C419


def needs_correlation(subject: Column, comparison: Comparison, samples: pd.Index) -> bool:
    """Whether comparing only within subjects, or only between them, would lose samples or information.

    That is so if some subjects are in several cells, unless each has the whole comparison within itself.
    """
    labels = subject.values.loc[samples]
    cells = pd.Series(comparison.cells(samples), samples).groupby(labels)
    in_several = cells.nunique() > 1
    if not in_several.any():
        return False
    # Among subjects with replicates in one group each, one or two that stray are more likely a slip. This refuses them.
    replicated = (cells.size() > 1) & ~in_several
    if replicated.sum() > in_several.sum():
        compared_within(subject, comparison, samples)

    compared = samples[comparison.involves(samples)]
    for column in comparison.columns if comparison.is_interaction else (comparison.primary,):
        values = column.values.loc[compared]
        of_subject = values.groupby(labels.loc[compared]).nunique().reindex(in_several.index, fill_value=0)
        if values.nunique() > 1 and (of_subject == values.nunique()).all():
            return False
    return True


def arrange(
    subject: Column, within: bool, comparison: Comparison, covariates: Sequence[Column], samples: pd.Index
) -> tuple[Subjects, Floats]:
    """Decide which samples are merged into each unit.

    Returns the `Subjects`, and the subject means, (S, p), of the covariates that vary only a little within subjects.
    """
    labels = subject.values.loc[samples]
    keys = [labels, comparison.cells(samples), *(column.values.loc[samples] for column in covariates)]
    alike = samples.to_series().groupby(keys, sort=False)
    repeat = np.asarray(alike.ngroup(), dtype=np.intp)
    empty = np.empty((len(samples), 0))
    if within:
        first = alike.transform("first")
        more = alike.transform("size") - 1
        names = [f"{name} and {extra} more" if extra else name for name, extra in zip(first, more, strict=True)]
        return Subjects(subject, within=True, unit=pd.Series(names, samples), repeat=repeat, removed=empty), empty
    if (pd.Series(comparison.cells(samples), samples).groupby(labels).nunique() > 1).any():
        raise ConfoundedError(
            f"No subject of {quoted(subject.name)} is in both groups compared, but some are also in another group. "
            "Leave the other groups out.",
            overlap(subject, comparison.primary, samples),
        )
    varying = [model_columns(column, samples) for column in covariates if not constant_within(column, labels)]
    basis = span(np.hstack([empty, *varying]))
    means = pd.DataFrame(basis).groupby(labels.to_numpy()).transform("mean").to_numpy(np.float64)
    within_shares, directions = np.linalg.eigh((basis - means).T @ (basis - means))
    mostly_within = within_shares >= _MOSTLY_WITHIN
    subjects = Subjects(subject, within=False, unit=labels, repeat=repeat, removed=basis @ directions[:, mostly_within])
    return subjects, means @ directions[:, ~mostly_within]


def constant_within(column: Column, groups: pd.Series) -> bool:
    return bool((column.values.loc[groups.index].groupby(groups).nunique() <= 1).all())


def unpaired(subject: Column, comparison: Comparison, samples: pd.Index) -> pd.Index:
    """Samples of subjects that are in one cell only, and so say nothing in a comparison within subjects."""
    cells = pd.Series(comparison.cells(samples), samples)
    return samples[(cells.groupby(subject.values.loc[samples]).transform("nunique") == 1).to_numpy()]

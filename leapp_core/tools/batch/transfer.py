"""Learn the hidden factors on one study, and remove them from another."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, quoted
from leapp_core.design.design import chosen_column
from leapp_core.settings import ModelSpec
from leapp_core.stats.preprocessing.transform import prepare
from leapp_core.study import Study
from leapp_core.tools.batch.correction import study_of
from leapp_core.tools.batch.remover import FactorRemover
from leapp_core.tools.quality import prepare_without_groups

# Of the training study's genes.
_MIN_SHARED = 0.5


def learn_and_correct(
    training: Study, new: Study, scale: str, spec: ModelSpec, rank: int | None
) -> tuple[Study, Study]:
    """Both studies' log values after a `FactorRemover` that was fitted on the first. Genes are matched by id."""
    labels = chosen_column(training.samples, spec.primary, spec)
    unlabelled = training.samples.index[labels.values.isna()]
    prepared = prepare_without_groups(training, scale, (*spec.exclude, *unlabelled))
    genes = training.genes.index[prepared.rows]
    shared = genes.intersection(new.genes.index, sort=False)
    if len(shared) < _MIN_SHARED * len(genes):
        raise InputError(
            f"The new study has only {len(shared):,} of the {count(len(genes), 'gene')} that the factors are learnt "
            f"on. Give both studies the same kind of id, such as {quoted(genes[0])}."
        )
    y = labels.of(prepared.samples)
    # The transformer would guess again whether numbers are labels.
    remover = FactorRemover(rank).fit(prepared.values.T, y if labels.numeric else [f"level {each}" for each in y])

    new = Study(new.expression.loc[shared], new.samples, new.genes.loc[shared], new.notes, scale_hint=new.scale_hint)
    new_prepared = prepare(new, new.samples.index, scale, smallest_group=0)
    rows = genes.get_indexer(shared[new_prepared.rows])
    values = np.full((len(genes), len(new.samples)), np.nan)
    values[rows] = new_prepared.values
    notes = [
        f"LEAPP learnt {count(remover.rank_, 'hidden factor')} on {len(y):,} samples, with {quoted(labels.name)} in "
        "the model. Each sample was regressed on their loadings, and the fit was subtracted.",
        f"The new study has values for {len(rows):,} of the {count(len(genes), 'gene')}.",
    ]
    if len(unlabelled):
        notes.append(f"Left out for lack of a label: {count(len(unlabelled), 'training sample')}.")
    return (
        study_of(training, prepared, remover.transform(prepared.values.T).T, notes),
        study_of(new, new_prepared, remover.transform(values.T).T[rows], notes),
    )

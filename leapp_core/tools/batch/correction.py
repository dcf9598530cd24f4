"""A corrected matrix that is made without the groups, and so may feed a clustering or a classifier."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import count, listing, numbered, quoted
from leapp_core.analysis.analyze import make_settings
from leapp_core.analysis.controls import named_genes
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.design.columns import find_column, names_a_nuisance, read_column, with_column_notes
from leapp_core.settings import ModelSpec
from leapp_core.stats.correction.combat import combat
from leapp_core.stats.factors.rotation import rotate
from leapp_core.stats.factors.suggest_rank import suggest_rank
from leapp_core.stats.linear_model.regression import fitted_nuisance
from leapp_core.stats.preprocessing.controls import usable_controls
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.study import Study
from leapp_core.tools.batch.choice import COMBAT, COMPONENTS, CONTROLS, BatchChoice
from leapp_core.tools.batch.columns import centred_design, informative_columns, share_explained, sheet_in_use
from leapp_core.tools.batch.variance import checked_spec
from leapp_core.tools.quality import PCA_GENES, most_variable, prepare_without_groups, principal_components

# A column that loses less than this share to the correction is not mentioned.
_WORTH_SAYING = 0.05


@dataclass(frozen=True, eq=False)
class Corrected:
    """Log values after a correction.

    Attributes
    ----------
    values : (N, n) row for row the prepared values.
    removed : (n, p) centred columns that span what was removed from each gene.
    what : that in words, for a caption.
    notes : what was done, and what was left as it is.
    """

    values: Floats
    removed: Floats
    what: str
    notes: tuple[str, ...]


def correct(
    study: Study,
    batch: str | None = None,
    *,
    controls: Iterable[str] = (),
    rank: int | None = None,
    components: Iterable[int] = (),
    scale: str = "auto",
    exclude: Iterable[str] = (),
) -> Study:
    """Remove a batch effect without looking at the groups, for a clustering, a classifier or a figure.

    Give one of `batch`, `controls` and `components`. Where the batch follows the groups, some of their difference goes
    with it, and the notes say how much. To test genes, use `analyze` on the uncorrected study.

    Parameters
    ----------
    study : Study
        The data.
    batch : str, optional
        A column of ``study.samples``, which ComBat [1]_ removes. The result is that of sva's ``ComBat`` with no model.
        If a batch has one sample, only the means are corrected. A gene that is constant in a batch is left as it is.
    controls : iterable of str, optional
        Ids or symbols of genes that do not respond. Their leading factors are removed, as in RUVg [2]_.
    rank : int, optional
        The number of those factors. By default, what the permutation test suggests for the controls, and at least 1.
    components : iterable of int, optional
        The principal components to remove, numbered from 1 as in `plot.pca`.
    scale, exclude : as for `analyze`
        Counts are filtered and turned into log2 CPM first.

    Returns
    -------
    Study
        The corrected log values of the genes that pass the filter. Missing values stay missing. Its `notes` say what
        was done.

    Raises
    ------
    InputError
        If not exactly one correction is named, or a sample has no batch.

    See Also
    --------
    FactorRemover : Learn hidden factors on some samples, and remove them from others.

    References
    ----------
    .. [1] Johnson, Li and Rabinovic (2007). Adjusting batch effects in microarray expression data using empirical Bayes
       methods. Biostatistics 8, 118-127.
    .. [2] Risso et al. (2014). Normalization of RNA-seq data using factor analysis of control genes or samples.
       Nat. Biotechnol. 32, 896-902.

    Examples
    --------
    >>> import leapp_core as lc
    >>> corrected = lc.correct(lc.load_example("simulated"), batch="batch")
    >>> print(corrected.notes[-1])
    Biology that follows what was removed goes with it: about 25% of the differences by “treatment”.
    """
    settings = make_settings("", scale=scale, exclude=exclude, controls=controls)
    choice = named_correction(batch, settings.controls, rank, components)
    with one_thread(), with_column_notes(study.notes):
        return corrected_study(
            study, Pipeline(study, settings).scale, checked_spec(study.samples, settings.spec), choice
        )


def named_correction(
    batch: str | None, controls: tuple[str, ...], rank: int | None, components: Iterable[int]
) -> BatchChoice:
    """Check the arguments of `correct`, which are also the command's."""
    numbers = list(components) if isinstance(components, Iterable) else [components]
    for number in (*numbers, 1 if rank is None else rank):
        if not isinstance(number, Integral) or number < 1:
            raise InputError(f"{quoted(number)} counts no factor or component. Give a whole number, 1 or more.")
    given = {COMBAT: batch, CONTROLS: controls, COMPONENTS: numbers}
    methods = [method for method, value in given.items() if value]
    if len(methods) != 1:
        raise InputError("Name one thing to remove: a batch column, control genes, or principal components.")
    if rank and not controls:
        raise InputError("The rank is the number of the control genes' factors. Name control genes, or leave it out.")
    return BatchChoice(methods[0], str(batch or ""), controls, tuple(sorted(set(map(int, numbers)))), rank)


def corrected_study(study: Study, scale: str, spec: ModelSpec, choice: BatchChoice) -> Study:
    prepared = prepare_without_groups(study, scale, spec.exclude)
    corrected = apply_correction(study, prepared, choice)
    at_stake = stake_sentence(shares_at_stake(study.samples, spec, choice, corrected))
    return study_of(study, prepared, corrected.values, [*corrected.notes, *filter(None, [at_stake])])


def study_of(study: Study, prepared: Prepared, values: Floats, notes: Iterable[str]) -> Study:
    """`study` with these values in place of the prepared ones."""
    genes = study.genes.iloc[prepared.rows]
    return Study(
        pd.DataFrame(values, genes.index, prepared.samples, copy=False),
        study.samples.loc[prepared.samples],
        genes,
        [*study.notes, *preparation_notes(prepared), *notes],
        scale_hint="scaled" if prepared.scale == "scaled" else "log",
    )


def preparation_notes(prepared: Prepared) -> list[str]:
    return [*prepared.before, f"The values were {prepared.procedure.replace('analysed as', 'taken as')}."]


def apply_correction(study: Study, prepared: Prepared, choice: BatchChoice) -> Corrected:
    if choice.method == COMBAT:
        return _by_combat(study.samples.loc[prepared.samples], prepared.values, choice.batch)
    if choice.method == CONTROLS:
        return _by_controls(study, prepared, choice.controls, choice.rank)
    return _by_components(prepared.values, choice.components)


def shares_at_stake(sheet: pd.DataFrame, spec: ModelSpec, choice: BatchChoice, corrected: Corrected) -> pd.Series:
    """How much of each column that may be biology lies along what was removed, the most first."""
    batch = find_column(sheet, choice.batch) if choice.method == COMBAT else None
    shares = {
        column.name: share_explained(column, corrected.removed)
        for column in informative_columns(sheet_in_use(sheet, spec), spec)
        if column.name == spec.primary or not (column.name == batch or names_a_nuisance(column.name))
    }
    return pd.Series(shares, dtype=float).sort_values(ascending=False, kind="stable")


def stake_sentence(shares: pd.Series) -> str:
    """Empty if no column loses much."""
    shares = shares[shares >= _WORTH_SAYING]
    if shares.empty:
        return ""
    parts = [f"about {shares.iloc[0]:.0%} of the differences by {quoted(shares.index[0])}"]
    parts += [f"{share:.0%} by {quoted(name)}" for name, share in shares.iloc[1:].items()]
    return f"Biology that follows what was removed goes with it: {', '.join(parts)}."


def _by_combat(sheet: pd.DataFrame, values: Floats, name: str) -> Corrected:
    column = read_column(sheet, name, numeric=False)
    batch = quoted(column.name)
    sizes = column.values.value_counts()
    if column.values.isna().any():
        raise InputError(
            f"{batch} is empty for {listing(sheet.index[column.values.isna()])}. Fill it in, or leave out each such "
            "sample."
        )
    if len(sizes) < 2:
        raise InputError(f"{batch} is the same in all samples, so there is nothing to remove. Choose another column.")
    alone = sizes.index[sizes == 1]
    if 2 * len(alone) > len(sheet):
        raise InputError(
            f"Most samples have a value of their own in {batch}, so it is no batch. Choose another column."
        )
    result = combat(values, pd.factorize(column.values)[0])
    notes = [
        *column.notes,
        f"ComBat (Johnson, Li and Rabinovic 2007) removed the differences among the {len(sizes):,} batches of {batch}, "
        "with parametric priors and no covariates.",
    ]
    if result.mean_only:
        notes.append(
            f"Only the means were corrected, and not the variances, because one sample is all of {listing(alone)}."
        )
    for genes, why in ((result.constant, "no variance within a batch"), (result.sparse, "too few values")):
        if genes.any():
            notes.append(f"{count(int(genes.sum()), 'gene was', 'genes were')} left uncorrected, for {why}.")
    return Corrected(result.values, centred_design(column), f"{batch} by ComBat", tuple(notes))


def _by_controls(study: Study, prepared: Prepared, names: tuple[str, ...], rank: int | None) -> Corrected:
    controls = named_genes(study, names)
    values = prepared.values[list(usable_controls(prepared, controls.rows))]
    n = values.shape[1]
    rotated = rotate(values, np.empty((n, 0)), np.ones((n, 1)))
    usable = len(rotated.rows)
    if not usable:
        raise InputError("Every control gene is too low, is constant or has too few values. Name well-expressed genes.")
    notes = [f"No gene of this study is called {listing(controls.unknown)}."] if controls.unknown else []
    if rank is None:
        rank = max(1, suggest_rank(rotated).rank)
    elif rank > min(usable, n - 2):
        raise InputError(
            f"{count(usable, 'usable control gene')} in {n:,} samples cannot give {rank} factors. Choose at most "
            f"{min(usable, n - 2)}."
        )
    what = f"{count(rank, 'factor')} of {count(usable, 'control gene')}"
    notes.append(f"Each gene was regressed on {what}, and the fit was subtracted, as in RUVg (Risso et al. 2014).")
    return _without(principal_components(values[rotated.rows], rank).scores, prepared.values, what, notes)


def _by_components(values: Floats, numbers: tuple[int, ...]) -> Corrected:
    variable = values[most_variable(values)]
    most = max_components(variable)
    if max(numbers) > most:
        raise InputError(f"There is no principal component {max(numbers)} to remove. Choose among the first {most}.")
    scores = principal_components(variable, max(numbers)).scores[:, np.array(numbers) - 1]
    what = numbered("principal component", numbers)
    note = f"Each gene was regressed on {what} of the most variable genes, at most {PCA_GENES:,}"
    return _without(scores, values, what, [f"{note}, and the fit was subtracted."])


def max_components(values: Floats) -> int:
    """Removing more would leave nothing."""
    return min(len(values) - 1, values.shape[1] - 2)


def _without(scores: Floats, values: Floats, what: str, notes: list[str]) -> Corrected:
    corrected = values.copy()
    unfitted = 0
    for rows in row_blocks(*values.shape):
        fitted = fitted_nuisance(values[rows], scores[:, :0], scores, scores)
        unfitted += int(np.isnan(fitted[:, 0]).sum())
        corrected[rows] -= np.nan_to_num(fitted)
    if unfitted:
        notes.append(f"{count(unfitted, 'gene was', 'genes were')} left uncorrected, for too few values.")
    return Corrected(corrected, scores, what, tuple(notes))

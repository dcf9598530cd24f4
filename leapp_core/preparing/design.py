"""The design: which samples are used, the primary variable g and the covariates X, checked before anything runs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats
from leapp_core.errors import InputError
from leapp_core.preparing.columns import Column, default_contrast, find_column, find_level, names_a_label, read_column
from leapp_core.preparing.confounding import COMPLETE, Overlap, explained_share, model_columns, overlap, span
from leapp_core.settings import Question
from leapp_core.words import count, listing, quoted

# Overlaps above these shares of variance are pointed out.
WITH_PRIMARY, WITH_COVARIATE = 0.25, 0.8


class ConfoundedError(InputError):
    """A design that cannot be fitted. The message holds the cross-table as text; `overlap` holds it as a frame."""

    def __init__(self, summary: str, overlap: Overlap) -> None:
        super().__init__(f"{summary}\n{overlap.table.to_string(max_rows=24, max_cols=12)}")
        self.summary = summary
        self.overlap = overlap


@dataclass(frozen=True, eq=False)
class Design:
    """samples: the n in use, sorted by name so that the order of a file's columns cannot reach the result.

    primary: (n,) the paper's g; 1 for the test level and 0 for the reference, or the numbers as given.
    covariates: (n, s) an orthonormal basis of the paper's X, the intercept first.
    """

    question: Question
    samples: pd.Index
    contrast: tuple[str, str] | None
    primary: Floats
    covariates: Floats
    columns: tuple[Column, ...]
    overlaps: tuple[Overlap, ...]
    notes: tuple[str, ...]

    @property
    def free_dimensions(self) -> int:
        """m = n - s - 1: the degrees of freedom that hidden factors and noise share."""
        return len(self.samples) - int(self.covariates.shape[1]) - 1

    @property
    def groups(self) -> pd.Series:
        """The primary variable as the user knows it: level names or numbers."""
        return self.columns[0].values.loc[self.samples]

    @property
    def pinned_question(self) -> Question:
        """The question with its contrast and each column's kind as they were understood."""
        return replace(
            self.question,
            contrast=self.contrast,
            numeric=tuple(column.name for column in self.columns if column.numeric),
            categorical=tuple(column.name for column in self.columns if not column.numeric),
        )

    @property
    def comparison(self) -> str:
        if self.contrast is None:
            return f"per unit of {quoted(self.question.primary)}"
        return f"{quoted(self.contrast[0])} against {quoted(self.contrast[1])}"


def make_design(sheet: pd.DataFrame, question: Question) -> Design:
    notes: list[str] = []
    sheet = _without_excluded(sheet, question.exclude, notes)
    question = _as_the_sheet_spells(sheet, question)
    if question.primary in question.covariates:
        raise InputError(f"{quoted(question.primary)} is the primary variable. Take it out of the covariates.")
    primary = primary_column(sheet, question)
    covariates = [chosen_column(sheet, name, question) for name in question.covariates]
    notes += [note for column in (primary, *covariates) for note in column.notes]
    contrast = None if primary.numeric else _contrast(primary, question.contrast)
    samples = _usable_samples(primary, contrast, covariates, notes)
    values = primary.values.loc[samples]
    primary_values = np.asarray(values if contrast is None else values == contrast[0], dtype=np.float64)
    notes.append(_describe_primary(primary, contrast, values))
    basis = _covariate_basis(primary, covariates, samples, notes)
    overlaps = _overlaps(primary, covariates, samples)
    notes += [describe_overlap(found, primary.name) for found in overlaps]
    return Design(question, samples, contrast, primary_values, basis, (primary, *covariates), overlaps, tuple(notes))


def chosen_column(sheet: pd.DataFrame, name: str, question: Question) -> Column:
    """A column, of the kind that the user chose for it, if any."""
    numeric = True if name in question.numeric else False if name in question.categorical else None
    return read_column(sheet, name, numeric=numeric)


def primary_column(sheet: pd.DataFrame, question: Question) -> Column:
    name = question.primary
    if question.contrast is not None:
        if name in question.numeric:
            raise InputError(
                f"{quoted(name)} is numeric, so it has no levels to contrast. Drop one of the two choices."
            )
        return read_column(sheet, name, numeric=False)
    column = chosen_column(sheet, name, question)
    # Several recurring numbers with no contrast asked for can only mean a trend, unless the name says otherwise.
    undecided = len(column.levels) > 2 and name not in question.categorical and not names_a_label(name)
    if undecided and pd.api.types.is_numeric_dtype(sheet[name]):
        note = f"{quoted(name)} is taken as numeric, with one slope. To compare two of its values, name them."
        return replace(read_column(sheet, name, numeric=True), notes=(note,))
    return column


def describe_overlap(found: Overlap, primary: str) -> str:
    cost = "That costs power, but leaving it out would bias the effects." if found.second == primary else "One may do."
    return (
        f"{quoted(found.first)} is partly confounded with {quoted(found.second)}: it explains {found.share:.0%} "
        f"of it. {cost}"
    )


def _as_the_sheet_spells(sheet: pd.DataFrame, question: Question) -> Question:
    def found(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(find_column(sheet, name) for name in names))

    return replace(
        question,
        primary=find_column(sheet, question.primary),
        covariates=found(question.covariates),
        categorical=found(question.categorical),
        numeric=found(question.numeric),
    )


def _without_excluded(sheet: pd.DataFrame, exclude: tuple[str, ...], notes: list[str]) -> pd.DataFrame:
    if unknown := [name for name in exclude if name not in sheet.index]:
        raise InputError(f"Cannot leave out {listing(unknown)}: no sample has that name. Check the spelling.")
    if exclude:
        notes.append(f"Left out by choice: {listing(exclude, most=50)}.")
    return sheet.drop(index=list(exclude))


def _contrast(primary: Column, wanted: tuple[str, str] | None) -> tuple[str, str]:
    name, levels = quoted(primary.name), primary.levels
    if len(levels) < 2:
        found = f"only {listing(levels)}" if levels else "no values"
        raise InputError(f"{name} has {found} in the samples in use. Choose a column that tells samples apart.")
    if wanted is not None:
        test, reference = (find_level(primary, level) for level in wanted)
        if test == reference:
            raise InputError(f"The test and reference levels are both {quoted(test)}. Choose two different levels.")
        return test, reference
    if len(levels) > 2:
        raise InputError(
            f"{name} has {len(levels)} levels: {listing(levels)}. Choose the test and the reference level as the "
            "contrast, or make the column numeric if it holds amounts."
        )
    return default_contrast(levels)


def _usable_samples(
    primary: Column, contrast: tuple[str, str] | None, covariates: list[Column], notes: list[str]
) -> pd.Index:
    keep = pd.Series(True, index=primary.values.index)
    if contrast is not None:
        other = primary.values.notna() & ~primary.values.isin(contrast)
        if other.any():
            levels = listing(level for level in primary.levels if level not in contrast)
            notes.append(f"Left out {count(int(other.sum()), 'sample')} whose {quoted(primary.name)} is {levels}.")
        keep &= ~other
    for column in (primary, *covariates):
        lacking = keep & column.values.isna()
        if lacking.any():
            if lacking.equals(keep):
                raise InputError(f"No sample in use has a value of {quoted(column.name)}. Fill it in, or do without.")
            names = listing(lacking.index[lacking], most=200)
            notes.append(f"Left out for lack of a value of {quoted(column.name)}: {names}.")
        keep &= ~lacking
    return keep.index[keep].sort_values()


def _describe_primary(primary: Column, contrast: tuple[str, str] | None, values: pd.Series) -> str:
    name = quoted(primary.name)
    if contrast is None:
        if values.nunique() < 2:
            raise InputError(f"{name} is the same in every sample in use. Choose a column that tells samples apart.")
        if not 1e-50 < np.ptp(values.to_numpy(np.float64) / 2) < 1e50:
            raise InputError(f"The numbers in {name} are too large or too small to compute with. Change their unit.")
        return f"Effects are slopes per unit of {name}, over {count(len(values), 'sample')}."
    sizes = [int((values == level).sum()) for level in contrast]
    for level, size in zip(contrast, sizes, strict=True):
        if size < 2:
            raise InputError(
                f"The group {quoted(level)} of {name} has {count(size, 'usable sample')}. A comparison needs at "
                "least 2 in each group: check the sample sheet and the covariates for empty cells, or choose "
                "other levels."
            )
    return (
        f"Effects are {quoted(contrast[0])} ({count(sizes[0], 'sample')}) minus the reference level "
        f"{quoted(contrast[1])} ({count(sizes[1], 'sample')})."
    )


def _covariate_basis(primary: Column, covariates: list[Column], samples: pd.Index, notes: list[str]) -> Floats:
    n = len(samples)
    target = model_columns(primary, samples)
    basis = np.empty((n, 0))
    earlier: list[Column] = []
    for column in covariates:
        added = model_columns(column, samples)
        if not added.shape[1]:
            notes.append(f"The covariate {quoted(column.name)} is the same in every sample in use, so it has no part.")
            continue
        if added.shape[1] == n - 1:
            raise InputError(
                f"Every sample has its own value of {quoted(column.name)}, so it cannot be a categorical covariate. "
                "Remove it, or make it numeric if it holds amounts."
            )
        _refuse_redundant(column, earlier, samples, basis)
        earlier.append(column)
        basis = span(np.hstack([basis, added]))
        if basis.shape[1] < n - 1 and explained_share(basis, target) > COMPLETE:
            raise _confounded_with_primary(primary, earlier, samples)
    if n - basis.shape[1] < 3:
        raise InputError(
            f"{count(n, 'sample')} cannot carry this design: the average, the primary variable and the covariates "
            f"take {basis.shape[1] + 2} degrees of freedom and leave none to measure noise. "
            + (f"Drop a covariate ({listing(c.name for c in earlier)}) or add samples." if earlier else "Add samples.")
        )
    return np.hstack([np.full((n, 1), n**-0.5), basis])


def _refuse_redundant(column: Column, earlier: list[Column], samples: pd.Index, basis: Floats) -> None:
    pairs = [overlap(*pair, samples) for other in earlier for pair in ((other, column), (column, other))]
    for found in pairs:
        if found.share > COMPLETE:
            raise ConfoundedError(
                f"The covariates {quoted(found.first)} and {quoted(found.second)} are confounded: the first fixes "
                f"the second. Remove {quoted(found.second)}; it is already accounted for.",
                found,
            )
    if explained_share(basis, model_columns(column, samples)) > COMPLETE and basis.shape[1] < len(samples) - 1:
        raise ConfoundedError(
            f"The covariate {quoted(column.name)} is confounded with {listing(c.name for c in earlier)}, which "
            "together fix it. Remove it; it is already accounted for.",
            max(pairs, key=lambda found: found.share),
        )


def _confounded_with_primary(primary: Column, covariates: list[Column], samples: pd.Index) -> ConfoundedError:
    worst = max((overlap(column, primary, samples) for column in covariates), key=lambda found: found.share)
    culprit = quoted(worst.first) if worst.share > COMPLETE else f"the mix of {listing(c.name for c in covariates)}"
    return ConfoundedError(
        f"The primary variable {quoted(primary.name)} is completely confounded with {culprit}: no method can tell "
        f"their effects apart. Remove {quoted(worst.first)} from the covariates, and read the result as the effect "
        "of both together.",
        worst,
    )


def _overlaps(primary: Column, covariates: list[Column], samples: pd.Index) -> tuple[Overlap, ...]:
    found = [pair for column in covariates if (pair := overlap(column, primary, samples)).share > WITH_PRIMARY]
    for first, second in combinations(covariates, 2):
        pair = max(overlap(first, second, samples), overlap(second, first, samples), key=lambda each: each.share)
        if pair.share > WITH_COVARIATE:
            found.append(pair)
    return tuple(found)

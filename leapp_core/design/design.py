"""The design: which samples are used, the primary variable g and the covariates X, checked before anything runs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.design.collinearity import Collinearity, model_columns, residual_basis, span
from leapp_core.design.columns import Column, find_column, names_a_label, names_a_subject, read_column
from leapp_core.design.comparison import Comparison, column_on_rows, read_comparison
from leapp_core.design.covariates import covariate_basis, describe_overlap, estimable, overlaps_among
from leapp_core.design.errors import DesignError, alternatives, check_units
from leapp_core.design.reference import ChooseReference, guess_note, likely_reference
from leapp_core.design.samples import check_groups, comparable_samples, describe_groups, usable_samples
from leapp_core.design.spline import spline_knots
from leapp_core.design.subjects import Subjects, arrange, compared_within, constant_within, needs_correlation
from leapp_core.settings import ANY, ModelSpec
from leapp_core.study import CELLS, CELLS_ARE_NO_REPLICATES

_MANY_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Design:
    """The linear model of one comparison, without hidden factors.

    It holds all that the statistics know of the question: they never look into `comparison`.
    Its n rows are units. A unit is a sample, or several samples that `subjects` merges into one.

    Attributes
    ----------
    samples : the units' names, sorted so that the order of a file's columns cannot reach the result.
    sheet : the units' rows of the sample sheet.
    tested_columns : (n, q) the paper's g, whose coefficients are tested; q is 1 but for an F test.
    covariates : (n, s) an orthonormal basis of the paper's X, the intercept first.
    adjusted_for : the covariates that have a part in the model.
    averaged_over : the names of those of them that vary within a unit.
    other_cells : (n, p) the part of X that stands for the groups outside the contrast.
    nuisance : (n, r) the part of X that plots remove: the covariates and subjects.
    sentence : the comparison in words, with the group sizes.
    overlaps : covariates that are partly confounded with g or with each other.
    dropouts : a sentence for each way in which samples fell out of the comparison, with their names.
    pinned_spec : `spec` with every guess written out.
    """

    spec: ModelSpec
    comparison: Comparison
    samples: pd.Index
    sheet: pd.DataFrame
    tested_columns: Floats
    covariates: Floats
    adjusted_for: tuple[Column, ...]
    averaged_over: tuple[str, ...]
    other_cells: Floats
    nuisance: Floats
    subjects: Subjects | None
    sentence: str
    overlaps: tuple[Collinearity, ...]
    dropouts: tuple[str, ...]
    notes: tuple[str, ...]
    pinned_spec: ModelSpec

    @property
    def primary(self) -> Floats:
        """The paper's g, shape (n,): 1 for the test level and 0 otherwise, or the numbers as given."""
        return self.tested_columns[:, 0]

    @property
    def is_f_test(self) -> bool:
        return self.comparison.is_f_test

    @property
    def model_matrix(self) -> Floats:
        """[X, g], with g centred; shape (n, s + q)."""
        return np.hstack([self.covariates, self.tested_columns - self.tested_columns.mean(axis=0)])

    @property
    def has_groups(self) -> bool:
        """Whether g codes groups, and not a slope or a curve."""
        return bool(self.comparison.test)

    @property
    def is_curve(self) -> bool:
        return bool(self.comparison.knots)

    @cached_property
    def cells(self) -> Integers:
        """Each unit's combination of the primary variable and any second column, numbered from 0; shape (n,)."""
        return self.comparison.cells(self.samples)

    @cached_property
    def level_numbers(self) -> Integers:
        """Each unit's place among the compared levels, the reference first; -1 in any other. Shape (n,)."""
        return pd.Index(self.comparison.levels).get_indexer(pd.Index(self.groups))

    @cached_property
    def sides(self) -> Mask | None:
        """Marks the test units and the reference units, (n, 2); None unless the comparison has two sides."""
        comparison = self.comparison
        if not comparison.is_two_sided:
            return None
        in_sides = [comparison.primary.has(side, self.samples) for side in (comparison.test, comparison.reference)]
        return np.column_stack(in_sides) & (self.compared_cells >= 0)[:, None]

    @property
    def residual_df(self) -> int:
        """The degrees of freedom that hidden factors and noise share: m = n - s - q."""
        return int(len(self.samples) - self.covariates.shape[1] - self.tested_columns.shape[1])

    @cached_property
    def groups(self) -> pd.Series:
        """The primary variable as the user knows it: level names or numbers."""
        return self.comparison.primary.values.loc[self.samples]

    @cached_property
    def compared_cells(self) -> Integers:
        """Each unit's cell, or -1 if the contrast gives it no weight; shape (n,)."""
        return np.where(self.comparison.involves(self.samples), self.cells, -1)

    @cached_property
    def units(self) -> pd.Series:
        """For each sample in use, the name of its unit."""
        return self.samples.to_series() if self.subjects is None else self.subjects.unit

    def unit_sums(self, by_sample: pd.Series) -> Floats:
        """Add up a number, such as the reads, over each unit's samples; shape (n,). NaN if one of them is."""
        units = self.samples.get_indexer(pd.Index(self.units))
        return np.asarray(np.bincount(units, by_sample[self.units.index].to_numpy(np.float64)), np.float64)

    @cached_property
    def subject_labels(self) -> pd.Series | None:
        """Each unit's subject, if a subject can have several units."""
        if self.subjects is None or not self.subjects.within:
            return None
        return self.subjects.column.values.loc[self.units.index].groupby(self.units).first().loc[self.samples]

    @cached_property
    def subject_numbers(self) -> Integers | None:
        """`subject_labels`, numbered from 0; shape (n,)."""
        labels = self.subject_labels
        return None if labels is None else np.asarray(pd.factorize(labels)[0], np.intp)

    @property
    def correlated_blocks(self) -> Integers | None:
        """`subject_numbers`, if the subjects enter the model through a correlation."""
        return self.subject_numbers if self.subjects and self.subjects.correlated else None

    @cached_property
    def absorbed(self) -> Integers | None:
        """The levels of the categorical term of X that has the most, such as the subject, if it has many."""
        in_model = (column for column in self.adjusted_for if column.name not in self.averaged_over)
        terms = [pd.factorize(column.of(self.samples))[0] for column in in_model if not column.numeric]
        if self.subjects and self.subjects.are_covariate and self.subject_numbers is not None:
            terms.append(self.subject_numbers)
        return max((term for term in terms if term.max() >= _MANY_LEVELS), key=np.max, default=None)

    @property
    def unit_noun(self) -> str:
        return "subject" if self.subjects and not self.subjects.within else "sample"


def make_design(sheet: pd.DataFrame, spec: ModelSpec, choose: ChooseReference = likely_reference) -> Design:
    """Build the design that `spec` asks of the sample sheet. `choose` picks the reference level if none is named.

    Raises `DesignError`, with the group sizes and the nearest design that works, if the model cannot be fitted.
    """
    try:
        return _design(sheet, spec, choose)
    except DesignError as error:
        used = _without_excluded(sheet, spec.exclude, [])
        spec = as_the_sheet_spells(used, spec)
        comparison = _comparison(used, spec, choose)
        if error.table is None:
            error.table = comparison.sizes(used.index)
        for alternative in alternatives(spec, comparison):
            # The cell types of one sample are no replicates either.
            if _are_sums_of_cells(sheet) and spec.within and not alternative.spec.second:
                continue
            with suppress(InputError):
                candidate = _design(sheet, alternative.spec, choose)
                # A covariate is offered as the subject only if that merges samples and its name bears it out.
                if candidate.spec.subject == spec.subject or _passes_for_subject(candidate):
                    error.nearest = alternative
                    break
        raise


def chosen_column(sheet: pd.DataFrame, name: str, spec: ModelSpec) -> Column:
    """A column, of the kind that the user chose for it, if any."""
    if name in spec.numeric:
        return read_column(sheet, name, numeric=True)
    if name in spec.categorical:
        return read_column(sheet, name, numeric=False)
    return read_column(sheet, name)


def primary_column(sheet: pd.DataFrame, spec: ModelSpec) -> Column:
    name = spec.primary
    if spec.spline_df is not None:
        if spec.contrast is not None or name in spec.categorical or spec.second:
            raise InputError(
                f"A curve goes through {quoted(name)} as numbers, in all samples. It takes no contrast, and no second "
                "column. Drop those choices, or the curve."
            )
        return read_column(sheet, name, numeric=True)
    if spec.contrast is not None:
        if name in spec.numeric:
            raise InputError(
                f"{quoted(name)} is numeric, so it has no levels to contrast. Drop one of the two choices."
            )
        return read_column(sheet, name, numeric=False)
    column = chosen_column(sheet, name, spec)
    # Several recurring numbers with no contrast asked for can only mean a trend, unless the name says otherwise.
    undecided = len(column.levels) > 2 and name not in spec.categorical and not names_a_label(name)
    amounts = column.amounts
    has_gaps_in_words = amounts is not None and amounts.is_plain and not amounts.obstacle and bool(amounts.notes)
    if undecided and (pd.api.types.is_numeric_dtype(sheet[name]) or has_gaps_in_words):
        note = f"{quoted(name)} is taken as numeric, with one slope. To compare two of its values, name them."
        trend = read_column(sheet, name, numeric=True)
        return replace(trend, notes=(note, *trend.notes))
    return column


def _design(sheet: pd.DataFrame, spec: ModelSpec, choose: ChooseReference) -> Design:
    notes: list[str] = []
    sheet = _without_excluded(sheet, spec.exclude, notes)
    spec = as_the_sheet_spells(sheet, spec)
    comparison = _comparison(sheet, spec, choose)
    subject = read_column(sheet, spec.subject, numeric=False) if spec.subject else None
    covariates = [chosen_column(sheet, name, spec) for name in spec.covariates if name != spec.subject]
    for column in covariates:
        check_units(column)
    columns = [*comparison.columns, *covariates, *([subject] if subject else [])]
    notes += [note for column in columns for note in column.notes]
    pinned = _pinned(spec, comparison, covariates)
    samples, dropouts = usable_samples(comparison, covariates, subject, spec.others, notes)
    correlated = False
    if subject is not None:
        correlated = spec.incomplete_subjects == "correlate" and needs_correlation(subject, comparison, samples)
        if not correlated:
            samples, dropouts = comparable_samples(comparison, subject, samples, dropouts, notes)
    notes += dropouts
    check_groups(comparison, samples, "sample")

    subjects = None
    subject_columns = np.empty((len(samples), 0))
    unit_covariates = covariates
    if subject is not None:
        within = correlated or compared_within(subject, comparison, samples)
        subjects, subject_columns = arrange(subject, within, comparison, covariates, samples)
        subjects = replace(subjects, correlated=correlated)
        if subjects.are_covariate:
            subject_columns = model_columns(subject, samples)
        unit_covariates = [column for column in covariates if constant_within(column, subjects.unit)]
        # From here on a row is a unit, and its first sample stands for it.
        first_samples = samples.to_series().groupby(subjects.unit).first()
        subject_columns = subject_columns[samples.get_indexer(pd.Index(first_samples))]
        comparison = comparison.on_rows(first_samples)
        unit_covariates = [column_on_rows(column, first_samples) for column in unit_covariates]
        sheet = _unit_sheet(sheet, subjects.unit)
        samples = pd.Index(first_samples.index, dtype="str", name="sample")
        check_groups(comparison, samples, "independent sample" if within else "subject")

    if spec.spline_df is not None:
        knots = spline_knots(spec.primary, comparison.primary.of(samples).astype(np.float64), spec.spline_df)
        comparison = replace(comparison, is_f_test=True, knots=knots)
    tested_columns, other_cells = comparison.model(samples)
    other_cells = residual_basis(other_cells, other_cells[:, :0])
    fixed_basis = np.hstack([other_cells, residual_basis(subject_columns, other_cells)])
    if not estimable(tested_columns, fixed_basis):
        raise DesignError(
            f"The samples in use do not allow a comparison {'' if comparison.is_f_test else 'of '}{comparison.phrase}"
            + (f" within the subjects of {quoted(subject.name)}" if subject else "")
            + ". Check the sample sheet, or choose another comparison."
        )
    basis, used = covariate_basis(comparison.primary, tested_columns, fixed_basis, unit_covariates, samples, notes)
    _check_cells_have_replicates(sheet, len(samples))
    _check_residual_df(len(samples), basis.shape[1] + tested_columns.shape[1] + 1, used)
    overlaps = overlaps_among(comparison.primary, used, samples)
    averaged_over = [column for column in covariates if column.name not in {each.name for each in unit_covariates}]
    described = describe_groups(comparison, samples, subjects)
    notes += described
    if spec.contrast in (None, ANY) and comparison.test:
        notes += filter(None, [guess_note(comparison.test, comparison.reference[0])])
    notes += [describe_overlap(pair, spec.primary) for pair in overlaps]
    covariate_columns = [model_columns(column, samples) for column in used]
    intercept = np.full((len(samples), 1), len(samples) ** -0.5)
    return Design(
        spec=spec,
        comparison=comparison,
        samples=samples,
        sheet=sheet.loc[samples],
        tested_columns=tested_columns,
        covariates=np.hstack([intercept, basis]),
        adjusted_for=(*used, *averaged_over),
        averaged_over=tuple(column.name for column in averaged_over),
        other_cells=other_cells,
        nuisance=span(np.hstack([residual_basis(fixed_basis, other_cells), *covariate_columns])),
        subjects=subjects,
        sentence=described[0],
        overlaps=overlaps,
        dropouts=dropouts,
        notes=tuple(notes),
        pinned_spec=pinned,
    )


def _comparison(sheet: pd.DataFrame, spec: ModelSpec, choose: ChooseReference) -> Comparison:
    primary = quoted(spec.primary)
    second = spec.second[0] if spec.second else None
    if spec.primary in spec.covariates:
        raise InputError(f"{primary} is the primary variable. Take it out of the covariates.")
    if spec.primary in (second, spec.subject):
        raise InputError(f"{primary} is the primary variable, so it can play no second part. Choose another column.")
    column = None if second is None else read_column(sheet, second, numeric=False)
    compared = primary_column(sheet, spec)
    check_units(compared)
    return read_comparison(compared, column, spec, choose)


def _pinned(spec: ModelSpec, comparison: Comparison, covariates: list[Column]) -> ModelSpec:
    """`spec` with its levels and each column's kind as they were understood."""
    columns = (comparison.primary, *covariates)
    name = comparison.second.name if comparison.second else ""
    return replace(
        spec,
        contrast=comparison.contrast,
        within=(name, comparison.at[0]) if spec.within else None,
        interaction=(name, comparison.at[0], comparison.at[1]) if spec.interaction else None,
        numeric=tuple(column.name for column in columns if column.numeric),
        categorical=tuple(column.name for column in columns if not column.numeric),
    )


def as_the_sheet_spells(sheet: pd.DataFrame, spec: ModelSpec) -> ModelSpec:
    """`spec` with each column's name in the sheet's own case and spacing."""

    def spelled(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(find_column(sheet, name) for name in names))

    within = spec.within
    interaction = spec.interaction
    return replace(
        spec,
        primary=find_column(sheet, spec.primary) if spec.primary else "",
        covariates=spelled(spec.covariates),
        categorical=spelled(spec.categorical),
        numeric=spelled(spec.numeric),
        within=(find_column(sheet, within[0]), within[1]) if within else None,
        interaction=(find_column(sheet, interaction[0]), *interaction[1:]) if interaction else None,
        subject=find_column(sheet, spec.subject) if spec.subject else None,
    )


def _without_excluded(sheet: pd.DataFrame, exclude: tuple[str, ...], notes: list[str]) -> pd.DataFrame:
    if unknown := [name for name in exclude if name not in sheet.index]:
        raise InputError(f"Cannot leave out {listing(unknown)}: no sample has that name. Check the spelling.")
    if exclude:
        notes.append(f"Left out by choice: {listing(exclude, most=50)}.")
    return sheet.drop(index=list(exclude)) if exclude else sheet


def _unit_sheet(sheet: pd.DataFrame, unit: pd.Series) -> pd.DataFrame:
    """The sheet with a row for each unit, which has a value only where its samples agree."""
    by_unit = sheet.loc[unit.index].groupby(unit.to_numpy())
    return by_unit.first().where(by_unit.nunique() == 1)


def _are_sums_of_cells(sheet: pd.DataFrame) -> bool:
    return CELLS in sheet and pd.api.types.is_numeric_dtype(sheet[CELLS])


def _check_cells_have_replicates(sheet: pd.DataFrame, units: int) -> None:
    if units == 2 and _are_sums_of_cells(sheet):
        raise DesignError(f"There is one sample on each side. {CELLS_ARE_NO_REPLICATES} Add samples.")


def _check_residual_df(units: int, parameters: int, covariates: tuple[Column, ...]) -> None:
    if units <= parameters:
        names = listing(column.name for column in covariates)
        raise DesignError(
            f"{count(units, 'independent sample')} cannot carry this design: the groups, subjects and covariates "
            f"take {parameters} degrees of freedom and leave none to measure noise. "
            + (f"Drop a covariate ({names}) or add samples." if covariates else "Add samples.")
        )


def _passes_for_subject(design: Design) -> bool:
    subjects = design.subjects
    return subjects is not None and subjects.merges and names_a_subject(subjects.column.name)

"""Any comparison as a contrast of cell means, rewritten so that it is the coefficient of g."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import is_numeral, listing, quoted
from leapp_core.design.collinearity import null_space
from leapp_core.design.columns import Column, find_level, how_to_make_numeric
from leapp_core.design.reference import ChooseReference
from leapp_core.design.spline import knot_labels, spline_basis
from leapp_core.settings import ANY, Contrast, ModelSpec, contrast_of

# Each gene holds a square matrix of this side while an F test is computed.
MAX_LEVELS_AT_ONCE = 25


@dataclass(frozen=True, eq=False)
class Comparison:
    """What is compared: levels of the primary variable, or its slope, perhaps at levels of a second column.

    A cell is a combination of the primary variable's value and the second column's.

    Attributes
    ----------
    test, reference : levels of `primary`; both empty for a slope.
    is_f_test : each test level is compared with the reference, all at once; or a curve is tested.
    at : one level of `second` to compare within, or the two of an interaction.
    knots : of a curve through a numeric `primary`, from its least value to its greatest.
    """

    primary: Column
    test: tuple[str, ...]
    reference: tuple[str, ...]
    is_f_test: bool = False
    second: Column | None = None
    at: tuple[str, ...] = ()
    knots: tuple[float, ...] = ()

    @property
    def effect_labels(self) -> tuple[str, ...]:
        """What each effect of an F test is of: a level against the reference, or a knot against the first."""
        return knot_labels(self.knots)[1:] if self.knots else self.test

    @property
    def levels(self) -> tuple[str, ...]:
        return (*self.reference, *self.test)

    @property
    def contrast(self) -> Contrast | None:
        if self.is_f_test and self.test:
            return ANY
        return contrast_of(self.test, self.reference) if self.test else None

    @property
    def is_interaction(self) -> bool:
        return len(self.at) == 2

    @property
    def is_two_sided(self) -> bool:
        """Whether its samples fall into a test side and a reference side."""
        return bool(self.test) and not self.is_f_test and not self.is_interaction

    @property
    def columns(self) -> tuple[Column, ...]:
        return (self.primary,) if self.second is None else (self.primary, self.second)

    @property
    def phrase(self) -> str:
        """What is compared, to stand in a sentence."""
        return self._phrase("")

    @property
    def title(self) -> str:
        """As `phrase`, but it always names the column, so that a comparison by the wrong one shows."""
        return self._phrase(f" (column {quoted(self.primary.name)})")

    def _phrase(self, after_levels: str) -> str:
        if self.knots:
            text = f"along a curve in {quoted(self.primary.name)}"
        elif not self.test:
            text = f"per unit of {quoted(self.primary.name)}"
        elif self.is_f_test:
            text = f"among the {len(self.levels)} levels of {quoted(self.primary.name)}"
        else:
            text = " against ".join(side_phrase(side) for side in (self.test, self.reference))
            # "15 against 0" would not say of what.
            if all(map(is_numeral, self.levels)):
                text = f"{quoted(self.primary.name)} {text.replace('“', '').replace('”', '')}"
            else:
                text += after_levels
        if self.second is None:
            return text
        where = f"where {quoted(self.second.name)} is {quoted(self.at[0])}"
        return f"{text} {where}" + (f", minus the same where it is {quoted(self.at[1])}" if self.is_interaction else "")

    def involves(self, samples: pd.Index) -> Mask:
        """Which samples lie in a cell that has a weight in the contrast; shape (n,)."""
        inside = np.ones(len(samples), dtype=bool)
        for column, levels in zip(self.columns, (self.levels, self.at), strict=False):
            if levels:
                inside &= column.has(levels, samples)
        return inside

    def cells(self, samples: pd.Index) -> Integers:
        """Each sample's cell, numbered from 0; shape (n,)."""
        numbers = np.zeros(len(samples), dtype=np.intp)
        for column in self.columns:
            numbers = numbers * len(samples) + pd.factorize(column.of(samples), sort=True)[0]
        return np.unique(numbers, return_inverse=True)[1]

    def sizes(self, samples: pd.Index) -> pd.DataFrame:
        """Samples in each cell, with the primary variable's levels in rows. Empty cells of the contrast are shown."""
        rows = _classes(self.primary, samples, self.levels)
        if self.second is None:
            return rows.value_counts(sort=False).rename("samples").rename_axis(self.primary.name).to_frame()
        table = pd.crosstab(rows, _classes(self.second, samples, self.at), dropna=False)
        return table.rename_axis(index=self.primary.name, columns=self.second.name)

    def model(self, samples: pd.Index) -> tuple[Floats, Floats]:
        """Reparametrise the cell means so that the contrast is a coefficient, as limma's `contrastAsCoef` does.

        Returns
        -------
        tested_columns : (n, q)
            The columns whose coefficients are the contrast.
        other_cells : (n, p)
            Columns for all else that the cell means hold, the intercept included.
        """
        values = self.primary.of(samples)
        if self.knots:
            return spline_basis(values.astype(np.float64), self.knots), np.ones((len(values), 1))
        if self.test:
            present = set(values)
            levels = [level for level in self.primary.levels if level in present]
            cell_model = coding = values[:, None] == np.array(levels, dtype=object)
            sides = [(level,) for level in self.test] if self.is_f_test else [self.test]
            test_side = np.column_stack([np.isin(levels, side) for side in sides]).astype(np.float64)
            reference_weights = np.isin(levels, self.reference) / len(self.reference)
            contrast_matrix = test_side / test_side.sum(axis=0) - reference_weights[:, None]
        else:
            amounts = values.astype(np.float64)
            coding = np.column_stack([np.ones(len(amounts)), amounts])
            cell_model = np.column_stack([coding[:, 0], (amounts - amounts.mean()) / amounts.std()])
            test_side = contrast_matrix = np.array([[0.0], [1.0]])
        tested_columns = coding @ test_side
        if self.second is not None:
            second = self.second.of(samples)
            strata = list(dict.fromkeys([*self.at, *second]))
            tested_columns *= (second == self.at[0])[:, None]
            cell_model = np.hstack([cell_model * (second == level)[:, None] for level in strata])
            signs = np.zeros(len(strata))
            signs[0] = 1.0
            if self.is_interaction:
                signs[1] = -1.0
            contrast_matrix = np.kron(signs[:, None], contrast_matrix)
        return tested_columns, cell_model @ null_space(contrast_matrix.T)

    def on_rows(self, rows: pd.Series) -> Comparison:
        """The same comparison over merged samples. `rows` maps each unit to a sample that stands for it."""
        second = None if self.second is None else column_on_rows(self.second, rows)
        return replace(self, primary=column_on_rows(self.primary, rows), second=second)


def column_on_rows(column: Column, rows: pd.Series) -> Column:
    return replace(column, values=column.values.loc[rows].set_axis(rows.index))


def side_phrase(levels: tuple[str, ...]) -> str:
    return quoted(levels[0]) if len(levels) == 1 else f"the mean of {listing(levels)}"


def read_comparison(primary: Column, second: Column | None, spec: ModelSpec, choose: ChooseReference) -> Comparison:
    at = () if second is None else tuple(find_level(second, level) for level in spec.second[1:])
    if len(set(at)) < len(at):
        raise InputError(f"Both levels of the interaction are {quoted(at[0])}. Choose two different levels.")
    if primary.numeric:
        return Comparison(primary, test=(), reference=(), second=second, at=at)
    name = quoted(primary.name)
    levels = primary.levels
    if len(levels) < 2:
        found = f"only {listing(levels)}" if levels else "no values"
        raise InputError(f"{name} has {found} in the samples in use. Choose a column that tells samples apart.")
    if spec.contrast is None and len(levels) > 2:
        raise InputError(
            f"{name} has {len(levels)} levels: {listing(levels)}. Choose the test and the reference level as the "
            f"contrast, or “any” for any difference among them. {how_to_make_numeric(primary)}".rstrip()
        )
    if spec.contrast in (None, ANY):
        if len(levels) > MAX_LEVELS_AT_ONCE:
            raise InputError(
                f"{name} has {len(levels)} levels, and at most {MAX_LEVELS_AT_ONCE} can be tested at once. "
                f"Leave some out. {how_to_make_numeric(primary)}".rstrip()
            )
        first = choose(levels)
        rest = tuple(level for level in levels if level != first)
        return Comparison(primary, test=rest, reference=(first,), is_f_test=len(rest) > 1, second=second, at=at)
    test, reference = (tuple(dict.fromkeys(find_level(primary, level) for level in side)) for side in spec.sides)
    if not test or not reference:
        raise InputError("One side of the contrast has no level. Choose at least one test and one reference level.")
    if both := [level for level in test if level in reference]:
        raise InputError(f"The test and reference levels are both {listing(both)}. Choose different levels.")
    return Comparison(primary, test=test, reference=reference, second=second, at=at)


def _classes(column: Column, samples: pd.Index, always: tuple[str, ...]) -> pd.Series:
    if column.numeric:
        return pd.Series("any value", samples)
    values = column.values.loc[samples]
    wanted_levels = set(values).union(always)
    return values.astype(pd.CategoricalDtype([level for level in column.levels if level in wanted_levels]))

"""Are the samples that a column pairs more alike than strangers? Replicate numbers that merely recur are not."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, row_squares
from leapp_core.design.collinearity import model_columns, span
from leapp_core.design.design import Design
from leapp_core.design.nesting import may_be_replicate_numbers

# The z-score of a one-sided test at 5%.
CLEARLY_ALIKE = 1.645
# Enough for the mean and the standard deviation of the shuffled pairings.
_SHUFFLES = 400
# More pairs add only time.
_MAX_PAIRS = 60
# Fewer genes say too little about likeness.
_MIN_GENES = 20


def partners_are_alike(design: Design, column: str, values: Floats) -> bool:
    """Decide whether the values bear out a pairing ("Pairs").

    Parameters
    ----------
    design
        The design.
    column
        The column of the sheet that pairs the samples.
    values : (genes, n)
        The genes to judge by. With too few of them, the sheet is believed.

    Returns
    -------
    bool
        Whether `likeness_of_partners` reaches the z-score that such a column needs.
    """
    labels = design.sheet[column]
    pairs = pd.factorize(labels)[0]
    if len(values) < _MIN_GENES:
        return True
    needed = CLEARLY_ALIKE
    if not may_be_replicate_numbers(labels):
        # The sheet names real subjects or batches. Few pairs can show little, so they need only not deny it.
        needed = min(CLEARLY_ALIKE, (pairs.max() + 1 - 4) / 3)
    judged = pairs < _MAX_PAIRS
    residuals = _residuals(design, column, values)[:, judged]
    return likeness_of_partners(residuals, pairs[judged], design.cells[judged]) >= needed


def likeness_of_partners(residuals: Floats, pairs: Integers, groups: Integers) -> float:
    """Compute the partners' summed similarity, as a z-score among pairings that are shuffled within the groups.

    The similarity is the matrix logarithm of the samples' Gram matrix, in which no single hidden factor can outweigh
    the many small differences between subjects.

    Parameters
    ----------
    residuals : (genes, n)
        From `_residuals`.
    pairs, groups : (n,)
        The number of each sample's pair, and of its group.

    Returns
    -------
    float
        The z-score. Infinite if shuffling changes nothing.
    """
    variances, axes = np.linalg.eigh(residuals.T @ residuals)
    nonzero = variances > 1e-9 * variances[-1]
    similarity = axes[:, nonzero] * np.log(variances[nonzero] / variances[nonzero].min()) @ axes[:, nonzero].T
    pairings = np.tile(pairs, (1 + _SHUFFLES, 1))
    rng = np.random.default_rng(0)
    for group in np.unique(groups):
        pairings[1:, groups == group] = rng.permuted(pairings[1:, groups == group], axis=1)
    observed, *shuffled = (similarity[pairing[:, None] == pairing].sum() for pairing in pairings)
    # Where shuffling changes nothing, the values cannot speak against the sheet.
    return float((observed - np.mean(shuffled)) / np.std(shuffled)) if np.std(shuffled) > 1e-9 else np.inf


def _residuals(design: Design, column: str, values: Floats) -> Floats:
    """Regress out the groups and every covariate but `column`, and scale each gene to length 1. A gap becomes 0."""
    others = [each for each in design.adjusted_for if each.name not in (column, *design.averaged_over)]
    tested_columns = span(design.tested_columns - design.tested_columns.mean(axis=0))
    model = span(
        np.hstack([tested_columns, design.other_cells, *(model_columns(each, design.samples) for each in others)])
    )
    centred = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
    residuals = np.where(np.isnan(values), 0, centred - centred @ model @ model.T)
    unit: Floats = residuals / np.sqrt(np.maximum(row_squares(residuals), 1e-300))[:, None]
    return unit

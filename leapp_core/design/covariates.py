"""The covariates as one basis, checked against each other and against the comparison."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import listing, quoted
from leapp_core.design.collinearity import (
    COMPLETE,
    Collinearity,
    explained_share,
    model_columns,
    overlap,
    residual_basis,
    span,
)
from leapp_core.design.columns import Column, how_to_make_numeric
from leapp_core.design.errors import ConfoundedError, DesignError

# Overlaps above these shares of variance are pointed out.
WITH_PRIMARY = 0.25
WITH_COVARIATE = 0.8


def covariate_basis(
    primary: Column,
    tested_columns: Floats,
    fixed_basis: Floats,
    covariates: Sequence[Column],
    samples: pd.Index,
    notes: list[str],
) -> tuple[Floats, tuple[Column, ...]]:
    """Add the covariates to the model one by one, and refuse any that is redundant or confounded with the comparison.

    `fixed_basis`, (n, p), is what the model holds already: the other groups and the subjects. Returns a centred
    orthonormal basis of that and the covariates, and the covariates that add to it. The others get a line in `notes`.
    """
    n = len(samples)
    basis = fixed_basis
    used: list[Column] = []
    for column in covariates:
        added = model_columns(column, samples)
        if not added.shape[1]:
            notes.append(f"The covariate {quoted(column.name)} is the same in every sample in use, so it has no part.")
            continue
        if explained_share(fixed_basis, added) > COMPLETE:
            notes.append(f"The covariate {quoted(column.name)} has no part: the groups or subjects already fix it.")
            continue
        if added.shape[1] == n - 1:
            raise DesignError(
                f"Every sample has its own value of {quoted(column.name)}, so it cannot be a categorical covariate. "
                + (how_to_make_numeric(column) or "Remove it.")
            )
        _refuse_redundant(column, used, samples, basis)
        used.append(column)
        basis = span(np.hstack([basis, added]))
        if basis.shape[1] < n - 1 and not estimable(tested_columns, basis):
            raise _confounded_with_primary(primary, used, samples)
    return basis, tuple(used)


def estimable(tested_columns: Floats, basis: Floats) -> bool:
    """Whether every direction of `tested_columns` keeps something of its own beside the intercept and `basis`."""
    centred = tested_columns - tested_columns.mean(axis=0)
    scaled = centred / np.maximum(np.abs(centred).max(axis=0), 1e-300)
    remaining = residual_basis(span(scaled), basis, tolerance=np.sqrt(1 - COMPLETE))
    return bool(remaining.shape[1] == tested_columns.shape[1])


def overlaps_among(primary: Column, covariates: Sequence[Column], samples: pd.Index) -> tuple[Collinearity, ...]:
    with_primary = [overlap(column, primary, samples) for column in covariates]
    overlaps = [pair for pair in with_primary if pair.share > WITH_PRIMARY]
    for first, second in combinations(covariates, 2):
        pair = max(overlap(first, second, samples), overlap(second, first, samples), key=lambda each: each.share)
        if pair.share > WITH_COVARIATE:
            overlaps.append(pair)
    return tuple(overlaps)


def describe_overlap(pair: Collinearity, primary: str) -> str:
    cost = "That costs power, but leaving it out would bias the effects." if pair.second == primary else "One may do."
    return (
        f"{quoted(pair.first)} is partly confounded with {quoted(pair.second)}: it explains {pair.share:.0%} "
        f"of it. {cost}"
    )


def _refuse_redundant(column: Column, earlier: list[Column], samples: pd.Index, basis: Floats) -> None:
    pairs = []
    for other in earlier:
        pairs += [overlap(other, column, samples), overlap(column, other, samples)]
    for pair in pairs:
        if pair.share > COMPLETE:
            raise ConfoundedError(
                f"The covariates {quoted(pair.first)} and {quoted(pair.second)} are confounded: the first fixes "
                f"the second. Remove {quoted(pair.second)}; it is already accounted for.",
                pair,
            )
    if explained_share(basis, model_columns(column, samples)) > COMPLETE and basis.shape[1] < len(samples) - 1:
        raise ConfoundedError(
            f"The covariate {quoted(column.name)} is confounded with {listing(c.name for c in earlier)}, which "
            "together fix it. Remove it; it is already accounted for.",
            max(pairs, key=lambda pair: pair.share),
        )


def _confounded_with_primary(primary: Column, covariates: list[Column], samples: pd.Index) -> ConfoundedError:
    worst = max((overlap(column, primary, samples) for column in covariates), key=lambda pair: pair.share)
    culprit = quoted(worst.first) if worst.share > COMPLETE else f"the mix of {listing(c.name for c in covariates)}"
    return ConfoundedError(
        f"The primary variable {quoted(primary.name)} is completely confounded with {culprit}: no method can tell "
        f"their effects apart. Remove {quoted(worst.first)} from the covariates, and read the result as the effect "
        "of both together.",
        worst,
    )

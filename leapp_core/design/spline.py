"""A natural cubic spline through a numeric primary variable ("Curves")."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted

MIN_DF = 2
MAX_DF = 10


def spline_knots(name: str, values: Floats, df: int) -> tuple[float, ...]:
    """df + 1 evenly spaced quantiles, as in R's `ns`; of the distinct values, if ties would make two knots one."""
    distinct = np.unique(values)
    if not MIN_DF <= df <= MAX_DF:
        raise InputError(f"A curve takes {MIN_DF} to {MAX_DF} degrees of freedom, not {df}. 3 is usual.")
    if len(distinct) <= df:
        raise InputError(
            f"A curve with {df} degrees of freedom needs {df + 1} different values of {quoted(name)}, and the samples "
            f"in use have {len(distinct)}. Give it fewer, or test a slope."
        )
    shares = np.linspace(0, 1, df + 1)
    knots = np.quantile(values, shares)
    if len(np.unique(knots)) < len(knots):
        knots = np.quantile(distinct, shares)
    return tuple(knots.tolist())


def spline_basis(values: Floats, knots: tuple[float, ...]) -> Floats:
    """Columns (n, df) whose coefficients are the curve's height at each further knot, less that at the first."""
    from scipy.interpolate import CubicSpline

    return np.asarray(CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(values)[:, 1:], np.float64)


def knot_labels(knots: tuple[float, ...]) -> tuple[str, ...]:
    """With as few digits as tell them apart, and at least four."""
    spellings = (tuple(f"{knot:.{digits}g}" for knot in knots) for digits in range(4, 18))
    return next(labels for labels in spellings if len(set(labels)) == len(knots))

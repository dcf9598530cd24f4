"""What the hidden factors do to the genes that differ: how many move with each, and the parts of one gene."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core.analysis.ranked_table import before_adjustment, explained_by
from leapp_core.analysis.stages import Stages
from leapp_core.settings import Thresholds
from leapp_core.stats.attribution import split_effects
from leapp_core.stats.linear_model.regression import Status
from leapp_core.tools.factor_hints import FactorHints

PLAIN = "plain"
ADJUSTED = "adjusted"
CENTRING = "centring"
GAPS = "gaps"
_FACTORS_NAMED = 2


def genes_by_factor(stages: Stages, thresholds: Thresholds) -> Integers:
    """How many of the genes that differ before adjustment each factor explains, (k,), whichever factors are kept."""
    fit, test = before_adjustment(stages)
    numbers = np.nan_to_num(explained_by(stages)[fit.tested[test.called(thresholds)]]).astype(np.intp)
    return np.bincount(numbers, minlength=stages.rank + 1)[1:]


def factors_behind(stages: Stages, thresholds: Thresholds, hints: Sequence[FactorHints] = ()) -> str:
    """A sentence on the factors that most of the differing genes move with."""
    moving = genes_by_factor(stages, thresholds)
    differ = before_adjustment(stages)[1].discoveries(thresholds)
    if not moving.any():
        return "The difference is broad, and follows no one hidden factor." if differ else ""
    named = []
    for column in np.argsort(-moving, kind="stable")[: min(_FACTORS_NAMED, np.count_nonzero(moving))]:
        seems = f" ({hints[column].seems})" if hints and hints[column].hints else ""
        named.append(f"{moving[column]:,} with factor {column + 1}{seems}")
    verb = "moves" if moving.sum() == 1 else "move"
    which = ", among them" if np.count_nonzero(moving) > len(named) else ":"
    return f"{moving.sum():,} of the {differ:,} {verb} with hidden factors{which} {' and '.join(named)}."


def parts_of_gene(stages: Stages, row: int) -> pd.Series | None:
    """The plain difference of this row of the prepared values, then the parts that add up to it.

    Those are each factor's, by its number, any centring, and the effect after adjusting for all factors.
    None if the gene has too few values for all factors.
    """
    full = stages.full_fit
    raw = stages.raw
    if not stages.rank or any(fit.gene_fits.status[row] != Status.TESTED for fit in (full, raw)):
        return None
    split = split_effects(stages.regressor, stages.factors, full, raw, np.array([row]))
    if np.isnan(split.by_factor).any():
        return None
    plain = split.plain[0]
    adjusted = split.adjusted[0]
    by_factor = split.by_factor[0]
    shift = full.estimates.shift[np.abs(raw.gene_fits.effects[row]).argmax()]
    parts: dict[int | str, float] = {PLAIN: plain, **dict(enumerate(by_factor, start=1))}
    # Where gaps count as low values, the two effects are not those of least squares.
    if full.gene_fits.gaps_are_low and full.gene_fits.observed[row] < len(stages.design.samples):
        parts[GAPS] = plain - adjusted - by_factor.sum()
    if shift:
        parts[CENTRING] = shift
    return pd.Series({**parts, ADJUSTED: adjusted - shift})

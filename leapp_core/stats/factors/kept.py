"""Factors that the user keeps. They are left out of the model, so what they do to a gene stays in its effect."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, row_squares
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count
from leapp_core.design.collinearity import residual_basis
from leapp_core.settings import KeptScores
from leapp_core.stats.factors.estimate import Factors, multiple_correlation
from leapp_core.stats.factors.rotation import Rotated

# The R squared from which a factor counts as one of those that were kept: a correlation of 0.8.
SAME_FACTOR = 0.64
# Of the stored scores: enough to recognise a factor, and short in a saved analysis.
_DECIMALS = 4


@dataclass(frozen=True)
class Kept:
    """Which factors the user keeps ("Keeping factors").

    Attributes
    ----------
    numbers
        The present factors that are kept, from 1.
    lost
        The factors that were chosen and have no match now, by their numbers at the time.
    """

    numbers: tuple[int, ...]
    lost: tuple[int, ...] = ()


def kept_by_number(numbers: tuple[int, ...], rank: int) -> Kept:
    if wrong := [number for number in numbers if not 1 <= number <= rank]:
        there_are = f"{count(rank, 'hidden factor')}, numbered from 1" if rank else "no hidden factors"
        remedy = "Choose among them, or raise the rank" if rank else "Keep none, or choose another method or rank"
        raise InputError(f"There is no factor {wrong[0]} to keep: this analysis has {there_are}. {remedy}.")
    return Kept(tuple(sorted(set(numbers))))


def scores_of(factors: Factors, numbers: tuple[int, ...], samples: pd.Index, method: str) -> KeptScores:
    """Record these factors, less their parts along g, so that `kept_by_scores` can find them again."""
    scores = _within_groups(factors)[:, np.array(numbers, dtype=np.intp) - 1].round(_DECIMALS)
    return KeptScores(method, tuple(samples), tuple(map(tuple, scores.T.tolist())))


def kept_by_scores(numbers: tuple[int, ...], kept: KeptScores, factors: Factors, samples: pd.Index) -> Kept:
    """Find the present factors that match those kept earlier, in the samples that both have ("Keeping factors").

    Factors of like strength swap places and mix as k moves, so each is regressed on all the kept ones together. It
    matches from an R squared of `SAME_FACTOR`.

    Parameters
    ----------
    numbers
        The kept factors' numbers when they were chosen.
    kept
        Their scores then, from `scores_of`.
    factors
        The present factors.
    samples : (n,)
        The present samples' names.

    Returns
    -------
    Kept
        With no more factors than were chosen.
    """
    rows = samples.get_indexer(pd.Index(kept.samples))
    shared = rows >= 0
    # On so few samples any pattern would fit.
    if not numbers or shared.sum() <= len(numbers) + 1:
        return Kept((), numbers)
    earlier = np.array(kept.scores).T[shared]
    present = _within_groups(factors)[rows[shared]]
    fit = _r_squared(present, earlier)
    best = np.argsort(-fit, kind="stable")[: len(numbers)]
    columns = np.sort(best[fit[best] >= SAME_FACTOR])
    is_lost = _r_squared(earlier, present[:, columns]) < SAME_FACTOR
    return Kept(tuple((columns + 1).tolist()), tuple(np.array(numbers)[is_lost].tolist()))


def without_kept(factors: Factors, kept: tuple[int, ...], rotated: Rotated) -> Factors:
    """Drop the `kept` factors, numbered from 1, which leaves those to adjust for."""
    columns = np.setdiff1d(np.arange(factors.rank), np.array(kept, dtype=np.intp) - 1)
    values = factors.values[:, columns]
    return Factors(
        values,
        factors.correlation[columns],
        multiple_correlation(rotated, values),
        factors.primary_part[:, columns],
        factors.leapp.only(columns) if factors.leapp and len(columns) else None,
        factors.error[:, columns] if factors.error is not None and len(columns) else None,
    )


def _within_groups(factors: Factors) -> Floats:
    """Without their parts along g, in which all factors that follow the groups would look alike."""
    return factors.values - factors.primary_part


def _r_squared(columns: Floats, predictors: Floats) -> Floats:
    """Regress each of the `columns` on all `predictors` and an intercept, and return its R squared."""
    centred = columns - columns.mean(axis=0)
    explained = row_squares(centred.T @ residual_basis(predictors, predictors[:, :0]))
    r_squared: Floats = explained / np.maximum(row_squares(centred.T), 1e-300)
    return r_squared

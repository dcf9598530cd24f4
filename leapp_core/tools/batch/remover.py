"""LEAPP as a scikit-learn transformer. Only this module loads scikit-learn's base classes."""

from __future__ import annotations

from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import quoted
from leapp_core.design.collinearity import model_columns
from leapp_core.design.columns import read_column
from leapp_core.stats.correction.frozen import FrozenFactors, freeze
from leapp_core.stats.factors.estimate import ENOUGH_GENES, estimate_factors
from leapp_core.stats.factors.methods import LEAPP
from leapp_core.stats.factors.rotation import rotate
from leapp_core.stats.factors.suggest_rank import suggest_rank

_CHECKS: dict[str, Any] = {"dtype": np.float64, "ensure_all_finite": "allow-nan"}


class FactorRemover(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """A scikit-learn transformer that learns hidden factors on training samples, and removes them from any sample.

    `fit` uses the labels, so that LEAPP can tell the factors from the response even where they are confounded.
    `transform` needs none, and corrects each sample by itself, as frozen SVA does [1]_. Put it inside the `Pipeline`
    that is cross-validated, so that no held-out label reaches `fit`. It removes a factor that is the biology as readily
    as a batch, so compare with the same pipeline without it.

    Parameters
    ----------
    rank : int, optional
        The number of hidden factors, k. By default, the suggestion of Buja and Eyuboglu's permutation test.
    seed : int, default 0
        For those permutations.

    Attributes
    ----------
    rank_ : int
        The k in use.
    loadings_ : numpy.ndarray, shape (genes, k)
        The change in each gene for one standard deviation of each factor.
    mean_, precision_ : numpy.ndarray, shape (genes,)
        Each gene's mean in the training samples, and one over the variance of its noise.

    References
    ----------
    .. [1] Parker, Corrada Bravo and Leek (2014). Removing batch effects for prediction problems with frozen surrogate
       variable analysis. PeerJ 2, e561.

    Examples
    --------
    >>> import leapp_core as lc
    >>> study = lc.load_example("simulated")
    >>> remover = lc.FactorRemover().fit(study.expression.T, study.samples["treatment"])
    >>> remover.rank_
    2
    """

    def __init__(self, rank: int | None = None, seed: int = 0) -> None:
        self.rank = rank
        self.seed = seed

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Estimate the hidden factors' loadings.

        Parameters
        ----------
        X : array-like, shape (samples, genes)
            Normalised log values, NaN where missing.
        y : array-like, shape (samples,)
            Classes or amounts, which are told apart as a column of a sample sheet is.

        Returns
        -------
        FactorRemover
            Itself.

        Examples
        --------
        >>> import leapp_core as lc
        >>> study = lc.load_example("simulated")
        >>> lc.FactorRemover(rank=1).fit(study.expression.T, study.samples["treatment"]).loadings_.shape
        (4000, 1)
        """
        if self.rank is not None and (not isinstance(self.rank, Integral) or self.rank < 0):
            raise InputError(f"The rank is {quoted(self.rank)}. Give a whole number, 0 or more.")
        by_sample, labels = validate_data(self, X, y, ensure_min_samples=3, **_CHECKS)
        values = np.ascontiguousarray(by_sample.T)
        tested_columns = _tested_columns(labels)
        with one_thread():
            rotated = rotate(values, tested_columns, np.ones((len(labels), 1)))
            self.rank_ = suggest_rank(rotated, seed=self.seed).rank if self.rank is None else int(self.rank)
            factors = estimate_factors(rotated, LEAPP, self.rank_, moderate=True, max_genes=ENOUGH_GENES)
            frozen = freeze(values, tested_columns, factors.values)
        self.mean_ = frozen.means
        self.loadings_ = frozen.loadings
        self.precision_ = frozen.precisions
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Regress each sample on the loadings, and subtract the fit.

        Parameters
        ----------
        X : array-like, shape (samples, genes)
            The genes of `fit`, in the same order and on the same scale.

        Returns
        -------
        numpy.ndarray, shape (samples, genes)
            Missing values stay missing. After ``set_output(transform="pandas")`` it is a data frame.

        Examples
        --------
        >>> import leapp_core as lc
        >>> study = lc.load_example("simulated")
        >>> values, labels = study.expression.T, study.samples["treatment"]
        >>> lc.FactorRemover().fit(values[::2], labels[::2]).transform(values[1::2]).shape
        (12, 4000)
        """
        check_is_fitted(self)
        by_sample = validate_data(self, X, reset=False, **_CHECKS)
        return FrozenFactors(self.mean_, self.loadings_, self.precision_).removed_from(by_sample.T).T

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.target_tags.required = True
        return tags


def _tested_columns(labels: ArrayLike) -> Floats:
    sheet = pd.DataFrame({"y": labels})
    column = read_column(sheet, "y")
    if column.values.isna().any():
        raise InputError("Some training samples have no label. Leave them out.")
    tested_columns = model_columns(column, sheet.index)
    if not tested_columns.size:
        raise InputError("The training samples are all of one class. Give samples of at least two.")
    if tested_columns.shape[1] + 2 > len(sheet):
        raise InputError("Each training sample has a label of its own. Give classes with several samples, or amounts.")
    return tested_columns

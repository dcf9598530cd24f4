"""Does a set change at all? Its summary is tested like one gene, so its genes' correlation is in the noise.

Among few samples that test has few degrees of freedom, so the genes' own p-values are combined as well.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import sparse

from leapp_core._utils.arrays import Floats, Integers, row_blocks, row_squares
from leapp_core._utils.progress import Progress
from leapp_core.tools.gene_sets.model import GeneModel
from leapp_core.tools.quality import filled_with_means

_SETS_AT_ONCE = 2000
_POWER_STEPS = 8


def self_contained(
    model: GeneModel, background: Integers, members: sparse.csr_array, signs: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Test whether each set changes at all, without regard to the other genes.

    The p-value is twice the smaller of two (Bonferroni): that of the set's summary, tested in the genes' own model,
    and Simes's combination of its genes' p-values. docs/gene-sets.md describes the test.

    Parameters
    ----------
    background : (B,)
        The genes that the sets were matched to, as positions among the model's tested genes.
    members : (sets, B)
        1 where a set holds a gene.
    signs : (sets,)
        Each set's direction by camera, 1 or -1.

    Returns
    -------
    statistic : (sets,)
        That of the set's mean standardised value.
    p_value : (sets,)
    """
    statistic, p_value = _test_summaries(model, background, members, progress)
    if not model.rules.combines_gene_p_values:
        return statistic, p_value
    combined = simes(members, model.p_value[background], model.statistic[background] if model.signed else None, signs)
    return statistic, np.minimum(2 * np.minimum(p_value, combined), 1)


def simes(members: sparse.csr_array, p_value: Floats, statistic: Floats | None, signs: Floats) -> Floats:
    """Combine each set's p-values as Simes (1986) does: the least m p(i) / i over its m sorted p-values.

    Parameters
    ----------
    members : (sets, G)
        1 where a set holds a gene. No set is empty.
    p_value : (G,)
    statistic : (G,) or None
        If given, its signs make the two-sided p-values one-sided, in each set's direction.
    signs : (sets,)
        Each set's direction, 1 or -1.

    Returns
    -------
    (sets,)
    """
    sizes = np.diff(members.indptr)
    sets = np.repeat(np.arange(members.shape[0]), sizes)
    p = p_value[members.indices]
    if statistic is not None:
        p = np.where(statistic[members.indices] * signs[sets] > 0, p / 2, 1 - p / 2)
    ranks = np.arange(1, len(p) + 1) - members.indptr[sets]
    return np.minimum.reduceat(p[np.lexsort((p, sets))] * sizes[sets] / ranks, members.indptr[:-1])


def _test_summaries(
    model: GeneModel, background: Integers, members: sparse.csr_array, progress: Progress
) -> tuple[Floats, Floats]:
    """Test each set's mean standardised value like one gene. Returns the statistics and p-values, each (sets,)."""
    used = np.unique(members.indices)
    values = _standardised(model, model.in_values[background[used]])
    members = members[:, used]
    statistic = np.empty(members.shape[0])
    p_value = np.empty(members.shape[0])
    for start in range(0, members.shape[0], _SETS_AT_ONCE):
        progress(start / members.shape[0], "Testing the sets")
        some = slice(start, start + _SETS_AT_ONCE)
        block = members[some]
        statistic[some], p_value[some] = model.test(block @ values / np.diff(block.indptr)[:, None])
        if not model.signed:
            # Genes that rise and genes that fall cancel in a mean, so the set's main pattern gets a test too.
            patterns = [_main_pattern(values[block.indices[a:b]]) for a, b in pairwise(block.indptr)]
            p_value[some] = np.minimum(2 * np.fmin(p_value[some], model.test(np.array(patterns))[1]), 1)
    return np.nan_to_num(statistic), np.nan_to_num(p_value, nan=1.0)


def _standardised(model: GeneModel, rows: Integers) -> Floats:
    """These genes' residuals on the covariates, scaled to unit length.

    The groups play no part, or the genes' weights would favour a difference.
    """
    values = np.empty((len(rows), model.values.shape[1]))
    for block in row_blocks(*values.shape):
        filled = filled_with_means(model.values[rows[block]] - model.offset)
        filled -= filled @ model.covariates @ model.covariates.T
        values[block] = filled / np.sqrt(np.maximum(row_squares(filled), 1e-300))[:, None]
    return values


def _main_pattern(values: Floats) -> Floats:
    """Approximate the first principal component, (n,), of a set's (m, n) values by power iteration.

    Any weights that ignore the groups give a valid test, so it need not converge.
    """
    pattern: Floats = values[np.argmax(row_squares(values @ values[:20].T))]
    for _ in range(_POWER_STEPS):
        pattern = values @ pattern @ values
        pattern /= max(float(np.linalg.norm(pattern)), 1e-300)
    return pattern

"""Test which gene sets are over-represented in a list of genes."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.identity import identify
from leapp_core.annotation.set_collections import Collection
from leapp_core.stats.linear_model.testing import benjamini_hochberg
from leapp_core.study import Study
from leapp_core.tools.gene_sets.matching import match_sets


@dataclass(frozen=True, eq=False)
class GeneList:
    """Some genes, and those from which they were picked.

    Attributes
    ----------
    genes : their ids, in the order in which a set's genes are to be named.
    background : the ids of all genes that could have been in the list.
    """

    genes: pd.Index
    background: pd.Index


@dataclass(frozen=True, eq=False)
class OverRepresentation:
    """The tests of one collection of gene sets in a list.

    Attributes
    ----------
    table : a row per set, best first: `set`, `size` (its genes in the background), `in_list`, `expected`,
        `fold_enrichment`, `p_value`, `fdr` and `genes` (the names of those in the list).
    given : how many genes the list has.
    used : how many of them were counted. One that was not tested, has no ortholog or repeats another is not.
    background : how many genes of the background were counted.
    """

    collection: Collection
    table: pd.DataFrame
    given: int
    used: int
    background: int


def among_tested(stages: Stages, genes: pd.Series | pd.Index) -> GeneList:
    """These genes, with all that the analysis tested as their background."""
    return GeneList(pd.Index(genes), stages.study.genes.index[stages.prepared.rows[stages.linear_fit.tested]])


def over_representation(study: Study, gene_list: GeneList, collection: Collection) -> OverRepresentation:
    """The one-sided hypergeometric test of each set, as in limma's `kegga` with the background as its universe.

    If a set holds K of the N background genes and x of the list's n, then p = P(X >= x), where
    P(X = i) = C(K, i) C(N - K, n - i) / C(N, n). This takes the genes to be independent, which those of a pathway
    are not, so p is too small.

    Parameters
    ----------
    study : Study
        For the genes' symbols, and for the expression by which one of a gene's several rows is chosen.
    gene_list : GeneList
        The list and its background.
    collection : Collection
        The sets. They are matched to the background, and limited in size, as for `enrich`.

    Returns
    -------
    OverRepresentation
        Its FDR is Benjamini and Hochberg's over all tested sets, those with no gene in the list too.

    Raises
    ------
    InputError
        If the sets hardly match the genes, or the list holds none or all of the background.
    """
    from scipy.stats import hypergeom

    ids = study.genes.index
    rows = np.flatnonzero(ids.isin(gene_list.background))
    identity = identify(study.genes)
    values = study.expression.to_numpy()
    mean = np.sum(values, axis=1, where=np.isfinite(values))[rows] / values.shape[1]
    matched = match_sets(collection, identity, rows, mean)
    background = ids[rows[matched.background]]
    places = background.get_indexer(gene_list.genes.unique())
    places = places[places >= 0]
    if len(places) in (0, len(background)):
        raise InputError(
            f"The list holds {'all' if len(places) else 'none'} of the {count(len(background), 'tested gene')} that "
            "the sets are compared in. Choose another list."
        )
    hits = matched.matrix[:, places].sorted_indices()
    size = np.diff(matched.matrix.indptr)
    in_list = np.diff(hits.indptr)
    expected = size * len(places) / len(background)
    p_value = np.asarray(hypergeom.sf(in_list - 1, len(background), size, len(places)))
    names = identity.symbols.fillna(ids.to_series())[background[places]].to_numpy(object)
    table = pd.DataFrame(
        {
            "set": pd.array(matched.names, dtype="str"),
            "size": size,
            "in_list": in_list,
            "expected": expected,
            "fold_enrichment": in_list / expected,
            "p_value": p_value,
            "fdr": benjamini_hochberg(p_value),
            "genes": [", ".join(names[hits.indices[start:end]]) for start, end in pairwise(hits.indptr)],
        }
    )
    table = table.sort_values(["p_value", "fold_enrichment"], ascending=[True, False], ignore_index=True)
    return OverRepresentation(collection, table, len(gene_list.genes), len(places), len(background))

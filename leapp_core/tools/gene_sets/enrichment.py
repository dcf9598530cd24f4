"""Test a collection of gene sets in the model of an analysis."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import sparse

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core.analysis.rules import Rules
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.identity import Identity, identify
from leapp_core.annotation.set_collections import Collection
from leapp_core.stats.linear_model.testing import benjamini_hochberg
from leapp_core.tools.gene_sets.competitive import camera, normal_scores
from leapp_core.tools.gene_sets.matching import AcrossSpecies, Membership, match_sets
from leapp_core.tools.gene_sets.model import GeneModel, gene_model
from leapp_core.tools.gene_sets.self_contained import self_contained

PUBLIC_COLUMNS = ["set", "size", "direction", "statistic", "p_value", "fdr"]
TOP_GENES = 8
# A set joins a smaller one only up to this ratio of sizes: a broad term is not explained by one corner of it.
_MAX_SIZE_RATIO = 3


@dataclass(frozen=True, eq=False)
class Enrichment:
    """The tests of one collection of gene sets.

    Attributes
    ----------
    table : a row per set, best first. After the public columns come the two tests' p-values, `group` and `top_genes`.
    members : (sets, genes) 1 where a set holds a gene, in the table's order.
    genes : the ids of the background.
    signed : False for an F test, whose sets have no direction.
    sizes : the range of set sizes that was tested, in words.
    across : how the genes were matched to human sets, if they are of another species.
    """

    collection: Collection
    table: pd.DataFrame
    members: sparse.csr_array
    genes: pd.Index
    signed: bool
    sizes: str
    across: AcrossSpecies | None
    notes: tuple[str, ...]
    rules: Rules

    @property
    def leading(self) -> pd.DataFrame:
        """The best set of each group."""
        return self.table[self.table["set"] == self.table["group"]]

    def genes_of(self, row: int) -> pd.Index:
        return self.genes[self.members[[row]].indices]


def enrich_stages(stages: Stages, collection: Collection) -> Enrichment:
    model = gene_model(stages)
    stages.progress(0.0, "Matching the sets to the genes")
    collection, identity, matched = _matched(model, collection)
    background = matched.background
    members = matched.matrix
    scores = normal_scores(model.statistic[background], model.p_value[background], signed=model.signed)
    statistic, competitive_p = camera(members, scores, signed=model.signed)
    signs = np.where(statistic < 0, -1.0, 1.0) if model.signed else np.ones(len(statistic))
    summary_statistic, self_contained_p = self_contained(
        model, background, members, signs, part(stages.progress, 0.1, 0.8)
    )
    # A set that falls, only less than the rest, has not gone up.
    directions_disagree = model.signed & (summary_statistic * signs < 0)
    p_value = np.where(directions_disagree, 1.0, np.maximum(competitive_p, self_contained_p))
    order = np.lexsort((-statistic * signs, p_value))
    stages.progress(0.8, "Grouping the sets")
    symbols = identity.symbols.iloc[model.in_study[background]]
    table = pd.DataFrame(
        {
            "set": pd.array(matched.names, dtype="str"),
            "size": np.diff(members.indptr).astype(np.int64),
            "direction": np.where(signs > 0, "up", "down") if model.signed else "mixed",
            "statistic": statistic,
            "p_value": p_value,
            "fdr": benjamini_hochberg(p_value),
            "competitive_p_value": competitive_p,
            "self_contained_p_value": self_contained_p,
            "top_genes": _top_genes(members, scores, signs, symbols),
        }
    )
    table = table.take(order).reset_index(drop=True)
    table.insert(table.shape[1] - 1, "group", table["set"].array.take(leaders(members[order], signs[order])))
    notes = (matched.across.note, *matched.notes) if matched.across else matched.notes
    return Enrichment(
        collection=collection,
        table=table,
        members=members[order],
        genes=symbols.index,
        signed=model.signed,
        sizes=matched.sizes,
        across=matched.across,
        notes=notes,
        rules=model.rules,
    )


def leaders(members: sparse.csr_array, signs: Floats) -> Integers:
    """Group the sets that share most of their genes, so that one finding is not read as ten.

    `members`, (sets, G), has the best set first. Returns the row of each set's leader: the best similar set of the same
    sign, or itself.
    """
    sizes = np.diff(members.indptr)
    by_gene = members.T.tocsr()
    leader = np.full(len(sizes), -1, dtype=np.intp)
    for at in range(len(sizes)):
        if leader[at] >= 0:
            continue
        genes = members.indices[members.indptr[at] : members.indptr[at + 1]]
        shared = np.bincount(by_gene[genes].indices, minlength=len(sizes))
        alike = (2 * shared > np.minimum(sizes, sizes[at])) & (sizes <= _MAX_SIZE_RATIO * sizes[at])
        leader[alike & (leader < 0) & (signs == signs[at])] = at
    return leader


def _matched(model: GeneModel, collection: Collection) -> tuple[Collection, Identity, Membership]:
    """Match the sets to the genes, with an earlier release's tables if it saved the analysis and they give a result."""
    if model.rules.earlier_gene_tables:
        with suppress(InputError):
            older, species = model.rules.earlier_gene_tables(collection)
            identity = identify(model.annotation, species)
            return older, identity, match_sets(older, identity, model.in_study, model.mean, species)
    identity = identify(model.annotation)
    return collection, identity, match_sets(collection, identity, model.in_study, model.mean)


def _top_genes(members: sparse.csr_array, scores: Floats, signs: Floats, symbols: pd.Series) -> list[str]:
    """For each set, the names of the genes that go furthest in its direction."""
    names = symbols.fillna(symbols.index.to_series()).to_numpy(object)
    sets = (members.indices[a:b] for a, b in pairwise(members.indptr))
    return [
        ", ".join(names[genes[np.argsort(-sign * scores[genes], kind="stable")[:TOP_GENES]]])
        for genes, sign in zip(sets, signs, strict=True)
    ]

"""A test of gene sets in words: its result, its sets' names and its part of the methods paragraph."""

from __future__ import annotations

import pandas as pd

from leapp_core._utils.words import count, percent
from leapp_core.tools.gene_sets.competitive import CORRELATION
from leapp_core.tools.gene_sets.enrichment import Enrichment

SET_REFERENCES = {
    "Ashburner et al. 2000": "Gene Ontology: tool for the unification of biology. Nat. Genet. 25, 25-29.",
    "Gillespie et al. 2022": "The reactome pathway knowledgebase 2022. Nucleic Acids Res. 50, D687-D692.",
    "Liberzon et al. 2015": "The Molecular Signatures Database hallmark gene set collection. Cell Syst. 1, 417-425.",
    "Simes 1986": "An improved Bonferroni procedure for multiple tests of significance. Biometrika 73, 751-754.",
    "Wu and Smyth 2012": "Camera: a competitive gene set test accounting for inter-gene correlation. Nucleic Acids "
    "Res. 40, e133.",
}


def sets_headline(found: Enrichment, fdr: float) -> str:
    called = found.table[found.table["fdr"] <= fdr]
    where = f"of {count(len(found.table), 'set')} in {found.collection.title}"
    if called.empty:
        return f"None {where} stands out at {percent(fdr)} FDR."
    up = int((called["direction"] == "up").sum())
    ways = f": {up:,} up and {len(called) - up:,} down" if found.signed else ""
    return f"{len(called):,} {where} {'stands' if len(called) == 1 else 'stand'} out at {percent(fdr)} FDR{ways}."


def short_names(found: Enrichment, names: pd.Series) -> pd.Series:
    """For the screen: a bundled set without its collection's prefix or code. The user's names stay as they are."""
    if found.collection.bundled is None:
        return names
    return names.str.replace(r"^(HALLMARK|REACTOME)_| \(GO:\d+\)$", "", regex=True).str.replace("_", " ")


def sets_methods(found: Enrichment, fdr: float) -> str:
    """Cites by the keys of `SET_REFERENCES`."""
    collection = found.collection
    source = f" ({collection.bundled.source})" if collection.bundled else ""
    across = f", with {found.by_symbol_from} genes matched to human ones by symbol" if found.by_symbol_from else ""
    summary = "the set's mean standardised value" + " and leading component (Bonferroni-corrected)" * (not found.signed)
    summary = f"that of {summary} in the same model as the genes"
    if not found.legacy:
        summary = (
            f"a self-contained one, which was twice the smaller of {summary} and the combination of its genes' "
            f"{'one-sided ' * found.signed}p-values (Simes 1986)"
        )
    summary += ", and 1 where the two disagreed in direction" if found.signed else ", without regard to direction"
    return (
        f"The {count(len(found.table), 'gene set')} of {collection.title}{source} that held {found.sizes} tested genes "
        f"were compared with a background of {count(len(found.genes), 'tested gene')}{across}. A set's p-value was the "
        f"larger of that of camera (Wu and Smyth 2012) with an inter-gene correlation of {CORRELATION:g} and "
        f"{summary}. Sets were called at a false discovery rate of {percent(fdr)} (Benjamini and Hochberg 1995)."
    )

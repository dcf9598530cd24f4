"""A test of gene sets in words: its result, its sets' names and its part of the methods paragraph."""

from __future__ import annotations

import re

import pandas as pd

from leapp_core._utils.words import count, percent, quoted
from leapp_core.annotation.set_collections import Collection
from leapp_core.design.comparison import Comparison, side_phrase
from leapp_core.tools.gene_sets.competitive import CORRELATION
from leapp_core.tools.gene_sets.enrichment import Enrichment
from leapp_core.tools.gene_sets.matching import AcrossSpecies
from leapp_core.tools.gene_sets.over_representation import OverRepresentation

_CODE = re.compile(r"^(HALLMARK|REACTOME)_| \(GO:\d+\)$")
SET_REFERENCES = {
    "Ashburner et al. 2000": "Gene Ontology: tool for the unification of biology. Nat. Genet. 25, 25-29.",
    "Gillespie et al. 2022": "The reactome pathway knowledgebase 2022. Nucleic Acids Res. 50, D687-D692.",
    "Liberzon et al. 2015": "The Molecular Signatures Database hallmark gene set collection. Cell Syst. 1, 417-425.",
    "Simes 1986": "An improved Bonferroni procedure for multiple tests of significance. Biometrika 73, 751-754.",
    "Wright et al. 2005": "HCOP: the HGNC comparison of orthology predictions search tool. Mamm. Genome 16, 827-828.",
    "Wu and Smyth 2012": "Camera: a competitive gene set test accounting for inter-gene correlation. Nucleic Acids "
    "Res. 40, e133.",
}


def sets_headline(enrichment: Enrichment, fdr: float) -> str:
    called = enrichment.table[enrichment.table["fdr"] <= fdr]
    where = f"{count(len(enrichment.table), 'set')} in {enrichment.collection.title}"
    if called.empty:
        return f"None of the {where} stands out at {percent(fdr)} FDR."
    up = int((called["direction"] == "up").sum())
    ways = " and ".join(f"{number:,} {way}" for number, way in ((up, "up"), (len(called) - up, "down")) if number)
    ways = f": {ways}" if enrichment.signed else ""
    return f"{len(called):,} of {where} {'stands' if len(called) == 1 else 'stand'} out at {percent(fdr)} FDR{ways}."


def sets_before_and_after(before: Enrichment, after: Enrichment, fdr: float) -> str:
    first, second = (int((each.table["fdr"] <= fdr).sum()) for each in (before, after))
    return (
        f"Of {count(len(before.table), 'set')} in {before.collection.title}, {first:,} "
        f"{'stands' if first == 1 else 'stand'} out at {percent(fdr)} FDR before adjustment, and {second:,} after it."
    )


def list_headline(found: OverRepresentation, fdr: float, which: str) -> str:
    """which: the list, in words."""
    called = int((found.table["fdr"] <= fdr).sum())
    sets = f"{count(len(found.table), 'set')} in {found.collection.title}"
    subject = f"{called:,} of {sets}" if called else f"None of the {sets}"
    return f"{subject} {'are' if called > 1 else 'is'} over-represented in {which}, at {percent(fdr)} FDR."


def list_method(found: OverRepresentation) -> str:
    text = f"Hypergeometric test of {count(found.used, 'gene')} against {count(found.background, 'tested gene')}"
    if found.used < found.given:
        text += f", without {found.given - found.used:,} that are untested, repeated or have no human ortholog"
    return f"{text}. It ignores the correlation of genes, so its p-values are too small."


def meaning_of_up(comparison: Comparison) -> str:
    if comparison.knots:
        return "Any change along the curve counts, so a set has no direction."
    if comparison.is_f_test:
        return "Any difference among the groups counts, so a set has no direction."
    if comparison.is_two_sided:
        return f"Up means higher in {side_phrase(comparison.test)} than in {side_phrase(comparison.reference)}."
    if not comparison.test and not comparison.is_interaction:
        return f"Up means rising with {quoted(comparison.primary.name)}."
    if comparison.test:
        return f"Up means a positive change for {comparison.phrase}."
    return f"Up means a positive change {comparison.phrase}."


def short_fdr(fdr: float) -> str:
    """`0.033`, `2e-07`."""
    return f"{fdr:.2g}" if fdr >= 0.001 else f"{fdr:.0e}"


def short_names(enrichment: Enrichment, names: pd.Series) -> pd.Series:
    return set_titles(enrichment.collection, names)


def set_titles(collection: Collection, names: pd.Series) -> pd.Series:
    """For the screen: a bundled set without its collection's prefix or code. The user's names stay as they are."""
    if collection.bundled is None:
        return names
    labels = collection.labels
    return names.map(lambda name: labels.get(name) or _CODE.sub("", name).replace("_", " ")).astype("str")


def sets_methods(enrichment: Enrichment, fdr: float) -> str:
    """The gene sets' part of the methods paragraph. It cites by the keys of `SET_REFERENCES`."""
    collection = enrichment.collection
    source = f" ({collection.bundled.version}; {collection.bundled.paper})" if collection.bundled else ""
    summary = "the set's mean standardised value"
    if not enrichment.signed:
        summary += " and its leading component (Bonferroni-corrected)"
    self_contained = f"The self-contained test applied the genes' own model to {summary}."
    if enrichment.rules.combines_gene_p_values:
        p_values = "one-sided p-values" if enrichment.signed else "p-values"
        self_contained += f" It also combined the genes' {p_values} (Simes 1986), and doubled the smaller result."
    direction = "It was 1 where they disagreed in direction" if enrichment.signed else "Direction played no part"
    return (
        f"The {count(len(enrichment.table), 'gene set')} of {collection.title}{source} that held {enrichment.sizes} "
        f"tested genes were compared with a background of {count(len(enrichment.genes), 'tested gene')}."
        f"{_across(enrichment.across)} "
        f"Each set had two tests: camera (Wu and Smyth 2012), with an inter-gene correlation of {CORRELATION:g}, and a "
        f"self-contained one. {self_contained} A set's p-value was the larger of the two tests'. {direction}. Sets "
        f"were called at a false discovery rate of {percent(fdr)} (Benjamini and Hochberg 1995)."
    )


def _across(across: AcrossSpecies | None) -> str:
    if across is None:
        return ""
    species = across.species
    if across.mapped is None:
        return f" The {species.name} genes were matched to the human sets by symbol."
    fallback = " or else by symbol" if species.vertebrate else ""
    return (
        f" The background was limited to the {across.mapped:,} of {across.tested:,} {species.name} genes that mapped "
        "to a human ortholog, by the best-supported predictions of HCOP (Wright et al. 2005; from babelgene 22.9)"
        f"{fallback}, and each counted once in a set."
    )

"""A meta-analysis for a paper: its methods paragraph and its figures."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from leapp_core._utils.version import VERSION
from leapp_core._utils.words import count, percent, quoted
from leapp_core.export.methods_text import MethodsText
from leapp_core.export.references import OUR_METHODS, REFERENCES
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.studies import effects_scatter, forest_plot
from leapp_core.settings import Thresholds
from leapp_core.tools.selection import listed
from leapp_core.tools.studies.meta_analysis import MetaAnalysis

_MAX_FIGURES_OF_A_KIND = 6


def meta_analysis_methods(combined: MetaAnalysis, thresholds: Thresholds) -> MethodsText:
    studies = "; ".join(
        f"{quoted(name)} ({count(facts['samples'], 'sample')}, {facts['comparison']}, {facts['adjustment']})"
        for name, facts in combined.studies.iterrows()
    )
    effects = "Standardised effects (Hedges 1981)" if combined.standardised else "Effects"
    size = f" and an absolute pooled effect of at least {thresholds.effect:g}" if thresholds.effect else ""
    sentences = [
        f"Each of {len(combined.studies)} studies was analysed on its own ({OUR_METHODS}): {studies}.",
        combined._matching_rule,
        f"For each of the {count(len(combined.table), 'gene')} tested in two studies or more, a partial conjunction "
        "test (Benjamini and Heller 2008) asked whether it differed in at least two, in the same direction: the "
        "smallest one-sided p-value was set aside, the others were combined by Fisher's method, and the smaller of the "
        "two directions' results was doubled.",
        f"{effects} were pooled in a random-effects model by restricted maximum likelihood (Viechtbauer 2005), with "
        "heterogeneity as I² (Higgins and Thompson 2002).",
        f"Genes were called at a false discovery rate of {percent(thresholds.fdr)} "
        f"(Benjamini and Hochberg 1995){size}.",
        *combined._dependences,
        f"The analysis was run in LEAPP Explorer {VERSION}.",
    ]
    paragraph = " ".join(sentences)
    return MethodsText(
        paragraph, tuple(f"{key}. {rest}" for key, rest in sorted(REFERENCES.items()) if key in paragraph)
    )


def meta_analysis_charts(combined: MetaAnalysis, thresholds: Thresholds, presentation: Presentation) -> Iterator[Chart]:
    """Scatters of the first pairs of studies, and forest plots of the genes that the user named, or else the best."""
    for across, up in islice(combinations(combined.studies.index, 2), _MAX_FIGURES_OF_A_KIND):
        yield effects_scatter(combined, across, up, thresholds, presentation)
    named = np.flatnonzero(listed(combined.table[["gene", "symbol"]], presentation.labelled).rows).tolist()
    for row in named or range(min(len(combined.table), _MAX_FIGURES_OF_A_KIND)):
        yield forest_plot(combined, row, presentation)

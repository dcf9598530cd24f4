"""One HTML file that opens offline."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from plotly.offline import get_plotlyjs

from leapp_core.analysis.stages import Stages
from leapp_core.export.biology import biology_report
from leapp_core.export.markup import as_html, render
from leapp_core.export.methods_text import methods_text, versions
from leapp_core.plotting.factors import association_heatmap, factor_correlation_plot, scree_plot
from leapp_core.plotting.heatmap import top_heatmap
from leapp_core.plotting.p_values import p_value_histograms, qq_plot, raw_and_adjusted
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.samples import pca_plot, primary_colouring
from leapp_core.plotting.volcano import volcano_plot
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.hidden_factors import associate, components_before_and_after
from leapp_core.tools.selection import Thresholds, annotation_columns, headline

TOP_GENES = 50
_NUMBERS = {
    "rank": "{:.0f}",
    "effect": "{:.3g}",
    "std_error": "{:.3g}",
    "p_value": "{:.2g}",
    "fdr": "{:.2g}",
    "raw_rank": "{:.0f}",
}


def to_report(
    stages: Stages,
    thresholds: Thresholds,
    *,
    title: str,
    sets: SetChoice | None = None,
    shown: Presentation | None = None,
) -> bytes:
    shown = shown or Presentation()
    biology, methods = biology_report(
        stages, methods_text(stages, thresholds), thresholds.fdr, sets or SetChoice(), shown.noun
    )
    tested, p_values = np.arange(len(stages.linear_fit.tested)), raw_and_adjusted(stages)
    gene_figures = [
        replace(volcano_plot(stages, thresholds, shown), wide=True),
        p_value_histograms(p_values),
        qq_plot(p_values),
        top_heatmap(stages, tested, shown),
    ]
    factor_figures = [scree_plot(stages.suggestion, stages.rank)]
    if stages.rank:
        factor_figures.append(factor_correlation_plot(stages))
        if not (shares := associate(stages).shares).empty:
            factor_figures.append(replace(association_heatmap(shares), wide=True))
    components, by = components_before_and_after(stages), primary_colouring(stages)
    factor_figures.append(
        pca_plot(components, stages.design.samples, by, named=shown.sample_labels, misplaced=stages.misplaced_units)
    )
    return render(
        "report.html",
        shown.noun,
        title=title,
        headline=headline(stages.table, stages.design, thresholds, shown.effect_name(stages.scale)),
        conclusion=" ".join([stages.conclusion(thresholds.fdr), *stages.design.dropouts]),
        warnings=[found.message for found in stages.diagnostics(thresholds.fdr)],
        gene_figures=[as_html(chart, shown.noun) for chart in gene_figures],
        factor_figures=[as_html(chart, shown.noun) for chart in factor_figures],
        top=_as_text(stages.table.iloc[tested[:TOP_GENES]]),
        numbers=list(_NUMBERS),
        notes=[*stages.study.notes, *stages.notes],
        biology=biology,
        methods=methods,
        versions=versions(),
        plotly=get_plotlyjs(),
    ).encode()


def _as_text(top: pd.DataFrame) -> pd.DataFrame:
    texts = top[["gene", *annotation_columns(top)[:3]]].astype("str").fillna("").map(lambda text: text[:80])
    return texts.assign(
        **{name: top[name].astype(float).map(form.format).replace("nan", "") for name, form in _NUMBERS.items()}
    )

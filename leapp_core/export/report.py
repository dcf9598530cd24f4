"""One HTML file that opens offline."""

from __future__ import annotations

from importlib import resources

import jinja2
import pandas as pd
from plotly.offline import get_plotlyjs

from leapp_core.exploring.selection import Thresholds, annotation_columns, headline
from leapp_core.exploring.structure import associate, components_before_and_after
from leapp_core.export.biology import biology_report
from leapp_core.export.methods_text import methods_text, versions
from leapp_core.gene_sets.choice import SetChoice
from leapp_core.plots.factors import association_heatmap, correlation_bars, scree_plot
from leapp_core.plots.genes import gene_heatmap, p_value_histogram, qq_plot, raw_and_adjusted
from leapp_core.plots.samples import pca_plot, primary_colouring
from leapp_core.plots.theme import TOOLBAR, Figure, as_vectors
from leapp_core.plots.volcano import volcano_plot
from leapp_core.stages import Stages

TOP_GENES = 50
_NUMBERS = {
    "rank": "{:.0f}",
    "effect": "{:.3g}",
    "std_error": "{:.3g}",
    "p_value": "{:.2g}",
    "fdr": "{:.2g}",
    "raw_rank": "{:.0f}",
}


def to_report(stages: Stages, thresholds: Thresholds, *, title: str, sets: SetChoice | None = None) -> bytes:
    biology, methods = biology_report(stages, methods_text(stages, thresholds), thresholds.fdr, sets or SetChoice())
    top = stages.table.head(min(TOP_GENES, len(stages.tests.tested)))
    volcano, p_values = volcano_plot(stages, thresholds), raw_and_adjusted(stages)
    gene_figures = [
        _figure(as_vectors(volcano.figure), f"Effect against evidence. {volcano.thinning}", wide=True),
        _figure(p_value_histogram(p_values), "P-values. Unresponsive genes should form a flat floor."),
        _figure(qq_plot(p_values), "P-values against chance. Unresponsive genes should follow the line."),
        _figure(gene_heatmap(stages, top, adjust=True), "The top genes, after adjustment.", wide=True),
    ]
    factor_figures = [_figure(scree_plot(stages.suggestion, stages.rank), stages.suggestion.summary)]
    if stages.rank:
        factor_figures.append(
            _figure(
                correlation_bars(stages),
                "Each factor's correlation with the primary variable, and how much of it was adjusted for.",
            )
        )
        if not (shares := associate(stages).shares).empty:
            factor_figures.append(_figure(association_heatmap(shares), "Factors against the sample sheet.", wide=True))
    factor_figures += [
        _figure(
            pca_plot(components, stages.design.samples, primary_colouring(stages)),
            f"Samples {when.lower()} adjustment.",
        )
        for when, components in components_before_and_after(stages).items()
    ]
    template = resources.files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(template)
    return page.render(
        title=title,
        headline=headline(stages.table, stages.design, thresholds),
        conclusion=" ".join([stages.conclusion(thresholds.fdr), *stages.design.dropouts]),
        warnings=[found.message for found in stages.diagnostics(thresholds.fdr)],
        gene_figures=gene_figures,
        factor_figures=factor_figures,
        top=_as_text(top),
        numbers=list(_NUMBERS),
        notes=[*stages.study.notes, *stages.notes],
        biology=biology,
        methods=methods,
        versions=versions(),
        plotly=get_plotlyjs(),
    ).encode()


def _figure(figure: Figure, caption: str, *, wide: bool = False) -> dict[str, object]:
    config = {**TOOLBAR, "responsive": True, "toImageButtonOptions": {"format": "svg"}}
    return {
        "html": figure.to_html(full_html=False, include_plotlyjs=False, config=config),
        "caption": caption,
        "wide": wide,
    }


def _as_text(top: pd.DataFrame) -> pd.DataFrame:
    texts = top[["gene", *annotation_columns(top)[:3]]].astype("str").fillna("").map(lambda text: text[:80])
    return texts.assign(
        **{name: top[name].astype(float).map(form.format).replace("nan", "") for name, form in _NUMBERS.items()}
    )

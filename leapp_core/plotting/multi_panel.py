"""An analysis's main figure: PCA, volcano, heatmap and chosen genes, lettered, under one caption."""

from __future__ import annotations

from dataclasses import replace

from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.genes import genes_plot, panel_genes
from leapp_core.plotting.heatmap import top_heatmap
from leapp_core.plotting.pca import study_pca
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart, MultiPanel
from leapp_core.plotting.volcano import volcano_plot
from leapp_core.settings import Thresholds
from leapp_core.tools.quality import Quality, check_samples
from leapp_core.tools.selection import list_order

# More gene plots than this need the whole width.
_BESIDE_THE_HEATMAP = 6


def checked_samples(stages: Stages) -> Quality:
    exclude = stages.settings.spec.exclude
    return stages.cached(check_samples, stages.study, scale=stages.scale, exclude=exclude, progress=stages.progress)


def main_figure(stages: Stages, thresholds: Thresholds, presentation: Presentation) -> MultiPanel:
    pca = study_pca(stages, checked_samples(stages), presentation)
    # A diamond must mean one thing in the whole figure, and in the other panels it marks samples.
    volcano = volcano_plot(stages, thresholds, replace(presentation, mark_cautious=False))
    tested = list_order(stages, thresholds)[: len(stages.linear_fit.tested)]
    heatmap = top_heatmap(stages, tested, thresholds, presentation)
    genes = genes_plot(stages, panel_genes(stages, tested, presentation), presentation)
    rows: list[list[Chart]] = [[pca, volcano]]
    if is_ambiguous(stages, thresholds):
        # While the question is open, neither volcano is the result by itself.
        before = volcano_plot(stages, thresholds, presentation, before=True)
        rows = [[pca, before.titled("Before adjustment"), volcano.titled("After adjustment")]]
    if heatmap.wide or len(genes.panels) > _BESIDE_THE_HEATMAP:
        rows += [[heatmap], [genes]]
    else:
        rows.append([heatmap, genes])
    return MultiPanel("multi-panel", rows)

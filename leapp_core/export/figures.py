"""Every figure of an analysis in one zip, each with its caption and its data."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core._utils.words import in_terms, listing
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.io.cells.counts import CellCounts
from leapp_core.plotting import comparison as side_by_side
from leapp_core.plotting import factors, samples
from leapp_core.plotting.cell_types import effects_heatmap, genes_by_type_plot, proportions_plot
from leapp_core.plotting.designs import gaps_plot, patterns_plot
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.plotting.genes import gene_plot, genes_plot, panel_genes, parts_plot
from leapp_core.plotting.heatmap import bar_choices, top_heatmap
from leapp_core.plotting.multi_panel import checked_samples, main_figure
from leapp_core.plotting.overlap import overlap_plot
from leapp_core.plotting.p_values import p_value_histograms, qq_plot, raw_and_adjusted
from leapp_core.plotting.pca import adjusted_pca, study_pca
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart, MultiPanel
from leapp_core.plotting.sample_levels import weight_and_control_plots
from leapp_core.plotting.sex import sex_plot
from leapp_core.plotting.volcano import labelled_rows, ma_plot, volcano_plot
from leapp_core.settings import Thresholds
from leapp_core.stats.factors.methods import RAW
from leapp_core.tools import method_comparison as comparison
from leapp_core.tools.cell_types.genes import compare_cell_types, longest_lists
from leapp_core.tools.cell_types.proportions import compare_proportions
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.enrichment import enrich_stages
from leapp_core.tools.hidden_factors import associate, components_before_and_after, prepared_rows
from leapp_core.tools.overlap import OverlapChoice, allowed_choice, find_overlap, stages_for_lists
from leapp_core.tools.pairwise import Scheme, compare_pairwise, schemes_for
from leapp_core.tools.patterns import find_patterns
from leapp_core.tools.selection import labels, list_order, listed, significant
from leapp_core.tools.sex_check import check_sex
from leapp_core.tools.suggestions import find_gaps

MAX_GENES = 6
MAX_FACTORS = 4
TOP = 100
CAPTIONS = "captions.txt"
_PREVIEW_DPI = 150


@dataclass(frozen=True, eq=False)
class _Analysis:
    """What the figures are drawn from."""

    stages: Stages
    thresholds: Thresholds
    presentation: Presentation
    sets: SetChoice
    overlap: OverlapChoice | None
    cell_counts: CellCounts | None


@dataclass(frozen=True)
class FigurePreview:
    """A printed figure as a page shows it.

    Attributes
    ----------
    image : A PNG.
    remarks : Sentences on what could not be shown.
    """

    image: bytes
    caption: str
    remarks: tuple[str, ...]


def figures_zip(
    stages: Stages,
    thresholds: Thresholds,
    presentation: Presentation,
    sets: SetChoice | None = None,
    width_mm: int | None = None,
    overlap: OverlapChoice | None = None,
    cell_counts: CellCounts | None = None,
) -> bytes:
    """A zip of all figures, in each format, with their data and captions.

    width_mm: of every figure but the multi-panel one; by default each gets the one that suits it.
    overlap: the comparisons whose overlap is drawn; by default the likeliest.
    """
    left_out = unknown_names(stages, presentation)
    charts = all_charts(stages, thresholds, presentation, sets, left_out, overlap, cell_counts)

    def with_main_figure() -> Iterator[Chart | MultiPanel]:
        yield from charts
        try:
            yield main_figure(stages.changed(progress=part(stages.progress, 1, 1)), thresholds, presentation)
        except InputError as error:
            left_out.append(f"Not drawn: the multi-panel figure. {error}")

    return charts_zip(
        with_main_figure(), presentation.noun, width_mm, before=_warnings(stages, thresholds), after=left_out
    )


def multi_panel_zip(stages: Stages, thresholds: Thresholds, presentation: Presentation) -> bytes:
    figures = [main_figure(stages, thresholds, presentation)]
    left_out = unknown_names(stages, presentation)
    return charts_zip(figures, presentation.noun, None, before=_warnings(stages, thresholds), after=left_out)


def multi_panel_preview(stages: Stages, thresholds: Thresholds, presentation: Presentation) -> FigurePreview:
    from leapp_core.plotting.render.paper import to_paper

    figure = main_figure(stages, thresholds, presentation)
    printed = to_paper(figure, formats=["png"], noun=presentation.noun, dpi=_PREVIEW_DPI)
    return FigurePreview(printed.files["png"], figure.caption, printed.remarks)


def _warnings(stages: Stages, thresholds: Thresholds) -> list[str]:
    return [each.finding for each in stages.diagnostics(thresholds) if each.kind == "ambiguous"]


def charts_zip(
    charts: Iterable[Chart | MultiPanel],
    noun: str,
    width_mm: int | None,
    *,
    before: Sequence[str] = (),
    after: Sequence[str] = (),
) -> bytes:
    """before, after: paragraphs around the captions. They are read last, so drawing the charts may add to them."""
    from leapp_core.plotting.render.paper import to_paper

    out = io.BytesIO()
    captions = []
    with zipfile.ZipFile(out, "w") as archive:
        for number, chart in enumerate(charts, start=1):
            name = f"{number:02}-{chart.name}"
            printed = to_paper(chart, None if isinstance(chart, MultiPanel) else width_mm, noun=noun)
            for kind, content in {**printed.files, "csv": to_csv(chart.data)}.items():
                folder = "data" if kind == "csv" else kind
                # With no date in it, the same analysis gives the same zip.
                archive.writestr(_entry(f"{folder}/{name}.{kind}"), content)
            captions.append(" ".join([f"{name}\n{in_terms(chart.caption, noun)}", *printed.remarks]))
        paragraphs = [*(in_terms(text, noun) for text in before), *captions, *after]
        archive.writestr(_entry(CAPTIONS), "\n\n".join(paragraphs) + "\n")
    return out.getvalue()


def all_charts(
    stages: Stages,
    thresholds: Thresholds,
    presentation: Presentation,
    sets: SetChoice | None,
    left_out: list[str],
    overlap: OverlapChoice | None = None,
    cell_counts: CellCounts | None = None,
) -> Iterator[Chart]:
    """Every chart of the analysis. For each part that the study does not allow, a sentence is added to `left_out`."""
    for done, (subject, charts) in enumerate(_PARTS.items()):
        progress = part(stages.progress, done / len(_PARTS), (done + 1) / len(_PARTS))
        try:
            analysis = _Analysis(
                stages.changed(progress=progress), thresholds, presentation, sets or SetChoice(), overlap, cell_counts
            )
            for chart in charts(analysis):
                progress(1.0, f"Drawing {in_terms(subject, presentation.noun)}")
                yield chart
        except InputError as error:
            left_out.append(f"Not drawn: {subject}. {error}")


def figure_file(chart: Chart, kind: str, width_mm: int, noun: str) -> bytes:
    from leapp_core.plotting.render.paper import to_paper

    return to_csv(chart.data) if kind == "csv" else to_paper(chart, width_mm, [kind], noun=noun).files[kind]


def remarks(chart: Chart, width_mm: int, noun: str) -> str:
    """What the printed figure would not show."""
    from leapp_core.plotting.render.paper import to_paper

    return " ".join(to_paper(chart, width_mm, [], noun=noun).remarks)


def unknown_names(stages: Stages, presentation: Presentation) -> list[str]:
    """Sentences on the labels and bars that were asked for and cannot be drawn."""
    sentences = []
    if presentation.labelled:
        tested = stages.table.iloc[: len(stages.linear_fit.tested)]
        if genes := listed(tested, presentation.labelled).unmatched:
            sentences.append(f"Not labelled, because no gene that was tested is called so: {listing(genes)}.")
    bars = [name for name in presentation.bars or () if name not in bar_choices(stages)]
    if bars:
        sentences.append(f"No bar for {listing(bars)}. Choose among {listing(bar_choices(stages))}.")
    return sentences


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name)
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry.external_attr = 0o644 << 16
    return entry


def _results(analysis: _Analysis) -> Iterator[Chart]:
    stages = analysis.stages
    thresholds = analysis.thresholds
    presentation = analysis.presentation
    p_values = raw_and_adjusted(stages)
    if is_ambiguous(stages, thresholds):
        yield volcano_plot(stages, thresholds, presentation, before=True)
    yield volcano_plot(stages, thresholds, presentation)
    yield ma_plot(stages, thresholds, presentation)
    yield top_heatmap(stages, list_order(stages, thresholds)[: len(stages.linear_fit.tested)], thresholds, presentation)
    yield p_value_histograms(p_values)
    yield qq_plot(p_values)
    if stages.design.is_f_test:
        rows = np.flatnonzero(significant(stages.table, thresholds))
        if len(rows):
            yield patterns_plot(stages, find_patterns(stages, rows, presentation.pattern_count), presentation)


def _genes(analysis: _Analysis) -> Iterator[Chart]:
    """The genes that the user named, or else the best."""
    stages = analysis.stages
    thresholds = analysis.thresholds
    presentation = analysis.presentation
    top = replace(presentation, top_labels=0 if presentation.labelled else MAX_GENES)
    tested = stages.table.iloc[: len(stages.linear_fit.tested)]
    order = list_order(stages, thresholds)[: len(tested)]
    table = tested.iloc[labelled_rows(tested, order, thresholds, top)]
    weighs_factors = is_ambiguous(stages, thresholds) or stages.settings.chooses_factors
    for row, label in zip(prepared_rows(stages, table["gene"].tolist()), labels(table), strict=True):
        yield gene_plot(stages, row, label, presentation)
        parts = parts_plot(stages, row, label, presentation) if weighs_factors else None
        if parts:
            yield parts
    yield genes_plot(stages, panel_genes(stages, order, presentation), presentation)


def _sets(analysis: _Analysis) -> Iterator[Chart]:
    enrichment = enrich_stages(analysis.stages, analysis.sets.load())
    yield sets_plot(enrichment, enrichment.leading, analysis.thresholds.fdr)


def _factors(analysis: _Analysis) -> Iterator[Chart]:
    stages = analysis.stages
    components = components_before_and_after(stages)
    if len(components) > 1:
        yield adjusted_pca(stages, components, analysis.presentation)
    yield factors.scree_plot(stages.suggestion, stages.rank)
    if stages.rank:
        yield factors.factor_correlation_plot(stages)
        shares = associate(stages).r_squared
        if not shares.empty:
            yield factors.association_heatmap(shares)
    yield from (
        factors.factor_plot(stages, number + 1, analysis.presentation)
        for number in range(min(stages.rank, MAX_FACTORS))
    )


def _samples(analysis: _Analysis) -> Iterator[Chart]:
    stages = analysis.stages
    exclude = stages.settings.spec.exclude
    quality = checked_samples(stages)
    by = samples.sheet_column(stages, stages.design.spec.primary)
    yield study_pca(stages, quality, analysis.presentation)
    yield samples.correlation_plot(quality, by, analysis.presentation)
    yield samples.distribution_plot(quality, analysis.presentation)
    if quality.sizes is not None:
        yield samples.library_plot(quality, quality.sizes)
    yield from weight_and_control_plots(stages, analysis.presentation)
    if sex := check_sex(stages.study, stages.scale, exclude):
        yield sex_plot(sex, analysis.presentation)
    if gaps := find_gaps(stages.changed(min_effect=0.0, missing="ignore")):
        yield gaps_plot(gaps, analysis.presentation.value_name(stages.scale))


def _methods(analysis: _Analysis) -> Iterator[Chart]:
    stages = analysis.stages
    methods = comparison.compare_all(stages)
    top = min(TOP, len(stages.linear_fit.tested))
    method = stages.method.label
    yield p_value_histograms(
        {name: outcome.test_result.p_value for name, outcome in methods.outcomes.items()}, "p-values-by-method"
    )
    yield side_by_side.methods_overlap(comparison.top_overlap(methods, top), top)
    if stages.method.adjusts and RAW.label in methods.outcomes:
        movers = comparison.biggest_movers(stages, methods, RAW.label, method, top=top)
        yield side_by_side.rank_scatter(stages.study, methods, RAW.label, method, movers, top=top)


def _stability(analysis: _Analysis) -> Iterator[Chart]:
    stages = analysis.stages
    thresholds = analysis.thresholds
    top = min(TOP, len(stages.linear_fit.tested))
    if stages.method.adjusts:
        rank_fits = comparison.across_ranks(stages)
        by_rank = comparison.stability_by_rank(rank_fits, stages.rank, top=top, thresholds=thresholds)
        method = stages.method.label
        yield side_by_side.stability_plot(by_rank, method=method, chosen=stages.rank, top=top, thresholds=thresholds)
        if rank_fits.by_assumption:
            counts = comparison.counts_by_assumption(rank_fits, thresholds)
            yield side_by_side.assumptions_plot(stages, counts, thresholds)


def _comparisons(analysis: _Analysis) -> Iterator[Chart]:
    stages = stages_for_lists(analysis.stages, analysis.overlap)
    schemes = schemes_for(stages)
    if not schemes:
        return
    choice = allowed_choice(analysis.overlap, schemes)
    if analysis.cell_counts and choice.scheme == Scheme(None, analysis.cell_counts.column_in(stages.study.samples)):
        # It is among the figures of the cell types.
        return
    overlap = find_overlap(compare_pairwise(stages, choice.scheme), analysis.thresholds, choice)
    if overlap.counts.empty:
        raise InputError("None of them finds a gene.")
    yield overlap_plot(overlap, analysis.presentation.effect_name(analysis.stages.scale))


def _cell_types(analysis: _Analysis) -> Iterator[Chart]:
    if analysis.cell_counts is None:
        return
    stages = analysis.stages
    thresholds = analysis.thresholds
    found = compare_cell_types(stages, analysis.cell_counts)
    if not found.specs:
        raise InputError("None of them can be tested.")
    effect = analysis.presentation.effect_name(stages.scale)
    yield genes_by_type_plot(found, thresholds, analysis.presentation, effect)
    if choice := longest_lists(found, thresholds):
        yield replace(overlap_plot(find_overlap(found.results, thresholds, choice), effect), name="cell-types-overlap")
    yield effects_heatmap(stages.study, found, thresholds, analysis.presentation, effect)


def _proportions(analysis: _Analysis) -> Iterator[Chart]:
    if analysis.cell_counts:
        stages = analysis.stages
        proportions = compare_proportions(stages.study, stages.settings.spec, analysis.cell_counts)
        yield proportions_plot(
            proportions, analysis.cell_counts.column_in(stages.study.samples) or "", analysis.presentation
        )


_PARTS: dict[str, Callable[[_Analysis], Iterator[Chart]]] = {
    "the results": _results,
    "single genes": _genes,
    "gene sets": _sets,
    "the hidden factors": _factors,
    "the sample checks": _samples,
    "the methods side by side": _methods,
    "the stability across k": _stability,
    "the overlap of comparisons": _comparisons,
    "the cell types side by side": _cell_types,
    "the proportions of the cell types": _proportions,
}

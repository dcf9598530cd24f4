"""Every figure of an analysis in one zip, each with its caption and its data."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core._utils.words import in_terms, listing
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.plotting import comparison as side_by_side
from leapp_core.plotting import factors, samples
from leapp_core.plotting.designs import gaps_plot, patterns_plot
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.plotting.genes import gene_plot, parts_plot
from leapp_core.plotting.heatmap import bar_choices, top_heatmap
from leapp_core.plotting.overlap import overlap_plot
from leapp_core.plotting.p_values import p_value_histograms, qq_plot, raw_and_adjusted
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.sample_levels import level_plots
from leapp_core.plotting.sex import sex_plot
from leapp_core.plotting.volcano import labelled_rows, ma_plot, volcano_plot
from leapp_core.settings import Thresholds
from leapp_core.stats.factors.methods import RAW
from leapp_core.tools import method_comparison as comparison
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.enrichment import enrich_stages
from leapp_core.tools.hidden_factors import associate, components_before_and_after, prepared_rows
from leapp_core.tools.overlap import OverlapChoice, allowed_choice, find_overlap
from leapp_core.tools.pairwise import compare_pairwise, schemes_for
from leapp_core.tools.patterns import find_patterns
from leapp_core.tools.quality import check_samples
from leapp_core.tools.remedies import samples_of
from leapp_core.tools.selection import labels, list_order, listed, significant
from leapp_core.tools.sex_check import check_sex
from leapp_core.tools.suggestions import find_gaps

MAX_GENES = 6
MAX_FACTORS = 4
TOP = 100
CAPTIONS = "captions.txt"


@dataclass(frozen=True, eq=False)
class _Analysis:
    stages: Stages
    thresholds: Thresholds
    shown: Presentation
    sets: SetChoice
    overlap: OverlapChoice | None


def figures_zip(
    stages: Stages,
    thresholds: Thresholds,
    shown: Presentation,
    sets: SetChoice | None = None,
    width_mm: int | None = None,
    overlap: OverlapChoice | None = None,
) -> bytes:
    """width_mm: of every figure; by default each gets the one that suits it. overlap: by default the likeliest."""
    from leapp_core.plotting.render.paper import to_paper

    out = io.BytesIO()
    captions = []
    left_out = unknown_names(stages, shown)
    with zipfile.ZipFile(out, "w") as archive:
        for number, chart in enumerate(all_charts(stages, thresholds, shown, sets, left_out, overlap), start=1):
            name = f"{number:02}-{chart.name}"
            printed = to_paper(chart, width_mm, noun=shown.noun)
            for kind, content in {**printed.files, "csv": to_csv(chart.data)}.items():
                # With no date in it, the same analysis gives the same zip.
                archive.writestr(_entry(f"{'data' if kind == 'csv' else kind}/{name}.{kind}"), content)
            captions.append(" ".join([f"{name}\n{in_terms(chart.caption, shown.noun)}", *printed.remarks]))
        warnings = [each.finding for each in stages.diagnostics(thresholds) if each.kind == "ambiguous"]
        archive.writestr(
            _entry(CAPTIONS),
            "\n\n".join([*(in_terms(warning, shown.noun) for warning in warnings), *captions, *left_out]) + "\n",
        )
    return out.getvalue()


def all_charts(
    stages: Stages,
    thresholds: Thresholds,
    shown: Presentation,
    sets: SetChoice | None,
    left_out: list[str],
    overlap: OverlapChoice | None = None,
) -> Iterator[Chart]:
    """left_out: gains a sentence on each part that this study does not allow."""
    for done, (subject, charts) in enumerate(_PARTS.items()):
        progress = part(stages.progress, done / len(_PARTS), (done + 1) / len(_PARTS))
        try:
            of = _Analysis(stages.changed(progress=progress), thresholds, shown, sets or SetChoice(), overlap)
            for chart in charts(of):
                progress(1.0, f"Drawing {in_terms(subject, shown.noun)}")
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


def unknown_names(stages: Stages, shown: Presentation) -> list[str]:
    """Sentences on the labels and bars that were asked for and cannot be drawn."""
    genes = (
        listed(stages.table.iloc[: len(stages.linear_fit.tested)], shown.labelled).unmatched if shown.labelled else ()
    )
    bars = [name for name in shown.bars or () if name not in bar_choices(stages)]
    said = [f"Not labelled, because no gene that was tested is called so: {listing(genes)}."] * bool(genes)
    return said + [f"No bar for {listing(bars)}. Choose among {listing(bar_choices(stages))}."] * bool(bars)


def _entry(name: str) -> zipfile.ZipInfo:
    entry = zipfile.ZipInfo(name)
    entry.compress_type = zipfile.ZIP_DEFLATED
    entry.external_attr = 0o644 << 16
    return entry


def _results(of: _Analysis) -> Iterator[Chart]:
    stages = of.stages
    p_values = raw_and_adjusted(of.stages)
    if is_ambiguous(stages, of.thresholds):
        yield volcano_plot(stages, of.thresholds, of.shown, before=True)
    yield volcano_plot(stages, of.thresholds, of.shown)
    yield ma_plot(stages, of.thresholds, of.shown)
    yield top_heatmap(stages, list_order(stages, of.thresholds)[: len(stages.linear_fit.tested)], of.shown)
    yield p_value_histograms(p_values)
    yield qq_plot(p_values)
    if stages.design.is_f_test and len(rows := np.flatnonzero(significant(stages.table, of.thresholds))):
        yield patterns_plot(stages, find_patterns(stages, rows), of.shown)


def _genes(of: _Analysis) -> Iterator[Chart]:
    """The genes that the user named, or else the best."""
    top = replace(of.shown, top_labels=0 if of.shown.labelled else MAX_GENES)
    tested = of.stages.table.iloc[: len(of.stages.linear_fit.tested)]
    table = tested.iloc[labelled_rows(tested, list_order(of.stages, of.thresholds)[: len(tested)], of.thresholds, top)]
    weighs_factors = is_ambiguous(of.stages, of.thresholds) or of.stages.settings.chooses_factors
    for row, label in zip(prepared_rows(of.stages, table["gene"].tolist()), labels(table), strict=True):
        yield gene_plot(of.stages, row, label, of.shown)
        if weighs_factors and (parts := parts_plot(of.stages, row, label, of.shown)):
            yield parts


def _sets(of: _Analysis) -> Iterator[Chart]:
    found = enrich_stages(of.stages, of.sets.load())
    yield sets_plot(found, found.leading, of.thresholds.fdr)


def _factors(of: _Analysis) -> Iterator[Chart]:
    stages = of.stages
    by = samples.primary_colouring(stages)
    components = components_before_and_after(stages)
    if len(components) > 1:
        yield samples.pca_plot(
            components, stages.design.samples, by, named=of.shown.sample_labels, misplaced=stages.misplaced_units
        )
    yield factors.scree_plot(stages.suggestion, stages.rank)
    if stages.rank:
        yield factors.factor_correlation_plot(stages)
        if not (shares := associate(stages).shares).empty:
            yield factors.association_heatmap(shares)
    yield from (factors.factor_plot(stages, number + 1) for number in range(min(stages.rank, MAX_FACTORS)))


def _samples(of: _Analysis) -> Iterator[Chart]:
    stages = of.stages
    exclude = of.stages.settings.spec.exclude
    quality = check_samples(stages.study, scale=stages.scale, exclude=exclude, progress=stages.progress)
    by = samples.sheet_column(stages, stages.design.spec.primary)
    yield samples.pca_plot(
        {"": quality.components},
        quality.samples,
        by,
        named=of.shown.sample_labels,
        misplaced=samples_of(stages.design, stages.misplaced_units),
    )
    yield samples.correlation_plot(quality, by)
    yield samples.distribution_plot(quality, of.shown)
    if quality.sizes is not None:
        yield samples.library_plot(quality, quality.sizes)
    yield from level_plots(stages)
    if sex := check_sex(stages.study, stages.scale, exclude):
        yield sex_plot(sex)
    if gaps := find_gaps(stages.changed(min_effect=0.0, missing="ignore")):
        yield gaps_plot(gaps, of.shown.value_name(stages.scale))


def _methods(of: _Analysis) -> Iterator[Chart]:
    stages = of.stages
    found = comparison.compare_all(of.stages)
    top = min(TOP, len(stages.linear_fit.tested))
    own = stages.method.label
    yield p_value_histograms(
        {name: each.test_result.p_value for name, each in found.outcomes.items()}, "p-values-by-method"
    )
    yield side_by_side.methods_overlap(comparison.top_overlap(found, top), top)
    if stages.method.adjusts and RAW.label in found.outcomes:
        movers = comparison.biggest_movers(stages, found, RAW.label, own, top=top)
        yield side_by_side.rank_scatter(stages.study, found, RAW.label, own, movers, top=top)


def _stability(of: _Analysis) -> Iterator[Chart]:
    stages = of.stages
    thresholds = of.thresholds
    top = min(TOP, len(of.stages.linear_fit.tested))
    if stages.method.adjusts:
        across = comparison.across_ranks(stages)
        by_rank = comparison.stability_by_rank(across, stages.rank, top=top, thresholds=thresholds)
        method = stages.method.label
        yield side_by_side.stability_plot(by_rank, method=method, chosen=stages.rank, top=top, thresholds=thresholds)
        if across.by_assumption:
            yield side_by_side.assumptions_plot(stages, comparison.counts_by_assumption(across, thresholds), thresholds)


def _comparisons(of: _Analysis) -> Iterator[Chart]:
    if not (schemes := schemes_for(of.stages)):
        return
    choice = allowed_choice(of.overlap, schemes)
    found = find_overlap(compare_pairwise(of.stages, choice.scheme), of.thresholds, choice)
    if found.counts.empty:
        raise InputError("None of them finds a gene.")
    yield overlap_plot(found, of.shown.effect_name(of.stages.scale))


_PARTS: dict[str, Callable[[_Analysis], Iterator[Chart]]] = {
    "the results": _results,
    "single genes": _genes,
    "gene sets": _sets,
    "the hidden factors": _factors,
    "the sample checks": _samples,
    "the methods side by side": _methods,
    "the stability across k": _stability,
    "the overlap of comparisons": _comparisons,
}

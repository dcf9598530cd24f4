"""The report's parts, put together in one file that opens offline."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
from plotly.offline import get_plotlyjs

from leapp_core._utils.arrays import Integers
from leapp_core._utils.notes import kind_of
from leapp_core._utils.words import count, listing, quoted, sentences
from leapp_core.analysis.notes import control_notes
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.ranked_table import EXPLAINED, untested_notes
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.identity import REMEDY
from leapp_core.export.headings import HIGHER_IN, headings, with_higher_group
from leapp_core.export.methods_text import methods_text, versions
from leapp_core.export.report.finding import finding
from leapp_core.export.report.markup import as_html, render
from leapp_core.export.report.pathways import pathways_section
from leapp_core.plotting import samples
from leapp_core.plotting.factors import association_heatmap, factor_correlation_plot, scree_plot
from leapp_core.plotting.heatmap import top_heatmap
from leapp_core.plotting.p_values import p_value_histograms, qq_plot, raw_and_adjusted
from leapp_core.plotting.pca import adjusted_pca, study_pca
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.sample_levels import weight_and_control_plots
from leapp_core.plotting.volcano import volcano_plot
from leapp_core.settings import Thresholds
from leapp_core.tools.factor_correlation import estimated_correlation
from leapp_core.tools.factor_hints import factor_hints
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.hidden_factors import associate, components_before_and_after
from leapp_core.tools.moving_genes import genes_by_factor
from leapp_core.tools.quality import Quality, check_samples
from leapp_core.tools.remedies import samples_of
from leapp_core.tools.selection import annotation_columns, list_order, significant
from leapp_core.tools.sex_check import check_sex

TOP_GENES = 30
# A column's heading, whether it holds numbers, and its cells.
_TableColumn = tuple[str, bool, list[str]]


def to_report(
    stages: Stages,
    thresholds: Thresholds,
    *,
    title: str,
    sets: SetChoice | None = None,
    presentation: Presentation | None = None,
) -> bytes:
    """The report as one HTML file. If `title` is empty, the comparison stands for it."""
    presentation = presentation or Presentation()
    design = stages.design
    pathways, methods = pathways_section(
        stages, methods_text(stages, thresholds), thresholds, sets or SetChoice(), presentation.noun
    )
    exclude = stages.settings.spec.exclude
    tested = list_order(stages, thresholds)[: len(stages.linear_fit.tested)]
    is_open = is_ambiguous(stages, thresholds)
    hints = factor_hints(stages)
    volcano = volcano_plot(stages, thresholds, presentation)
    if is_open:
        volcanoes = [volcano_plot(stages, thresholds, presentation, before=True), volcano]
    else:
        volcanoes = [replace(volcano, wide=True)]
    quality = check_samples(stages.study, scale=stages.scale, exclude=exclude, progress=stages.progress)
    checks, warnings = _sample_checks(stages, quality, thresholds)
    p_values = raw_and_adjusted(stages)
    figures = {
        "samples": _sample_figures(stages, quality, presentation),
        "genes": [*volcanoes, top_heatmap(stages, tested, thresholds, presentation)],
        "checks": [p_value_histograms(p_values), qq_plot(p_values)],
        "factors": _factor_figures(stages, presentation),
    }
    top = stages.table.iloc[tested[:TOP_GENES]]
    treatments = [_treatment(stages, share) for share in stages.adjusted_shares]
    return render(
        "report.html",
        presentation.noun,
        title=title or design.comparison.title[0].upper() + design.comparison.title[1:],
        finding=finding(stages, thresholds, presentation, hints),
        samples=[*_samples(stages), *checks],
        sizes=design.comparison.sizes(design.samples).rename(columns={"samples": f"{design.unit_noun}s"}),
        figures={part: [as_html(chart, presentation.noun) for chart in charts] for part, charts in figures.items()},
        top=_top_columns_before_and_after(tested[:TOP_GENES], stages, presentation)
        if is_open
        else _top_columns(top, stages, presentation),
        is_open=is_open,
        passing=int(significant(top, thresholds).sum()),
        listed=len(top),
        factors=list(
            zip(hints, estimated_correlation(stages), genes_by_factor(stages, thresholds), treatments, strict=True)
        ),
        pathways=pathways,
        warnings=[*(each.finding for each in stages.diagnostics(thresholds)), *warnings],
        methods=methods,
        # The other notes on reading the files speak to whoever reads them in.
        notes=[*map(_for_a_reader, filter(kind_of, stages.study.notes)), *untested_notes(design, stages.linear_fit)],
        versions=versions(),
        plotly=get_plotlyjs(),
    ).encode()


def _for_a_reader(note: str) -> str:
    """The note without the sentence that tells the user what to upload."""
    return " ".join(sentence for sentence in sentences(note) if REMEDY not in sentence)


def _samples(stages: Stages) -> list[str]:
    design = stages.design
    exclude = stages.settings.spec.exclude
    used = len(design.units)
    total = len(stages.study.samples)
    lines = [f"All {total:,} samples were used." if used == total else f"Of {total:,} samples, {used:,} were used."]
    if exclude:
        lines.append(f"Left out by choice: {listing(exclude, most=50)}.")
    return [*lines, *design.dropouts, design.sentence]


def _sample_checks(stages: Stages, quality: Quality, thresholds: Thresholds) -> tuple[list[str], list[str]]:
    """What the checks found, and the part of it that is a reason for doubt."""
    outliers = [f"{quoted(name)} {reason}" for name, reason in list(quality.outliers.items())[:12]]
    warnings = []
    if outliers:
        warnings.append(f"{count(len(quality.outliers), 'possible outlier')}: {'; '.join(outliers)}.")
    lines = list(warnings)
    if misplaced := samples_of(stages.design, stages.misplaced_units):
        lines.append(f"Closer to another group than to their own: {listing(misplaced)}.")
    if noisy := stages.noisy_units:
        lines.append(f"Far noisier than the rest: {listing(noisy)}.")
    lines = lines or ["No sample stands out from the rest."]
    if stages.settings.sample_weights:
        plain = int(significant(stages.changed(sample_weights=False).table, thresholds).sum())
        lines.append(f"Each sample is weighted by its precision. Without weights, the count is {count(plain, 'gene')}.")
    lines += control_notes(stages)
    if sex := check_sex(stages.study, stages.scale, stages.settings.spec.exclude):
        lines.append(sex.sentence)
        if sex.disagree:
            warnings.append(sex.sentence)
    return lines, warnings


def _sample_figures(stages: Stages, quality: Quality, presentation: Presentation) -> list[Chart]:
    by = samples.sheet_column(stages, stages.design.spec.primary)
    named = presentation.sample_labels or len(quality.samples) <= 12
    return [
        study_pca(stages, quality, replace(presentation, sample_labels=named)),
        samples.correlation_plot(quality, by, presentation),
        *([] if quality.sizes is None else [samples.library_plot(quality, quality.sizes)]),
        samples.distribution_plot(quality, presentation),
        *weight_and_control_plots(stages, presentation),
    ]


def _factor_figures(stages: Stages, presentation: Presentation) -> list[Chart]:
    if not stages.rank:
        return []
    components = components_before_and_after(stages)
    r_squared = associate(stages).r_squared
    return [
        adjusted_pca(stages, components, presentation),
        scree_plot(stages.suggestion, stages.rank),
        factor_correlation_plot(stages),
        *([] if r_squared.empty else [association_heatmap(r_squared)]),
    ]


def _top_columns(top: pd.DataFrame, stages: Stages, presentation: Presentation) -> list[_TableColumn]:
    names = headings(stages, presentation)
    comparison = stages.design.comparison
    columns = _name_columns(top, names)
    for name, form in (("effect", "{:.3g}"), ("p_value", "{:.2g}"), ("fdr", "{:.2g}")):
        columns.append((names[name], True, top[name].map(form.format).tolist()))
    if comparison.is_two_sided:
        columns.insert(-2, (HIGHER_IN, False, with_higher_group(top[["effect"]], comparison)[HIGHER_IN].tolist()))
    return columns


def _top_columns_before_and_after(rows: Integers, stages: Stages, presentation: Presentation) -> list[_TableColumn]:
    names = headings(stages, presentation)
    after = stages.table.iloc[rows]
    columns = _name_columns(after, names)
    for when, table in (("before adjustment", stages.table_before.iloc[rows]), ("after", after)):
        effect = names["effect"] if table is not after else presentation.effect_name(stages.scale)
        columns.append((f"{effect}, {when}", True, table["effect"].map("{:.3g}".format).tolist()))
        columns.append((f"FDR {when}", True, table["fdr"].map("{:.2g}".format).tolist()))
    return [*columns, (names[EXPLAINED], True, after[EXPLAINED].astype("string").fillna("").tolist())]


def _name_columns(top: pd.DataFrame, names: dict[str, str]) -> list[_TableColumn]:
    texts = top[["gene", *annotation_columns(top)[:2]]].astype("str").fillna("")
    return [(names.get(name, name), False, texts[name].str.slice(0, 80).tolist()) for name in texts.columns]


def _treatment(stages: Stages, share: float) -> str:
    if share == 1:
        return "adjusted for"
    return "kept" if stages.settings.chooses_factors else f"{share:.0%} adjusted for"

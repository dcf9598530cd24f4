"""Genes by samples, clustered both ways, under bars for the columns of the sample sheet."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.palette import GREY
from leapp_core._utils.short_names import cut, short_forms
from leapp_core._utils.words import count, quoted
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import Column
from leapp_core.design.design import Design, chosen_column
from leapp_core.plotting.groups import shown_levels
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Axis, Bars, Cells, Chart, Line, Mark, Panel, Points, Scale, named_axis
from leapp_core.plotting.render.style import DIVERGING, GREYS, WHITE, Style, level_styles
from leapp_core.plotting.samples import GROUPS_IN_THE_MODEL, MAX_IN_A_MAP, MAX_IN_LEGEND, design_colouring, evenly
from leapp_core.settings import Thresholds
from leapp_core.tools.clustering import Tree, cluster, standardised
from leapp_core.tools.hidden_factors import adjusted, prepared_rows, removed
from leapp_core.tools.selection import labels

_USUAL_BARS = 4
_SCALE = Scale(DIVERGING, -2, 2, title="Row z-score")
_BRANCH = Style(GREY, thickness=1)


def bar_choices(stages: Stages) -> list[str]:
    """The columns that could be bars: those of the model first, and none that is constant or names each sample."""
    return stages.cached(_bar_choices, stages.design)


def _bar_choices(design: Design) -> list[str]:
    spec = design.spec
    names = dict.fromkeys([spec.primary, *spec.second[:1], *spec.covariates, *design.sheet.columns])
    columns = (chosen_column(design.sheet, name, spec) for name in list(names)[:50])
    most = min(MAX_IN_LEGEND, len(design.samples) - 1)
    return [column.name for column in columns if column.values.nunique() > 1 and len(column.levels) <= most]


def chosen_bars(stages: Stages, presentation: Presentation) -> list[str]:
    choices = bar_choices(stages)
    return (
        choices[:_USUAL_BARS] if presentation.bars is None else [name for name in presentation.bars if name in choices]
    )


def top_heatmap(
    stages: Stages, rows: Integers, thresholds: Thresholds, presentation: Presentation, *, among: str = "tested"
) -> Chart:
    """A heatmap of the first few of `rows`, which are tested rows of the ranked table, in `list_order`."""
    genes = stages.table.iloc[rows[: presentation.heatmap_genes]]
    which = f"the top {len(genes)} of {count(len(rows), 'gene')} {among}"
    if is_ambiguous(stages, thresholds):
        which += " (by their combined rank, from the p-values before and after adjustment)"
    bars = chosen_bars(stages, presentation)
    return gene_heatmap(stages, genes, bars, presentation, which=which)


def gene_heatmap(
    stages: Stages, genes: pd.DataFrame, bars: Sequence[str], presentation: Presentation, *, which: str
) -> Chart:
    """A heatmap of `genes`, which are tested rows of the ranked table.

    bars: columns of the sample sheet. which: the caption's words for the genes. The chart's data hold the adjusted
    values even if they are not drawn.
    """
    design = stages.design
    rows = prepared_rows(stages, genes["gene"].tolist())
    adjusted_for = removed(stages)
    both = presentation.before_and_after and bool(adjusted_for)
    clustered = presentation.clusters_samples(design.spec.primary)
    columns = [design_colouring(stages, name) for name in bars]
    kept = evenly(_by_group(design, presentation, () if clustered else columns), MAX_IN_A_MAP)
    values = {"Before": stages.prepared.values[rows]} if adjusted_for else {}
    values["After"] = adjusted(stages, rows)
    scores = {when: standardised(matrix)[:, kept] for when, matrix in values.items()}
    drawn = list(scores) if both else list(scores)[:1]
    gene_tree = cluster(scores[drawn[-1]])
    places = np.arange(len(kept))
    sample_trees = dict.fromkeys(scores, Tree(places, np.empty(0), np.empty(0)))
    if clustered:
        # The last map follows the groups, and any other follows it, so that neither is the other's mirror image.
        sample_trees = dict.fromkeys(scores, cluster(scores[drawn[-1]].T, places.astype(float)))
    if clustered and both:
        sample_trees["Before"] = cluster(scores["Before"].T, np.argsort(sample_trees["After"].order).astype(float))
    names = labels(genes).iloc[gene_tree.order]
    gene_limits = (len(genes) - 0.5, -0.5)
    trees: list[Panel | None] = [None]
    strips: list[Panel | None] = [None]
    maps: list[Panel | None] = [_branches(gene_tree, Axis(limits=gene_limits, bare=True), sideways=True)]
    tables = []
    for when, z_scores in scores.items():
        tree = sample_trees[when]
        samples = design.samples[kept[tree.order]]
        cells = z_scores[np.ix_(gene_tree.order, tree.order)]
        tables.append(_long_table(when, genes["gene"].iloc[gene_tree.order], names, samples, cells))
        if when not in drawn:
            continue
        sample_axis = named_axis(samples, longest=16)
        last = when == drawn[-1]
        bare_axis = replace(sample_axis, bare=True)
        title = f"{when} adjustment" if both else ""
        trees.append(replace(_branches(tree, bare_axis, sideways=False), title=title))
        marks = [
            mark
            for row, column in enumerate(columns)
            for mark in _strip(column, samples, row, _bar_styles(columns, row, presentation))
        ]
        strip_axis = named_axis(map(_strip_name, columns), down=True, far=True, bare=not last, longest=30, trim=False)
        strips.append(Panel(marks, bare_axis, strip_axis))
        gene_axis = named_axis(names, down=True, far=True, bare=not last, longest=20, trim=False)
        maps.append(Panel([Cells(cells, _SCALE, rows=names, columns=samples)], sample_axis, gene_axis))
    caption = _caption(stages, which, scores[drawn[-1]], both=both, clustered=clustered)
    grid = [(trees, 2.2 if clustered else 0.1)]
    if columns:
        grid.append((strips, 1.3 * len(columns)))
    grid.append((maps, max(9, 1.12 * len(genes))))
    panels, heights = zip(*grid, strict=True)
    widths = (1, *(14 / len(drawn) for _ in drawn))
    return Chart("heatmap", caption, pd.concat(tables), panels, heights=heights, widths=widths, wide=both)


def _caption(stages: Stages, which: str, z_scores: Floats, *, both: bool, clustered: bool) -> str:
    design = stages.design
    drawn = z_scores.shape[1]
    subject = which
    if drawn < len(design.samples):
        subject += f", in {drawn} of the {len(design.samples):,} {design.unit_noun}s"
    if adjusted_for := removed(stages):
        subject += f", before and after removing {adjusted_for}" if both else ", with unadjusted values"
    gaps = ", and missing values are blank" if np.isnan(z_scores).any() else ""
    rows = "Rows (by their adjusted values)" if both else "Rows"
    what = f"{rows} and columns" if clustered else rows
    caption = (
        f"Heatmap of {subject}. Each row is scaled to mean 0 and SD 1 (z-scores){gaps}. "
        f"{what} are clustered by Euclidean distance and complete linkage."
    )
    if not clustered:
        caption += f" Columns are in the order of {quoted(design.spec.primary)}."
    return f"{caption} {GROUPS_IN_THE_MODEL}" if both else caption


def _by_group(design: Design, presentation: Presentation, then_by: Sequence[Column]) -> Integers:
    """The samples in the order that their groups have in every figure, and within a group by the other columns."""
    comparison = design.comparison
    keys = []
    for column in (*comparison.columns, *then_by):
        values = column.of(design.samples)
        is_primary = column is comparison.primary and not column.numeric
        levels = shown_levels(design, presentation) if is_primary else presentation.ordered(column.name, column.levels)
        keys.append(values.astype(float) if column.numeric else pd.Index(levels).get_indexer(pd.Index(values)))
    return np.lexsort(keys[::-1])


def _bar_styles(columns: Sequence[Column], row: int, presentation: Presentation) -> dict[str, Style]:
    """A bar's usual colours start in the palette where those of the bar above it ended."""
    column = columns[row]
    styles = presentation.styles(column.name, column.levels, start=sum(len(above.levels) for above in columns[:row]))
    if presentation.shape_by not in [each.name for each in columns]:
        return styles
    # A shape then means here what it means in the PCA.
    own = level_styles(column.levels)
    has_shapes = column.name == presentation.shape_by
    return {
        level: replace(style, symbol=own[level].symbol if has_shapes else "circle") for level, style in styles.items()
    }


def _strip_name(column: Column) -> str:
    name = cut(column.name, 16)
    return f"{name}, {column.values.min():.3g} to {column.values.max():.3g}" if column.numeric else name


def _strip(column: Column, samples: pd.Index, row: int, styles: dict[str, Style]) -> list[Mark]:
    values = column.values.loc[samples]
    if column.numeric:
        scale = Scale(GREYS, values.min(), values.max())
        return [Cells(values.to_numpy(float)[None], scale, rows=[column.name], columns=samples, first_row=row)]
    marks: list[Mark] = []
    short = short_forms(column.levels)
    title = quoted(cut(column.name, 16))
    has_shapes = len({style.symbol for style in styles.values()}) > 1
    for level, style in styles.items():
        at = np.flatnonzero(values == level).astype(float)
        if len(at):
            hover = [f"{sample}\n{column.name}: {level}" for sample in samples[values == level]]
            marks.append(Bars(at, np.full(len(at), 0.9), base=row - 0.45, width=1.0, style=style, hover=hover))
            # The level's shape stands on its colour, where there is room.
            shaped = at if len(samples) <= 60 and has_shapes else at[:0]
            white = replace(style, colour=WHITE, size=6 if len(samples) <= 30 else 4)
            marks.append(Points(shaped, np.full(len(shaped), float(row)), style=white))
            marks.append(Points(np.empty(0), np.empty(0), style=style, name=quoted(short[level]), legend=title))
    return marks


def _branches(tree: Tree, leaves: Axis, *, sideways: bool) -> Panel:
    reach = 1.05 * float(np.nanmax(tree.heights, initial=1e-9))
    if sideways:
        return Panel([Line(tree.heights, tree.places, style=_BRANCH)], Axis(limits=(reach, 0), bare=True), leaves)
    return Panel([Line(tree.places, tree.heights, style=_BRANCH)], leaves, Axis(limits=(0, reach), bare=True))


def _long_table(when: str, ids: pd.Series, names: pd.Series, samples: pd.Index, cells: Floats) -> pd.DataFrame:
    row, column = np.divmod(np.arange(cells.size), len(samples))
    about = {"gene": ids.to_numpy()[row], "name": names.to_numpy()[row], "sample": samples[column]}
    return pd.DataFrame({"adjustment": when.lower(), **about, "z_score": cells.ravel()})

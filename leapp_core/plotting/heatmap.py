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
_SCALE = Scale(DIVERGING, -2, 2, title="SD from the gene's mean")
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
        which += " (by their combined rank, from the evidence before and after adjustment together)"
    bars = chosen_bars(stages, presentation)
    return gene_heatmap(stages, genes, bars, which=which, before_and_after=presentation.before_and_after)


def gene_heatmap(
    stages: Stages, genes: pd.DataFrame, bars: Sequence[str], *, which: str, before_and_after: bool = False
) -> Chart:
    """A heatmap of `genes`, which are tested rows of the ranked table.

    bars: columns of the sample sheet. which: the caption's words for the genes. before_and_after: also draw the
    adjusted values. The chart's data hold them either way.
    """
    design = stages.design
    rows = prepared_rows(stages, genes["gene"].tolist())
    adjusted_for = removed(stages)
    both = before_and_after and bool(adjusted_for)
    kept = evenly(_by_group(design), MAX_IN_A_MAP)
    values = {"Before": stages.prepared.values[rows]} if adjusted_for else {}
    values["After"] = adjusted(stages, rows)
    scores = {when: standardised(matrix)[:, kept] for when, matrix in values.items()}
    drawn = list(scores) if both else list(scores)[:1]
    gene_tree = cluster(scores[drawn[-1]])
    columns = [design_colouring(stages, name) for name in bars]
    # The last map follows the groups, and any other follows it, so that neither is the other's mirror image.
    sample_trees = dict.fromkeys(scores, cluster(scores[drawn[-1]].T, np.arange(len(kept), dtype=float)))
    if both:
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
            for mark in _strip(column, samples, row, _palette_start(columns, row))
        ]
        strip_axis = named_axis(map(_strip_name, columns), down=True, far=True, bare=not last, longest=30, trim=False)
        strips.append(Panel(marks, bare_axis, strip_axis))
        gene_axis = named_axis(names, down=True, far=True, bare=not last, longest=20, trim=False)
        maps.append(Panel([Cells(cells, _SCALE, rows=names, columns=samples)], sample_axis, gene_axis))
    caption = _caption(stages, which, scores[drawn[-1]], both=both)
    grid = [(trees, 2.2)]
    if columns:
        grid.append((strips, 1.3 * len(columns)))
    grid.append((maps, max(9, 1.12 * len(genes))))
    panels, heights = zip(*grid, strict=True)
    widths = (1, *(14 / len(drawn) for _ in drawn))
    return Chart("heatmap", caption, pd.concat(tables), panels, heights=heights, widths=widths, wide=both)


def _caption(stages: Stages, which: str, z_scores: Floats, *, both: bool) -> str:
    design = stages.design
    drawn = z_scores.shape[1]
    subject = which
    if drawn < len(design.samples):
        subject += f", in {drawn} of the {len(design.samples):,} {design.unit_noun}s"
    if adjusted_for := removed(stages):
        when = "before and after" if both else "before"
        subject += f", {when} removing {adjusted_for}"
    gaps = ", and missing values are blank" if np.isnan(z_scores).any() else ""
    rows = "Rows (by their adjusted values)" if both else "Rows"
    caption = (
        f"Heatmap of {subject}. Each row is scaled to mean 0 and SD 1{gaps}. "
        f"{rows} and columns are clustered by Euclidean distance and complete linkage."
    )
    return f"{caption} {GROUPS_IN_THE_MODEL}" if both else caption


def _by_group(design: Design) -> Integers:
    """The samples in the order that their groups have in every figure."""
    comparison = design.comparison
    groups = design.groups.to_numpy()
    places = pd.Index(shown_levels(design)).get_indexer(pd.Index(groups)) if comparison.test else groups.astype(float)
    return np.lexsort((design.cells, places))


def _palette_start(columns: Sequence[Column], row: int) -> int:
    """Where a bar starts in the palette: where the one above it ended."""
    return sum(len(column.levels) for column in columns[:row])


def _strip_name(column: Column) -> str:
    name = cut(column.name, 16)
    return f"{name}, {column.values.min():.3g} to {column.values.max():.3g}" if column.numeric else name


def _strip(column: Column, samples: pd.Index, row: int, start: int) -> list[Mark]:
    values = column.values.loc[samples]
    if column.numeric:
        scale = Scale(GREYS, values.min(), values.max())
        return [Cells(values.to_numpy(float)[None], scale, rows=[column.name], columns=samples, first_row=row)]
    marks: list[Mark] = []
    short = short_forms(column.levels)
    title = quoted(cut(column.name, 16))
    for level, style in level_styles(column.levels, start=start).items():
        at = np.flatnonzero(values == level).astype(float)
        if len(at):
            hover = [f"{sample}\n{column.name}: {level}" for sample in samples[values == level]]
            marks.append(Bars(at, np.full(len(at), 0.9), base=row - 0.45, width=1.0, style=style, hover=hover))
            # The level's shape stands on its colour, where there is room.
            shaped = at if len(samples) <= 60 else at[:0]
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

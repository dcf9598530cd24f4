"""Cell types side by side: their genes up and down, their effects, and their proportions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.palette import BLUE, GREY, RED
from leapp_core._utils.short_names import cut, short_forms
from leapp_core._utils.words import count, listing, quoted
from leapp_core.plotting.groups import shown_levels
from leapp_core.plotting.presentation import MAX_ROWS, Presentation
from leapp_core.plotting.render.chart import Axis, Bars, Cells, Chart, Mark, Panel, Points, Scale, Words, named_axis
from leapp_core.plotting.render.style import DIVERGING, INK, Style
from leapp_core.settings import Thresholds
from leapp_core.study import Study
from leapp_core.tools.cell_types.genes import CellTypeResults, best_genes, gene_table, summary_table
from leapp_core.tools.cell_types.proportions import Proportions
from leapp_core.tools.clustering import cluster
from leapp_core.tools.pairwise import short_names
from leapp_core.tools.selection import labels, listed

# Each colour of the palette, filled and then hatched.
_COLOURS = 7
_MAX_STACKED = 2 * _COLOURS
_MAX_NAMED_SAMPLES = 30


def genes_by_type_plot(
    found: CellTypeResults, thresholds: Thresholds, presentation: Presentation, effect_name: str
) -> Chart:
    """A bar's id is its cell type's place in `found.specs`."""
    table = summary_table(found, thresholds)
    tested = table[table["found"].notna()]
    places = pd.Index(tested["cell_type"]).get_indexer(
        pd.Index(presentation.ordered(found.column, tested["cell_type"]))
    )
    tested = tested.iloc[places]
    at = np.arange(len(tested), dtype=float)
    hover = tested["cell_type"].tolist()
    ways = {"up": Style(RED), "down": Style(BLUE)} if found.has_directions else {"found": Style(BLUE)}
    reach = 1.2 * max(float(tested["found"].max()), 4)
    marks: list[Mark] = []
    base = np.zeros(len(at))
    for way, style in ways.items():
        sizes = tested[way].to_numpy(float)
        name = way.capitalize() if found.has_directions else ""
        marks.append(Bars(at, sizes, base=base, width=0.7, horizontal=True, style=style, name=name))
        base = base + sizes
    marks.append(Words(base + 0.07 * reach, at, [f"{total:,.0f}" for total in base]))
    # A short bar is hard to hit, so a click anywhere in its row counts.
    unseen = Style(GREY, opacity=0)
    marks.append(Bars(at, np.full(len(at), reach), width=1, horizontal=True, style=unseen, ids=places, hover=hover))
    panel = Panel(marks, Axis("Genes", limits=(0, reach)), named_axis(hover, down=True, longest=30, trim=False))
    caption = (
        f"Genes that change {thresholds.phrase(effect_name)} in each cell type ({_contrast(found)}). {_caveats(found)}"
    )
    return Chart("cell-types-genes", caption, table, [[panel]], heights=(max(8, 1.9 * len(at)),))


def effects_heatmap(
    study: Study, found: CellTypeResults, thresholds: Thresholds, presentation: Presentation, effect_name: str
) -> Chart:
    """Genes by cell types: those that the user named, or else each type's best."""
    genes = gene_table(study)
    rows = np.flatnonzero(listed(genes, presentation.labelled).rows)[:MAX_ROWS] if presentation.labelled else ()
    which = "chosen"
    if not len(rows):
        rows = best_genes(found, thresholds, presentation.heatmap_genes)
        which = "the top-ranked of each cell type in turn"
    results = found.results
    types = presentation.ordered(found.column, found.specs)
    effects = np.column_stack([results.effect[found.specs[name]][rows] for name in types])
    if not np.isfinite(effects).any():
        raise InputError("None of these genes is expressed enough to be tested in any cell type. Name others.")
    order = cluster(effects).order
    rows = np.asarray(rows)[order]
    effects = effects[order]
    fdr = np.column_stack([results.fdr[found.specs[name]][rows] for name in types])
    names = labels(genes.iloc[rows])
    reach = float(np.ceil(np.nanmax(np.abs(effects)))) or 1.0
    marks: list[Mark] = [Cells(effects, Scale(DIVERGING, -reach, reach, title=effect_name), rows=names, columns=types)]
    for marked, style, name in (
        (thresholds.passed_by(fdr, effects), Style(INK, size=4), f"Significant {thresholds.phrase(effect_name)}"),
        (np.isnan(effects), Style(GREY, "x", size=5), "Not tested"),
    ):
        y, x = np.nonzero(marked)
        if len(x):
            hover = [f"{names.iloc[row]}\n{types[column]}" for row, column in zip(y, x, strict=True)]
            tips = [
                f"{text}\n{effect:.2f}" if np.isfinite(effect) else text
                for text, effect in zip(hover, effects[y, x], strict=True)
            ]
            marks.append(Points(x.astype(float), y.astype(float), style=style, name=name, hover=tips))
    panel = Panel(
        marks,
        named_axis(types, trim=False),
        named_axis(names, down=True, longest=20, trim=False),
        title=_contrast(found),
    )
    row, column = np.divmod(np.arange(effects.size), len(types))
    about = {
        "gene": genes["gene"].to_numpy()[rows][row],
        "name": names.to_numpy()[row],
        "cell_type": np.array(types)[column],
    }
    data = pd.DataFrame({**about, "effect": effects.ravel(), "fdr": fdr.ravel()})
    caption = (
        f"The {effect_name} of {count(len(rows), 'gene')} ({which}) by cell type ({_contrast(found)}). A dot marks a "
        f"gene that is significant {thresholds.phrase(effect_name)}, and a cross one that is too low to test. "
        f"Rows are clustered by Euclidean distance and complete linkage. {_caveats(found)}"
    )
    return Chart(
        "cell-types-effects", caption, data, [[panel]], heights=(max(8, 1.12 * len(rows)),), wide=len(types) > 10
    )


def proportions_plot(proportions: Proportions, column: str, presentation: Presentation) -> Chart:
    """A stacked bar for each sample, and a panel for each group. column: the sheet's, of cell types."""
    design = proportions.design
    shares = _commonest(proportions.by_sample)
    if design.has_groups:
        groups = {
            quoted(cut(level, 24)): shares[design.groups == level] for level in shown_levels(design, presentation)
        }
    else:
        groups = {f"In order of {quoted(cut(design.spec.primary, 24))}": shares.loc[design.groups.sort_values().index]}
    styles = presentation.styles(column, list(shares.columns))
    colours = [style.colour for style in styles.values()]
    hatched = [name for place, name in enumerate(styles) if colours[place] in colours[:place]]
    short = short_forms(styles, longest=28)
    panels = []
    for title, own in groups.items():
        at = np.arange(len(own), dtype=float)
        bases = own[list(styles)].cumsum(axis=1) - own
        marks = [
            Bars(
                at,
                own[name].to_numpy(),
                base=bases[name].to_numpy(),
                width=0.9,
                style=replace(style, hatched=name in hatched),
                name=quoted(short[name]),
                hover=[f"{sample}\n{name}: {share:.1%}" for sample, share in own[name].items()],
            )
            for name, style in styles.items()
        ]
        samples = named_axis(own.index, longest=16, trim=False, bare=len(shares) > _MAX_NAMED_SAMPLES)
        panels.append(
            Panel(marks, samples, Axis("Proportion of cells", limits=(0, 1), percent=True, shared=True), title)
        )
    cells = proportions.cells.rename_axis("sample").melt(var_name="cell_type", value_name="cells", ignore_index=False)
    data = cells.assign(proportion=proportions.by_sample.to_numpy().ravel(order="F")).join(
        design.groups.rename("group")
    )
    caption = (
        f"The proportions of the cell types in each of {count(len(shares), design.unit_noun)}, by "
        f"{quoted(design.spec.primary)}. They count every cell, also those too few for a sum."
    )
    widths = [len(own) + 1 for own in groups.values()]
    return Chart(
        "cell-types-proportions",
        caption,
        data.reset_index(),
        [panels],
        heights=(18,),
        widths=widths,
        wide=len(shares) > 12,
    )


def _commonest(shares: pd.DataFrame) -> pd.DataFrame:
    """The cell types in order of size, with the rarest as one where there are too many to tell apart."""
    ordered = shares[shares.mean().sort_values(ascending=False, kind="stable").index]
    if ordered.shape[1] <= _MAX_STACKED:
        return ordered
    rest = ordered.iloc[:, _MAX_STACKED - 1 :]
    return ordered.drop(columns=rest.columns).assign(**{f"{rest.shape[1]} rarer types": rest.sum(axis=1)})


def _contrast(found: CellTypeResults) -> str:
    specs = [replace(spec, within=None) for spec in found.specs.values()][:1]
    return short_names(specs)[0][specs[0]]


def _caveats(found: CellTypeResults) -> str:
    sentences = ["Each cell type was analysed on its own, and one with more cells has more power."]
    if found.ambiguous:
        sentences.append(f"These assume confounding, which the data could not rule out: {listing(found.ambiguous)}.")
    if found.untested:
        sentences.append(f"Not tested: {listing(found.untested)}.")
    return " ".join(sentences)

"""The diagram, and the genes of the region that is clicked."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from leapp_core._utils.words import count
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.plotting.overlap import MAX_CIRCLES, not_drawn, overlap_plot
from leapp_core.settings import ANY
from leapp_core.tools.gene_sets.over_representation import GeneList
from leapp_core.tools.overlap import (
    Direction,
    Overlap,
    OverlapChoice,
    find_overlap,
    region_list,
    region_name,
    shared_genes,
)
from leapp_core.tools.pairwise import PairwiseResults, short_names
from leapp_core.tools.selection import labels, symbol_column
from pages.sections.biology.list_sets import list_sets
from pages.widgets.controls import bound
from pages.widgets.downloads import digest, download
from pages.widgets.figures import canvas, figure
from pages.widgets.session import current
from pages.widgets.text import as_shown, caption, with_noun

LISTED = 1000
_LEFT = 0.55
_HEIGHT = 400
MakeLists = Callable[[Stages], PairwiseResults]
FindAgain = Callable[[Stages], Overlap]
_GOING = {Direction.UP: "go up", Direction.DOWN: "go down", Direction.OPPOSITE: "go opposite ways"}


def regions(stages: Stages, overlap: Overlap, choice: OverlapChoice, make_lists: MakeLists) -> None:
    """make_lists: gives the overlap's results anew, for a download that comes after they were let go."""
    again = _found_again(choice, overlap, make_lists)
    workspace = current()
    drawn_of = (overlap.lists, overlap.only)
    effect = workspace.presentation.effect_name(stages.scale)
    names = short_names(overlap.lists)[0]
    sizes = dict(zip(overlap.counts.index.tolist(), overlap.counts.sum(axis=1).tolist(), strict=True))
    picked_on, region = workspace.view.region
    if picked_on != drawn_of:
        region = max(sizes, key=int.bit_count)

    def pick(new: int) -> None:
        workspace.view.region = drawn_of, new

    left, right = st.columns([_LEFT, 1 - _LEFT])
    with left:
        on = canvas(_LEFT, _HEIGHT + 12 * max(len(names) - 6, 0))
        # The figure that is saved has no region picked out.
        drawn = replace(on.draw(overlap_plot(overlap, effect, picked=region)), chart=overlap_plot(overlap, effect))
        note = f"Click a {'region' if len(names) <= MAX_CIRCLES else 'bar'} to list its genes."
        note += not_drawn(overlap, region)
        if Direction.OPPOSITE in overlap.directions and overlap.counts[Direction.OPPOSITE].any():
            note += " Opposite: up in one list, down in another."
        figure(drawn, note, key="overlap", about=digest(drawn_of), on_click=pick)
    with right, st.container(gap="xsmall"):
        sizes.setdefault(region, 0)
        options = {
            each: as_shown(f"{count(size, 'gene')} {region_name(overlap, each, names)}") for each, size in sizes.items()
        }
        bound(
            st.selectbox,
            "Region",
            region,
            pick,
            key="region",
            options=list(options),
            format_func=options.get,
            label_visibility="collapsed",
        )
        _genes(stages, overlap, choice, again, region, effect)
    if sizes[region]:
        _sets(choice, overlap, again, region, region_name(overlap, region, names))


def _genes(stages: Stages, overlap: Overlap, choice: OverlapChoice, again: FindAgain, region: int, effect: str) -> None:
    table = shared_genes(stages.study, overlap, effect, region)
    numbers = list(table.columns[-2 * len(overlap.lists) :])
    names = short_names(overlap.lists)[0].values()
    front = table.columns[: -len(numbers) - 2]
    symbol = symbol_column(table[front])
    config = {"gene": st.column_config.TextColumn(with_noun("gene"))}
    for name, change, fdr in zip(map(as_shown, names), numbers[::2], numbers[1::2], strict=True):
        config[change] = st.column_config.NumberColumn(name, format="%.2f")
        config[fdr] = st.column_config.NumberColumn(f"FDR, {name}", format="%.2g")
    signed = overlap.lists[0].contrast != ANY
    order = [symbol or "gene", *(["direction"] if signed else []), *numbers[::2], *numbers[1::2]]
    if symbol:
        table[symbol] = labels(table[front])
        order.append("gene")
    st.dataframe(
        table[order].head(LISTED),
        hide_index=True,
        height=_HEIGHT - 110,
        row_height=28,
        column_config=config,
        placeholder="",
    )
    about = f"The {effect} in each comparison" if signed else f"The largest {effect} in each comparison"
    about += ", then its FDR."
    if table[numbers].isna().any(axis=None):
        about += " An empty cell was not tested."
    if len(table) > LISTED:
        about += f" The first {LISTED:,} are listed."
    caption(about)

    def content(of: int | None) -> Callable[[Stages], bytes]:
        return lambda own: to_csv(shared_genes(own.study, again(own), effect, of))

    with st.container(horizontal=True):
        label = "Download these genes (CSV)"
        download(label, "shared-genes.csv", content(region), choice, region, type="primary", disabled=table.empty)
        download("All regions (CSV)", "overlap.csv", content(None), choice)


def _sets(choice: OverlapChoice, overlap: Overlap, again: FindAgain, region: int, name: str) -> None:
    def genes(direction: Direction | None, own: Stages) -> GeneList:
        return region_list(own.study, again(own), region, direction)

    lists = {f"the genes {name}": partial(genes, None)}
    directions = [way for way in overlap.directions if overlap.counts[way][region]]
    if len(directions) > 1:
        lists |= {f"the genes that {_GOING[way]} {name}": partial(genes, way) for way in directions}
    list_sets("Gene sets in this region", "region_sets", lists, (choice, region))


def _found_again(choice: OverlapChoice, overlap: Overlap, make_lists: MakeLists) -> FindAgain:
    """How to get the overlap in a job, without holding on to its data."""
    thresholds = overlap.thresholds
    held = weakref.ref(overlap.results)

    def find(own: Stages) -> Overlap:
        results = held() or make_lists(own)
        return find_overlap(results, thresholds, choice)

    return find

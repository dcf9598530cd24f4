"""The volcano or MA plot, the ranked list and one gene's values on one screen, each following the others."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core._utils.short_names import cut
from leapp_core._utils.words import quoted
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.genes import gene_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.screen import Drawn
from leapp_core.plotting.volcano import ma_plot, volcano_plot
from leapp_core.tools.hidden_factors import prepared_rows
from leapp_core.tools.selection import Outline, labels, plane, symbol_column
from pages.sections.genes.ranked_list import list_key, ranked_list
from pages.widgets.controls import bound
from pages.widgets.downloads import digest
from pages.widgets.figures import FOOT, Canvas, canvas, figure, send_ahead
from pages.widgets.gene_filter import GENE, OUTLINES, VOLCANOES, GeneFilter, pick_gene
from pages.widgets.screen import room, run_script
from pages.widgets.session import current
from pages.widgets.text import ours, say

# The volcano's share of the width, and the gene's of the height.
_LEFT, _UPPER, _NAME_LINE = 0.52, 0.56, 30


def linked_view(stages: Stages, chosen: GeneFilter, rows: Integers, height: int, *, ma: bool) -> None:
    """rows: the table rows that pass the filter."""
    left, right = st.columns([_LEFT, 1 - _LEFT])
    # The names of many groups stand upright, and take height from the plot.
    share = _UPPER + 0.1 * (stages.design.comparison.cells(stages.design.samples).max() >= 4)
    upper = 320 if room().is_phone else min(int(share * height), 400)
    gene, shown = current().view.get(GENE), current().presentation
    searched = GeneFilter(chosen.thresholds, False, chosen.query, (), ma)
    large, small = canvas(_LEFT, height - FOOT), canvas(1 - _LEFT, upper - _NAME_LINE - FOOT)

    def figures(own: Stages) -> tuple[Drawn, pd.DataFrame, Drawn | None]:
        table = own.table
        record = table.iloc[np.flatnonzero(chosen.mask(own) if gene is None else table["gene"] == gene)[:1]]
        values = (
            None
            if record.empty
            else own.cached(_values, own, record["gene"].iloc[0], labels(record).iloc[0], shown, small)
        )
        return own.cached(_every_gene, own, searched, shown, large), record, values

    cloud, record, values = figures(stages)
    with left, st.container(key="cloud", gap=None):
        _cloud(cloud, chosen, ma)
        run_script("ring", _place(record, ma))
        send_ahead(stages, lambda own: figures(own)[0], (searched, shown, large))
    with right, st.container(gap="xxsmall"):
        with st.container(gap=None):
            _gene(stages, record, values)
        ranked_list(stages, rows, chosen, 360 if room().is_phone else height - upper)


def _every_gene(stages: Stages, chosen: GeneFilter, shown: Presentation, on: Canvas) -> Drawn:
    found, plot = chosen.found(stages), ma_plot if chosen.on_ma_plot else volcano_plot
    return on.draw(plot(stages, chosen.thresholds, shown, picked=found.rows if found else None))


def _values(stages: Stages, gene: str, label: str, shown: Presentation, on: Canvas) -> Drawn | None:
    row = int(prepared_rows(stages, [gene])[0])
    return None if row < 0 else on.draw(gene_plot(stages, row, label, shown))


def _cloud(drawn: Drawn, chosen: GeneFilter, ma: bool) -> None:
    workspace = current()
    key, drawn_on = f"volcano_{workspace.view.get(VOLCANOES, 0)}", workspace.state

    def clicked(row: int) -> None:
        if drawn_on == workspace.state:
            pick_gene(row)
            st.session_state[list_key(chosen)] = {"selection": {"cells": []}}

    def outlined(outlines: tuple[Outline, ...]) -> None:
        workspace.view[OUTLINES] = drawn_on, outlines, ma
        if outlines:
            workspace.view.pop(GENE, None)

    note = "Click a gene, or use the box or lasso to filter the list."
    figure(drawn, note, key=key, about=digest(ma), on_click=clicked, on_outline=outlined)


def _place(record: pd.DataFrame, ma: bool) -> dict[str, float] | None:
    if record["rank"].isna().all():
        return None
    x, y = (each[0] for each in plane(record, ma=ma))
    return {"x": float(x), "y": float(y)}


def _gene(stages: Stages, record: pd.DataFrame, values: Drawn | None) -> None:
    workspace, table = current(), stages.table
    if record.empty:
        st.info(ours("No gene is chosen."))
        return
    gene, label, facts = record["gene"].iloc[0], labels(record).iloc[0], record.iloc[0]
    tested, effect = pd.notna(facts["rank"]), workspace.presentation.effect_name(stages.scale)
    with st.container(key="gene_facts", horizontal=True, wrap=False, vertical_alignment="center"):
        numbers = f": {effect} {facts['effect']:.3g}, FDR {facts['fdr']:.2g}" if tested else ""
        say(f"{quoted(cut(label, 28))}{numbers}", width="stretch")
        if tested:
            _label_switch(table, gene, label)
    note = "; ".join(filter(None, [quoted(cut(gene, 40)) * (label != gene), facts["note"]]))
    if values:
        figure(values, note, key="figure_gene")
    else:
        say(note)


def _label_switch(table: pd.DataFrame, gene: str, label: str) -> None:
    workspace, symbol = current(), symbol_column(table)
    own = {gene.lower(), label.lower()}
    # A symbol that other rows share would label them all.
    name = label if symbol and label != gene and (table[symbol] == label).sum() == 1 else gene

    def change(on: bool) -> None:
        others = tuple(each for each in workspace.presentation.labelled if each.lower() not in own)
        workspace.present(labelled=(*others, *[name] * on))

    on = any(each.lower() in own for each in workspace.presentation.labelled)
    bound(st.checkbox, "Label it", on, change, key="label_gene", about=gene)

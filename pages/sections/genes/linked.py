"""The volcano or MA plot, the ranked list and one gene's values on one screen, each following the others."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core._utils.short_names import cut
from leapp_core._utils.words import quoted
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.ranked_table import INFLUENTIAL
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.genes import gene_plot, interval_phrase, parts_plot
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Chart
from leapp_core.plotting.render.screen import Drawn
from leapp_core.plotting.volcano import VERDICTS, ma_plot, volcano_plot
from leapp_core.tools.hidden_factors import prepared_rows, removed
from leapp_core.tools.selection import Outline, labels, plane, symbol_column
from pages.sections.genes.ranked_list import MARK, list_key, ranked_list
from pages.server.view import Selection
from pages.widgets.controls import bound, viewed
from pages.widgets.downloads import digest
from pages.widgets.figures import FOOT, Canvas, canvas, figure, send_ahead
from pages.widgets.gene_filter import GeneFilter, gene_filter, pick_gene
from pages.widgets.screen import room, run_script
from pages.widgets.session import current
from pages.widgets.text import caption, say, with_noun

# The volcano's share of the width, and the gene's of the height.
_LEFT = 0.52
_UPPER = 0.56
_NAME_LINE = 30
# In pixels. Under a question the page scrolls, rather than the gene's plot or the list get lower than this.
_LOWEST_GENE = 210
_LOWEST_LIST = 160
# While the question is open: each volcano's share of the width, and in pixels the least and the most height for them
# what they leave for the gene's plots under them, and the height of those.
_HALF = 0.29
_LOWEST = 330
_HIGHEST = 480
_BELOW = 230
_GENE_BELOW = 260
_PARTS = "gene_parts"
_LABELS = 6


def linked_view(stages: Stages, chosen: GeneFilter, rows: Integers, height: int, *, ma: bool) -> None:
    """rows: the table rows that pass the filter."""
    gene = current().view.gene
    record = stages.table.iloc[rows[:1] if gene is None else np.flatnonzero(stages.table["gene"] == gene)[:1]]
    if is_ambiguous(stages, chosen.thresholds):
        _before_and_after(stages, chosen, rows, record, int(np.clip(height - _BELOW, _LOWEST, _HIGHEST)), ma)
        return
    left, right = st.columns([_LEFT, 1 - _LEFT])
    # The names of many groups stand upright, and take height from the plot.
    many_groups = stages.design.cells.max() >= 4
    share = _UPPER + 0.1 if many_groups else _UPPER
    upper = 320 if room().is_phone else int(np.clip(share * height, _LOWEST_GENE + _NAME_LINE + FOOT, 400))
    with left:
        note = "Click a gene, or use the box or lasso to filter the list."
        _cloud(stages, replace(chosen, on_ma_plot=ma, before=False), record, canvas(_LEFT, height - FOOT), note)
    with right, st.container(gap="xxsmall"):
        with st.container(gap=None):
            _gene_facts(stages, record, switch=stages.rank > 0)
            small = canvas(1 - _LEFT, upper - _NAME_LINE - FOOT)
            _gene_plot(stages, record, small, parts=stages.rank > 0 and current().view.widgets.get(_PARTS, False))
        ranked_list(stages, rows, chosen, 360 if room().is_phone else max(height - upper, _LOWEST_LIST))


def _before_and_after(
    stages: Stages, chosen: GeneFilter, rows: Integers, record: pd.DataFrame, height: int, ma: bool
) -> None:
    *clouds, right = st.columns([_HALF, _HALF, 1 - 2 * _HALF])
    for column, before in zip(clouds, (True, False), strict=True):
        with column:
            # A third column takes another gap.
            on = canvas(_HALF - 0.005, height - FOOT)
            note = "Click a gene." if before else ""
            title = "Before adjustment" if before else "After adjustment"
            _cloud(stages, replace(chosen, on_ma_plot=ma, before=before), record, on, note, title)
    with right:
        ranked_list(stages, rows, chosen, height)
    with st.container(gap=None):
        _gene_facts(stages, record, switch=False)
        for column, parts in zip(st.columns(2), (False, True), strict=True):
            with column:
                _gene_plot(stages, record, canvas(0.5, _GENE_BELOW), parts=parts)


def _cloud(stages: Stages, chosen: GeneFilter, record: pd.DataFrame, on: Canvas, note: str, title: str = "") -> None:
    workspace = current()
    ma = chosen.on_ma_plot
    before = chosen.before
    searched = GeneFilter(chosen.thresholds, query=chosen.query, on_ma_plot=ma, before=before)
    view = (searched, workspace.presentation, on, title)
    drawn_on = workspace.state
    holder, key = ("before", "before_volcano") if before else ("cloud", "volcano")

    def clicked(row: int) -> None:
        if drawn_on == workspace.state:
            pick_gene(row)
            st.session_state[list_key(gene_filter(workspace))] = {"selection": {"cells": []}}

    def outlined(outlines: tuple[Outline, ...]) -> None:
        workspace.view.selection = Selection(drawn_on, outlines, on_ma_plot=ma, before_adjustment=before)
        if outlines:
            workspace.view.gene = None

    with st.container(key=holder, gap=None):
        drawn = stages.cached(_every_gene, stages, *view)
        key = f"{key}_{workspace.view.selection_resets}"
        figure(drawn, note, key=key, about=digest(ma), on_click=clicked, on_outline=outlined)
        place = _place(stages.table_before.loc[record.index] if before else record, ma)
        run_script("ring", {"holder": holder, "place": place}, key=f"ring_{holder}")
        if not before:
            send_ahead(stages, lambda own: own.cached(_every_gene, own, *view), view)


def _every_gene(stages: Stages, chosen: GeneFilter, shown: Presentation, on: Canvas, title: str) -> Drawn:
    found = chosen.found(stages)
    plot = ma_plot if chosen.on_ma_plot else volcano_plot
    chart = plot(stages, chosen.thresholds, shown, picked=found.rows if found else None, before=chosen.before)
    if not title:
        return on.draw(chart)
    # A saved figure has room for all.
    return replace(on.draw(_narrow(chart, title, shown.effect_name(stages.scale), shown.top_labels)), chart=chart)


def _narrow(chart: Chart, title: str, effect: str, top_labels: int) -> Chart:
    """Side by side there is no room for the usual legend, the groups' names or many of the top labels."""
    panel = chart.panels[0]
    x, y = (replace(axis, title=effect) if axis.title.startswith(effect) else axis for axis in (panel.x, panel.y))
    marks = [replace(mark, legend=None) if mark.name in VERDICTS else mark for mark in panel.marks]
    labels = panel.labels[: max(_LABELS, len(panel.labels) + _LABELS - top_labels)]
    return replace(chart, rows=[[replace(panel, marks=marks, x=x, y=y, title=title, labels=labels)]])


def _gene_plot(stages: Stages, record: pd.DataFrame, on: Canvas, *, parts: bool) -> None:
    """The gene's values, or the parts of its difference."""
    if record.empty:
        return
    gene = record["gene"].iloc[0]
    label = labels(record).iloc[0]
    drawn = stages.cached(_parts if parts else _values, stages, gene, label, current().presentation, on)
    facts = record.iloc[0]
    rests = f"{MARK} rests on {quoted(cut(facts[INFLUENTIAL], 20))}" if facts[INFLUENTIAL] else ""
    known_as = quoted(cut(gene, 40)) if label != gene else ""
    interval = interval_phrase(facts)
    if interval and is_ambiguous(stages, current().thresholds):
        interval += " after adjustment"
    values = ""
    if drawn and removed(stages):
        values = (
            "Adjusting splits even random groups" if current().presentation.before_and_after else "Unadjusted values"
        )
    note = "; ".join(filter(None, [values, interval, rests, known_as, facts["note"]]))
    if parts and drawn:
        figure(drawn, "What each hidden factor takes from its difference.", key="figure_parts")
    elif parts:
        caption("Its difference cannot be split among hidden factors, for lack of values or of factors.")
    elif drawn:
        figure(drawn, note, key="figure_gene")
    else:
        say(note)


def _values(stages: Stages, gene: str, label: str, shown: Presentation, on: Canvas) -> Drawn | None:
    row = int(prepared_rows(stages, [gene])[0])
    return None if row < 0 else on.draw(gene_plot(stages, row, label, shown))


def _parts(stages: Stages, gene: str, label: str, shown: Presentation, on: Canvas) -> Drawn | None:
    row = int(prepared_rows(stages, [gene])[0])
    chart = None if row < 0 else parts_plot(stages, row, label, shown)
    return None if chart is None else on.draw(chart)


def _place(record: pd.DataFrame, ma: bool) -> dict[str, float] | None:
    if record["rank"].isna().all():
        return None
    x, y = (each[0] for each in plane(record, ma=ma))
    return {"x": float(x), "y": float(y)}


def _gene_facts(stages: Stages, record: pd.DataFrame, *, switch: bool) -> None:
    """switch: offer the parts of its difference in place of its values."""
    workspace = current()
    if record.empty:
        st.info(with_noun("No gene is chosen."))
        return
    gene = record["gene"].iloc[0]
    label = labels(record).iloc[0]
    facts = record.iloc[0]
    tested = pd.notna(facts["rank"])
    effect = workspace.presentation.effect_name(stages.scale)
    numbers = f"{facts['effect']:.3g}, FDR {facts['fdr']:.2g}"
    if is_ambiguous(stages, workspace.thresholds):
        before = stages.table_before.iloc[record.index[0]]
        numbers = f"{before['effect']:.3g}, FDR {before['fdr']:.2g} before adjustment; {numbers} after it"
    with st.container(key="gene_facts", horizontal=True, wrap=False, vertical_alignment="center"):
        say(quoted(cut(label, 28)) + (f": {effect} {numbers}" if tested else ""), width="stretch")
        if tested and switch:
            viewed(st.checkbox, "By factor", False, key=_PARTS, width="content")
        if tested:
            _label_switch(stages.table, gene, label)


def _label_switch(table: pd.DataFrame, gene: str, label: str) -> None:
    workspace = current()
    symbol = symbol_column(table)
    own = {gene.lower(), label.lower()}
    # A symbol that other rows share would label them all.
    name = label if symbol and label != gene and (table[symbol] == label).sum() == 1 else gene

    def change(on: bool) -> None:
        others = tuple(each for each in workspace.presentation.labelled if each.lower() not in own)
        workspace.present(labelled=(*others, name) if on else others)

    on = any(each.lower() in own for each in workspace.presentation.labelled)
    bound(st.checkbox, "Label it", on, change, key="label_gene", about=gene)

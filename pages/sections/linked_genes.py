"""The volcano, the ranked list and one gene's values, each following the others."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

from leapp_core.arrays import Integers
from leapp_core.exploring.selection import annotation_columns, labels, symbol_column
from leapp_core.exploring.structure import prepared_rows
from leapp_core.inference.table import CAUTIOUS
from leapp_core.plots.genes import gene_plot
from leapp_core.plots.volcano import two_readings, volcano_plot
from leapp_core.stages import Stages
from leapp_core.words import count, listing, quoted
from pages.widgets.controls import bound, chart, viewed
from pages.widgets.downloads import digest
from pages.widgets.gene_filter import ONLY_SIGNIFICANT, OUTLINES, QUERY, GeneFilter
from pages.widgets.session import current
from pages.widgets.text import safe

LISTED = 1000
GENE, VOLCANOES = "gene", "volcanoes"
_NUMBERS = {
    "effect": ("effect", "%.3g", "Test minus reference, or the slope, after adjustment"),
    "p_value": ("p-value", "%.2e", None),
    "fdr": ("FDR", "%.2g", None),
    CAUTIOUS: ("cautious FDR", "%.2g", "The FDR if the groups may have been handled differently"),
    "raw_rank": ("raw rank", "%d", "The rank without hidden factors"),
    "moved": ("moved", "%+d", "Places gained (+) or lost (-) by adjusting"),
    "mean_expression": ("mean", "%.2f", "Mean expression on the analysed scale"),
}


def volcano_and_gene(stages: Stages, chosen: GeneFilter, rows: Integers) -> None:
    """rows: the table rows that pass the filter."""
    left, right = st.columns([3, 2])
    with left:
        _volcano(stages, chosen)
    with right:
        _gene(stages, rows)


def _list_key(chosen: GeneFilter) -> str:
    """A selection is a position, so the key must change whenever the rows do."""
    return f"list_{digest(chosen)}"


def _picked(row: int) -> None:
    """Remember a gene by its id, which means the same under other settings; a row does not."""
    workspace = current()
    if workspace.loaded:
        workspace.view[GENE] = workspace.loaded.stages(workspace.settings).table["gene"].iloc[row]


def _volcano(stages: Stages, chosen: GeneFilter) -> None:
    workspace, found = current(), chosen.found(stages)
    key, drawn_on = f"volcano_{workspace.view.get(VOLCANOES, 0)}", workspace.state

    def selected() -> None:
        if drawn_on != workspace.state:
            return
        selection = st.session_state[key]["selection"]
        boxes = [
            tuple((box["x"][i], box["y"][j]) for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))) for box in selection["box"]
        ]
        lassos = [tuple(zip(lasso["x"], lasso["y"], strict=True)) for lasso in selection["lasso"]]
        if boxes or lassos:
            workspace.view[OUTLINES] = drawn_on, (*boxes, *lassos)
            workspace.view.pop(GENE, None)
        elif selection["points"]:
            _picked(int(np.ravel(selection["points"][-1]["customdata"])[0]))
            st.session_state[_list_key(chosen)] = {"selection": {"cells": []}}
        else:
            workspace.view.pop(OUTLINES, None)

    volcano = stages.memo(
        ("volcano", chosen.thresholds, chosen.query, *stages.key),
        lambda: volcano_plot(stages, chosen.thresholds, found=found.rows if found else None),
    )
    chart(volcano.figure, "volcano", key=key, on_select=selected, selection_mode=("points", "box", "lasso"))
    st.caption(f"Click a gene, or pick the box or lasso above the plot to filter the list. {volcano.thinning}")


def _gene(stages: Stages, rows: Integers) -> None:
    table, gene = stages.table, current().view.get(GENE)
    record = table[table["gene"] == gene] if gene is not None else table.iloc[rows[:1]]
    if record.empty:
        st.info("No gene is chosen.")
        return
    gene, label, facts = record["gene"].iloc[0], labels(record).iloc[0], record.iloc[0]
    with st.container(key="gene_facts"):
        st.markdown(safe(quoted(gene) if label == gene else f"{quoted(label)} ({quoted(gene)})"))
        told = (
            []
            if pd.isna(facts["rank"])
            else [f"Rank {facts['rank']:,}, effect {facts['effect']:.3g}, FDR {facts['fdr']:.2g}"]
        )
        st.caption(safe("; ".join([*told, *([facts["note"]] if facts["note"] else [])])))
    if (row := int(prepared_rows(stages, [gene])[0])) >= 0:
        chart(gene_plot(stages, row), "gene")


def filters(stages: Stages, chosen: GeneFilter) -> None:
    view = current().view

    def clear_outline() -> None:
        view.pop(OUTLINES, None)
        # A new key is the only way to take the outline off the figure.
        view[VOLCANOES] = view.get(VOLCANOES, 0) + 1

    def searched(query: str) -> None:
        view[QUERY] = query
        view.pop(GENE, None)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.text_input,
            "Search",
            view.get(QUERY, ""),
            searched,
            key=QUERY,
            placeholder="An id, a word, or a pasted list",
            width=380,
        )
        viewed(st.checkbox, "Only significant genes", False, key=ONLY_SIGNIFICANT)
        if chosen.outlines:
            st.button("Clear the selection", on_click=clear_outline)
    with st.container():
        if (found := chosen.found(stages)) and found.unmatched:
            st.caption(safe(f"Not in this study: {listing(found.unmatched, most=30)}."))


def ranked_list(stages: Stages, rows: Integers, chosen: GeneFilter) -> None:
    shown = rows[:LISTED]
    table = stages.table.iloc[shown]
    annotation, symbol = annotation_columns(table), symbol_column(table)
    moved = "moved" + "_" * (1 + max(map(len, table.columns)))
    front, back = [symbol] if symbol else [], [name for name in annotation if name != symbol]
    numbers = {moved if name == "moved" else name: look for name, look in _NUMBERS.items()}
    if not two_readings(stages, chosen.thresholds):
        del numbers[CAUTIOUS]
    if stages.design.unsigned:
        numbers["effect"] = ("largest effect", "%.3g", "Of the level that is farthest from the reference")
    table = table.assign(**{moved: table["raw_rank"] - table["rank"]})[
        ["rank", "gene", *front, *numbers, *back, "note"]
    ]
    key, drawn_on = _list_key(chosen), current().state

    def selected() -> None:
        selection = st.session_state[key]["selection"]
        if drawn_on == current().state and selection["cells"]:
            _picked(int(shown[selection["cells"][0][0]]))

    config = {
        name: st.column_config.NumberColumn(label, format=form, help=tip)
        for name, (label, form, tip) in numbers.items()
    }
    st.dataframe(
        table,
        key=key,
        on_select=selected,
        selection_mode="single-cell",
        hide_index=True,
        height=330,
        column_config=config,
        placeholder="",
    )
    cut = f" The first {LISTED:,} are listed; search and downloads cover them all." if len(rows) > LISTED else ""
    st.caption(
        f"{count(len(rows), 'gene')}{' in this selection' if chosen.active else ''}. Click one to see its values.{cut}"
    )

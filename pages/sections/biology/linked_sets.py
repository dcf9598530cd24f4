"""The ranked sets, and the chosen set's genes on the volcano and as a heatmap."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.plotting.heatmap import chosen_bars, gene_heatmap
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.screen import Drawn
from leapp_core.plotting.volcano import volcano_plot
from leapp_core.settings import Thresholds
from leapp_core.tools.gene_sets.enrichment import Enrichment
from leapp_core.tools.gene_sets.wording import short_fdr, short_names
from pages.sections.biology.set_choice import set_choice
from pages.widgets.downloads import digest
from pages.widgets.figures import Canvas, canvas, figure
from pages.widgets.session import current, reported
from pages.widgets.text import safe, with_noun

LISTED = 1000
# A set is remembered by its name, which means the same under other settings; a row does not.
_COLUMNS = ("set", "direction", "fdr", "size", "alike", "statistic", "p_value", "top_genes")


def linked_sets(stages: Stages, found: Enrichment, sets: pd.DataFrame, remark: str = "") -> None:
    """sets: the rows of the table that are shown. remark: for the figures' captions."""
    workspace = current()
    named = sets.index[sets["set"] == workspace.view.gene_set]
    row = int(named[0] if len(named) else sets.index[0])
    # A selection is a position, so the keys must change whenever the rows do.
    key = digest(hash(set_choice(workspace)), hash(tuple(sets.index)))
    left, right = st.columns(2)
    with left:
        _bars(found, sets, row, key, remark)
        # The table's toolbar stands above it, and would cover "Save figure".
        st.space(16)
        _table(found, sets.head(LISTED), row, f"set_list_{key}")
        if len(sets) > LISTED:
            st.caption(
                f"The first {LISTED:,} of {len(sets):,} sets are listed; search and the download cover them all."
            )
    with right:
        _facts(found, row)
        of_the_set = stages, tuple(found.genes_of(row)), workspace.presentation
        volcano = stages.cached(_volcano, *of_the_set, workspace.thresholds, canvas(0.5, 370))
        figure(volcano, "The set's genes are the squares.", remark=remark, key="figure_set-volcano")
        heatmap, top = stages.cached(_heatmap, *of_the_set, found.table["set"].iloc[row], canvas(0.5))
        figure(heatmap, f"The set's top {count(top, 'gene')}.", key="figure_set-heatmap")
        others = found.table[(found.table["group"] == found.table.loc[row, "group"]) & (found.table.index != row)]
        if len(others):
            with st.expander(f"{count(len(others), 'similar set')}"):
                st.text("\n".join(short_names(found, others["set"].head(LISTED))))


def _volcano(stages: Stages, genes: tuple[str, ...], shown: Presentation, thresholds: Thresholds, on: Canvas) -> Drawn:
    picked = stages.table["gene"].isin(genes).to_numpy()
    return on.draw(volcano_plot(stages, thresholds, shown, picked=picked, picked_as="In this set"))


def _heatmap(stages: Stages, genes: tuple[str, ...], shown: Presentation, name: str, on: Canvas) -> tuple[Drawn, int]:
    """And how many genes it shows."""
    members = stages.table[stages.table["gene"].isin(genes)]
    best = members.head(shown.heatmap_genes)
    which = f"the top {len(best)} of {count(len(members), 'gene')} in {quoted(name)}"
    # Half the page has room for one map.
    shown = replace(shown, before_and_after=False)
    return on.draw(gene_heatmap(stages, best, chosen_bars(stages, shown)[:2], shown, which=which)), len(best)


def _facts(found: Enrichment, row: int) -> None:
    facts = found.table.iloc[row]
    name = short_names(found, found.table["set"].iloc[[row]]).iloc[0]
    way = f"{facts['direction']}, " if found.signed else ""
    verdict = ", not significant" if facts["fdr"] > current().thresholds.fdr else ""
    with st.container(key="set_facts"):
        st.markdown(
            safe(f"{quoted(name)}: {count(facts['size'], 'gene')}, {way}FDR {short_fdr(facts['fdr'])}{verdict}")
        )
        st.text(f"Strongest evidence: {facts['top_genes']}")


def _bars(found: Enrichment, sets: pd.DataFrame, row: int, about: str, remark: str) -> None:
    # The names alone: a callback outlives the workspace, and must not keep the study's genes.
    workspace = current()
    names = found.table["set"]

    def clicked(row: int) -> None:
        workspace.view.gene_set = names.iloc[row]

    chart = sets_plot(found, sets, workspace.thresholds.fdr, chosen=row)
    note = "Click a bar, or a row below, to see its genes."
    figure(chart, note, remark=remark, share=0.5, key="set_bars", about=about, on_click=clicked)


def _table(found: Enrichment, sets: pd.DataFrame, row: int, key: str) -> None:
    workspace = current()
    names = sets["set"]

    def selected() -> None:
        if cells := reported(key)["selection"]["cells"]:
            workspace.view.gene_set = names.iloc[cells[0][0]]

    # The shown set may have been chosen by its bar, or be the first that a search found.
    st.session_state[key] = {"selection": {"cells": [(at, "set") for at, each in enumerate(sets.index) if each == row]}}
    alike = sets["group"].map(found.table["group"].value_counts() - 1)
    empty = [name for name, has_values in (("alike", alike.any()), ("direction", found.signed)) if not has_values]
    number = st.column_config.NumberColumn
    st.dataframe(
        sets.assign(set=short_names(found, names), alike=alike),
        key=key,
        on_select=selected,
        selection_mode="single-cell",
        hide_index=True,
        height=600 if len(sets) > 16 else "content",
        column_order=[name for name in _COLUMNS if name not in empty],
        column_config={
            "set": st.column_config.TextColumn(width=250),
            "fdr": number("FDR", format="%.3g"),
            "size": number(with_noun("genes"), help="How many of the set were tested"),
            "alike": number("similar sets", help="How many other sets share most of their genes with it"),
            "statistic": number("t", format="%.2f", help="Its genes' change against that of the other genes"),
            "p_value": number("p-value", format="%.2e"),
            "top_genes": "strongest evidence",
        },
    )

"""The views of a meta-analysis: its genes, two studies' effects, its gene sets, the lists' overlap, and its methods."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count, quoted
from leapp_core.export.delimited import to_csv
from leapp_core.export.studies import meta_analysis_methods
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.plotting.studies import agreement_plot, effect_unit, effects_scatter, forest_plot
from leapp_core.stats.factors.methods import get_method
from leapp_core.tools.gene_sets.wording import sets_headline
from leapp_core.tools.selection import labels, search
from leapp_core.tools.studies.agreement import method_agreement, recurring_genes
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.gene_sets import combined_sets
from leapp_core.tools.studies.meta_analysis import MetaAnalysis
from pages.sections.biology.set_choice import collection_switch, set_choice
from pages.sections.methods_paragraph import show_methods
from pages.server.memory.charges import figure_charge
from pages.server.other_studies import charge_of
from pages.widgets.controls import viewed
from pages.widgets.downloads import digest, download_apart
from pages.widgets.figures import figure
from pages.widgets.session import current, reported
from pages.widgets.text import as_shown, caption, notes, safe, say, with_noun
from pages.widgets.waiting import Depends, outcome, start

T = TypeVar("T")

LISTED = 1000
_SUGGESTED = "Suggested for each study"


@dataclass(frozen=True, eq=False)
class Studies:
    """The studies that are combined.

    Attributes
    ----------
    depends : changes with any of them, which stops the work on them and drops its results.
    """

    cohorts: Sequence[Cohort]
    depends: Depends

    def work(self, name: str, work: Callable[[Progress], T], choice: Hashable = None) -> T | None:
        """choice: what else the result depends on."""
        depends = self.depends
        return outcome(start(name, lambda now: (depends(now), choice), work, memory=charge_of(self.cohorts)))


def table_download(label: str, name: str, job: str, table_of: Callable[[Any], pd.DataFrame], **options: Any) -> None:
    """A CSV from a job's result. The button outlives the studies, so it looks the result up at the click."""
    workspace = current()
    found = workspace.jobs[job]

    def prepare() -> Callable[[Progress], bytes]:
        now = workspace.jobs.get(job)
        if now is None or now.result is None or not now.wanted():
            raise InputError("The studies changed before this file could be made. Ask for it again.")
        table = table_of(now.result)
        return lambda progress: to_csv(table, progress=progress)

    memory = figure_charge(len(table_of(found.result)))
    download_apart(label, name, prepare, hash(found.key), memory=memory, icon=":material/download:", **options)


def genes_view(combined: MetaAnalysis) -> None:
    workspace = current()
    table = combined.table
    left, right = st.columns(2)
    with left, st.container(gap="xsmall"):
        query = viewed(
            st.text_input,
            "Search",
            "",
            key="combined_query",
            placeholder="Search for a gene",
            label_visibility="collapsed",
        ).strip()
        rows = np.arange(len(table))
        if query:
            found = search(table[["gene", "symbol"]], query)
            rows = pd.unique(np.array([*found.exact, *np.flatnonzero(found.rows)], dtype=np.intp))
        if not len(rows):
            st.info(safe(f"No gene that two of the studies have tested is called {quoted(query)}."))
            return
        _gene_table(combined, rows[:LISTED].tolist(), query)
    picked = np.flatnonzero(table["gene"].iloc[rows] == workspace.view.combined_gene)
    with right:
        row = int(rows[picked[0] if len(picked) else 0])
        note = "Click a gene in the list. I² is the share of the spread between studies that is more than chance."
        figure(forest_plot(combined, row, workspace.presentation), note, share=0.5)


def _gene_table(combined: MetaAnalysis, rows: list[int], query: str) -> None:
    workspace = current()
    table = combined.table.iloc[rows]
    ids = table["gene"].tolist()
    key = f"combined_{digest(query, tuple(ids))}"
    number = st.column_config.NumberColumn
    unit = effect_unit(combined, workspace.presentation)
    config = {
        "rank": number("#", format="%d", width=44),
        "gene": st.column_config.TextColumn(workspace.presentation.noun),
        "effect": number("pooled", format="%.2f", help=safe(f"The studies' mean {unit}, by random effects")),
        "fdr": number("FDR", format="%.2g", help="Of the test that it differs in at least two studies"),
        "i_squared": number("I²", format="%.0f%%"),
        **{f"effect_{name}": number(as_shown(name), format="%.2f") for name in combined.studies.index},
    }

    def selected() -> None:
        if cells := reported(key)["selection"]["cells"]:
            workspace.view.combined_gene = ids[cells[0][0]]

    st.dataframe(
        table.assign(gene=labels(table), i_squared=100 * table["i_squared"])[list(config)],
        key=key,
        on_select=selected,
        selection_mode="single-cell",
        hide_index=True,
        height=290,
        row_height=28,
        column_config=config,
        placeholder="",
    )


def scatter_view(combined: MetaAnalysis) -> None:
    workspace = current()
    names = combined.studies.index.tolist()
    across, up = names[:2]
    if len(names) > 2:
        with st.container(horizontal=True):
            across = viewed(st.selectbox, "Across", across, key="study_across", options=names, width=240)
            up = viewed(st.selectbox, "Up", up, key="study_up", options=names, width=240)
    chart = effects_scatter(combined, across, up, workspace.thresholds, workspace.presentation)
    figure(chart, "Studies that agree put their genes along a rising line. A falling one means swapped groups.")


def sets_view(studies: Studies) -> None:
    workspace = current()
    collection_switch(workspace)
    choice = set_choice(workspace)
    cohorts = studies.cohorts
    found = studies.work("combined_sets", lambda progress: combined_sets(cohorts, choice.load(), progress), choice)
    if found is None:
        return
    say(sets_headline(found, workspace.thresholds.fdr))
    figure(sets_plot(found, found.table, workspace.thresholds.fdr), " ".join(found.notes))
    table_download("Download all sets (CSV)", "combined-gene-sets.csv", "combined_sets", lambda sets: sets.table)


def overlap_view(studies: Studies) -> None:
    choice = viewed(
        st.selectbox,
        "Hidden factors (k)",
        _SUGGESTED,
        key="part_rank",
        options=[_SUGGESTED, *map(str, range(11))],
        width=250,
    )
    rank = None if choice == _SUGGESTED else int(choice)
    cohorts = studies.cohorts
    if (found := studies.work("agreement", lambda progress: method_agreement(cohorts, rank, progress), rank)) is None:
        return
    at = min(found.common, 300)
    overlaps = {
        name: np.interp(at, curve["union"], curve["overlap"])
        for name, curve in {**found.curves, "chance": found.chance}.items()
    }
    told = ", ".join(f"{name} {overlap:,.0f}" for name, overlap in sorted(overlaps.items(), key=lambda item: -item[1]))
    say(f"When the {len(cohorts)} lists hold {at:,} genes between them, their overlap is: {told}.")
    figure(
        agreement_plot(found),
        f"Higher is better. Each method runs with no factor kept, on the {count(found.common, 'gene')} tested in every "
        "study. If limma wins, the hidden factors are likely the biology.",
    )
    workspace = current()
    method = workspace.settings.method
    if get_method(method).label not in found.curves:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        alpha = viewed(
            st.selectbox,
            "On a study's list if p is at most",
            0.001,
            key="alpha",
            options=[1e-5, 1e-4, 0.001, 0.01, 0.05],
            format_func="{:g}".format,
            width=250,
        )
        table_download(
            "Download recurring genes (CSV)",
            f"recurring-genes-{alpha:g}.csv",
            "agreement",
            lambda agreement: recurring_genes(agreement, method, alpha=alpha),
        )


def methods_view(combined: MetaAnalysis) -> None:
    headings = {"rank": "k", "adjustment": "hidden factors", "tested": "genes tested", "matched": "genes matched"}
    st.dataframe(
        combined.studies.drop(columns="scale"), column_config={name: with_noun(text) for name, text in headings.items()}
    )
    caption(
        "Unless you have decided on a study's hidden factors, its groups are taken as unconfounded, since the other "
        "studies guard against a batch."
    )
    notes(note for note in combined.notes if note not in combined.warnings)
    show_methods(meta_analysis_methods(combined, current().thresholds))

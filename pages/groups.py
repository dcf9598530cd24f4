"""/groups : do the gene lists of separate tissues, sites or cohorts agree?"""

import weakref
from dataclasses import replace

import numpy as np
import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.plotting.experiments import agreement_plot
from leapp_core.stats.factors.methods import get_method
from leapp_core.tools.experiments.agreement import MAX_PARTS, Agreement, compare_parts, recurring_genes
from pages.server.loaded import Loaded
from pages.server.loading import load_example
from pages.server.memory.charges import parts_charge
from pages.server.runtime import STORE
from pages.widgets.controls import viewed
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.navigation import link
from pages.widgets.session import current, perform
from pages.widgets.text import caption, safe, say, warn, with_noun
from pages.widgets.waiting import need_comparison, outcome, start

SPLIT = "split"
PART_RANK = "part_rank"
JOB = "groups"
SUGGESTED = "Suggested for each part"
LISTED = 2000


def main() -> None:
    st.title(with_noun("Do tissues, sites or cohorts give the same genes?"), anchor=False)
    say(
        "Where no truth is known, agreement is a check: analyse each tissue, site or cohort on its own, and see which "
        "method's gene lists overlap most. Noise rarely makes lists agree."
    )
    workspace = current()
    if workspace.loaded is None:
        st.button(
            "Try the simulated tissues", on_click=perform, args=(lambda: load_example(STORE, workspace, "tissues"),)
        )
    loaded = need_comparison()
    sheet = loaded.study.samples
    settings = workspace.settings
    columns = [
        name for name in sheet.columns if name != settings.spec.primary and 2 <= sheet[name].nunique() <= MAX_PARTS
    ]
    if not columns:
        st.info("The sample sheet has no other column that splits the samples into parts, such as tissue or site.")
        link("data", "Add one on the Data page")
        return
    with st.container(horizontal=True):
        likely = next((name for name in columns if "tissue" in name.casefold()), None)
        column = viewed(
            st.selectbox,
            "Split by",
            likely,
            key=SPLIT,
            options=columns,
            index=None,
            placeholder="Choose a column",
            width=250,
        )
        rank = viewed(
            st.selectbox,
            "Hidden factors (k)",
            SUGGESTED,
            key=PART_RANK,
            options=[SUGGESTED, *map(str, range(11))],
            width=250,
        )
    if column is None:
        return
    settings = replace(settings, rank=None if rank == SUGGESTED else int(rank))
    job = start(
        JOB,
        # Every method is run, at the k chosen here.
        lambda now: (
            now.revision,
            replace(now.settings, method="leapp", rank=None),
            now.view.widgets.get(SPLIT),
            now.view.widgets.get(PART_RANK),
        ),
        lambda progress: compare_parts(loaded.study, settings, column, progress=progress),
        memory=parts_charge(len(loaded.study.expression), sheet[column].value_counts().tolist()),
    )
    if found := outcome(job):
        agreement(loaded, found)
        recurring(loaded, found, column, settings.rank)


def agreement(loaded: Loaded, found: Agreement) -> None:
    if loaded.about:
        st.caption(safe(loaded.about))
    for level, reason in found.skipped.items():
        warn(f"Skipped {quoted(level)}. {reason}")
    longest = min(found.common, max(700, found.common // 20))
    at = min(longest, 300)
    overlaps = {
        name: np.interp(at, curve["union"], curve["overlap"])
        for name, curve in {**found.curves, "chance": found.chance}.items()
    }
    told = ", ".join(f"{name} {overlap:,.0f}" for name, overlap in sorted(overlaps.items(), key=lambda item: -item[1]))
    say(f"When the {len(found.parts)} lists hold {at:,} genes between them, their overlap is: {told}.")
    left, right = st.columns([5, 2])
    with left:
        figure(agreement_plot(found, longest=longest), share=5 / 7)
    with right:
        st.dataframe(found.parts.rename(columns={"rank": "k"}))
    caption(
        f"Higher is better. The curves loosen the p-value threshold over the {count(found.common, 'gene')} tested in "
        "every part. A batch effect that all parts share would raise them too."
    )


def recurring(loaded: Loaded, found: Agreement, column: str, rank: int | None) -> None:
    workspace = current()
    method = workspace.settings.method
    st.header(with_noun(f"Genes that recur, by {get_method(method).label}"), anchor=False)
    alpha = viewed(
        st.selectbox,
        "On a part's list if p is at most",
        0.001,
        key="alpha",
        options=[1e-5, 1e-4, 0.001, 0.01, 0.05],
        format_func="{:g}".format,
        width=250,
    )
    table = recurring_genes(loaded.study, found, method, alpha=alpha)
    formats = {
        name: st.column_config.NumberColumn(format="%.1e" if "p_value" in name else "%.3g")
        for name in table.select_dtypes("float").columns
    }
    st.dataframe(table.head(LISTED), hide_index=True, placeholder="", column_config=formats)
    cut = f" The first {LISTED:,} are listed." if len(table) > LISTED else ""
    caption(f"{count(len(table), 'gene is', 'genes are')} on two or more lists.{cut}")
    held = weakref.ref(found)

    def content(own: Stages) -> bytes:
        parts = held() or compare_parts(own.study, replace(own.settings, rank=rank), column, progress=own.progress)
        return to_csv(recurring_genes(own.study, parts, method, alpha=alpha))

    download("Download recurring genes (CSV)", "recurring-genes.csv", content, column, rank, alpha)


main()

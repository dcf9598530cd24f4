"""/sets : which pathways respond?"""

from functools import partial

import streamlit as st

from leapp_core._utils.words import count, percent, quoted
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.set_collections import BUNDLED, bundled_collection
from leapp_core.datasets import EXAMPLES
from leapp_core.tools.gene_sets.choice import OWN
from leapp_core.tools.gene_sets.enrichment import Enrichment
from leapp_core.tools.gene_sets.search import sets_named
from leapp_core.tools.gene_sets.wording import meaning_of_up, sets_before_and_after, sets_headline
from leapp_core.tools.pairwise import schemes_for
from pages.sections.biology.linked_sets import linked_sets
from pages.sections.biology.set_choice import (
    choose_collection,
    collection_switch,
    gmt_uploader,
    set_choice,
    sets_download,
    sets_job,
)
from pages.sections.biology_or_batch import biology_or_batch
from pages.sections.open_questions import open_questions, undo_line
from pages.widgets.controls import viewed, views
from pages.widgets.navigation import link, next_step
from pages.widgets.result_summary import change_of_assumption
from pages.widgets.session import current, perform
from pages.widgets.text import caption, notes, safe, say, warn
from pages.widgets.waiting import need_analysis, outcome


def main() -> None:
    st.title("Which pathways respond?", anchor=False)
    undo_line()
    stages = need_analysis()
    workspace = current()
    with st.container():
        if is_ambiguous(stages, workspace.thresholds):
            biology_or_batch(stages)
    open_questions(stages)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        collection_switch(workspace)
        query = viewed(st.text_input, "Search the sets", "", key="set_query", width=220).strip()
        grouped = viewed(
            st.checkbox,
            "Group similar sets",
            True,
            key="sets_grouped",
            help="Of sets that share most of their genes, show only the best. A search covers them all.",
        )
    choice = set_choice(workspace)
    with st.container():
        if choice.collection == OWN:
            gmt_uploader(workspace)
    with st.container():
        if choice.collection != OWN or choice.gmt:
            results(stages, query, grouped)
    next_step("overlap" if schemes_for(stages) else "compare")


def results(stages: Stages, query: str, grouped: bool) -> None:
    workspace = current()
    if (found := outcome(job := sets_job(workspace))) is None:
        if job.problem:
            if workspace.loaded and workspace.loaded.example not in (None, "geuvadis", "gse1827"):
                st.caption(f"To try this page, load “{EXAMPLES['geuvadis'].title}”, an example that has gene symbols.")
            link("data", "Add gene symbols on the Data page")
    elif not is_ambiguous(stages, workspace.thresholds):
        st.subheader(safe(sets_headline(found, workspace.thresholds.fdr)), anchor=False)
        show(stages, found, query, grouped)
    elif before := outcome(sets_job(workspace, before=True)):
        with st.container(horizontal=True, vertical_alignment="center"):
            is_before = views("sets_view", "Before adjustment", "After adjustment") == "Before adjustment"
            say(sets_before_and_after(before, found, workspace.thresholds.fdr), width="stretch")
        show(stages.as_unconfounded if is_before else stages, before if is_before else found, query, grouped, is_before)


def show(stages: Stages, found: Enrichment, query: str, grouped: bool, before: bool = False) -> None:
    fdr = current().thresholds.fdr
    called, groups = (int((table["fdr"] <= fdr).sum()) for table in (found.table, found.leading))
    said = [meaning_of_up(stages.design.comparison)]
    if not called and not query:
        said.insert(0, "The sets below come closest, and may well be chance.")
    elif grouped and groups < called and not query:
        said.append(f"Similar sets are shown as one, which leaves {groups:,} of the {called:,}.")
    with st.container():
        for fault in found.collection.notes:
            warn(fault)
        caption(" ".join([*said, *found.notes[: bool(found.across)]]))
    sets = found.leading if grouped else found.table
    if query:
        sets = found.table[found.table["set"].isin(sets_named(found.collection, query))]
    if sets.empty:
        missed(found, query)
    else:
        linked_sets(stages, found, sets, "This is before adjustment for hidden factors." if before else "")
    with st.container(horizontal=True, vertical_alignment="center"):
        sets_download("Download all sets (CSV)", before=before, type="primary")
        if not before:
            change_of_assumption(stages)
    how = (
        "A set stands out only if its genes change more than the other genes do, and the change is larger than the "
        "variation between replicates. Tools that check only the first report pathways even when the sample labels "
        "are shuffled, so expect fewer here.",
        f"The FDR (false discovery rate) is the adjusted p-value. The Genes page sets its cut-off, {percent(fdr)}.",
    )
    told = [note for note in found.notes[bool(found.across) :] if note not in found.collection.notes]
    source = found.collection.bundled
    credit = [f"Source: {source.title}, {source.version} ({source.paper}), under CC BY 4.0."] if source else []
    notes([*how, *told, *credit])


def missed(found: Enrichment, query: str) -> None:
    """Say why a search finds no set, and offer the collections that have one."""
    text = f"No set of {found.collection.title} has {quoted(query)} in its name."
    if untested := sets_named(found.collection, query):
        text = (
            f"{found.collection.title} has {count(len(untested), 'set')} of that name, but a set is tested only if "
            f"it holds {found.sizes} of your tested genes."
        )
    st.info(safe(text))
    with st.container(horizontal=True):
        for name, bundled in BUNDLED.items():
            if bundled.title != found.collection.title and (named := sets_named(bundled_collection(name), query)):
                switch = partial(choose_collection, current(), name)
                st.button(f"Look in {bundled.title}, which has {len(named):,}", on_click=perform, args=(switch,))


main()

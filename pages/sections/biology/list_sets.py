"""The gene sets of any list of genes, folded under that list."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.plotting.over_representation import over_representation_plot
from leapp_core.tools.gene_sets.choice import OWN, SetChoice
from leapp_core.tools.gene_sets.over_representation import GeneList, OverRepresentation, over_representation
from leapp_core.tools.gene_sets.wording import list_headline, list_method, set_titles
from pages.sections.biology.set_choice import TITLES, set_choice
from pages.widgets.controls import folded, viewed
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.navigation import link
from pages.widgets.session import current
from pages.widgets.text import as_shown, caption, say, with_noun
from pages.widgets.waiting import from_stages, outcome

LISTED = 200
Lists = Mapping[str, Callable[[Stages], GeneList]]


def list_sets(label: str, key: str, lists: Lists, about: Hashable) -> None:
    """A fold in which one of `lists` is tested.

    lists : by its name in a sentence, such as "pattern 2", how to get each. As for a download, they must hold no data.
    about : what they depend on, beside the study, the settings and the thresholds.
    """
    folded(label, key, lambda: _choose_and_test(key, lists, about))


def _choose_and_test(key: str, lists: Lists, about: Hashable) -> None:
    workspace = current()
    chosen = set_choice(workspace)
    offered = [name for name in TITLES if name != OWN or chosen.gmt]
    which = next(iter(lists))
    with st.container(horizontal=True, vertical_alignment="center"):
        if len(lists) > 1:
            which = viewed(
                st.selectbox,
                "List",
                which,
                key=f"{key}_list",
                options=list(lists),
                format_func=lambda name: as_shown(name[0].upper() + name[1:]),
                label_visibility="collapsed",
                width=380,
            )
        # This is not the choice of the Gene sets page, which the methods paragraph describes.
        collection = viewed(
            st.segmented_control,
            "Collection",
            chosen.collection if chosen.collection in offered else offered[0],
            key="list_collection",
            options=offered,
            format_func=TITLES.get,
            required=True,
            label_visibility="collapsed",
        )
    find = lists[which]

    def test(own: Stages) -> OverRepresentation:
        sets = SetChoice(collection, set_choice(workspace).gmt)
        return over_representation(own.study, find(own), sets.load())

    parts = (which, about, collection, hash(chosen.gmt))
    job = from_stages(key, test, lambda now: (now.state, now.thresholds, parts))
    if found := outcome(job):
        _show(found, which, key)
        name = f"over-representation-{collection}.csv"
        download("Download the sets (CSV)", name, lambda own: to_csv(test(own).table), *parts, key=f"{key}_download")
    elif job.problem and "GMT" in job.problem:
        link("sets", "Give a GMT file on the Gene sets page")


def _show(found: OverRepresentation, which: str, key: str) -> None:
    fdr = current().thresholds.fdr
    say(list_headline(found, fdr, which))
    sets = found.table[found.table["in_list"] > 0].head(LISTED)
    if len(sets):
        left, right = st.columns(2)
        with left:
            figure(over_representation_plot(found, fdr, which), share=0.48, key=f"figure_{key}")
        number = st.column_config.NumberColumn
        right.dataframe(
            sets.assign(set=set_titles(found.collection, sets["set"])),
            hide_index=True,
            height=320,
            row_height=28,
            column_order=["set", "fdr", "in_list", "expected", "size", "genes"],
            column_config={
                "set": st.column_config.TextColumn(width=250),
                "fdr": number("FDR", format="%.2g"),
                "in_list": number("in list"),
                "expected": number(format="%.1f", help="In a random list of this length"),
                "size": number(help="How many of the set are in the background"),
                "genes": with_noun("genes"),
            },
        )
    caption(list_method(found))

"""Every level against the reference, or all pairs, side by side."""

from __future__ import annotations

import streamlit as st

from leapp_core._utils.words import percent, quoted
from leapp_core.export.pairwise import pairwise_workbook
from leapp_core.plotting.comparison import comparisons_overlap
from leapp_core.tools.pairwise import SCHEMES, Pair, compare_pairwise, counts_table
from pages.widgets.controls import viewed
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.navigation import go_to
from pages.widgets.session import current
from pages.widgets.text import caption, ours, safe, warn
from pages.widgets.waiting import from_stages, outcome

SCHEME = "scheme"


def several_comparisons() -> None:
    workspace = current()
    if second := workspace.settings.spec.second:
        where = " less the same in ".join(map(quoted, second[1:]))
        st.markdown(safe(f"As on the Design page, each comparison is that in {where} of {quoted(second[0])}."))
    scheme = viewed(
        st.radio,
        "Comparisons",
        "reference",
        key=SCHEME,
        options=list(SCHEMES),
        format_func=SCHEMES.get,
        horizontal=True,
    )
    job = from_stages(
        "several", lambda own: compare_pairwise(own, scheme), lambda now: (now.state, now.view.get(SCHEME))
    )
    if (found := outcome(job)) is None:
        return
    for (test, reference), reason in found.failed.items():
        warn(f"{quoted(test)} against {quoted(reference)} was not made. {reason}")
    left, right = st.columns(2, gap="large")
    with left:
        caption(f"Genes at {percent(workspace.thresholds.fdr)} FDR, which holds within each comparison:")
        for number, row in enumerate(counts_table(found, workspace.thresholds).to_dict("records")):
            pair = str(row["test"]), str(row["reference"])
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                counts = f"{row['up']:,} up, {row['down']:,} down, {row['only_here']:,} only here"
                st.markdown(f"{safe(f'{quoted(pair[0])} against {quoted(pair[1])}')}: **{counts}**", width="stretch")
                if st.button("Open", key=f"open_{number}", help=ours("See these on the Genes page.")):
                    _open(pair)
        several_download()
    with right:
        figure(comparisons_overlap(found, workspace.thresholds), "Genes that two comparisons both find.", share=0.47)


def several_download(**options: int) -> None:
    scheme, thresholds = current().view.get(SCHEME, "reference"), current().thresholds
    download(
        "All comparisons (Excel)",
        "comparisons.xlsx",
        lambda own: pairwise_workbook(own, scheme, thresholds),
        scheme,
        slow=True,
        **options,
    )


def _open(pair: Pair) -> None:
    workspace = current()
    rank = workspace.settings.rank
    workspace.amend(contrast=pair)
    workspace.choose(rank=rank)
    go_to("genes")

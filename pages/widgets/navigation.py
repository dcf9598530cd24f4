"""The pages, and links between them that carry the workspace's token."""

from __future__ import annotations

import streamlit as st

from pages.widgets.session import address, current
from pages.widgets.text import with_noun

TITLES = {
    "data": "Data",
    "batch": "Batch effects",
    "design": "Design",
    "cell_types": "Cell types",
    "factors": "Factors",
    "genes": "Genes",
    "sets": "Gene sets",
    "overlap": "Overlap",
    "compare": "Compare",
    "export": "Export",
    "groups": "Studies",
    "simulate": "Simulate",
    "guide": "Guide",
    "analyses": "My analyses",
}
_STEPS = {
    "batch": "see and remove the batch effects",
    "design": "choose what to compare",
    "cell_types": "see all cell types",
    "factors": "look at the hidden factors",
    "genes": "see the genes",
    "sets": "see the pathways",
    "overlap": "see what several comparisons share",
    "compare": "compare the methods",
    "export": "take away tables and figures",
}
_ARROW = ":material/arrow_forward:"


def route() -> st.Page:
    """Streamlit's own menu would drop the token from the address, so it is hidden and `link` stands in."""
    pages = [
        st.Page(f"{name}.py", title=title, url_path=name, default=name == "data") for name, title in TITLES.items()
    ]
    return st.navigation(pages, position="hidden")


def link(page: str, label: str, *, icon: str | None = _ARROW) -> None:
    st.page_link(f"{page}.py", label=with_noun(label), icon=icon, query_params=address())


def menu() -> None:
    with st.container(horizontal=True, gap="xxsmall", wrap=False, key="menu"):
        for name, title in TITLES.items():
            if name != "cell_types" or current().choices.cell_counts:
                link(name, title, icon=None)


def next_step(page: str) -> None:
    st.page_link(f"{page}.py", label=with_noun(f"**Next: {_STEPS[page]}**"), icon=_ARROW, query_params=address())


def go_to(page: str) -> None:
    st.switch_page(f"{page}.py", query_params=address())

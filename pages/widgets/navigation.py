"""The pages, and links between them that carry the workspace's token."""

from __future__ import annotations

import streamlit as st

from pages.widgets.session import TOKEN, current

TITLES = {
    "data": "Data",
    "design": "Design",
    "factors": "Factors",
    "genes": "Genes",
    "sets": "Gene sets",
    "compare": "Compare",
    "export": "Export",
    "groups": "Groups",
    "simulate": "Simulate",
    "guide": "Guide",
}


def route() -> st.Page:
    """Streamlit's own menu would drop the token from the address, so it is hidden and `link` stands in."""
    pages = [
        st.Page(f"{name}.py", title=title, url_path=name, default=name == "data") for name, title in TITLES.items()
    ]
    return st.navigation(pages, position="hidden")


def link(page: str, label: str, *, icon: str | None = ":material/arrow_forward:") -> None:
    st.page_link(f"{page}.py", label=label, icon=icon, query_params=_token())


def menu() -> None:
    with st.container(horizontal=True, gap="xsmall", key="menu"):
        for name, title in TITLES.items():
            link(name, title, icon=None)


def go_to(page: str) -> None:
    st.switch_page(f"{page}.py", query_params=_token())


def _token() -> dict[str, str] | None:
    token = current().token
    return {TOKEN: token} if token else None

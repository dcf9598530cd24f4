"""The pages, and links between them that carry the workspace's token."""

from __future__ import annotations

import streamlit as st

from pages.widgets.session import address, current, this_tab
from pages.widgets.sitemap import IN_THE_MENU, TABS, TITLES
from pages.widgets.text import with_noun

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
_WITHIN_TAB = {"data": "Files, samples and PCA", "overlap": "Comparisons (Venn)"}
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
    here = _this_page()
    with st.container(horizontal=True, gap="xxsmall", wrap=False, key="menu"):
        for title, pages in TABS.items():
            # Streamlit marks a link that leads to the open page.
            link(here if here in pages else _offered(pages)[0], title, icon=None)
        # A new key on each page closes it.
        with st.popover("Menu", type="tertiary", key=f"menu_on_{here}"), st.container(key="menu_pages", gap="xxsmall"):
            for page in IN_THE_MENU:
                link(page, TITLES[page], icon=None)


def page_title(question: str) -> None:
    """For a page that shares its tab: the title, with links to the tab's other pages beside it."""
    pages = next(pages for pages in TABS.values() if _this_page() in pages)
    with st.container(horizontal=True, vertical_alignment="top", horizontal_alignment="distribute"):
        st.title(with_noun(question), anchor=False, width="content")
        if current().loaded:
            with st.container(horizontal=True, gap="xxsmall", width="content", key="pages_of_tab"):
                for page in _offered(pages):
                    link(page, _WITHIN_TAB.get(page, TITLES[page]), icon=None)


def _this_page() -> str:
    return this_tab().page or "data"


def _offered(pages: tuple[str, ...]) -> list[str]:
    return [page for page in pages if page != "cell_types" or current().choices.cell_counts]


def next_step(page: str) -> None:
    st.page_link(f"{page}.py", label=with_noun(f"**Next: {_STEPS[page]}**"), icon=_ARROW, query_params=address())


def go_to(page: str) -> None:
    st.switch_page(f"{page}.py", query_params=address())

"""/simulate : when does LEAPP help?"""

import streamlit as st

from pages.common.controls import viewed
from pages.sections.own_data import own_data
from pages.sections.paper_simulation import paper_simulation


def main() -> None:
    st.title("When does LEAPP help?")
    st.markdown("In a simulation the true genes are known, so each method can be marked.")
    sources = ["The paper's simulation", "Try it on my data"]
    source = viewed(
        st.segmented_control,
        "Data",
        sources[0],
        key="source",
        options=sources,
        required=True,
        label_visibility="collapsed",
    )
    if source == sources[0]:
        paper_simulation()
    else:
        own_data()


main()

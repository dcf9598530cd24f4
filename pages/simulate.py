"""/simulate : when does LEAPP help?"""

import streamlit as st

from pages.sections.own_data import own_data
from pages.sections.paper_simulation import paper_simulation
from pages.widgets.controls import views


def main() -> None:
    st.title("When does LEAPP help?", anchor=False)
    st.markdown("In a simulation the true genes are known, so each method can be marked.")
    if views("source", "The paper's simulation", "Try it on my data") == "The paper's simulation":
        paper_simulation()
    else:
        own_data()


main()

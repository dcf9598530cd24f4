"""/guide : how do I read this?"""

from pathlib import Path

import streamlit as st

st.title("How do I read this?", anchor=False)
with st.container(width=760):
    st.markdown(Path(__file__).with_name("guide.md").read_text(encoding="utf-8"))

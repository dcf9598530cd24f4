"""/ : did it read my files correctly?"""

import streamlit as st

from pages.sections.biology.gene_annotation import gene_annotation
from pages.sections.data.sample_checks import sample_checks
from pages.sections.data.sample_sheet import sample_sheet, undo_line
from pages.sections.data.understood import understood
from pages.sections.data.upload import examples, read_pending, uploaders
from pages.widgets.navigation import next_step
from pages.widgets.session import current


def main() -> None:
    workspace = current()
    loaded = workspace.loaded
    st.title("Did it read my files correctly?" if loaded else "Find the genes that respond", anchor=False)
    with st.container():
        if not loaded:
            st.markdown(
                "Batch, handling and ancestry hide in expression data and reorder gene lists. LEAPP finds such hidden "
                "factors and adjusts for them, even where they go together with what you study."
            )
    uploaders(workspace)
    with st.container():
        read_pending(workspace)
    with st.container():
        if loaded and loaded.changes and loaded.changes[-1].upload:
            undo_line(workspace, loaded, "undo_upload")
    examples(workspace)
    if loaded:
        understood(workspace, loaded)
        next_step("design")
        sample_sheet(workspace, loaded)
        gene_annotation(workspace, loaded)
        sample_checks(workspace, loaded)
        next_step("design")


main()

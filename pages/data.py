"""/ : did it read my files correctly?"""

import streamlit as st

from leapp_core.tools.batch.choice import likely_batch
from pages.sections.biology.gene_annotation import gene_annotation
from pages.sections.data.sample_checks import sample_checks
from pages.sections.data.sample_sheet import sample_sheet, undo_line
from pages.sections.data.understood import understood
from pages.sections.data.upload import examples, read_pending, uploaders
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.navigation import link, next_step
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
        next_steps(workspace, loaded)
        sample_sheet(workspace, loaded)
        gene_annotation(workspace, loaded)
        sample_checks(workspace, loaded)
        next_steps(workspace, loaded)


def next_steps(workspace: Workspace, loaded: Loaded) -> None:
    """A sheet with a batch and no groups leads to the batch effects first."""
    with st.container(horizontal=True):
        spec = workspace.settings.spec
        if not spec.primary and likely_batch(loaded.study.samples, spec):
            next_step("batch")
            link("design", "Or choose what to compare")
        else:
            next_step("design")
            link("batch", "Or see and remove batch effects")


main()

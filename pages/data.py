"""/ : did it read my files correctly?"""

import streamlit as st

from leapp_core.tools.batch.choice import likely_batch
from pages.sections.biology.gene_annotation import gene_annotation
from pages.sections.data.sample_checks import sample_checks
from pages.sections.data.sample_sheet import sample_sheet, undo_line
from pages.sections.data.understood import reading_details, understood
from pages.sections.data.upload import examples, read_pending, uploaders
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.navigation import link, next_step, page_title
from pages.widgets.session import current


def main() -> None:
    workspace = current()
    loaded = workspace.loaded
    page_title("Did it read my files correctly?" if loaded else "Find the genes that respond")
    with st.container():
        if not loaded:
            st.markdown(
                "Upload a table of RNA-seq counts, array, protein or metabolite values, and get the genes that differ "
                "between your groups, with pathways and figures for the paper. Batch effects and other hidden factors "
                "are found and adjusted for, even if nobody recorded them."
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
        reading_details(workspace, loaded)
        gene_annotation(workspace, loaded)
        sample_checks(workspace, loaded)


def next_steps(workspace: Workspace, loaded: Loaded) -> None:
    """A sheet with a batch and no groups leads to the batch effects first."""
    with st.container(horizontal=True):
        spec = workspace.settings.spec
        if not spec.primary and likely_batch(loaded.study.samples, spec):
            next_step("batch")
            link("design", "Or choose what to compare")
        elif spec.primary and workspace.choices.cell_counts:
            next_step("cell_types")
            link("design", "Or change the comparison")
        else:
            next_step("design")


main()

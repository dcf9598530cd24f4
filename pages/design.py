"""/design : what am I comparing?"""

import streamlit as st

from leapp_core.errors import InputError
from leapp_core.preparing.confounding import Overlap
from leapp_core.preparing.design import ConfoundedError, Design, describe_overlap
from leapp_core.words import quoted
from pages.sections.design_choices import covariate_choices, primary_choices
from pages.widgets.navigation import link
from pages.widgets.session import current
from pages.widgets.text import notes, refuse, safe, warn
from pages.widgets.waiting import need_study


def main() -> None:
    st.title("What am I comparing?")
    workspace, loaded = current(), need_study()
    sheet = loaded.study.samples
    if not sheet.notna().any(axis=None):
        st.info("Nothing is known about the samples yet.")
        link("data", "Upload a sample sheet, or type the groups in")
        return
    left, right = st.columns(2, gap="large")
    with left:
        primary_choices(workspace, sheet)
    with right:
        covariate_choices(workspace, sheet)
    if not workspace.settings.question.primary:
        return
    try:
        describe(loaded.stages(workspace.settings).design)
    except ConfoundedError as error:
        refuse(error.summary)
        cross_table(error.overlap)
    except InputError as error:
        refuse(str(error))


def describe(design: Design) -> None:
    st.header(
        safe(f"Comparing {design.comparison}" if design.contrast else f"Change {design.comparison}"), anchor=False
    )
    n = len(design.samples)
    figures = {"Samples": n}
    if design.contrast:
        figures = {"Test samples": int(design.primary.sum()), "Reference samples": n - int(design.primary.sum())}
    figures["Degrees of freedom left"] = design.free_dimensions
    for column, (label, value) in zip(st.columns(4), figures.items(), strict=False):
        column.metric(label, value)
    st.caption("Each hidden factor takes one of the degrees of freedom left; the rest measure the noise.")
    warnings = {describe_overlap(found, design.question.primary): found for found in design.overlaps}
    notes(note for note in design.notes if note not in warnings)
    for warning, found in warnings.items():
        warn(warning)
        cross_table(found)
    link("factors", "Next: look at the hidden factors")


def cross_table(found: Overlap) -> None:
    st.caption(safe(f"Samples by {quoted(found.first)} (rows) and {quoted(found.second)} (columns):"))
    table = found.table.rename(index=str, columns=str).rename_axis(index=None, columns=None)
    st.dataframe(table.set_axis(list(table.columns), axis=1).set_axis(list(table.index)), width="content")


main()

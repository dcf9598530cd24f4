"""/design : what am I comparing?"""

from functools import partial

import pandas as pd
import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, quoted
from leapp_core.analysis.caveats import no_replicates
from leapp_core.analysis.sheet_diagnostics import diagnose_sheet
from leapp_core.analysis.stages import Stages
from leapp_core.design.covariates import describe_overlap
from leapp_core.design.defaults import censoring_note
from leapp_core.design.errors import DesignError, MixedUnitsError
from leapp_core.tools.cell_types.designs import mixes_cell_types
from pages.sections.cell_types import subject_offer
from pages.sections.design.control_genes import controls_and_weights
from pages.sections.design.renaming import rename_levels
from pages.sections.design.samples import (
    correlation_and_weights,
    handling_choice,
    incomplete_choice,
    least_effect,
    missing_values,
    subject_choice,
    subject_suggestion,
)
from pages.sections.design.variables import ask_about_units, covariate_choices, primary_choices
from pages.widgets.controls import folded
from pages.widgets.guesses import reference_question
from pages.widgets.navigation import link, next_step
from pages.widgets.session import current
from pages.widgets.text import notes, refuse, safe, short, warn
from pages.widgets.waiting import need_study


def main() -> None:
    st.title("What am I comparing?", anchor=False)
    workspace = current()
    loaded = need_study()
    sheet = loaded.study.samples
    if not sheet.notna().any(axis=None):
        st.info("Nothing is known about the samples yet.")
        link("data", "Upload a sample sheet, or type the groups in")
        return
    left, right = st.columns(2, gap="large")
    with left:
        primary_choices(workspace, loaded)
    with right:
        covariate_choices(workspace, sheet)
        subject_choice(workspace, sheet)
        with st.container():
            incomplete_choice(workspace, loaded.stages(workspace.settings))
        handling_choice(workspace)
    if not workspace.settings.spec.primary:
        return
    stages = loaded.stages(workspace.settings)
    try:
        design = stages.design
    except DesignError as error:
        cannot_be_fitted(error)
        return
    except MixedUnitsError as error:
        ask_about_units(workspace, sheet, error)
        return
    except InputError as error:
        refuse(str(error))
        return
    with st.container():
        if counts := workspace.choices.cell_counts:
            subject_offer(stages, counts)
        else:
            subject_suggestion(workspace, stages)
    describe(stages)
    with st.container():
        reference_question(stages)
        if mixes_cell_types(design.spec, sheet, workspace.choices.cell_counts):
            warn(
                "The sums of different cell types count as replicates here, though they come from the same samples. "
                "Under Your question, choose the response in one cell type."
            )
        if warning := no_replicates(design):
            warn(warning)
        if warning := censoring_note(design):
            warn(warning)
        for finding, advice in stages.cached(diagnose_sheet, loaded.study, design).values():
            warn(f"{finding} {advice}")
    with st.container():
        missing_values(workspace)
    with st.container():
        if not design.is_f_test or workspace.settings.min_effect:
            draw = partial(least_effect, workspace, workspace.presentation.effect_name(stages.scale))
            is_set = bool(workspace.settings.min_effect)
            folded("Test against a fold-change threshold (TREAT)", "treat", draw, expanded=is_set)
    controls_and_weights(workspace)
    rename_levels(workspace, sheet)
    next_step("cell_types" if workspace.choices.cell_counts else "factors")


def describe(stages: Stages) -> None:
    design = stages.design
    comparison = design.comparison
    st.header(safe(f"{'Comparing' if comparison.test else 'Change'} {comparison.title}"), anchor=False)
    warnings = {describe_overlap(found, design.spec.primary): found for found in design.overlaps}
    left, right = st.columns([3, 2], gap="large")
    with left:
        rest = (note for note in design.notes if note not in (*warnings, *design.dropouts, design.sentence))
        left_over = count(design.residual_df, "degree of freedom is", "degrees of freedom are")
        notes(
            [
                design.sentence,
                *rest,
                f"{left_over} left. Each hidden factor takes one, and the rest measure the noise.",
            ]
        )
        correlation_and_weights(stages)
    with right:
        if comparison.test or comparison.second:
            show_table(comparison.sizes(design.samples), design.unit_noun)
    for dropout in design.dropouts:
        warn(dropout)
    for warning, found in warnings.items():
        warn(warning)
        show_table(found.table, design.unit_noun)


def cannot_be_fitted(error: DesignError) -> None:
    refuse(error.summary)
    if nearest := error.nearest:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(safe(f"The nearest design that works: {nearest.change}."), width="content")
            st.button("Use that design", type="primary", on_click=current().choose_model, args=(nearest.spec,))
    if error.table is not None:
        show_table(error.table, "sample")


def show_table(table: pd.DataFrame, noun: str) -> None:
    across = f" (rows) and {quoted(table.columns.name)} (columns)" if table.columns.name else ""
    st.caption(safe(f"{noun.capitalize()}s by {quoted(table.index.name)}{across}:"))
    plain = pd.DataFrame(
        table.to_numpy(), [short(str(name)) for name in table.index], [short(str(name)) for name in table.columns]
    )
    st.dataframe(plain if across else plain.set_axis([f"{noun}s"], axis=1), width="content")


main()

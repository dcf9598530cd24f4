"""/batch : how much of my data is batch, and can I have it without?"""

import streamlit as st

from leapp_core.export.batch import shares_csv
from leapp_core.plotting.batch import confounding_plot, variance_plot
from leapp_core.tools.batch.columns import MAX_COLUMNS, inseparable
from leapp_core.tools.batch.exploration import Sources, sources_of
from pages.sections.batch_correction import batch_choice, batch_correction, choose, on_choice
from pages.widgets.controls import bound, folded
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.navigation import link, next_step, page_title
from pages.widgets.session import current
from pages.widgets.text import say, warn
from pages.widgets.waiting import from_stages, need_study, outcome


def main() -> None:
    page_title("How much of my data is batch?")
    need_study()
    choice = batch_choice(current())
    with st.container():
        sources = outcome(from_stages("sources", lambda stages: sources_of(stages, choice), on_choice))
        if sources:
            variance_by_column(sources)
    folded("Choose the columns", "batch_columns", column_choice)
    if sources:
        batch_correction(choice, sources)
    if current().settings.spec.primary:
        next_step("design")


def variance_by_column(sources: Sources) -> None:
    if sources.shares.empty:
        st.info("There is no column to explain the variance by.")
        link("data", "Upload a sample sheet, or type the batches in")
        return
    say(sources.sentence)
    for sentence in inseparable(sources.confounding)[:3]:
        warn(sentence)
    note = "A box holds half of the genes, and its dot is the mean."
    if len(sources.confounding) < 2:
        figure(variance_plot(sources), note)
        return
    left, right = st.columns(2)
    with left:
        figure(variance_plot(sources), note, share=0.5)
    with right:
        figure(
            confounding_plot(sources), "Confounding: at 1, the name on the left determines the one below.", share=0.5
        )


def column_choice() -> None:
    choice = batch_choice(current())
    bound(
        st.multiselect,
        "Columns that explain the variance",
        list(choice.columns or ()),
        lambda names: choose(columns=tuple(names)),
        key="variance_columns",
        options=list(need_study().study.samples.columns),
        max_selections=MAX_COLUMNS,
    )
    download(
        "Each gene's shares (CSV)", "variance-explained.csv", lambda own: shares_csv(own, choice), choice, slow=True
    )


main()

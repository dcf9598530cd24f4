"""/factors : what else is going on in my data?"""

from functools import partial

import pandas as pd
import streamlit as st

from leapp_core._utils.words import count, listing
from leapp_core.analysis.conclusion import chosen_factors
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.factors import association_heatmap, factor_correlation_plot, factor_plot, scree_plot
from leapp_core.plotting.pca import adjusted_pca
from leapp_core.plotting.samples import GROUPS_IN_THE_MODEL
from leapp_core.tools.factor_correlation import correlation_sentence
from leapp_core.tools.factor_hints import factor_genes
from leapp_core.tools.hidden_factors import Associations, associate, components_before_and_after, top_loadings
from leapp_core.tools.quality import SamplePca
from pages.sections.biology.list_sets import list_sets
from pages.sections.covariate_offer import offer_covariate
from pages.sections.factor_choices import factor_choices
from pages.sections.genes_by_rank import genes_by_rank
from pages.sections.second_opinions import second_opinions
from pages.widgets.controls import folded, viewed, views
from pages.widgets.figures import figure
from pages.widgets.navigation import link, next_step
from pages.widgets.pca_options import colour_choice, pca_options
from pages.widgets.result_summary import show_diagnostics
from pages.widgets.session import current
from pages.widgets.text import caption, say
from pages.widgets.waiting import from_stages, need_analysis, outcome


def main() -> None:
    st.title("What else is going on in my data?", anchor=False)
    stages = need_analysis()
    workspace = current()
    rank = stages.rank
    using = f"You are adjusting for {count(rank, 'factor') if rank else 'none'}."
    if stages.settings.chooses_factors:
        using = chosen_factors(stages)
    elif (share := stages.adjustment.unadjusted_variance_share) >= 0.005:
        using = (
            f"You are using {count(rank, 'factor')}, but only {1 - share:.0%} of {'its' if rank == 1 else 'their'} "
            "variance is removed, because more could take a real response with it."
        )
    say(
        "Hidden factors are influences that move many genes at once and are not in your model, such as a batch, RNA "
        f"quality or the mix of cell types. {stages.suggestion.summary} {using}"
    )
    with st.container():
        show_diagnostics(stages, "high_rank")
        show_diagnostics(stages, "confounded")
        if show_diagnostics(stages, "dominant_sample"):
            link("data", "Check the samples")
    left, right = st.columns([3, 2])
    with left:
        note = "Components above the grey band are stronger than chance. Set k with the slider in the sidebar."
        figure(scree_plot(stages.suggestion, rank), note, share=0.6)
    with right:
        if rank:
            figure(factor_correlation_plot(stages), correlation_sentence(stages), share=0.4)
    with st.container(horizontal=True, vertical_alignment="center"):
        if workspace.settings.rank not in (None, stages.suggestion.rank):
            st.button("Back to the suggestion", on_click=lambda: workspace.choose(rank=None))
        next_step("genes")
    folded("Is k right? Second opinions, and the genes found at each k", "checks_of_k", lambda: checks_of_k(stages))
    with st.container():
        if rank:
            factor_choices(stages)
    with st.container():
        if rank:
            explain(stages)


def checks_of_k(stages: Stages) -> None:
    second_opinions(stages.suggestion.rank)
    genes_by_rank(stages)


def explain(stages: Stages) -> None:
    job = from_stages("structure", lambda own: (associate(own), top_loadings(own), components_before_and_after(own)))
    if (found := outcome(job)) is None:
        return
    associations, loadings, components = found
    st.header("A closer look at the factors", anchor=False)
    leads(associations)
    view = views("factor_view", "One at a time", "Against the sample sheet", "Samples before and after")
    if view == "One at a time":
        one_at_a_time(stages, loadings)
    elif view == "Samples before and after":
        before_and_after(stages, components)
    else:
        against_the_sheet(associations)


def against_the_sheet(associations: Associations) -> None:
    if not associations.r_squared.empty:
        figure(
            association_heatmap(associations.r_squared),
            "The share of each factor that a column explains: 1 is all of it.",
        )
    if associations.in_model:
        caption(f"Your model already accounts for {listing(associations.in_model)}, so no factor holds any of that.")
    link("batch", "See how much of the data each column explains")


def one_at_a_time(stages: Stages, loadings: list[pd.DataFrame]) -> None:
    numbers = list(range(1, stages.rank + 1))
    factor = viewed(st.segmented_control, "Factor", 1, key="factor", options=numbers, required=True)
    left, right = st.columns(2)
    with left:
        figure(
            factor_plot(stages, factor, current().presentation),
            "Groups at different heights make a factor matter.",
            share=0.5,
            key="figure_factor",
        )
    with right:
        caption("The genes that it moves most. Loading: the change per standard deviation of the factor.")
        number = st.column_config.NumberColumn(format="%.2f")
        st.dataframe(
            loadings[factor - 1],
            hide_index=True,
            height=290,
            placeholder="",
            column_config={
                "loading": number,
                "gene_sd": {**number, "label": "its own SD"},
                "gene": current().presentation.noun,
            },
        )
    lists = {
        f"the genes that {verb} most with factor {factor}": partial(factor_genes, factor=factor, rising=rising)
        for verb, rising in (("rise", True), ("fall", False))
    }
    list_sets("Gene sets in its top genes", "factor_sets", lists, factor)


def before_and_after(stages: Stages, components: dict[str, SamplePca]) -> None:
    design = stages.design
    with st.container(horizontal=True, vertical_alignment="bottom"):
        colour_choice("Colour by", design.sheet, design.spec.primary)
        pca_options(stages.study.samples, next(iter(components.values())))
    chart = adjusted_pca(stages, components, current().presentation)
    figure(chart, GROUPS_IN_THE_MODEL if len(components) > 1 else "")


def leads(associations: Associations) -> None:
    with st.container():
        for number, lead in enumerate(associations.leads[:5]):
            offer_covariate(lead, f"lead_{number}")
        if not associations.leads:
            st.markdown("No factor clearly follows a column of the sample sheet that is outside your model.")


main()

"""The views of /cell_types: each type's genes, the genes that types share, and the types' proportions."""

from __future__ import annotations

from functools import partial

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.defaults import with_subject
from leapp_core.export.cell_types import cell_types_workbook
from leapp_core.io.cells.counts import CellCounts
from leapp_core.plotting.cell_types import effects_heatmap, genes_by_type_plot, proportions_plot
from leapp_core.tools.cell_types.designs import likely_subject
from leapp_core.tools.cell_types.genes import (
    CellTypeResults,
    cell_types_headline,
    compare_cell_types,
    gene_table,
    longest_lists,
)
from leapp_core.tools.cell_types.proportions import compare_proportions
from leapp_core.tools.overlap import MAX_LISTS, find_overlap
from leapp_core.tools.selection import listed, not_found_sentence, pasted_terms
from pages.sections.overlap.follow_up import answer_for_all
from pages.sections.overlap.regions import regions
from pages.widgets.controls import bound, folded
from pages.widgets.downloads import digest, download
from pages.widgets.figures import figure
from pages.widgets.navigation import go_to
from pages.widgets.session import current, perform
from pages.widgets.text import caption, notes, refuse, safe, say, warn

_OPEN = "cell_type_to_open"


def download_cell_types(counts: CellCounts, **options: int) -> None:
    thresholds = current().thresholds
    shown = current().presentation
    download(
        "All cell types (Excel)",
        "cell-types.xlsx",
        lambda own: cell_types_workbook(own, counts, thresholds, shown)[0],
        slow=True,
        **options,
    )


def subject_offer(stages: Stages, counts: CellCounts) -> None:
    spec = stages.settings.spec
    if name := stages.cached(likely_subject, stages.study, spec, counts):
        workspace = current()
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            say(f"Several samples share a {quoted(name)}, and the test should allow for that.", width="stretch")
            st.button(
                "Use it as the subject",
                type="primary",
                on_click=perform,
                args=(lambda: workspace.choose_model(with_subject(workspace.settings.spec, name)),),
            )


def genes_by_type(stages: Stages, found: CellTypeResults) -> None:
    workspace = current()
    effect = workspace.presentation.effect_name(stages.scale)
    if spec := workspace.view.widgets.pop(_OPEN, None):
        workspace.choose_model(spec)
        go_to("genes")
    st.subheader(safe(cell_types_headline(found, workspace.thresholds, effect)), anchor=False)
    with st.container():
        _warnings(found)
    if not found.specs:
        return
    specs = list(found.specs.values())
    left, right = st.columns(2)
    with left:
        figure(
            genes_by_type_plot(found, workspace.thresholds, workspace.presentation, effect),
            "Click a bar to open that cell type.",
            share=0.5,
            about=digest(),
            # A page cannot be switched from within a callback.
            on_click=lambda at: workspace.view.widgets.update({_OPEN: specs[at]}),
        )
        bound(
            st.selectbox,
            "Open a cell type",
            None,
            lambda name: workspace.view.widgets.update({_OPEN: found.specs.get(name or "")}),
            key="open_cell_type",
            options=list(found.specs),
            index=None,
            placeholder="Its genes, factors and gene sets",
        )
        _heatmap_genes(stages)
    with right:
        try:
            chart = effects_heatmap(stages.study, found, workspace.thresholds, workspace.presentation, effect)
        except InputError as error:
            refuse(str(error))
        else:
            figure(chart, share=0.5)


def _heatmap_genes(stages: Stages) -> None:
    workspace = current()
    named = workspace.presentation.labelled
    genes = stages.cached(gene_table, stages.study)
    bound(
        st.text_input,
        "Genes in the heatmap",
        ", ".join(named),
        lambda text: workspace.present(labelled=pasted_terms(genes, text)),
        key="cell_type_genes",
        placeholder="The best of each cell type, or paste your own",
        help="They are labelled on the volcano too.",
    )
    if named and (unknown := listed(genes, named).unmatched):
        caption(not_found_sentence(stages.study, unknown))


def _warnings(found: CellTypeResults) -> None:
    if found.ambiguous:
        warn(
            f"The lists of {listing(found.ambiguous)} may be far too short. There the data alone cannot tell a broad "
            "response from a batch effect, so the list assumes confounding. Open one to look, or answer for all:"
        )
    answer_for_all(offered=bool(found.ambiguous))
    if found.untested:
        warn(" ".join(f"Not tested: {names}. {reason}" for names, reason in _alike(found.untested)))
    of_samples = {name: found.results.warnings.get(spec, "") for name, spec in found.specs.items()}
    if cautions := [*_alike(found.cautions), *_alike(of_samples)]:
        sentences = [f"In {names}: {sentence}" for names, sentence in cautions]
        folded(f"{count(len(sentences), 'warning')} about the samples", "cell_type_warnings", lambda: notes(sentences))


def _alike(sentences: dict[str, str]) -> list[tuple[str, str]]:
    """Each sentence once, after the cell types that it is about."""
    return [
        (listing((name for name, own in sentences.items() if own == sentence), most=30), sentence)
        for sentence in dict.fromkeys(sentences.values())
        if sentence
    ]


def overlap_view(stages: Stages, found: CellTypeResults, counts: CellCounts) -> None:
    thresholds = current().thresholds
    with st.container():
        _warnings(found)
    choice = longest_lists(found, thresholds)
    if choice is None:
        say("Fewer than two cell types have genes at these thresholds, so there is nothing to share.")
        return
    overlap = find_overlap(found.results, thresholds, choice)
    regions(stages, overlap, choice, lambda own: compare_cell_types(own, counts).results)
    caption(
        "A gene in one list only need not respond differently there: a cell type with fewer cells finds fewer genes."
        + (f" The {MAX_LISTS} longest lists are drawn." if len(found.specs) > MAX_LISTS else "")
    )


def proportions_view(stages: Stages, counts: CellCounts) -> None:
    try:
        proportions = stages.cached(compare_proportions, stages.study, stages.settings.spec, counts)
    except InputError as error:
        refuse(str(error))
        return
    st.subheader(safe(proportions.headline(current().thresholds.fdr)), anchor=False)
    for note in proportions.notes:
        warn(note)
    table = proportions.table
    number = partial(st.column_config.NumberColumn, width="small")
    means = [name for name in table.columns if name.startswith("proportion")]
    table[means] *= 100
    config = {
        "cell_type": st.column_config.TextColumn("Cell type"),
        **{name: number(name.removeprefix("proportion_in_"), format="%.1f%%") for name in means},
        "p_value": number("p-value", format="%.2g"),
        "fdr": number("FDR", format="%.2g"),
    }
    left, right = st.columns([0.55, 0.45])
    with left:
        column = counts.column_in(stages.study.samples) or ""
        figure(proportions_plot(proportions, column, current().presentation), share=0.55)
    with right:
        st.dataframe(table[list(config)], hide_index=True, column_config=config, placeholder="")
        caption(
            "Each group's mean share of cells. Shares add up to 100%, so when one type grows, the others shrink. The "
            "test is propeller's: your linear model on logit proportions, without hidden factors."
        )

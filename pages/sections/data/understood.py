"""What was read and guessed, in words."""

from __future__ import annotations

import streamlit as st

from leapp_core._utils.words import count, listing
from leapp_core.analysis.caveats import scale_warning
from leapp_core.analysis.sheet_diagnostics import sheet_remarks
from leapp_core.annotation.names import SYMBOL
from leapp_core.io.notes import without_flags
from leapp_core.plotting.presentation import NOUNS
from leapp_core.settings import SCALES
from leapp_core.stats.preprocessing.scale import SCALE_NAMES
from leapp_core.study import Study
from pages.sections.data.ambiguities import choose_reading
from pages.sections.data.reading_options import reading_options
from pages.server.loaded import Loaded
from pages.server.workspace import Workspace
from pages.widgets.controls import bound, folded, presented
from pages.widgets.guesses import scale_question
from pages.widgets.text import notes, safe, warn, with_noun

PREVIEW_GENES = 50
PREVIEW_SAMPLES = 200
_MAX_REMARKS = 5


def understood(workspace: Workspace, loaded: Loaded) -> None:
    study = loaded.study
    reading = loaded.reading
    genes, samples = study.expression.shape
    st.header(with_noun(f"{count(genes, 'gene')} in {count(samples, 'sample')}"), anchor=False)
    warnings = [without_flags(warning) for warning in reading.warnings] if reading else []
    with st.container():
        choose_reading(workspace)
    asked = [ambiguity.sentence for ambiguity in reading.ambiguities] if reading else []
    stages = loaded.stages(workspace.settings)
    amounts, typos = stages.cached(sheet_remarks, study)
    with st.container():
        for warning in warnings:
            if warning not in asked:
                warn(warning)
        if typos:
            warn(" ".join([*typos[:_MAX_REMARKS], "If it is a slip, correct it in the sample sheet, below."]))
    guess = stages.scale_guess
    sentences = [loaded.about] if loaded.about else []
    sentences += [note for note in map(without_flags, study.notes) if note not in warnings]
    sentences += amounts[:_MAX_REMARKS]
    if len(amounts) > _MAX_REMARKS:
        sentences.append("The Design page says how the amounts of any other column are read, once you choose it.")
    if list(study.genes.columns) not in ([], [SYMBOL]):
        sentences.append(f"Gene annotation, which you can search: {listing(study.genes.columns)}.")
    chosen = workspace.settings.scale != "auto"
    unsure = scale_warning(stages)
    if not chosen and not unsure:
        sentences.append(guess.sentence)
    with st.container():
        notes(sentences)
        if unsure:
            scale_question(unsure)
    names = {
        "auto": f"Automatic: {SCALE_NAMES[guess.scale]}",
        **{key: name[0].upper() + name[1:] for key, name in SCALE_NAMES.items()},
    }
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.selectbox,
            "The values are",
            workspace.settings.scale,
            lambda scale: workspace.choose(scale=scale, rank=None),
            key="scale",
            options=SCALES,
            format_func=names.get,
            width=440,
        )
        presented(st.selectbox, "The rows are", "noun", options=NOUNS, format_func="{}s".format, width=150)
        if stages.scale == "log":
            tip = (
                "Changes are then called log2 fold changes. This is guessed from how high the values reach, and "
                "changes no number."
            )
            presented(st.checkbox, "The logarithms are to base 2", "log2", help=tip)


def reading_details(workspace: Workspace, loaded: Loaded) -> None:
    study = loaded.study
    if (reading := loaded.reading) and (files := loaded.files):
        folded("Change how the files were read", "reading_options", lambda: reading_options(workspace, files, reading))
    folded("The first genes, as read", "preview", lambda: _preview(study))


def _preview(study: Study) -> None:
    genes, samples = study.expression.shape
    values = study.expression.iloc[:PREVIEW_GENES, :PREVIEW_SAMPLES]
    annotation = study.genes.head(PREVIEW_GENES).add_suffix(" (annotation)")
    st.dataframe(annotation.join(values, rsuffix=" (sample)").rename_axis(None), height=250, placeholder="missing")
    st.caption(safe(f"{len(values)} of {genes:,} genes and {values.shape[1]} of {samples:,} samples."))

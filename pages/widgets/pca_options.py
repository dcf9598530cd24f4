"""The choices that every PCA shares, folded beside its choice of colour."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from leapp_core.plotting.pca import drawn_components
from leapp_core.plotting.render.style import MAX_SHAPES
from leapp_core.tools.quality import SamplePca
from pages.widgets.controls import bound, presented
from pages.widgets.session import current

# No column has an empty name.
_NO_COLUMN = ""


def colour_choice(label: str, sheet: pd.DataFrame, otherwise: str) -> str:
    """The column that colours the PCA. otherwise: until the user chooses one."""
    workspace = current()

    def choose(name: str) -> None:
        workspace.present(colour_by=None if name == otherwise else name)

    shown = workspace.presentation.colour_column(sheet, otherwise)
    return bound(st.selectbox, label, shown, choose, key="colour_by", options=list(sheet.columns), width=250)


def pca_options(sheet: pd.DataFrame, pca: SamplePca) -> None:
    options = st.popover("Shapes, components, names", key="pca_options", on_change="rerun")
    if options.open:
        with options:
            shape_choice(sheet)
            _components(pca)
            presented(st.checkbox, "Name the samples", "sample_labels")


def shape_choice(sheet: pd.DataFrame) -> None:
    workspace = current()
    names = [name for name, levels in sheet.nunique().items() if 1 < levels <= MAX_SHAPES]
    chosen = workspace.presentation.shape_by
    bound(
        st.selectbox,
        "Shape by",
        chosen if chosen in names else _NO_COLUMN,
        lambda name: workspace.present(shape_by=name or None),
        key="shape_by",
        options=[_NO_COLUMN, *names],
        format_func=lambda name: name or "The same as the colour",
        help=f"A column of up to {MAX_SHAPES} groups. The PCA and the gene plots both follow it.",
        width=250,
    )


def _components(pca: SamplePca) -> None:
    workspace = current()

    def choose(axis: int, number: int) -> None:
        pair = list(drawn_components(pca, workspace.presentation))
        # Choosing the other axis's component swaps the two.
        if number in pair:
            pair[pair.index(number)] = pair[axis]
        pair[axis] = number
        workspace.present(pca_components=tuple(pair))

    with st.container(horizontal=True):
        for axis, number in enumerate(drawn_components(pca, workspace.presentation)):
            bound(
                st.selectbox,
                f"{'XY'[axis]} axis",
                number,
                partial(choose, axis),
                key=f"pca_axis_{axis}",
                options=range(1, len(pca.variance_shares) + 1),
                format_func="PC{}".format,
                width=117,
            )

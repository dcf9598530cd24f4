"""The main figure for print: PCA, volcano, heatmap and chosen genes as one, with a preview."""

from __future__ import annotations

import base64
from collections.abc import Hashable

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.export.figures import multi_panel_preview, multi_panel_zip
from leapp_core.plotting.render.sizes import TWO_COLUMNS
from pages.sections.genes.gene_panel import chosen_genes
from pages.server.workspace import Workspace
from pages.widgets.controls import folded
from pages.widgets.downloads import download
from pages.widgets.session import current
from pages.widgets.text import caption, safe, warn
from pages.widgets.waiting import from_stages, outcome


def multi_panel(stages: Stages) -> None:
    label = f"Multi-panel figure: PCA, volcano, heatmap and genes, {TWO_COLUMNS} mm wide"
    folded(label, "multi_panel", lambda: _preview(stages))


def _preview(stages: Stages) -> None:
    thresholds = current().thresholds
    shown = current().presentation
    picture, words = st.columns([3, 2])
    with words:
        download(
            "Multi-panel figure (zip)",
            "multi-panel.zip",
            lambda own: multi_panel_zip(own, thresholds, shown),
            shown,
            slow=True,
            type="primary",
        )
        chosen_genes(stages)
        caption(
            "PDF, SVG and PNG, with the caption and data. Each panel is as you set it on the Data or the Genes page."
        )
    with picture:
        preview = outcome(
            from_stages("multi_panel", lambda own: multi_panel_preview(own, thresholds, shown), _on_choices)
        )
        if preview is None:
            return
        # Streamlit's own address for a picture would serve it to anyone who knows it.
        source = f"data:image/png;base64,{base64.b64encode(preview.image).decode()}"
        st.html(f'<img src="{source}" alt="Preview of the multi-panel figure" style="width: 100%">')
    with words:
        if preview.remarks:
            warn(" ".join(preview.remarks))
        st.caption(safe(preview.caption, whole=True))


def _on_choices(workspace: Workspace) -> Hashable:
    return workspace.state, workspace.thresholds, workspace.presentation

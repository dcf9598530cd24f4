"""The paper's simulation, live."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import streamlit as st

from leapp_core.plotting.experiments import gain_heatmap
from leapp_core.tools.experiments.scoring import TOP
from leapp_core.tools.experiments.simulation import (
    DEFAULT,
    PRESETS,
    SPEC,
    Scenario,
    compare_methods,
    gain_grid,
    relative_gain,
    simulate,
)
from pages.sections.scores import on_request, show_scores
from pages.server.loaded import Loaded
from pages.server.loading import load_study
from pages.server.memory.charges import simulation_charge
from pages.server.runtime import STORE
from pages.server.workspace import Workspace
from pages.widgets.controls import viewed
from pages.widgets.figures import figure
from pages.widgets.navigation import go_to
from pages.widgets.session import current, start_analysis

_STRENGTHS = [0.25, 0.5, 1.0, 2.0, 4.0, 8.0, 16.0]
_CONTROLS: dict[str, tuple[str, list[Any], str]] = {
    "samples": ("Samples", [6, 8, 12, 20, 30, 40, 60, 80, 120, 200], "Half treated, half controls."),
    "genes": ("Genes", [200, 500, 1000, 2000, 5000, 10000], "More genes make the hidden factor easier to learn."),
    "share": (
        "Share of true genes",
        [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5],
        "How many genes truly respond. The paper calls it pi.",
    ),
    "signal": (
        "Strength of the signal",
        _STRENGTHS,
        "The response against the noise, over all genes. The paper's SNR.",
    ),
    "latent": (
        "Strength of the hidden factor",
        [0.0, *_STRENGTHS],
        "The paper's LNR, on the same scale as the signal.",
    ),
    "rho": (
        "Its correlation with treatment",
        [0.0, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9],
        "0 is unrelated, and 1 is inseparable. The paper calls it rho.",
    ),
}
REPEATS = 20
GRID_REPEATS = 10


def _scenario(workspace: Workspace) -> Scenario:
    return Scenario(**{name: workspace.view.widgets[name] for name in _CONTROLS if name in workspace.view.widgets})


def paper_simulation() -> None:
    workspace = current()
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Presets from its ROC figure:", width="content")
        for name, preset in PRESETS.items():
            st.button(name, on_click=workspace.view.widgets.update, args=(asdict(preset),))
    columns = st.columns(3, gap="medium")
    for position, (name, (label, options, tip)) in enumerate(_CONTROLS.items()):
        with columns[position % 3]:
            viewed(
                st.select_slider,
                label,
                getattr(Scenario, name),
                key=name,
                options=options,
                help=tip,
                format_func="{:g}".format,
            )
    repeats = viewed(st.selectbox, "Repeats", REPEATS, key="repeats", options=[5, 20, 50, 100], width=170)
    scenario = _scenario(workspace)
    with st.container():
        scores = on_request(
            "Run the simulation",
            "simulation",
            lambda now: (_scenario(now), now.view.widgets.get("repeats")),
            lambda progress: compare_methods(scenario, repeats=repeats, progress=progress),
            memory=simulation_charge(scenario.genes, scenario.samples, repeats),
        )
        if scores:
            hits = scores.summary["precision"] * TOP
            st.markdown(
                f"Of the top {TOP} genes, **{hits[DEFAULT]:.1f}** are true with LEAPP, {hits['SVA']:.1f} with SVA, "
                f"{hits['EIGENSTRAT']:.1f} with EIGENSTRAT and {hits['limma']:.1f} with limma. The Oracle, a method "
                f"that is told the true hidden factor and so shows the best possible, gets {hits['Oracle']:.1f}. All "
                "methods are told that k is 1. As in the paper, the rivals' variances are not moderated."
            )
            show_scores(scores)
    _open_one(workspace, scenario)
    _gains(scenario)


def _open_one(workspace: Workspace, scenario: Scenario) -> None:
    st.header("Look at one simulated study", anchor=False)
    if workspace.loaded:
        st.caption("This starts a new analysis. The present one stays under My analyses.")
    if st.button("Open one in the main pages"):
        study = simulate(scenario, np.random.default_rng(0)).study
        before = workspace.revision
        controls = asdict(scenario)
        about = "Simulated as in the paper: " + ", ".join(f"{name} {value:g}" for name, value in controls.items()) + "."
        start_analysis(lambda last: load_study(STORE, last, Loaded("Paper simulation", study, about), SPEC))
        current().view.widgets.update(controls)
        go_to("simulate" if current().revision == before else "genes")


def _gains(scenario: Scenario) -> None:
    st.header("Where is the gain largest?", anchor=False)
    st.markdown(
        f"LEAPP as published against its rivals, over the paper's 45 settings, with {GRID_REPEATS} repeats each."
    )
    grid = on_request(
        "Map the gain",
        "gains",
        lambda now: replace(_scenario(now), signal=1.0, latent=1.0, rho=0.0),
        lambda progress: gain_grid(scenario, repeats=GRID_REPEATS, progress=progress),
        primary=False,
        memory=simulation_charge(scenario.genes, scenario.samples, GRID_REPEATS),
    )
    if grid is None:
        return
    names = {"auc": "AUC", "precision": f"True genes in the top {TOP}"}
    measure = viewed(
        st.radio, "Gain in", "auc", key="measure", options=list(names), format_func=names.get, horizontal=True
    )
    for rival in ("SVA", "EIGENSTRAT"):
        st.markdown(f"**Over {rival}**")
        figure(gain_heatmap(relative_gain(grid, measure, rival), rival))

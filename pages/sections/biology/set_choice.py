"""Which gene sets are tested. /sets chooses, and /export follows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from leapp_core._utils.words import quoted
from leapp_core.annotation.set_collections import BUNDLED, LARGEST_MB
from leapp_core.export.gene_sets import sets_csv, with_sets
from leapp_core.export.methods_text import MethodsText
from leapp_core.io import Upload
from leapp_core.tools.gene_sets.choice import OWN, SetChoice
from leapp_core.tools.gene_sets.enrichment import Enrichment, enrich_stages
from pages.sections.biology.side_file import side_file
from pages.server.runtime import STORE
from pages.server.scheduling.jobs import Job
from pages.server.workspace import Workspace
from pages.widgets.controls import bound
from pages.widgets.downloads import download
from pages.widgets.session import current
from pages.widgets.text import safe
from pages.widgets.waiting import from_stages, outcome

TITLES = {**{name: bundled.title for name, bundled in BUNDLED.items()}, OWN: "My own"}


def set_choice(workspace: Workspace) -> SetChoice:
    return workspace.sets or SetChoice()


def choose_collection(workspace: Workspace, name: str) -> None:
    workspace.change(sets=replace(set_choice(workspace), collection=name))


def collection_switch(workspace: Workspace) -> None:
    with workspace.lock:
        # From now on the methods paragraph and the saved analysis name the gene sets.
        workspace.change(sets=set_choice(workspace))
    bound(
        st.segmented_control,
        "Collection",
        set_choice(workspace).collection,
        lambda name: choose_collection(workspace, name),
        key="collection",
        options=list(TITLES),
        format_func=TITLES.get,
        required=True,
        help="  \n".join(f"{bundled.title} ({bundled.version}): {bundled.about}" for bundled in BUNDLED.values()),
    )


def gmt_uploader(workspace: Workspace) -> None:
    origin = workspace.origin
    held = set_choice(workspace).gmt

    def use(upload: Upload) -> None:
        SetChoice(OWN, upload).load()
        with workspace.lock:
            if workspace.origin == origin:
                choice = replace(set_choice(workspace), gmt=upload)
                STORE.reserve(workspace, workspace.loaded, workspace.pending.files, choice)
                workspace.change(sets=choice)

    with st.expander(safe(f"Replace {quoted(held.name)}")) if held else st.container():
        side_file("Gene sets (GMT)", "gmt", LARGEST_MB, use)
        st.caption("A line for each set: its name, a description and its genes, parted by tabs. Use symbols or ids.")


def sets_job(workspace: Workspace, *, before: bool = False) -> Job[Enrichment]:
    """before: test them before adjustment, as an open question allows."""
    choice = set_choice(workspace)
    return from_stages(
        "sets_before" if before else "sets",
        lambda own: enrich_stages(own.as_unconfounded if before else own, choice.load()),
        lambda now: (now.state, set_choice(now)),
    )


def sets_download(label: str = "Gene sets (CSV)", *, before: bool = False, **options: Any) -> None:
    workspace = current()
    choice = set_choice(workspace)
    gmt = hash(choice.gmt) if choice.collection == OWN else None
    name = f"gene-sets-{choice.collection}{'-before-adjustment' if before else ''}.csv"
    download(
        label, name, lambda own: sets_csv(own.as_unconfounded if before else own, set_choice(workspace)), gmt, **options
    )


def methods_with_sets(methods: MethodsText) -> MethodsText:
    """With the sentences on gene sets, if the user has looked at them and they could be tested."""
    workspace = current()
    if workspace.sets is None or (job := sets_job(workspace)).problem:
        return methods
    found = outcome(job)
    return with_sets(methods, found, workspace.thresholds.fdr) if found else methods

"""Choose other studies, upload a new one, and say which of a study's groups stands for which."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import quoted
from leapp_core.io import Upload
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.correspondence import counterparts
from pages.server.loaded import Files, Loaded
from pages.server.other_studies import Opened, available, forget_gone, open_other, read_new_study, with_distinct_names
from pages.server.runtime import ANALYSES, STORE
from pages.server.uploads import hold_files
from pages.server.view import NewStudy, OtherStudy
from pages.server.workspace import Workspace
from pages.widgets.controls import folded, viewed
from pages.widgets.file_picker import file_picker
from pages.widgets.session import current, perform, this_tab
from pages.widgets.text import as_shown, caption, refuse, safe, say, warn
from pages.widgets.waiting import outcome, start


def this_study(loaded: Loaded) -> Cohort:
    workspace = current()
    return Cohort(workspace.name or loaded.title, loaded.study, workspace.settings, cache=loaded.cache)


def options(loaded: Loaded) -> dict[OtherStudy, OtherStudy]:
    """All that may be chosen, each leading to itself under its present name."""
    workspace = current()
    visitor = this_tab().visitor.id
    found = available(ANALYSES, visitor, workspace, loaded)
    if forget_gone(workspace, visitor, found):
        st.rerun()
    return {each: each for each in with_distinct_names(found, this_study(loaded).name)}


def label(other: OtherStudy) -> str:
    return f"Each level of “{other.name}”" if other.kind == "column" else other.name


def matched(first: Cohort, other: OtherStudy) -> Opened | None:
    """The study with the comparison that stands for the first's, under the control that chooses it. None: not yet."""
    ours = first.design.comparison
    try:
        opened = open_other(ANALYSES, other)
        choices, by_name = counterparts(ours, opened.cohort)
    except InputError as error:
        refuse(str(error))
        return None
    if not choices:
        refuse(f"No column of {quoted(other.name)} allows a comparison like {ours.phrase}. Check its sample sheet.")
        return None
    by_phrase = {as_shown(each.phrase): each for each in choices}
    # An answer holds for this comparison alone: after a swap of its groups, it would be the wrong way round.
    key = hashlib.sha256(repr((other.key, ours.title)).encode()).hexdigest()[:10]
    with st.container(horizontal=True, vertical_alignment="center"):
        say(f"In {quoted(other.name)}, {ours.phrase} is", width="content")
        phrase = viewed(
            st.selectbox,
            safe(f"The comparison in {quoted(other.name)}"),
            as_shown(by_name.phrase) if by_name else None,
            key=f"counterpart_{key}",
            options=list(by_phrase),
            placeholder="Choose which groups",
            label_visibility="collapsed",
            width=400,
        )
    if phrase is None:
        warn(f"The names in {quoted(other.name)} do not show which group stands for which. Choose it above.")
        return None
    return replace(opened, cohort=by_phrase[phrase].applied_to(opened.cohort))


def upload_study(first: Cohort, use: Callable[[OtherStudy], None]) -> None:
    """It becomes one of the visitor's analyses, which `use` is then given."""
    key = f"upload_study_{current().view.studies_uploaded}"
    folded("Upload another study", key, lambda: _upload(first, use))


def _upload(first: Cohort, use: Callable[[OtherStudy], None]) -> None:
    view = current().view
    visitor = this_tab().visitor.id
    if view.new_study is None or view.new_study.workspace.owner != visitor or view.new_study.workspace.ended:
        view.new_study = NewStudy(Workspace(owner=visitor))
    new = view.new_study
    STORE.wake(new.workspace)

    def hold(role: str, upload: Upload) -> None:
        held = new.workspace.pending.files or Files()
        files = Files(upload, held.sheet) if role == "matrix" else Files(held.matrix, upload)
        new.submitted = None
        if new.workspace.has_study:
            # Its sheet was refused, and the matrix read without it.
            STORE.clear(new.workspace)
            new.workspace = Workspace(owner=visitor)
        hold_files(STORE, new.workspace, files)

    files = new.workspace.pending.files or Files()
    titles = {"matrix": "Its expression matrix, or a saved analysis", "sheet": "Its sample sheet"}
    for column, (role, title) in zip(st.columns(2), titles.items(), strict=True):
        with column:
            file_picker(title, f"other_{role}", partial(hold, role))
            if upload := getattr(files, role):
                st.markdown(f":material/description: {safe(quoted(upload.name))}")

    def submit() -> None:
        new.submitted = new.workspace.pending.files

    name_key = f"new_study_name_{view.studies_uploaded}"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        viewed(st.text_input, "Call it", "", key=name_key, placeholder="Its file's name", width=240)
        st.button("Add this study", type="primary", disabled=files.matrix is None, on_click=perform, args=(submit,))
    caption("It becomes one of your analyses, where you can set its covariates and keep its factors.")
    if (submitted := new.submitted) is None:
        return
    name = view.widgets.get(name_key, "")
    comparison = first.design.comparison
    workspace = new.workspace

    def work(progress: Progress) -> bool:
        read_new_study(STORE, workspace, submitted, name, comparison, progress)
        use(OtherStudy("analysis", workspace.token or "", visitor, workspace.name))
        view.new_study = None
        view.studies_uploaded += 1
        return True

    # Reading borrows its own memory.
    if outcome(start("new_study", lambda now: new.submitted, work, memory=0)):
        st.rerun()

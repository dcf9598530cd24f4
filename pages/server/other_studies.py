"""The other studies that an analysis is compared with. It only points at them, and looks each up anew on every use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import listing, quoted
from leapp_core.datasets import EXAMPLES
from leapp_core.design.comparison import Comparison
from leapp_core.settings import Settings
from leapp_core.tools.studies.cohort import MAX_LEVELS, Cohort
from leapp_core.tools.studies.correspondence import counterparts
from pages.server.analyses import AccessError, Analyses
from pages.server.examples import shared_example
from pages.server.loaded import Files, Loaded
from pages.server.memory.charges import studies_charge
from pages.server.store import Store
from pages.server.uploads import read_pending_files
from pages.server.view import OtherStudy
from pages.server.workspace import MAX_NAME_LENGTH, Workspace


@dataclass(frozen=True, eq=False)
class Opened:
    """Another study, as it stands now.

    Attributes
    ----------
    source : its workspace; None for an example.
    """

    cohort: Cohort
    source: Workspace | None = None


def available(analyses: Analyses, visitor: str, workspace: Workspace, loaded: Loaded) -> list[OtherStudy]:
    """The visitor's other analyses, an example's second study, and the columns that may split this study."""
    entries = sorted(analyses.listed(visitor), key=lambda entry: (entry.name, entry.token))
    found = [
        OtherStudy("analysis", entry.token, visitor, entry.name) for entry in entries if entry.token != workspace.token
    ]
    if loaded.example and (name := EXAMPLES[loaded.example].second_study):
        found.append(OtherStudy("example", name, visitor, EXAMPLES[name].title))
    spec = workspace.settings.spec
    levels = loaded.study.samples.nunique()
    # A level needs four samples, so a column with more levels than this cannot serve.
    most = min(MAX_LEVELS, len(loaded.study.samples) // 4)
    columns = [str(name) for name in levels.index[levels.between(2, most)] if name not in (spec.primary, spec.subject)]
    return [*found, *(OtherStudy("column", name, visitor, name) for name in columns)]


def forget_gone(workspace: Workspace, visitor: str, found: Sequence[OtherStudy]) -> bool:
    """Take the analyses that no longer exist out of the user's choices, with a notice. Returns whether any was."""
    view = workspace.view
    with workspace.lock:
        chosen = dict.fromkeys([view.second_study, *(view.other_studies or ())])
        gone = [
            each for each in chosen if each and (each.kind, each.visitor) == ("analysis", visitor) and each not in found
        ]
        if gone:
            view.second_study = None if view.second_study in gone else view.second_study
            view.other_studies = view.other_studies and tuple(each for each in view.other_studies if each not in gone)
            workspace.notices += (
                f"Deleted or expired, and so no longer compared with this study: "
                f"{listing(each.name for each in gone)}. "
                "Any factors that you kept stay kept.",
            )
    return bool(gone)


def open_other(analyses: Analyses, other: OtherStudy) -> Opened:
    if other.kind == "example":
        return Opened(Cohort(other.name, shared_example(other.key).study, Settings(EXAMPLES[other.key].spec)))
    try:
        source, snapshot = analyses.look_into(other.visitor, other.key)
    except AccessError:
        raise InputError(f"The analysis {quoted(other.name)} was deleted or has expired. Reload the page.") from None
    reading = snapshot.loaded.reading
    if reading and any(each.sentence not in source.view.answered_ambiguities for each in reading.ambiguities):
        raise InputError(
            f"There is a question about how to read {quoted(other.name)}. Open it under My analyses first."
        )
    return Opened(Cohort(other.name, snapshot.loaded.study, snapshot.choices.settings), source)


def with_distinct_names(studies: Sequence[OtherStudy], taken: str) -> list[OtherStudy]:
    """Files of different studies often have one name. A column keeps its own."""
    seen = {taken}
    named = []
    for study in studies:
        name = study.name
        copies = 1
        while name in seen and study.kind != "column":
            copies += 1
            name = f"{study.name} ({copies})"
        seen.add(name)
        named.append(replace(study, name=name))
    return named


def charge_of(cohorts: Sequence[Cohort]) -> int:
    return studies_charge([(cohort.study, len(cohort.design.units)) for cohort in cohorts])


def read_new_study(
    store: Store, new: Workspace, files: Files, name: str, first: Comparison, progress: Progress
) -> None:
    """Make an analysis of the files that wait in `new`, with the comparison that corresponds to the `first`."""
    read_pending_files(store, new, files, progress)
    with new.lock:
        if new.pending.files and (refusal := new.pending.files.refusal):
            raise InputError(refusal.message)
        assert new.loaded is not None
        new.name = " ".join(name.split())[:MAX_NAME_LENGTH] or new.name
        match = counterparts(first, Cohort(new.name, new.loaded.study, new.settings))[1]
        if match and match.spec != new.settings.spec:
            new.choose_model(match.spec)
        store.set_aside(new)

"""All that one user has loaded and chosen. Widgets only mirror it, so a reload loses nothing."""

from __future__ import annotations

import secrets
import threading
import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.short_names import short_forms
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.stages import Stages
from leapp_core.io import Reading, ReadOptions, Upload
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ANSWER, ModelSpec, Settings, StoredAssumption, Thresholds
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.overlap import OverlapChoice
from pages.server.download_requests import DownloadRequest
from pages.server.memory.charges import Charge, spare_bytes, study_charge
from pages.server.presence import Presence
from pages.server.scheduling.jobs import Job

SETS = "sets"
_MAX_LEVELS = 200
MAX_NAME_LENGTH = 100
NO_SPEC = ModelSpec("")
# By column and sample. A column that was removed has None.
Edits = Mapping[str, Mapping[str, str | None] | None]


def new_id() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Refusal:
    """Why an upload cannot be used. mistaken: it is a file of the other kind."""

    message: str
    of: Literal["matrix", "sheet"]
    mistaken: bool = False


@dataclass(frozen=True, eq=False)
class Files:
    """A matrix and a sample sheet, as they were uploaded.

    carried: the sheet was given for the matrix before this one, and goes with this one only if it fits.
    refusal: they were tried, and one of them was refused.
    waiting: the sheet is for a matrix that is yet to come, and not for the study that is loaded.
    after_refusal: the sheet came after the matrix was refused, so it may be meant for the study that is loaded.
    """

    matrix: Upload | None = None
    sheet: Upload | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    carried: bool = False
    refusal: Refusal | None = None
    waiting: bool = False
    after_refusal: bool = False

    @property
    def size(self) -> int:
        return sum(len(upload.data) for upload in (self.matrix, self.sheet) if upload)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A study and where it came from. Any change makes a new one, so no stage or download of the old can be reused.

    edits: cells changed on the page, by column and sample; they are applied again when the files are read again.
    example: its name, if the values are those of an example. changes: of its sheet, the last one last.
    """

    title: str
    study: Study
    about: str = ""
    files: Files | None = None
    reading: Reading | None = None
    edits: Edits = field(default_factory=dict)
    example: str | None = None
    changes: tuple[SheetChange, ...] = ()
    revision: str = field(default_factory=new_id, init=False)
    cache: StageCache = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "cache", StageCache(spare_bytes(self.study)))

    @cached_property
    def short_names(self) -> dict[str, str]:
        """For the samples' names and the levels that are too long to read."""
        sheet = self.study.samples
        families = [
            sheet.index,
            *(column.dropna().unique() for _, column in sheet.select_dtypes(["str", "object"]).items()),
        ]
        found = (
            short_forms(map(str, names))
            for names in families[::-1]
            if len(names) <= _MAX_LEVELS or names is sheet.index
        )
        return {whole: short for forms in found for whole, short in forms.items() if short != whole}

    def stages(self, settings: Settings, progress: Progress = silent) -> Stages:
        return Stages(self.study, settings, self.cache, progress)


@dataclass(frozen=True, eq=False)
class SheetChange:
    """All that it takes to undo one change of the sample sheet.

    sentence: what was done. upload: the file, if one replaced the sheet. before: the study as it was.
    settings: the user's choices then. led_to: the model that the change left.
    """

    sentence: str
    upload: Upload | None
    before: Loaded
    settings: Settings
    led_to: ModelSpec


def shares_values(one: Study, other: Study) -> bool:
    return np.may_share_memory(one.expression.to_numpy(), other.expression.to_numpy())


def _answer_in(settings: Settings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in ANSWER}


def charge_for(
    loaded: Loaded | None, draft: Files | None, sets: SetChoice | None = None, *, resting: bool = False
) -> Charge:
    earlier = [change.before for change in loaded.changes] if loaded else []
    given = [files for files in (loaded.files if loaded else None, draft, *(each.files for each in earlier)) if files]
    uploads = {id(upload): len(upload.data) for files in given for upload in (files.matrix, files.sheet) if upload}
    charge = study_charge(loaded.study, shared=loaded.example is not None, resting=resting) if loaded else Charge()
    held = charge.held + sum(uploads.values()) + (len(sets.gmt.data) if sets and sets.gmt else 0)
    # Another sheet can make other columns of the matrix its samples, and the undo then holds the earlier values.
    if loaded and earlier and not shares_values(earlier[0].study, loaded.study):
        held += study_charge(earlier[0].study, resting=True).held
    return replace(charge, held=held)


@dataclass(eq=False)
class Workspace:
    """One user's study and choices. Whoever reads it in order to change it holds `lock`.

    token: None until there is something to keep. draft: files not yet read, or refused.
    owner: the visitor's id. ownerless: made by release 1.1, and open to whoever has its address.
    has_study: in memory or on disk. share_token: what its share link holds, while there is one.
    source: for a guest's throwaway workspace, the analysis that was shared.
    successor: where the study in `draft` will go, since this one has its own.
    origin: changes with each new study, but not with its sheet. An act meant for another origin is ignored.
    overlap: the comparisons that are set side by side, if the user has chosen them.
    view: choices that only change what a page shows, by widget key.
    notices: choices that could not be kept, in words.
    wish: those choices and the sheet that they were made on, in case a later sheet allows them again.
    last_assumption: the default's, as last shown. It is kept on disk, so that no later default can change it.
    dropped_rank: the k that the user had chosen for an earlier model.
    fresh_sheet: a sheet that replaced another as the user's last act; a new matrix takes it along.
    resting: it has given up its memory, and must be woken before use.
    ended: deleted or expired. It never holds data again, since tabs of other people may still point at it.
    """

    token: str | None = None
    owner: str = field(default_factory=new_id)
    ownerless: bool = False
    name: str = ""
    has_study: bool = False
    share_token: str | None = None
    source: Workspace | None = field(default=None, repr=False)
    successor: Workspace | None = field(default=None, repr=False)
    loaded: Loaded | None = None
    draft: Files | None = None
    origin: str = field(default_factory=new_id)
    settings: Settings = field(default_factory=lambda: Settings(NO_SPEC))
    thresholds: Thresholds = field(default_factory=Thresholds)
    presentation: Presentation = field(default_factory=Presentation)
    overlap: OverlapChoice | None = None
    view: dict[str, Any] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    wish: tuple[Settings, pd.DataFrame] | None = None
    dropped_rank: int | None = None
    last_assumption: StoredAssumption | None = None
    fresh_sheet: Upload | None = None
    jobs: dict[str, Job[Any]] = field(default_factory=dict)
    downloads: list[DownloadRequest] = field(default_factory=list)
    charge: Charge = field(default_factory=Charge)
    last_used: float = field(default_factory=time.monotonic)
    resting: bool = False
    ended: bool = False
    presence: Presence = field(default_factory=Presence)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def revision(self) -> str | None:
        loaded = self.loaded
        return loaded.revision if loaded else None

    @property
    def state(self) -> Hashable:
        """All that an analysis depends on."""
        return self.revision, self.settings

    @property
    def busy(self) -> bool:
        running = any(not job.finished.is_set() for job in list(self.jobs.values()))
        return running or any(download.under_way for download in self.downloads)

    @property
    def sets(self) -> SetChoice | None:
        """None until the user has looked at gene sets."""
        choice: SetChoice | None = self.view.get(SETS)
        return choice

    def start(
        self,
        loaded: Loaded | None,
        settings: Settings,
        thresholds: Thresholds | None = None,
        sets: SetChoice | None = None,
        presentation: Presentation | None = None,
        overlap: OverlapChoice | None = None,
    ) -> None:
        """Begin with this study and these choices."""
        with self.lock:
            self.settings = settings
            self.thresholds = thresholds or Thresholds()
            self.presentation = presentation or Presentation()
            self.view = {SETS: sets} if sets else {}
            self.notices = ()
            self.wish = None
            self.dropped_rank = None
            self.fresh_sheet = None
            self.last_assumption = None
            self.overlap = overlap
            self.loaded = loaded
            self.draft = None
            self.origin = new_id()

    def choose(self, **settings: Any) -> None:
        """The user's own act. A chosen k that goes back to the suggestion along with something else is remembered."""
        with self.lock:
            old = self.settings
            self.settings = replace(self.settings, **settings)
            if self.settings.rank is not None or set(settings) == {"rank"}:
                self.dropped_rank = None
            elif old.rank is not None:
                self.dropped_rank = old.rank
            if self.settings.spec != old.spec:
                self.notices = ()
            self.wish = self.fresh_sheet = None

    def answer(self, confounding: str, scope: tuple[str, ...] = ()) -> None:
        """Say how the groups were handled; "auto" takes any answer back. scope: if not the present comparison."""
        with self.lock:
            answered = self.settings.answered(confounding)
            legacy = self.settings.legacy and confounding == "auto"
            self.choose(**_answer_in(replace(answered, answered_for=scope or answered.answered_for)), legacy=legacy)

    def keep_factors(self, numbers: tuple[int, ...]) -> None:
        """Keep these of the present factors, and adjust for the others."""
        with self.lock:
            if self.loaded:
                self.choose(**_answer_in(self.loaded.stages(self.settings).keeping(numbers)))

    def ask(self, spec: ModelSpec) -> None:
        """A new model gets a new suggestion of the rank; a mere swap of test and reference keeps it."""
        with self.lock:
            old = self.settings.spec
            reverse = old.contrast[::-1] if isinstance(old.contrast, tuple) else old.contrast
            swapped = vars(spec) == {**vars(old), "contrast": reverse}
            self.choose(spec=spec, rank=self.settings.rank if swapped or spec == old else None)

    def amend(self, **spec: Any) -> None:
        with self.lock:
            self.ask(replace(self.settings.spec, **spec))

    def present(self, **choices: Any) -> None:
        with self.lock:
            self.presentation = replace(self.presentation, **choices)

    def dismiss(self) -> None:
        self.notices = ()
        self.wish = None

    def drop_stale_jobs(self) -> None:
        for name, job in list(self.jobs.items()):
            if not job.wanted():
                self.jobs.pop(name, None)

    def end(self) -> None:
        """Let go of the data, even while a page or a download still points at this object."""
        with self.lock:
            self.ended = True
            self.start(None, Settings(NO_SPEC))
            for download in self.downloads:
                download.end()
            self.token = None
            self.share_token = None
            self.successor = None
            self.name = ""
            self.charge = Charge()
            self.jobs = {}
            self.downloads = []
            self.resting = False
            self.has_study = False

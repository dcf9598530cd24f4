"""All that one user has loaded and chosen. Widgets only mirror it, so a reload loses nothing."""

from __future__ import annotations

import threading
import time
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, TypedDict, Unpack

from leapp_core.io import Upload
from leapp_core.io.cells.counts import CellCounts
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, SecondStudy, Settings, StoredAssumption, Thresholds
from leapp_core.tools.batch.choice import BatchChoice
from leapp_core.tools.cell_types.designs import kept_in_cell_type
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.overlap import OverlapChoice
from pages.server.choices import Choices, RequestedSettings, reverted
from pages.server.download_requests import DownloadRequest
from pages.server.loaded import Files, Loaded, new_id
from pages.server.memory.charges import Charge
from pages.server.presence import Presence
from pages.server.scheduling.jobs import Job
from pages.server.view import View

MAX_NAME_LENGTH = 100


class Lifecycle(Enum):
    """Where a workspace stands. Only `Store` moves it on: from EMPTY to ACTIVE, to RESTING and back, and to ENDED."""

    # No study yet.
    EMPTY = auto()
    # A study, and the memory to work on it.
    ACTIVE = auto()
    # A study that has given up its memory, and may be on disk only. It must be woken before use.
    RESTING = auto()
    # Deleted or expired. It never holds data again, since other people's tabs may still point at it.
    ENDED = auto()


@dataclass(eq=False)
class PendingUploads:
    """Uploads that are not part of the analysis yet.

    Attributes
    ----------
    files : a matrix or a sheet that has not been read yet, or was refused.
    next_workspace : where the study in `files` will go, since this workspace has its own.
    fresh_sheet : a sheet that replaced another as the user's last act. A new matrix takes it along.
    side_files : annotation tables and gene sets that are being read, by their uploader's name.
    """

    files: Files | None = None
    next_workspace: Workspace | None = field(default=None, repr=False)
    fresh_sheet: Upload | None = None
    side_files: dict[str, Upload] = field(default_factory=dict)

    def drop_files(self) -> None:
        self.files = None
        self.next_workspace = None


@dataclass(frozen=True)
class Undo:
    """The user's last named change of the settings, and the revision of the study that it was made on."""

    sentence: str
    before: Settings
    after: Settings
    revision: str | None


class _ChoiceParts(TypedDict, total=False):
    settings: Settings
    thresholds: Thresholds
    presentation: Presentation
    sets: SetChoice | None
    overlap: OverlapChoice | None
    cell_counts: CellCounts | None
    batch: BatchChoice | None


@dataclass(eq=False)
class Workspace:
    """One analysis of one user. Whoever reads it in order to change it holds `lock`.

    Attributes
    ----------
    token : the secret in its address; None until there is something to keep.
    owner : the visitor's id.
    ownerless : made by release 1.1, and open to whoever has its address.
    share_token : what its share link holds, while there is one.
    source : for a guest's throwaway workspace, the analysis that was shared.
    loaded : the study, while it is in memory.
    origin : changes with each new study, but not with its sheet. An act meant for another origin is ignored.
    notices : sentences on choices that could not be kept.
    requested_settings : those choices, in case a later sheet allows them again.
    dropped_rank : the k that the user had chosen for an earlier model.
    last_assumption : the default's, as last shown. It is kept on disk, so that no later default can change it.
    """

    token: str | None = None
    owner: str = field(default_factory=new_id)
    ownerless: bool = False
    name: str = ""
    share_token: str | None = None
    source: Workspace | None = field(default=None, repr=False)
    lifecycle: Lifecycle = Lifecycle.EMPTY

    loaded: Loaded | None = None
    origin: str = field(default_factory=new_id)
    pending: PendingUploads = field(default_factory=PendingUploads)
    view: View = field(default_factory=View)

    _choices: Choices = field(default_factory=Choices)
    _undo: Undo | None = None
    notices: tuple[str, ...] = ()
    requested_settings: RequestedSettings | None = None
    dropped_rank: int | None = None
    last_assumption: StoredAssumption | None = None

    jobs: dict[str, Job[Any]] = field(default_factory=dict)
    downloads: list[DownloadRequest] = field(default_factory=list)
    charge: Charge = field(default_factory=Charge)
    last_used: float = field(default_factory=time.monotonic)
    presence: Presence = field(default_factory=Presence)
    lock: threading.RLock = field(default_factory=threading.RLock)

    @property
    def has_study(self) -> bool:
        """In memory or on disk."""
        return self.lifecycle in (Lifecycle.ACTIVE, Lifecycle.RESTING)

    @property
    def resting(self) -> bool:
        return self.lifecycle is Lifecycle.RESTING

    @property
    def ended(self) -> bool:
        return self.lifecycle is Lifecycle.ENDED

    @property
    def busy(self) -> bool:
        running = any(not job.finished.is_set() for job in list(self.jobs.values()))
        return running or any(download.under_way for download in self.downloads)

    @property
    def revision(self) -> str | None:
        loaded = self.loaded
        return loaded.revision if loaded else None

    @property
    def state(self) -> Hashable:
        """All that an analysis depends on."""
        return self.revision, self.settings

    @property
    def choices(self) -> Choices:
        return self._choices

    @property
    def settings(self) -> Settings:
        return self._choices.settings

    @property
    def thresholds(self) -> Thresholds:
        return self._choices.thresholds

    @property
    def presentation(self) -> Presentation:
        return self._choices.presentation

    @property
    def sets(self) -> SetChoice | None:
        return self._choices.sets

    @property
    def overlap(self) -> OverlapChoice | None:
        return self._choices.overlap

    def start(self, loaded: Loaded | None, choices: Choices, notices: tuple[str, ...] = ()) -> None:
        """Begin with this study and these choices."""
        with self.lock:
            self.change(**vars(choices))
            self._undo = None
            self.notices = notices
            self.requested_settings = None
            self.dropped_rank = None
            self.last_assumption = None
            self.view = View()
            self.loaded = loaded
            self.pending = PendingUploads(next_workspace=self.pending.next_workspace)
            self.origin = new_id()

    def change(self, undo_as: str | None = None, **parts: Unpack[_ChoiceParts]) -> None:
        """The one way to change the choices. With `undo_as`, a sentence on what was done, it can be undone."""
        with self.lock:
            before = self.settings
            self._choices = replace(self._choices, **parts)
            if undo_as:
                self._undo = Undo(undo_as, before, self.settings, self.revision)

    @property
    def undoable(self) -> Undo | None:
        """The last named change, until the study or the model is changed again."""
        undo = self._undo
        if undo and undo.revision == self.revision and undo.after.up_to_rotation == self.settings.up_to_rotation:
            return undo
        return None

    def undo(self, undo: Undo) -> None:
        """Unless it is no longer the last change. Choices that were made since then stay."""
        with self.lock:
            if undo is self.undoable:
                self._undo = None
                self.choose(**vars(reverted(self.settings, undo.before, undo.after)))

    def choose(self, undo_as: str | None = None, **settings: Any) -> None:
        """The user's own change of some settings. A chosen k that is lost along with another change is remembered."""
        with self.lock:
            old = self.settings
            self.change(undo_as, settings=replace(old, **settings))
            if self.settings.rank is not None or set(settings) == {"rank"}:
                self.dropped_rank = None
            elif old.rank is not None:
                self.dropped_rank = old.rank
            if self.settings.spec != old.spec:
                self.notices = ()
            self.requested_settings = None
            self.pending.fresh_sheet = None

    def answer(self, confounding: str, scope: tuple[str, ...] = ()) -> None:
        """Say whether the groups are confounded; "auto" takes any answer back. scope: if not the present comparison."""
        with self.lock:
            answered = self.settings.answered(confounding)
            answered = replace(answered, answered_for=scope or answered.answered_for)
            # An earlier release's default would overrule the answer.
            self.choose(**vars(replace(answered, legacy=answered.legacy and confounding == "auto")))

    def keep_factors(self, numbers: tuple[int, ...], chosen_by: SecondStudy | None = None) -> None:
        """Keep these of the present factors, and adjust for the others. chosen_by: the study where they replicate."""
        with self.lock:
            if self.loaded:
                settings = self.loaded.stages(self.settings).with_kept_factors(numbers)
                self.choose(**vars(replace(settings, chosen_by=chosen_by or settings.chosen_by)))

    def choose_model(self, spec: ModelSpec, undo_as: str | None = None) -> None:
        """A new model gets a new suggestion of the rank; a mere swap of test and reference keeps it."""
        with self.lock:
            old = self.settings.spec
            if self.loaded:
                spec = kept_in_cell_type(old, spec, self.loaded.study.samples, self.choices.cell_counts)
            reverse = old.contrast[::-1] if isinstance(old.contrast, tuple) else old.contrast
            swapped = vars(spec) == {**vars(old), "contrast": reverse}
            self.choose(undo_as, spec=spec, rank=self.settings.rank if swapped or spec == old else None)

    def amend_model(self, **spec: Any) -> None:
        with self.lock:
            self.choose_model(replace(self.settings.spec, **spec))

    def present(self, **choices: Any) -> None:
        with self.lock:
            self.change(presentation=replace(self.presentation, **choices))

    def dismiss_notices(self) -> None:
        self.notices = ()
        self.requested_settings = None

    def drop_stale_jobs(self) -> None:
        for name, job in list(self.jobs.items()):
            if not job.wanted():
                self.jobs.pop(name, None)

    def end(self) -> None:
        """Let go of the data, even while a page or a download still points at this object."""
        with self.lock:
            self.lifecycle = Lifecycle.ENDED
            self.start(None, Choices())
            for download in self.downloads:
                download.end()
            self.token = None
            self.share_token = None
            self.pending.drop_files()
            self.name = ""
            self.charge = Charge()
            self.jobs = {}
            self.downloads = []

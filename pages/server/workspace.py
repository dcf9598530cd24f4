"""All that one user has loaded and chosen. Widgets only mirror it, so a reload loses nothing."""

from __future__ import annotations

import secrets
import time
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from leapp_core.exploring.selection import Thresholds
from leapp_core.progress import Progress, silent
from leapp_core.reading import Reading, ReadOptions, Upload
from leapp_core.settings import Question, Settings
from leapp_core.stages import Stages
from leapp_core.study import Study
from pages.server.cache import StageCache
from pages.server.jobs import Job

NO_QUESTION = Question("")


@dataclass(frozen=True, eq=False)
class Files:
    matrix: Upload | None = None
    sheet: Upload | None = None
    options: ReadOptions = field(default_factory=ReadOptions)

    @property
    def size(self) -> int:
        return sum(len(upload.data) for upload in (self.matrix, self.sheet) if upload)


@dataclass(frozen=True, eq=False)
class Loaded:
    """A study and where it came from. Any change makes a new one, so no stage or download of the old can be reused.

    edits: cells changed on the page, by column and sample; they are applied again when the files are read again.
    """

    title: str
    study: Study
    about: str = ""
    files: Files | None = None
    reading: Reading | None = None
    edits: Mapping[str, Mapping[str, str | None]] = field(default_factory=dict)
    revision: str = field(default_factory=lambda: secrets.token_hex(8), init=False)
    cache: StageCache = field(default_factory=StageCache, init=False)

    def stages(self, settings: Settings, progress: Progress = silent) -> Stages:
        return Stages(self.study, settings, self.cache.memo(progress), progress)


@dataclass(eq=False)
class Workspace:
    """token: None until there is something to keep. draft: files not yet read, or refused.

    view: choices that only change what a page shows, by widget key.
    """

    token: str | None = None
    loaded: Loaded | None = None
    draft: Files | None = None
    settings: Settings = field(default_factory=lambda: Settings(NO_QUESTION))
    thresholds: Thresholds = field(default_factory=Thresholds)
    view: dict[str, Any] = field(default_factory=dict)
    jobs: dict[str, Job[Any]] = field(default_factory=dict)
    reserved: int = 0
    last_used: float = field(default_factory=time.monotonic)
    expired: bool = False

    @property
    def revision(self) -> str | None:
        loaded = self.loaded
        return loaded.revision if loaded else None

    @property
    def state(self) -> Hashable:
        """All that an analysis depends on."""
        return self.revision, self.settings

    def start(self, loaded: Loaded | None, settings: Settings, thresholds: Thresholds | None = None) -> None:
        """Put another study in place of the present one."""
        self.settings, self.thresholds, self.view = settings, thresholds or Thresholds(), {}
        self.loaded, self.draft = loaded, None

    def choose(self, **settings: Any) -> None:
        self.settings = replace(self.settings, **settings)

    def ask(self, question: Question) -> None:
        """A new model gets a new suggestion of the rank; a mere swap of test and reference keeps it."""
        old = self.settings.question
        swapped = old.contrast is not None and question == replace(old, contrast=old.contrast[::-1])
        self.choose(question=question, rank=self.settings.rank if swapped or question == old else None)

    def amend(self, **question: Any) -> None:
        self.ask(replace(self.settings.question, **question))

    def drop_stale_jobs(self) -> None:
        for name, job in list(self.jobs.items()):
            if not job.wanted():
                self.jobs.pop(name, None)

    def empty(self) -> None:
        """Let go of the data, even while a page or a download button still points at this object."""
        self.start(None, Settings(NO_QUESTION))
        self.token, self.reserved, self.jobs = None, 0, {}

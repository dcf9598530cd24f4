"""A study as the server holds it: with the files that it came from, and the changes of its sheet."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.short_names import short_forms
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.stages import Stages
from leapp_core.io import Reading, ReadOptions, Upload
from leapp_core.io.cells.source import CellTable
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Settings
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice
from pages.server.memory.charges import Charge, spare_bytes, study_charge

_MAX_LEVELS = 200
# By column and sample. A column that was removed has None.
Edits = Mapping[str, Mapping[str, str | None] | None]
SheetChangeKind = Literal["typed", "relabelled", "other"]


def new_id() -> str:
    return secrets.token_hex(8)


@dataclass(frozen=True)
class Refusal:
    """Why an upload cannot be used. mistaken: it is a file of the other kind. cells: it holds these single cells."""

    message: str
    of: Literal["matrix", "sheet"]
    mistaken: bool = False
    cells: CellTable | None = None


@dataclass(frozen=True)
class Summing:
    """The user's answer on how to sum a file's cells.

    Attributes
    ----------
    cells : what the file says of them, so that the question can be put again.
    sample : the columns that together name a sample.
    layer : where the counts are; None for the likeliest.
    """

    cells: CellTable
    sample: tuple[str, ...]
    cell_type: str | None
    min_cells: int
    layer: str | None


@dataclass(frozen=True, eq=False)
class Files:
    """A matrix and a sample sheet, as they were uploaded.

    carried: the sheet was given for the matrix before this one, and goes with this one only if it fits.
    refusal: they were tried, and one of them was refused.
    waiting: the sheet is for a matrix that is yet to come, and not for the study that is loaded.
    after_refusal: the sheet came after the matrix was refused, so it may be meant for the study that is loaded.
    summing, rows_are_samples: the two answers to a matrix that seems to hold single cells.
    """

    matrix: Upload | None = None
    sheet: Upload | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    carried: bool = False
    refusal: Refusal | None = None
    waiting: bool = False
    after_refusal: bool = False
    summing: Summing | None = None
    rows_are_samples: bool = False

    @property
    def cells(self) -> CellTable | None:
        """The single cells that the matrix was found to hold."""
        holder = self.summing or self.refusal
        return holder.cells if holder else None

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

    Attributes
    ----------
    sentence : what was done.
    upload : the file, if one replaced the sheet.
    before, settings : the study and the user's settings as they were.
    led_to : the model that the change left.
    kind : cells that were typed, samples that were moved to another group in answer to a warning, or anything else.
    names_back : after a renaming, gives the figures' choices their earlier names again.
    """

    sentence: str
    upload: Upload | None
    before: Loaded
    settings: Settings
    led_to: ModelSpec
    kind: SheetChangeKind = "other"
    names_back: Callable[[Presentation], Presentation] | None = None


def shares_values(one: Study, other: Study) -> bool:
    return np.may_share_memory(one.expression.to_numpy(), other.expression.to_numpy())


def charge_for(
    loaded: Loaded | None, pending: Files | None, sets: SetChoice | None = None, *, resting: bool = False
) -> Charge:
    earlier = [change.before for change in loaded.changes] if loaded else []
    given = [files for files in (loaded.files if loaded else None, pending, *(each.files for each in earlier)) if files]
    uploads = {id(upload): len(upload.data) for files in given for upload in (files.matrix, files.sheet) if upload}
    charge = study_charge(loaded.study, shared=loaded.example is not None, resting=resting) if loaded else Charge()
    held = charge.held + sum(uploads.values()) + (len(sets.gmt.data) if sets and sets.gmt else 0)
    if pending and pending.cells:
        held += int(pending.cells.obs.memory_usage().sum())
    # Another sheet can make other columns of the matrix its samples, and the undo then holds the earlier values.
    if loaded and earlier and not shares_values(earlier[0].study, loaded.study):
        held += study_charge(earlier[0].study, resting=True).held
    return replace(charge, held=held)

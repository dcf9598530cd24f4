"""A workspace as one file: a saved analysis, with the uploads and a note on where the study came from.

Nothing in it is compressed, so that new settings cost a copy of the file and no more.
"""

from __future__ import annotations

import copy
import io
import json
import sys
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import IO, Any, get_args, get_type_hints

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, silent
from leapp_core.datasets import EXAMPLES
from leapp_core.export.saved import FORMAT_VERSION, MANIFEST, Saved, open_saved, save
from leapp_core.export.saved_settings import read_optional_choices, read_settings, settings_to_json
from leapp_core.io import Limits, Reading, ReadOptions, Upload
from leapp_core.settings import Settings, Thresholds
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice
from pages.server.choices import Choices
from pages.server.examples import EXAMPLE_PRESENTATION, shared_example
from pages.server.loaded import Files, Loaded, charge_for
from pages.server.memory.charges import Charge
from pages.server.workspace import MAX_NAME_LENGTH, Workspace

_OURS = "workspace/"
_UPLOADS = ("matrix", "sheet")
_NOTE = f"{_OURS}note.json"
_NO_CHOICES = f"{_OURS}no-choices.json"
_PIECE = 4 << 20
# Release 1.1 kept an untouched example by its name alone.
_FORMAT_OF_1_1 = 3
# Fields of `Reading` that have another name on disk.
_STORED_AS = {"ambiguities": "doubts"}
# The study was within the limits when it came in, and its memory is charged before the file is read.
_NO_LIMITS = Limits(**{limit.name: sys.maxsize for limit in fields(Limits)})


@dataclass(frozen=True)
class Snapshot:
    """A study with the user's choices, as a workspace begins with it or as it goes to disk.

    notices: what to tell the user on opening. name: from a saved analysis; a kept workspace has its name in its record.
    """

    loaded: Loaded
    choices: Choices
    notices: tuple[str, ...] = ()
    name: str = ""

    @classmethod
    def of(cls, loaded: Loaded, workspace: Workspace) -> Snapshot:
        choices = workspace.choices
        assumption = workspace.last_assumption or choices.settings.stored_assumption
        return cls(loaded, replace(choices, settings=replace(choices.settings, stored_assumption=assumption)))

    @classmethod
    def of_saved(cls, loaded: Loaded, saved: Saved) -> Snapshot:
        choices = Choices(**{each.name: getattr(saved, each.name) for each in fields(Choices)})
        return cls(loaded, choices, saved.notices, saved.name[:MAX_NAME_LENGTH])

    def to_saved(self, study: Study) -> Saved:
        return Saved(self.loaded.title, study, **vars(self.choices))

    @property
    def is_untouched_example(self) -> bool:
        name = self.loaded.example
        choices = self.choices
        if name is None or self.loaded.edits or (choices.sets and choices.sets.gmt):
            return False
        untouched = Choices(Settings(EXAMPLES[name].spec), presentation=EXAMPLE_PRESENTATION)
        settings = replace(choices.settings, stored_assumption=None)
        return replace(choices, settings=settings, sets=None, **untouched.optional_choices()) == untouched


def write_whole(out: IO[bytes], snapshot: Snapshot, progress: Progress) -> None:
    loaded = snapshot.loaded
    with zipfile.ZipFile(out, "w") as archive:
        if snapshot.is_untouched_example:
            note = {
                "example": loaded.example,
                "charge": charge_for(loaded, None),
                "settings": settings_to_json(snapshot.choices.settings),
                "gene_sets": snapshot.choices.sets and snapshot.choices.sets.to_json(),
                **snapshot.choices.optional_choices_json(),
            }
            archive.writestr(_NOTE, json.dumps({**note, "format_version": FORMAT_VERSION}, default=_plain))
            return
        packed = save(snapshot.to_saved(loaded.study), progress=progress)
        with zipfile.ZipFile(io.BytesIO(packed)) as saved:
            _copy(saved, archive, saved.namelist(), progress)
        archive.writestr(_NOTE, json.dumps(_note(loaded), default=_plain))
        archive.writestr(_NO_CHOICES, _manifest(Snapshot(loaded, Choices())))
        for role in _UPLOADS:
            if upload := getattr(loaded.files, role, None):
                archive.writestr(_OURS + role, upload.data)


def write_new_settings(out: IO[bytes], old: Path, snapshot: Snapshot, progress: Progress) -> None:
    """`old` holds the same study, so only the manifest differs."""
    with zipfile.ZipFile(out, "w") as archive, zipfile.ZipFile(old) as kept:
        archive.writestr(MANIFEST, _manifest(snapshot))
        _copy(kept, archive, [name for name in kept.namelist() if name != MANIFEST], progress)


def read_charge(path: Path) -> Charge:
    with zipfile.ZipFile(path) as archive:
        return Charge(**json.loads(archive.read(_NOTE))["charge"])


def read_snapshot(path: Path) -> Snapshot:
    data = path.read_bytes()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        note = json.loads(archive.read(_NOTE))
        if note.get("example"):
            return _example(note)
        uploads = {role: Upload(name, archive.read(_OURS + role)) for role, name in note["uploads"].items()}
    saved = _opened(data)
    loaded = Loaded(saved.title, saved.study, note["about"], edits=note["edits"])
    # Another version may read files in other terms. The study is then whole, but cannot be read again.
    with suppress(TypeError, ValueError, LookupError):
        if uploads:
            options = _rebuilt(ReadOptions, note["options"])
            loaded = replace(loaded, files=Files(uploads["matrix"], uploads.get("sheet"), options))
            renamed = {name: note["reading"][stored] for name, stored in _STORED_AS.items()}
            loaded = replace(loaded, reading=_rebuilt(Reading, {**note["reading"], **renamed, "study": saved.study}))
    return Snapshot.of_saved(loaded, saved)


def _example(note: dict[str, Any]) -> Snapshot:
    """Its settings are read as a saved analysis's are, so that new defaults do not change its numbers."""
    loaded = shared_example(note["example"])
    defaults = json.loads(json.dumps(settings_to_json(Settings(EXAMPLES[note["example"]].spec))))
    stored = note.get("settings", defaults)
    version = note.get("format_version", _FORMAT_OF_1_1)
    settings, notices = read_settings(stored, version, loaded.study)
    sets = SetChoice.from_json(note["gene_sets"]) if note.get("gene_sets") else None
    optional = read_optional_choices(note, version)
    return Snapshot(loaded, Choices(settings, Thresholds(), EXAMPLE_PRESENTATION, sets, **optional), notices)


def _opened(data: bytes) -> Saved:
    """Choices that a saved analysis may not hold must not cost the user the study."""
    with suppress(InputError):
        return open_saved(Upload("The kept workspace", data), limits=_NO_LIMITS)
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive, zipfile.ZipFile(io.BytesIO(data)) as kept:
        archive.writestr(MANIFEST, kept.read(_NO_CHOICES))
        _copy(kept, archive, [name for name in kept.namelist() if not name.startswith((_OURS, MANIFEST))], silent)
    saved = open_saved(Upload("The kept workspace", out.getvalue()), limits=_NO_LIMITS)
    return replace(saved, notices=("Your study is back, but your choices could not be restored. Make them again.",))


def _manifest(snapshot: Snapshot) -> bytes:
    """It is the same for the study's first gene alone, which takes no time to pack."""
    study = copy.copy(snapshot.loaded.study)
    for name in ("expression", "genes"):
        object.__setattr__(study, name, getattr(study, name)[:1])
    packed = save(snapshot.to_saved(study))
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        return archive.read(MANIFEST)


def _note(loaded: Loaded) -> dict[str, Any]:
    files = loaded.files
    reading = loaded.reading
    kept = [each.name for each in fields(Reading) if each.name != "study"]
    return {
        "about": loaded.about,
        "edits": loaded.edits,
        "charge": charge_for(replace(loaded, example=None), None),
        "uploads": {role: upload.name for role in _UPLOADS if (upload := getattr(files, role, None))},
        "options": files and files.options,
        "reading": reading and {_STORED_AS.get(name, name): getattr(reading, name) for name in kept},
    }


def _plain(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        return value.to_dict("split")
    return vars(value) if is_dataclass(value) else dict(value) if isinstance(value, Mapping) else str(value)


def _rebuilt(kind: Any, value: Any) -> Any:
    """JSON back into tuples, frames and the dataclasses that the annotation `kind` names."""
    if isinstance(value, list):
        return tuple(_rebuilt(kind, item) for item in value)
    if not isinstance(value, dict):
        return value
    if kind is pd.DataFrame:
        return pd.DataFrame(**value)
    record = next((each for each in (kind, *get_args(kind)) if isinstance(each, type) and is_dataclass(each)), None)
    if record is None:
        return {name: _rebuilt(None, item) for name, item in value.items()}
    hints = get_type_hints(record)
    return record(**{name: _rebuilt(hints[name], item) for name, item in value.items() if name in hints})


def _copy(source: zipfile.ZipFile, target: zipfile.ZipFile, names: list[str], progress: Progress) -> None:
    for name in names:
        with source.open(name) as reader, target.open(name, "w", force_zip64=True) as writer:
            while piece := reader.read(_PIECE):
                progress(0.0, "Keeping the workspace")
                writer.write(piece)

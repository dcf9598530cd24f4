"""A saved analysis: a zip of JSON and one NumPy array, with no pickle. docs/reference.md describes the format."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass, field
from itertools import chain, repeat
from tokenize import TokenError
from typing import Any

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.notes import NoteKind, kind_of, note_of
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.version import VERSION
from leapp_core._utils.words import quoted
from leapp_core.design.columns import level_name
from leapp_core.export.optional_choices import OptionalChoices
from leapp_core.export.saved_settings import (
    checked,
    entry,
    read_optional_choices,
    read_presentation,
    read_settings,
    read_thresholds,
    settings_to_json,
    texts,
)
from leapp_core.io import Limits, Upload
from leapp_core.plotting.presentation import Presentation, guess_presentation
from leapp_core.settings import SCALES, ModelSpec, Settings, Thresholds, declarations
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice

# A new setting raises it, and then needs a fixture.
FORMAT_VERSION = max(
    declared.since
    for kind in (ModelSpec, Settings, Presentation, OptionalChoices)
    for declared in declarations(kind).values()
)
MANIFEST = "leapp-analysis.json"
MATRIX = "expression.npy"
GENES = "genes.json"
SAMPLES = "samples.json"
# Python objects take several times the room of the JSON that they come from.
_JSON_GROWTH = 8
# Before version 5, a note's opening words stood for its kind.
_OLD_NOTES = {
    "Gene symbols": NoteKind.SYMBOLS,
    "Gene annotation": NoteKind.ANNOTATION_TABLE,
    "The sample sheet was edited in the app": NoteKind.SHEET_EDITED,
}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, LookupError, TypeError, ValueError, AttributeError,
    OverflowError, SyntaxError, TokenError,
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Saved(OptionalChoices):
    """An analysis as its file holds it.

    Attributes
    ----------
    title : The study's, such as its file's name.
    notices : What to tell the user on opening it. They are not stored.
    sets : None if none were chosen.
    name : The analysis's, and its report's title; empty if it is the same as `title`.
    """

    title: str
    study: Study
    settings: Settings
    thresholds: Thresholds
    notices: tuple[str, ...] = ()
    sets: SetChoice | None = None
    presentation: Presentation = field(default_factory=Presentation)
    name: str = ""


def is_saved(upload: Upload) -> bool:
    """Whether a file is a saved analysis. One cut short has no directory, but still begins with its manifest's name."""
    if not upload.data.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            return bool(_folders(archive))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return MANIFEST.encode() in upload.data[:100]


def save(saved: Saved, *, progress: Progress = silent) -> bytes:
    study = saved.study
    values = study.expression.to_numpy()
    manifest = {
        "format_version": FORMAT_VERSION,
        "written_by": f"leapp-explorer {VERSION}",
        "title": saved.title,
        "name": saved.name,
        "settings": settings_to_json(saved.settings),
        "thresholds": asdict(saved.thresholds),
        "gene_sets": saved.sets.to_json() if saved.sets else None,
        "presentation": asdict(saved.presentation),
        **saved.optional_choices_json(),
        "notes": study.notes,
        "note_kinds": list(map(kind_of, study.notes)),
        "scale_hint": study.scale_hint,
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
        archive.writestr(SAMPLES, _frame_to_json(study.samples))
        archive.writestr(GENES, _frame_to_json(study.genes))
        with archive.open(MATRIX, "w", force_zip64=True) as file:
            np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": values.shape})
            for rows in row_blocks(*values.shape):
                progress(rows.start / len(values), "Packing the analysis")
                file.write(values[rows].astype("<f8").tobytes())
    return out.getvalue()


def open_saved(upload: Upload, *, limits: Limits | None = None) -> Saved:
    label = quoted(upload.name)
    limits = limits or Limits.from_environment()
    limits.check(label, file_bytes=len(upload.data))
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            folder, *others = _folders(archive)
            if others:
                raise InputError(f"{label} holds {len(others) + 1} saved analyses. Zip and upload one at a time.")
            sizes = {name: archive.getinfo(folder + name).file_size for name in (MANIFEST, MATRIX, GENES, SAMPLES)}
            limits.check(label, unpacked_bytes=sizes.pop(MATRIX) + _JSON_GROWTH * sum(sizes.values()))
            manifest = _read_json(archive, folder + MANIFEST)
            if manifest["format_version"] > FORMAT_VERSION:
                raise InputError(f"{label} was saved by a newer LEAPP Explorer. Ask the host to update this one.")
            values = _read_matrix(archive, folder + MATRIX, label, limits)
            frames = [_read_json(archive, folder + name) for name in (GENES, SAMPLES)]
        try:
            return _assembled(manifest, values, *map(_frame_from_json, frames))
        except InputError as error:
            raise InputError(
                f"{label} cannot be opened, probably because it was edited. {error} Mend that, or use the file as it "
                "was downloaded."
            ) from error
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{label} is a damaged or incomplete saved analysis. Download or copy it again.") from error


def _folders(archive: zipfile.ZipFile) -> list[str]:
    """Where the manifests are. Zipping an unzipped analysis again usually puts it in a folder."""
    return [name.removesuffix(MANIFEST) for name in archive.namelist() if name.rpartition("/")[2] == MANIFEST]


def _assembled(manifest: dict[str, Any], values: Floats, genes: pd.DataFrame, samples: pd.DataFrame) -> Saved:
    if manifest["scale_hint"] not in (None, *SCALES[1:]) or entry(manifest, "format_version", int) < 1:
        raise ValueError(manifest["scale_hint"])
    expression = pd.DataFrame(values, index=genes.index, columns=samples.index, copy=False)
    study = Study(expression, samples, genes, _notes(manifest), scale_hint=manifest["scale_hint"])
    version = manifest["format_version"]
    settings, notices = read_settings(manifest["settings"], version, study)
    sets = None if manifest.get("gene_sets") is None else SetChoice.from_json(manifest["gene_sets"])
    presentation = read_presentation(manifest["presentation"], version) if version > 2 else guess_presentation(study)
    thresholds = read_thresholds(manifest["thresholds"])
    name = " ".join(entry(manifest, "name", str).split()) if version > 5 else ""
    return Saved(
        title=entry(manifest, "title", str),
        study=study,
        settings=settings,
        thresholds=thresholds,
        notices=notices,
        sets=sets,
        presentation=presentation,
        name=name,
        **read_optional_choices(manifest, version),
    )


def _notes(manifest: dict[str, Any]) -> list[str]:
    notes = texts(manifest["notes"], "notes")
    if manifest["format_version"] > 4:
        kinds = manifest["note_kinds"]
    else:
        kinds = [_OLD_NOTES.get(note.split(":")[0]) for note in notes]
    # An edited file may hold more notes than kinds.
    padded = chain(kinds, repeat(None))
    return [note_of(NoteKind(kind), note) if kind else note for note, kind in zip(notes, padded, strict=False)]


def _read_json(archive: zipfile.ZipFile, name: str) -> Any:
    with archive.open(name) as file:
        # Reading no more than the size declared, which was checked, defeats a header that lies.
        return json.loads(file.read(archive.getinfo(name).file_size))


def _read_matrix(archive: zipfile.ZipFile, name: str, label: str, limits: Limits) -> Floats:
    with archive.open(name) as file:
        np.lib.format.read_magic(file)
        (genes, samples), _, dtype = np.lib.format.read_array_header_1_0(file)
        limits.check(label, rows=genes, samples=samples, values=genes * samples)
        if dtype != np.float64:
            raise ValueError(dtype)
        file.seek(0)
        values: Floats = np.lib.format.read_array(file, allow_pickle=False)
    return values


def _frame_to_json(frame: pd.DataFrame) -> str:
    columns = []
    for name, column in frame.items():
        kind = {"f": "number", "i": "integer", "u": "integer"}.get(column.dtype.kind, "text")
        cells = column.astype(object).where(column.notna(), None).tolist()
        columns.append(
            {"name": name, "type": kind, "values": list(map(level_name, cells)) if kind == "text" else cells}
        )
    return json.dumps({"index": frame.index.tolist(), "columns": columns})


def _frame_from_json(stored: dict[str, Any]) -> pd.DataFrame:
    index = pd.Index(texts(stored["index"], "index"), dtype="str")
    columns = {}
    for column in stored["columns"]:
        name = entry(column, "name", str)
        cells = checked(column["values"], list, "values")
        if name in columns or len(cells) != len(index):
            raise InputError(f"The column {quoted(name)} is there twice, or does not have one value for each row.")
        dtype = {"number": "float64", "integer": "Int64" if None in cells else "int64", "text": "str"}
        columns[name] = pd.Series(cells, index=index, dtype=dtype[column["type"]])
    return pd.DataFrame(columns, index=index)

"""A saved analysis: a zip of JSON and one NumPy array, with no pickle. docs/exports.md describes the format."""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from leapp_core.arrays import Floats, row_blocks
from leapp_core.errors import InputError
from leapp_core.exploring.selection import Thresholds
from leapp_core.preparing.columns import level_name
from leapp_core.progress import Progress, silent
from leapp_core.reading import Limits, Upload
from leapp_core.settings import SCALES, Question, Settings
from leapp_core.study import Study
from leapp_core.version import VERSION
from leapp_core.words import quoted

FORMAT_VERSION = 1
MANIFEST, MATRIX, GENES, SAMPLES = "leapp-analysis.json", "expression.npy", "genes.json", "samples.json"
_LARGEST_MANIFEST = 1 << 24
# Python objects take several times the room of the JSON that they come from.
_JSON_GROWTH = 8


@dataclass(frozen=True, eq=False)
class Saved:
    title: str
    study: Study
    settings: Settings
    thresholds: Thresholds


def is_saved(upload: Upload) -> bool:
    """By content. A saved analysis cut short has no directory, but still begins with its manifest's name."""
    if not upload.data.startswith(b"PK"):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            return MANIFEST in archive.namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return MANIFEST.encode() in upload.data[:100]


def save(saved: Saved, *, progress: Progress = silent) -> bytes:
    study, values = saved.study, saved.study.expression.to_numpy()
    manifest = {
        "format_version": FORMAT_VERSION,
        "written_by": f"leapp-explorer {VERSION}",
        "title": saved.title,
        "settings": asdict(saved.settings),
        "thresholds": asdict(saved.thresholds),
        "notes": study.notes,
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
    label, limits = quoted(upload.name), limits or Limits.from_environment()
    limits.check(label, file_bytes=len(upload.data))
    try:
        with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
            sizes = (item.file_size * (1 if item.filename == MATRIX else _JSON_GROWTH) for item in archive.infolist())
            limits.check(label, unpacked_bytes=sum(sizes))
            with archive.open(MANIFEST) as file:
                manifest = json.loads(file.read(_LARGEST_MANIFEST))
            if manifest["format_version"] > FORMAT_VERSION:
                raise InputError(f"{label} was saved by a newer LEAPP Explorer. Ask the host to update this one.")
            values = _read_matrix(archive, label, limits)
            genes, samples = (_frame_from_json(archive, name) for name in (GENES, SAMPLES))
        if manifest["scale_hint"] not in (None, *SCALES[1:]):
            raise ValueError(manifest["scale_hint"])
        expression = pd.DataFrame(values, index=genes.index, columns=samples.index, copy=False)
        study = Study(expression, samples, genes, map(str, manifest["notes"]), scale_hint=manifest["scale_hint"])
        return Saved(
            str(manifest["title"]), study, _settings(manifest["settings"]), _thresholds(manifest["thresholds"])
        )
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
    ) as error:
        raise InputError(f"{label} is a damaged or incomplete saved analysis. Download or copy it again.") from error


def _read_matrix(archive: zipfile.ZipFile, label: str, limits: Limits) -> Floats:
    with archive.open(MATRIX) as file:
        np.lib.format.read_magic(file)
        (genes, samples), _, dtype = np.lib.format.read_array_header_1_0(file)
        limits.check(label, rows=genes, samples=samples, values=genes * samples)
        if dtype != np.float64:
            raise ValueError(dtype)
        file.seek(0)
        values: Floats = np.lib.format.read_array(file, allow_pickle=False)
    return values


def _settings(stored: dict[str, Any]) -> Settings:
    question = stored["question"]
    lists = {name: tuple(map(str, question[name])) for name in ("covariates", "categorical", "numeric", "exclude")}
    contrast = None
    if question["contrast"] is not None:
        test, reference = question["contrast"]
        contrast = str(test), str(reference)
    asked = Question(str(question["primary"]), contrast, **lists)
    return Settings(
        asked,
        stored["method"],
        stored["rank"],
        bool(stored["moderate"]),
        stored["null"],
        stored["scale"],
        stored["seed"],
    )


def _thresholds(stored: dict[str, Any]) -> Thresholds:
    thresholds = Thresholds(float(stored["fdr"]), float(stored["effect"]))
    if not (0 < thresholds.fdr <= 1 and 0 <= thresholds.effect < np.inf):
        raise ValueError(stored)
    return thresholds


def _frame_to_json(frame: pd.DataFrame) -> str:
    columns = []
    for name, column in frame.items():
        kind = {"f": "number", "i": "integer", "u": "integer"}.get(column.dtype.kind, "text")
        cells = column.astype(object).where(column.notna(), None).tolist()
        columns.append(
            {"name": name, "type": kind, "values": list(map(level_name, cells)) if kind == "text" else cells}
        )
    return json.dumps({"index": frame.index.tolist(), "columns": columns})


def _frame_from_json(archive: zipfile.ZipFile, name: str) -> pd.DataFrame:
    with archive.open(name) as file:
        # Reading no more than the size declared, which was checked, defeats a header that lies.
        stored = json.loads(file.read(archive.getinfo(name).file_size))
    index, columns = pd.Index(stored["index"], dtype="str"), {}
    for column in stored["columns"]:
        dtype = {"number": "float64", "integer": "Int64" if None in column["values"] else "int64", "text": "str"}
        columns[column["name"]] = pd.Series(column["values"], index=index, dtype=dtype[column["type"]])
    return pd.DataFrame(columns, index=index)

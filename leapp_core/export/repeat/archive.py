"""The scripts, from their templates, in one zip with the data that they read."""

from __future__ import annotations

import io
import time
import zipfile
from collections.abc import Iterable
from contextlib import suppress

import jinja2
import numpy as np
from numpy.typing import ArrayLike

from leapp_core._utils.errors import InputError
from leapp_core._utils.notes import NoteKind, kind_of
from leapp_core._utils.version import VERSION
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.export.repeat.python_script import python_steps
from leapp_core.export.repeat.r_script import proportions_steps, r_steps
from leapp_core.export.repeat.tables import sample_sheet, values_csv
from leapp_core.io.cells.counts import CellCounts
from leapp_core.settings import Thresholds
from leapp_core.tools.cell_types.proportions import compare_proportions

R_SCRIPT = "analysis.R"
DESEQ2_SCRIPT = "deseq2.R"
PYTHON_SCRIPT = "analysis.py"
PROPORTIONS_SCRIPT = "proportions.R"


def repeat_zip(stages: Stages, thresholds: Thresholds, cell_counts: CellCounts | None = None) -> bytes:
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in small_files(stages, thresholds, cell_counts).items():
            archive.writestr(name, content)
        entry = zipfile.ZipInfo("values.csv", time.localtime()[:6])
        # An entry does not take the archive's level, and has a public name for its own only from Python 3.13.
        entry.compress_type = archive.compression
        entry._compresslevel = archive.compresslevel  # type: ignore[attr-defined]
        with archive.open(entry, "w", force_zip64=stages.study.expression.size > 5e7) as file:
            file.writelines(values_csv(stages))
    return out.getvalue()


def small_files(stages: Stages, thresholds: Thresholds, cell_counts: CellCounts | None = None) -> dict[str, bytes]:
    """All of the zip but the matrix, by name."""
    steps, tables = r_steps(stages, thresholds)
    python = python_steps(stages)
    steps |= {"version": VERSION, "has_python": python is not None}
    steps["summed"] = next((note for note in stages.study.notes if kind_of(note) == NoteKind.PSEUDOBULK), "")
    wanted = {
        R_SCRIPT: True,
        "moderation.R": steps["own_moderation"],
        "dropout.R": steps["low"],
        DESEQ2_SCRIPT: steps["is_counts"],
    }
    texts = {name: _render(name, **steps) for name, is_wanted in wanted.items() if is_wanted}
    if python:
        texts[PYTHON_SCRIPT] = _render(PYTHON_SCRIPT, version=VERSION, **python)
    # The zip of the genes does not depend on whether the proportions can be tested.
    with suppress(InputError):
        if cell_counts:
            variables, of_cells = proportions_steps(
                compare_proportions(stages.study, stages.settings.spec, cell_counts)
            )
            texts[PROPORTIONS_SCRIPT] = _render(PROPORTIONS_SCRIPT, version=VERSION, **variables)
            tables |= of_cells
    texts["README.txt"] = _render(
        "README.txt", **steps, has_proportions=PROPORTIONS_SCRIPT in texts, comparison=stages.design.sentence
    )
    tables["samples"] = sample_sheet(stages.study)
    files = {name: text.encode() for name, text in texts.items()}
    return files | {f"{name}.csv": to_csv(table) for name, table in tables.items()}


def _render(name: str, **values: object) -> str:
    return _TEMPLATES.get_template(f"{name}.jinja").render(**values)


def _vector(items: Iterable[str]) -> str:
    listed = list(items)
    return listed[0] if len(listed) == 1 else f"c({', '.join(listed)})"


def _numbers(numbers: ArrayLike) -> str:
    """A number, vector or matrix in R."""
    array = np.asarray(numbers)
    vector = _vector(f"{number:.12g}" for number in array.ravel(order="F"))
    return f"matrix({vector}, {len(array)})" if array.ndim == 2 else vector


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.filters |= {
    "r": _numbers,
    "names": lambda names: _vector(f'"{name}"' for name in names),
    "formula": lambda terms: f"~ {' + '.join(terms) or '1'}",
    "python": repr,
}

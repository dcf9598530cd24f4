"""What the commands share: opening a study, writing files, and printing notes."""

from __future__ import annotations

import argparse
import errno
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.cli.analysis_flags import given
from leapp_core.cli.reading_flags import other_readings
from leapp_core.export.saved import Saved, is_saved, open_saved
from leapp_core.export.saved_settings import FEWER_GENES
from leapp_core.io import Limits, ReadOptions, read_uploads
from leapp_core.io.cells.columns import CellsError
from leapp_core.io.reader import load_upload
from leapp_core.plotting.presentation import guess_presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds


def open_files(options: argparse.Namespace) -> Saved:
    """A saved analysis, or a matrix and a sheet: `options.expression`, `options.samples` and the reading flags."""
    limits = Limits.from_environment()
    matrix = load_upload(options.expression, "expression matrix", limits)
    if is_saved(matrix):
        if options.samples or given(options, ReadOptions):
            raise InputError("A saved analysis holds its own data. Leave out the sample sheet and the reading flags.")
        saved = open_saved(matrix, limits=limits)
        print_notes([notice for notice in saved.notices if notice == FEWER_GENES])
        older = [notice for notice in saved.notices if notice != FEWER_GENES]
        if older and not (options.null or options.confounding):
            print_notes([*older, "To use the newer default, add --null auto."])
        return saved
    sheet = load_upload(options.samples, "sample sheet", limits) if options.samples else None
    # For a command that tests. A subject sums its cells.
    refuse_cells = "independent" in options and not (options.subject or options.independent)
    try:
        chosen = ReadOptions(**given(options, ReadOptions))
        reading = read_uploads(matrix, sheet, options=chosen, limits=limits, refuse_cells=refuse_cells)
    except CellsError as error:
        raise InputError(
            f"{error} Sum them first, with leapp-explorer pseudobulk. If they are samples, add --independent."
        ) from None
    print_notes(other_readings(reading))
    presentation = guess_presentation(reading.study, reading)
    return Saved(matrix.name, reading.study, Settings(ModelSpec("")), Thresholds(), presentation=presentation)


def open_analysis(path: str) -> Saved:
    """A saved analysis, which must hold a comparison."""
    limits = Limits.from_environment()
    upload = load_upload(path, "saved analysis", limits)
    if not is_saved(upload):
        raise InputError(f"{quoted(upload.name)} is no saved analysis. Make one in the app, or with run --save.")
    saved = open_saved(upload, limits=limits)
    if not saved.settings.spec.primary:
        raise InputError(f"{quoted(upload.name)} holds no comparison. Give it one with run --primary and --save.")
    return saved


def check_outputs(inputs: Iterable[str | None], outputs: Iterable[str | None]) -> None:
    """Refuse to write over an input, or two things to one file."""
    read = [name for name in inputs if name and os.path.exists(name)]  # noqa: PTH110 - a list of names is no path.
    written = [Path(name).resolve() for name in outputs if name]
    for at, target in enumerate(written):
        if target.exists() and any(map(target.samefile, read)):
            raise InputError(f"{quoted(target.name)} is one of the input files. Choose another name for the output.")
        if target in written[:at]:
            raise InputError(f"{quoted(target.name)} is named for another file too. Choose another name for it.")


def write(content: bytes, target: str | None) -> None:
    if not target:
        try:
            sys.stdout.buffer.write(content)
            sys.stdout.buffer.flush()
        except OSError as error:
            # This is how Windows reports a pipe whose reader has gone.
            if error.errno == errno.EINVAL and sys.platform == "win32":
                raise BrokenPipeError from error
            raise
        return
    try:
        Path(target).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(target)}: {error.strerror}. Choose another place.") from error


def print_notes(notes: Sequence[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)

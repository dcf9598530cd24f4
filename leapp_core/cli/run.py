"""`leapp-explorer run`: one analysis, from files to the ranked table."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

from leapp_core.cli.analysis_flags import add_analysis_flags, given, overridden
from leapp_core.cli.biology import add_biology_flags, annotated, write_sets
from leapp_core.cli.reading_flags import add_reading_flags
from leapp_core.environment import Host
from leapp_core.errors import InputError
from leapp_core.exploring.selection import Thresholds
from leapp_core.export.delimited import to_csv
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.export.several import several_csv, several_workbook
from leapp_core.reading import Limits, ReadOptions, read_uploads
from leapp_core.reading.reader import load_upload
from leapp_core.settings import Question, Settings
from leapp_core.stages import Stages
from leapp_core.words import listing, quoted


def add_run_flags(run: argparse.ArgumentParser) -> None:
    run.add_argument(
        "expression", metavar="EXPRESSION", help="the matrix, or a saved analysis, whose settings flags override"
    )
    run.add_argument("samples", metavar="SAMPLES", nargs="?", help="the sample sheet")
    run.add_argument("-o", "--output", metavar="FILE", help="default: standard output")

    add_analysis_flags(run)
    add_biology_flags(run)
    add_reading_flags(run)


def _stages(options: argparse.Namespace) -> Stages:
    limits = Limits.from_environment()
    matrix = load_upload(options.expression, "expression matrix", limits)
    if is_saved(matrix):
        if options.samples or given(options, ReadOptions):
            raise InputError("A saved analysis holds its own data. Leave out the sample sheet and the reading flags.")
        saved = open_saved(matrix, limits=limits)
        study, settings = saved.study, saved.settings
        _say(saved.notices if not (options.null or options.confounding) else ())
    else:
        sheet = options.samples and load_upload(options.samples, "sample sheet", limits)
        study = read_uploads(
            matrix, sheet or None, options=ReadOptions(**given(options, ReadOptions)), limits=limits
        ).study
        settings = Settings(Question(""))
    study = annotated(study, options)
    _say(study.notes)
    settings = overridden(settings, options)
    if not settings.question.primary:
        columns = listing(study.samples.columns, most=30)
        raise InputError(f"Name the variable under study with --primary: {columns or 'a column of a sample sheet'}.")
    return Stages(study, settings)


def run(options: argparse.Namespace) -> None:
    target = options.output and Path(options.output)
    sources = [Path(name) for name in (options.expression, options.samples) if name]
    if target and target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"{quoted(target)} is one of the input files. Choose another name for the output.")
    # The app's thread count, because the last digits of a matrix product can depend on it.
    with threadpool_limits(Host.from_environment().blas_threads):
        stages = _stages(options)
        _write(_content(stages, options), target)
        write_sets(stages, options)


def _write(content: bytes, target: Path | None) -> None:
    if not target:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        target.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(target)}: {error.strerror}. Choose another place.") from error


def _content(stages: Stages, options: argparse.Namespace) -> bytes:
    if not options.all:
        result = stages.result
        _say(result.notes)
        return to_csv(result.table)
    if (options.output or "").lower().endswith(".xlsx"):
        return several_workbook(stages, options.all, Thresholds())
    notes: list[str] = []
    content = several_csv(stages, options.all, notes)
    _say(list(dict.fromkeys(notes)))
    return content


def _say(notes: Sequence[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)

"""`leapp-explorer run`: one analysis, from files to the ranked table."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from leapp_core.cli.reading_flags import add_reading_flags
from leapp_core.environment import Host
from leapp_core.errors import InputError
from leapp_core.export.delimited import to_csv
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.reading import Limits, ReadOptions, read_uploads
from leapp_core.reading.reader import load_upload
from leapp_core.settings import METHOD_NAMES, NULLS, SCALES, Question, Settings
from leapp_core.stages import Stages
from leapp_core.words import listing, quoted


def add_run_flags(run: argparse.ArgumentParser) -> None:
    run.add_argument(
        "expression", metavar="EXPRESSION", help="the matrix, or a saved analysis, whose settings flags override"
    )
    run.add_argument("samples", metavar="SAMPLES", nargs="?", help="the sample sheet")
    run.add_argument("-o", "--output", metavar="FILE", help="default: standard output")

    design = run.add_argument_group("design")
    design.add_argument("--primary", metavar="COLUMN", help="the variable under study")
    design.add_argument("--contrast", nargs=2, metavar=("TEST", "REFERENCE"), help="the two levels to compare")
    design.add_argument(
        "--covariate", dest="covariates", action="append", metavar="COLUMN", help="adjust for it; repeatable"
    )
    design.add_argument("--categorical", action="append", metavar="COLUMN", help="its numbers are labels; repeatable")
    design.add_argument("--numeric", action="append", metavar="COLUMN", help="its numbers are amounts; repeatable")
    design.add_argument("--exclude", action="append", metavar="SAMPLE", help="leave it out; repeatable")

    method = run.add_argument_group("method")
    method.add_argument("--method", choices=METHOD_NAMES, help="default: leapp")
    method.add_argument("--rank", type=int, metavar="K", help="hidden factors; default: the Buja-Eyuboglu suggestion")
    method.add_argument(
        "--no-moderate", dest="moderate", action="store_false", default=None, help="the methods as published"
    )
    method.add_argument("--null", choices=NULLS, help="default: empirical for leapp, else theoretical")
    method.add_argument("--scale", choices=SCALES, help="what the values are; default: auto")
    method.add_argument("--seed", type=int, metavar="N", help="for the permutations; default: 0")

    add_reading_flags(run)


def _given(options: argparse.Namespace, kind: type[Question | Settings | ReadOptions]) -> dict[str, Any]:
    values = {field.name: getattr(options, field.name, None) for field in fields(kind)}
    return {
        name: tuple(value) if isinstance(value, list) else value for name, value in values.items() if value is not None
    }


def _stages(options: argparse.Namespace) -> Stages:
    limits = Limits.from_environment()
    matrix, asked = load_upload(options.expression, "expression matrix", limits), _given(options, Question)
    if is_saved(matrix):
        if options.samples or _given(options, ReadOptions):
            raise InputError("A saved analysis holds its own data. Leave out the sample sheet and the reading flags.")
        saved = open_saved(matrix, limits=limits)
        study, settings = saved.study, saved.settings
        if asked.get("primary", settings.question.primary) != settings.question.primary:
            settings = replace(settings, question=Question("", exclude=settings.question.exclude), rank=None)
    else:
        sheet = options.samples and load_upload(options.samples, "sample sheet", limits)
        study = read_uploads(
            matrix, sheet or None, options=ReadOptions(**_given(options, ReadOptions)), limits=limits
        ).study
        settings = Settings(Question(""))
    _say(study.notes)
    question = replace(settings.question, **asked)
    if not question.primary:
        columns = listing(study.samples.columns, most=30)
        raise InputError(f"Name the variable under study with --primary: {columns or 'a column of a sample sheet'}.")
    return Stages(study, replace(settings, question=question, **_given(options, Settings)))


def run(options: argparse.Namespace) -> None:
    target = options.output and Path(options.output)
    sources = [Path(name) for name in (options.expression, options.samples) if name]
    if target and target.exists() and any(source.exists() and target.samefile(source) for source in sources):
        raise InputError(f"{quoted(target)} is one of the input files. Choose another name for the output.")
    # The app's thread count, because the last digits of a matrix product can depend on it.
    with threadpool_limits(Host.from_environment().blas_threads):
        result = _stages(options).result
    _say(result.notes)
    content = to_csv(result.table)
    if not target:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    try:
        target.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {quoted(target)}: {error.strerror}. Choose another place.") from error


def _say(notes: Sequence[str]) -> None:
    for note in notes:
        print(note, file=sys.stderr)

"""The `leapp-explorer` command: start the app, or run one analysis."""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from leapp_core.environment import Host
from leapp_core.errors import InputError
from leapp_core.export.delimited import to_csv
from leapp_core.export.saved import is_saved, open_saved
from leapp_core.reading import Limits, ReadOptions, read_uploads
from leapp_core.reading.reader import load_upload
from leapp_core.settings import METHOD_NAMES, NULLS, SCALES, Question, Settings
from leapp_core.stages import Stages
from leapp_core.version import VERSION
from leapp_core.words import listing, quoted


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        if options.command == "run":
            _run(options)
        else:
            _serve(options.address, options.port)
    except InputError as error:
        print(f"leapp-explorer: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        # The reader, such as `head`, has all it wants; this keeps Python from complaining as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _parser() -> argparse.ArgumentParser:
    # Abbreviations would become promises that a later flag could break.
    parser = argparse.ArgumentParser(
        "leapp-explorer", description="With no command, start the app.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    parser.add_argument("--port", type=int, metavar="N", help="default: 8501, or the next one free")
    parser.add_argument("--address", default="127.0.0.1", metavar="A", help="default: %(default)s")
    run = parser.add_subparsers(dest="command").add_parser(
        "run", help="write the ranked genes as CSV", allow_abbrev=False
    )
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

    reading = run.add_argument_group("reading (each is guessed unless given)")
    reading.add_argument("--orientation", choices=("genes-in-rows", "samples-in-rows"))
    reading.add_argument("--worksheet", metavar="NAME", help="worksheet, or member of a zip")
    reading.add_argument("--id-column", metavar="COLUMN", help="the gene ids")
    reading.add_argument("--sample-column", dest="sample_columns", action="append", metavar="COLUMN", help="repeatable")
    reading.add_argument("--decimal", metavar="MARK", help="a point or a comma")
    reading.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1251")
    reading.add_argument("--sheet-worksheet", metavar="NAME")
    reading.add_argument("--sheet-id-column", metavar="COLUMN", help="the sample names")
    reading.add_argument("--sheet-orientation", choices=("samples-in-rows", "samples-in-columns"))
    return parser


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


def _run(options: argparse.Namespace) -> None:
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


def _serve(address: str, port: int | None) -> None:
    package = Path(__file__).resolve().parent
    app = next(path for path in (package / "_app" / "app.py", package.parent / "app.py") if path.exists())
    flags = {
        "server.address": address,
        "server.port": port,
        "server.baseUrlPath": Host.from_environment().base_path or None,
        "server.maxUploadSize": math.ceil(Limits.from_environment().file_bytes / (1 << 20)),
    }
    # -P keeps the current folder, which may hold a stranger's `pages` or `numpy.py`, off the import path.
    command = [sys.executable, "-P", "-m", "streamlit", "run", str(app)]
    command += [f"--{name}={value}" for name, value in flags.items() if value is not None]
    # With these allocators, the memory of an expired workspace can go back to the system.
    os.execve(sys.executable, command, {"MALLOC_ARENA_MAX": "2", "ARROW_DEFAULT_MEMORY_POOL": "system", **os.environ})

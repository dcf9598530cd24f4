"""The flags that set the design and the method. Most set the field of `ModelSpec` or `Settings` with their name."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.analysis.controls import controls_in, pasted_controls
from leapp_core.annotation.lookup import spike_in_ids
from leapp_core.io import Limits
from leapp_core.io.reader import load_upload
from leapp_core.settings import ANY, ModelSpec, Settings, contrast_of, declarations
from leapp_core.stats.factors.methods import ALL_METHODS
from leapp_core.study import Study
from leapp_core.tools.pairwise import SCHEMES

SPIKE_INS = "ERCC"


def add_analysis_flags(run: argparse.ArgumentParser) -> None:
    design = run.add_argument_group("design")
    design.add_argument("--primary", metavar="COLUMN", help="the variable under study")
    levels = design.add_mutually_exclusive_group()
    levels.add_argument("--contrast", nargs=2, metavar=("TEST", "REFERENCE"), help="the two levels to compare")
    levels.add_argument(
        "--any", dest="contrast", action="store_const", const=ANY, help="any difference among the levels"
    )
    design.add_argument("--pool", action="append", metavar="LEVEL", help="a further test level to average; repeatable")
    second = design.add_mutually_exclusive_group()
    second.add_argument(
        "--within", nargs=2, metavar=("COLUMN", "LEVEL"), help="compare at one level of a second column"
    )
    second.add_argument(
        "--interaction",
        nargs=3,
        metavar=("COLUMN", "LEVEL", "OTHER"),
        help="how the comparison differs between two levels",
    )
    _add_declared(design, ModelSpec)
    design.add_argument(
        "--covariate", dest="covariates", action="append", metavar="COLUMN", help="adjust for it; repeatable"
    )
    design.add_argument("--categorical", action="append", metavar="COLUMN", help="its numbers are labels; repeatable")
    design.add_argument("--numeric", action="append", metavar="COLUMN", help="its numbers are amounts; repeatable")
    design.add_argument("--exclude", action="append", metavar="SAMPLE", help="leave it out; repeatable")
    design.add_argument(
        "--all",
        choices=SCHEMES,
        help="each level against the reference, or all pairs; as a workbook if -o ends in .xlsx",
    )

    method = run.add_argument_group("method")
    _add_declared(method, Settings)
    method.add_argument(
        "--keep-factors",
        dest="kept_list",
        nargs="+",
        metavar="N",
        help="hidden factors that are biology, by number; the others are adjusted for, and with none all are",
    )
    method.add_argument(
        "--controls",
        dest="control_list",
        metavar="GENES",
        help=f"genes that do not respond: a text file, names joined by commas, {SPIKE_INS} for the spike-ins, or none",
    )


def chosen_controls(given: str, study: Study) -> tuple[str, ...]:
    if given == SPIKE_INS:
        spike_ins = spike_in_ids(study.expression.index)
        if not spike_ins:
            raise InputError("No gene has the id of an ERCC spike-in, such as ERCC-00002. Name the controls instead.")
        return spike_ins
    if os.path.isfile(given):  # noqa: PTH113 - Path.is_file raises for a long list of names.
        return controls_in(load_upload(given, "list of control genes", Limits.from_environment()), study)
    return () if given == "none" else pasted_controls(given, study)


def _add_declared(group: argparse._ArgumentGroup, kind: type) -> None:
    for name, declared in declarations(kind).items():
        if not declared.help:
            continue
        flag = name.replace("_", "-")
        default = declared.default
        if declared.kind is bool:
            flag = f"--no-{flag}" if default else f"--{flag}"
            group.add_argument(flag, dest=name, action="store_const", const=not default, help=declared.help)
            continue
        choices: tuple[str, ...] | None = None
        if name == "method":
            choices = tuple(ALL_METHODS)
        elif declared.choices:
            choices = (*declared.aliases, *declared.choices)
            if default is None:
                # "auto" stands for None.
                choices = ("auto", *choices)
        help_text = declared.help
        if default is not None:
            help_text += f"; default: {default:g}" if declared.kind is float else f"; default: {default}"
        group.add_argument(f"--{flag}", type=declared.kind, choices=choices, metavar=declared.metavar, help=help_text)


def with_any_as_a_flag(arguments: Sequence[str]) -> list[str]:
    """Let `--contrast any` work as in Python. A flag of one or two values would swallow a file name after it."""
    words = list(arguments)
    for place in range(len(words) - 1):
        no_value_follows = all(word.startswith("-") for word in words[place + 2 : place + 3])
        if words[place : place + 2] == ["--contrast", ANY] and no_value_follows:
            words[place : place + 2] = ["--any"]
    return words


def given(options: argparse.Namespace, kind: type[Any]) -> dict[str, Any]:
    """The fields of this dataclass that a flag has set."""
    values = {field.name: getattr(options, field.name, None) for field in fields(kind)}
    return {
        name: tuple(value) if isinstance(value, list) else value for name, value in values.items() if value is not None
    }


def overridden(settings: Settings, options: argparse.Namespace) -> Settings:
    spec_changes = given(options, ModelSpec)
    changed = given(options, Settings)
    spec = settings.spec
    if spec_changes.get("primary", spec.primary) != spec.primary:
        settings = replace(settings, rank=None)
        spec = ModelSpec("", exclude=spec.exclude)
    if "within" in spec_changes or "interaction" in spec_changes:
        spec = replace(spec, within=None, interaction=None)
    spec = replace(spec, **spec_changes)
    if options.pool:
        test, reference = spec.sides
        if not test:
            raise InputError("--pool adds levels to the test side of a contrast. Give --contrast TEST REFERENCE too.")
        spec = replace(spec, contrast=contrast_of((*test, *options.pool), reference))
    # A saved null, or the default of an older release, would otherwise silence the flag that was just given.
    if changed.get("null") == "auto" or ("confounding" in changed and "null" not in changed):
        changed |= {"null": None, "legacy": False}
    settings = replace(settings, spec=spec)
    # A flag takes the place of the saved answer, and holds for every comparison that is asked for.
    if options.kept_list or "confounding" in changed:
        settings = settings.answered()
        changed["keep_factors"] = _factor_numbers(options.kept_list) if options.kept_list else None
    return replace(settings, **changed)


def _factor_numbers(words: Sequence[str]) -> tuple[int, ...]:
    texts = " ".join(words).replace(",", " ").split()
    if texts == ["none"]:
        return ()
    for text in texts:
        if not text.isdecimal():
            raise InputError(f"{quoted(text)} is no factor to keep. Give --keep-factors numbers, such as 1,3, or none.")
    return tuple(sorted(set(map(int, texts))))

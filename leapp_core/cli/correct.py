"""`leapp-explorer correct`: the variance by column, and a corrected matrix, with no comparison."""

from __future__ import annotations

import argparse
from dataclasses import replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.cli.analysis_flags import SPIKE_INS, chosen_controls, given
from leapp_core.cli.files import check_outputs, open_files, print_notes, write
from leapp_core.cli.reading_flags import add_reading_flags
from leapp_core.export.batch import by_gene_csv
from leapp_core.export.saved import Saved
from leapp_core.io import read_study
from leapp_core.settings import SCALES, ModelSpec
from leapp_core.stats.preprocessing.scale import READ_COUNTS, detect_scale
from leapp_core.study import Study
from leapp_core.tools.batch.choice import BatchChoice
from leapp_core.tools.batch.columns import confounding, inseparable
from leapp_core.tools.batch.correction import corrected_study, named_correction
from leapp_core.tools.batch.variance import checked_spec, chosen_columns, shares_of_genes


def add_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument("expression", metavar="EXPRESSION", help="the matrix, or a saved analysis")
    command.add_argument("samples", metavar="SAMPLES", nargs="?", help="the sample sheet")
    command.add_argument("-o", "--output", metavar="FILE", help="for the corrected matrix; default: standard output")
    command.add_argument("--scale", choices=SCALES, help="what the values are; default: auto")
    command.add_argument("--exclude", action="append", metavar="SAMPLE", help="leave it out; repeatable")
    command.add_argument("--categorical", action="append", metavar="COLUMN", help="its numbers are labels; repeatable")
    command.add_argument("--numeric", action="append", metavar="COLUMN", help="its numbers are amounts; repeatable")

    group = command.add_argument_group("what to remove, without the groups")
    group.add_argument("--batch", metavar="COLUMN", help="a recorded batch, by ComBat")
    group.add_argument(
        "--controls", metavar="GENES", help=f"their factors: a text file, names joined by commas, or {SPIKE_INS}"
    )
    group.add_argument(
        "--component", dest="components", action="append", type=int, metavar="N", help="a principal one; repeatable"
    )
    group.add_argument("--rank", type=int, metavar="K", help="factors to remove; default: the suggestion")

    group = command.add_argument_group("or learn LEAPP's factors on this study, and correct another")
    group.add_argument("--primary", metavar="COLUMN", help="this study's labels")
    group.add_argument("--apply-to", metavar="MATRIX", help="the other study, which needs no labels")
    group.add_argument("--training-output", metavar="FILE", help="also write this study's corrected matrix")

    group = command.add_argument_group("variance explained")
    group.add_argument("--variance", metavar="FILE", help="write each gene's shares, before any correction")
    group.add_argument(
        "--column", dest="columns", action="append", metavar="COLUMN", help="repeatable; default: up to 12 that vary"
    )
    add_reading_flags(command)


def run(options: argparse.Namespace) -> None:
    inputs = options.expression, options.samples, options.controls, options.apply_to
    check_outputs(inputs, [options.output, options.training_output, options.variance])
    if (options.primary or options.training_output) and not options.apply_to:
        raise InputError("--primary and --training-output are for correcting another study. Name it with --apply-to.")
    if options.columns and not options.variance:
        raise InputError("--column is for the shares of variance. Name their file with --variance.")
    opened = open_files(options)
    study = opened.study
    spec = checked_spec(study.samples, replace(opened.settings.spec, **given(options, ModelSpec)))
    # The guess of the scale is from all samples in use, whatever a saved analysis compares.
    settings = replace(opened.settings, spec=ModelSpec("", exclude=spec.exclude))
    scale = Pipeline(study, replace(settings, scale=options.scale or settings.scale)).scale
    choice = _requested_correction(options, opened)
    if options.apply_to:
        _correct_another(options, study, scale, spec)
    elif choice:
        corrected = corrected_study(study, scale, spec, choice)
        print_notes(corrected.notes)
        write(by_gene_csv(corrected.expression), options.output)
    if options.variance:
        columns = chosen_columns(study.samples, spec, options.columns or (opened.batch or BatchChoice()).columns)
        shares = shares_of_genes(study, scale, spec, columns)
        means = ", ".join(f"{quoted(name)} {share:.0%}" for name, share in shares.mean().items())
        print_notes([*inseparable(confounding(columns)), f"Mean shares of the variance: {means}."])
        write(by_gene_csv(shares), options.variance)


def _requested_correction(options: argparse.Namespace, opened: Saved) -> BatchChoice | None:
    """That of the flags, or else of the saved analysis. None if only something else is asked for."""
    is_named = options.batch or options.controls or options.components
    if options.apply_to:
        if is_named:
            raise InputError("--apply-to removes LEAPP's factors. Leave out --batch, --controls and --component.")
        return None
    if not is_named and options.variance and not options.output:
        return None
    if not is_named and opened.batch and opened.batch.removes_something:
        return replace(opened.batch, rank=opened.batch.rank if options.rank is None else options.rank)
    controls = chosen_controls(options.controls, opened.study) if options.controls else ()
    return named_correction(options.batch, controls, options.rank, options.components or ())


def _correct_another(options: argparse.Namespace, training: Study, scale: str, spec: ModelSpec) -> None:
    # scikit-learn takes a while to import.
    from leapp_core.tools.batch.transfer import learn_and_correct

    if not spec.primary:
        raise InputError("The factors are learnt beside this study's labels. Name their column with --primary.")
    new = read_study(options.apply_to)
    new_scale = detect_scale(new).scale
    if not options.scale and new_scale != scale and not {scale, new_scale} <= set(READ_COUNTS):
        raise InputError(
            f"This study's scale is {quoted(scale)}, but the other's seems to be {quoted(new_scale)}. Give both on one "
            "scale, or name it with --scale."
        )
    corrected_training, corrected = learn_and_correct(training, new, scale, spec, options.rank)
    print_notes(corrected.notes)
    write(by_gene_csv(corrected.expression), options.output)
    if options.training_output:
        print_notes(["The labels shaped the training matrix. Fit a model on it, but measure it on the other alone."])
        write(by_gene_csv(corrected_training.expression), options.training_output)

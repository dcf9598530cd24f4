"""`leapp-explorer run`: one analysis, from files to the ranked table."""

from __future__ import annotations

import argparse
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.analysis.diagnostics import Diagnostic
from leapp_core.analysis.stages import Stages
from leapp_core.cli.analysis_flags import SPIKE_INS, add_analysis_flags, chosen_controls, overridden
from leapp_core.cli.biology import add_biology_flags, annotated, chosen_sets
from leapp_core.cli.figure_flags import add_figure_flags, with_figure_flags
from leapp_core.cli.files import check_outputs, open_analysis, open_files, print_notes, write
from leapp_core.cli.reading_flags import add_reading_flags
from leapp_core.export.cell_types import cell_types_workbook
from leapp_core.export.delimited import to_csv
from leapp_core.export.pairwise import pairwise_csv, pairwise_workbook
from leapp_core.export.saved import Saved, save
from leapp_core.settings import Settings
from leapp_core.tools.cell_types.designs import kept_in_cell_type
from leapp_core.tools.cell_types.genes import summary_table
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.pairwise import Pair, Scheme
from leapp_core.tools.remedies import samples_of
from leapp_core.tools.studies.cohort import Cohort


def add_flags(run: argparse.ArgumentParser) -> None:
    run.add_argument(
        "expression", metavar="EXPRESSION", help="the matrix, or a saved analysis, whose settings flags override"
    )
    run.add_argument("samples", metavar="SAMPLES", nargs="?", help="the sample sheet")
    run.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    run.add_argument("--r-script", metavar="FILE", help="write a zip with the data and an R script that repeats this")
    run.add_argument("--cell-types", metavar="FILE", help="for summed cells: write a workbook of all cell types")

    run.add_argument("--save", metavar="FILE", help="write a saved analysis, for the app or for `combine`")
    run.add_argument("--second-study", metavar="SAVED", help="keep the hidden factors that replicate in this analysis")

    add_analysis_flags(run)
    add_biology_flags(run)
    add_figure_flags(run)
    add_reading_flags(run)


def _requested_analysis(options: argparse.Namespace) -> Saved:
    """The analysis to run: the files, with all that the flags change."""
    opened = open_files(options)
    study = annotated(opened.study, options)
    print_notes(study.notes)
    settings = overridden(opened.settings, options)
    if not options.within:
        spec = kept_in_cell_type(opened.settings.spec, settings.spec, study.samples, opened.cell_counts)
        settings = replace(settings, spec=spec)
    if options.cell_types and not opened.cell_counts:
        raise InputError(
            "--cell-types needs a saved analysis of summed cells. Make one with leapp-explorer pseudobulk."
        )
    if options.control_list is not None:
        settings = replace(settings, controls=chosen_controls(options.control_list, study))
    if not settings.spec.primary:
        columns = listing(study.samples.columns, most=30)
        raise InputError(f"Name the variable under study with --primary: {columns or 'a column of a sample sheet'}.")
    if options.second_study:
        settings = _with_replicating_factors(Cohort("this study", study, settings), options.second_study)
    sets = chosen_sets(options) or opened.sets
    return with_figure_flags(replace(opened, study=study, settings=settings, sets=sets), options)


def _with_replicating_factors(first: Cohort, path: str) -> Settings:
    from leapp_core.tools.studies.correspondence import UnmatchedGroupsError
    from leapp_core.tools.studies.replication import replicate_in

    other = open_analysis(path)
    try:
        replication = replicate_in(first, Cohort(other.name or Path(path).stem, other.study, other.settings))
    except UnmatchedGroupsError as error:
        raise InputError(f"{error} If they do, give the groups the same names in both sample sheets.") from None
    print_notes([*replication.notes, replication.sentence])
    if not replication.numbers:
        return first.settings
    return replace(first.stages().with_kept_factors(replication.numbers), chosen_by=replication.second_study)


def run(options: argparse.Namespace) -> None:
    _check_outputs(options)
    analysis = _requested_analysis(options)
    stages = Stages(analysis.study, analysis.settings)
    # The gene lists come first, so that a fault in the rest cannot hold them up.
    if options.cell_types:
        _write_cell_types(stages, analysis, options.cell_types)
    if options.output or not options.cell_types:
        write(_table_file(stages, analysis, options), options.output)
    if options.save:
        write(save(replace(analysis, settings=stages.pinned_settings)), options.save)
    # Each of these takes a while to import, and most runs need none.
    if options.r_script:
        from leapp_core.export.repeat.archive import repeat_zip

        write(repeat_zip(stages, analysis.thresholds, analysis.cell_counts), options.r_script)
    if options.sets_output:
        from leapp_core.tools.gene_sets.enrichment import enrich_stages
        from leapp_core.tools.gene_sets.wording import sets_headline

        enrichment = enrich_stages(stages, (analysis.sets or SetChoice()).load())
        print_notes([*enrichment.notes, sets_headline(enrichment, analysis.thresholds.fdr)])
        write(to_csv(enrichment.table), options.sets_output)
    if options.figures:
        from leapp_core.export.figures import figures_zip, unknown_names

        print_notes(unknown_names(stages, analysis.presentation))
        packed = figures_zip(
            stages,
            analysis.thresholds,
            analysis.presentation,
            analysis.sets,
            options.figure_width,
            analysis.overlap,
            analysis.cell_counts,
        )
        write(packed, options.figures)


def _write_cell_types(stages: Stages, analysis: Saved, target: str) -> None:
    assert analysis.cell_counts is not None
    content, found = cell_types_workbook(stages, analysis.cell_counts, analysis.thresholds, analysis.presentation)
    summary = summary_table(found, analysis.thresholds).set_index("cell_type")
    print_notes([summary.drop(columns="note").astype("str").fillna("").to_string()])
    print_notes([f"{quoted(name)}: {note}" for name, note in summary["note"].items() if note])
    write(content, target)


def _check_outputs(options: argparse.Namespace) -> None:
    if options.r_script and options.all:
        raise InputError("--r-script repeats one comparison. Leave out --all, and name it with --contrast.")
    if options.second_study and (options.kept_list or options.confounding):
        raise InputError("--second-study chooses the factors to keep. Leave out --keep-factors and --confounding.")
    if (options.kept_list or options.second_study) and options.all:
        raise InputError(
            "Each comparison has factors of its own to keep. Leave out --all, and name one with --contrast."
        )
    inputs = (
        options.expression,
        options.samples,
        options.annotation,
        options.sets,
        options.control_list,
        options.second_study,
    )
    check_outputs(
        inputs,
        [options.output, options.save, options.r_script, options.sets_output, options.figures, options.cell_types],
    )


def _table_file(stages: Stages, analysis: Saved, options: argparse.Namespace) -> bytes:
    if not options.all:
        # The checks of the samples come first, so that their working memory does not add to the table's.
        diagnostics = stages.diagnostics(analysis.thresholds)
        print_notes(
            [*stages.notes, stages.conclusion(analysis.thresholds), *(diagnostic.message for diagnostic in diagnostics)]
        )
        print_notes(list(_remedies(stages, diagnostics)))
        return to_csv(stages.table)
    if (options.output or "").lower().endswith(".xlsx"):
        return pairwise_workbook(stages, Scheme(options.all), analysis.thresholds, analysis.presentation)
    notes: list[str] = []

    def report(compared: Stages) -> None:
        diagnostics = compared.diagnostics(analysis.thresholds)
        notes.extend(
            [*compared.notes, f"{compared.design.comparison.phrase}: {compared.conclusion(analysis.thresholds)}"]
        )
        notes.extend([*(diagnostic.message for diagnostic in diagnostics), *_remedies(compared, diagnostics)])

    failed: dict[Pair, str] = {}
    content = pairwise_csv(stages, options.all, report, failed)
    notes += [f"{quoted(test)} against {quoted(other)} was not made. {why}" for (test, other), why in failed.items()]
    print_notes(list(dict.fromkeys(notes)))
    return content


def _remedies(stages: Stages, diagnostics: Sequence[Diagnostic]) -> Iterator[str]:
    """The flags that do what the app's buttons do."""
    kinds = {diagnostic.kind for diagnostic in diagnostics}
    if "misplaced_samples" in kinds:
        yield _leave_out(stages, stages.misplaced_units)
    if "noisy_samples" in kinds:
        yield "To weight the samples, add --sample-weights"
        if not stages.noise.group:
            yield _leave_out(stages, stages.noisy_units)
    if "spike_ins" in kinds:
        yield f"To normalise on the spike-ins, add --controls {SPIKE_INS}"
    if "ambiguous" in kinds:
        yield (
            "To answer, add --keep-factors with the factors that are biology (see the column explained_by), "
            "or --confounding unconfounded if no batch sets the groups apart, or --confounding confounded if one may."
        )
    if "replicates" in kinds and stages.sample_structure.subject:
        yield f"To name the subject, add {shlex.join(['--subject', stages.sample_structure.subject])}"
    if "replicates" in kinds and stages.sample_structure.dependent:
        yield "If the samples are independent, add --independent"


def _leave_out(stages: Stages, units: list[str]) -> str:
    flags = (word for name in samples_of(stages.design, units) for word in ("--exclude", name))
    return f"To leave them out, add {shlex.join(flags)}"

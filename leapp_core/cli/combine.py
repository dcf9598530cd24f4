"""`leapp-explorer combine`: one gene list from the saved analyses of several studies."""

from __future__ import annotations

import argparse
import shlex
from dataclasses import replace
from pathlib import Path

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.annotation.set_collections import BUNDLED
from leapp_core.cli.biology import chosen_sets
from leapp_core.cli.figure_flags import with_figure_flags
from leapp_core.cli.files import check_outputs, open_analysis, print_notes, write
from leapp_core.export.delimited import to_csv
from leapp_core.export.figures import charts_zip
from leapp_core.export.studies import meta_analysis_charts, meta_analysis_methods
from leapp_core.plotting.render.sizes import WIDTHS_MM
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.wording import sets_headline
from leapp_core.tools.selection import listed
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.correspondence import UnmatchedGroupsError
from leapp_core.tools.studies.gene_sets import combined_sets
from leapp_core.tools.studies.meta_analysis import MAX_STUDIES, headline, meta_analyse


def add_flags(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "analyses", metavar="SAVED", nargs="+", help="saved analyses, from the app or `run --save`; named by file"
    )
    command.add_argument("-o", "--output", metavar="FILE", help="default: standard output")
    command.add_argument("--standardise", action="store_true", help="pool the effects in standard deviations")
    for flag, way in (("--same-way", "as the first's does"), ("--reversed", "the other way")):
        command.add_argument(
            flag, action="append", default=[], metavar="SAVED", help=f"its comparison runs {way}; repeatable"
        )
    command.add_argument("--sets", metavar="COLLECTION_OR_GMT", help=f"{', '.join(BUNDLED)} or a GMT file")
    command.add_argument("--sets-output", metavar="FILE", help="test the gene sets and write their table here")
    command.add_argument("--figures", metavar="FILE", help="write a zip of scatters and forest plots")
    command.add_argument("--figure-width", type=int, choices=WIDTHS_MM, help="in mm")
    command.add_argument("--label", dest="labelled", action="append", metavar="GENE", help="draw its forest plot")
    command.add_argument("--fdr", type=float, metavar="Q", help="at which genes count as found; default: the first's")


def run(options: argparse.Namespace) -> None:
    paths = options.analyses
    if not 2 <= len(paths) <= MAX_STUDIES:
        raise InputError(f"Give 2 to {MAX_STUDIES} saved analyses.")
    check_outputs([*paths, options.sets], [options.output, options.sets_output, options.figures])
    reversals = dict.fromkeys(options.same_way, False) | dict.fromkeys(options.reversed, True)
    if unknown := [path for path in reversals if path not in paths[1:]]:
        raise InputError(f"{listing(unknown)} is none of the analyses after the first. Spell it as it is there.")
    if both := set(options.same_way) & set(options.reversed):
        raise InputError(f"{listing(sorted(both))} cannot run both ways. Give one of the two flags.")
    sets = chosen_sets(options)

    saved = [open_analysis(path) for path in paths]
    stems = [Path(path).stem for path in paths]
    names = stems if len(set(stems)) == len(set(paths)) else paths
    cohorts = [
        Cohort(name, each.study, each.settings, reversals.get(path))
        for name, path, each in zip(names, paths, saved, strict=True)
    ]
    try:
        combined = meta_analyse(cohorts, standardise=options.standardise)
    except UnmatchedGroupsError as error:
        path = shlex.quote(paths[names.index(error.study)])
        raise InputError(f"{error} If they do, add --same-way {path} or --reversed {path}.") from None

    first = with_figure_flags(replace(saved[0], presentation=replace(saved[0].presentation, labelled=())), options)
    print_notes([*combined.notes, headline(combined, first.thresholds)])
    write(to_csv(combined.table), options.output)
    if options.sets_output:
        enrichment = combined_sets(cohorts, (sets or first.sets or SetChoice()).load())
        print_notes([*enrichment.notes, sets_headline(enrichment, first.thresholds.fdr)])
        write(to_csv(enrichment.table), options.sets_output)
    if options.figures:
        unmatched = listed(combined.table[["gene", "symbol"]], first.presentation.labelled).unmatched
        print_notes([f"No forest plot of {quoted(name)}: no two studies have tested it." for name in unmatched])
        methods = meta_analysis_methods(combined, first.thresholds)
        charts = meta_analysis_charts(combined, first.thresholds, first.presentation)
        packed = charts_zip(
            charts, first.presentation.noun, options.figure_width, after=[methods.paragraph, *methods.references]
        )
        write(packed, options.figures)

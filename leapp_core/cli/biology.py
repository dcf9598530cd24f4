"""The flags for symbols and gene sets."""

from __future__ import annotations

import argparse

from leapp_core._utils.errors import InputError
from leapp_core.annotation.set_collections import BUNDLED
from leapp_core.annotation.symbols import annotate, with_symbols
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import SetChoice, choose_sets


def add_biology_flags(run: argparse.ArgumentParser) -> None:
    group = run.add_argument_group("symbols and gene sets")
    group.add_argument("--annotate", action="store_true", help="add symbols for the ids, as the app does")
    group.add_argument("--annotation", metavar="FILE", help="add symbols from this table of ids and symbols")
    group.add_argument(
        "--sets", metavar="COLLECTION_OR_GMT", help=f"{', '.join(BUNDLED)} or a GMT file; default: hallmark"
    )
    group.add_argument("--sets-output", metavar="FILE", help="test the gene sets and write their table here")


def annotated(study: Study, options: argparse.Namespace) -> Study:
    if options.annotation:
        return annotate(study, options.annotation)
    return with_symbols(study) if options.annotate else study


def chosen_sets(options: argparse.Namespace) -> SetChoice | None:
    if not options.sets:
        return None
    if not (options.sets_output or options.figures):
        raise InputError("The table of gene sets needs a file of its own. Name it with --sets-output.")
    return choose_sets(options.sets)

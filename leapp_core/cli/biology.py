"""The flags for symbols and gene sets."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from leapp_core.annotation.set_collections import BUNDLED, find_collection
from leapp_core.annotation.symbols import annotate, with_symbols
from leapp_core.errors import InputError
from leapp_core.export.delimited import to_csv
from leapp_core.gene_sets.enrichment import enrich_stages
from leapp_core.gene_sets.wording import sets_headline
from leapp_core.settings import DEFAULT_FDR
from leapp_core.stages import Stages
from leapp_core.study import Study
from leapp_core.words import quoted


def add_biology_flags(run: argparse.ArgumentParser) -> None:
    group = run.add_argument_group("symbols and gene sets")
    group.add_argument("--annotate", action="store_true", help="add symbols for the ids, as the app does")
    group.add_argument("--annotation", metavar="FILE", help="add symbols from this table of ids and symbols")
    group.add_argument(
        "--sets", metavar="COLLECTION_OR_GMT", help=f"{', '.join(BUNDLED)} or a GMT file; default: hallmark"
    )
    group.add_argument("--sets-output", metavar="FILE", help="test the gene sets and write their table here")


def annotated(study: Study, options: argparse.Namespace) -> Study:
    """The study with the symbols asked for. Also refuses flags that cannot work, before anything is computed."""
    if options.sets and not options.sets_output:
        raise InputError("The table of gene sets needs a file of its own. Name it with --sets-output.")
    read = {
        Path(name).resolve() for name in (options.expression, options.samples, options.annotation, options.sets) if name
    }
    written = [Path(name).resolve() for name in (options.output, options.sets_output) if name]
    for at, target in enumerate(written):
        if target in written[:at] or (
            target.exists() and any(path.exists() and target.samefile(path) for path in read)
        ):
            raise InputError(
                f"{quoted(target.name)} is named for another file too. Choose another name for the output."
            )
    if options.annotation:
        return annotate(study, options.annotation)
    return with_symbols(study) if options.annotate else study


def write_sets(stages: Stages, options: argparse.Namespace) -> None:
    """To be called after the gene list is written, which a fault in the sets must not hold up."""
    if not options.sets_output:
        return
    found = enrich_stages(stages, find_collection(options.sets or "hallmark"))
    print(*found.notes, sets_headline(found, DEFAULT_FDR), sep="\n", file=sys.stderr)
    try:
        Path(options.sets_output).write_bytes(to_csv(found.table))
    except OSError as error:
        raise InputError(
            f"Cannot write {quoted(options.sets_output)}: {error.strerror}. Choose another place."
        ) from error

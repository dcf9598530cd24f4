"""`leapp-explorer pseudobulk`: sum the cells of an .h5ad file of any size, by sample and cell type."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing
from leapp_core.annotation.symbols import with_symbols
from leapp_core.cli.files import check_outputs, print_notes, write
from leapp_core.export.delimited import to_csv
from leapp_core.export.repeat.tables import free_name, sample_sheet
from leapp_core.export.saved import Saved, save
from leapp_core.io import Limits, ReadOptions
from leapp_core.io.cells.columns import cautions, check_columns, grouping_columns, proposed_columns
from leapp_core.io.cells.counts import cell_counts, count_cells
from leapp_core.io.cells.pseudobulk import MIN_CELLS, open_cells, sum_cells
from leapp_core.io.cells.source import CellTable
from leapp_core.io.new_sheet import read_new_sheet
from leapp_core.io.reader import load_upload
from leapp_core.plotting.presentation import guess_presentation
from leapp_core.settings import Settings, Thresholds
from leapp_core.study import Study
from leapp_core.tools.cell_types.designs import first_spec


def add_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cells", metavar="CELLS", help="an .h5ad file with raw counts")
    parser.add_argument("samples", metavar="SAMPLES", nargs="?", help="a sheet with more about the samples")
    parser.add_argument(
        "--sample", action="append", metavar="COLUMN", help="names the samples; repeatable, as for donor and condition"
    )
    cell_type = parser.add_mutually_exclusive_group()
    cell_type.add_argument("--cell-type", metavar="COLUMN", help="names the cell types")
    cell_type.add_argument("--no-cell-type", action="store_true", help="sum all the cells of a sample")
    parser.add_argument("--layer", metavar="NAME", help="where the counts are: X, raw.X or a layer")
    parser.add_argument(
        "--min-cells", type=int, default=MIN_CELLS, metavar="N", help="smaller sums are left out; default: %(default)s"
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", help="a saved analysis if it ends in .zip, else CSV; default: standard output"
    )
    parser.add_argument("--sheet-output", metavar="FILE", help="write the sums' sample sheet as CSV")


def run(options: argparse.Namespace) -> None:
    check_outputs([options.cells, options.samples], [options.output, options.sheet_output])
    limits = Limits.from_environment()
    sheet = load_upload(options.samples, "sample sheet", limits) if options.samples else None
    source = open_cells(options.cells, limits)
    sample, cell_type = _columns(source.cells, options)
    study = sum_cells(source, [*sample, cell_type] if cell_type else sample, options.min_cells, options.layer, limits)
    if sheet:
        samples, notes = read_new_sheet(study, sheet, ReadOptions(), limits)
        study = Study(
            study.expression, samples, study.genes, [*study.notes, *notes.sentences], scale_hint=study.scale_hint
        )
    table = count_cells(source.cells, sample, cell_type).to_string(max_rows=60, max_cols=20)
    print_notes([table, *study.notes, *cautions(source.cells, sample, cell_type)])
    if (options.output or "").lower().endswith(".zip"):
        counts = cell_counts(source.cells, sample, cell_type)
        settings = Settings(first_spec(study.samples, counts))
        shown = guess_presentation(study)
        title = Path(options.cells).name
        saved = Saved(title, with_symbols(study), settings, Thresholds(), presentation=shown, cell_counts=counts)
        write(save(saved), options.output)
    else:
        expression = study.expression.astype("int64")
        write(to_csv(expression.reset_index(names=free_name("gene", expression.columns))), options.output)
    if options.sheet_output:
        write(to_csv(sample_sheet(study)), options.sheet_output)


def _columns(cells: CellTable, options: argparse.Namespace) -> tuple[list[str], str | None]:
    """The columns of the sample and the cell type. Those that no flag names are proposed, and reported."""
    proposed_sample, proposed_type = proposed_columns(cells)
    sample = options.sample or [name for name in proposed_sample if name != options.cell_type]
    if not sample:
        offered = listing(grouping_columns(cells), most=30) or "a column of obs"
        raise InputError(f"Name the column that tells the samples apart with --sample: {offered}.")
    cell_type = options.cell_type
    if cell_type is None and not options.no_cell_type and proposed_type not in sample:
        cell_type = proposed_type
    check_columns(cells, [*sample, cell_type] if cell_type else sample)
    flags = [word for name in sample for word in ("--sample", name)]
    flags += ["--cell-type", cell_type] if cell_type else ["--no-cell-type"]
    print_notes([f"Summing with {shlex.join(flags)}"])
    return sample, cell_type

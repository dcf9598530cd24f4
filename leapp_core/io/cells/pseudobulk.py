"""Sum the counts of single cells by sample and cell type (Crowell et al. 2020)."""

from __future__ import annotations

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import Limits
from leapp_core._utils.notes import NoteKind, note_of
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io.cells.columns import cautions, check_columns, group_numbers, is_constant, proposed_columns
from leapp_core.io.cells.counts import sum_name
from leapp_core.io.cells.source import CellSource, CellTable, open_anndata, open_path, open_upload
from leapp_core.io.notes import Notes
from leapp_core.io.reader import File, load_upload
from leapp_core.io.sheets.column_types import typed_frame
from leapp_core.study import CELLS, Study

MIN_CELLS = 10


def pseudobulk(
    path_or_anndata: File | Any,
    by: str | Sequence[str],
    min_cells: int = MIN_CELLS,
    *,
    layer: str | None = None,
    limits: Limits | None = None,
) -> Study:
    """Sum the raw counts of single cells, so that samples are compared and not cells.

    The matrix is read a piece at a time and never made dense. The anndata package is not needed.

    Parameters
    ----------
    path_or_anndata : path, binary file object or anndata.AnnData
        An .h5ad file, or an AnnData in memory or backed by a file.
    by : str or sequence of str
        Columns of `obs`, usually the sample and the cell type. Each of their combinations becomes one sum.
    min_cells : int, default 10
        Sums of fewer cells are left out.
    layer : str, optional
        Where the counts are: "X", "raw.X" or a layer's name. By default, the likeliest that holds whole numbers.
    limits : leapp_core.io.Limits, optional
        The largest sizes to accept. By default, those of the ``LEAPP_MAX_...`` environment variables.

    Returns
    -------
    Study
        With a sample for each sum. Its sheet has every column of `obs` that is constant within the sums, and `cells`,
        the number of cells. Its `notes` say which layer was summed and what was left out.

    Raises
    ------
    InputError
        If there are no raw counts, a column is missing, no sum has enough cells, or the file cannot be read.

    See Also
    --------
    analyze : With ``within=("cell_type", "B cells")``, it tests one cell type on its own samples.

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> import numpy as np
    >>> import pandas as pd
    >>> import leapp_core as lc
    >>> obs = pd.DataFrame({"donor": ["a", "a", "b", "b", "b"], "sex": ["f", "f", "m", "m", "m"]})
    >>> counts = np.array([[1, 4], [0, 2], [3, 0], [1, 0], [2, 0]])
    >>> anndata = SimpleNamespace(X=counts, obs=obs, var=pd.DataFrame(index=["FOS", "XIST"]), layers={}, raw=None)
    >>> study = lc.pseudobulk(anndata, by="donor", min_cells=2)
    >>> study.expression.loc["XIST"].tolist(), study.samples["cells"].tolist()
    ([6.0, 0.0], [2, 3])
    """
    limits = limits or Limits.from_environment()
    source = open_cells(path_or_anndata, limits)
    names = [by] if isinstance(by, str) else list(by)
    study = sum_cells(source, names, min_cells, layer, limits)
    cell_type = proposed_columns(source.cells)[1]
    sample = [name for name in names if name != cell_type] or names
    notes = [*study.notes, *cautions(source.cells, sample, cell_type)]
    return Study(study.expression, study.samples, study.genes, notes, scale_hint=study.scale_hint)


def open_cells(given: Any, limits: Limits) -> CellSource:
    if hasattr(given, "obs"):
        return open_anndata(given, limits)
    is_path = isinstance(given, str | os.PathLike)
    if not is_path and not hasattr(given, "read"):
        raise InputError(f"Cells cannot be read from a {type(given).__name__}. Give an .h5ad file or an AnnData.")
    on_disk = open_path(given, limits) if is_path else None
    return on_disk or open_upload(load_upload(given, "file of cells", limits), limits)


def sum_cells(
    source: CellSource,
    by: Sequence[str],
    min_cells: int,
    layer: str | None,
    limits: Limits,
    progress: Progress = silent,
) -> Study:
    """As `pseudobulk`, for cells that are open already."""
    cells = source.cells
    check_columns(cells, by)
    if not isinstance(min_cells, Integral) or min_cells < 1:
        raise InputError(f"The fewest cells in a sum is {quoted(min_cells)}. Give a whole number, 1 or more.")
    layer = cells.counts_in(layer)
    notes = Notes()
    groups, names = _groups(cells, by, min_cells, notes)
    genes = cells.layers[layer].genes
    limits.check(f"The table of sums from {cells.label}", samples=len(names), rows=genes, values=genes * len(names))
    # The cells that are left out go into one more sum, which is dropped.
    sums = source.add_up(layer, np.where(groups < 0, len(names), groups), progress)
    if not sums.all_counts:
        raise cells.no_counts(f"some values of {quoted(layer)} are negative, missing or not whole numbers")
    sheet = _sheet(cells, by, groups, names, notes)
    method = (
        f"The raw counts of {count(int(sheet[CELLS].sum()), 'single cell')} were summed for each {listing(by)} "
        f"(pseudobulk; Crowell et al. 2020), and sums of fewer than {count(min_cells, 'cell')} were left out."
    )
    others = [name for name in cells.count_layers if name != layer]
    taken = f"The counts were taken from {quoted(layer)} of {cells.label}."
    if others:
        taken += f" There are whole numbers in {listing(others)} too."
    expression = pd.DataFrame(sums.values[: len(names)].T.copy(), sums.genes.index, sheet.index, copy=False)
    sentences = [note_of(NoteKind.PSEUDOBULK, method), taken, *notes.sentences]
    return Study(expression, sheet, sums.genes, sentences, scale_hint="counts")


def _groups(cells: CellTable, by: Sequence[str], min_cells: int, notes: Notes) -> tuple[Integers, list[str]]:
    """Each cell's sum, or -1 if it is left out, and the sums' names."""
    groups = group_numbers(cells.obs, by)
    numbers, first, sizes = np.unique(groups, return_index=True, return_counts=True)
    is_named = numbers >= 0
    if not is_named.all():
        lacking = [name for name in by if cells.obs[name].hasnans]
        notes.say(f"Left out for lack of a value of {listing(lacking)}: {count(int(sizes[0]), 'cell')}.")
    sizes = sizes[is_named]
    names = pd.Index(
        [sum_name(row) for row in cells.obs[list(by)].iloc[first[is_named]].to_numpy().tolist()], dtype="str"
    )
    is_kept = sizes >= min_cells
    if not is_kept.any():
        raise InputError(
            f"No {listing(by)} of {cells.label} has {count(min_cells, 'cell')} or more. Sum by fewer or coarser "
            "columns, or allow fewer cells in a sum."
        )
    if not is_kept.all():
        small = names[~is_kept]
        notes.say(
            f"Left out for having fewer than {count(min_cells, 'cell')}: {count(len(small), 'sum')}, "
            f"{listing(small, most=25)}."
        )
    renumbered = np.append(np.where(is_kept, np.cumsum(is_kept) - 1, -1), -1)
    return renumbered[groups], names[is_kept].tolist()


def _sheet(cells: CellTable, by: Sequence[str], groups: Integers, names: list[str], notes: Notes) -> pd.DataFrame:
    """A row for each sum, with the columns on which its cells agree."""
    numbers, first, sizes = np.unique(groups, return_index=True, return_counts=True)
    constant = [name for name, column in cells.obs.items() if name not in by and is_constant(column, groups)]
    rows = cells.obs.iloc[first[numbers >= 0]].astype("str").fillna("")
    described = typed_frame({str(name): rows[name].tolist() for name in constant}, names, ".", notes)
    # Donors and clusters are labels, even where they are numbered.
    sheet = pd.concat([rows[list(by)].set_axis(described.index), described], axis=1)
    if varying := [name for name in cells.columns if name not in sheet]:
        notes.say(f"Not in the sample sheet, as the cells of a sum differ in them: {listing(varying)}.")
    sheet = sheet.rename(columns={CELLS: f"{CELLS} (in the file)"})
    return sheet.assign(**{CELLS: sizes[numbers >= 0]})

"""Which columns of a table of cells name the sample and the cell type, and whether its rows are cells at all."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import LimitError
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io.cells.source import CellTable, open_file
from leapp_core.io.formats.anndata import AnnDataFile
from leapp_core.study import CELLS_ARE_NO_REPLICATES

# In each list, the likeliest names come first.
_SAMPLE = (
    r"^(bio)?sample.?(id|name|uuid)?$",
    r"donor|patient|subject|individual|participant|^ind$|mouse|animal|replicate|^rep$",
    r"sample|specimen|orig.ident",
    r"library|batch|channel",
)
_CELL_TYPE = (
    r"^cell.?types?$",
    r"cell.?type",
    r"annot|^cell$|label|subclass|lineage",
    r"cluster|leiden|louvain|_res\.",
)
_CONDITION = (
    r"(?i)condition|treat|stim|disease|genotype|diagnosis|drug|dose|time.?point|^(group|time|day|visit|tissue)$"
)
# CELLxGENE repeats its columns as ontology terms, and classifiers add a score to their labels.
_BY_PRODUCT = r"(?i)ontology|score|prob|conf"
_BARCODE = re.compile(r"[ACGT]{12}")
_MIN_CELLS = 50
_CELLS_PER_SAMPLE = 10


class CellsError(InputError):
    """A file of single cells, given where samples were expected.

    Attributes
    ----------
    cells : What the file says of them.
    """

    def __init__(self, cells: CellTable) -> None:
        super().__init__(
            f"{cells.label} seems to hold {count(len(cells.obs), 'single cell')}. {CELLS_ARE_NO_REPLICATES}"
        )
        self.cells = cells


def refuse_if_cells(file: AnnDataFile, progress: Progress) -> None:
    """Raise `CellsError` if the file seems to hold single cells."""
    try:
        cells = open_file(file, progress).cells
    except LimitError:
        raise
    except InputError:
        # The fault may be in a layer that the reader of samples does not need. If not, that reader reports it.
        return
    if look_like_cells(cells, file.limits.samples):
        raise CellsError(cells)


def look_like_cells(cells: CellTable, max_samples: int) -> bool:
    """By their number, their names, their zeros, or their being many for each sample and cell type."""
    rows = len(cells.obs)
    if rows > max_samples or (rows >= 200 and cells.zero_share > 0.7):
        return True
    if rows < _MIN_CELLS:
        return False
    if cells.first_names and all(map(_BARCODE.search, cells.first_names)):
        return True
    sample, cell_type = proposed_columns(cells)
    if not sample or cells.zero_share < 0.4:
        return False
    # Bulk samples come in batches too, but not many from each of several donors.
    is_donor = any(re.search(pattern, sample[0], re.I) for pattern in _SAMPLE[:-1])
    by = [*sample, cell_type] if cell_type else sample
    return is_donor and rows >= _CELLS_PER_SAMPLE * (group_numbers(cells.obs, by).max() + 1)


def grouping_columns(cells: CellTable) -> list[str]:
    """Those that could name a sample or a cell type: each of their values has several cells, on average."""
    return [str(name) for name, column in cells.obs.items() if 0 < 3 * len(column.cat.categories) <= len(column)]


def proposed_columns(cells: CellTable) -> tuple[tuple[str, ...], str | None]:
    """The columns that together name a sample, and the one that names the cell type, as far as their names tell."""
    obs = cells.obs
    names = [name for name in _varying(cells) if not re.search(_BY_PRODUCT, name)]
    cell_type = _first_match(_CELL_TYPE, names)
    first = _first_match(_SAMPLE, [name for name in names if name != cell_type])
    sample = [first] if first else []
    # A donor's treated and untreated cells are two samples.
    while sample and (mixed := mixed_conditions(cells, sample, cell_type)):
        sample.append(min(mixed, key=lambda name: len(obs[name].cat.categories)))
    return tuple(sample), cell_type


def mixed_conditions(cells: CellTable, sample: Sequence[str], cell_type: str | None) -> list[str]:
    """The columns that are named like a condition, but whose groups a sample's sum would mix."""
    names = [
        name
        for name in _varying(cells)
        if re.search(_CONDITION, name) and name != cell_type and len(cells.obs[name].cat.categories) <= 20
    ]
    groups = group_numbers(cells.obs, sample)
    return [
        name for name in names if not re.search(_BY_PRODUCT, name) and not is_constant(cells.obs[name].dropna(), groups)
    ]


def cautions(cells: CellTable, sample: Sequence[str], cell_type: str | None) -> list[str]:
    """What speaks against summing by these columns."""
    sentences = []
    if mixed := mixed_conditions(cells, sample, cell_type):
        sentences.append(
            f"Cells that differ in {listing(mixed)} are summed together, so that cannot be compared afterwards. To "
            "compare it, make it one of the columns that name the sample."
        )
    groups = group_numbers(cells.obs, sample)
    samples = groups.max() + 1
    if samples <= 2:
        sentences.append(
            f"There {'is one sample' if samples == 1 else 'are two samples'}, which is too few for a test. "
            f"{CELLS_ARE_NO_REPLICATES} If donors were pooled, name the column that tells them apart as well."
        )
    return sentences


def check_columns(cells: CellTable, names: Sequence[str]) -> None:
    for name in names:
        if name not in cells.columns:
            offered = listing(grouping_columns(cells), most=30)
            remedy = f"Choose among {offered}." if offered else "Write it again with each cell's sample."
            raise InputError(f"The cells of {cells.label} have no column {quoted(name)}. {remedy}")
        if name not in cells.obs:
            raise InputError(
                f"{quoted(name)} has too many different values to name a sample or a cell type. Choose another."
            )
    if not names or len(set(names)) < len(names):
        raise InputError(
            "Name the column that tells the samples apart, and another for the cell type, if there is one."
        )


def group_numbers(obs: pd.DataFrame, by: Sequence[str]) -> Integers:
    """Each cell's combination of these columns, numbered from 0 in sorted order; -1 if it lacks a value."""
    return np.asarray(obs.groupby(list(by), observed=True).ngroup().fillna(-1), np.intp)


def is_constant(column: pd.Series, groups: Integers) -> bool:
    """Whether the cells of each group agree. The column's index holds the cells' places in `groups`."""
    of_cells = groups[column.index]
    codes = column.cat.codes.to_numpy()
    of_group = np.zeros(groups.max() + 2, codes.dtype)
    of_group[of_cells] = codes
    return bool(((of_group[of_cells] == codes) | (of_cells < 0)).all())


def _varying(cells: CellTable) -> list[str]:
    return [name for name in grouping_columns(cells) if len(cells.obs[name].cat.categories) > 1]


def _first_match(patterns: Iterable[str], names: Sequence[str]) -> str | None:
    return next((name for pattern in patterns for name in names if re.search(pattern, name, re.I)), None)

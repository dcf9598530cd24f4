"""Single cells, from an .h5ad file or an AnnData in memory: what is known of each, and a way to sum their counts."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import Limits
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import listing, quoted
from leapp_core.io.containers.unpacking import unpack
from leapp_core.io.formats.anndata import AnnDataFile
from leapp_core.io.formats.anndata_process import StoredMatrix, as_texts
from leapp_core.io.options import Upload
from leapp_core.io.text.source import HDF5

# A column with more values than this many for each sum that is allowed describes single cells, and is not read.
_LEVELS_PER_SUM = 2
_BLOCK = 4 << 20


class Layer(NamedTuple):
    """One of an AnnData's matrices: its number of genes, and whether it holds "counts", "normalised" or "scaled"."""

    genes: int
    kind: str


class LayerSums(NamedTuple):
    """A layer's sums, groups x genes, with its table of genes, and whether every value that went in was a count."""

    values: Floats
    genes: pd.DataFrame
    all_counts: bool


@dataclass(frozen=True, eq=False)
class CellTable:
    """What is known of a set of single cells, without their values.

    Attributes
    ----------
    label : their file, as messages name it
    obs : a row for each cell, and those of its columns that have few values, as categories of text
    columns : the names of all its columns
    layers : the matrices by name, "X" and "raw.X" among them
    first_names : of a few cells
    zero_share : of the values
    """

    label: str
    obs: pd.DataFrame
    columns: tuple[str, ...]
    layers: dict[str, Layer]
    first_names: tuple[str, ...] = ()
    zero_share: float = 0.0

    @property
    def count_layers(self) -> list[str]:
        """Those that hold counts, the likeliest first. Such layers as "unspliced" hold only a part of them."""
        counts = [name for name, layer in self.layers.items() if layer.kind == "counts"]

        def unlikeliness(name: str) -> tuple[bool, int, bool]:
            is_named = "count" in name.lower() or name.lower() in ("raw", "umi", "umis")
            return not is_named and name not in ("X", "raw.X"), -self.layers[name].genes, not is_named

        return sorted(counts, key=unlikeliness)

    def counts_in(self, wanted: str | None) -> str:
        """The name of the layer to sum. Raises unless it holds counts."""
        if wanted is not None and wanted not in self.layers:
            raise InputError(f"{self.label} has no layer called {quoted(wanted)}. Choose among {listing(self.layers)}.")
        offered = self.count_layers
        if offered and wanted in (None, *offered):
            return wanted or offered[0]
        found = [f"{quoted(name)} is {self.layers[name].kind}" for name in ([wanted] if wanted else self.layers)]
        raise self.no_counts(", ".join(found), offered)

    def no_counts(self, finding: str, offered: Sequence[str] = ()) -> InputError:
        remedy = (
            f"Choose {listing(offered)}."
            if offered
            else "Write the file again with the raw counts in a layer called “counts”. Estimated counts, as from "
            "alevin or SoupX, can be rounded first."
        )
        return InputError(f"Only raw counts can be summed, and in {self.label}, {finding}. {remedy}")


class CellSource(NamedTuple):
    """Cells, and a function that sums a layer's rows by each cell's group, which are numbered from 0."""

    cells: CellTable
    add_up: Callable[[str, Integers, Progress], LayerSums]


def open_path(path: str | os.PathLike[str], limits: Limits, progress: Progress = silent) -> CellSource | None:
    """The cells of an .h5ad file, which stays on disk. None if that is not what the file begins like."""
    with suppress(OSError):
        if Path(path).is_file():
            with Path(path).open("rb") as stream:
                is_hdf5 = stream.read(len(HDF5)) == HDF5
            if is_hdf5:
                return open_file(AnnDataFile(quoted(Path(path).name), Path(path), limits), progress)
    return None


def open_upload(upload: Upload, limits: Limits, progress: Progress = silent, member: str | None = None) -> CellSource:
    """The cells of an .h5ad file in memory, which may be compressed, or a `member` of an archive."""
    sources = [source for source in unpack(upload, member, None, limits, silent).tables.values() if source.is_hdf5]
    if len(sources) != 1:
        raise InputError(f"{quoted(upload.name)} is not one AnnData file. Give the cells as a single .h5ad file.")
    return open_file(AnnDataFile(sources[0].label, sources[0].data, limits), progress)


def open_file(file: AnnDataFile, progress: Progress = silent) -> CellSource:
    most_levels = _LEVELS_PER_SUM * file.limits.samples
    found, array = file.read("cells", "Reading the table of cells", progress, most_levels=most_levels)
    codes = np.frombuffer(array, np.int32).reshape(len(found["levels"]), found["cells"])
    columns = {name: _categories(levels, codes[at]) for at, (name, levels) in enumerate(found["levels"].items())}
    cells = CellTable(
        label=file.label,
        obs=pd.DataFrame(columns, index=range(found["cells"])),
        columns=tuple(found["columns"]),
        layers={name: Layer(*layer) for name, layer in found["matrices"].items()},
        first_names=tuple(found["first_names"]),
        zero_share=found["zero_share"],
    )
    return CellSource(cells, partial(_add_up_file, file))


def open_anndata(anndata: Any, limits: Limits) -> CellSource:
    """The cells of an object with AnnData's attributes, in memory or backed by a file."""
    label = "the AnnData"
    limits.check(label.capitalize(), cells=len(anndata.obs))
    matrices = {"X": anndata.X} | {name: matrix for name, matrix in anndata.layers.items() if name is not None}
    if anndata.raw is not None:
        matrices["raw.X"] = anndata.raw.X
    matrices = {name: matrix for name, matrix in matrices.items() if matrix is not None}
    if not matrices or anndata.obs.index.empty:
        raise InputError("The AnnData has no cells, or no values. Give one with its counts.")
    columns = {}
    for name, column in anndata.obs.items():
        # A column of lists cannot be factorised.
        with suppress(TypeError):
            codes, levels = pd.factorize(column)
            if len(levels) <= _LEVELS_PER_SUM * limits.samples:
                columns[str(name)] = _categories([*_as_text(levels), ""], codes)
    layers = {name: Layer(matrix.shape[1], next(_blocks(matrix))[1].kind()) for name, matrix in matrices.items()}

    def add_up(layer: str, groups: Integers, progress: Progress) -> LayerSums:
        sums = np.zeros((groups.max() + 1, layers[layer].genes))
        are_counts = [block.add_to(sums, groups[rows]) for rows, block in _blocks(matrices[layer])]
        var = anndata.raw.var if layer == "raw.X" else anndata.var
        metadata = {str(name): _as_text(column) for name, column in var.items()}
        return LayerSums(sums, _gene_table(_as_text(var.index), metadata), all(are_counts))

    obs = pd.DataFrame(columns, index=range(len(anndata.obs)))
    return CellSource(CellTable(label, obs, tuple(map(str, anndata.obs.columns)), layers), add_up)


def _add_up_file(file: AnnDataFile, layer: str, groups: Integers, progress: Progress) -> LayerSums:
    found, array = file.read("sums", "Summing the cells", progress, quantity=layer, groups=groups.tolist())
    sums = np.frombuffer(array).reshape(groups.max() + 1, len(found["ids"]))
    return LayerSums(sums, _gene_table(found["ids"], found["gene_metadata"]), found["all_counts"])


def _blocks(matrix: Any) -> Iterator[tuple[slice, StoredMatrix]]:
    """A matrix in memory as a whole, and one that a file backs a block of rows at a time."""
    cells, genes = matrix.shape
    if hasattr(matrix, "tocsr") or isinstance(matrix, np.ndarray):
        yield slice(None), _stored(matrix)
        return
    step = max(1, _BLOCK // max(genes, 1))
    for start in range(0, cells, step):
        yield slice(start, start + step), _stored(matrix[start : start + step])


def _stored(matrix: Any) -> StoredMatrix:
    if not hasattr(matrix, "tocsr"):
        return StoredMatrix(matrix.shape, np.asarray(matrix))
    packed = matrix if matrix.format == "csc" else matrix.tocsr()
    return StoredMatrix(packed.shape, packed.data, packed.format, packed.indices, packed.indptr)


def _as_text(values: Any) -> list[str]:
    """As the same values would be read from a file."""
    array = np.asarray(values)
    return [
        "" if missing else value if isinstance(value, str) else as_texts([value])[0]
        for value, missing in zip(array, pd.isna(array), strict=True)
    ]


def _categories(levels: list[str], codes: Any) -> Any:
    """`codes` are places in `levels`, in which an empty text stands for a missing value."""
    return pd.Categorical([level or None for level in levels])[codes]


def _gene_table(ids: list[str], columns: dict[str, list[str]]) -> pd.DataFrame:
    table = pd.DataFrame(columns, index=pd.Index(ids, dtype="str"), dtype="str")
    return table.mask(table == "")

"""A script that turns the AnnData file on standard input into plain values and text.

It has a process of its own because the HDF5 library can crash on a damaged file, or unpack far more than it holds. It
reads numbers and strings only, so nothing is unpickled, and it follows no link to another file.

Input is a line of JSON settings and then the file, unless the settings give its path. Output is a line of JSON; unless
that has a "fault", an array follows. Which one depends on the settings' "task", a key of `_TASKS`.
"""

from __future__ import annotations

import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

_PIECE = 1 << 20
_COUNT_LAYERS = ("counts", "raw_counts", "count", "raw")
_NAMES_SHOWN = 20


class AnnDataFault(Exception):
    """A reason to refuse the file. Its arguments are the kind of fault and what the message needs."""


def _limit_memory(memory: int) -> None:
    if sys.platform == "linux":
        import resource

        most = memory + int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        if hard < 0 or most < hard:
            resource.setrlimit(resource.RLIMIT_AS, (most, most))


@dataclass(frozen=True)
class StoredMatrix:
    """Observations x genes, as arrays in a file or in memory. They are read a piece at a time.

    Attributes
    ----------
    data : the whole matrix if it is dense, and otherwise its stored values.
    format : "dense", "csr" or "csc".
    indices, indptr : as in scipy.sparse.
    """

    shape: tuple[int, int]
    data: Any
    format: str = "dense"
    indices: Any = None
    indptr: Any = None

    def entries(self) -> Iterator[tuple[Any, Any, Any]]:
        """Pieces of the matrix as rows, columns and values, which broadcast together."""
        return self._dense_entries() if self.format == "dense" else self._sparse_entries()

    def _dense_entries(self) -> Iterator[tuple[Any, Any, Any]]:
        rows, columns = self.shape
        # Pieces of whole chunks, so that none is unpacked twice.
        chunk_rows, chunk_columns = getattr(self.data, "chunks", None) or (1, 1)
        width = min(columns, chunk_columns * max(1, _PIECE // (chunk_rows * chunk_columns))) or 1
        height = chunk_rows * max(1, _PIECE // (chunk_rows * width))
        for top in range(0, rows, height):
            for left in range(0, columns, width):
                block = self.data[top : top + height, left : left + width]
                yield top + np.arange(len(block))[:, None], left + np.arange(block.shape[1]), block

    def _sparse_entries(self) -> Iterator[tuple[Any, Any, Any]]:
        lines, length = self.shape if self.format == "csr" else self.shape[::-1]
        if len(self.indptr) != lines + 1:
            raise ValueError(len(self.indptr))
        ends = self.indptr[()].astype(np.int64)
        if ends[-1] > min(len(self.data), 2 * lines * length):
            raise ValueError(ends[-1])
        for start in range(0, ends[-1], _PIECE):
            stop = min(start + _PIECE, ends[-1])
            line = np.repeat(np.arange(lines), np.diff(np.clip(ends, start, stop)))
            place = self.indices[start:stop]
            if place.min() < 0 or place.max() >= length:
                raise ValueError(length)
            values = self.data[start:stop]
            yield (line, place, values) if self.format == "csr" else (place, line, values)

    def add_to(self, sums: Any, groups: Any) -> bool:
        """Add each row to the row of `sums` that `groups` gives it. Returns whether all values were counts."""
        offsets = np.asarray(groups, np.intp) * self.shape[1]
        all_counts = True
        for rows, columns, values in self.entries():
            all_counts = all_counts and kind_of_values(values) == "counts"
            places = offsets[rows] + columns.astype(np.intp)
            np.add.at(sums.reshape(-1), places.ravel(), values.astype(np.float64).ravel())
        return all_counts

    def kind(self) -> str:
        """`kind_of_values`, judged from the first piece."""
        return next((kind_of_values(values) for _, _, values in self.entries()), "counts")


def kind_of_values(values: Any) -> str:
    """Gives "counts" for whole numbers from 0 up, "scaled" if some are negative, and otherwise "normalised"."""
    if values.min(initial=0) < 0:
        return "scaled"
    is_whole = values.dtype.kind != "f" or (np.isfinite(values.max(initial=0)) and (np.rint(values) == values).all())
    return "counts" if is_whole else "normalised"


def as_texts(numbers: Any) -> list[str]:
    return ["" if number != number else str(number).removesuffix(".0") for number in numbers]


class ElementReader:
    """A reader of the elements of anndata's on-disk format, 0.7 and later. h5py has no types, hence `Any`."""

    def __init__(self, h5py: Any, room: int) -> None:
        self.h5py = h5py
        self.room = room
        self.unread: list[str] = []

    def child(self, group: Any, name: str) -> Any:
        """The element, or None. HDF5 keeps "dose mg/kg" as "kg" in a group, and each step may be a link."""
        found = group
        for step in filter(None, name.split("/")):
            link = found.get(step, getlink=True) if isinstance(found, self.h5py.Group) else None
            if link is None:
                return None
            if not isinstance(link, self.h5py.HardLink):
                raise AnnDataFault("linked")
            found = found[step]
        if isinstance(found, self.h5py.Dataset) and (found.external or found.is_virtual):
            raise AnnDataFault("linked")
        return found

    def texts(self, element: Any, categories: Any = None) -> list[str]:
        """A column as text, empty where missing."""
        if isinstance(element, self.h5py.Group):
            if (codes := self.child(element, "codes")) is not None:
                return self.texts(codes, self.child(element, "categories"))
            values = self.texts(self.child(element, "values"))
            mask = self.child(element, "mask")[()]
            return ["" if missing else value for value, missing in zip(values, mask, strict=True)]
        self.spend(len(element) * (30 + element.dtype.itemsize))
        if categories is not None:
            levels = self.texts(categories)
            cells = [levels[code] if code >= 0 else "" for code in element[()].tolist()]
        elif self.h5py.check_string_dtype(element.dtype):
            cells = element.asstr("utf-8", "replace")[()].tolist()
        elif element.dtype.kind in "biuf":
            cells = as_texts(element[()])
        else:
            raise TypeError(element.dtype)
        self.spend(3 * sum(map(len, cells)))
        return cells

    def coded(self, element: Any, categories: Any, most: int) -> tuple[list[str], Any] | None:
        """A column as its distinct texts, and each row's place among them. None if it has more than `most`."""
        if (codes := self.child(element, "codes")) is not None:
            return self.coded(codes, self.child(element, "categories"), most)
        room = self.room
        if isinstance(element, self.h5py.Dataset) and element.dtype.kind in "biuf":
            self.spend(32 * len(element))
            distinct, codes = np.unique(element[()], return_inverse=True)
            if len(distinct) > most:
                levels = None
            elif categories is None:
                levels = as_texts(distinct)
            else:
                names = self.texts(categories)
                levels = [names[code] if code >= 0 else "" for code in distinct]
        else:
            places: dict[str, int] = {}
            codes = np.array([places.setdefault(text, len(places)) for text in self.texts(element)])
            levels = list(places) if len(places) <= most else None
        self.room = room
        if levels is None:
            return None
        self.spend(4 * len(codes) + 3 * sum(map(len, levels)))
        return levels, codes.astype(np.int32)

    def spend(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise AnnDataFault("unpacked")

    def named(self, group: Any, names: str, prefix: str) -> dict[str, Any]:
        """The children of a group that names them by position."""
        return {
            name: self.child(group, f"{prefix}_{at}") for at, name in enumerate(self.texts(self.child(group, names)))
        }

    def columns(self, group: Any) -> tuple[Any, dict[str, tuple[Any, Any]]]:
        """A table's elements: its index, and each column with the categories that anndata 0.7 kept apart."""
        if not isinstance(group, self.h5py.Group):
            raise AnnDataFault("old")
        if "df:shape" in group.attrs:
            elements = self.named(group, "columns", "column")
            index = elements.pop(list(elements)[int(group.attrs.get("df:index", 0))])
        else:
            index = self.child(group, _text(group.attrs["_index"]))
            elements = {_text(name): self.child(group, _text(name)) for name in group.attrs["column-order"]}
        old_levels = self.child(group, "__categories")
        return index, {name: (element, self.child(old_levels, name)) for name, element in elements.items()}

    def frame(self, group: Any, height: int) -> tuple[list[str], dict[str, list[str]]]:
        """The index and the columns, as text."""
        index, elements = self.columns(group)
        columns = {}
        for name, (element, categories) in elements.items():
            try:
                columns[name] = self.texts(element, categories)
            except TypeError:
                self.unread.append(name)
        ids = self.texts(index)
        if any(len(cells) != height for cells in (ids, *columns.values())):
            raise ValueError(height)
        return ids, columns

    def matrices(self, file: Any) -> dict[str, Any]:
        """The matrices by name, best first: raw counts are better than whatever X was made into."""
        group = self.child(file, "layers")
        layers: dict[str, Any] = {}
        if group is not None:
            is_indexed = _text(group.attrs.get("encoding-version", "")) == "0.2.0"
            layers = (
                self.named(group, "keys", "item") if is_indexed else {name: self.child(group, name) for name in group}
            )
        first = {name: layers[name] for name in _COUNT_LAYERS if name in layers}
        found = first | {"X": self.child(file, "X")} | layers | {"raw.X": self.child(self.child(file, "raw"), "X")}
        matrices = {name: matrix for name, matrix in found.items() if matrix is not None}
        if not matrices or self.child(file, "obs") is None:
            raise AnnDataFault("other")
        return matrices

    def stored(self, matrix: Any) -> StoredMatrix:
        is_dense = isinstance(matrix, self.h5py.Dataset)
        shape = matrix.shape if is_dense else matrix.attrs.get("shape")
        if shape is None:
            raise AnnDataFault("old")
        rows, columns = map(int, shape)
        if is_dense:
            return StoredMatrix((rows, columns), matrix)
        data, indices, indptr = (self.child(matrix, name) for name in ("data", "indices", "indptr"))
        by_rows = _text(matrix.attrs["encoding-type"]) == "csr_matrix"
        return StoredMatrix((rows, columns), data, "csr" if by_rows else "csc", indices, indptr)

    def genes(self, file: Any, quantity: str, height: int) -> dict[str, object]:
        owner = self.child(file, "raw") if quantity == "raw.X" else file
        ids, gene_metadata = self.frame(self.child(owner, "var"), height)
        return {"ids": ids, "gene_metadata": gene_metadata}


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _values(reader: ElementReader, file: Any, settings: dict[str, Any]) -> tuple[dict[str, object], Any]:
    """One matrix as it is, samples x genes in float64, with both tables."""
    matrices = reader.matrices(file)
    wanted = settings["quantity"] or next(iter(matrices))
    if wanted not in matrices:
        raise AnnDataFault("quantity", wanted, list(matrices))
    matrix = reader.stored(matrices[wanted])
    samples, genes = matrix.shape
    if genes > settings["rows"] or samples > settings["samples"] or genes * samples > settings["values"]:
        raise AnnDataFault("size", genes, samples)
    names, sample_metadata = reader.frame(reader.child(file, "obs"), samples)
    description = {
        "quantity": wanted,
        "quantities": list(matrices),
        "names": names,
        "sample_metadata": sample_metadata,
        **reader.genes(file, wanted, genes),
        "unread": reader.unread,
    }
    values = np.zeros(matrix.shape)
    matrix.add_to(values, np.arange(samples))
    return description, values


def _cells(reader: ElementReader, file: Any, settings: dict[str, Any]) -> tuple[dict[str, object], Any]:
    """What each matrix holds, and the columns of `obs` that have few values: their codes, columns x cells in int32."""
    matrices = {name: reader.stored(matrix) for name, matrix in reader.matrices(file).items()}
    first = next(iter(matrices.values()))
    cells, genes = first.shape
    if cells > settings["cells"]:
        raise AnnDataFault("cells", cells)
    index, elements = reader.columns(reader.child(file, "obs"))
    levels = {}
    codes = []
    for name, (element, categories) in elements.items():
        with suppress(TypeError):
            if column := reader.coded(element, categories, settings["most_levels"]):
                levels[name] = column[0]
                codes.append(column[1])
    if first.format == "dense":
        filled = next((np.mean(values != 0) for _, _, values in first.entries()), 1.0)
    else:
        filled = len(first.data) / max(1, cells * genes)
    names = index if isinstance(index, reader.h5py.Dataset) else reader.child(index, "values")
    description = {
        "cells": cells,
        "matrices": {name: (matrix.shape[1], matrix.kind()) for name, matrix in matrices.items()},
        "zero_share": 1 - float(filled),
        "first_names": [] if names is None else [_text(name)[:200] for name in names[:_NAMES_SHOWN]],
        "columns": list(elements),
        "levels": levels,
    }
    return description, np.array(codes, np.int32).reshape(len(codes), cells)


def _sums(reader: ElementReader, file: Any, settings: dict[str, Any]) -> tuple[dict[str, object], Any]:
    """The sums of one matrix's rows by the settings' "groups", sums x genes in float64, with the table of genes."""
    matrix = reader.stored(reader.matrices(file)[settings["quantity"]])
    groups = np.array(settings.pop("groups"))
    if len(groups) != matrix.shape[0]:
        raise ValueError(len(groups))
    genes = reader.genes(file, settings["quantity"], matrix.shape[1])
    sums = np.zeros((groups.max() + 1, matrix.shape[1]))
    return {**genes, "all_counts": matrix.add_to(sums, groups)}, sums


_TASKS = {"values": _values, "cells": _cells, "sums": _sums}


def main() -> None:
    # A file may ask for a filter by name, which must not make the library load code.
    os.environ["HDF5_PLUGIN_PRELOAD"] = "::"
    import h5py

    settings = json.loads(sys.stdin.buffer.readline())
    out = sys.stdout.buffer
    _limit_memory(settings["memory"])
    try:
        source = settings["path"] or io.BytesIO(sys.stdin.buffer.read(settings["size"]))
        # A notebook that has the file open would otherwise keep it locked.
        with h5py.File(source, "r", locking=False) as file:
            description, values = _TASKS[settings["task"]](ElementReader(h5py, settings["text"]), file, settings)
    except AnnDataFault as fault:
        out.write(json.dumps({"fault": fault.args}).encode() + b"\n")
    else:
        out.write(json.dumps(description, ensure_ascii=False).encode(errors="replace") + b"\n")
        out.write(values.data)


if __name__ == "__main__":
    main()

"""A script that turns the AnnData file on standard input into plain values and text.

It has a process of its own because the HDF5 library can crash on a damaged file, or unpack far more than it holds. It
reads numbers and strings only, so nothing is unpickled, and it follows no link to another file.

Input is a line of JSON settings and then the file. Output is a line of JSON; unless that has a "fault", the values
follow as float64, genes x samples.
"""

from __future__ import annotations

import io
import json
import os
import sys
from pathlib import Path
from typing import Any

_PIECE = 1 << 20
_COUNT_LAYERS = ("counts", "raw_counts", "count", "raw")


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
            cells = ["" if value != value else str(value).removesuffix(".0") for value in element[()]]
        else:
            raise TypeError(element.dtype)
        self.spend(3 * sum(map(len, cells)))
        return cells

    def spend(self, size: int) -> None:
        self.room -= size
        if self.room < 0:
            raise AnnDataFault("unpacked")

    def named(self, group: Any, names: str, prefix: str) -> dict[str, Any]:
        """The children of a group that names them by position."""
        return {
            name: self.child(group, f"{prefix}_{at}") for at, name in enumerate(self.texts(self.child(group, names)))
        }

    def frame(self, group: Any, height: int) -> tuple[list[str], dict[str, list[str]]]:
        """The index and the columns."""
        if not isinstance(group, self.h5py.Group):
            raise AnnDataFault("old")
        if "df:shape" in group.attrs:
            elements = self.named(group, "columns", "column")
            index = elements.pop(list(elements)[int(group.attrs.get("df:index", 0))])
        else:
            index = self.child(group, _text(group.attrs["_index"]))
            elements = {_text(name): self.child(group, _text(name)) for name in group.attrs["column-order"]}
        old_levels = self.child(group, "__categories")
        columns = {}
        for name, element in elements.items():
            try:
                columns[name] = self.texts(element, self.child(old_levels, name))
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
        return {name: matrix for name, matrix in found.items() if matrix is not None}

    def values(self, matrix: Any, samples: int, genes: int) -> Any:
        import numpy as np

        values = np.zeros((genes, samples))
        if isinstance(matrix, self.h5py.Dataset):
            step = max(1, _PIECE // genes)
            for start in range(0, samples, step):
                values[:, start : start + step] = matrix[start : start + step].T
            return values
        lines = values.T if _text(matrix.attrs["encoding-type"]) == "csr_matrix" else values
        data, indices, pointers = (self.child(matrix, name) for name in ("data", "indices", "indptr"))
        if len(pointers) != len(lines) + 1:
            raise ValueError(len(pointers))
        ends = pointers[()]
        if ends[-1] > min(len(data), 2 * values.size):
            raise ValueError(len(pointers))
        for start in range(0, int(ends[-1]), _PIECE):
            piece = slice(start, min(start + _PIECE, int(ends[-1])))
            line = np.searchsorted(ends, np.arange(piece.start, piece.stop), side="right") - 1
            np.add.at(lines, (line, indices[piece].astype(np.uint32)), data[piece].astype(np.float64))
        return values


def _text(value: object) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _read(reader: ElementReader, file: Any, settings: dict[str, Any]) -> tuple[dict[str, object], Any]:
    matrices = {} if reader.child(file, "obs") is None else reader.matrices(file)
    if not matrices:
        raise AnnDataFault("other")
    wanted = settings["quantity"] or next(iter(matrices))
    if wanted not in matrices:
        raise AnnDataFault("quantity", list(matrices))
    matrix = matrices[wanted]
    shape = matrix.shape if isinstance(matrix, reader.h5py.Dataset) else matrix.attrs.get("shape")
    if shape is None:
        raise AnnDataFault("old")
    samples, genes = map(int, shape)
    if genes > settings["rows"] or samples > settings["samples"] or genes * samples > settings["values"]:
        raise AnnDataFault("size", genes, samples)
    names, sample_metadata = reader.frame(reader.child(file, "obs"), samples)
    ids, gene_metadata = reader.frame(
        reader.child(reader.child(file, "raw") if wanted == "raw.X" else file, "var"), genes
    )
    description = {
        "quantity": wanted,
        "quantities": list(matrices),
        "names": names,
        "sample_metadata": sample_metadata,
        "ids": ids,
        "gene_metadata": gene_metadata,
        "unread": reader.unread,
    }
    return description, reader.values(matrix, samples, genes)


def main() -> None:
    # A file may ask for a filter by name, which must not make the library load code.
    os.environ["HDF5_PLUGIN_PRELOAD"] = "::"
    import h5py

    settings = json.loads(sys.stdin.buffer.readline())
    out = sys.stdout.buffer
    _limit_memory(settings["memory"])
    try:
        with h5py.File(io.BytesIO(sys.stdin.buffer.read(settings["size"])), "r") as file:
            description, values = _read(ElementReader(h5py, settings["text"]), file, settings)
    except AnnDataFault as fault:
        out.write(json.dumps({"fault": fault.args}).encode() + b"\n")
    else:
        out.write(json.dumps(description, ensure_ascii=False).encode(errors="replace") + b"\n")
        out.write(values.data)


if __name__ == "__main__":
    main()

"""AnnData's .h5ad, for bulk or pseudobulk data: samples x genes, with a table about each."""

from __future__ import annotations

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import MEGABYTE, Limits
from leapp_core._utils.progress import Progress
from leapp_core._utils.words import listing, quoted
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.containers.helper_process import run_script
from leapp_core.io.formats import anndata_process
from leapp_core.io.formats.declared import ONE_SAMPLE, Format
from leapp_core.io.matrix.context import ReadContext, other_quantities_note
from leapp_core.io.matrix.parts import Parts
from leapp_core.io.matrix.result import Matrix, ReadDetails, finish
from leapp_core.io.options import ReadOptions
from leapp_core.io.text.source import TextSource

_PSEUDOBULK = "Cells are no replicates: sum them by sample first (pseudobulk)."
_FAULTS = {
    "damaged": "is a damaged or incomplete AnnData file, or is compressed in an unusual way. Write it again with gzip.",
    "other": "is an HDF5 file but no AnnData file with values. Export the table as .h5ad, CSV or .xlsx.",
    "old": "was written by anndata before 0.7. Open it in a newer anndata and write it again.",
    "linked": "refers to data in other places, which are not read. Write it again as one file.",
}


@dataclass(frozen=True)
class AnnDataFile:
    """An .h5ad file, which only the script `anndata_process` opens.

    Attributes
    ----------
    label : the file, as messages name it
    content : its bytes, or its path, in which case it is never in memory as a whole
    """

    label: str
    content: bytes | Path
    limits: Limits

    def read(self, task: str, doing: str, progress: Progress, **arguments: object) -> tuple[dict[str, Any], memoryview]:
        """The description and the array's bytes that the script gives for one of its tasks."""
        limits = self.limits
        content = self.content
        data = content if isinstance(content, bytes) else b""
        limits.check(self.label, unpacked_bytes=len(data))
        text = (limits.unpacked_bytes - len(data)) // 2
        settings = {
            **vars(limits),
            **arguments,
            "task": task,
            "path": str(content) if isinstance(content, Path) else None,
            "size": len(data),
            "text": text,
            "memory": 150 * MEGABYTE + len(data) + 3 * text + 8 * limits.values,
        }
        size = content.stat().st_size if isinstance(content, Path) else len(data)
        status, output = run_script(anndata_process.__file__, settings, data, 5 * size, doing, progress)
        start = output.find(b"\n") + 1
        description: dict[str, Any] = json.loads(output[:start]) if not status else {"fault": ["damaged"]}
        if "fault" in description:
            raise _refusal(description["fault"], self.label, limits)
        return description, memoryview(output)[start:]


def read_anndata(source: TextSource, context: ReadContext) -> Matrix:
    label = source.label
    description, values = _read(source, context.options.quantity, context)
    ids = description["ids"]
    names = description["names"]
    chosen = description["quantity"]
    others = [name for name in description["quantities"] if name != chosen]
    context.notes.say(f"The values of {label} were taken from {quoted(chosen)}.{other_quantities_note(others)}")
    if not context.options.quantity and others and _is_scaled(values):
        _offer_unscaled(source, _alternative(description, values), others, context)
    if len(names) >= 200 and np.mean(values[:: max(1, len(ids) // 500)] == 0) > 0.7:
        context.notes.warn(f"{label} is mostly zeros in {len(names):,} samples, as single cells are. {_PSEUDOBULK}")
    if unread := description["unread"]:
        context.notes.warn(
            f"Left out, as they hold neither text nor numbers: the columns {listing(unread, most=50)} of "
            f"{label}. To use one, write it as text."
        )
    gene_metadata = pd.DataFrame(description["gene_metadata"], dtype="str")
    parts = Parts(
        values,
        pd.Series(ids, dtype="str"),
        names,
        gene_metadata.mask(gene_metadata == ""),
        description["sample_metadata"],
    )
    details = ReadDetails(
        format="AnnData file", used=ReadOptions(quantity=chosen), quantities=tuple(description["quantities"])
    )
    return finish(parts, Format(name="AnnData file"), label, details, context)


def _read(source: TextSource, quantity: str | None, context: ReadContext) -> tuple[dict[str, Any], Floats]:
    """The script's description of one matrix, and its values, genes x samples."""
    label = source.label
    file = AnnDataFile(label, source.data, context.limits)
    description, values = file.read("values", "Reading the values", context.progress, quantity=quantity)
    ids = description["ids"]
    names = description["names"]
    if len(names) < 2 or not ids:
        raise InputError(f"{label} {ONE_SAMPLE if ids else 'has no genes. Write it again with its values.'}")
    return description, np.frombuffer(values).reshape(len(names), len(ids)).T.copy()


def _is_scaled(values: Floats) -> bool:
    """Whether the genes have lost their levels, as after scanpy's `scale`, even if clipped or subset since."""
    some = values[:: max(1, len(values) // 500)]
    some = some[(np.abs(some) < 1e100).all(axis=1)]
    some = some[np.ptp(some, axis=1) > 0]
    return bool(len(some) and np.median(np.abs(some.mean(axis=1)) / some.std(axis=1)) < 0.5 and np.mean(some < 0) > 0.2)


def _alternative(description: dict[str, Any], values: Floats) -> Alternative:
    preview = pd.DataFrame(values[:300, :60], description["ids"][:300], description["names"][:60], copy=True)
    name = description["quantity"]
    genes, samples = values.shape
    return Alternative(f"values from {quoted(name)}", {"quantity": name}, genes, samples, preview)


def _offer_unscaled(source: TextSource, taken: Alternative, others: list[str], context: ReadContext) -> None:
    alternatives = [taken]
    for name in sorted(others, key=lambda name: ("count" not in name.lower(), name != "raw.X"))[:2]:
        description, values = _read(source, name, context)
        if not _is_scaled(values):
            alternatives.append(_alternative(description, values))
        del values
    if len(alternatives) > 1:
        reason = (
            f"The values in {quoted(taken.options['quantity'])} of {source.label} are scaled for each gene, so they "
            "give no fold changes. The file also holds unscaled values, which suit the analysis better."
        )
        context.notes.ask(Ambiguity("Which values are to be analysed?", reason, tuple(alternatives)))


def _refusal(fault: list[Any], label: str, limits: Limits) -> InputError:
    kind, *details = fault
    if kind == "quantity":
        wanted, offered = details
        return InputError(f"{label} has no layer called {quoted(wanted)}. Choose among {listing(offered)}.")
    if kind == "cells":
        limits.check(label, cells=details[0])
    if kind == "unpacked":
        limits.check(label, unpacked_bytes=limits.unpacked_bytes + 1)
    if kind == "size":
        genes, samples = details
        if samples > limits.samples:
            return InputError(
                f"{label} has {samples:,} observations, and the limit is {limits.samples:,} samples. {_PSEUDOBULK} If "
                "they are samples, ask the host to raise LEAPP_MAX_SAMPLES."
            )
        limits.check(label, rows=genes, values=genes * samples)
    return InputError(f"{label} {_FAULTS[kind]}")

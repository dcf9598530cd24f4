"""AnnData's .h5ad, for bulk or pseudobulk data: samples x genes, with a table about each."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.io.containers.helper_process import run_script
from leapp_core.io.formats import anndata_process
from leapp_core.io.formats.declared import ONE_SAMPLE, Format
from leapp_core.io.limits import MEGABYTE
from leapp_core.io.matrix.result import Account, Matrix, Parts, finish
from leapp_core.io.matrix.task import Task, offer
from leapp_core.io.options import ReadOptions
from leapp_core.io.text.source import Source

_PSEUDOBULK = "Cells are no replicates: sum them by sample first (pseudobulk)."
_FAULTS = {
    "damaged": "is a damaged or incomplete AnnData file, or is compressed in an unusual way. Write it again with gzip.",
    "other": "is an HDF5 file but no AnnData file with values. Export the table as .h5ad, CSV or .xlsx.",
    "old": "was written by anndata before 0.7. Open it in a newer anndata and write it again.",
    "linked": "refers to data in other places, which are not read. Write it again as one file.",
}


def read_anndata(source: Source, task: Task) -> Matrix:
    label, limits, size = source.label, task.limits, len(source.data)
    limits.check(label, unpacked_bytes=size)
    text = (limits.unpacked_bytes - size) // 2
    settings = {
        **vars(limits),
        "quantity": task.options.quantity,
        "size": size,
        "text": text,
        "memory": 150 * MEGABYTE + size + 3 * text + 8 * limits.values,
    }
    status, output = run_script(
        anndata_process.__file__, settings, source.data, 5 * size, "Reading the values", task.progress
    )
    start = output.find(b"\n") + 1
    said: dict[str, Any] = json.loads(output[:start]) if not status else {"fault": ["damaged"]}
    if "fault" in said:
        raise _refusal(said["fault"], source, task)
    ids, names, chosen = said["ids"], said["names"], said["quantity"]
    if len(names) < 2 or not ids:
        raise InputError(f"{label} {ONE_SAMPLE if ids else 'has no genes. Write it again with its values.'}")
    values = np.frombuffer(output, offset=start).reshape(len(ids), len(names)).copy()
    del output
    others = [name for name in said["quantities"] if name != chosen]
    task.notes.say(f"The values of {label} were taken from {quoted(chosen)}.{offer(others)}")
    if len(names) >= 200 and np.mean(values[:: max(1, len(ids) // 500)] == 0) > 0.7:
        task.notes.warn(f"{label} is mostly zeros in {len(names):,} samples, as single cells are. {_PSEUDOBULK}")
    facts = pd.DataFrame(said["facts"], dtype="str")
    parts = Parts(values, pd.Series(ids, dtype="str"), names, facts.mask(facts == ""), said["traits"])
    account = Account(format="AnnData file", used=ReadOptions(quantity=chosen), quantities=tuple(said["quantities"]))
    return finish(parts, Format(name="AnnData file"), label, account, task)


def _refusal(fault: list[Any], source: Source, task: Task) -> InputError:
    (kind, *details), label, limits = fault, source.label, task.limits
    if kind == "quantity":
        return InputError(
            f"{label} has no layer called {quoted(task.options.quantity)}. Choose among {listing(details[0])}."
        )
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

"""A matrix as it was read, and what becomes of the wells and samples that its instrument adds to a study's own."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import Filter, Format, matching
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.wells import LAST_CYCLE, average_wells
from leapp_core.io.notes import Notes


@dataclass(frozen=True)
class Parts:
    """A matrix's values, names and metadata, before they become a `Matrix`.

    Attributes
    ----------
    values : genes x samples, which may be changed in place
    ids : of the genes
    names : of the samples
    gene_metadata : text, one row per gene
    sample_metadata : text, one cell per sample
    """

    values: Floats
    ids: pd.Series[str]
    names: list[str]
    gene_metadata: pd.DataFrame
    sample_metadata: dict[str, list[str]]

    def of_samples(self, kept: Mask) -> Parts:
        if kept.all():
            return self
        sample_metadata = {name: list(compress(cells, kept)) for name, cells in self.sample_metadata.items()}
        values = np.ascontiguousarray(self.values[:, kept])
        return replace(self, values=values, names=list(compress(self.names, kept)), sample_metadata=sample_metadata)


def report_filter(rule: Filter, amount: str, samples: list[str], label: str, notes: Notes) -> None:
    """Note what a filter found. `samples` are those that it warns of, or else those of which it leaves nothing."""
    if rule.only_warns:
        notes.warn(f"Kept, though {rule.reason}: {listing(samples)} in {label}. Leave out any that stands apart.")
    elif samples:
        notes.warn(f"Set aside {rule.reason}: {amount} of {label}, with all of {listing(samples)}.")
    else:
        notes.say(f"Set aside {rule.reason}: {amount} of {label}.")


def filtered(parts: Parts, tool: Format, label: str, notes: Notes) -> Parts:
    """Apply the format's filters. A wide table has its marks beside the samples, in a column for each panel."""
    headings = list(parts.sample_metadata)
    panels = (
        parts.gene_metadata["Panel"].fillna("")
        if "Panel" in parts.gene_metadata
        else pd.Series("", parts.gene_metadata.index)
    )
    for rule in tool.filters:
        if not (columns := matching(rule.column, headings)):
            continue
        marked = np.zeros(parts.values.shape, bool)
        for column in columns:
            own = np.array([f"({panel})" in headings[column] for panel in panels], bool)
            genes = np.flatnonzero(own if own.any() else ~own)
            marked[genes[:, None], matching(rule.cells, parts.sample_metadata[headings[column]])] = True
        if marked.any():
            named = marked.sum(axis=0) >= (1 if rule.only_warns else len(marked))
            report_filter(rule, count(int(marked.sum()), "value"), list(compress(parts.names, named)), label, notes)
            if not rule.only_warns:
                parts.values[marked] = np.nan
                parts = parts.of_samples(~named)
    return parts


def may_be_control(name: str) -> bool:
    """A looser test than `names_control`, for a sample that is repeated where the others are not."""
    return vocabulary.names_control(name) or bool(re.search("(?i)control|ctrl", name))


def without_controls(parts: Parts, tool: Format, label: str, context: ReadContext) -> Parts:
    """Without the assay's own controls. A study's groups may be called alike, so one that the sheet lists stays."""
    names = parts.names
    times = Counter(names)
    listed = context.matched(list(times))
    controls = np.isin(np.arange(len(names)), matching(tool.control_names, names))
    controls &= [name not in listed for name in names]
    if tool.scale == "ct":
        # NTC is also a non-targeting control, in which genes are detected.
        controls &= (parts.values < LAST_CYCLE).mean(axis=0) < 0.5
    elif 2 * sum(each > 1 for each in times.values()) < len(times):
        controls |= [
            times[name] > 1 and (may_be_control(name) or bool(listed and name not in listed)) for name in names
        ]
    if controls.any():
        context.notes.warn(
            f"Set aside as controls of the assay: {listing(dict.fromkeys(compress(names, controls)))} in {label}."
        )
    if np.count_nonzero(~controls) < 2:
        raise InputError(f"{label} has fewer than two samples beside its controls. Give a table with every sample.")
    return parts.of_samples(~controls)


def with_wells_averaged(parts: Parts, label: str, notes: Notes) -> Parts:
    """Average a wide table's replicate wells, which repeat a gene's id or a sample's name."""
    genes, ids = pd.factorize(parts.ids)
    samples, names = pd.factorize(pd.Series(parts.names))
    if len(names) < 4:
        # So few names are those of groups.
        samples = np.arange(len(parts.names))
        names = pd.Index(parts.names)
    if parts.values.shape == (len(ids), len(names)):
        return parts
    down = np.repeat(genes, len(samples))
    across = np.tile(samples, len(genes))
    values = average_wells(down, across, parts.values.ravel(), (len(ids), len(names)), label, notes)
    rows, columns = (np.unique(codes, return_index=True)[1] for codes in (genes, samples))
    sample_metadata = {name: [cells[column] for column in columns] for name, cells in parts.sample_metadata.items()}
    gene_metadata = (
        parts.gene_metadata.iloc[rows].reset_index(drop=True)
        if len(parts.gene_metadata.columns)
        else parts.gene_metadata
    )
    return Parts(values, pd.Series(ids, dtype="str"), names.tolist(), gene_metadata, sample_metadata)

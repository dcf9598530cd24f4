"""A long table, pivoted to genes x samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.doubts import Alternative, Doubt
from leapp_core.io.formats.declared import ONE_SAMPLE, Format, matching
from leapp_core.io.limits import LimitError
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.glimpse import Glimpse
from leapp_core.io.matrix.header import distinct
from leapp_core.io.matrix.long.entries import Entries, read_entries
from leapp_core.io.matrix.long.keys import JOINT, Keys, candidate_keys, clashes_at_a_glimpse, value_columns
from leapp_core.io.matrix.result import Account, Matrix, Parts, finish, may_repeat
from leapp_core.io.matrix.table import Table
from leapp_core.io.matrix.task import Task, offer
from leapp_core.io.options import LONG, ReadOptions
from leapp_core.io.text.decimal_mark import settle_mark

_MAX_PASSES = 4
_MAX_DESCRIBING = 60


@dataclass(frozen=True)
class _Pivot:
    """values: genes x samples. clashes: for each sample with two values of a gene, that gene and a line of it."""

    keys: Keys
    entries: Entries
    values: Floats
    clashes: dict[int, tuple[int, int]]


def read_long(table: Table, glimpse: Glimpse, task: Task) -> Matrix | None:
    """None if the table is not long."""
    layout, tool, options = table.layout, table.tool, task.options
    label, labels = layout.head.source.label, distinct(layout.names)
    is_long = bool(tool.sample_ids or options.sample_id_column or options.orientation == LONG)
    if options.orientation not in (None, LONG) or (not is_long and (options.sample_columns or table.values)):
        return None
    values = value_columns(glimpse, tool)
    if is_long and options.quantity in labels:
        values = list(dict.fromkeys([*values, labels.index(options.quantity)]))
    if not (candidates := candidate_keys(glimpse, tool, values, task)):
        return None
    offered = [labels[column] for column in values]
    value = labels.index(options.quantity) if options.quantity in offered else values[0]
    evidence = glimpse.marks([value])
    decimal = options.decimal or evidence.proven or ("," if "," in evidence.example else ".")
    clean = [keys for keys in candidates[:60] if not clashes_at_a_glimpse(glimpse, keys, value)]
    refusal = None
    for keys in dict.fromkeys([*clean[: _MAX_PASSES - 1], candidates[0]]):
        used = {keys.gene, *values, *(keys.sample if len(keys.sample) == 1 else ())}
        others = [column for column in range(len(labels)) if column not in used][:_MAX_DESCRIBING]
        try:
            entries = read_entries(layout, keys, value, others, decimal, task)
        except InputError as error:
            if isinstance(error, LimitError) or is_long or keys.named or len(values) == 1:
                raise
            return None
        genes, samples = len(entries.genes.codes), len(entries.samples.codes)
        if is_long and samples < 2:
            raise InputError(f"{label} is a long table that {ONE_SAMPLE}")
        # In a long table genes and samples both recur.
        if (
            samples < 2
            or not genes
            or (not is_long and sum(len(p[0]) for p in entries.pieces) < 1.4 * max(genes, samples))
        ):
            continue
        task.limits.check(label, rows=genes, samples=samples, values=genes * samples)
        pivot = _pivoted(keys, entries, tool)
        names = list(entries.samples.codes)
        if not pivot.clashes or may_repeat([names[sample] for sample in pivot.clashes], names, task):
            chosen = task.quantity(offered, label)
            if chosen not in (None, labels[value]):
                return read_long(table, glimpse, replace(task, options=replace(options, quantity=chosen)))
            if not options.decimal and not evidence.proven:
                settled = settle_mark(
                    evidence, layout.head.separator, label, f"column {quoted(labels[value])}", task.notes
                )
                if settled != decimal:
                    return read_long(table, glimpse, replace(task, options=replace(options, decimal=settled)))
            return _matrix(table, glimpse, pivot, value, values, decimal, task)
        if refusal is None or keys is candidates[0]:
            refusal = _clash(table, pivot, value)
        del pivot
    if refusal:
        raise refusal
    return None


def _pivoted(keys: Keys, entries: Entries, tool: Format) -> _Pivot:
    """Rows that repeat a value count once, as a protein's quantity stands beside each of its precursors."""
    values = np.full((len(entries.genes.codes), len(entries.samples.codes)), np.nan)
    clashes: dict[int, tuple[int, int]] = {}
    for is_check in (False, True):
        for gene, sample, value, line in entries.pieces:
            seen = ~np.isnan(value) & ((value != 0) | (not tool.zero_is_missing))
            if not is_check:
                values[gene[seen], sample[seen]] = value[seen]
                continue
            differs = np.flatnonzero(seen & ~np.isclose(values[gene, sample], value, rtol=1e-5, atol=0))
            for row in differs[np.unique(sample[differs], return_index=True)[1]].tolist():
                clashes.setdefault(int(sample[row]), (int(gene[row]), int(line[row])))
    return _Pivot(keys, entries, values, clashes)


def _clash(table: Table, pivot: _Pivot, value: int) -> InputError:
    source, labels = table.layout.head.source, distinct(table.layout.names)
    sample, (gene, line) = next(iter(pivot.clashes.items()))
    return InputError(
        f"{source.label} is a long table with more than one {quoted(labels[value])} for "
        f"{quoted(list(pivot.entries.genes.codes)[gene])} in the sample "
        f"{quoted(list(pivot.entries.samples.codes)[sample])} ({source.line(line)}), as when the rows are peptides or "
        "a sample was run twice. Give one value for each gene and sample, or choose another id column (--id-column), "
        "column of sample names (--sample-id-column) or quantity (--quantity)."
    )


def _matrix(
    table: Table, glimpse: Glimpse, pivot: _Pivot, value: int, offered: list[int], decimal: str, task: Task
) -> Matrix:
    layout, tool, keys, entries, notes = table.layout, table.tool, pivot.keys, pivot.entries, task.notes
    label, labels = layout.head.source.label, distinct(layout.names)
    named_by, others = JOINT.join(labels[c] for c in keys.sample), [labels[c] for c in offered if c != value]
    notes.say(
        f"{label} is a long table. It was pivoted, with genes from {quoted(labels[keys.gene])}, samples from "
        f"{quoted(named_by)} and values from {quoted(labels[value])}. No row was filtered by quality.{offer(others)}"
    )
    if entries.skipped:
        notes.warn(f"Skipped for naming no gene or no sample: {count(entries.skipped, 'row')} of {label}.")
    names = np.array(list(entries.samples.codes), object)
    kept = ~np.isin(np.arange(len(names)), list(pivot.clashes))
    if pivot.clashes:
        notes.warn(f"Set aside as controls that were run more than once under one name: {listing(names[~kept])}.")
    traits = entries.samples.described(kept)
    facts = entries.genes.described(np.ones(len(pivot.values), bool))
    ids = list(entries.genes.codes)
    if not task.options.id_column and (shown := [c for c in matching(tool.shown_ids, layout.names) if c in facts]):
        ids, facts = facts.pop(shown[0]), {keys.gene: ids, **facts}
    frame = pd.DataFrame({labels[column]: cells for column, cells in facts.items()}, dtype="str")
    values = pivot.values if kept.all() else pivot.values[:, kept]
    parts = Parts(
        np.ascontiguousarray(values),
        pd.Series(ids, dtype="str"),
        names[kept].tolist(),
        frame.mask(frame == ""),
        {labels[column]: cells for column, cells in traits.items()},
    )
    _ask(glimpse, keys, parts, value, offered, task)
    if not tool.scale and measures.is_from_a_spectrometer(labels[value]):
        tool = replace(tool, scale="intensity")
    used = ReadOptions(
        orientation=LONG,
        id_column=labels[keys.gene],
        sample_id_column=named_by,
        quantity=labels[value],
        decimal=decimal,
    )
    name = tool.name if tool.sample_ids else "long table"
    account = Account(
        format=f"{name}, {layout.head.kind}",
        used=used,
        columns=tuple(labels),
        quantities=tuple(labels[c] for c in offered),
    )
    return finish(parts, tool, label, account, task)


def _ask(glimpse: Glimpse, keys: Keys, parts: Parts, value: int, offered: list[int], task: Task) -> None:
    """Where the header does not say which key is the gene, or which column the value."""
    names, labels, label = glimpse.layout.names, distinct(glimpse.layout.names), glimpse.layout.head.source.label
    (genes, samples), options = parts.values.shape, task.options
    preview = pd.DataFrame(parts.values[:300, :60], parts.ids[:300], parts.names[:60], copy=True)
    gene, sample = labels[keys.gene], labels[keys.sample[0]]
    said = vocabulary.names_annotation(gene) or vocabulary.names_sample_ids(sample) or len(keys.sample) > 1
    if not (keys.named or said or options.id_column or options.sample_id_column or genes > 10 * samples):
        taken = Alternative(f"samples from {quoted(sample)}", {"sample_id_column": sample}, genes, samples, preview)
        swapped = {"id_column": sample, "sample_id_column": gene}
        other = Alternative(f"samples from {quoted(gene)}", swapped, samples, genes, preview.T)
        reason = f"The header of {label} does not say which column names the samples."
        task.notes.ask(Doubt("Which column names the samples?", reason, (taken, other)))
    rivals = [column for column in offered if measures.rank(names[column]) == measures.rank(names[value])]
    if len(rivals) > 1 and not options.quantity and not measures.measure_words(names[value]):
        down, across = glimpse.cells(keys.gene), ["_".join(row.cell(c) for c in keys.sample) for row in glimpse.rows]
        alternatives = []
        for column in rivals[:3]:
            some = pd.Series(glimpse.numbers([column])[:, 0], [down, across]).groupby(level=[0, 1], sort=False).first()
            title, chosen = f"values from {quoted(labels[column])}", {"quantity": labels[column]}
            alternatives.append(Alternative(title, chosen, genes, samples, some.unstack(sort=False).iloc[:, :60]))
        reason = f"{label} has more than one column that could hold the values."
        task.notes.ask(Doubt("Which values are to be analysed?", reason, tuple(alternatives)))

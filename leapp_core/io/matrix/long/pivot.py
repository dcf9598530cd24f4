"""A long table, pivoted to genes x samples."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import LimitError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.formats.declared import ONE_SAMPLE, PLAIN, QPCR, Format, matching
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.context import ReadContext, other_quantities_note
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.long.entries import Entries, read_entries
from leapp_core.io.matrix.long.keys import JOINT, REPLICATE, Keys, candidate_keys, clashes_in_preview
from leapp_core.io.matrix.long.values import contenders, pivoted_preview, value_columns, which_values
from leapp_core.io.matrix.parts import Parts, may_be_control
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.result import Matrix, ReadDetails, finish, may_repeat
from leapp_core.io.matrix.table import Table
from leapp_core.io.matrix.wells import are_cycles, average_wells
from leapp_core.io.notes import Notes
from leapp_core.io.options import LONG, ReadOptions
from leapp_core.io.text.decimal_mark import guess_decimal_mark

_MAX_PASSES = 4
_MAX_DESCRIBING = 60
_DESIGN = (
    "(bio(logical)?.?)?(group|set)(.?name)?|condition|treatment|genotype|tissue|sex|dose|day|week|time(.?point)?"
    "|cell.?(line|type)|bio(logical)?.?rep(licate)?|mouse|animal|patient|subject|donor"
)


@dataclass(frozen=True)
class _Pivot:
    """A long table pivoted by one choice of keys.

    Attributes
    ----------
    values : genes x samples
    clashes : for each sample with two values of a gene, that gene and a line of it
    is_averaged : replicate wells were averaged
    """

    keys: Keys
    entries: Entries
    values: Floats
    clashes: dict[int, tuple[int, int]]
    notes: Notes
    is_averaged: bool = False


def read_long(table: Table, preview: Preview, context: ReadContext, rivals: list[int] | None = None) -> Matrix | None:
    """The table as a matrix, or None if it is not long.

    `rivals` are the columns that could hold the values, once a first pass has shown them.
    """
    layout = table.layout
    options = context.options
    label = layout.head.source.label
    labels = unique_labels(layout.names)
    is_long = bool(table.tool.sample_ids or options.sample_id_column or options.orientation == LONG)
    if options.orientation not in (None, LONG) or (not is_long and (options.sample_columns or table.values)):
        return None
    values = value_columns(preview, table.tool)
    if is_long and options.quantity in labels:
        values = list(dict.fromkeys([*values, labels.index(options.quantity)]))
    candidates = candidate_keys(preview, table.tool, values, context)
    if not candidates:
        return None
    offered = [labels[column] for column in values]
    value = labels.index(options.quantity) if options.quantity in offered else (rivals or values)[0]
    tool = _for_values(table.tool, preview, value)
    marks = preview.marks([value])
    decimal = options.decimal or marks.without_thousands
    is_open = len(values) > 1 and not (table.tool.sample_ids or options.quantity or rivals)
    has_wells = tool.scale == "ct"
    clean = [k for k in candidates[:60] if (has_wells and k.named) or not clashes_in_preview(preview, k, value)]
    refusal = None
    for keys in dict.fromkeys([*clean[: _MAX_PASSES - 1], candidates[0]]):
        used = {keys.gene, *values, *(keys.sample if len(keys.sample) == 1 else ())}
        others = [column for column in range(len(labels)) if column not in used][:_MAX_DESCRIBING]
        if is_open:
            others += values
        try:
            entries = read_entries(layout, tool, keys, value, others, decimal, context)
        except InputError as error:
            if isinstance(error, LimitError) or is_long or keys.named or len(values) == 1:
                raise
            return None
        genes = len(entries.genes.codes)
        samples = len(entries.samples.codes)
        if is_long and samples < 2:
            left = "without its controls and failed rows " if entries.filter.applies else ""
            raise InputError(f"{label} is a long table that {left}{ONE_SAMPLE}")
        # In a long table genes and samples both recur.
        if (
            samples < 2
            or not genes
            or (not is_long and sum(len(p[0]) for p in entries.pieces) < 1.4 * max(genes, samples))
        ):
            continue
        context.limits.check(label, rows=genes, samples=samples, values=genes * samples)
        found = contenders(layout.names, values, entries) if is_open else rivals or [value]
        if found[0] != value:
            del entries
            return read_long(table, preview, context, found)
        pivot = _pivoted(keys, entries, tool)
        if has_wells and keys.named:
            named_by = _joint_sample_key(labels, pivot) if pivot.clashes and not options.sample_id_column else None
            if named_by:
                return read_long(table, preview, replace(context, options=replace(options, sample_id_column=named_by)))
            pivot = _averaged(pivot, label)
        if _only_controls_clash(pivot, tool, context):
            chosen = context.quantity(offered, label)
            if chosen not in (None, labels[value]):
                return read_long(table, preview, replace(context, options=replace(options, quantity=chosen)))
            if not options.decimal and not marks.proven and not has_wells:
                settled = guess_decimal_mark(
                    marks, layout.head.separator, label, f"column {quoted(labels[value])}", context.notes
                )
                if settled != decimal:
                    return read_long(table, preview, replace(context, options=replace(options, decimal=settled)), found)
            if len(found) > 1:
                context.notes.ask(which_values(preview, keys, found, pivot.values.shape))
            return _matrix(replace(table, tool=tool), preview, pivot, value, values, decimal, context)
        if refusal is None or keys is candidates[0]:
            refusal = _clash(table, pivot, value)
        del pivot
    if refusal:
        raise refusal
    return None


def _for_values(tool: Format, preview: Preview, value: int) -> Format:
    """The format, with the scale of this column."""
    name = preview.layout.names[value]
    if tool.sample_ids and matching(tool.unlogged, [name]):
        return replace(tool, scale="intensity")
    if tool is QPCR:
        return tool if vocabulary.names_cycles(name) else replace(tool, scale=None, control_names=None)
    if tool.scale == "ct" or vocabulary.names_cycles(name):
        return replace(QPCR, sample_ids=()) if are_cycles(preview.numbers([value])) else PLAIN
    return replace(tool, scale="intensity") if not tool.scale and measures.is_from_a_spectrometer(name) else tool


def _joint_sample_key(labels: list[str], pivot: _Pivot) -> str | None:
    """The columns that name a sample together, if one name is used in several groups, as `1` to `3` may be."""
    samples = pivot.entries.samples
    splitting = [labels[c] for c in matching(_DESIGN, labels) if 2 * len(samples.varies_in(c)) >= len(samples.codes)]
    return JOINT.join([*splitting, *(labels[c] for c in pivot.keys.sample)]) if splitting else None


def _averaged(pivot: _Pivot, label: str) -> _Pivot:
    genes, samples, cycles, _ = (np.concatenate(column) for column in zip(*pivot.entries.pieces, strict=True))
    values = average_wells(genes, samples, cycles, (len(pivot.values), pivot.values.shape[1]), label, pivot.notes)
    return replace(pivot, values=values, clashes={}, is_averaged=bool(pivot.clashes))


def _only_controls_clash(pivot: _Pivot, tool: Format, context: ReadContext) -> bool:
    names = list(pivot.entries.samples.codes)
    repeated = [names[sample] for sample in pivot.clashes]
    if tool.control_names and 2 * len(repeated) < len(names):
        repeated = [name for name in repeated if not may_be_control(name)]
    return not repeated or may_repeat(repeated, names, context)


def _pivoted(keys: Keys, entries: Entries, tool: Format) -> _Pivot:
    """Pivot the rows. Those that repeat a value count once, as a protein's does beside each precursor."""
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
    return _Pivot(keys, entries, values, clashes, Notes())


def _clash(table: Table, pivot: _Pivot, value: int) -> InputError:
    source = table.layout.head.source
    labels = unique_labels(table.layout.names)
    sample, (gene, line) = next(iter(pivot.clashes.items()))
    return InputError(
        f"{source.label} is a long table with more than one {quoted(labels[value])} for "
        f"{quoted(list(pivot.entries.genes.codes)[gene])} in the sample "
        f"{quoted(list(pivot.entries.samples.codes)[sample])} ({source.line(line)}), as when the rows are peptides or "
        "a sample was run twice. Give one value for each gene and sample, or choose another id column, column of "
        "sample names or quantity."
    )


def _matrix(
    table: Table, preview: Preview, pivot: _Pivot, value: int, offered: list[int], decimal: str, context: ReadContext
) -> Matrix:
    layout = table.layout
    tool = table.tool
    keys = pivot.keys
    entries = pivot.entries
    notes = context.notes
    label = layout.head.source.label
    labels = unique_labels(layout.names)
    named_by = JOINT.join(labels[c] for c in keys.sample)
    others = [labels[c] for c in offered if c != value]
    unfiltered = "" if entries.filter.applies else " No row was filtered by quality."
    notes.say(
        f"{label} is a long table. It was pivoted, with genes from {quoted(labels[keys.gene])}, samples from "
        f"{quoted(named_by)} and values from {quoted(labels[value])}.{unfiltered}{other_quantities_note(others)}"
    )
    entries.filter.tell(set(entries.samples.codes), label, notes)
    notes.add(pivot.notes)
    if entries.skipped:
        notes.warn(f"Skipped for naming no gene or no sample: {count(entries.skipped, 'row')} of {label}.")
    names = np.array(list(entries.samples.codes), object)
    kept = ~np.isin(np.arange(len(names)), list(pivot.clashes))
    if pivot.clashes:
        notes.warn(f"Set aside as controls that were run more than once under one name: {listing(names[~kept])}.")
    all_genes = np.ones(len(pivot.values), bool)
    sample_metadata = {
        column: cells for column, cells in entries.samples.described(kept).items() if column not in offered
    }
    gene_metadata = {
        column: cells for column, cells in entries.genes.described(all_genes).items() if column not in offered
    }
    ids = list(entries.genes.codes)
    shown = [column for column in matching(tool.shown_ids, layout.names) if column in gene_metadata]
    if shown and not context.options.id_column:
        shown_ids = gene_metadata.pop(shown[0])
        gene_metadata = {keys.gene: ids, **gene_metadata}
        ids = shown_ids
    frame = pd.DataFrame({labels[column]: cells for column, cells in gene_metadata.items()}, dtype="str")
    values = pivot.values if kept.all() else pivot.values[:, kept]
    parts = Parts(
        np.ascontiguousarray(values),
        pd.Series(ids, dtype="str"),
        names[kept].tolist(),
        frame.mask(frame == ""),
        {labels[column]: cells for column, cells in sample_metadata.items()},
    )
    _ask(preview, pivot, parts, value, context)
    used = ReadOptions(
        orientation=LONG,
        id_column=labels[keys.gene],
        sample_id_column=named_by,
        quantity=labels[value],
        decimal=decimal,
    )
    name = tool.name if tool.sample_ids else "long table"
    details = ReadDetails(
        format=f"{name}, {layout.head.kind}",
        used=used,
        columns=tuple(labels),
        quantities=tuple(labels[c] for c in offered),
    )
    return finish(parts, tool, label, details, context)


def _ask(preview: Preview, pivot: _Pivot, parts: Parts, value: int, context: ReadContext) -> None:
    """Ask where the header does not say which key is the gene, or what the replicates are."""
    names = preview.layout.names
    labels = unique_labels(preview.layout.names)
    label = preview.layout.head.source.label
    genes, samples = parts.values.shape
    keys = pivot.keys
    options = context.options
    shown = pd.DataFrame(parts.values[:300, :60], parts.ids[:300], parts.names[:60], copy=True)
    gene = labels[keys.gene]
    sample = labels[keys.sample[0]]
    header_tells = vocabulary.names_annotation(gene) or vocabulary.names_sample_ids(sample) or len(keys.sample) > 1
    if not (keys.named or header_tells or options.id_column or options.sample_id_column or genes > 10 * samples):
        taken = Alternative(f"samples from {quoted(sample)}", {"sample_id_column": sample}, genes, samples, shown)
        swapped = {"id_column": sample, "sample_id_column": gene}
        other = Alternative(f"samples from {quoted(gene)}", swapped, samples, genes, shown.T)
        reason = f"The header of {label} does not say which column names the samples."
        context.notes.ask(Ambiguity("Which column names the samples?", reason, (taken, other)))
    replicates = matching(REPLICATE, names)
    if pivot.is_averaged and replicates:
        column = replicates[0]
        if not (options.sample_id_column or names[column].lower().startswith("tech") or context.matched(parts.names)):
            both = replace(keys, sample=(*keys.sample, column))
            _ask_of_replicates(preview, both, value, Alternative("", {}, genes, samples, shown), pivot, context)


def _ask_of_replicates(
    preview: Preview, keys: Keys, value: int, taken: Alternative, pivot: _Pivot, context: ReadContext
) -> None:
    """Ask whether the replicates, which the last column of `keys.sample` numbers, are wells or samples."""
    labels = unique_labels(preview.layout.names)
    column = keys.sample[-1]
    if not pivot.entries.samples.varies_in(column):
        return
    alone, both = (JOINT.join(labels[c] for c in columns) for columns in (keys.sample[:-1], keys.sample))
    samples = taken.samples * len(set(preview.cells(column)) - {""})
    alternatives = (
        replace(taken, title="wells of one sample, averaged", options={"sample_id_column": alone}),
        Alternative(
            "separate samples", {"sample_id_column": both}, taken.genes, samples, pivoted_preview(preview, keys, value)
        ),
    )
    reason = (
        f"{preview.layout.head.source.label} does not say whether {quoted(labels[column])} numbers the wells of one "
        "sample or separate samples."
    )
    context.notes.ask(Ambiguity("What are the replicates?", reason, alternatives))

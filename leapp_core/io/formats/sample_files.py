"""An archive with one file for each sample, merged by gene id."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import is_number
from leapp_core._utils.progress import Progress, part
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.io.formats.declared import METHYLKIT, SUMMARY_ROWS, Format, matching, recognise
from leapp_core.io.formats.recognition import open_table
from leapp_core.io.matrix import faults
from leapp_core.io.matrix.body import count_rows, read_body
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.context import ReadContext, other_quantities_note
from leapp_core.io.matrix.header import TableLayout, unique_labels
from leapp_core.io.matrix.parts import Parts
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.result import Matrix, ReadDetails, finish
from leapp_core.io.matrix.sanity_checks import TRANSCRIPTS
from leapp_core.io.matrix.table import layout_below
from leapp_core.io.notes import Notes
from leapp_core.io.options import ReadOptions
from leapp_core.io.sheets.matching import bare_name
from leapp_core.io.text.head import read_head
from leapp_core.io.text.source import Span, TextSource, whole

_STRANDS = ("unstranded", "stranded_first", "stranded_second")
_ANY = Format(name="file")
# The default of methylKit's own reader.
_MIN_COVERAGE = 10
_TALLIES = "|".join(SUMMARY_ROWS.values())
_ESTIMATES = ("NumReads", "est_counts", "expected_count", "Count", *_STRANDS)


@dataclass(frozen=True)
class SampleFile:
    """A file that holds one sample.

    Attributes
    ----------
    ids : the position of the id column
    quantities : the columns that could be its values, by name and best first
    gene_metadata : the positions of the columns that describe genes
    """

    layout: TableLayout
    tool: Format
    ids: int
    quantities: dict[str, int]
    gene_metadata: list[int]


def sample_files(tables: dict[str, TextSource], progress: Progress) -> dict[str, SampleFile]:
    """The largest set of files of one kind that each hold one sample, those by gene first. Empty if there is none."""
    if len(tables) < 2:
        return {}
    kinds: dict[tuple[str, str, bool], dict[str, SampleFile]] = defaultdict(dict)
    for number, (path, source) in enumerate(tables.items()):
        progress(number / len(tables), "Looking at the files")
        if file := _opened(source):
            kinds[file.tool.name, file.layout.names[file.ids], bool(re.search(r"[._/]genes?\.", path))][path] = file
    sets = [files for files in kinds.values() if len(files) > 1]
    return max(
        sets,
        key=lambda files: (len(files), -max(f.layout.head.source.data.count(b"\n") for f in files.values())),
        default={},
    )


def _opened(source: TextSource) -> SampleFile | None:
    if source.is_hdf5:
        return None
    try:
        layout = _headerless(source) or open_table(source, Notes()).layout
    except InputError:
        return None
    names = layout.names
    tool = recognise(names)
    if len(names) > 40:
        return None
    # Only the place of the body is needed later, and an archive has many files.
    numeric = Preview(layout).numeric
    layout = replace(layout, head=replace(layout.head, rows=[]), rows=layout.rows[:20])
    ids = next((column for pattern in tool.ids for column in matching(pattern, names)), 0)
    further = (c for c in set(numeric) - set(matching(tool.annotation, names)) if any(r.cell(c) for r in layout.rows))
    if tool.one_sample or (tool.may_be_one_sample and not any(further)):
        quantities = {name: column for name, pattern in tool.quantities.items() for column in matching(pattern, names)}
        return SampleFile(layout, tool, ids, quantities, [c for c in matching(tool.kept, names) if c != ids])
    values = [column for column in numeric if column != ids and _may_name_values(names[column])]
    gene_metadata = [c for c in range(len(names)) if c != ids and vocabulary.names_gene_symbols(names[c])]
    if values and all(measures.is_only_a_measure(names[column]) for column in values):
        values.sort(key=lambda column: measures.rank(names[column]))
        return SampleFile(layout, _ANY, ids, {names[column]: column for column in values}, gene_metadata)
    return SampleFile(layout, _ANY, ids, {"value": values[0]}, gene_metadata) if len(values) == 1 else None


def _may_name_values(name: str) -> bool:
    rank = measures.rank(name)
    return rank < measures.UNKNOWN or (rank < measures.SUPPORTING and not vocabulary.names_annotation(name))


def _headerless(source: TextSource) -> TableLayout | None:
    """HTSeq writes ids and counts and no more. STAR writes three counts."""
    head = read_head(source, whole(source))
    rows = [row for row in head.rows if not row.is_comment]
    if not rows or not is_number(rows[0].cell(1)):
        return None
    width = len(rows[0].cells)
    if width != 2 and (width, rows[0].cell(0)) != (4, "N_unmapped"):
        return None
    names = ["gene_id", *(_STRANDS if width == 4 else ["value"])]
    return layout_below(source, head.separator, names, 0, Span(rows[0].start, head.span.end, rows[0].line))


def merge(files: dict[str, SampleFile], label: str, context: ReadContext) -> Matrix:
    first = next(iter(files.values()))
    notes = context.notes
    offered = [name for name in first.quantities if all(name in file.quantities for file in files.values())]
    if not offered:
        raise InputError(f"The files in {label} have no column of values in common. Give files from one program.")
    names = _sample_names(list(files))
    context.limits.check(label, samples=len(files), values=len(files) * (count_rows(first.layout, context.limits) - 10))
    chosen = context.quantity(offered, label)
    if not chosen and set(_STRANDS) <= set(offered):
        chosen = _strand(files, names, label, context)
    chosen = chosen or offered[0]

    ids: pd.Index = pd.Index([], dtype="str")
    gene_metadata: list[pd.DataFrame] = []
    columns: list[Floats] = []
    sizes = []
    tallied = False
    is_methylation = first.tool is METHYLKIT
    min_coverage = _MIN_COVERAGE if chosen == offered[0] else 0
    for number, file in enumerate(files.values()):
        step = replace(context, progress=part(context.progress, number / len(files), (number + 1) / len(files)))
        own, values, described, tallies = (
            _read_betas(file, min_coverage, step) if is_methylation else _read(file, [file.quantities[chosen]], step)
        )
        tallied = tallied or tallies
        places = None if own.equals(ids) else ids.get_indexer(own)
        if places is not None:
            # Bisulfite libraries cover different sites, where counting programs list every gene.
            if number and np.count_nonzero(places >= 0) < (1 if is_methylation else min(len(own), len(ids)) / 2):
                raise InputError(
                    f"{file.layout.head.source.label} and {first.layout.head.source.label} have few ids in common. "
                    "Give files that were counted against one annotation."
                )
            gene_metadata.append(described[places < 0])
            ids = ids.append(own[places < 0])
            context.limits.check(label, rows=len(ids), values=len(ids) * len(files))
        columns.append(np.full(len(ids), np.nan))
        columns[-1][slice(None) if places is None else ids.get_indexer(own)] = values[:, 0]
        sizes.append(len(own))
    merged = np.full((len(ids), len(files)), np.nan)
    for number, column in enumerate(columns):
        merged[: len(column), number] = column
    others = [name for name in offered if name != chosen]
    notes.say(
        f"{count(len(files), first.tool.name)} in {label} were merged by id, each as one sample, named as "
        f"{quoted(next(iter(files)))} gives {quoted(names[0])}. The values are from {quoted(chosen)}."
        f"{other_quantities_note(others)}"
    )
    if tallied:
        notes.say(f"The tallies of unassigned reads in {label} were set aside.")
    if is_methylation:
        floor = f"{min_coverage} reads" if min_coverage else "a read"
        notes.say(
            f"The values are beta values, the share of reads that are methylated. A site needs {floor} in a sample, "
            f"or is missing there, as {np.isnan(merged).mean():.0%} of the values are."
        )
    elif lacking := [name for name, size in zip(names, sizes, strict=True) if size < len(ids)]:
        notes.warn(
            f"The files of {listing(lacking)} lack some of the {len(ids):,} ids, whose values were taken as missing. "
            "Check that they are complete and were counted against the same annotation."
        )
    if first.layout.names[first.ids] in ("target_id", "transcript_id"):
        notes.say(TRANSCRIPTS)
    is_counts = chosen in _ESTIMATES or (tallied and chosen == "value")
    parts = Parts(
        merged, pd.Series(_bare_ids(ids), dtype="str"), names, pd.concat(gene_metadata, ignore_index=True), {}
    )
    details = ReadDetails(
        format=f"one {first.tool.name} for each sample", used=ReadOptions(quantity=chosen), quantities=tuple(offered)
    )
    return finish(parts, replace(first.tool, scale="counts") if is_counts else first.tool, label, details, context)


def _read_betas(
    file: SampleFile, min_coverage: int, context: ReadContext
) -> tuple[pd.Index, Floats, pd.DataFrame, bool]:
    columns = [matching(name, file.layout.names)[0] for name in ("coverage", "freqC", "freqT")]
    ids, values, gene_metadata, _ = _read(file, columns, context)
    coverage, methylated, unmethylated = values.T
    reads = np.where((coverage >= min_coverage) & (methylated + unmethylated > 0), methylated + unmethylated, np.nan)
    return ids, (methylated / reads)[:, None], gene_metadata, False


def _read(file: SampleFile, columns: list[int], context: ReadContext) -> tuple[pd.Index, Floats, pd.DataFrame, bool]:
    """The ids, their values and metadata, and whether tallies of unassigned reads were among them."""
    layout = file.layout
    source = layout.head.source
    labels = unique_labels(layout.names)
    decimal = context.options.decimal or Preview(layout).marks(columns).proven or "."
    rows = count_rows(layout, context.limits)
    body = read_body(layout, columns, [file.ids, *file.gene_metadata], decimal, rows, context.limits, context.progress)
    for cell in body.first_words.values():
        raise faults.word_among_numbers(layout, labels, cell)
    ids = body.texts[file.ids]
    tallies = ids.str.fullmatch(_TALLIES).to_numpy(bool)
    kept = ~tallies & ~np.isin(body.lines, body.remarks) & (ids != "").to_numpy(bool)
    ragged = body.ragged.keys() & body.lines[kept].tolist() if body.ragged else set()
    if ragged:
        line = min(ragged)
        raise InputError(
            f"{source.label} has {count(body.ragged[line], 'cell')} on {source.line(line)}, where {len(labels)} "
            "belong: it seems cut short or damaged. Copy it again."
        )
    ids = ids[kept]
    if not ids.is_unique:
        # Repeats of an id are matched in their order.
        ids = ids.mask(ids.duplicated(), ids + "\n" + ids.groupby(ids).cumcount().astype("str"))
    gene_metadata = pd.DataFrame(
        {labels[column]: body.texts[column][kept] for column in file.gene_metadata}, index=ids.index
    )
    return pd.Index(ids), body.values[kept], gene_metadata.mask(gene_metadata == ""), bool(tallies.any())


def _bare_ids(ids: pd.Index) -> pd.Index:
    return ids.str.replace(r"\n\d+$", "", regex=True)


def _strand(files: dict[str, SampleFile], names: list[str], label: str, context: ReadContext) -> str:
    """The column of STAR's that fits the libraries. A stranded one puts nearly all its reads on one strand."""
    shares = []
    previews = []
    genes = 0
    for file in files.values():
        ids, values, _, _ = _read(
            file, [file.quantities[name] for name in _STRANDS], replace(context, progress=part(context.progress, 0, 0))
        )
        _, forward, reverse = np.nansum(values, axis=0)
        shares.append(forward / (forward + reverse) if 0 < forward + reverse < np.inf else 0.5)
        genes = max(genes, len(ids))
        previews.append(pd.DataFrame(values[:300], ids[:300], _STRANDS, copy=True))
    low, usual, high = np.quantile(shares, [0, 0.5, 1])
    if low > 0.8:
        chosen = "stranded_first"
    elif high < 0.2:
        chosen = "stranded_second"
    else:
        chosen = "unstranded"
    reason = f"In the files of {label}, {low:.0%} to {high:.0%} of the reads lie on the first strand."
    if chosen != "unstranded" or 0.35 < low <= high < 0.65:
        context.notes.say(f"{reason} So {quoted(chosen)} fits the libraries.")
        return chosen
    alternatives = tuple(
        Alternative(
            f"the {quoted(name)} counts",
            {"quantity": name},
            genes,
            len(files),
            pd.DataFrame({sample: some[name] for sample, some in zip(names, previews, strict=True)}),
        )
        for name in (chosen, "stranded_first" if usual > 0.5 else "stranded_second")
    )
    context.notes.ask(Ambiguity("Were the libraries stranded?", reason, alternatives))
    return chosen


def _sample_names(paths: list[str]) -> list[str]:
    """The files' names without their endings; where those are alike, the folders that differ."""
    parts = [path.split("/") for path in paths]
    shared = set(parts[0]).intersection(*parts)
    for names in (
        [bare_name(own[-1]) for own in parts],
        ["_".join(bare_name(piece) for piece in own if piece not in shared) for own in parts],
    ):
        if all(names) and len(set(names)) == len(names):
            return names
    return paths

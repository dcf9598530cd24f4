"""One table as an expression matrix: the stages in order."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import Limits
from leapp_core._utils.numerals import count_marks
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import ONE_SAMPLE, PLAIN, Format, matching
from leapp_core.io.matrix import faults
from leapp_core.io.matrix.body import Body, count_filled_rows, count_rows, read_body
from leapp_core.io.matrix.columns.measures import is_from_a_spectrometer
from leapp_core.io.matrix.columns.roles import Roles, assign_roles
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.matrix.long.pivot import read_long
from leapp_core.io.matrix.non_genes import find_gene_rows
from leapp_core.io.matrix.orientation import guess_orientation
from leapp_core.io.matrix.parts import Parts
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.result import Matrix, ReadDetails, finish
from leapp_core.io.matrix.table import Table
from leapp_core.io.mistaken import refuse_sheet_as_matrix
from leapp_core.io.notes import Notes
from leapp_core.io.options import SAMPLES_IN_ROWS, ReadOptions
from leapp_core.io.text.decimal_mark import guess_decimal_mark


def read_table(table: Table, context: ReadContext) -> Matrix:
    layout = table.layout
    tool = table.tool
    label = layout.head.source.label
    context.limits.check(label, rows=len(layout.names) - 1000)
    rows = count_rows(layout, context.limits)
    preview = Preview(layout, context.options.decimal)
    if long := read_long(table, preview, context):
        return long
    if tool.one_sample:
        raise InputError(f"{label} is a {tool.name}, which {ONE_SAMPLE}")
    if tool is PLAIN and not table.orientation:
        refuse_sheet_as_matrix(preview, context)
    given = context.options.orientation or table.orientation
    orientation = given or guess_orientation(table, preview, rows, context)
    try:
        return _read_wide(table, preview, rows, orientation, context)
    except InputError as error:
        # A refusal shows no notes, and the guess may be its cause.
        if not given and orientation == SAMPLES_IN_ROWS:
            error.args = (f"{error} Its rows were taken for samples; if they are genes, set the orientation.",)
        raise


def _read_wide(table: Table, preview: Preview, rows: int, orientation: str, context: ReadContext) -> Matrix:
    layout = table.layout
    tool = table.tool
    notes = context.notes
    label = layout.head.source.label
    transposed = orientation == SAMPLES_IN_ROWS
    roles = assign_roles(table, preview, rows, transposed, context)
    _check_enough(table, roles, transposed)
    _check_size(layout, roles, rows, transposed, context.limits)

    roles, body, decimal = _read_values(layout, roles, rows, tool, context)
    ids = body.texts[roles.ids] if roles.ids is not None else pd.Series(np.arange(1, len(body.lines) + 1)).astype("str")
    gene_rows = find_gene_rows(layout, body, ids, tool, notes)
    faults.check_row_lengths(layout, roles, body, gene_rows.kept, notes)
    if body.first_words:
        cell = min(body.first_words.values(), key=lambda cell: cell.line)
        raise faults.word_among_numbers(layout, roles.labels, cell)
    faults.check_text_columns(layout, roles, body, notes)
    filled = _filled_columns(layout, roles, body, transposed, notes)
    roles = replace(roles, values=np.array(roles.values)[filled].tolist())
    _check_enough(table, roles, transposed)
    if not gene_rows.kept.any():
        raise InputError(f"{label} has no rows of values. Give one row for each gene.")
    if table.genes not in (None, len(body.lines)):
        notes.warn(f"{label} declares {table.genes:,} genes but has {len(body.lines):,}. Check that it is complete.")

    ids = _named_rows(layout, ids, body, gene_rows.kept, transposed, notes)
    gene_metadata = _annotation(layout, roles, body, gene_rows.kept, tool, notes)
    if table.row_metadata is not None:
        gene_metadata = (
            table.row_metadata.reindex(ids)
            .reset_index(drop=True)
            .assign(**{str(name): gene_metadata[name] for name in gene_metadata})
        )
    sample_metadata = {
        name: [cells[column] for column in roles.values] for name, cells in table.column_metadata.items()
    }
    parts = Parts(
        _compacted(body.values, gene_rows.kept, filled),
        ids,
        _named_columns(layout, roles),
        gene_metadata,
        sample_metadata,
    )
    if transposed:
        notes.say(f"The samples of {label} are in its rows, and the genes in its columns.")
        parts = _transpose(parts)
    if gene_rows.counting_format:
        tool = replace(tool, name=gene_rows.counting_format, scale="counts")
    elif not tool.scale and _is_spectrometry(parts, layout.names[:50]):
        tool = replace(tool, scale="intensity")
    details = ReadDetails(
        format=f"{tool.name}, {layout.head.kind}",
        used=ReadOptions(
            orientation=orientation,
            id_column=None if roles.ids is None else roles.labels[roles.ids],
            sample_columns=tuple(roles.labels[column] for column in roles.values),
            quantity=roles.quantity,
            decimal=decimal,
        ),
        columns=tuple(roles.labels),
        numeric_columns=tuple(roles.labels[column] for column in sorted({*preview.numeric, *roles.values})),
        quantities=roles.quantities,
    )
    return finish(parts, tool, label, details, context)


def _is_spectrometry(parts: Parts, headings: list[str]) -> bool:
    """Whether the values are intensities, which may be whole numbers and as small as counts."""
    ids = parts.ids.iloc[:300]
    return (
        all(map(is_from_a_spectrometer, parts.names))
        or any(map(vocabulary.names_metabolite_metadata, headings))
        or sum(map(vocabulary.looks_like_metabolite, ids)) > max(3, 0.4 * len(ids))
    )


def _transpose(parts: Parts) -> Parts:
    gene_metadata = pd.DataFrame(parts.sample_metadata, dtype="str")
    sample_metadata = {str(name): cells.fillna("").tolist() for name, cells in parts.gene_metadata.items()}
    ids = pd.Series(parts.names, dtype="str")
    return Parts(
        np.ascontiguousarray(parts.values.T),
        ids,
        parts.ids.tolist(),
        gene_metadata.mask(gene_metadata == ""),
        sample_metadata,
    )


def _check_enough(table: Table, roles: Roles, transposed: bool) -> None:
    label = table.layout.head.source.label
    if len(roles.values) >= (1 if transposed else 2):
        return
    if table.tool.may_be_one_sample:
        raise InputError(f"{label} is a {table.tool.name}, which {ONE_SAMPLE}")
    found = "no column of values"
    if roles.values:
        found = f"one column of values, {quoted(roles.labels[roles.values[0]])}, and so one sample"
    raise InputError(
        f"{label} has {found}. Give a table with a column of numbers for each sample or a zip of every sample's file, "
        "or choose the sample columns. If this is the sample sheet, swap the two files."
    )


def _check_size(layout: TableLayout, roles: Roles, lines: int, transposed: bool, limits: Limits) -> None:
    def check(rows: int) -> None:
        genes, samples = (len(roles.values), rows) if transposed else (rows, len(roles.values))
        # Annotation takes memory too, so a table may not hide its size there.
        cells = max(genes * samples, rows * len(layout.names) // 4)
        limits.check(layout.head.source.label, rows=genes, samples=samples, values=cells)

    try:
        check(lines)
    except InputError:
        check((lines - 1000) // 2)
        check(count_filled_rows(layout))


def _read_values(
    layout: TableLayout, roles: Roles, rows: int, tool: Format, context: ReadContext
) -> tuple[Roles, Body, str]:
    """The body and its decimal mark. It is read again if its first rows misled about the mark or a column's role."""
    source = layout.head.source
    chosen = context.options.decimal
    notes = context.notes

    def read(decimal: str) -> Body:
        texts = roles.annotation if roles.ids is None else [roles.ids, *roles.annotation]
        return read_body(layout, roles.values, texts, decimal, rows, context.limits, context.progress)

    first_cells = (row.cell(column) for row in layout.rows for column in roles.values[:20])
    proven = count_marks(first_cells).proven
    decimal = chosen or proven or "."
    body = read(decimal)
    if not chosen and not proven:
        where = faults.place(layout, roles.labels, body.ambiguous) if body.ambiguous else ""
        decimal = (
            body.marks.without_thousands
            if tool.scale == "ct"
            else guess_decimal_mark(body.marks, layout.head.separator, source.label, where, notes)
        )
        if decimal != ".":
            del body
            body = read(decimal)
    if body.first_words and not roles.certain:
        wordy = {
            column for column, words in zip(roles.values, body.words > _numbers_per_column(body), strict=True) if words
        }
        wordy -= {column for column, cell in body.first_words.items() if cell.line in body.ragged}
        if wordy and len(roles.values) - len(wordy) > 1:
            roles = replace(
                roles,
                values=[column for column in roles.values if column not in wordy],
                annotation=sorted({*roles.annotation, *wordy}),
                doubted=sorted({*roles.doubted, *wordy}),
            )
            del body
            body = read(decimal)
    if decimal == ",":
        notes.say(f"The numbers in {source.label} were read with a decimal comma.")
    if body.thousands_example:
        example = quoted(body.thousands_example)
        notes.warn(f"Values such as {example} in {source.label} were read as having thousands separators.")
    return roles, body, decimal


def _numbers_per_column(body: Body) -> Floats:
    counts: Floats = np.sum(
        [(~np.isnan(body.values[rows])).sum(axis=0) for rows in row_blocks(*body.values.shape)], axis=0
    )
    return counts


def _filled_columns(layout: TableLayout, roles: Roles, body: Body, transposed: bool, notes: Notes) -> Mask:
    """Which value columns stay. An empty gene or chosen sample does; any other empty column may be anything."""
    named = np.array([bool(layout.names[column]) for column in roles.values])
    filled: Mask = (_numbers_per_column(body) > 0) | (named & (transposed or roles.certain))
    if empty := [roles.labels[column] for column in np.array(roles.values)[named & ~filled]]:
        notes.warn(f"Set aside for having no values: {listing(empty)} in {layout.head.source.label}.")
    return filled


def _compacted(values: Floats, rows: Mask, columns: Mask) -> Floats:
    """The chosen rows and columns, moved to the front of the same memory."""
    if rows.all() and columns.all():
        return values
    flat = values.reshape(-1)
    size = 0
    for part in row_blocks(*values.shape):
        piece = values[part][rows[part]][:, columns]
        flat[size : size + piece.size] = piece.ravel()
        size += piece.size
    return flat[:size].reshape(int(rows.sum()), -1)


def _named_rows(
    layout: TableLayout, ids: pd.Series[str], body: Body, kept: Mask, transposed: bool, notes: Notes
) -> pd.Series[str]:
    source = layout.head.source
    ids = ids[kept].reset_index(drop=True)
    blank = (ids == "").to_numpy(bool)
    if blank.any():
        lines = [source.line(line) for line in body.lines[kept][blank].tolist()]
        if transposed:
            raise InputError(f"{source.label} has no sample name on {lines[0]}. Name the sample or delete the row.")
        ids[blank] = np.array(lines, object)
        notes.warn(
            f"{source.label} has no id in {count(len(lines), 'row')}. "
            f"Each is called by its place, as in {quoted(lines[0])}."
        )
    return ids


def _named_columns(layout: TableLayout, roles: Roles) -> list[str]:
    source = layout.head.source
    for column in roles.values:
        if not layout.names[column] and not roles.certain:
            raise InputError(
                f"Column {column + 1} of {source.label} holds numbers but has no name on {source.line(layout.line)}. "
                "Name it, delete it, or choose the sample columns."
            )
    return [layout.names[column] or roles.labels[column] for column in roles.values]


def _annotation(layout: TableLayout, roles: Roles, body: Body, kept: Mask, tool: Format, notes: Notes) -> pd.DataFrame:
    columns = {}
    for column in sorted(set(roles.annotation) - set(matching(tool.decoys, layout.names))):
        cells = body.texts[column][kept].reset_index(drop=True)
        is_row_names = not layout.names[column] and cells.str.isdigit().all()
        if layout.names[column] or not (is_row_names or (cells == "").all()):
            columns[roles.labels[column]] = cells.mask(cells == "")
    if columns:
        notes.say(f"Kept as annotation, not as values: {listing(columns, most=30)} in {layout.head.source.label}.")
    return pd.DataFrame(columns)

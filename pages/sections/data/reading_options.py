"""Each guess of the reader, as a control."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from leapp_core.io import Reading, ReadOptions
from leapp_core.io.options import LONG, ORIENTATIONS, SAMPLES_IN_ROWS
from pages.server.loaded import Files
from pages.server.runtime import STORE
from pages.server.uploads import hold_files
from pages.server.workspace import Workspace
from pages.widgets.controls import bound

ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac-roman", "gbk", "big5", "cp932", "cp949")
_WORDS = {
    "genes-in-rows": "Genes in rows",
    "samples-in-rows": "Samples in rows",
    "samples-in-columns": "Samples in columns",
    "long": "A row per gene and sample",
    ".": "Point (1,234.5)",
    ",": "Comma (1.234,5)",
}
# A choice that changes which columns exist voids the choices among them.
_OF_COLUMNS = ("id_column", "sample_id_column", "sample_columns")
_VOIDS = {
    "worksheet": ("orientation", "quantity", *_OF_COLUMNS),
    "orientation": ("quantity", *_OF_COLUMNS),
    "encoding": ("quantity", "sheet_id_column", *_OF_COLUMNS),
    "id_column": ("sample_columns",),
    "quantity": ("sample_columns",),
    "sample_columns": ("quantity",),
    "sheet_worksheet": ("sheet_orientation", "sheet_id_column"),
    "sheet_orientation": ("sheet_id_column",),
}
_MAX_LISTED = 1000


def read_again(workspace: Workspace, files: Files, changes: Mapping[str, Any]) -> None:
    """`changes` are fields of `ReadOptions`."""
    voided = dict.fromkeys(other for field in changes for other in _VOIDS.get(field, ()))
    options = ReadOptions(**{**vars(files.options), **voided, **changes})
    hold_files(STORE, workspace, replace(files, options=options, refusal=None))


def reading_options(workspace: Workspace, files: Files, reading: Reading | None) -> None:
    """With no `reading` the files were refused, so their names for things are unknown and have to be typed."""
    used, prefix = (reading.used, "read") if reading else (files.options, "draft")
    # Merged files and AnnData are no single table, and a class file is no sheet of named samples.
    is_table = not reading or used.orientation
    is_sheet = files.sheet and (not reading or used.sheet_orientation)

    def setter(field: str) -> Callable[[object], None]:
        return lambda value: read_again(
            workspace, files, {field: (tuple(value) if isinstance(value, list) else value) or None}
        )

    def select(label: str, field: str, choices: Sequence[str] | None) -> None:
        value = getattr(used, field)
        options = list(dict.fromkeys([*(choices or ())[:_MAX_LISTED], *([value] if value is not None else [])]))
        if choices is None or len(options) > 1:
            bound(
                st.selectbox,
                label,
                value,
                setter(field),
                key=f"{prefix}_{field}",
                options=options,
                index=None,
                format_func=lambda option: _WORDS.get(option, option),
                width=250,
                accept_new_options=choices is None,
                placeholder="Type its name" if choices is None else "Automatic",
            )

    with st.container(horizontal=True):
        select("Worksheet or file", "worksheet", reading.worksheets if reading else None)
        select("Quantity", "quantity", reading.quantities if reading else None)
        if is_table:
            select("Orientation", "orientation", ORIENTATIONS)
            select("Id column", "id_column", reading.columns if reading else None)
            if not reading or used.orientation == LONG:
                select("Long table's sample column", "sample_id_column", reading.columns if reading else None)
            select("Decimal mark", "decimal", (".", ","))
        select("Text encoding", "encoding", ENCODINGS)
        if files.sheet:
            select("Sample sheet's worksheet", "sheet_worksheet", reading.sheet_worksheets if reading else None)
        if is_sheet:
            select("Sample sheet's orientation", "sheet_orientation", ("samples-in-rows", "samples-in-columns"))
            select("Sample names are in", "sheet_id_column", reading.sheet_columns if reading else None)
    chosen = list(used.sample_columns or ())
    candidates = list(dict.fromkeys([*(reading.numeric_columns if reading else ()), *chosen]))
    turned = used.orientation == SAMPLES_IN_ROWS
    if is_table and used.orientation != LONG and len(candidates) <= (1 if turned else 5) * _MAX_LISTED:
        bound(
            st.multiselect,
            f"Columns that are {'genes' if turned else 'samples'}",
            chosen,
            setter("sample_columns"),
            key=f"{prefix}_sample_columns",
            options=candidates,
            accept_new_options=reading is None,
            placeholder="Automatic",
        )

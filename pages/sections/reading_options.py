"""Each guess of the reader, as a control."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from leapp_core.reading import Reading, ReadOptions
from pages.server.loading import offer
from pages.server.runtime import STORE
from pages.server.workspace import Files, Workspace
from pages.widgets.controls import bound

ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "mac-roman", "gbk", "big5", "cp932", "cp949")
_WORDS = {
    "genes-in-rows": "Genes in rows",
    "samples-in-rows": "Samples in rows",
    "samples-in-columns": "Samples in columns",
    ".": "Point (1,234.5)",
    ",": "Comma (1.234,5)",
}
# A choice that changes which columns exist voids the choices among them.
_VOIDS = {
    "worksheet": ("orientation", "id_column", "sample_columns"),
    "orientation": ("id_column", "sample_columns"),
    "encoding": ("id_column", "sample_columns", "sheet_id_column"),
    "id_column": ("sample_columns",),
    "sheet_worksheet": ("sheet_orientation", "sheet_id_column"),
    "sheet_orientation": ("sheet_id_column",),
}
_MOST_LISTED = 1000


def reading_options(workspace: Workspace, files: Files, reading: Reading | None) -> None:
    """With no `reading` the files were refused, so their names for things are unknown and have to be typed."""
    used, prefix = (reading.used, "read") if reading else (files.options, "draft")

    def setter(field: str) -> Callable[[object], None]:
        def change(value: object) -> None:
            chosen = tuple(value) if isinstance(value, list) else value
            options = ReadOptions(
                **{**vars(files.options), **dict.fromkeys(_VOIDS.get(field, ())), field: chosen or None}
            )
            offer(STORE, workspace, replace(files, options=options))

        return change

    def select(label: str, field: str, choices: Sequence[str] | None) -> None:
        value = getattr(used, field)
        options = list(dict.fromkeys([*(choices or ())[:_MOST_LISTED], *([value] if value is not None else [])]))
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
        select("Orientation", "orientation", ("genes-in-rows", "samples-in-rows"))
        select("Id column", "id_column", reading.columns if reading else None)
        select("Decimal mark", "decimal", (".", ","))
        select("Text encoding", "encoding", ENCODINGS)
        if files.sheet:
            select("Sample sheet's worksheet", "sheet_worksheet", reading.sheet_worksheets if reading else None)
            select("Sample sheet's orientation", "sheet_orientation", ("samples-in-rows", "samples-in-columns"))
            select("Sample names are in", "sheet_id_column", reading.sheet_columns if reading else None)
    chosen = list(used.sample_columns or ())
    candidates = list(dict.fromkeys([*(reading.numeric_columns if reading else ()), *chosen]))
    if used.orientation != "samples-in-rows" and len(candidates) <= 5 * _MOST_LISTED:
        bound(
            st.multiselect,
            "Columns that are samples",
            chosen,
            setter("sample_columns"),
            key=f"{prefix}_sample_columns",
            options=candidates,
            accept_new_options=reading is None,
            placeholder="Automatic",
        )

"""Metabolomics Workbench's mwTab: the samples' factors, the values, and a description of the metabolites."""

from __future__ import annotations

import re
from collections import Counter

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.io.formats.declared import Format
from leapp_core.io.formats.opening import OPENING_BYTES
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.table import Table, cells_of, declared_layout
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.sheets.grid import Grid, check_metadata_size, grid_of
from leapp_core.io.text.head import head_at
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import Span, TextSource, find_line, span_below, span_between

_START = re.compile(rb'(?m)^ *"?#METABOLOMICS WORKBENCH')
_FACTORS = re.compile(rb'(?m)^"?SUBJECT_SAMPLE_FACTORS *"?([\t,;])')
_BLOCKS = (b"MS_METABOLITE_DATA", b"NMR_METABOLITE_DATA", b"NMR_BINNED_DATA")


def open_mwtab(source: TextSource, notes: Notes) -> Table | None:
    if not _START.search(source.data, 0, OPENING_BYTES):
        return None
    separator = _separator(source)
    span = next(filter(None, (_block(source, name) for name in _BLOCKS)), None)
    head = None if span is None else head_at(source, span, separator)
    if span is None or head is None or len(head.rows) < 2:
        file = re.search(rb"_RESULTS_FILE[^\n]{0,40}?([\w.-]+\.\w+)", source.data)
        named = f" ({quoted(file[1].decode())})" if file else ""
        raise InputError(
            f"{source.label} is an mwTab file without values, as is usual for untargeted studies. Give the study's "
            f"results file{named} as the matrix, and this file as the sample sheet."
        )
    layout, rows = declared_layout(head, int(head.rows[1].cell(0).casefold() == "factors"))
    described = _described(source, separator)
    if rows:
        for column, name in enumerate(layout.names):
            described.setdefault(name, _pairs(rows[0].cell(column), "|", ":"))
    units = re.search(rb'DATA:UNITS[ \t,;"]*([^\n]{0,100})', source.data[: span.start])
    unit = units[1].decode(errors="replace").rstrip('\t ,;"') if units else ""
    if unit:
        notes.say(f"The values of {source.label} are in the unit {quoted(unit)}.")
    return Table(
        layout=layout,
        tool=Format(name="mwTab file", scale="log" if re.search(r"(?i)\b(log|ln\b)", unit) else "intensity"),
        orientation=GENES_IN_ROWS,
        ids=0,
        values=list(range(1, len(layout.names))),
        column_metadata=_columns(source, described, layout.names),
        row_metadata=_metabolites(source, separator),
    )


def factor_grid(source: TextSource) -> Grid | None:
    """The factors as a sample sheet, for a results file."""
    if not _START.search(source.data, 0, OPENING_BYTES):
        return None
    described = _described(source, _separator(source))
    return grid_of(source, {"sample": list(described), **_columns(source, described, list(described))}, Notes())


def _separator(source: TextSource) -> str:
    found = _FACTORS.search(source.data)
    return found[1].decode() if found else "\t"


def _block(source: TextSource, name: bytes) -> Span | None:
    if (begin := find_line(source, name + b"_START")) is None:
        return None
    if (end := find_line(source, name + b"_END", begin)) is None:
        raise InputError(f"{source.label} is an mwTab file that is cut short. Download it again.")
    return span_below(source, begin, end)


def _rows(source: TextSource, span: Span, separator: str) -> list[Row]:
    separators = source.data.count(separator.encode(), span.start, span.end)
    lines = source.data.count(b"\n", span.start, span.end)
    check_metadata_size(source, separators + 4 * lines, span.end - span.start)
    return list(split_rows(source, span, separator))


def _pairs(text: str, between: str, within: str) -> dict[str, str]:
    parts = (part.partition(within) for part in text.split(between)[:200])
    return {key.strip(): value.strip() for key, mark, value in parts if mark and key.strip()}


def _described(source: TextSource, separator: str) -> dict[str, dict[str, str]]:
    """For each sample: its factors, further data and subject."""
    if not (first := _FACTORS.search(source.data)):
        return {}
    following = find_line(source, b"#", first.start())
    rows = _rows(source, span_between(source, first.start(), following or len(source.data)), separator)
    rows = [row for row in rows if row.cell(0) == "SUBJECT_SAMPLE_FACTORS"]
    subjects = Counter(row.cell(1) for row in rows if row.cell(1) not in ("", "-"))
    described = {}
    for row in rows:
        factors = _pairs(row.cell(3), "|", ":")
        further = _pairs(row.cell(4), ";", "=")
        subject = {"subject": row.cell(1)} if 1 < len(subjects) < subjects.total() and row.cell(1) in subjects else {}
        described[row.cell(2)] = factors | {
            key: cell for key, cell in (further | subject).items() if key not in factors
        }
    return described


def _columns(source: TextSource, described: dict[str, dict[str, str]], names: list[str]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for name in names for key in described.get(name, ()))
    check_metadata_size(source, len(keys) * len(names))
    return {key: [described.get(name, {}).get(key, "") for name in names] for key in keys}


def _metabolites(source: TextSource, separator: str) -> pd.DataFrame | None:
    span = _block(source, b"METABOLITES")
    rows = [] if span is None else _rows(source, span, separator)
    if len(rows) < 2:
        return None
    names = unique_labels(cells_of(rows[0])[:30])
    frame = pd.DataFrame([cells_of(row, len(names)) for row in rows[1:]], columns=names, dtype="str")
    # Two metabolites of one name cannot be told apart.
    frame = frame.drop_duplicates(names[0], keep=False).set_index(names[0])
    return frame.mask(frame == "").dropna(axis=1, how="all")

"""Metabolomics Workbench's mwTab: the samples' factors, the values, and a description of the metabolites."""

from __future__ import annotations

import re
from collections import Counter

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.io.formats.declared import Format
from leapp_core.io.formats.opening import OPENING_BYTES
from leapp_core.io.matrix.header import distinct
from leapp_core.io.matrix.table import Table, cells_of, declared_layout
from leapp_core.io.notes import Notes
from leapp_core.io.options import GENES_IN_ROWS
from leapp_core.io.sheets.grid import Grid, check_described, grid_of
from leapp_core.io.text.head import head_at
from leapp_core.io.text.rows import Row, split_rows
from leapp_core.io.text.source import Source, Span, find_line, span_below, span_between

_START = re.compile(rb'(?m)^ *"?#METABOLOMICS WORKBENCH')
_FACTORS = re.compile(rb'(?m)^"?SUBJECT_SAMPLE_FACTORS *"?([\t,;])')
_BLOCKS = (b"MS_METABOLITE_DATA", b"NMR_METABOLITE_DATA", b"NMR_BINNED_DATA")


def open_mwtab(source: Source, notes: Notes) -> Table | None:
    if not _START.search(source.data, 0, OPENING_BYTES):
        return None
    separator = _separator(source)
    span = next(filter(None, (_block(source, name) for name in _BLOCKS)), None)
    if span is None or len((head := head_at(source, span, separator)).rows) < 2:
        file = re.search(rb"_RESULTS_FILE[^\n]{0,40}?([\w.-]+\.\w+)", source.data)
        named = f" ({quoted(file[1].decode())})" if file else ""
        raise InputError(
            f"{source.label} is an mwTab file without values, as is usual for untargeted studies. Give the study's "
            f"results file{named} as the matrix, and this file as the sample sheet."
        )
    layout, rows = declared_layout(head, int(head.rows[1].cell(0).casefold() == "factors"))
    described = _described(source, separator)
    for column, name in enumerate(layout.names) if rows else ():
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
        traits=_columns(source, described, layout.names),
        facts=_metabolites(source, separator),
    )


def factor_grid(source: Source) -> Grid | None:
    """The factors as a sample sheet, for a results file."""
    if not _START.search(source.data, 0, OPENING_BYTES):
        return None
    described = _described(source, _separator(source))
    return grid_of(source, {"sample": list(described), **_columns(source, described, list(described))}, Notes())


def _separator(source: Source) -> str:
    found = _FACTORS.search(source.data)
    return found[1].decode() if found else "\t"


def _block(source: Source, name: bytes) -> Span | None:
    if (begin := find_line(source, name + b"_START")) is None:
        return None
    if (end := find_line(source, name + b"_END", begin)) is None:
        raise InputError(f"{source.label} is an mwTab file that is cut short. Download it again.")
    return span_below(source, begin, end)


def _rows(source: Source, span: Span, separator: str) -> list[Row]:
    cells = source.data.count(separator.encode(), span.start, span.end) + 4 * source.data.count(
        b"\n", span.start, span.end
    )
    check_described(source, cells, span.end - span.start)
    return list(split_rows(source, span, separator))


def _pairs(text: str, between: str, within: str) -> dict[str, str]:
    parts = (part.partition(within) for part in text.split(between)[:200])
    return {key.strip(): value.strip() for key, mark, value in parts if mark and key.strip()}


def _described(source: Source, separator: str) -> dict[str, dict[str, str]]:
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


def _columns(source: Source, described: dict[str, dict[str, str]], names: list[str]) -> dict[str, list[str]]:
    keys = dict.fromkeys(key for name in names for key in described.get(name, ()))
    check_described(source, len(keys) * len(names))
    return {key: [described.get(name, {}).get(key, "") for name in names] for key in keys}


def _metabolites(source: Source, separator: str) -> pd.DataFrame | None:
    span = _block(source, b"METABOLITES")
    if span is None or len(rows := _rows(source, span, separator)) < 2:
        return None
    names = distinct(cells_of(rows[0])[:30])
    frame = pd.DataFrame([cells_of(row, len(names)) for row in rows[1:]], columns=names, dtype="str")
    # Two metabolites of one name cannot be told apart.
    frame = frame.drop_duplicates(names[0], keep=False).set_index(names[0])
    return frame.mask(frame == "").dropna(axis=1, how="all")

"""qPCR exports: a row for each well, below the run's settings and perhaps among tables of raw fluorescence."""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import islice

from leapp_core._utils.numerals import NON_DETECTS
from leapp_core.io.formats.declared import QPCR, recognise
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.matrix.table import Table, cells_of, layout_below
from leapp_core.io.notes import Notes
from leapp_core.io.text.rows import split_rows
from leapp_core.io.text.source import Span, TextSource, find_line, line_end, span_below, span_between
from leapp_core.io.vocabulary import CYCLES, names_annotation

_HEADER_LINES = 100
_HEADER_BYTES = 50_000
# No qPCR table is larger, so no larger file is searched or copied.
_MAX_BYTES = 20_000_000
_SEARCHED_BYTES = 1_000_000
_INSTRUMENT_WORDS = ("undeterm", "undet.", "no ct", "no cq", "no amp", "no_amp")
_CYCLES = re.compile(rf"(?<![^\W_]){CYCLES}(?![^\W_])", re.IGNORECASE)
# Control groups and circadian times are called CT too, and ΔCt and 2^-Ct are no cycles.
_NAMED_CYCLES = re.compile(r"(?<![^\W_])(C(t|q|rt)(?![^\W_])|C(T|Q|RT)\)?$)")
_DERIVED = re.compile(rf"(?i)(delta|Δ|∆|\^|minus|^-|(?<![a-z])dd?)[\W_]*{CYCLES}(?![a-z])")
_BELOW = re.compile(rb'(?m)^"?(\[[\w ]+\]|Analysis Type|Endogenous Control|RQ Min/Max|Reference (Sample|Bio)|Slope\b)')
_PAST_THE_RUN = re.compile(rb'(?m)(?<=[\t,;"])(>=?|\xe2\x89\xa5) ?(3[5-9]|4\d|50)(\.0+)?(?=[\t,;"]|$)')
# Biomark gives the sample and the assay the same headings, below rows that tell them apart.
_BIOMARK = {"name": ("Sample Name", "Assay Name"), "type": ("Sample Type", "Assay Type"), "value": ("Ct",)}


def open_export(source: TextSource, notes: Notes) -> Table | None:
    start = find_line(source, b"[Results]") or 0
    top = source.data[start : start + _HEADER_BYTES]
    for line in islice(re.finditer(rb"(?m)^.+\n", top), _HEADER_LINES):
        if b"rConc" not in line[0] and not _CYCLES.search(line[0].decode()):
            continue
        at = start + line.start()
        separator = max("\t;,", key=lambda mark: line[0].count(mark.encode()))
        header = next(split_rows(source, span_between(source, at, start + line.end()), separator))
        names = _biomark_names(cells_of(header), source.label, notes)
        if recognise(names) is QPCR:
            source = _without_bounds(source)
            below = _BELOW.search(source.data, line_end(source.data, at, len(source.data)))
            body = span_below(source, at, below.start() if below else None)
            return Table(layout=layout_below(source, separator, names, header.line, body), tool=QPCR)
    return None


def _biomark_names(names: list[str], label: str, notes: Notes) -> list[str]:
    plain = [re.sub(r"\.\d$", "", name.casefold()) for name in names]
    if "rconc" not in plain:
        return names
    if plain.count("name") > 2:
        notes.warn(f"{label} has assays for more than one dye. Only those of the first were read.")
    replacements = {name: iter(each) for name, each in _BIOMARK.items()}
    return [
        next(replacements[key], name) if key in replacements else name for key, name in zip(plain, names, strict=True)
    ]


def as_cycles(layout: TableLayout) -> TableLayout | None:
    """The layout of any other table, if its headings or its words for non-detects show it to hold cycles."""
    source = layout.head.source
    preview = Preview(layout)
    if len(source.data) > _MAX_BYTES or any(map(_DERIVED.search, layout.names[:100])):
        return None
    names = [name for name in layout.names[1:100] if not names_annotation(name)]
    is_named = sum(bool(_NAMED_CYCLES.search(name)) for name in names) > 0.9 * len(names)
    if not is_named and not _has_non_detects(preview):
        return None
    plain = _without_bounds(source)
    if plain is source:
        return layout
    below = layout_below(plain, layout.head.separator, layout.names, layout.line, layout.body)
    return replace(below, column_metadata=layout.column_metadata)


def _has_non_detects(preview: Preview) -> bool:
    """Whether an instrument's word for them stands among the numbers."""
    layout = preview.layout
    source = layout.head.source
    start = layout.body.start
    top = source.data[start : start + _SEARCHED_BYTES].lower()
    for word in _INSTRUMENT_WORDS:
        if (at := top.find(word.encode())) >= 0:
            line = Span(start + top.rfind(b"\n", 0, at) + 1, layout.body.end, 0)
            row = next(split_rows(source, line, layout.head.separator))
            if any(row.cell(column).lower() in NON_DETECTS for column in preview.numeric):
                return True
    return False


def _without_bounds(source: TextSource) -> TextSource:
    """The text with non-detects such as `>40` blanked in place, so that no offset changes."""
    if len(source.data) > _MAX_BYTES or not _PAST_THE_RUN.search(source.data):
        return source
    return replace(source, data=_PAST_THE_RUN.sub(lambda found: b" " * len(found[0]), source.data))

"""A sheet with a row for each lane, run or file, as one with a row for each sample."""

from __future__ import annotations

import re
from collections import defaultdict

from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import ABSENT, is_number
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io.notes import Notes

# Headings of what belongs to a lane or file, not to the sample.
_OF_A_FILE = re.compile(
    r"(?i)fast[aq]|file|(?<![a-z])(lanes?|runs?|ur[il]|path|fq|bam|r[12]|reads?|bases|bytes|spots|size|index)(?![a-z])"
    r"|md5|checksum|flow.?cell|barcode|fraction|tech.*rep|assay.name|scan.name|^comment ?\[|accession|experiment$"
    r"|spotlen|(release|load|create|run).?date|instrument|^version$|library"
)
_A_FILE = re.compile(r"(?i)\.(f(ast)?q|bam|cram|sra|raw|mzml|d|wiff|cel|idat)(\.gz)?$|^[SED]R[RX]\d+$")
# GDC writes dashes.
_NOT_GIVEN = ABSENT | {"--", "'--"}


def collapse(
    cells: dict[int, list[str]], key: int, labels: list[str], matched: set[str], label: str, notes: Notes
) -> dict[int, list[str]]:
    """The columns, by position, with one cell for each name in the column `key`.

    A column in which a sample's rows disagree is set aside. An empty cell disagrees with none.
    """
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row, entry in enumerate(cells[key]):
        rows_of[entry].append(row)
    repeated = [entry for entry, rows in rows_of.items() if len(rows) > 1 and entry in matched]
    if not repeated:
        return cells
    collapsed = {}
    of_files = []
    disagreements = {}
    for column, own in cells.items():
        values = {entry: _distinct([own[row] for row in rows]) for entry, rows in rows_of.items()}
        conflicting = next((entry for entry in repeated if len(values[entry]) > 1), None)
        if conflicting is None:
            collapsed[column] = [found[0] for found in values.values()]
        elif _OF_A_FILE.search(labels[column]) or _A_FILE.search(values[conflicting][0]) or _numbers_rows(own):
            of_files.append(labels[column])
        else:
            disagreements[labels[column]] = f"{quoted(conflicting)} has {listing(values[conflicting], most=4)}"
    several = f"{label} has several rows for {count(len(repeated), 'sample')}"
    left_out = f" Left out, as they differ between those rows: {listing(of_files, most=500)}." if of_files else ""
    notes.say(f"{several}, which were made one each.{left_out}")
    if disagreements:
        name, example = next(iter(disagreements.items()))
        cause = (
            f"The rows of one sample in {label} disagree in {listing(disagreements, most=500)}: in {quoted(name)}, "
            f"{example}."
        )
        remedy = "give each sample one value there, or choose the sample sheet's id column."
        if not any(any(own) for column, own in collapsed.items() if column != key):
            raise InputError(f"{cause} No other column is left, so {remedy}")
        notes.warn(f"{cause} Such a column is set aside. To use it, {remedy}")
    return collapsed


def _distinct(cells: list[str]) -> list[str]:
    """The values that are given, or else how the first row says that there is none."""
    return list(dict.fromkeys(cell for cell in cells if cell.lower() not in _NOT_GIVEN)) or cells[:1]


def _numbers_rows(cells: list[str]) -> bool:
    """Whether the cells only tell the rows apart, as the names of lanes do."""
    return len(set(cells)) == len(cells) >= 6 and not any("." in cell and is_number(cell) for cell in cells)

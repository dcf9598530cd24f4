"""Where a matrix's header is, and what lies above and below it."""

from __future__ import annotations

import re
from dataclasses import dataclass

from leapp_core._utils.errors import InputError, MistakenFileError
from leapp_core._utils.numerals import is_missing, is_number, is_word
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.notes import Notes
from leapp_core.io.text.head import Head, usual_width
from leapp_core.io.text.rows import SPACES, Row
from leapp_core.io.text.source import Span

_COLUMNS_JUDGED = 300


@dataclass(frozen=True)
class TableLayout:
    """A table's header and the place of its body.

    Attributes
    ----------
    names : one per column, as written; possibly empty or repeated
    line : the header's line number
    rows : the body's first rows
    column_metadata : further header rows by name, each with one cell per column
    """

    head: Head
    names: list[str]
    line: int
    body: Span
    rows: list[Row]
    column_metadata: dict[str, list[str]]


def find_layout(head: Head, notes: Notes) -> TableLayout:
    source = head.source
    rows = head.rows
    numeric = _numeric_columns(rows)
    if not numeric:
        raise _no_numbers(head)
    needed = max(min(2, len(numeric)), len(numeric) // 2)
    counts = [sum(is_number(row.cell(column)) for column in numeric) for row in rows[:100]]
    first = next(
        (at for at, found in enumerate(counts) if found >= min(needed, max(counts)) and not _is_title(rows, at)), 0
    )
    at = _header_position(head, first, numeric, notes)
    start = at + 1
    while start < len(rows) - 1 and start <= at + 30 and _describes_samples(rows[start], rows[start + 1 :], numeric):
        start += 1
    if start == len(rows):
        raise _no_numbers(head)
    names = _names(head, rows[at], rows[start:], notes)
    top = at
    while top and _describes_header(rows[top - 1], rows[top], numeric):
        top -= 1
    above = [_spread(row, len(names)) if row.filled < len(names) - 1 else row for row in rows[top:at]]
    extra = above + rows[at + 1 : start]
    for row in reversed(above):
        names = _joined(row, names, numeric, source.label, notes)
    if skipped := [row for row in rows[:top] if not row.is_comment]:
        notes.say(
            f"{count(len(skipped), 'line')} above the header of {source.label} ({source.line(rows[at].line)}) "
            f"{'was' if len(skipped) == 1 else 'were'} skipped."
        )
    column_metadata = {
        _metadata_row_name(row, numeric): [row.cell(column) for column in range(len(names))] for row in extra
    }
    if extra:
        notes.warn(
            f"{source.label} has more than one header row. The names were taken from {source.line(rows[at].line)}, "
            f"and {listing(column_metadata)} read as describing the columns, not as genes."
        )
    return TableLayout(
        head,
        names,
        rows[at].line,
        Span(rows[start].start, head.span.end, rows[start].line),
        rows[start:],
        column_metadata,
    )


def unique_labels(names: list[str]) -> list[str]:
    """Names by which every column can be chosen: blanks are called by position, and repeats are numbered."""
    taken = set(names)
    made = {}
    for column, name in enumerate(names):
        if not name or name in made:
            name = f"{name} (column {column + 1})" if name else f"column {column + 1}"
            while name in taken:
                name += "'"
            taken.add(name)
        made[name] = column
    return list(made)


def _numeric_columns(rows: list[Row]) -> list[int]:
    """Columns that hold mostly numbers in the lower rows, which are past any titles."""
    lower = [row for row in rows[len(rows) // 3 :][-40:] if not row.is_comment] or rows
    # Rows may leave off their empty cells, so the table is as wide as the longest row that the header covers.
    covered = max(len(row.cells) for row in rows[:10])
    width = max([usual_width(lower), *(len(row.cells) for row in lower if len(row.cells) <= covered)])
    numeric = []
    for column in range(width) if width <= _COLUMNS_JUDGED else range(0, width, width // _COLUMNS_JUDGED):
        cells = [row.cell(column) for row in lower]
        numbers = sum(map(is_number, cells))
        if numbers and numbers >= sum(map(is_word, cells)):
            numeric.append(column)
    # The first column's numbers may be ids, which a title or a blank corner would stand above.
    return numeric[1:] if len(numeric) > 1 and numeric[0] == 0 else numeric


def _is_title(rows: list[Row], at: int) -> bool:
    row = rows[at]
    is_above_names = any(other.cell(0) and _is_corner(other.cell(0)) for other in rows[at + 1 : at + 10])
    heading = next((cell for cell in row.cells[:100] if cell.strip()), "")
    return (row.is_comment and not _is_corner(row.cell(0))) or (
        vocabulary.names_sample_metadata(heading) and is_above_names
    )


def _is_corner(name: str) -> bool:
    return not name or vocabulary.names_annotation(name) or vocabulary.names_sample_ids(name)


def _header_position(head: Head, first: int, numeric: list[int], notes: Notes) -> int:
    """Of the rows down to `first`, which is the first with numbers, the one that names most columns."""
    rows = head.rows
    row = rows[first]
    best = max(range(first), key=lambda at: _naming(rows[at], numeric, len(row.cells)), default=None)
    named = 0 if best is None else _naming(rows[best], numeric, len(row.cells))[0]
    # Samples may be called by numbers. Then the row's corner, or its being a cell short, shows it to be the header.
    could_be = _naming(row, numeric, len(row.cells))[0] == len(numeric)
    has_corner = any(row.cell(column) and _is_corner(row.cell(column)) for column in range(numeric[0] or 1))
    if could_be and has_corner and (best is None or named < len(numeric) or not rows[best].cell(0)):
        return first
    if best is not None and (2 * named > len(numeric) or rows[best].filled > max(1, len(numeric) // 2)):
        return best
    below = rows[first + 1 :]
    if could_be and (not row.cell(0) or len(row.cells) == usual_width(below) - 1):
        return first
    if could_be and _stands_out(row, below, numeric):
        notes.warn(
            f"The numbers on {head.source.line(row.line)} of {head.source.label} were taken as the samples' names. "
            "If they are values, add a header."
        )
        return first
    raise _no_header(head, row)


def _naming(row: Row, numeric: list[int], width: int) -> tuple[int, bool, bool]:
    """How many numeric columns the row would name, and what settles ties."""
    # An R header is a cell short, so its names stand one place to the left.
    shift = 1 if not row.cell(numeric[-1]) and row.cell(0) and row.cell(numeric[-1] - 1) else 0
    cells = {row.cell(max(0, column - shift)) for column in numeric}
    if all(map(is_missing, cells)) or (row.is_comment and len(row.cells) > width + 1):
        return 0, False, False
    return len(cells - {""}), not row.is_comment, bool(row.cell(0)) and _is_corner(row.cell(0))


def _stands_out(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Whether a row of whole numbers counts the columns, or begins with a word unlike the ids below it."""
    cells = [row.cell(column) for column in numeric]
    if not all(map(str.isdigit, cells)) or len(below) < 2 or len(cells) < 3 or row.cell(0).startswith(("N_", "__")):
        return False
    numbered = [any(map(str.isdigit, other.cell(0))) for other in (row, *below)]
    return cells == [str(number) for number in range(1, len(cells) + 1)] or (not numbered[0] and all(numbered[1:]))


def _describes_samples(row: Row, below: list[Row], numeric: list[int]) -> bool:
    cells = [row.cell(column) for column in numeric]
    # A word that recurs down the first column, such as "disease", is a level and no heading.
    is_heading = vocabulary.names_sample_metadata(row.cell(0)) and all(other.cell(0) != row.cell(0) for other in below)
    if is_heading and not row.cell(0).isupper():
        return True
    return not any(map(is_number, cells)) and 2 * sum(map(is_word, cells)) > len(cells)


def _describes_header(row: Row, below: Row, numeric: list[int]) -> bool:
    is_aligned = row.line == below.line - 1 and len(row.cells) == len(below.cells) and not row.is_comment
    return is_aligned and sum(bool(row.cell(column)) for column in numeric) > 1


def _metadata_row_name(row: Row, numeric: list[int]) -> str:
    name = row.cell(0) if numeric[0] else ""
    # MS-DIAL puts the row's name just before the samples.
    first = next((row.cell(column) for column in range(len(row.cells)) if row.cell(column)), "")
    return name or (first if vocabulary.names_sample_metadata(first) else f"header row {row.line}")


def _spread(row: Row, width: int) -> Row:
    """A row of group names, each carried across the blank cells that merging left."""
    cells = [row.cell(column) for column in range(width)]
    for column in range(2, width):
        cells[column] = cells[column] or cells[column - 1]
    return Row(cells, row.line, row.start)


def _joined(above: Row, names: list[str], numeric: list[int], label: str, notes: Notes) -> list[str]:
    """Names that repeat under different groups, told apart by the group."""
    start = numeric[0]
    joined = names[:start] + [f"{above.cell(column)} {names[column]}".strip() for column in range(start, len(names))]
    if len(set(names[start:])) == len(names[start:]) or len(set(joined)) < len(joined):
        return names
    notes.say(f"The two header rows of {label} were joined into names such as {quoted(joined[-1])}.")
    return joined


def _names(head: Head, header: Row, body: list[Row], notes: Notes) -> list[str]:
    names = [header.cell(column) for column in range(len(header.cells))]
    if head.separator == SPACES and names[0] == "#" and len(names) > usual_width(body):
        del names[0]
    while names and not names[-1]:
        names.pop()
    reach = [
        max(column for column, cell in enumerate(row.cells, 1) if cell.strip())
        if row.cells[-1].strip() == ""
        else len(row.cells)
        for row in body
    ]
    past = [row for row, end in zip(body, reach, strict=True) if end == len(names) + 1]
    regular = max(reach) == len(names) + 1 and 2 * sum(len(row.cells) > len(names) for row in body) > len(body)
    if past and regular and names and names[0]:
        ends_in_numbers = not any(is_word(row.cell(len(names))) for row in past[:5]) or len(past) == len(body)
        # Shifted, a name such as "gene" must not come to stand over values.
        names_ids = vocabulary.names_gene_ids(names[0]) or vocabulary.names_gene_symbols(names[0])
        is_entrez = "entrez" in names[0].lower()
        misplaced = (
            names_ids and not is_entrez and is_word(past[0].cell(0)) and not any(is_word(row.cell(1)) for row in past)
        )
        if ends_in_numbers and not misplaced:
            tell = notes.say if len(header.cells) == len(names) else notes.warn
            tell(
                f"The header of {head.source.label} is one name short, as R writes it, so the first column was "
                f"taken as row names and {quoted(names[0])} as the name of the second."
            )
            return ["", *names]
    # What pandas and readr call a column that had no name when they read it.
    names = ["" if re.fullmatch(r"Unnamed: \d+|\.\.\.\d+", name) else name for name in names]
    # Unnamed columns that have their own blank header cells are kept, so that their content is judged.
    return names + [""] * (min(len(header.cells), max(reach)) - len(names))


def _no_numbers(head: Head) -> InputError:
    label = head.source.label
    if len(head.rows) == 1:
        return InputError(f"{label} has one line only. Give a header with the sample names and a row for each gene.")
    if usual_width(head.rows) == 1:
        return InputError(
            f"{label} has one column only. Separate gene ids and samples with tabs, commas or semicolons."
        )
    message = (
        f"{label} has no column of numbers, so it is no expression matrix. If it is the sample sheet, swap the two "
        "files; otherwise remove any words and units from the values."
    )
    corner = head.rows[0].cell(0)
    is_of_genes = corner.casefold() not in ("id", "name") and vocabulary.names_annotation(corner)
    if is_of_genes and not vocabulary.names_sample_ids(corner):
        return InputError(message)
    return MistakenFileError(message, given_as="matrix")


def _no_header(head: Head, row: Row) -> InputError:
    source = head.source
    one_star_sample = row.cell(0) == "N_unmapped" and len(row.cells) == 4
    if one_star_sample or len(row.cells) == 2:
        what = "STAR's counts for one sample, counted in three ways" if one_star_sample else "one sample"
        return InputError(
            f"{source.label} holds {what}. Give a zip of every sample's file, or one table with a named column for "
            "each."
        )
    return InputError(
        f"{source.label} has no header: {source.line(row.line)} already holds values. Add a first row that names the "
        "samples, and call the column of ids gene."
    )

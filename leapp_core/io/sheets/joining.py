"""What is known of the samples: the file's own annotation, the sample sheet's, or groups proposed from the names."""

from __future__ import annotations

import re
from collections import defaultdict

from leapp_core._utils.words import count, listing, quoted
from leapp_core.io.notes import Notes
from leapp_core.io.sheets.groups import propose_groups
from leapp_core.io.sheets.matching import PARTS, Pair, rest_of_names
from leapp_core.io.sheets.sheet import SampleSheet

_REST = "rest of name"
_OF_THE_INSTRUMENT = re.compile(
    r"(?i)plate|slide|subarray|scanner|lane|fov|density|cartridge|qc|check|scale|sample(type|matrix|notes)"
    "|barcode|dilution|anml|^i(nde|d)x$"
)


def sheet_columns(sheet: SampleSheet, samples: list[str], notes: Notes) -> dict[str, list[str]]:
    """The sheet's columns in the order of the samples, empty for those that it lacks. Every inexact match is told."""
    label = sheet.grid.source.label
    notes.add(sheet.grid.source.notes)
    notes.add(sheet.notes)
    if sheet.id_column is not None:
        named = f"{len(sheet.pairs):,} of {len(samples):,} samples"
        notes.say(f"The column {quoted(sheet.id_column)} of {label} names {named}.")
    is_shared = len({pair.entry for pair in sheet.pairs}) < len(sheet.pairs)
    by_rule: dict[str, list[Pair]] = defaultdict(list)
    for pair in sheet.pairs:
        by_rule[pair.rule].append(pair)
    for rule, pairs in by_rule.items():
        if rule and not is_shared:
            shown = "; ".join(f"{quoted(pair.sample)} is {quoted(pair.entry)}" for pair in pairs)
            tell = notes.warn if rule == PARTS else notes.say
            tell(f"Matched to the sample sheet by {rule}: {shown}.")
    row_of = {entry: row for row, entry in enumerate(sheet.entries)}
    rows = {pair.sample: row_of[pair.entry] for pair in sheet.pairs}
    columns = {name: [cells[rows[s]] if s in rows else "" for s in samples] for name, cells in sheet.columns.items()}
    if is_shared:
        columns |= _subject_columns(sheet, samples, notes)
    if absent := [sample for sample in samples if sample not in rows]:
        notes.warn(
            f"{label} has no entry for {count(len(absent), 'sample')} of the matrix: {listing(absent, most=200)}. "
            "Add them, or spell the names alike in both files."
        )
        _fill_unlisted_controls(columns, samples, set(absent), notes)
    paired = {pair.entry for pair in sheet.pairs}
    if spare := [entry for entry in sheet.entries if entry not in paired]:
        notes.warn(f"The matrix has no sample for {count(len(spare), 'name')} in {label}: {listing(spare, most=200)}.")
    return columns


def _subject_columns(sheet: SampleSheet, samples: list[str], notes: Notes) -> dict[str, list[str]]:
    """Where a row serves several samples: whose each sample is, and what else its name says."""
    subject = str(sheet.id_column)
    entries = {pair.sample: pair.entry for pair in sheet.pairs}
    columns = {subject: [entries.get(sample, "") for sample in samples]}
    example = sheet.pairs[0].entry
    warning = (
        f"Rows of {sheet.grid.source.label} serve more than one sample, as {quoted(example)} does "
        f"{listing((pair.sample for pair in sheet.pairs if pair.entry == example), most=4)}. If such samples come from "
        f"one subject they are not independent; {quoted(subject)} says whose each is."
    )
    rests = rest_of_names(sheet.pairs)
    if 1 < len(set(rests.values())) <= len(rests) / 2 and _REST not in sheet.columns:
        columns[_REST] = [rests.get(sample, "") for sample in samples]
        warning += f" The column {quoted(_REST)} holds what else the names say."
    notes.warn(warning)
    return columns


def _fill_unlisted_controls(columns: dict[str, list[str]], samples: list[str], absent: set[str], notes: Notes) -> None:
    """Give the control group to the samples that the sheet lacks.

    Some designs list the treated samples only, and name the group to compare them with in a column `control`.
    The unlisted samples join that group only if they are named after it, as all listed ones are after theirs.
    """
    controls = {cell for name, cells in columns.items() if name.lower() in ("control", "reference") for cell in cells}
    groups = propose_groups(samples) if controls else None
    if groups is None:
        return
    unlisted = [at for at, sample in enumerate(samples) if sample in absent and groups[at] in controls]
    for name, cells in columns.items():
        if unlisted and all(cells[at] == groups[at] for at, sample in enumerate(samples) if sample not in absent):
            for at in unlisted:
                cells[at] = groups[at]
            notes.warn(
                f"The sample sheet gives {listing({groups[at]: 0 for at in unlisted})} as the control group without "
                f"listing its samples. Going by their names, {listing(samples[at] for at in unlisted)} got that "
                f"value of {quoted(name)}."
            )


def design_first(own: dict[str, list[str]]) -> dict[str, list[str]]:
    """The columns with plates and scanners last, as the first that fits is proposed for the comparison."""
    return dict(sorted(own.items(), key=lambda column: bool(_OF_THE_INSTRUMENT.search(column[0]))))


def merged(own: dict[str, list[str]], given: dict[str, list[str]], notes: Notes) -> dict[str, list[str]]:
    """The sheet's columns, then the matrix file's own. Of two with one name, the sheet's keeps it."""
    columns = dict(given)
    for name, cells in own.items():
        if name not in given:
            columns[name] = cells
        elif cells != given[name]:
            columns.setdefault(f"{name} (matrix file)", cells)
            notes.say(
                f"Both files have a column {quoted(name)}. The matrix's is called {quoted(name + ' (matrix file)')}."
            )
    return columns


def proposed_columns(samples: list[str], own: dict[str, list[str]], notes: Notes) -> dict[str, list[str]]:
    """Groups from the names, unless the matrix file's `own` columns already show some."""
    designs = (cells for name, cells in own.items() if not _OF_THE_INSTRUMENT.search(name))
    if "group" in own or any(1 < len(set(cells)) < len(cells) for cells in designs):
        return {}
    groups = propose_groups(samples)
    if groups is None:
        if not own:
            notes.say(
                "There is no sample sheet, and the sample names show no groups. Give a sheet or enter the groups."
            )
        return {}
    notes.warn(
        f"There is no sample sheet, so the column {quoted('group')} was proposed from the sample names: "
        f"{listing(dict.fromkeys(groups))}. Check it before relying on it."
    )
    return {"group": groups}

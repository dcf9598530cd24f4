"""GSEA's class file, which describes the samples in the order of the matrix and does not name them."""

from __future__ import annotations

import re
from dataclasses import replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io.notes import Notes
from leapp_core.io.sheets.grid import Grid, check_metadata_size, grid_of
from leapp_core.io.text.source import TextSource

_CLASSES = re.compile(rb'[\s"]*(\d{1,9})[ \t,;"]+(\d{1,9})[ \t,;"]+1[ \t,;"]*\n[\s"]*#')
_NUMERIC = re.compile(rb'(?i)[\s"]*#numeric[ \t,;"]*\n')


def refuse_as_matrix(source: TextSource, notes: Notes) -> None:
    if _CLASSES.match(source.data) or _NUMERIC.match(source.data):
        raise InputError(f"{source.label} is a GSEA class file. Give it as the sample sheet, beside its matrix.")


def class_grid(source: TextSource) -> Grid | None:
    notes = Notes()
    start = _CLASSES.match(source.data) or _NUMERIC.match(source.data)
    if not start:
        return None
    check_metadata_size(source, len(source.data) // 2)
    text = source.data[start.end() :].decode()
    if start.re is _NUMERIC:
        profiles = (part.partition("\n") for part in text.split("#")[1:])
        columns = {name.strip(' \t,;"') or "profile": _words(values) for name, _, values in profiles}
    else:
        names, _, labels = text.partition("\n")
        columns = {"class": _classes(_words(names), _words(labels), int(start[1]), int(start[2]), source.label, notes)}
    if len({len(cells) for cells in columns.values()}) != 1:
        raise InputError(
            f"{source.label} is a GSEA class file whose profiles differ in length or are absent. Correct it."
        )
    return replace(grid_of(source, columns, notes), by_position=True)


def _words(text: str) -> list[str]:
    # A comma between digits is a decimal mark, unless nothing else separates the words.
    words = re.findall(r'[^\s;"]+', text)
    return [word for word in (words[0].split(",") if len(words) == 1 else (w.strip(",") for w in words)) if word]


def _classes(names: list[str], labels: list[str], samples: int, classes: int, label: str, notes: Notes) -> list[str]:
    used = list(dict.fromkeys(labels))
    if len(labels) != samples or len(names) != classes or len(used) > classes:
        raise InputError(
            f"Line 1 of {label} declares {count(samples, 'sample')} in {count(classes, 'class', 'classes')}, but it "
            f"has {count(len(names), 'class name')} and {count(len(labels), 'label')} of {count(len(used), 'kind')}. "
            "Correct it; a class name may hold no space."
        )
    if set(used) <= set(names):
        return labels
    # GSEA gives the names in the order in which labels first appear; GenePattern gives the first name to 0.
    named = dict(zip(used, names, strict=False))
    is_out_of_order = all(map(str.isdigit, used)) and used != sorted(used, key=lambda word: (len(word), word))
    if is_out_of_order or len(used) < classes:
        notes.warn(
            f"The labels of {label} do not appear in the order of their numbers. As in GSEA, the first to appear, "
            f"{quoted(used[0])}, was taken as {quoted(names[0])}; other programs go by the number. Check the groups, "
            f"or write {listing(names)} in place of the labels."
        )
    return [named[word] for word in labels]

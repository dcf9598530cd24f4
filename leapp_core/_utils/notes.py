"""Notes that code has to find again carry a kind, so that nothing depends on their wording."""

from __future__ import annotations

from enum import StrEnum


class NoteKind(StrEnum):
    """What a note is about. Saved analyses store these values."""

    SYMBOLS = "symbols"
    ANNOTATION_TABLE = "annotation_table"
    SHEET_EDITED = "sheet_edited"
    PSEUDOBULK = "pseudobulk"


class Note(str):
    kind: NoteKind


def note_of(kind: NoteKind, text: str) -> str:
    note = Note(text)
    note.kind = kind
    return note


def kind_of(note: str) -> NoteKind | None:
    return note.kind if isinstance(note, Note) else None

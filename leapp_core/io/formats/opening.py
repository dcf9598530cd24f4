"""The first lines of a file, by which formats with a frame around their table are known."""

from __future__ import annotations

import re
from dataclasses import dataclass

from leapp_core.io.text.source import TextSource, line_end

_FIRST_CELL = re.compile(rb'[ "]*([^\t,;"\n]{0,80})"?([\t,;]?)')
_LINES = 60
# A format's first line is looked for this far, as people put titles above it.
OPENING_BYTES = 2000


@dataclass(frozen=True)
class Opening:
    """A line's offset, and the separator that follows its first cell."""

    start: int
    separator: str


def first_cells(source: TextSource) -> dict[str, Opening]:
    """The first lines, by their first cell in lower case and without spaces."""
    found: dict[str, Opening] = {}
    start = 0
    for _ in range(_LINES):
        if cell := _FIRST_CELL.match(source.data, start):
            name = cell[1].decode(errors="replace").casefold().replace(" ", "")
            found.setdefault(name, Opening(start, cell[2].decode() or "\t"))
        start = line_end(source.data, start, len(source.data))
    return found

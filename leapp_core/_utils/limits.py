"""The sizes past which a file is refused."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted

MEGABYTE = 1 << 20
# Room for a row of two million genes.
LONGEST_LINE = 48 * MEGABYTE
MAX_CELLS_IN_LINE = 2_100_000
# Held against the limit on unpacked bytes for the bookkeeping that each gene needs.
BYTES_PER_ROW = 150

# For each limit: its environment variable, that variable's unit, the fault and the user's remedy.
_LIMITS = {
    "file_bytes": ("LEAPP_MAX_FILE_MB", MEGABYTE, "is larger than {} MB", "Compress it with gzip or zip"),
    "unpacked_bytes": ("LEAPP_MAX_UNPACKED_MB", MEGABYTE, "unpacks to more than {} MB", "Give only the table needed"),
    "rows": ("LEAPP_MAX_ROWS", 1, "has more than {} rows or genes", "Leave out genes that are not measured"),
    "samples": ("LEAPP_MAX_SAMPLES", 1, "has more than {} samples", "Check the orientation or leave samples out"),
    "values": ("LEAPP_MAX_VALUES", 1, "has more than {} values", "Leave out genes or samples"),
    "cells": ("LEAPP_MAX_CELLS", 1, "has more than {} cells", "Write the tissues or cell types to separate files"),
}


class LimitError(InputError):
    """A size past a limit. Unlike other faults, it is no reason to try reading the file in another way.

    Attributes
    ----------
    limit : The field of `Limits` that was exceeded.
    """

    def __init__(self, message: str, limit: str = "") -> None:
        super().__init__(message)
        self.limit = limit


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The most that one file may hold. `rows` counts genes, whichever way the table lies; `cells`, single cells.

    Beside the files themselves, reading takes at most 3 x `unpacked_bytes` + 16 bytes x `values` + 300 MB of memory,
    helper processes included. To that end `unpacked_bytes` is held against the two files together, and also against
    the text that is copied out of them: recoded text, ids, annotation and very long lines.
    """

    file_bytes: int = 1024 * MEGABYTE
    unpacked_bytes: int = 4096 * MEGABYTE
    rows: int = 2_000_000
    samples: int = 5_000
    values: int = 200_000_000
    cells: int = 20_000_000

    @classmethod
    def from_environment(cls) -> Limits:
        """The defaults, changed by the LEAPP_MAX_... variables that are set."""
        chosen = {}
        for name, (variable, unit, _, _) in _LIMITS.items():
            text = os.environ.get(variable, "").strip()
            if not text:
                continue
            try:
                value = float(text) * unit
            except ValueError:
                value = math.nan
            if not 1 <= value < math.inf:
                raise InputError(f"{variable} is {quoted(text)}. Set it to a positive number, or leave it unset.")
            chosen[name] = int(value)
        return cls(**chosen)

    def check(self, label: str, **amounts: int) -> None:
        """Refuse the file called `label` if an amount is past the limit of the same name."""
        for name, amount in amounts.items():
            variable, unit, fault, remedy = _LIMITS[name]
            if amount > getattr(self, name):
                most = f"{getattr(self, name) / unit:,.12g}"
                raise LimitError(
                    f"{label} {fault.format(most)}, which is the limit. {remedy}, or ask the host to raise {variable}.",
                    name,
                )

    def check_lines(self, label: str, lines: int) -> None:
        """A first check, before it is known which lines are titles or blank."""
        self.check(label, rows=(lines - 1000) // 2)


def check_line_length(label: str, length: int, separators: int = 0) -> None:
    """Refuse an endless line before it is split into cells."""
    if length > LONGEST_LINE or separators > MAX_CELLS_IN_LINE:
        raise InputError(
            f"{label} has a line longer than {LONGEST_LINE // MEGABYTE} MB or two million cells. "
            "Save it with one gene on each line."
        )

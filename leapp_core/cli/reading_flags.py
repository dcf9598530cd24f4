"""The flags that overrule a guess about the files. Each sets the field of `ReadOptions` with its name."""

from __future__ import annotations

import argparse
import shlex

from leapp_core.io import Alternative, Reading
from leapp_core.io.options import ORIENTATIONS


def add_reading_flags(run: argparse.ArgumentParser) -> None:
    reading = run.add_argument_group("reading (each is guessed unless given)")
    reading.add_argument("--orientation", choices=ORIENTATIONS, help="long: a row per gene and sample")
    reading.add_argument("--worksheet", metavar="NAME", help="worksheet, or member of a zip")
    reading.add_argument("--id-column", metavar="COLUMN", help="the gene ids")
    reading.add_argument("--sample-column", dest="sample_columns", action="append", metavar="COLUMN", help="repeatable")
    reading.add_argument("--quantity", metavar="NAME", help="which values, where each sample has several")
    reading.add_argument("--sample-id-column", metavar="COLUMN", help="the sample names of a long table")
    reading.add_argument("--decimal", metavar="MARK", help="a point or a comma")
    reading.add_argument("--encoding", metavar="NAME", help="a code page, such as cp1251")
    reading.add_argument("--sheet-worksheet", metavar="NAME")
    reading.add_argument("--sheet-id-column", metavar="COLUMN", help="the sample names; two columns as 'A + B'")
    reading.add_argument("--sheet-orientation", choices=("samples-in-rows", "samples-in-columns"))


def other_readings(reading: Reading) -> list[str]:
    """Sentences that name the flags for each other way to read the files. Raises if the user must choose one.

    The notes on reading cannot name flags themselves, since the pages show them too.
    """
    for ambiguity in reading.ambiguities:
        if ambiguity.needs_answer:
            raise ambiguity.refusal(_as_flags)
    others = [other for ambiguity in reading.ambiguities for other in ambiguity.alternatives[1:]]
    sentences = [f"For {other.title}, add {_as_flags(other)}." for other in others]
    if len(reading.quantities) > 1 and not any("quantity" in other.options for other in others):
        sentences.append("For another quantity, add --quantity and its name.")
    return sentences


def _as_flags(alternative: Alternative) -> str:
    flags = []
    for name, value in alternative.options.items():
        if isinstance(value, str):
            flags.append(f"--{name.replace('_', '-')} {shlex.quote(value)}")
        else:
            flags.append("--sample-column for each sample")
    return " ".join(flags)

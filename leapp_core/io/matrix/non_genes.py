"""Rows of a matrix that are no gene: blanks, remarks, totals, read tallies and decoys."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Mask, row_blocks
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import SUMMARY_ROWS, Format, matching
from leapp_core.io.matrix.body import Body
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.notes import Notes

# These count as summaries only beside one that is plainly so.
_ALSO_GENES = {"MAX", "MIN", "SD", "CV", "RANK", "STAT", "VAR", "STD"}


@dataclass(frozen=True)
class GeneRows:
    """The rows of a table that are genes.

    Attributes
    ----------
    kept : True for each such row
    counting_format : the name of the counting program's format, if its tallies were among the rows
    """

    kept: Mask
    counting_format: str | None


def find_gene_rows(layout: TableLayout, body: Body, ids: pd.Series[str], tool: Format, notes: Notes) -> GeneRows:
    label = layout.head.source.label
    kept = ~_wordy_or_blank(layout, body, ids, notes)
    counting_format = None
    for name, pattern in SUMMARY_ROWS.items():
        tallies = ids.str.fullmatch(pattern).to_numpy(bool)
        if tallies.any():
            _refuse_strand_columns(body.values[(ids == "N_multimapping").to_numpy(bool)], label)
            notes.say(f"The tallies of unassigned reads in {label} were set aside: {listing(ids[tallies])}.")
            kept &= ~tallies
            counting_format = name
    if tool.decoys:
        decoys = ids.str.startswith("REV__").to_numpy(bool)
        for column in matching(tool.decoys, layout.names):
            if column in body.texts:
                decoys = decoys | (body.texts[column] == "+").to_numpy(bool)
        if decoys.any():
            notes.say(f"Set aside as decoys (reversed sequences): {count(int(decoys.sum()), 'row')} of {label}.")
        kept &= ~decoys
    for row in _totals(body, ids, kept):
        kept[row] = False
        notes.warn(
            f"In {label}, {layout.head.source.line(int(body.lines[row]))} ({quoted(ids.iloc[row])}) sums up the other "
            "rows, so it was set aside."
        )
    return GeneRows(kept, counting_format)


def _wordy_or_blank(layout: TableLayout, body: Body, ids: pd.Series[str], notes: Notes) -> Mask:
    source = layout.head.source
    empty: Mask = np.concatenate([np.isnan(body.values[rows]).all(axis=1) for rows in row_blocks(*body.values.shape)])
    if not empty.any() and not body.remarks:
        return empty
    nameless = empty & (ids == "").to_numpy(bool)
    alone = np.isin(body.lines, [line for line, cells in body.ragged.items() if cells == 1])
    # A footnote is a sentence, where a gene that lost its values has a single word.
    is_prose = ids.str.contains(r"^(?:#|!|//|```|\*)| .* |: ").to_numpy(bool)
    below = np.arange(len(empty)) > np.flatnonzero(~empty).max(initial=-1)
    is_comment = ids.str.contains(r"^(?:# |!|//|```)").to_numpy(bool)
    remarks = np.isin(body.lines, body.remarks) | (empty & (is_comment | (is_prose & (alone | below))))
    if 0 in body.texts:
        remarks |= empty & body.texts[0].str.match(r"#[ #]|!|//|```").to_numpy(bool)
    if remarks.any():
        notes.warn(
            f"Set aside as text, not values: {count(int(remarks.sum()), 'row')} of {source.label}, starting with "
            f"{source.line(int(body.lines[remarks][0]))} ({quoted(ids[remarks].iloc[0])})."
        )
    if (nameless & ~remarks).any():
        notes.say(f"Rows of {source.label} that have neither an id nor a value were skipped.")
    skipped: Mask = remarks | nameless
    return skipped


def _refuse_strand_columns(multimapping: Floats, label: str) -> None:
    """Refuse a table with STAR's three columns for each sample, which share their tally of multimapping reads."""
    if len(multimapping) == 1 and multimapping.size % 3 == 0:
        triples = multimapping.reshape(-1, 3)
        if (triples == triples[:, :1]).all() and (triples > 100).all():
            raise InputError(
                f"{label} has all three of STAR's columns for each sample: unstranded, forward and reverse. Keep the "
                "one that fits the library, for every sample, and merge those into one table."
            )


def _totals(body: Body, ids: pd.Series[str], kept: Mask) -> list[int]:
    """Rows at either end that are called a total or the like, or that equal the sum of the rest."""
    rows = np.flatnonzero(kept)
    if len(rows) < 3:
        return []
    named = [row for row in rows[-min(6, len(rows) - 2) :].tolist() if vocabulary.names_summary(ids.iloc[row])]
    found = [row for row, last in zip(named[::-1], rows[::-1].tolist(), strict=False) if row == last]
    if any(ids.iloc[row].upper() not in _ALSO_GENES for row in found):
        return found
    with np.errstate(all="ignore"):
        sums = np.sum(
            [np.nansum(body.values[part][kept[part]], axis=0) for part in row_blocks(*body.values.shape)], axis=0
        )
        for row in (int(rows[-1]), int(rows[0])):
            values = body.values[row]
            name = ids.iloc[row]
            telling = len(rows) > 10 or not name or vocabulary.names_summary(name)
            if (
                telling
                and (np.isfinite(values) & (values != 0)).all()
                and np.allclose(2 * values, sums, rtol=1e-4, atol=0)
            ):
                return [row]
    return []

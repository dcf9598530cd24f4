"""One pass over a long table, which keeps of each row only its gene, its sample and its value."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.limits import BYTES_PER_ROW
from leapp_core._utils.numerals import is_missing
from leapp_core._utils.words import count
from leapp_core.io.formats.declared import Format
from leapp_core.io.matrix import faults
from leapp_core.io.matrix.body import Cell
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.header import TableLayout, unique_labels
from leapp_core.io.matrix.long.filters import RowFilter
from leapp_core.io.matrix.long.keys import Keys
from leapp_core.io.matrix.wells import without_codes
from leapp_core.io.text.chunks import RowChunk, Strings, read_blocks
from leapp_core.io.text.conversion import Converted, convert
from leapp_core.io.text.rows import tidy


class IdIndex:
    """The genes or the samples in the order met, with the other columns that may describe them."""

    def __init__(self, columns: list[int]) -> None:
        import pyarrow as pa

        self.codes: dict[str, int] = {}
        self._name_bytes = 0
        self._firsts: dict[int, Strings] = {column: pa.array([], pa.string()) for column in columns}
        self._varying: dict[int, set[int]] = {column: set() for column in columns}

    @property
    def nbytes(self) -> int:
        """The bytes to count against the limit on unpacked bytes."""
        return BYTES_PER_ROW * len(self.codes) + self._name_bytes + 2 * sum(c.nbytes for c in self._firsts.values())

    def encode(self, block: RowChunk, rows: Integers, names: Strings) -> Integers:
        """The codes of `names`, which are those of the block's `rows`."""
        import pyarrow as pa
        import pyarrow.compute as pc

        known = len(self.codes)
        coded = names.dictionary_encode()
        met = [tidy(name) for name in coded.dictionary.to_pylist()]
        self._name_bytes += sum(len(name) for name in met if name not in self.codes)
        own = np.array([self.codes.setdefault(name, len(self.codes)) for name in met], np.int32)
        codes: Integers = own[coded.indices.to_numpy()]
        seen, first = np.unique(codes, return_index=True)
        for column in list(self._firsts):
            cells = block.columns([column]).take(rows)
            firsts = pa.concat_arrays([self._firsts[column], cells.take(first[seen >= known])])
            self._firsts[column] = firsts
            differs = pc.not_equal(firsts.take(codes), cells).to_numpy(zero_copy_only=False)
            # Spaces and the way that accents are stored make no difference.
            some = np.flatnonzero(differs)
            if some.size <= 500:
                pairs = zip(firsts.take(codes[some]).to_pylist(), cells.take(some).to_pylist(), strict=True)
                differs = some[np.array([tidy(one) != tidy(other) for one, other in pairs], bool)]
            self._varying[column].update(np.unique(codes[differs]).tolist())
            # A few may vary, as they can still turn out to be controls.
            if len(self._varying[column]) > 10 + len(self.codes) / 4:
                del self._firsts[column]
        return codes

    def is_constant(self, column: int) -> bool:
        """Whether the column has one value for each."""
        return column in self._firsts and not self._varying[column]

    def varies_in(self, column: int) -> set[int]:
        """The codes of those that have more than one value in the column; for many, of some."""
        return self._varying.get(column, set())

    def described(self, kept: Mask) -> dict[int, list[str]]:
        """The columns that have one value for each of the kept, and not the same for all."""
        constant = (column for column in self._firsts if not kept[list(self._varying[column])].any())
        found = {column: [tidy(cell) for cell in self._firsts[column].filter(kept).to_pylist()] for column in constant}
        return {column: cells for column, cells in found.items() if len(set(cells)) > 1}


@dataclass(frozen=True)
class Entries:
    """The rows of a long table, with genes and samples as codes.

    Attributes
    ----------
    pieces : the gene, sample, value and line of each row, chunk by chunk
    skipped : how many rows have no gene or no sample
    """

    genes: IdIndex
    samples: IdIndex
    pieces: list[tuple[Integers, Integers, Floats, Integers]]
    skipped: int
    filter: RowFilter


def read_entries(
    layout: TableLayout, tool: Format, keys: Keys, value: int, others: list[int], decimal: str, context: ReadContext
) -> Entries:
    """Read each row's gene, sample and value. `others` are the columns that may describe the genes or the samples."""
    import pyarrow.compute as pc

    source = layout.head.source
    span = layout.body
    width = len(layout.names)
    genes = IdIndex(others)
    samples = IdIndex(others)
    skipped = 0
    held = 0
    pieces: list[tuple[Integers, Integers, Floats, Integers]] = []
    last = max(keys.gene, value, *keys.sample)
    row_filter = RowFilter(tool, layout.names)

    def to_numbers(block: RowChunk) -> Converted:
        return convert(block.columns([value]), decimal, either_mark=source.is_worksheet)

    for block, converted in read_blocks(source, span, layout.head.separator, width, to_numbers):
        context.progress((block.end - span.start) / (span.end - span.start), "Reading the values")
        ids = block.columns([keys.gene])
        cells = block.columns([value])
        names = pc.binary_join_element_wise(*(block.columns([column]) for column in keys.sample), "_")
        named = _are_filled(ids) & _are_filled(block.columns([keys.sample[0]]))
        for line, size in block.ragged.items():
            is_empty_well = tool.has_wells and not named[block.lines == line].any()
            if size > width or (1 < size <= last and (last != value or size < last) and not is_empty_well):
                raise InputError(
                    f"{source.label} has {count(size, 'cell')} on {source.line(line)}, but {width} in its header. If "
                    "it is cut short, export it again; otherwise put quotes around any cell that holds the separator."
                )
        values = without_codes(converted.values) if tool.scale == "ct" else converted.values
        # Files that were joined end to end repeat their header.
        wanted = pc.not_equal(cells, layout.names[value]).to_numpy(zero_copy_only=False)
        passed = row_filter.passing(block, names, ~np.isnan(values), decimal)
        rows = np.flatnonzero(named & wanted & passed)
        wordy = np.intersect1d(rows, converted.words)
        if wordy.size:
            row = int(wordy[0])
            cell = Cell(int(block.lines[row]), value, cells[row].as_py())
            raise faults.word_among_numbers(layout, unique_labels(layout.names), cell)
        gene = genes.encode(block, rows, ids.take(rows))
        sample = samples.encode(block, rows, names.take(rows))
        pieces.append((gene, sample, values[rows], block.lines[rows]))
        # A plate's unused wells are no loss.
        lost = ~named & passed & (~np.isnan(values) | (not tool.has_wells))
        skipped += int(lost.sum())
        held += 24 * len(rows)
        context.limits.check(source.label, unpacked_bytes=held + genes.nbytes + samples.nbytes)
    return Entries(genes, samples, pieces, skipped, row_filter)


def _are_filled(cells: Strings) -> Mask:
    coded = cells.dictionary_encode()
    # `NA` is a gene, as in any table.
    filled = np.array([cell == "NA" or not is_missing(cell) for cell in coded.dictionary.to_pylist()], bool)
    each: Mask = filled[coded.indices.to_numpy()]
    return each

"""A sample sheet that was given as the matrix, and a matrix as the sheet. Either could be read, to no sense."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence

from leapp_core._utils.errors import MistakenFileError
from leapp_core._utils.numerals import is_number, is_word
from leapp_core._utils.words import count, listing
from leapp_core.io import vocabulary
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.options import ReadOptions
from leapp_core.io.sheets.grid import Grid, matrix_as_sheet
from leapp_core.io.text.head import usual_width
from leapp_core.io.text.rows import Row

# So many variables that are all numbers, with none named like sample metadata, are genes.
_MANY_VARIABLES = 20
# So many are genes without any other sign.
_TOO_MANY_VARIABLES = 2000
_JUDGED = 200
_FEW = 3
_REPLICATE_OR_BATCH = re.compile(r"(?i)rep|batch|group")


def refuse_sheet_as_matrix(preview: Preview, context: ReadContext) -> None:
    """Refuse a plain table that describes samples, unless the user has set its orientation or sample columns."""
    if context.options.orientation or context.options.sample_columns:
        return
    layout = preview.layout
    sample_metadata = _metadata_in_columns(preview, context) or _metadata_in_rows(preview)
    if sample_metadata:
        raise MistakenFileError(
            f"{layout.head.source.label} looks like a sample sheet, not an expression matrix: it describes samples by "
            f"{listing(sample_metadata, most=5)}. Give it as the sample sheet, or swap the two files. If it does "
            "hold the values to analyse, set its orientation.",
            given_as="matrix",
        )


def _metadata_in_columns(preview: Preview, context: ReadContext) -> list[str]:
    """The columns that describe samples, if the rows are samples and the other columns are no panel of genes."""
    names = preview.layout.names
    numeric = set(preview.numeric)
    ids = preview.cells(0)
    if _names_genes(names[0]) or _most(ids, vocabulary.looks_like_gene):
        return []
    texts = [name for column, name in enumerate(names) if column and column not in numeric]
    numbers = [name for column, name in enumerate(names) if column and column in numeric]
    described = [name for name in numbers if vocabulary.mentions_sample_metadata(name)]
    rest = [name for name in numbers if not vocabulary.mentions_sample_metadata(name)]
    coded = (name for name in described if _recur(preview.cells(names.index(name))))
    has_groups = any(map(vocabulary.names_sample_metadata, [*texts, *filter(_REPLICATE_OR_BATCH.search, coded)]))
    has_samples = any(map(vocabulary.names_sample_ids, [names[0], *texts])) or _most(ids, vocabulary.looks_like_sample)
    # "sample" also stands in the corner of a matrix, before samples such as "treatment_a".
    is_about_samples = has_groups or (has_samples and (texts or any(map(vocabulary.names_sample_metadata, numbers))))
    if not is_about_samples or _most(numbers, context.is_listed) or any(map(_names_genes, texts)):
        return []
    if rest and 2 * sum(map(_may_be_a_gene, rest)) >= len(rest):
        return []
    if len(rest) <= _FEW and all(_recur(preview.cells(names.index(name))) for name in rest):
        return names[1:]
    others = len(texts) + len(described)
    is_sheet = len(rest) <= 1 or len(rest) < others or (len(texts) >= 10 and len(rest) < 4 * others)
    return [name for name in names[1:] if name not in rest] if is_sheet else []


def _metadata_in_rows(preview: Preview) -> list[str]:
    """The rows that describe samples, if the table is a sheet with its samples in columns."""
    ids = preview.cells(0)
    sample_metadata = [name for name in ids if vocabulary.mentions_sample_metadata(name)]
    return [*preview.layout.column_metadata, *sample_metadata] if 2 * len(sample_metadata) > len(ids) else []


def refuse_matrix_as_sheet(grid: Grid, samples: Collection[str], genes: Collection[str], options: ReadOptions) -> None:
    """Refuse a sheet that holds expression values, unless the user has set its orientation or id column.

    `samples` and `genes` are those of the other file.
    """
    if grid.by_position or options.sheet_orientation or options.sheet_id_column:
        return
    rows = [row for row in grid.rows if not row.is_comment and row.filled > 1]
    if len(rows) < 3:
        return
    width = usual_width(rows[-50:])
    at = next((at for at, row in enumerate(rows[:50]) if row.filled >= width - 1), 0)
    header = rows[at].cells
    body = rows[at + 1 :]
    header = ["", *header] if len(header) == width - 1 else header
    spread = body[:: max(1, len(body) // _JUDGED)]
    numeric = [column for column in range(1, len(header)) if _are_numbers([row.cell(column) for row in spread[:20]])]
    across = [header[column] for column in numeric if not vocabulary.names_annotation(header[column])]
    if len(across) < 2:
        return
    if _has_genes_down(header, spread, len(body), across, set(samples), genes):
        found = f"{count(len(body), 'row')} of numbers, for {listing((row.cell(0) for row in body), most=3)}"
    elif _are_genes(across, genes) and (len(across) >= _MANY_VARIABLES or len(across) == len(header) - 1):
        found = f"{count(len(across), 'column')} of numbers, for {listing(across, most=3)}"
    else:
        return
    raise matrix_as_sheet(
        grid.source.label, f"it has {found}", " If it does describe the samples, set the sample sheet's orientation."
    )


def _has_genes_down(
    header: list[str], some: list[Row], height: int, across: list[str], samples: set[str], genes: Collection[str]
) -> bool:
    ids = [row.cell(0) for row in some]
    if _most(ids, samples.__contains__) or _most(across, vocabulary.mentions_sample_metadata):
        return False
    if any(map(_names_genes, header[:3])) or _most(ids, vocabulary.looks_like_gene):
        return True
    if not _most(across, samples.__contains__):
        return False
    # The samples are in its columns, so it is either a matrix or a transposed sheet, which would have a row of groups.
    columns = [column for column, name in enumerate(header) if name in samples][:20]
    has_text = any(not _are_numbers([row.cell(column) for column in columns]) for row in some)
    has_metadata = 10 * sum(map(vocabulary.mentions_sample_metadata, ids)) > len(ids)
    if height > _TOO_MANY_VARIABLES or _are_genes(ids, genes):
        return True
    return height >= _MANY_VARIABLES and not has_text and not has_metadata


def _are_genes(names: Sequence[str], genes: Collection[str]) -> bool:
    def is_a_gene(name: str) -> bool:
        is_known = name in genes and not is_number(name) and not vocabulary.mentions_sample_metadata(name)
        return is_known or vocabulary.looks_like_gene(name)

    return len(names) > _TOO_MANY_VARIABLES or _most(names, is_a_gene)


def _recur(cells: list[str]) -> bool:
    """Whether values repeat, as doses do and measurements do not."""
    return 2 * len(set(cells)) <= len(cells)


def _are_numbers(cells: list[str]) -> bool:
    return 2 * sum(map(is_word, cells)) < len(cells)


def _names_genes(heading: str) -> bool:
    is_neutral = re.fullmatch(r"(?i)(row.?)?(id|name)s?|identifier|accession|alias|assay.*|tag.*|row", heading)
    return not is_neutral and (vocabulary.names_gene_ids(heading) or vocabulary.names_gene_symbols(heading))


def _may_be_a_gene(name: str) -> bool:
    is_symbol = vocabulary.looks_like_symbol(name.upper() if re.search(r"\d", name) else name)
    is_metabolite = "_" not in name and vocabulary.looks_like_metabolite(name)
    return is_symbol or is_metabolite or vocabulary.looks_like_gene(name)


def _most(names: Sequence[str], test: Callable[[str], bool]) -> bool:
    some = names[:: max(1, len(names) // _JUDGED)]
    return 2 * sum(map(test, some)) > len(some)

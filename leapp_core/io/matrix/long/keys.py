"""Whether a table may be long, and which of its columns would name the gene and the sample."""

from __future__ import annotations

import re
from dataclasses import dataclass

from leapp_core._utils.errors import InputError
from leapp_core._utils.numerals import is_missing
from leapp_core.io import vocabulary
from leapp_core.io.formats.declared import Format, matching
from leapp_core.io.matrix.columns import measures
from leapp_core.io.matrix.columns.roles import positions
from leapp_core.io.matrix.context import ReadContext
from leapp_core.io.matrix.header import unique_labels
from leapp_core.io.matrix.preview import Preview
from leapp_core.io.options import LONG

JOINT = " + "
WIDEST = 300
REPLICATE = r"(bio|tech)?.?rep(licate)?s?.?(id|no|number)?"
_SUBJECT = re.compile("patient|subject|donor|animal|mouse|participant|individual", re.IGNORECASE)


@dataclass(frozen=True)
class Keys:
    """The columns of a long table that name the gene and the sample.

    Attributes
    ----------
    sample : one column, or several that name a sample together
    named : the header or the user says what both are
    """

    gene: int
    sample: tuple[int, ...]
    named: bool


def candidate_keys(preview: Preview, tool: Format, values: list[int], context: ReadContext) -> list[Keys]:
    """The possible keys, likeliest first. None is certain until the whole table has been seen."""
    layout = preview.layout
    options = context.options
    names = layout.names
    labels = unique_labels(names)
    label = layout.head.source.label
    is_long = bool(tool.sample_ids or options.sample_id_column or options.orientation == LONG)
    if not is_long and not 0 < len(values) <= 20:
        return []
    others = [column for column in range(min(len(names), WIDEST)) if column not in values]
    texts = [column for column in others if column not in preview.numeric]
    variety = {column: len(set(preview.cells(column))) for column in others}
    # With one column of values, the table is long or else no matrix, so any column may be a key.
    narrow = is_long or len(values) == 1 or measures.is_only_a_measure(names[values[0]])
    narrow = narrow or (vocabulary.names_cycles(names[values[0]]) and len(values) < 4)

    def declared(patterns: tuple[str, ...]) -> list[int]:
        found = [column for pattern in patterns for column in matching(pattern, names)]
        return sorted(found, key=lambda column: not any(preview.cells(column)))[:1]

    samples = declared(tool.sample_ids) or sorted(
        (
            column
            for column in others
            if vocabulary.names_sample_ids(names[column]) or _is_listed(preview, column, context)
        ),
        key=lambda c: (
            not _is_listed(preview, c, context),
            bool(_SUBJECT.search(names[c])),
            c not in texts,
            "sample" not in names[c].lower(),
        ),
    )
    genes = declared(tool.ids if tool.sample_ids else ()) or [
        column
        for test in (vocabulary.names_gene_ids, vocabulary.names_gene_symbols)
        for column in others
        if test(names[column]) and column not in samples and names[column].casefold() not in ("id", "name")
    ]
    sample_keys: list[tuple[int, ...]] = [(column,) for column in samples]
    if options.sample_id_column:
        wanted = options.sample_id_column
        wanted_columns = [wanted] if wanted in labels else wanted.split(JOINT)
        sample_keys = [tuple(positions((name,), labels, label)[0] for name in wanted_columns)]
    if options.id_column:
        genes = positions((options.id_column,), labels, label)
    found = [Keys(gene, sample, True) for gene in genes for sample in sample_keys]
    if narrow and not tool.sample_ids:
        free = sorted((c for c in texts if c not in genes and c not in samples), key=lambda column: -variety[column])
        more_genes = (
            [] if options.id_column else [c for c in free if not vocabulary.names_sample_metadata(names[c])][:3]
        )
        more = [c for c in free if not vocabulary.names_annotation(names[c]) or names[c].casefold() in ("id", "name")]
        replicates = [
            c for c in others if re.fullmatch(REPLICATE, names[c], re.IGNORECASE) or _SUBJECT.search(names[c])
        ]
        variables = [column for column in others if vocabulary.names_sample_metadata(names[column]) or column in more]
        pairs = [
            (variable, replicate) for replicate in replicates[:2] for variable in variables[:4] if variable != replicate
        ]
        more_samples = [] if options.sample_id_column else [*((column,) for column in more[:3]), *pairs]
        found += [
            Keys(gene, sample, False)
            for gene in genes + more_genes
            for sample in sample_keys + more_samples
            if Keys(gene, sample, True) not in found
        ]
    found = [keys for keys in found if keys.gene not in keys.sample]
    if is_long and not (found and values):
        raise InputError(
            f"{label} is a long table, but its column of {'genes or samples' if values else 'values'} was not found. "
            "Export it with that column, or choose the id column, the column of sample names and the quantity."
        )
    repeats = [
        keys
        for keys in found
        if min(variety.get(keys.gene, 0), variety.get(keys.sample[0], 0)) < 0.75 * len(preview.rows)
    ]
    return found if is_long else repeats


def _is_listed(preview: Preview, column: int, context: ReadContext) -> bool:
    cells = set(preview.cells(column)) if context.sheet_keys and column not in preview.numeric else set()
    if vocabulary.names_sample_metadata(preview.layout.names[column]):
        return False
    return 2 * sum(map(context.is_listed, cells)) > len(cells)


def clashes_in_preview(preview: Preview, keys: Keys, value: int) -> bool:
    """Whether some gene already shows two values in one sample, other than a control."""
    seen: dict[tuple[str, ...], str] = {}
    for row in preview.rows:
        key = tuple(row.cell(column) for column in (*keys.sample, keys.gene))
        cell = row.cell(value)
        if (
            all(key)
            and not is_missing(cell)
            and seen.setdefault(key, cell) != cell
            and not vocabulary.names_control(key[0])
        ):
            return True
    return False

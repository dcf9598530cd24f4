"""Give a study's genes their symbols."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from leapp_core._utils.notes import NoteKind, kind_of, note_of
from leapp_core._utils.words import count, quoted
from leapp_core.annotation.identity import identify
from leapp_core.annotation.names import SYMBOL, own_symbols
from leapp_core.annotation.user_table import read_annotation
from leapp_core.io import Limits, Upload
from leapp_core.io.reader import File, load_upload
from leapp_core.study import Study

_REPLACED = f"{SYMBOL} (replaced)"


def annotate(study: Study, table: File | None = None) -> Study:
    """Add gene symbols to a study, offline.

    The species and the kind of id are found from the ids. Symbols that the study has already are kept, and unknown ids
    are no error.

    Parameters
    ----------
    study : Study
        It is left as it is.
    table : path or binary file object, optional
        A table of ids and symbols, for probes and for species that are not bundled. Its symbols come first.

    Returns
    -------
    Study
        With the same ids, and a column "symbol" in `genes` that is missing where no symbol is known. Its `notes` say
        how many were known.

    Raises
    ------
    InputError
        If `table` cannot be read or names none of the genes.

    Examples
    --------
    >>> import pandas as pd
    >>> import leapp_core as lc
    >>> counts = pd.DataFrame({"a": [10, 7], "b": [12, 9]}, index=["ENSG00000141510", "ENSG00000012048"])
    >>> lc.annotate(lc.Study(counts)).genes["symbol"].tolist()
    ['TP53', 'BRCA1']
    """
    if table is None:
        study = with_symbols(study)
    else:
        limits = Limits.from_environment()
        study = with_table(study, load_upload(table, "annotation table", limits), limits)
    return _changed(study, _with_symbol_column(study.genes, identify(study.genes).symbols), study.notes)


def with_symbols(study: Study, earlier: Study | None = None) -> Study:
    """As `annotate`, but with no new column where it would be empty or repeat another.

    earlier: a former reading of the same file. What an annotation table gave it is carried over.
    """
    earlier_notes = earlier.notes if earlier else ()
    table_notes = [note for note in earlier_notes if kind_of(note) == NoteKind.ANNOTATION_TABLE]
    if earlier and table_notes:
        kept = earlier.genes.reindex(study.genes.index)
        if kept[SYMBOL].count():
            others = study.genes.drop(columns=kept.columns, errors="ignore")
            return _changed(study, kept.join(others), [*study.notes, *table_notes])
    if is_annotated(study):
        return study
    identity = identify(study.genes, homologene=True)
    genes = _with_symbol_column(study.genes, identity.symbols) if identity.added else study.genes
    note = note_of(NoteKind.SYMBOLS, "Gene symbols: " + _lowered(" ".join(identity.sentences)))
    return _changed(study, genes, [*study.notes, note])


def with_table(study: Study, upload: Upload, limits: Limits) -> Study:
    """The table's symbols, then the study's own, then the bundled ones. No symbol of the study's own is lost."""
    table, notes = read_annotation(upload, study.genes.index, limits)
    genes = study.genes
    given = table.pop(SYMBOL)
    before = identify(genes, homologene=True).symbols
    sentence = f"{quoted(upload.name)} names {given.count():,} of {count(len(genes), 'gene')}."
    changed = int((given.notna() & before.notna() & (given != before)).sum())
    if changed:
        genes = genes.assign(**{_REPLACED: genes.get(_REPLACED, before)})
        sentence += f" It renames {changed:,}; their earlier symbols are in the column {quoted(_REPLACED)}."
    symbols = given.fillna(before)
    if symbols.count() < len(genes) / 2:
        sentence += " To name more, use the table for this platform, species and release."
    genes = _with_symbol_column(genes.join(table.drop(columns=genes.columns, errors="ignore")), symbols)
    kept = [note for note in study.notes if kind_of(note) != NoteKind.SYMBOLS]
    return _changed(
        study, genes, [*kept, note_of(NoteKind.ANNOTATION_TABLE, " ".join(["Gene annotation:", sentence, *notes]))]
    )


def is_annotated(study: Study) -> bool:
    return any(kind_of(note) in (NoteKind.SYMBOLS, NoteKind.ANNOTATION_TABLE) for note in study.notes)


def _with_symbol_column(genes: pd.DataFrame, symbols: pd.Series) -> pd.DataFrame:
    """The annotation with `symbols` as its first column. A column of that name with other content is set aside."""
    if SYMBOL in genes and genes[SYMBOL].count() and own_symbols(genes)[0] != SYMBOL:
        genes = genes.rename(columns={SYMBOL: _REPLACED}) if _REPLACED not in genes else genes
    return pd.concat([symbols.rename(SYMBOL), genes.drop(columns=SYMBOL, errors="ignore")], axis=1)


def _changed(study: Study, genes: pd.DataFrame, notes: Iterable[str]) -> Study:
    return Study(study.expression, study.samples, genes, notes, scale_hint=study.scale_hint)


def _lowered(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]

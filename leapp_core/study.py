"""A study: the expression matrix with what is known of its samples and genes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted

# Where the samples are sums of single cells, the sheet's column with their number.
CELLS = "cells"
CELLS_ARE_NO_REPLICATES = (
    "Cells are no replicates: those of one sample share its donor and its handling, so however many there are, they "
    "cannot tell a response from the usual difference between two samples."
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Study:
    """An expression matrix with its sample sheet and gene annotation, aligned by name.

    Treat the frames as read-only: a study may share its values with the frame that it was made from.

    Parameters
    ----------
    expression : pandas.DataFrame, shape (genes, samples)
        Numbers as measured, NaN where missing, with gene ids in the index and sample names as the columns.
        Repeated gene ids are kept and numbered.
    samples : pandas.DataFrame, optional
        The sample sheet, indexed by sample name, in any order.
    genes : pandas.DataFrame, optional
        Gene annotation, indexed by gene id. Its columns reach the table of results.
    notes : iterable of str, optional
        Sentences on where the data came from.
    scale_hint : str, optional
        The scale that the source implies: any `scale` of `analyze` but "auto". It replaces the guess from the values.

    Attributes
    ----------
    expression : pandas.DataFrame, shape (genes, samples)
        As float64. Gene ids and sample names are unique text.
    samples : pandas.DataFrame
        One row per sample, in the matrix's order.
    genes : pandas.DataFrame
        One row per gene, in the matrix's order; possibly no column.
    notes : tuple of str
        What was guessed, renamed or set aside.
    scale_hint : str or None
        As given.

    Raises
    ------
    InputError
        If the matrix is empty or holds text, sample names repeat, or a table matches none of the matrix's names.

    See Also
    --------
    read_study : Make a study from files.

    Examples
    --------
    >>> import pandas as pd
    >>> import leapp_core as lc
    >>> counts = pd.DataFrame({"a": [10, 0], "b": [12, 1], "c": [55, 0]}, index=["FOS", "XIST"])
    >>> sheet = pd.DataFrame({"group": ["treated", "control", "control"]}, index=["c", "a", "b"])
    >>> study = lc.Study(counts, sheet)
    >>> study
    Study(2 genes, 3 samples; sample sheet: “group”)
    >>> study.samples["group"].tolist()
    ['control', 'control', 'treated']
    """

    expression: pd.DataFrame
    samples: pd.DataFrame
    genes: pd.DataFrame
    notes: tuple[str, ...]
    scale_hint: str | None

    def __init__(
        self,
        expression: pd.DataFrame,
        samples: pd.DataFrame | None = None,
        genes: pd.DataFrame | None = None,
        notes: Iterable[str] = (),
        *,
        scale_hint: str | None = None,
    ) -> None:
        all_notes = list(notes)
        if expression.empty:
            raise InputError("The expression matrix is empty. Give one row per gene and one column per sample.")
        names = _unique_names(expression.columns, "The expression matrix", "sample").rename("sample")
        ids = _numbered_repeats(expression.index, all_notes)
        fields = {
            "expression": pd.DataFrame(_numbers(expression), index=ids, columns=names, copy=False),
            "samples": _aligned_samples(samples, names, all_notes),
            "genes": _aligned_genes(genes, expression.index, ids),
            "notes": tuple(dict.fromkeys(all_notes)),
            "scale_hint": scale_hint,
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        genes, samples = self.expression.shape
        sheet = f"sample sheet: {listing(self.samples.columns, most=6)}" if self.samples.size else "no sample sheet"
        return f"Study({count(genes, 'gene')}, {count(samples, 'sample')}; {sheet})"


def _numbers(expression: pd.DataFrame) -> Floats:
    try:
        if all(dtype == np.float64 for dtype in expression.dtypes):
            return expression.to_numpy()
        return expression.to_numpy(np.float64, na_value=np.nan)
    except (TypeError, ValueError):
        text = [name for name, column in expression.items() if not pd.api.types.is_numeric_dtype(column)]
        raise InputError(
            f"The expression matrix holds text in {listing(text)}. Keep gene ids in the index, annotation in "
            "`genes`, and only numbers in the sample columns."
        ) from None


def _unique_names(index: pd.Index, owner: str, noun: str) -> pd.Index:
    names = pd.Index([str(name) for name in index.tolist()], dtype="str")
    if names.has_duplicates:
        repeated = listing(names[names.duplicated()].unique())
        raise InputError(f"{owner} has more than one {noun} called {repeated}. Give each {noun} a name of its own.")
    return names


def _numbered_repeats(index: pd.Index, notes: list[str]) -> pd.Index:
    flat = index.map(str) if isinstance(index, pd.MultiIndex) else index
    ids: pd.Index = flat.astype("str").fillna("").rename("gene")
    if ids.is_unique:
        return ids
    names = ids.tolist()
    taken = set(ids.tolist())
    copies: dict[str, int] = {}
    for row in np.flatnonzero(ids.duplicated()):
        name = names[row]
        while names[row] in taken:
            copies[name] = copies.get(name, 1) + 1
            names[row] = f"{name} ({copies[name]})"
        taken.add(names[row])
    notes.append(
        f"Repeats of {count(len(copies), 'gene id')} ({listing(copies, most=5)}) were all kept and numbered, "
        f"as in {quoted(next(iter(copies)) + ' (2)')}."
    )
    unique: pd.Index = pd.Index(names, dtype="str", name="gene")
    return unique


def _aligned_samples(samples: pd.DataFrame | None, names: pd.Index, notes: list[str]) -> pd.DataFrame:
    if samples is None:
        return pd.DataFrame(index=names)
    sheet = samples.set_axis(_unique_names(samples.index, "The sample sheet", "sample"))
    sheet.columns = _unique_names(samples.columns, "The sample sheet", "column")
    absent = names.difference(sheet.index, sort=False)
    spare = sheet.index.difference(names, sort=False)
    if len(absent) == len(names):
        raise InputError(
            f"No sample of the matrix ({listing(names, most=3)}) is in the sample sheet's index "
            f"({listing(sheet.index, most=3) or 'empty'}). Index the sheet by the matrix's column names."
        )
    if len(absent):
        notes.append(f"The sample sheet has no row for {listing(absent, most=50)}.")
    if len(spare):
        notes.append(f"The matrix has no column for {listing(spare, most=50)} of the sample sheet.")
    return sheet.reindex(names)


def _aligned_genes(genes: pd.DataFrame | None, given: pd.Index, ids: pd.Index) -> pd.DataFrame:
    if genes is None:
        return pd.DataFrame(index=ids)
    if not genes.index.equals(given):
        if genes.index.has_duplicates or not given.isin(genes.index).any():
            raise InputError("The gene annotation does not match the matrix. Index it by the matrix's gene ids.")
        genes = genes.reindex(given)
    return genes.set_axis(ids).set_axis(_unique_names(genes.columns, "The gene annotation", "column"), axis=1)

"""Which columns hold symbols, and the one name in a cell that stands for a gene."""

from __future__ import annotations

import re
from collections.abc import Iterable

import pandas as pd

from leapp_core._utils.arrays import Mask

SYMBOL = "symbol"
# Surest first: a "gene name" is sometimes a description.
_HEADINGS = (
    SYMBOL,
    r"(pr_|entrez)?(gene[ _.]?)?symbols?|(hgnc|mgi|approved|official)[ _.]?(gene[ _.]?)?symbol",
    r"(external_)?gene[ _.]?names?|(pg\.)?genes|gene_annotation|hgnc(?![ _.]?id).*",
)
_BLANKS = ("", "-", "--", "---", ".", "?", "NA", "N/A", "#N/A", "NaN", "NULL", "None")


def symbol_columns(names: Iterable[str]) -> list[str]:
    """The columns whose heading promises symbols, the likeliest first."""
    names = list(names)
    found = (name for heading in _HEADINGS for name in names if re.fullmatch(heading, name, re.IGNORECASE))
    return list(dict.fromkeys(found))


def own_symbols(genes: pd.DataFrame) -> tuple[str | None, pd.Series]:
    """The annotation column that holds symbols, if any, and its cells; missing where they are blank."""
    for name in symbol_columns(genes.columns):
        cells = filled(genes[name])
        if cells.count() and cells.str.contains(r"[a-z]{3} ").sum() < cells.count() / 2:
            return name, cells
    return None, pd.Series(None, genes.index, dtype="str")


def filled(cells: pd.Series) -> pd.Series:
    text = cells.astype("str").str.strip()
    return text.mask(text.isin(_BLANKS))


def first_symbol(cells: pd.Series) -> pd.Series:
    """The first gene in each cell, since a probe or protein group can list several."""
    return filled(cells.astype("str").str.replace(r"^[\s;]+|\s*(;|///|, ).*", "", regex=True))


def unnumbered(ids: pd.Series) -> pd.Series:
    """The ids without the " (2)" that tells repeats apart. One that came with such an ending, and no twin, keeps it."""
    if not ids.str.endswith(")").any():
        return ids
    bare = ids.str.replace(r" \(\d+\)$", "", regex=True)
    return bare.where(bare.duplicated(keep=False), ids)


def is_in(names: pd.Series | pd.Index, others: pd.Series) -> Mask:
    """As `isin`, which for text makes an Arrow scalar of each of the `others`: seconds for a platform's table."""
    found: Mask = pd.Index(names, dtype=object).isin(others.to_numpy(object))
    return found


def unversioned(ids: pd.Series) -> pd.Series:
    return ids.str.replace(r"^((?:ENS[A-Z]*|[NX][MRP]_)\d+)\.\d+$", r"\1", regex=True)

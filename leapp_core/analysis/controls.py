"""Which genes of a study a user's list of negative controls names."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import is_numeral, listing, quoted
from leapp_core.annotation.identity import identify
from leapp_core.annotation.lookup import find_terms, names_in, terms_of
from leapp_core.study import Study

if TYPE_CHECKING:
    from leapp_core.io import Upload


@dataclass(frozen=True)
class Controls:
    """The genes of a study that the user named as negative controls.

    Attributes
    ----------
    rows : their positions in the study's matrix.
    unknown : the names that no gene has.
    """

    rows: tuple[int, ...]
    ids: tuple[str, ...]
    unknown: tuple[str, ...]


def named_genes(study: Study, names: tuple[str, ...]) -> Controls:
    """Find the genes that `names` refer to.

    An exact id means that gene alone. Any other name may be a symbol, or an id without its version, in any case.
    """
    ids = study.expression.index
    is_control = np.asarray(ids.isin(names))
    if unmatched := tuple(name for name in names if name not in ids):
        matched, unmatched = find_terms(_name_columns(study), unmatched, len(ids))
        is_control = is_control | matched
    if not is_control.any():
        raise InputError(
            f"None of the control genes is in this study: {listing(unmatched, most=5)}. Give symbols, or ids as the "
            f"matrix has them, such as {quoted(ids[0])}."
        )
    return Controls(tuple(np.flatnonzero(is_control).tolist()), tuple(ids[is_control]), unmatched)


def pasted_controls(text: str, study: Study) -> tuple[str, ...]:
    return terms_of(text, names_in(_name_columns(study)))


def controls_in(upload: Upload, study: Study) -> tuple[str, ...]:
    """The names in a text file: a plain list, or the first column of a table."""
    data = upload.data
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    known = names_in(_name_columns(study))
    lines = [terms for line in text.splitlines() if (terms := terms_of(line, known))]
    if "\0" in text or not lines:
        raise InputError(
            f"{quoted(upload.name)} holds no list of genes. Save it as plain text, with one id or symbol on each line."
        )
    later = [term.lower() for terms in lines for term in terms[1:]]
    # A table's numbers may be Entrez ids by accident, so numbers count as genes only if all of them are.
    words = [term for term in later if not is_numeral(term)]
    more_genes = known.issuperset(later) or 2 * sum(term in known for term in words) >= max(len(words), 1)
    if len(lines) == 1 or more_genes:
        return terms_of(text, known)
    return tuple(dict.fromkeys(terms[0] for terms in lines))


def _name_columns(study: Study) -> list[pd.Series]:
    ids = study.expression.index.to_series()
    return [ids, ids.str.replace(r"^(ENS\w+)\.\d+$", r"\1", regex=True), identify(study.genes).symbols]

"""Pick rows of the ranked table: by threshold, by search, or by an outline drawn on the volcano."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.open_question import before_and_after, is_ambiguous
from leapp_core.analysis.ranked_table import COMBINED, RESULT_COLUMNS
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.identity import identify
from leapp_core.annotation.lookup import find_terms, names_in, terms_of
from leapp_core.annotation.names import symbol_columns
from leapp_core.design.design import Design
from leapp_core.settings import Thresholds
from leapp_core.study import Study

# The corners of a region of the volcano, as (effect, -log10 p), or of the MA plot, as (mean, effect).
Outline: TypeAlias = tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class SearchResult:
    """The result of a search of the ranked table.

    Attributes
    ----------
    rows : for each row, whether it matches.
    unmatched : the terms that match no row.
    exact : the rows whose id or symbol is the whole query, where others match only in part. They are listed first.
    """

    rows: Mask
    unmatched: tuple[str, ...]
    exact: tuple[int, ...] = ()


def significant(table: pd.DataFrame, thresholds: Thresholds) -> Mask:
    return thresholds.passed_by(table["fdr"].to_numpy(), table["effect"].to_numpy())


def headline(stages: Stages, thresholds: Thresholds, effect_name: str = "change") -> str:
    """How many genes are called. While the question is open: before adjustment, and how many of them hold after it."""
    if not is_ambiguous(stages, thresholds):
        return _count_sentence(stages.table, stages.design, thresholds, effect_name)
    differ = _count_sentence(stages.table_before, stages.design, thresholds, effect_name, before_adjustment=True)
    return f"{differ} {before_and_after(stages, thresholds).held}"


def list_order(stages: Stages, thresholds: Thresholds) -> Integers:
    """The rows of the table as they are listed: by combined rank while the question is open."""
    rows = np.arange(len(stages.table))
    if is_ambiguous(stages, thresholds):
        rows[: len(stages.linear_fit.tested)] = stages.table[COMBINED].dropna().to_numpy(np.intp).argsort()
    return rows


def _count_sentence(
    table: pd.DataFrame, design: Design, thresholds: Thresholds, effect_name: str, *, before_adjustment: bool = False
) -> str:
    effects = table["effect"].to_numpy()[significant(table, thresholds)]
    comparison = design.comparison
    singular, plural = "changes", "change"
    where = comparison.title
    if comparison.is_interaction:
        singular, plural = "responds", "respond"
        where = f"differently to {quoted(comparison.primary.name)} in {listing(comparison.at)}"
    elif (design.is_f_test and not comparison.knots) or before_adjustment:
        singular, plural = "differs", "differ"
    if comparison.is_two_sided:
        where = f"in {where}"
    where += f" {thresholds.phrase(effect_name)}"
    if not len(effects):
        # That none was found does not show that none changes.
        return f"No gene is found to {plural} {where}."

    text = f"{count(len(effects), f'gene {singular}', f'genes {plural}')} {where}"
    if design.is_f_test or before_adjustment:
        return f"{text}."
    up = int((effects > 0).sum())
    down = int((effects < 0).sum())
    if comparison.is_interaction:
        level = quoted(comparison.at[0])
        return f"{text}: in {level} the change is higher for {count(up, 'gene')} and lower for {down:,}."
    return f"{text}: {up:,} up and {down:,} down."


def annotation_columns(table: pd.DataFrame) -> list[str]:
    """The columns that came with the genes. They stand between the id and the results, never after `note`."""
    names = list(table.columns[1:])
    if "raw_rank" in names and "note" in names:
        names = names[: names.index("note")]
    return [name for name in names if name not in RESULT_COLUMNS]


def symbol_column(table: pd.DataFrame) -> str | None:
    return next(iter(symbol_columns(annotation_columns(table))), None)


def labels(table: pd.DataFrame) -> pd.Series:
    """What to call each gene in a figure: its symbol if there is one, else its id."""
    column = symbol_column(table)
    if column is None:
        return table["gene"]
    symbols = table[column].astype("str")
    return symbols.where(symbols.notna() & (symbols != ""), table["gene"])


def search(table: pd.DataFrame, query: str) -> SearchResult:
    """Find the rows that match a query.

    One term or phrase matches any part of an id or annotation. In a list, each term must match a whole entry. Failing
    both, a phrase such as "not tested" is sought in the notes.
    """
    phrase = query.strip()
    in_names = _containing(table, ["gene", *annotation_columns(table)], phrase)
    if in_names.any():
        return SearchResult(in_names, (), _named_exactly(table, phrase))
    by_term = listed(table, pasted_terms(table, phrase))
    if by_term.rows.any() or " " not in phrase or "note" not in table:
        return by_term
    in_notes = _containing(table, ["note"], phrase)
    return SearchResult(in_notes, ()) if in_notes.any() else by_term


def pasted_terms(table: pd.DataFrame, text: str) -> tuple[str, ...]:
    return terms_of(text, names_in(table[name] for name in ["gene", *annotation_columns(table)]))


def _named_exactly(table: pd.DataFrame, name: str) -> tuple[int, ...]:
    """Those in the same case come first: in the fly, dl and Dl are two genes."""
    names = labels(table)
    rows = np.flatnonzero(find_terms([table["gene"], names], [name], len(table))[0])
    return tuple(sorted(rows.tolist(), key=lambda row: names.iloc[row] != name))


def not_found_sentence(study: Study, terms: Iterable[str], where: str = "in this study") -> str:
    """Which terms matched nothing, and whether genes without a symbol may be the cause."""
    symbols = identify(study.genes).symbols
    # An id without a digit, such as a metabolite's, is a name already.
    unnamed = symbols.index[symbols.isna() & symbols.index.str.contains(r"\d")]
    if unnamed.empty:
        return f"Not {where}: {listing(terms, most=30)}."
    have = count(len(unnamed), "gene has", "genes have")
    return (
        f"Not found {where}: {listing(terms, most=30)}. That may be because {have} only an id, such as "
        f"{quoted(unnamed[0])}. Try the official symbol or the id, or add gene symbols on the Data page."
    )


def _containing(table: pd.DataFrame, names: list[str], phrase: str) -> Mask:
    columns = (
        table[name].astype("str").str.lower().str.contains(phrase.lower(), regex=False, na=False) for name in names
    )
    return np.asarray(np.any(list(columns), axis=0))


def listed(table: pd.DataFrame, wanted: Iterable[str]) -> SearchResult:
    """The rows in which a term is a whole id or annotation, or one of several in a cell, in any case."""
    return SearchResult(*find_terms((table[name] for name in ["gene", *annotation_columns(table)]), wanted, len(table)))


def plane(table: pd.DataFrame, *, ma: bool = False) -> tuple[Floats, Floats]:
    """Where the genes lie on the MA plot, or on the volcano, whose -log10 p is capped where p underflows."""
    effect = table["effect"].to_numpy()
    if ma:
        return table["mean_expression"].to_numpy(), effect
    return effect, -np.log10(np.maximum(table["p_value"].to_numpy(), 1e-300))


def within(table: pd.DataFrame, outline: Outline, *, ma: bool = False) -> Mask:
    """Which genes lie inside the outline, by ray casting, so that those thinned out of the figure are caught too."""
    x, y = plane(table, ma=ma)
    inside = np.zeros(len(table), dtype=bool)
    for (x0, y0), (x1, y1) in pairwise((*outline, outline[0])):
        crossed = np.flatnonzero((y0 > y) != (y1 > y))
        if y0 != y1:
            inside[crossed] ^= x[crossed] < x0 + (y[crossed] - y0) * (x1 - x0) / (y1 - y0)
    return inside

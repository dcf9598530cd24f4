"""Columns of the sheet that pair or nest the samples of a design."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pandas as pd

from leapp_core.design.columns import (
    level_name,
    level_names,
    names_a_batch,
    names_a_class,
    names_a_label,
    names_a_subject,
    names_an_amount,
)
from leapp_core.design.design import Design

MIN_PAIRS = 3
MIN_SETS = 4
MIN_UNNAMED_SUBJECTS = 6
# A few lost samples do not undo a design: this share of them must follow it.
MAJORITY = 2 / 3


def pairing_column(design: Design) -> str | None:
    """The subject or covariate within whose levels the groups are compared, if there is one."""
    comparison = design.comparison
    subjects = design.subjects
    if subjects and subjects.within:
        subject_labels = design.sheet[subjects.column.name]
        if subjects.correlated and not _mostly_paired(design, subject_labels):
            return None
        # An interaction with a column that is fixed within subjects is a comparison between them.
        crossed = all(column.values.groupby(subject_labels).nunique().max() > 1 for column in comparison.columns)
        return subjects.column.name if crossed or not comparison.is_interaction else None
    categories = (column for column in design.adjusted_for if not column.numeric and column.name in design.sheet)
    return next((column.name for column in categories if pairs(design, design.sheet[column.name])), None)


def _mostly_paired(design: Design, subject_labels: pd.Series) -> bool:
    """Whether most of the compared samples have a partner with another value of the primary variable."""
    compared = design.compared_cells >= 0
    values_of_subject = design.groups[compared].groupby(subject_labels[compared]).transform("nunique")
    return bool((values_of_subject > 1).mean() >= MAJORITY)


def nested_columns(design: Design) -> Iterator[pd.Series]:
    """Columns outside the model whose levels each hold several samples of one group."""
    return (labels.rename(name) for name, labels in outside_the_model(design) if nests(design, labels, name))


def may_mark_subjects(labels: pd.Series) -> bool:
    """Whether a column may name subjects: by its name, or by many labels that are codes and not words.

    An outcome, a subtype or a batch never does.
    """
    name = str(labels.name)
    levels = labels.dropna().unique()
    if names_a_class(name) or names_a_batch(name):
        return False
    codes = all(re.search(r"\d", level) or len(level) <= 2 for level in map(str, levels))
    return names_a_subject(name) or (codes and len(levels) >= MIN_UNNAMED_SUBJECTS and not names_an_amount(name))


def may_be_replicate_numbers(labels: pd.Series) -> bool:
    """Whether a column may only count off the samples of each group: by its name, or by labels such as 1, 2, 3."""
    name = str(labels.name)
    if re.search(r"(?<!p)rep(licate|eat)?s?(?![a-z])|replicate", name, re.I):
        return True
    counters = all(re.fullmatch(r"[a-z]*[ _.-]?\d{1,2}|[a-z]", str(level_name(each)), re.I) for each in labels.dropna())
    return counters and not names_a_subject(name) and not names_a_batch(name)


def outside_the_model(design: Design) -> Iterator[tuple[str, pd.Series]]:
    """The sheet's other columns as labels, those named like a subject first."""
    spec = design.spec
    used = {spec.primary, *spec.covariates, *spec.second[:1], spec.subject}
    unused = [name for name in design.sheet if name not in used]
    for name in sorted(unused, key=lambda name: not names_a_subject(str(name))):
        yield str(name), level_names(design.sheet[name])


def pairs(design: Design, labels: pd.Series) -> bool:
    """Whether `labels` give a partner to most of the samples that are compared."""
    return len(partnered(design, labels)) >= MAJORITY * int((design.compared_cells >= 0).sum())


def partnered(design: Design, labels: pd.Series) -> pd.Index:
    """The samples of levels that span several groups.

    There are none unless three or more levels do, and no level has two samples that the model cannot tell apart.
    """
    # This runs for every column of the sheet, so it works on codes, without the cost of a Series.
    every_code = pd.factorize(labels.reindex(design.samples).to_numpy())[0]
    used = (design.compared_cells >= 0) & (every_code >= 0)
    codes = every_code[used].tolist()
    cells = design.compared_cells[used].tolist()
    if not design.comparison.test and 2 * len(set(cells)) > len(cells):
        return design.samples[:0]
    others = [pd.factorize(design.sheet[column.name])[0][used] for column in design.adjusted_for if not column.numeric]
    if len(set(zip(codes, cells, *others, strict=True))) < len(cells):
        return design.samples[:0]
    needed = 4 if design.comparison.is_interaction else 2
    cells_reached = Counter(code for code, _ in set(zip(codes, cells, strict=True)))
    spread = [code for code, reached in cells_reached.items() if reached >= needed]
    return design.samples[used][np.isin(codes, spread)] if len(spread) >= MIN_PAIRS else design.samples[:0]


def nests(design: Design, labels: pd.Series, name: str) -> bool:
    """Whether `labels` have four or more levels of several samples, each within one group."""
    if len(set(labels.tolist())) < MIN_SETS:
        return False
    labels = labels.loc[design.samples[design.compared_cells >= 0]]
    known = labels.dropna()
    sizes = Counter(known)
    repeated = [size for size in sizes.values() if size > 1]
    if len(repeated) < MIN_SETS or sum(repeated) < MAJORITY * len(labels):
        return False
    columns = design.comparison.columns if design.comparison.is_interaction else design.comparison.columns[:1]
    if any(len(set(zip(known, column.of(known.index), strict=True))) > len(sizes) for column in columns):
        return False
    return names_a_subject(name) or not is_group_label(design, labels)


def is_group_label(design: Design, labels: pd.Series) -> bool:
    """Whether the labels merely spell out the experiment's cells, as "wt_day3" does beside genotype and day."""
    cells = pd.Series(design.cells, design.samples).loc[labels.index]
    crossed = []
    for name in design.sheet:
        values = design.sheet[name].loc[labels.index]
        if not _is_condition(str(name), values):
            continue
        if values.groupby(cells).nunique().min() > 1 and cells.groupby(values).nunique().max() > 1:
            crossed.append(values)
    # The cells alone, with each crossed condition, and with all of them.
    for conditions in ([], *([values] for values in crossed), crossed):
        by_cell = labels.groupby([cells, *conditions], dropna=False)
        if by_cell.nunique().max() == 1 and by_cell.size().median() > 1:
            return True
    return False


def _is_condition(name: str, values: pd.Series) -> bool:
    """Tissues and times are conditions; "m1, m2, m3" and "A, B, C" only count things off."""
    if names_an_amount(name):
        return True
    if names_a_subject(name) or (names_a_label(name) and re.search(r"rep|batch|cage|litter|run|date", name, re.I)):
        return False
    stems = {re.sub(r"\d+|(?<![a-z])[a-z]$", "", str(value), flags=re.I) for value in values.dropna().unique()}
    return len(stems) > 1 and bool(np.all([len(stem) > 1 for stem in stems]))

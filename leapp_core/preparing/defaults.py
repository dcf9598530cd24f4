"""A first design for a new study, for the user to confirm or change."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from leapp_core.preparing.columns import Column, control_likeness, default_contrast, read_column
from leapp_core.preparing.design import chosen_column
from leapp_core.settings import Question

_LIKELY = re.compile(r"condition|treat|group|class|disease|status|genotype|diagnosis|phenotype|agent|drug", re.I)
_UNLIKELY = re.compile(r"batch|date|sex|gender|lane|run|rep|plate|subject|patient|donor|mouse|pair|layout", re.I)


def first_question(sheet: pd.DataFrame) -> Question | None:
    """Compare by the column that looks most like the experiment's groups; None if no column has two real groups."""
    candidates = []
    for position, name in enumerate(sheet.columns):
        levels = _replicated_levels(read_column(sheet, name))
        if len(levels) >= 2:
            has_control = any(map(control_likeness, levels))
            oddness = (not _LIKELY.search(name), bool(_UNLIKELY.search(name)), not has_control, len(levels), position)
            candidates.append((oddness, name))
    return with_primary(sheet, Question(""), min(candidates)[1]) if candidates else None


def with_primary(sheet: pd.DataFrame, question: Question, name: str) -> Question:
    """The question turned to another primary variable, with its default contrast written out."""
    column = chosen_column(sheet[~sheet.index.isin(question.exclude)], name, question)
    sizes, levels = column.values.value_counts(), _replicated_levels(column)
    levels = levels if len(levels) >= 2 else list(column.levels)
    contrast = None
    if len(levels) >= 2:
        reference = default_contrast(levels)[1]
        contrast = max((level for level in levels if level != reference), key=lambda level: sizes[level]), reference
    covariates = tuple(other for other in question.covariates if other != name)
    return replace(question, primary=name, contrast=contrast, covariates=covariates)


def _replicated_levels(column: Column) -> list[str]:
    sizes = column.values.value_counts()
    return [level for level in column.levels if sizes[level] >= 2]

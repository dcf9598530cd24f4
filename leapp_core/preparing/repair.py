"""Carry a question over to a changed sample sheet, and name whatever cannot be kept."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from leapp_core.errors import InputError
from leapp_core.preparing.columns import find_column, find_level, read_column
from leapp_core.preparing.defaults import first_question, with_primary
from leapp_core.preparing.design import chosen_column, primary_column
from leapp_core.settings import Question
from leapp_core.words import listing, quoted


@dataclass(frozen=True)
class Repair:
    """lost: a sentence for each choice that had to change."""

    question: Question
    lost: tuple[str, ...]


def repair(question: Question, before: pd.DataFrame, sheet: pd.DataFrame) -> Repair:
    """`question` was asked of the sheet `before`. A column or level that is only spelled differently is kept."""
    lost: list[str] = []
    mended = _samples(question, sheet, lost)
    mended = _kinds(mended, sheet, lost)
    mended = _covariates(mended, before, sheet, lost)
    mended = _comparison(mended, before, sheet, lost)
    return Repair(mended, tuple(lost))


def _samples(question: Question, sheet: pd.DataFrame, lost: list[str]) -> Question:
    if gone := [name for name in question.exclude if name not in sheet.index]:
        lost.append(f"You had left out {listing(gone)}, which the study no longer has.")
    return replace(question, exclude=tuple(name for name in question.exclude if name in sheet.index))


def _kinds(question: Question, sheet: pd.DataFrame, lost: list[str]) -> Question:
    numeric = []
    for name in _columns(sheet, question.numeric):
        try:
            read_column(_in_use(sheet, question), name, numeric=True)
            numeric.append(name)
        except InputError:
            lost.append(f"{quoted(name)} now holds text, so it is taken as categories and no longer as numbers.")
    categorical = tuple(name for name in _columns(sheet, question.categorical) if name not in numeric)
    return replace(question, numeric=tuple(numeric), categorical=categorical)


def _covariates(question: Question, before: pd.DataFrame, sheet: pd.DataFrame, lost: list[str]) -> Question:
    if gone := [name for name in question.covariates if _column(sheet, name) is None]:
        lost.append(f"The sample sheet no longer has {listing(gone)}, so the analysis does not adjust for that now.")
    kept = _columns(sheet, question.covariates)
    for name in kept:
        if name not in (*question.numeric, *question.categorical) and _column(before, name):
            was, now = (read_column(_in_use(each, question), name).numeric for each in (before, sheet))
            if was != now:
                lost.append(f"The covariate {quoted(name)} is now taken as {'numbers' if now else 'categories'}.")
    return replace(question, covariates=kept)


def _comparison(question: Question, before: pd.DataFrame, sheet: pd.DataFrame, lost: list[str]) -> Question:
    name = _column(sheet, question.primary) if question.primary else None
    if name is None:
        first = first_question(sheet.drop(columns=list(question.covariates)))
        mended = with_primary(sheet, question, first.primary) if first else replace(question, primary="", contrast=None)
        if question.primary:
            lost.append(f"The sample sheet no longer has {quoted(question.primary)}. {_instead(mended)}")
        return mended
    question = replace(question, primary=name)
    if question.contrast is None:
        if primary_column(_in_use(sheet, question), question).numeric:
            return question
        mended = with_primary(sheet, question, name)
        if _column(before, name) and read_column(before, name).numeric:
            lost.append(f"{quoted(name)} is no longer taken as numbers, so it has no trend. {_instead(mended)}")
        return mended
    with suppress(InputError):
        column = read_column(sheet, name, numeric=False)
        test, reference = (find_level(column, side[0]) for side in question.sides)
        if test != reference:
            return replace(question, contrast=(test, reference))
    mended = with_primary(sheet, question, name)
    trend = chosen_column(_in_use(sheet, question), name, question).numeric
    now = f"It is now a trend in {quoted(name)}." if trend else _instead(mended)
    lost.append(f"{quoted(name)} no longer has both {listing(question.contrast)}, which were compared. {now}")
    return mended


def _instead(question: Question) -> str:
    if question.contrast is None:
        return "Choose what to compare on the Design page."
    test, reference = map(quoted, question.contrast)
    return f"The comparison is now {test} against {reference} in {quoted(question.primary)}."


def _in_use(sheet: pd.DataFrame, question: Question) -> pd.DataFrame:
    return sheet[~sheet.index.isin(question.exclude)]


def _column(sheet: pd.DataFrame, name: str) -> str | None:
    try:
        return find_column(sheet, name)
    except InputError:
        return None


def _columns(sheet: pd.DataFrame, names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(found for name in names if (found := _column(sheet, name)) is not None))

"""Carry a question over to a changed sample sheet, and name whatever cannot be kept."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.design.columns import find_column, find_level, read_column
from leapp_core.design.defaults import first_question, with_primary
from leapp_core.design.design import chosen_column, primary_column
from leapp_core.settings import ANY, Question, contrast_of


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
    mended = _second_column(mended, sheet, lost)
    mended = _subject(mended, sheet, lost)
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


def _second_column(question: Question, sheet: pd.DataFrame, lost: list[str]) -> Question:
    if not question.second:
        return question
    with suppress(InputError):
        column = read_column(sheet, question.second[0], numeric=False)
        at = [find_level(column, level) for level in question.second[1:]]
        if question.within:
            return replace(question, within=(column.name, at[0]))
        if at[0] != at[1]:
            return replace(question, interaction=(column.name, at[0], at[1]))
    lost.append(
        f"The sample sheet no longer has {listing(question.second[1:])} in {quoted(question.second[0])}, so the "
        "comparison is now made over all samples."
    )
    return replace(question, within=None, interaction=None)


def _subject(question: Question, sheet: pd.DataFrame, lost: list[str]) -> Question:
    name = _column(sheet, question.subject) if question.subject else None
    if question.subject and name is None:
        lost.append(
            f"The sample sheet no longer has the subject {quoted(question.subject)}, so samples count as "
            "independent now."
        )
    return replace(question, subject=name)


def _comparison(question: Question, before: pd.DataFrame, sheet: pd.DataFrame, lost: list[str]) -> Question:
    name = _column(sheet, question.primary) if question.primary else None
    if name is None:
        first = first_question(sheet.drop(columns=[*question.covariates, *filter(None, [question.subject])]))
        mended = with_primary(sheet, question, first.primary) if first else replace(question, primary="", contrast=None)
        if question.primary:
            lost.append(f"The sample sheet no longer has {quoted(question.primary)}. {_instead(mended)}")
        return mended
    question = replace(question, primary=name)
    if question.contrast == ANY:
        return question
    if question.contrast is None:
        if primary_column(_in_use(sheet, question), question).numeric:
            return question
        mended = with_primary(sheet, question, name)
        if _column(before, name) and read_column(before, name).numeric:
            lost.append(f"{quoted(name)} is no longer taken as numbers, so it has no trend. {_instead(mended)}")
        return mended
    with suppress(InputError):
        column = read_column(sheet, name, numeric=False)
        test, reference = (dict.fromkeys(find_level(column, level) for level in side) for side in question.sides)
        if test.keys().isdisjoint(reference):
            return replace(question, contrast=contrast_of(test, reference))
    mended = with_primary(sheet, question, name)
    trend = chosen_column(_in_use(sheet, question), name, question).numeric
    now = f"It is now a trend in {quoted(name)}." if trend else _instead(mended)
    levels = sum(question.sides, ())
    lost.append(
        f"{quoted(name)} no longer has {'both' if len(levels) == 2 else 'all of'} {listing(levels)}, which "
        f"were compared. {now}"
    )
    return mended


def _instead(question: Question) -> str:
    if question.contrast is None:
        return "Choose what to compare on the Design page."
    test, reference = map(listing, question.sides)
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

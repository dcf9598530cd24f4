"""Carry a question over to a changed sample sheet, and name whatever cannot be kept."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.design.columns import find_column, find_level, read_column
from leapp_core.design.defaults import default_spec, with_primary
from leapp_core.design.design import chosen_column, primary_column
from leapp_core.settings import ANY, ModelSpec, contrast_of


@dataclass(frozen=True)
class Repair:
    """A `ModelSpec` that was made to fit a changed sample sheet.

    Attributes
    ----------
    lost : a sentence for each choice that had to change.
    """

    spec: ModelSpec
    lost: tuple[str, ...]


def repair(spec: ModelSpec, before: pd.DataFrame, sheet: pd.DataFrame) -> Repair:
    """Carry `spec` over from the sheet `before` to `sheet`. A column or level that is only respelled is kept."""
    lost: list[str] = []
    mended = _samples(spec, sheet, lost)
    mended = _kinds(mended, sheet, lost)
    mended = _covariates(mended, before, sheet, lost)
    mended = _second_column(mended, sheet, lost)
    mended = _subject(mended, sheet, lost)
    mended = _curve(mended, sheet, lost)
    mended = _comparison(mended, before, sheet, lost)
    return Repair(mended, tuple(lost))


def _samples(spec: ModelSpec, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    if gone := [name for name in spec.exclude if name not in sheet.index]:
        lost.append(f"You had left out {listing(gone)}, which the study no longer has.")
    return replace(spec, exclude=tuple(name for name in spec.exclude if name in sheet.index))


def _kinds(spec: ModelSpec, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    numeric = []
    for name in _columns(sheet, spec.numeric):
        try:
            read_column(_in_use(sheet, spec), name, numeric=True)
            numeric.append(name)
        except InputError:
            lost.append(f"{quoted(name)} now holds text, so it is taken as categories and no longer as numbers.")
    categorical = tuple(name for name in _columns(sheet, spec.categorical) if name not in numeric)
    return replace(spec, numeric=tuple(numeric), categorical=categorical)


def _covariates(spec: ModelSpec, before: pd.DataFrame, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    if gone := [name for name in spec.covariates if _column(sheet, name) is None]:
        lost.append(f"The sample sheet no longer has {listing(gone)}, so the analysis does not adjust for that now.")
    kept = _columns(sheet, spec.covariates)
    for name in kept:
        if name not in (*spec.numeric, *spec.categorical) and _column(before, name):
            was, now = (read_column(_in_use(each, spec), name).numeric for each in (before, sheet))
            if was != now:
                lost.append(f"The covariate {quoted(name)} is now taken as {'numbers' if now else 'categories'}.")
    return replace(spec, covariates=kept)


def _second_column(spec: ModelSpec, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    if not spec.second:
        return spec
    with suppress(InputError):
        column = read_column(sheet, spec.second[0], numeric=False)
        at = [find_level(column, level) for level in spec.second[1:]]
        if spec.within:
            return replace(spec, within=(column.name, at[0]))
        if at[0] != at[1]:
            return replace(spec, interaction=(column.name, at[0], at[1]))
    lost.append(
        f"The sample sheet no longer has {listing(spec.second[1:])} in {quoted(spec.second[0])}, so the "
        "comparison is now made over all samples."
    )
    return replace(spec, within=None, interaction=None)


def _subject(spec: ModelSpec, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    name = _column(sheet, spec.subject) if spec.subject else None
    if spec.subject and name is None:
        lost.append(
            f"The sample sheet no longer has the subject {quoted(spec.subject)}, so samples count as independent now."
        )
    return replace(spec, subject=name)


def _curve(spec: ModelSpec, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    if spec.spline_df is None:
        return spec
    name = _column(sheet, spec.primary)
    if name is not None:
        with suppress(InputError):
            if read_column(_in_use(sheet, spec), name, numeric=True).values.nunique() > spec.spline_df:
                return spec
        lost.append(f"{quoted(name)} no longer holds the numbers that your curve needs, so no curve is tested now.")
    return replace(spec, spline_df=None)


def _comparison(spec: ModelSpec, before: pd.DataFrame, sheet: pd.DataFrame, lost: list[str]) -> ModelSpec:
    name = _column(sheet, spec.primary) if spec.primary else None
    if name is None:
        first = default_spec(sheet.drop(columns=[*spec.covariates, *filter(None, [spec.subject])]))
        mended = with_primary(sheet, spec, first.primary) if first else replace(spec, primary="", contrast=None)
        if spec.primary:
            lost.append(f"The sample sheet no longer has {quoted(spec.primary)}. {_instead(mended)}")
        return mended
    spec = replace(spec, primary=name)
    if spec.contrast == ANY:
        return spec
    if spec.contrast is None:
        if primary_column(_in_use(sheet, spec), spec).numeric:
            return spec
        mended = with_primary(sheet, spec, name)
        if _column(before, name) and read_column(before, name).numeric:
            lost.append(f"{quoted(name)} is no longer taken as numbers, so it has no trend. {_instead(mended)}")
        return mended
    with suppress(InputError):
        column = read_column(sheet, name, numeric=False)
        test, reference = (dict.fromkeys(find_level(column, level) for level in side) for side in spec.sides)
        if test.keys().isdisjoint(reference):
            return replace(spec, contrast=contrast_of(test, reference))
    mended = with_primary(sheet, spec, name)
    trend = chosen_column(_in_use(sheet, spec), name, spec).numeric
    now = f"It is now a trend in {quoted(name)}." if trend else _instead(mended)
    levels = sum(spec.sides, ())
    lost.append(
        f"{quoted(name)} no longer has {'both' if len(levels) == 2 else 'all of'} {listing(levels)}, which "
        f"were compared. {now}"
    )
    return mended


def _instead(spec: ModelSpec) -> str:
    if spec.contrast is None:
        return "Choose what to compare on the Design page."
    test, reference = map(listing, spec.sides)
    return f"The comparison is now {test} against {reference} in {quoted(spec.primary)}."


def _in_use(sheet: pd.DataFrame, spec: ModelSpec) -> pd.DataFrame:
    return sheet[~sheet.index.isin(spec.exclude)]


def _column(sheet: pd.DataFrame, name: str) -> str | None:
    try:
        return find_column(sheet, name)
    except InputError:
        return None


def _columns(sheet: pd.DataFrame, names: tuple[str, ...]) -> tuple[str, ...]:
    spellings = (_column(sheet, name) for name in names)
    return tuple(dict.fromkeys(name for name in spellings if name is not None))

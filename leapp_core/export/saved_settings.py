"""The settings of a saved analysis, checked entry by entry, since people edit these files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeVar

import pandas as pd

from leapp_core.designing.columns import read_column
from leapp_core.designing.design import as_the_sheet_spells
from leapp_core.errors import InputError
from leapp_core.exploring.selection import Thresholds
from leapp_core.pipeline import legacy
from leapp_core.presentation import Presentation
from leapp_core.settings import ANY, Contrast, Question, Reason, Settings, StoredReading, contrast_of
from leapp_core.words import count, listing, quoted

T = TypeVar("T")
# The largest whole number that a browser holds exactly.
_LARGEST = 2**53 - 1
_KINDS = {str: "text", bool: "true or false", int: "a whole number", list: "a list", dict: "a group of entries"}
_NEW_IN_2 = {"confounding": "auto", "min_effect": 0.0, "missing": "ignore"}
_NEW_IN_2_QUESTION = {"others": "drop", "within": None, "interaction": None, "subject": None}
OLDER_DEFAULT = (
    "This analysis was saved by release 1.0 and keeps its numbers, which assume that few genes respond. The newer "
    "default also finds broad responses."
)


def read_settings(stored: object, version: int, sheet: pd.DataFrame) -> tuple[Settings, tuple[str, ...]]:
    """The settings, and what the user should be told about them."""
    entries = checked(stored, dict, "settings")
    asked = entry(entries, "question", dict)
    if version == 1:
        entries, asked = {**entries, **_NEW_IN_2}, {**asked, **_NEW_IN_2_QUESTION}
    if version < 4:
        entries = {**entries, "legacy": version > 1, "stored_reading": None}
    settings = Settings(
        _fitted_to(sheet, _question(asked)),
        method=entry(entries, "method", str),
        rank=None if entries["rank"] is None else _number(entries, "rank", int, len(sheet)),
        moderate=entry(entries, "moderate", bool),
        null=None if entries["null"] is None else entry(entries, "null", str),
        scale=entry(entries, "scale", str),
        seed=_number(entries, "seed", int, _LARGEST),
        confounding=entry(entries, "confounding", str),
        min_effect=_number(entries, "min_effect", float, _LARGEST),
        missing=entry(entries, "missing", str),
        legacy=entry(entries, "legacy", bool),
        stored_reading=_stored_reading(entries["stored_reading"]),
    )
    if version == 1 and settings.is_default:
        return replace(settings, null="empirical"), (OLDER_DEFAULT,)
    return settings, (legacy.NOTICE,) if version < 4 and settings.legacy else ()


def read_thresholds(stored: object) -> Thresholds:
    entries = checked(stored, dict, "thresholds")
    thresholds = Thresholds(_number(entries, "fdr", float, 1), _number(entries, "effect", float, _LARGEST))
    if not thresholds.fdr:
        raise InputError("The entry “fdr” must be above 0.")
    return thresholds


def read_presentation(stored: object) -> Presentation:
    entries = checked(stored, dict, "presentation")
    return Presentation(
        noun=entry(entries, "noun", str),
        log2=entry(entries, "log2", bool),
        top_labels=entry(entries, "top_labels", int),
        labelled=texts(entries["labelled"], "labelled"),
        sample_labels=entry(entries, "sample_labels", bool),
        heatmap_genes=entry(entries, "heatmap_genes", int),
        bars=None if entries["bars"] is None else tuple(dict.fromkeys(texts(entries["bars"], "bars"))),
    )


def entry(entries: dict[str, Any], name: str, kind: type[T]) -> T:
    return checked(entries[name], kind, name)


def checked(value: object, kind: type[T], name: str) -> T:
    if type(value) is not kind:
        raise InputError(f"The entry {quoted(name)} must be {_KINDS[kind]}.")
    if isinstance(value, str):
        # JSON can hold half of a surrogate pair, which no page or file can.
        value.encode()
    return value


def texts(value: object, name: str, length: int | None = None) -> tuple[str, ...]:
    items = tuple(checked(item, str, name) for item in checked(value, list, name))
    if length not in (None, len(items)):
        raise InputError(f"The entry {quoted(name)} must hold {count(length or 0, 'name')}.")
    return items


def _number(entries: dict[str, Any], name: str, kind: type[Any], most: int) -> Any:
    value = entries[name]
    if type(value) not in (int, kind) or not 0 <= value <= most:
        raise InputError(f"The entry {quoted(name)} must be a {'whole ' * (kind is int)}number from 0 to {most:,}.")
    return kind(value)


def _stored_reading(stored: object) -> StoredReading | None:
    if stored is None:
        return None
    entries = checked(stored, dict, "stored_reading")
    if (reason := entry(entries, "reason", str)) not in list(Reason):
        raise InputError(f"The entry “reason” must be one of {listing(Reason)}.")
    return StoredReading(Reason(reason), entry(entries, "design", str))


def _question(asked: dict[str, Any]) -> Question:
    within, interaction = (
        None if asked[name] is None else texts(asked[name], name, length)
        for name, length in (("within", 2), ("interaction", 3))
    )
    return Question(
        entry(asked, "primary", str),
        _contrast(asked["contrast"]),
        covariates=texts(asked["covariates"], "covariates"),
        categorical=texts(asked["categorical"], "categorical"),
        numeric=texts(asked["numeric"], "numeric"),
        exclude=tuple(dict.fromkeys(texts(asked["exclude"], "exclude"))),
        others=entry(asked, "others", str),
        within=(within[0], within[1]) if within else None,
        interaction=(interaction[0], interaction[1], interaction[2]) if interaction else None,
        subject=None if asked["subject"] is None else entry(asked, "subject", str),
    )


def _contrast(stored: object) -> Contrast | None:
    if stored is None or stored == ANY:
        return None if stored is None else ANY
    sides = [
        texts(side if isinstance(side, list) else [side], "contrast") for side in checked(stored, list, "contrast")
    ]
    if len(sides) != 2 or not all(sides):
        raise InputError("The entry “contrast” must hold a test level and a reference level.")
    return contrast_of(*(tuple(dict.fromkeys(side)) for side in sides))


def _fitted_to(sheet: pd.DataFrame, question: Question) -> Question:
    """Every name must be in the sheet. A design that merely cannot be fitted opens, to be mended on its page."""
    if unknown := [name for name in question.exclude if name not in sheet.index]:
        raise InputError(f"It leaves out {listing(unknown)}, but no sample has that name.")
    question = as_the_sheet_spells(sheet, question)
    if question.primary and question.primary in (*question.covariates, *question.second[:1], question.subject):
        raise InputError(f"It uses {quoted(question.primary)} both as the primary variable and in another part.")
    for name in question.numeric:
        read_column(sheet.drop(index=list(question.exclude)), name, numeric=True)
    return question

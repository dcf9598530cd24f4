"""The settings of a saved analysis, checked entry by entry, since people edit these files."""

from __future__ import annotations

from dataclasses import asdict, fields, is_dataclass, replace
from enum import StrEnum
from types import UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis import legacy
from leapp_core.design.columns import read_column
from leapp_core.design.design import as_the_sheet_spells
from leapp_core.export.optional_choices import OptionalChoices
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ANY, Contrast, ModelSpec, Settings, Thresholds, check_choice, contrast_of
from leapp_core.stats.factors.methods import get_method
from leapp_core.study import Study

T = TypeVar("T")
# The largest whole number that a browser holds exactly.
_LARGEST = 2**53 - 1
_KINDS = {str: "text", bool: "true or false", int: "a whole number", list: "a list", dict: "a group of entries"}
# What the format calls these fields.
STORED_AS = {"spec": "question", "stored_assumption": "stored_reading"}
FEWER_GENES = (
    "A gene whose missing values leave next to no degrees of freedom beside the hidden factors is no longer tested. "
    "If this analysis had such genes, they have left the list, and the other p-values have moved slightly."
)


def settings_to_json(settings: Settings) -> dict[str, Any]:
    return {STORED_AS.get(name, name): value for name, value in asdict(settings).items()}


def read_settings(stored: object, version: int, study: Study) -> tuple[Settings, tuple[str, ...]]:
    """The settings, and what the user should be told about them."""
    sheet = study.samples
    settings = _read_dataclass(Settings, stored, "settings", version)
    get_method(settings.method)
    if (settings.rank or 0) > len(sheet):
        raise InputError(f"The entry “rank” must be a whole number from 0 to {len(sheet):,}.")
    settings, notices = legacy.upgraded(settings.restated(_checked_against(sheet, settings.spec)), version)
    if version < 6 and settings.confounding != "auto":
        # Its answer held for every comparison of the column, as under "All comparisons".
        settings = replace(settings, answered_for=(settings.spec.primary,))
    if version < 6 and _may_lose_genes(settings, study):
        notices.append(FEWER_GENES)
    return settings, tuple(notices)


def _may_lose_genes(settings: Settings, study: Study) -> bool:
    """Whether `min_residual_df` may leave genes untested. Among intensities a zero is a gap."""
    many_factors = get_method(settings.method).adjusts and (settings.rank is None or settings.rank > 2)
    if not many_factors or settings.missing == "low" or settings.scale in ("ct", "sparse_counts"):
        return False
    values = study.expression.to_numpy()
    gaps = not np.isfinite(values).all()
    return gaps or (settings.scale in ("intensity", "ratio") and bool((values <= 0).any()))


def read_thresholds(stored: object) -> Thresholds:
    entries = checked(stored, dict, "thresholds")
    thresholds = Thresholds(_number(entries, "fdr", float, 1), _number(entries, "effect", float, _LARGEST))
    if not thresholds.fdr:
        raise InputError("The entry “fdr” must be above 0.")
    return thresholds


def read_presentation(stored: object, version: int) -> Presentation:
    presentation = _read_dataclass(Presentation, stored, "presentation", version)
    if presentation.bars:
        return replace(presentation, bars=tuple(dict.fromkeys(presentation.bars)))
    return presentation


def read_optional_choices(manifest: dict[str, Any], version: int) -> dict[str, Any]:
    return _read_dataclass(OptionalChoices, manifest, "manifest", version).optional_choices()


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
        number = "whole number" if kind is int else "number"
        raise InputError(f"The entry {quoted(name)} must be a {number} from 0 to {most:,}.")
    return kind(value)


def _read_dataclass(kind: type[T], stored: object, name: str, version: int) -> T:
    """A dataclass from its entries, each checked against its field's type."""
    entries = checked(stored, dict, name)
    declared = {each.name: each.metadata["declared"] for each in fields(cast(Any, kind)) if each.metadata}
    values = {}
    for field, hint in get_type_hints(kind).items():
        if field not in declared or declared[field].since <= version:
            values[field] = _read_value(hint, entries, STORED_AS.get(field, field), version)
        elif declared[field].earlier is not None:
            values[field] = declared[field].earlier
    return kind(**values)


def _read_value(hint: Any, entries: dict[str, Any], name: str, version: int) -> Any:
    value = entries[name]
    if hint == Contrast | None:
        return _read_contrast(value)
    if isinstance(hint, UnionType):
        return None if value is None else _read_value(get_args(hint)[0], entries, name, version)
    if get_origin(hint) is tuple:
        item_types = get_args(hint)
        if item_types[0] is str:
            return texts(value, name, length=None if ... in item_types else len(item_types))
        items = checked(value, list, name)
        if item_types[0] is float:
            return _read_floats(items, name)
        return tuple(_read_value(item_types[0], {name: item}, name, version) for item in items)
    if is_dataclass(hint):
        return _read_dataclass(cast(Any, hint), value, name, version)
    if issubclass(hint, StrEnum):
        check_choice(name, value, list(hint))
        return hint(value)
    return _number(entries, name, hint, _LARGEST) if hint in (int, float) else checked(value, hint, name)


def _read_floats(items: list[Any], name: str) -> tuple[float, ...]:
    if not all(type(item) in (int, float) and abs(item) <= _LARGEST for item in items):
        raise InputError(f"The entry {quoted(name)} must hold numbers.")
    return tuple(map(float, items))


def _read_contrast(stored: object) -> Contrast | None:
    if stored is None:
        return None
    if stored == ANY:
        return ANY
    sides = [
        texts(side if isinstance(side, list) else [side], "contrast") for side in checked(stored, list, "contrast")
    ]
    if len(sides) != 2 or not all(sides):
        raise InputError("The entry “contrast” must hold a test level and a reference level.")
    return contrast_of(*(tuple(dict.fromkeys(side)) for side in sides))


def _checked_against(sheet: pd.DataFrame, spec: ModelSpec) -> ModelSpec:
    """Check the design's names against the sheet. One that merely cannot be fitted opens, to be mended on its page."""
    if unknown := [name for name in spec.exclude if name not in sheet.index]:
        raise InputError(f"It leaves out {listing(unknown)}, but no sample has that name.")
    spec = as_the_sheet_spells(sheet, replace(spec, exclude=tuple(dict.fromkeys(spec.exclude))))
    if spec.primary and spec.primary in (*spec.covariates, *spec.second[:1], spec.subject):
        raise InputError(f"It uses {quoted(spec.primary)} both as the primary variable and in another part.")
    for name in spec.numeric:
        read_column(sheet.drop(index=list(spec.exclude)), name, numeric=True)
    return spec

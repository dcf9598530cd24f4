"""One of the studies that are set side by side."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import quoted
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.result import Result
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import read_column
from leapp_core.design.design import Design
from leapp_core.settings import Settings
from leapp_core.study import Study

MAX_LEVELS = 50


@dataclass(frozen=True, eq=False)
class Cohort:
    """A named analysis. It holds no fitted model, so that twenty take no more memory than their values.

    Attributes
    ----------
    reverse : its comparison runs the other way than the first study's. None if the groups' names are to tell.
    cache : stages that were worked out already.
    """

    name: str
    study: Study
    settings: Settings
    reverse: bool | None = None
    cache: StageCache | None = None

    @classmethod
    def of_result(cls, name: str, result: Result, reverse: bool | None = None) -> Cohort:
        if not isinstance(result, Result) or result._source is None:
            raise InputError(f"{quoted(name)} is not a result. Give what `analyze` returned.")
        return cls(name, *result._source, reverse)

    def stages(self, progress: Progress = silent) -> Stages:
        return Stages(self.study, self.settings, self.cache or StageCache(), progress)

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Among several studies, a refusal must say which one it is about."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{quoted(self.name)} cannot be analysed. {error}") from error

    @cached_property
    def design(self) -> Design:
        with self.named_in_errors():
            return self.stages().design

    @property
    def compared_samples(self) -> pd.Index:
        """The samples that have a weight in the comparison, by their names in the matrix."""
        units = self.design.units
        return units.index[units.isin(self.design.samples[self.design.compared_cells >= 0])]

    @property
    def digest(self) -> str:
        """Tells this study again under another name."""
        values = self.study.expression.iloc[:100].sort_index(axis=1).to_numpy()
        return hashlib.sha256(values.tobytes()).hexdigest()[:16]


def split_by(whole: Cohort, column: str) -> tuple[list[Cohort], dict[str, str]]:
    """Make a study of each level of a column, with the same comparison.

    Returns the parts, and the reason for each level whose samples do not allow that comparison.
    """
    sheet = whole.study.samples
    spec = whole.design.pinned_spec
    if column == spec.primary or (spec.interaction and column == spec.interaction[0]):
        role = "the primary variable" if column == spec.primary else "part of the interaction"
        raise InputError(f"{quoted(column)} is {role}. Split by another column, such as tissue or site.")
    split = read_column(sheet.drop(index=list(spec.exclude)), column, numeric=False)
    if len(split.levels) > MAX_LEVELS:
        raise InputError(
            f"{quoted(column)} has {len(split.levels)} levels. Split by a column with at most {MAX_LEVELS}."
        )

    def without_column(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name != column)

    spec = replace(
        spec,
        covariates=without_column(spec.covariates),
        categorical=without_column(spec.categorical),
        numeric=without_column(spec.numeric),
        within=None if spec.second[:1] == (column,) else spec.within,
    )
    # Each part has factors of its own, so none is kept.
    settings = whole.settings.answered(whole.settings.stated_confounding)
    settings = replace(settings, rank=None, answered_for=(), scale=whole.stages().scale)

    parts = []
    skipped = {}
    for level in split.levels:
        others = sheet.index.difference(split.values.index[split.values == level])
        part = Cohort(level, whole.study, replace(settings, spec=replace(spec, exclude=tuple(others))), reverse=False)
        try:
            _ = part.stages().design
        except InputError as error:
            skipped[level] = str(error).partition("\n")[0]
        else:
            parts.append(part)
    if len(parts) < 2:
        reasons = " ".join(f"{quoted(level)}: {reason}" for level, reason in list(skipped.items())[:3])
        raise InputError(
            f"Fewer than two levels of {quoted(column)} can be analysed. Split by another column. {reasons}".rstrip()
        )
    return parts, skipped

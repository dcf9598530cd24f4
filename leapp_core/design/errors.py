"""Designs that cannot be fitted, and simpler ones to try in their place."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.design.collinearity import Collinearity
from leapp_core.design.columns import Column, has_mixed_units
from leapp_core.design.comparison import Comparison
from leapp_core.settings import ModelSpec


@dataclass(frozen=True)
class AlternativeDesign:
    """A design to offer in place of one that cannot be fitted.

    Attributes
    ----------
    change : what sets `spec` apart from the one asked, as an instruction.
    """

    change: str
    spec: ModelSpec


class DesignError(InputError):
    """A design that cannot be fitted.

    Attributes
    ----------
    summary : the cause and the remedy.
    table : the group sizes, or a cross-table.
    nearest : a similar design that was found to work.
    """

    def __init__(self, summary: str, table: pd.DataFrame | None = None) -> None:
        super().__init__(summary)
        self.summary = summary
        self.table = table
        self.nearest: AlternativeDesign | None = None

    def __str__(self) -> str:
        advice = f" The nearest design that works: {self.nearest.change}." if self.nearest else ""
        table = "" if self.table is None else f"\n{self.table.to_string(max_rows=24, max_cols=12)}"
        return f"{self.summary}{advice}{table}"


class ConfoundedError(DesignError):
    """A design in which one column fixes another, so that their effects cannot be told apart."""

    def __init__(self, summary: str, overlap: Collinearity) -> None:
        super().__init__(summary, overlap.table)
        self.overlap = overlap

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.summary, self.overlap), vars(self)


class MixedUnitsError(InputError):
    """A column of amounts in several units, of which the user has not said how to take it.

    Attributes
    ----------
    unit : the one that all can be converted to, if any.
    """

    def __init__(self, message: str, column: str = "", unit: str | None = None) -> None:
        super().__init__(message)
        self.column = column
        self.unit = unit


def check_units(column: Column) -> None:
    """Refuse a column of mixed units. They are as often a slip as meant, so they are converted only on request."""
    amounts = column.amounts
    if amounts is None or not has_mixed_units(column):
        return
    mixed = f"{quoted(column.name)} mixes units, as in {listing(amounts.units.values(), most=4)}."
    if amounts.obstacle:
        raise MixedUnitsError(f"{mixed} Which is meant? Write all in one unit in the sample sheet.", column.name)
    unit = next(iter(amounts.units))
    raise MixedUnitsError(
        f"{mixed} Are they right? If so, make the column numeric, which converts all to {quoted(unit)}. If not, "
        "correct the sample sheet.",
        column.name,
        unit,
    )


def alternatives(spec: ModelSpec, comparison: Comparison) -> Iterator[AlternativeDesign]:
    """Designs near `spec`, the smallest change first. The caller checks which of them can be fitted."""
    if spec.subject and spec.incomplete_subjects == "drop":
        yield AlternativeDesign(
            "use all samples, with those of one subject as correlated", replace(spec, incomplete_subjects="correlate")
        )
    for name in reversed(spec.covariates):
        rest = tuple(other for other in spec.covariates if other != name)
        column = quoted(name)
        if not spec.subject:
            yield AlternativeDesign(f"make {column} the subject", replace(spec, covariates=rest, subject=name))
        yield AlternativeDesign(f"do without the covariate {column}", replace(spec, covariates=rest))
    if spec.others == "drop":
        yield AlternativeDesign("keep the other groups in the model", replace(spec, others="keep"))
    else:
        yield AlternativeDesign("leave the other groups out", replace(spec, others="drop"))
    if comparison.second is not None:
        name = comparison.second.name
        plain = replace(spec, within=None, interaction=None)
        for level in comparison.at if comparison.is_interaction else ():
            yield AlternativeDesign(
                f"compare only where {quoted(name)} is {quoted(level)}", replace(plain, within=(name, level))
            )
        covariates = tuple(dict.fromkeys((*spec.covariates, name)))
        categorical = tuple(dict.fromkeys((*spec.categorical, name)))
        yield AlternativeDesign(
            f"compare over all of {quoted(name)}, with it as a covariate",
            replace(plain, covariates=covariates, categorical=categorical),
        )
        yield AlternativeDesign(f"compare without regard to {quoted(name)}", plain)
    if spec.spline_df is not None:
        yield AlternativeDesign("test a straight line", replace(spec, spline_df=None))
    if len(spec.covariates) > 1:
        yield AlternativeDesign("do without the covariates", replace(spec, covariates=()))
    if len(comparison.test) > 1:
        for level in comparison.test:
            pair = replace(spec, contrast=(level, comparison.reference[0]))
            yield AlternativeDesign(f"compare {quoted(level)} with {quoted(comparison.reference[0])}", pair)

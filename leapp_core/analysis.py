"""The public entry point. The stages behind it are in `stages`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from leapp_core.errors import InputError
from leapp_core.preparing.columns import level_name
from leapp_core.result import Result
from leapp_core.settings import Question, Settings
from leapp_core.stages import Stages
from leapp_core.study import Study


def analyze(
    study: Study,
    primary: str,
    *,
    contrast: Sequence[object] | None = None,
    covariates: Iterable[str] = (),
    method: str = "leapp",
    rank: int | None = None,
    moderate: bool = True,
    null: str | None = None,
    scale: str = "auto",
    seed: int = 0,
    categorical: Iterable[str] = (),
    numeric: Iterable[str] = (),
    exclude: Iterable[str] = (),
) -> Result:
    """Rank the genes of `study` by their association with `primary`, a column of `study.samples`.

    contrast: (test, reference); None for a numeric or two-level column.
    covariates: further columns to adjust for.
    method: "leapp", "sva", "eigenstrat" or "raw".
    rank: the number of hidden factors; None takes the Buja-Eyuboglu suggestion, which depends on `seed`.
    moderate: shrink variances toward a trend; False gives the methods as published.
    null: "empirical" or "theoretical"; None is empirical for LEAPP and theoretical for the others.
    scale: "auto", "log" (used untouched), "counts", "intensity" or "beta".
    categorical, numeric: columns whose kind is not to be guessed.
    exclude: samples to leave out.

    Raises `InputError` for anything that the caller can mend.
    """
    question = Question(
        str(primary),
        None if contrast is None else _levels(contrast),
        covariates=_names(covariates),
        categorical=_names(categorical),
        numeric=_names(numeric),
        exclude=_names(exclude),
    )
    return Stages(study, Settings(question, method, rank, bool(moderate), null, scale, seed)).result


def _levels(contrast: Sequence[object]) -> tuple[str, str]:
    if isinstance(contrast, str) or len(contrast) != 2:
        raise InputError("The contrast must be two levels: the test level, then the reference level.")
    return level_name(contrast[0]) or "", level_name(contrast[1]) or ""


def _names(names: Iterable[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else () if names is None else tuple(map(str, names))

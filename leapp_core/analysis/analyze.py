"""The public entry point. The stages behind it are in `stages`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, cast

from leapp_core._utils.errors import InputError
from leapp_core._utils.threads import one_thread
from leapp_core.analysis.result import Result
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import level_name
from leapp_core.settings import ANY, Contrast, ModelSpec, Settings, contrast_of, declarations
from leapp_core.study import Study


def analyze(
    study: Study,
    primary: str,
    *,
    contrast: Sequence[object] | str | None = None,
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
    confounding: str = "auto",
    others: str = "drop",
    within: Sequence[object] | None = None,
    interaction: Sequence[object] | None = None,
    subject: str | None = None,
    min_effect: float = 0.0,
    missing: str = "ignore",
    sample_weights: bool = False,
    controls: Iterable[str] = (),
) -> Result:
    """Rank the genes of `study` by their association with `primary`, a column of `study.samples`.

    contrast: (test, reference), where a list of levels stands for their mean; "any" for any difference among the
        levels; None for a numeric or two-level column.
    covariates: further columns to adjust for.
    method: "leapp", "sva", "eigenstrat" or "raw".
    rank: the number of hidden factors; None takes the Buja-Eyuboglu suggestion, which depends on `seed`.
    moderate: shrink variances toward a trend; False gives the methods as published.
    null: "empirical" or "theoretical"; None leaves it to `confounding` for LEAPP, and is theoretical for the others.
    scale: "auto", "log" (used untouched), "counts", "sparse_counts" (a blank is zero), "normalised_counts",
        "intensity", "relative" (shares of a total), "ratio", "ct" (qPCR), "beta", "beta_percent" or "scaled".
    categorical, numeric: columns whose kind is not to be guessed.
    exclude: samples to leave out.
    confounding: "likely" if the groups may differ in batch, site or date; "chance" if they were assigned at random
        and handled together; "auto" if that is not known. It steers LEAPP with moderation and no named null.
    others: "keep" leaves the samples of other levels in the model.
    within: (column, level), to compare at that level of a second column.
    interaction: (column, level, other level), to test how the comparison differs between the two.
    subject: samples that share this column are not independent.
    min_effect: test whether effects exceed this size.
    missing: "low" takes a missing value as evidence of a low one.
    sample_weights: weight each sample by its precision, as limma's arrayWeights does.
    controls: ids or symbols of genes that are known not to respond, such as spike-ins.

    Raises `InputError` for anything that the caller can mend.
    """
    given = {**locals(), "controls": _names(controls)}
    spec = ModelSpec(
        str(primary),
        None if contrast is None else _contrast(contrast),
        covariates=_names(covariates),
        categorical=_names(categorical),
        numeric=_names(numeric),
        exclude=_names(exclude),
        others=others,
        within=cast(
            "tuple[str, str] | None", _column_and_levels(within, 1, "within", "a column and one of its levels")
        ),
        interaction=cast(
            "tuple[str, str, str] | None",
            _column_and_levels(interaction, 2, "interaction", "a column and two of its levels"),
        ),
        subject=None if subject is None else str(subject),
    )
    chosen: dict[str, Any] = {
        name: bool(given[name]) if declared.kind is bool else given[name]
        for name, declared in declarations(Settings).items()
        if name in given
    }
    settings = Settings(spec, **chosen)
    with one_thread():
        return Stages(study, settings).result


def _contrast(contrast: Sequence[object] | str) -> Contrast:
    if isinstance(contrast, str) and contrast == ANY:
        return ANY
    if isinstance(contrast, str) or len(contrast) != 2:
        raise InputError("The contrast must be two levels: the test level, then the reference level. Or give “any”.")
    test, reference = (
        _levels(side if isinstance(side, Iterable) and not isinstance(side, str) else [side]) for side in contrast
    )
    return contrast_of(test, reference)


def _column_and_levels(given: Sequence[object] | None, levels: int, name: str, wanted: str) -> tuple[str, ...] | None:
    if given is None:
        return None
    if isinstance(given, str) or len(given) != 1 + levels:
        raise InputError(f"The argument {name} is not complete. Give {wanted}.")
    return str(given[0]), *_levels(given[1:])


def _levels(levels: Iterable[object]) -> tuple[str, ...]:
    return tuple(level_name(level) or "" for level in levels)


def _names(names: Iterable[str] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else () if names is None else tuple(map(str, names))

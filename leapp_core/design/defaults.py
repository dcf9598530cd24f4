"""A first design for a new study, for the user to confirm or change."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from leapp_core._utils.words import quoted
from leapp_core.design.columns import Column, are_steps, has_mixed_units, names_a_nuisance, names_a_step, read_column
from leapp_core.design.design import Design, chosen_column
from leapp_core.design.reference import likely_reference, names_a_control
from leapp_core.settings import ModelSpec

_LIKELY = re.compile(r"condition|treat|group|class|disease|status|genotype|diagnosis|phenotype|agent|drug", re.I)
# These are adjusted for more often than they are studied, or belong to a survival time.
_UNLIKELY = re.compile(
    r"sex|gender|vital.?stat|censor|fustat|(?<![a-z])(site|clone|culture|(os|pfs|dfs|rfs).?(status|event))(?![a-z])",
    re.I,
)
_TECHNICAL = r"(?i)(?<![a-z])(?:qc|blank|pool(?:ed)?|standard|buffer|water)(?![a-z])"
_ENDPOINT = r"(?<![a-z])(?:os|pfs|dfs|rfs|efs|dss|dmfs|dfi|pfi)(?![a-z])"
_SURVIVAL = re.compile(rf"surv(?!ey)|follow.?up|futime|to.?(?:death|event|relapse|recur|progress)|{_ENDPOINT}", re.I)
_EVENT = re.compile(rf"status|event|censor|dea(?:d|th)|died|deceased|vital|fustat|relapse|recur|{_ENDPOINT}", re.I)


def default_spec(sheet: pd.DataFrame) -> ModelSpec | None:
    """Compare by the column that looks most like the experiment's groups; None if no column has two real groups.

    A batch or a replicate number is never proposed: its gene list would pass for the answer.
    """
    candidates = []
    for position, name in enumerate(sheet.columns):
        if names_a_nuisance(name):
            continue
        column = read_column(sheet, name)
        is_amount = column.numeric
        if is_amount and (names_a_step(name) or name.casefold() == "age") and are_steps(name, column.values.dropna()):
            column = read_column(sheet, name, numeric=False)
        if has_mixed_units(column):
            continue
        levels = _replicated_levels(column)
        unlikely = bool(_UNLIKELY.search(name))
        # One control against several treated is a design, but only the last resort.
        lone = len(levels) == 1 and len(column.levels) == 2 and column.values.count() > 3 and not unlikely
        if len(levels) >= 2 or lone:
            has_control = any(map(names_a_control, levels))
            # Compared in this order, and the lowest wins.
            penalty = (lone, unlikely, is_amount, not _LIKELY.search(name), not has_control, len(levels), position)
            candidates.append((penalty, name))
    return with_primary(sheet, ModelSpec(""), min(candidates)[1]) if candidates else None


def with_primary(sheet: pd.DataFrame, spec: ModelSpec, name: str) -> ModelSpec:
    """`spec` with another primary variable, and its default contrast written out. It has no curve."""
    used = sheet[~sheet.index.isin(spec.exclude)]
    column = chosen_column(used, name, spec)
    # Two doses are two groups, whose fold change says more than a slope per unit.
    if column.numeric and name not in spec.numeric and column.values.nunique() == 2:
        column = read_column(used, name, numeric=False)
    sizes = column.values.value_counts()
    levels = _replicated_levels(column)
    levels = levels if len(levels) >= 2 else list(column.levels)
    contrast = None
    if len(levels) >= 2 and not has_mixed_units(column):
        reference = likely_reference(levels)
        test = max((level for level in levels if level != reference), key=lambda level: sizes[level])
        contrast = (test, reference)
    covariates = tuple(other for other in spec.covariates if other != name)
    subject = None if spec.subject == name else spec.subject
    changed = replace(spec, primary=name, contrast=contrast, covariates=covariates, subject=subject, spline_df=None)
    if name == spec.primary:
        return changed
    return with_others_proposed(sheet, replace(changed, within=None, interaction=None))


def with_subject(spec: ModelSpec, name: str | None) -> ModelSpec:
    """`spec` with another subject. That costs no sample, even in an analysis that was saved by an earlier release."""
    return replace(spec, subject=name, incomplete_subjects="correlate")


def with_others_proposed(sheet: pd.DataFrame, spec: ModelSpec) -> ModelSpec:
    """Keep the other groups where that gains degrees of freedom, unless one is no biological group."""
    technical = sheet[spec.primary].astype("str").str.contains(_TECHNICAL, na=False).any()
    return replace(spec, others="keep" if df_of_other_groups(sheet, spec) and not technical else "drop")


def df_of_other_groups(sheet: pd.DataFrame, spec: ModelSpec) -> int:
    """The degrees of freedom that the groups outside the comparison hold."""
    sheet = sheet[~sheet.index.isin(spec.exclude)]
    compared = []
    if spec.contrast:
        test, reference = spec.sides
        compared.append((spec.primary, (*test, *reference)))
    if spec.second:
        compared.append((spec.second[0], spec.second[1:]))
    cells = []
    outside = pd.Series(False, sheet.index)
    for name, levels in compared:
        cells.append(read_column(sheet, name, numeric=False).values)
        if levels:
            outside |= ~cells[-1].isin(levels)
    return int((outside[outside].groupby(cells).size() - 1).sum()) if outside.any() else 0


def censoring_note(design: Design) -> str | None:
    """A warning, if the primary variable seems to be a survival time with a status beside it."""
    primary = design.comparison.primary
    if not primary.numeric:
        return None
    sheet = design.sheet
    others = [name for name in sheet.columns if name != primary.name and sheet[name].nunique() == 2]
    if _SURVIVAL.search(primary.name):
        events = [name for name in others if _EVENT.search(name)]
    elif primary.name.casefold() == "time" and 2 * design.groups.nunique() > len(design.samples):
        # R's survival data are named so. A time course has few distinct times.
        events = [name for name in others if name.casefold() in ("status", "event")]
    else:
        return None
    if not events:
        return None
    return (
        f"{quoted(primary.name)} looks like a survival time, with {quoted(events[0])} beside it. Censoring is not "
        "modelled: each time counts as an ordinary number, whether or not the event was seen. To test survival, use a "
        "Cox model, with the hidden factors as covariates."
    )


def _replicated_levels(column: Column) -> list[str]:
    sizes = column.values.value_counts()
    return [level for level in column.levels if sizes[level] >= 2]

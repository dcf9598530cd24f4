"""Several comparisons in one go: among the levels of the primary variable, or within each level of another column."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core._utils.short_names import cut, short_forms
from leapp_core._utils.words import is_numeral, quoted
from leapp_core.analysis.diagnostics import diagnose_samples
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import find_column, find_level, read_column, with_column_notes
from leapp_core.design.defaults import df_of_other_groups, with_others_proposed
from leapp_core.design.reference import likely_reference
from leapp_core.settings import ANY, ModelSpec, Thresholds, contrast_of
from leapp_core.tools.suggestions import crossed_columns

SCHEMES = ("reference", "pairs")
MAX_COMPARISONS = 45
Pair = tuple[str, str]


@dataclass(frozen=True)
class Scheme:
    """A set of comparisons to make in one go.

    Attributes
    ----------
    levels : "reference" for each level against the reference, "pairs" for all pairs, None for the design's contrast.
    within : a column, in each level of which the comparisons are repeated.
    """

    levels: str | None = "reference"
    within: str | None = None


@dataclass(frozen=True, eq=False)
class PairwiseResults:
    """The results of several comparisons, each under its `ModelSpec`.

    Attributes
    ----------
    fdr, effect : for every gene of the study; NaN for those not tested.
    ranks : the number of hidden factors.
    failed : the reason, for each comparison that gave no result.
    ambiguous : those that assume confounding because the data cannot tell the biology from a batch.
    warnings : what the checks of the samples found, where they found anything.
    """

    fdr: dict[ModelSpec, Floats] = field(default_factory=dict)
    effect: dict[ModelSpec, Floats] = field(default_factory=dict)
    ranks: dict[ModelSpec, int] = field(default_factory=dict)
    failed: dict[ModelSpec, str] = field(default_factory=dict)
    ambiguous: list[ModelSpec] = field(default_factory=list)
    warnings: dict[ModelSpec, str] = field(default_factory=dict)

    def signs(self, thresholds: Thresholds) -> dict[ModelSpec, Floats]:
        """1 for up, -1 for down and 0 for a gene that was not found. An F test has no direction, and gives 1."""
        return {
            spec: np.where(
                thresholds.passed_by(self.fdr[spec], effect),
                1 if spec.contrast == ANY else np.sign(effect),
                0,
            )
            for spec, effect in self.effect.items()
        }


def schemes_for(stages: Stages) -> dict[Scheme, str]:
    """The sets of comparisons that this design allows, each in words, the likeliest first."""
    spec = _current_spec(stages)
    comparison = stages.design.comparison
    primary = quoted(spec.primary)
    schemes = {}
    others = len(comparison.primary.levels) - 1
    reference = quoted(next(iter(comparison.reference), ""))
    if others > 1:
        schemes[Scheme("reference")] = f"Each {primary} against {reference}{_where(spec, {})}"
        if others * (others + 1) <= 2 * MAX_COMPARISONS:
            schemes[Scheme("pairs")] = f"Each {primary} against each other{_where(spec, {})}"
    for name, levels in stages.cached(crossed_columns, stages.study, spec).items():
        schemes[Scheme(None, name)] = f"{_contrast(spec, {})}, in each {quoted(name)}"
        if others > 1 and others * len(levels) <= MAX_COMPARISONS:
            schemes[Scheme("reference", name)] = f"Each {primary} against {reference}, in each {quoted(name)}"
    # A column that the design names comes before one that merely allows it.
    usual = Scheme("reference") if others > 1 else Scheme(None, next(iter(spec.second), None))
    return {scheme: schemes[scheme] for scheme in sorted(schemes, key=lambda scheme: scheme != usual)}


def comparisons_of(stages: Stages, scheme: Scheme) -> list[ModelSpec]:
    """The designs that choosing each comparison on its own would give."""
    spec = stages.settings.spec
    sheet = stages.study.samples
    specs = [replace(spec, contrast=pair) for pair in _level_pairs(stages, scheme.levels)] if scheme.levels else []
    specs = specs or [_current_spec(stages)]
    name = scheme.within
    if name is not None:
        levels = stages.cached(crossed_columns, stages.study, _current_spec(stages)).get(name, ())
        first = likely_reference(levels) if levels else None
        levels = tuple(sorted(levels, key=lambda level: level != first))
        specs = [_with_second(sheet, each, (name, level)) for level in levels for each in specs]
    if not specs:
        raise InputError(f"No two levels of {quoted(name)} hold the whole comparison. Choose other comparisons.")
    if len(specs) > MAX_COMPARISONS:
        raise InputError(
            f"That would be {len(specs):,} comparisons, and at most {MAX_COMPARISONS} are made in one go. Compare "
            "each level with the reference only, or leave some levels out."
        )
    return specs


def each_comparison(stages: Stages, scheme: Scheme, failed: dict[ModelSpec, str]) -> Iterator[tuple[ModelSpec, Stages]]:
    """Yield each comparison's analysis, and put the reason in `failed` for each that cannot be made.

    The analyses share no cache, so only one is in memory at a time.
    """
    specs = comparisons_of(stages, scheme)
    # Kept factors, like an answer given in the app, then hold for their own comparison alone.
    settings = stages.portable_settings
    for done, spec in enumerate(specs):
        progress = part(stages.progress, done / len(specs), (done + 1) / len(specs))
        run = Stages(stages.study, replace(settings, spec=spec), progress=progress)
        try:
            _ = run.adjustment
        except InputError as error:
            failed[spec] = str(error).partition("\n")[0]
            continue
        yield spec, run
    if len(failed) == len(specs):
        raise InputError(f"None of the comparisons can be made. {failed[specs[0]]}")


def compare_pairwise(stages: Stages, scheme: Scheme) -> PairwiseResults:
    results = PairwiseResults()
    for spec, run in each_comparison(stages, scheme, results.failed):
        record(results, spec, run)
    return results


def record(results: PairwiseResults, spec: ModelSpec, stages: Stages) -> None:
    results.fdr[spec] = stages.by_gene(stages.test_result.fdr)
    results.effect[spec] = stages.by_gene(stages.effects)
    results.ranks[spec] = stages.rank
    if is_ambiguous(stages, Thresholds()):
        results.ambiguous.append(spec)
    if raised := diagnose_samples(stages):
        results.warnings[spec] = " ".join(each.finding for each in raised)


def difference(sheet: pd.DataFrame, one: ModelSpec, other: ModelSpec) -> ModelSpec | None:
    """The design that tests whether a gene changes more in `other` than in `one`, where there is such a design."""
    if one.contrast == other.contrast and one.within and other.within:
        return _with_second(sheet, one, (*other.within, one.within[1]))
    test, reference = one.sides
    other_test, other_reference = other.sides
    if one.second != other.second or not test:
        return None
    if reference == other_reference:
        return replace(one, contrast=contrast_of(other_test, test))
    return replace(one, contrast=contrast_of(reference, other_reference)) if test == other_test else None


def comparison_name(spec: ModelSpec) -> str:
    return _contrast(spec, {}) + _where(spec, {})


def short_names(specs: Sequence[ModelSpec]) -> tuple[dict[ModelSpec, str], str]:
    """For figures: what tells each comparison from the others, and what they have in common."""
    levels = dict.fromkeys(level for spec in specs for side in spec.sides for level in side)
    places = dict.fromkeys(level for spec in specs for level in spec.second[1:])
    short = short_forms(places, longest=14) | short_forms(levels, longest=14)
    contrasts = [_contrast(spec, short).strip() for spec in specs]
    wheres = [_where(spec, short).strip() for spec in specs]
    if len(set(contrasts)) == 1 and len(specs) > 1:
        return {spec: where.removeprefix("in ") for spec, where in zip(specs, wheres, strict=True)}, contrasts[0]
    if len(set(wheres)) == 1:
        return dict(zip(specs, contrasts, strict=True)), wheres[0]
    return {spec: _contrast(spec, short) + _where(spec, short) for spec in specs}, ""


def counts_table(results: PairwiseResults, thresholds: Thresholds) -> pd.DataFrame:
    signs = results.signs(thresholds)
    times_found = sum(sign != 0 for sign in signs.values())
    rows = []
    for spec, sign in signs.items():
        test, reference = (" and ".join(side) for side in spec.sides)
        up = None if spec.contrast == ANY else (sign > 0).sum()
        down = None if spec.contrast == ANY else (sign < 0).sum()
        only_here = ((sign != 0) & (times_found == 1)).sum()
        rows.append((test, reference, up, down, only_here, results.ranks[spec], (sign != 0).sum()))
    return pd.DataFrame(rows, columns=["test", "reference", "up", "down", "only_here", "hidden_factors", "found"])


def overlap_table(results: PairwiseResults, thresholds: Thresholds) -> pd.DataFrame:
    """Comparisons x comparisons: the genes that both found."""
    signs = results.signs(thresholds)
    listed = np.array([sign != 0 for sign in signs.values()], np.float32)
    names = list(map(comparison_name, signs))
    return pd.DataFrame((listed @ listed.T).astype(int), names, names)


def _current_spec(stages: Stages) -> ModelSpec:
    return replace(stages.design.spec, contrast=stages.design.comparison.contrast)


def _level_pairs(stages: Stages, levels: str) -> list[Pair]:
    spec = stages.settings.spec
    sheet = stages.study.samples
    with with_column_notes(stages.study.notes):
        name = find_column(sheet, spec.primary)
    column = read_column(sheet[~sheet.index.isin(spec.exclude)], name, numeric=False)
    if name in spec.numeric or len(column.levels) < 2:
        raise InputError(f"{quoted(name)} has no groups to compare in pairs. Choose a column of categories.")
    named = spec.sides[1]
    reference = find_level(column, named[0]) if named else stages.rules.choose_reference(column.levels)
    rest = [level for level in column.levels if level != reference]
    pairs = [(level, reference) for level in rest]
    if levels == "pairs":
        pairs += [(later, earlier) for earlier, later in combinations(rest, 2)]
    return pairs


def _with_second(sheet: pd.DataFrame, spec: ModelSpec, second: tuple[str, ...]) -> ModelSpec:
    """`spec` with a `second` column: its name, then one level to compare within, or two for their interaction."""
    name, level, *other = second
    asked = replace(
        spec,
        covariates=tuple(each for each in spec.covariates if each != name),
        within=None if other else (name, level),
        interaction=(name, level, other[0]) if other else None,
    )
    # Whether to keep other groups is a new question only if there were none before.
    return asked if df_of_other_groups(sheet, spec) else with_others_proposed(sheet, asked)


def _contrast(spec: ModelSpec, short: Mapping[str, str]) -> str:
    test, reference = spec.sides
    if not test:
        return f"{'Any difference by' if spec.contrast else 'Per unit of'} {quoted(cut(spec.primary, 24))}"
    first = " and ".join(_level(spec.primary, level, short) for level in test)
    return f"{first} against {' and '.join(quoted(short.get(level, level)) for level in reference)}"


def _where(spec: ModelSpec, short: Mapping[str, str]) -> str:
    places = [f" in {_level(spec.second[0], level, short)}" for level in spec.second[1:]]
    return ", minus that".join(places)


def _level(column: str, level: str, short: Mapping[str, str]) -> str:
    """A bare number or letter would say nothing, so it gets its column's name."""
    bare = len(level) == 1 or is_numeral(level)
    return quoted(f"{cut(column, 12)} {level}" if bare else short.get(level, level))

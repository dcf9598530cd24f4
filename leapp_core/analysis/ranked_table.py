"""The ranked table: one row per input gene, best first."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.words import count, listing
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.design.design import Design
from leapp_core.stats.attribution import explaining_factors
from leapp_core.stats.combined_rank import combined_ranks, scaled_z_scores
from leapp_core.stats.influence import influential_samples
from leapp_core.stats.linear_model.regression import MIN_PER_GROUP, Status
from leapp_core.stats.linear_model.testing import LinearFit, TestResult
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.study import Study

TEST_COLUMNS = ("effect", "std_error", "statistic", "p_value", "fdr")
RESULT_COLUMNS = ("rank", *TEST_COLUMNS, "mean_expression", "raw_effect", "raw_rank", "note")
FDR_IF_CONFOUNDED = "cautious_fdr"
FDR_IF_UNCONFOUNDED = "response_fdr"
BOUNDED = "effect_is_bound"
LEVEL_EFFECT = "effect_of_"
COMBINED = "combined_rank"
EXPLAINED = "explained_by"
INTERVAL = ("ci_low", "ci_high")
INFLUENTIAL = "influential_sample"


def ranked_table(pipeline: Pipeline) -> pd.DataFrame:
    study = pipeline.study
    design = pipeline.design
    prepared = pipeline.prepared
    linear_fit = pipeline.linear_fit
    full_fit = pipeline.full_fit
    raw = pipeline.raw
    test_result = pipeline.adjustment.test_result
    is_default = pipeline.settings.is_default_method
    best_first = linear_fit.tested[test_result.order]
    untested = np.ones(len(study.expression), dtype=bool)
    untested[prepared.rows[best_first]] = False
    rows = np.concatenate([prepared.rows[best_first], np.flatnonzero(untested)])

    def padded(values: Floats | Integers) -> Floats:
        """The tested genes' values, then NaN for each untested gene."""
        return np.concatenate([values, np.full(len(rows) - len(values), np.nan)])

    # These two come first, so that their working memory does not add to the other columns'.
    explained = _nullable_integers(padded(explained_by(pipeline)[best_first]))
    combined = _nullable_integers(padded(_combined_ranks(pipeline.changed(keep_factors=None), best_first)))
    unadjusted = raw.under("theoretical")
    columns: dict[str, Any] = {
        "rank": _nullable_integers(padded(np.arange(1, len(best_first) + 1))),
        **{name: padded(getattr(test_result, name)[test_result.order]) for name in TEST_COLUMNS},
        "mean_expression": padded(linear_fit.gene_fits.mean[best_first]),
        "raw_effect": padded(raw.by_row(unadjusted.effect)[best_first]),
        "raw_rank": _nullable_integers(padded(raw.by_row(unadjusted.ranks)[best_first])),
        "note": _gene_notes(study, design, prepared, linear_fit).take(rows),
    }
    if is_default:
        columns[FDR_IF_CONFOUNDED] = padded(full_fit.by_row(pipeline.if_confounded.test_result.fdr)[best_first])
    if linear_fit.gene_fits.bounded.any():
        columns[BOUNDED] = padded(linear_fit.gene_fits.bounded[best_first].astype(np.intp)) == 1
    if design.is_f_test:
        for level, effects in zip(
            design.comparison.effect_labels, test_result.effects[test_result.order].T, strict=True
        ):
            columns[f"{LEVEL_EFFECT}{level}"] = padded(effects)
    if is_default:
        columns[FDR_IF_UNCONFOUNDED] = padded(full_fit.by_row(pipeline.if_unconfounded.test_result.fdr)[best_first])
    columns[COMBINED] = combined
    columns[EXPLAINED] = explained
    # The effect of a gene that is absent from a whole group is only a bound.
    is_bound = linear_fit.gene_fits.bounded[best_first]
    for name, limit in zip(INTERVAL, test_result.interval(), strict=True):
        columns[name] = padded(np.where(is_bound, np.nan, limit[test_result.order]))
    influential = np.full(len(rows), -1)
    influential[: len(best_first)] = influential_samples(
        pipeline.regressor, linear_fit, pipeline.adjustment, pipeline.modelled_factors.values
    )[test_result.order]
    columns[INFLUENTIAL] = pd.array([*design.samples, ""], dtype="str").take(influential)
    names = annotation_names(study, ("gene", *columns))
    annotation = {name: study.genes[column].array.take(rows) for column, name in names.items()}
    return pd.DataFrame({"gene": study.expression.index.array.take(rows), **annotation, **columns}, copy=False)


def before_adjustment(pipeline: Pipeline) -> tuple[LinearFit, TestResult]:
    """The test of whether genes differ at all: the default's if unconfounded, or else the test without factors."""
    if pipeline.settings.is_default_method:
        return pipeline.full_fit, pipeline.if_unconfounded.test_result
    return pipeline.raw, pipeline.raw.under("theoretical")


def explained_by(pipeline: Pipeline) -> Floats:
    """For each prepared gene, the number of the factor that it moves with, or NaN."""
    return pipeline.cached(explaining_factors, pipeline.regressor, pipeline.factors, pipeline.full_fit, pipeline.raw)


def _combined_ranks(pipeline: Pipeline, rows: Integers) -> Floats:
    """Rank these prepared genes by their tests before and after adjusting for all factors."""
    after = pipeline.if_confounded if pipeline.settings.is_default_method else pipeline.adjustment
    return combined_ranks(
        scaled_z_scores(*before_adjustment(pipeline))[rows], scaled_z_scores(pipeline.full_fit, after.test_result)[rows]
    )


def annotation_names(study: Study, reserved: Collection[str]) -> dict[str, str]:
    """Each annotation column's name in a table where `reserved` names are taken."""
    names: dict[str, str] = {}
    for column in study.genes.columns:
        name = column
        while name in reserved or name in names.values() or (name != column and name in study.genes.columns):
            name += "_annotation"
        names[column] = name
    return names


def untested_notes(design: Design, linear_fit: LinearFit) -> list[str]:
    fit = linear_fit.gene_fits
    reasons = _untested_reasons(design)
    notes = [
        f"Not tested, {count(int(number), 'gene')}: {reasons[Status(status)]}."
        for status, number in enumerate(np.bincount(fit.status))
        if number and status != Status.TESTED
    ]
    if incomplete := int((fit.observed[linear_fit.tested] < len(design.samples)).sum()):
        how = "with missing values taken as low" if fit.gaps_are_low else "on fewer samples because of missing values"
        notes.append(f"Tested {how}: {count(incomplete, 'gene')}.")
    if bounded := int(fit.bounded.sum()):
        notes.append(f"Absent from a whole group, so that the effect is only a bound: {count(bounded, 'gene')}.")
    return notes


def _nullable_integers(values: Floats) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(np.nan_to_num(values).astype(np.int64), np.isnan(values))


def _untested_reasons(design: Design) -> dict[Status, str]:
    test = listing(design.comparison.test)
    reference = listing(design.comparison.reference)
    return {
        Status.LOW_EXPRESSION: "expression too low",
        Status.NO_VALUES: "no values",
        Status.FEW_IN_TEST: f"fewer than {MIN_PER_GROUP} values in {test}",
        Status.FEW_IN_REFERENCE: f"fewer than {MIN_PER_GROUP} values in {reference}",
        Status.FEW_VALUES: "too few values for this design and rank",
        Status.CONSTANT: "constant, the same value in every sample",
        Status.NO_NOISE: "no variance left (constant within groups, or fitted exactly by the model)",
    }


def _gene_notes(
    study: Study, design: Design, prepared: Prepared, linear_fit: LinearFit
) -> pd.api.extensions.ExtensionArray:
    """The `note` of each gene of the study, taken from a short list of all possible texts."""
    n = len(design.samples)
    reasons = _untested_reasons(design)
    texts = [f"not tested: {reasons[status]}" if status in reasons else "" for status in Status]
    texts += [
        f"{'seen in' if linear_fit.gene_fits.gaps_are_low else 'tested on'} {seen} of {n} {design.unit_noun}s"
        for seen in range(n)
    ]
    texts.append("absent from a whole group: the true effect is at least this large")
    partial = (linear_fit.gene_fits.status == Status.TESTED) & (linear_fit.gene_fits.observed < n)
    codes = np.full(len(study.expression), int(Status.LOW_EXPRESSION))
    codes[prepared.rows] = np.where(partial, len(Status) + linear_fit.gene_fits.observed, linear_fit.gene_fits.status)
    codes[prepared.rows[linear_fit.gene_fits.bounded]] = len(texts) - 1
    return pd.array(texts, dtype="str").take(codes)

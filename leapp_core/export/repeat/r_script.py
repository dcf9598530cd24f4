"""Which steps an analysis took, and with which numbers, for the R templates to write out."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from leapp_core._utils.words import numbered
from leapp_core.analysis.stages import Stages
from leapp_core.export.factors import tested_column_names
from leapp_core.export.repeat import tables
from leapp_core.settings import Reason, Thresholds
from leapp_core.stats.preprocessing import counts
from leapp_core.stats.preprocessing.averaging import filter_size
from leapp_core.stats.preprocessing.controls import TRIM
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from leapp_core.stats.preprocessing.signatures import LAST_CYCLE, failure_codes
from leapp_core.stats.preprocessing.transform import BETA_MARGIN
from leapp_core.stats.proportions import PSEUDOCOUNT
from leapp_core.stats.regressor import min_residual_df
from leapp_core.tools.cell_types.proportions import Proportions

# A factor of which less was adjusted for would shrink the noise in another tool without moving the effects.
AS_COVARIATE = 0.5


def r_steps(stages: Stages, thresholds: Thresholds) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The templates' variables, which hold none of the user's text, and the tables that the scripts then read."""
    gaps = bool(np.isnan(stages.prepared.values).any())
    weighted = stages.prepared.weights is not None
    # limma's weights are ours unless genes have gaps, which we fill for this step, or subjects have weights already.
    array_weights = stages.settings.sample_weights and not gaps and stages.normalised.weights is None
    design = tables.design_table(stages, with_weights=weighted and not array_weights)
    optional = {
        "contrast": tables.contrast_table(stages.design),
        "controls": pd.DataFrame({"gene": stages.controls.ids}) if stages.controls else None,
        "leverage": tables.leverage_table(stages),
    }
    files = {"design": design} | {name: table for name, table in optional.items() if table is not None}
    steps = {"files": list(files), "gaps": gaps, "weighted": weighted, "array_weights": array_weights}
    steps |= (
        _model_variables(stages, design) | _preparation_variables(stages, design) | _test_variables(stages, thresholds)
    )
    return steps, files


def proportions_steps(proportions: Proportions) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """As `r_steps`, for the script that tests the cell types' proportions."""
    design = proportions.design
    fit = proportions.fit
    others = [f"other_{number + 1}" for number in range(design.covariates.shape[1])]
    model = pd.DataFrame(
        np.hstack([design.covariates, design.tested_columns]), design.samples, [*others, *tested_column_names(design)]
    )
    if fit.correlation is not None:
        model["subject"] = design.correlated_blocks
    variables = {
        "pseudocount": PSEUDOCOUNT,
        "untested": [at + 1 for at in range(proportions.cells.shape[1]) if at not in fit.tested],
        "correlation": fit.correlation,
        "moderated": fit.moderated,
    }
    frames = {"cells": proportions.cells, "cells_design": model}
    return variables, {name: frame.reset_index(names="sample", allow_duplicates=True) for name, frame in frames.items()}


def _model_variables(stages: Stages, table: pd.DataFrame) -> dict[str, Any]:
    design = stages.design
    subjects = design.subjects

    def columns(*prefixes: str) -> list[str]:
        return [name for name in table.columns if name.startswith(prefixes)]

    paired = bool(subjects and subjects.are_covariate)
    known = columns("covariate_", "between_")
    if paired:
        known.insert(0, "subject")
    factors = columns("factor_")
    return {
        "columns": list(table.columns),
        "labels": [name for name, column in table.items() if not pd.api.types.is_numeric_dtype(column)],
        "sample_count": stages.study.expression.shape[1],
        "tested": tested_column_names(design),
        "f_test": design.is_f_test,
        "slope": not design.comparison.test,
        "two_sided": design.comparison.is_two_sided,
        "paired": paired,
        "correlated": design.correlated_blocks is not None,
        "within_subjects": stages.prepared.correlation,
        "voom": stages.uses_precision_weights,
        "known": known,
        "within": columns("within_"),
        "factors": factors,
        "covariate_factors": [
            name
            for name, share in zip(factors, stages.adjustment.adjusted_shares, strict=True)
            if share >= AS_COVARIATE
        ],
        "averages": table.get("replicate", table["sample"]).nunique() > len(design.samples),
    }


def _preparation_variables(stages: Stages, table: pd.DataFrame) -> dict[str, Any]:
    design = stages.design
    prepared = stages.prepared
    is_counts = stages.scale in READ_COUNTS
    values = stages.study.expression[design.units.index].to_numpy()
    columns = table.drop_duplicates("replicate") if "replicate" in table else table
    smallest = filter_size(design, design.samples.get_indexer(pd.Index(columns.get("unit", design.units))))
    needed = counts.samples_needed(smallest) - 1e-9 if is_counts else min(smallest, len(columns) / 2)
    return {
        "scale": stages.scale,
        "is_counts": is_counts,
        "infinite": bool(np.isinf(values).any()),
        "blanks": not np.isfinite(values).all(),
        "zeros": bool((values <= 0).any()),
        "offset": int(prepared.offset),
        "median_normalised": prepared.median_normalised,
        "zero_is_failure": stages.scale == "ct" and bool(failure_codes(values)[values <= 0].any()),
        "needed": int(np.ceil(needed)),
        "min_count": counts.MIN_COUNT,
        "min_total": counts.MIN_TOTAL,
        "prior_count": counts.PRIOR_COUNT,
        "last_cycle": LAST_CYCLE,
        "beta_margin": BETA_MARGIN,
        "trim": TRIM,
    }


def _test_variables(stages: Stages, thresholds: Thresholds) -> dict[str, Any]:
    adjustment = stages.adjustment
    fit = stages.linear_fit
    moderate = stages.settings.moderate
    low = stages.detection is not None
    scale = adjustment.scale
    published = not moderate and scale is None and fit.leapp_correlation is not None
    return {
        "method": stages.method.label,
        "low": low,
        "moderate": moderate,
        # limma differs where a gene has no variance of its own, and where the variances have no trend.
        "own_moderation": moderate
        and (low or fit.estimates.moderated != ("constant" if stages.uses_precision_weights else "trend")),
        "factor_error": stages.modelled_factors.error,
        "as_noise": adjustment.unadjusted_variance_share,
        "shift": adjustment.shift if adjustment.shift.any() else None,
        "null_scale": scale if scale and (scale.widths != 1).any() else None,
        "by_controls": stages.assumption_reason == Reason.CONTROLS,
        "correlation": fit.leapp_correlation if published else None,
        "normal": published or (not moderate and scale is not None),
        "min_effect": stages.settings.min_effect,
        "min_df": min_residual_df(stages.modelled_factors.rank, stages.design.residual_df),
        "kept": numbered("factor", stages.kept.numbers) if stages.kept.numbers else "",
        "thresholds": thresholds,
        "found": stages.test_result.discoveries(thresholds),
    }

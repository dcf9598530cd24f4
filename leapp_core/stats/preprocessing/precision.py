"""Precision weights for counts whose libraries differ in depth ("Precision weights")."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import row_blocks
from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.stats.linear_model.voom import fit_voom
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.study import Study

# Up to this ratio of the largest library to the smallest, limma's guide finds limma-trend as good as voom.
UNEVEN = 3.0


def depth_ratio(study: Study, design: Design, scale: str) -> float | None:
    """The largest library over the smallest, once replicates are summed. None if a count is missing."""
    counts = study.expression.to_numpy()
    columns = study.expression.columns.get_indexer(design.units.index)
    sizes = np.zeros(len(columns))
    for rows in row_blocks(*counts.shape):
        block = counts[rows][:, columns]
        sizes += np.nansum(block, axis=0) if scale == "sparse_counts" else block.sum(axis=0)
    if not np.isfinite(sizes).all():
        return None
    of_units = pd.Series(sizes).groupby(design.units.to_numpy()).sum()
    return float(of_units.max() / max(of_units.min(), 1))


def obstacle(design: Design, scale: str, ratio: float | None, *, sample_weights: bool) -> str | None:
    """Why this analysis can have no precision weights, as a clause; None if it can."""
    subjects = design.subjects
    if scale not in READ_COUNTS:
        return "they are for read counts"
    if ratio is None:
        return "some counts are missing"
    if subjects and subjects.repeat.max() + 1 > len(design.samples):
        return "each subject's log values are averaged, and are then no counts"
    if sample_weights:
        return "the sample weights already give a shallow library less weight"
    return None


def with_precision_weights(prepared: Prepared, design: Design) -> Prepared:
    """Fit voom's trend under [X, g]. The weights serve the genes' fits, and not the estimate of the factors."""
    assert prepared.log_cpm_offsets is not None
    columns = np.hstack([design.covariates, design.tested_columns - design.tested_columns.mean(axis=0)])
    precision = fit_voom(prepared.values, span(columns / np.linalg.norm(columns, axis=0)), prepared.log_cpm_offsets)
    step = "Each value was given a precision weight from the trend of variance in the counts (voom; Law et al. 2014)."
    return replace(
        prepared,
        precision=precision,
        after=(*prepared.after, step),
        notes=(*prepared.notes, step),
    )

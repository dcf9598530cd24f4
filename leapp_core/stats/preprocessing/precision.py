"""Precision weights for counts whose libraries differ in depth ("Precision weights")."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core.design.collinearity import span
from leapp_core.design.design import Design
from leapp_core.stats.linear_model.voom import fit_voom
from leapp_core.stats.preprocessing.scale import READ_COUNTS
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.study import Study

# Up to this ratio of the largest library to the smallest, limma's guide finds limma-trend as good as voom.
UNEVEN = 3.0


def total_counts(study: Study, scale: str) -> pd.Series:
    """Each sample's reads. Unlike `library_sizes`, it is not finite where a count is missing."""
    counts = study.expression.to_numpy()
    totals = counts.sum(axis=0, where=~np.isnan(counts)) if scale == "sparse_counts" else counts.sum(axis=0)
    return pd.Series(totals, study.expression.columns)


def depth_ratio(totals: pd.Series, design: Design) -> float | None:
    """The largest library over the smallest, once replicates are summed. None if a count is missing."""
    sizes = design.unit_sums(totals)
    return float(sizes.max() / max(sizes.min(), 1)) if np.isfinite(sizes).all() else None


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
    columns = design.model_matrix
    precision = fit_voom(prepared.values, span(columns / np.linalg.norm(columns, axis=0)), prepared.log_cpm_offsets)
    step = "Each value was given a precision weight from the trend of variance in the counts (voom; Law et al. 2014)."
    return replace(
        prepared,
        precision=precision,
        after=(*prepared.after, step),
        notes=(*prepared.notes, step),
    )

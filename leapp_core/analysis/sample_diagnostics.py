"""Warnings about whole samples and about control genes, in plain words."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.annotation.lookup import spike_in_ids
from leapp_core.design.design import Design
from leapp_core.stats.linear_model.regression import LeastSquaresFit, regress
from leapp_core.stats.linear_model.testing import benjamini_hochberg
from leapp_core.stats.preprocessing.counts import library_sizes
from leapp_core.stats.preprocessing.transform import Prepared
from leapp_core.stats.regressor import Regressor
from leapp_core.stats.sample_quality import NOISY, Shift, poisson_ratio, shift_against_genes, shift_of
from leapp_core.study import Study

# What a check returns: a finding, a (finding, advice) pair, or None if all is well.
Problem = str | tuple[str, str] | None

ALPHA = 0.05
# Lanes of one library give 1, and the tightest cell-line study that was tried gives 3.
TECHNICAL = 1.5
# In log2 units.
DEPTH_SHIFT = 1.0
SPIKE_IN_SHIFT = 0.5
MIN_SPIKE_INS = 5
MIN_BULK = 200
# The share of the controls that may differ between the groups, and of a gene's noise that their level may cause.
DISAGREEING = 0.2
ADDED_NOISE = 1 / 3


def group_of(design: Design, sample: str) -> str:
    return " ".join(quoted(column.values[sample]) for column in design.comparison.columns)


def noisy_samples(pipeline: Pipeline) -> Problem:
    if pipeline.settings.sample_weights:
        return None
    noise = pipeline.noise
    if not len(noise.noisy):
        return None
    design = pipeline.design
    ratios = noise.variances[noise.noisy]
    names = design.samples[noise.noisy]
    if noise.group:
        ratio = np.median(ratios) / np.median(np.delete(noise.variances, noise.noisy))
        return (
            f"The whole group {group_of(design, names[0])} is noisier, with {ratio:.1f} times the variance of the "
            "other samples. The test assumes equal noise, so its p-values can be too small or too large.",
            "Weighting the samples allows for that.",
        )
    low, high = (f"{ratio:.0f}" for ratio in (ratios.min(), ratios.max()))
    one = len(names) == 1
    times = low if low == high else f"{low} to {high}"
    finding = (
        f"{listing(names, most=6)} {'has' if one else 'have'} {times} times the usual variance, which hides real "
        "changes."
    )
    if others := len(noise.also_noisy):
        return (
            f"{finding} {count(others, 'other sample has', 'other samples have')} {NOISY:g} times or more.",
            "Weight the samples, which allows for them all.",
        )
    return finding, f"Leave {'it' if one else 'them'} out, or weight the samples."


def low_variation(pipeline: Pipeline) -> str | None:
    """Warn if replicates vary little more than Poisson noise."""
    if pipeline.scale != "counts":
        return None
    ratio = poisson_ratio(_in_log_units(pipeline), _depths(pipeline))
    if ratio is None or ratio > TECHNICAL:
        return None
    return (
        "The replicates vary no more than counting reads does, so they are probably technical: one library or one "
        "culture, sequenced again. The p-values then compare these very samples, and say nothing of new ones."
    )


def depth(pipeline: Pipeline) -> str | None:
    """Warn if the library size follows the primary variable."""
    if pipeline.scale != "counts":
        return None
    shift = shift_of(np.log2(_depths(pipeline)), pipeline.design)
    if abs(shift.effect) < DEPTH_SHIFT or shift.p_value > ALPHA:
        return None
    return (
        f"Sequencing depth follows {quoted(pipeline.design.spec.primary)}: the number of reads differs "
        f"{2 ** abs(shift.effect):.1f}-fold. The groups were probably sequenced apart, and genes with few reads can "
        "seem to change for that reason alone. Trust the well-expressed genes most."
    )


def spike_in_shift(pipeline: Pipeline) -> Shift | None:
    """How the spike-ins move against the genes between the groups; None if there are too few of either."""
    rows = pipeline.cached(_spike_in_rows, pipeline.study, pipeline.normalised)
    return _against_genes(pipeline, rows) if len(rows) >= MIN_SPIKE_INS else None


def control_shift(pipeline: Pipeline) -> Shift | None:
    return _against_genes(pipeline, pipeline.control_rows) if pipeline.controls else None


def spike_ins(pipeline: Pipeline) -> Problem:
    if pipeline.controls:
        return None
    shift = spike_in_shift(pipeline)
    if shift is None or abs(shift.effect) < SPIKE_IN_SHIFT or shift.p_value > ALPHA:
        return None
    return (
        f"The ERCC spike-ins shift {2 ** abs(shift.effect):.1f}-fold against the genes between the groups. If the same "
        "amount was added for each cell, most genes changed together, and the usual normalisation hides that.",
        "Normalise on the spike-ins only if so.",
    )


def poor_controls(pipeline: Pipeline, fdr: float) -> str | None:
    if not pipeline.controls:
        return None
    fit = pipeline.linear_fit
    findings = []
    is_control = np.isin(fit.tested, pipeline.control_rows)
    # Only moderation gives every method a theoretical null to judge single genes by.
    if pipeline.settings.moderate and is_control.sum() >= 2:
        p_values = fit.under("theoretical").p_value[is_control]
        differing = int((benjamini_hochberg(p_values) <= min(fdr, ALPHA)).sum())
        if differing > DISAGREEING * len(p_values):
            rows = pipeline.prepared.rows[fit.tested[is_control][np.argsort(p_values)[: min(differing, 3)]]]
            findings.append(
                f"The control genes disagree with one another: of {count(len(p_values), 'control')}, {differing:,} "
                f"still differ between the groups, such as {listing(pipeline.study.expression.index[rows])}. A "
                "gene that responds is no control."
            )
    median_variance = float(np.median(_in_log_units(pipeline).variance[pipeline.raw.tested]))
    shift = control_shift(pipeline)
    if shift and shift.residual_sd**2 >= ADDED_NOISE * median_variance:
        spiked = pipeline.cached(_spike_in_rows, pipeline.study, pipeline.normalised)
        cause = "" if set(spiked).isdisjoint(pipeline.control_rows) else ", as pipetting causes with spike-ins"
        findings.append(
            f"The control genes' level varies by about {2**shift.residual_sd - 1:.0%} between replicates{cause}. "
            "Normalising on them adds that noise to every gene."
        )
    return " ".join(findings) or None


def _against_genes(pipeline: Pipeline, rows: tuple[int, ...]) -> Shift | None:
    if len(pipeline.normalised.rows) - len(rows) < MIN_BULK:
        return None
    return pipeline.cached(shift_against_genes, pipeline.normalised, pipeline.design, rows)


def _spike_in_rows(study: Study, prepared: Prepared) -> tuple[int, ...]:
    ids = study.expression.index
    return tuple(np.flatnonzero(np.isin(prepared.rows, ids.get_indexer(pd.Index(spike_in_ids(ids))))).tolist())


def _in_log_units(pipeline: Pipeline) -> LeastSquaresFit:
    """The fit without factors. Any precision weights are left out, since they bring every variance near 1."""
    if pipeline.prepared.precision is None:
        return pipeline.raw.gene_fits
    return pipeline.cached(_unweighted_fit, pipeline.regressor)


def _unweighted_fit(regressor: Regressor) -> LeastSquaresFit:
    return regress(regressor.prepared.values, regressor.model(np.empty((len(regressor.design.samples), 0))))


def _depths(pipeline: Pipeline) -> Floats:
    """The library size of each sample, or of each set of merged samples; shape (n,)."""
    return pipeline.design.unit_sums(pipeline.cached(_library_sizes, pipeline.study))


def _library_sizes(study: Study) -> pd.Series:
    return pd.Series(library_sizes(study.expression.to_numpy()), study.expression.columns)

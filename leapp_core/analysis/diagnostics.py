"""Reasons to doubt a result, in plain words."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from scipy import special

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.caveats import no_replicates, scale_warning
from leapp_core.analysis.conclusion import WIDE_NULL
from leapp_core.analysis.notes import high_leverage_genes
from leapp_core.analysis.open_question import before_and_after, is_ambiguous
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.analysis.sample_diagnostics import (
    Problem,
    depth,
    group_of,
    low_variation,
    noisy_samples,
    poor_controls,
    spike_ins,
)
from leapp_core.analysis.sheet_diagnostics import diagnose_sheet
from leapp_core.design.design import Design
from leapp_core.settings import UNCONFOUNDED, Reason, Thresholds
from leapp_core.stats.factors.correlation import chance_correlation
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.linear_model.testing import LinearFit

STRONG_CORRELATION = 0.7
ENOUGH_GENES = 200
DOMINANT_LEVERAGE = 0.5


@dataclass(frozen=True)
class Diagnostic:
    """A warning about a result.

    Attributes
    ----------
    kind : its name for programs, such as "confounded"; `diagnose` lists them.
    message : its text for the user.
    advice : the end of the message, if that asks for what only the person who runs the analysis can do.
    """

    kind: str
    message: str
    advice: str = ""

    @property
    def finding(self) -> str:
        """The message without its advice, for a reader of the result."""
        return self.message.removesuffix(self.advice).rstrip()


def diagnose(pipeline: Pipeline, thresholds: Thresholds) -> tuple[Diagnostic, ...]:
    scale = scale_warning(pipeline)
    problems = {
        "scale": scale.sentence if scale else None,
        "no_replicates": no_replicates(pipeline.design),
        **pipeline.cached(diagnose_sheet, pipeline.study, pipeline.design),
        **_sample_problems(pipeline),
        "spike_ins": spike_ins(pipeline),
        "controls": poor_controls(pipeline, thresholds.fdr),
        "ambiguous": _ambiguous(pipeline, thresholds),
        "wide_null": _wide_null(pipeline, thresholds),
        "replicates": _replicates(pipeline),
        "not_paired": _not_paired(pipeline),
        "corrected": _corrected(pipeline),
        "confounded": _confounded(pipeline, thresholds),
        "high_rank": _high_rank(pipeline.design, pipeline.factors),
        "dominant_sample": _dominant_samples(pipeline.design, pipeline.factors),
        "dominant_gene": _dominant_genes(pipeline),
        "few_genes": _few_genes(pipeline.linear_fit),
    }
    return _as_diagnostics(problems)


def diagnose_samples(pipeline: Pipeline) -> tuple[Diagnostic, ...]:
    """The warnings about whole samples, which need no hidden factors."""
    return _as_diagnostics(_sample_problems(pipeline))


def _sample_problems(pipeline: Pipeline) -> dict[str, Problem]:
    return {
        "misplaced_samples": _misplaced_samples(pipeline),
        "noisy_samples": noisy_samples(pipeline),
        "low_variation": low_variation(pipeline),
        "depth": depth(pipeline),
    }


def _as_diagnostics(problems: dict[str, Problem]) -> tuple[Diagnostic, ...]:
    diagnostics = []
    for kind, problem in problems.items():
        if problem:
            finding, advice = (problem, "") if isinstance(problem, str) else problem
            diagnostics.append(Diagnostic(kind, f"{finding} {advice}".rstrip(), advice))
    return tuple(diagnostics)


def _misplaced_samples(pipeline: Pipeline) -> Problem:
    if not pipeline.misplaced:
        return None
    design = pipeline.design
    by_group = defaultdict(list)
    for each in pipeline.misplaced:
        by_group[group_of(design, each.sample), group_of(design, each.like)].append(each.sample)
    clauses = []
    for (labelled, looks_like), names in by_group.items():
        if len(names) == 1:
            clauses.append(f"{listing(names)} is labelled {labelled} but looks like {looks_like}")
        else:
            clauses.append(f"{listing(names)} are labelled {labelled} but look like {looks_like}")
    return (
        f"{'; '.join(clauses)}. That may be a mix-up of samples, or a batch that the sheet does not record.",
        "Check your records before you change any label.",
    )


def _ambiguous(pipeline: Pipeline, thresholds: Thresholds) -> Problem:
    if not is_ambiguous(pipeline, thresholds):
        return None
    genes = before_and_after(pipeline, thresholds)
    return (
        f"{count(genes.differ, 'gene differs', 'genes differ')} {thresholds.phrase()}. {genes.held} A question is "
        "open: is that difference the biology, or a batch? One study cannot tell. Until it is answered, the p-values "
        "are those after adjustment.",
        "Keep the factors that are biology, or say whether the groups are confounded with a batch.",
    )


def _wide_null(pipeline: Pipeline, thresholds: Thresholds) -> Problem:
    """Warn if the null is wider than theory says, unless the default allows for that or a kept factor causes it."""
    is_default = pipeline.settings.is_default_method
    if pipeline.kept.numbers or (is_default and not pipeline.settings.chooses_factors):
        return None
    try:
        few = pipeline.linear_fit.under("empirical").discoveries(thresholds)
        many = pipeline.linear_fit.under("theoretical").discoveries(thresholds)
    except InputError:
        return None
    scale = pipeline.linear_fit.null_scale
    if scale < WIDE_NULL and many < 1.5 * few + 10:
        return None
    return (
        f"Ordinary genes differ {scale:.2f} times as much as chance predicts, from a broad response or from leftover "
        f"confounding. Counted {thresholds.phrase()}, it gives {count(few, 'gene')} if few genes respond (the "
        f"empirical null) and {many:,} if many genes respond (the theoretical null).",
        "For the first, say that the groups may be confounded."
        if is_default
        else "Go by the first unless you know that the groups are unconfounded.",
    )


def _replicates(pipeline: Pipeline) -> Problem:
    structure = pipeline.sample_structure
    harm = "counting them as independent overstates the evidence"
    if structure.near_replicates:
        named = structure.subject or structure.nested_in
        return (
            f"The samples come in {len(structure.near_replicates)} near-identical sets, such as "
            f"{listing(structure.near_replicates[0], most=3)}. If they are replicates, {harm}.",
            f"In that case, name {quoted(named) if named else 'the column that says whose they are'} as the subject. "
            "If not, say that they are independent.",
        )
    if structure.subject:
        column = quoted(structure.subject)
        return (
            f"Each value of {column} holds several samples of one group only; {harm}.",
            f"Name {column} as the subject.",
        )
    if structure.nested_in and pipeline.settings.is_default_method and pipeline.adjustment.null == "theoretical":
        return (
            f"Each value of {quoted(structure.nested_in)} holds several samples of one group only, so a difference "
            "between its values could pass for a response."
        )
    return None


def _not_paired(pipeline: Pipeline) -> Problem:
    structure = pipeline.sample_structure
    # Where the user or the control genes decide the assumption, pairs have no say in it.
    by_the_data = pipeline.assumption_reason in (Reason.UNDECIDED, Reason.SEPARATED, Reason.BROAD)
    if not by_the_data or not structure.paired_by or structure.partners_alike:
        return None
    return (
        f"Samples that share a value of {quoted(structure.paired_by)} are not clearly more alike than others, so it is "
        "no sign that the groups are unconfounded.",
        "If it only numbers the replicates of each group, take it out of the model. If the pairs are real, say that "
        "the groups are unconfounded.",
    )


def _corrected(pipeline: Pipeline) -> Problem:
    """Warn if a saved analysis's numbers have changed, because its stored assumption was wrong."""
    if pipeline.assumption_reason in (None, Reason.FACTORS):
        return None
    stored = pipeline.outdated_reason
    if stored is None:
        return None
    if stored == Reason.PAIRED:
        if pipeline.reason.confounding == UNCONFOUNDED:
            return None
        fault = "took its samples for pairs, which the values do not bear out"
    elif pipeline.reason == Reason.STATED_UNCONFOUNDED:
        fault = "overruled your answer that the groups are unconfounded"
    else:
        fault = "took independent samples for technical replicates"
    return (
        f"The release that saved this analysis {fault}. That is corrected, so the numbers have changed.",
        "Check any result that you took from it.",
    )


def _confounded(pipeline: Pipeline, thresholds: Thresholds) -> Problem:
    adjustment = pipeline.adjustment
    correlation = pipeline.factors.multiple_correlation
    is_default = pipeline.settings.is_default_method
    if (
        correlation < STRONG_CORRELATION
        or adjustment.unadjusted_variance_share > 0.5
        or pipeline.settings.chooses_factors
    ):
        return None
    plain = pipeline.raw.under(pipeline.settings.null or "theoretical")
    same_null = not is_default and (pipeline.settings.null is not None or adjustment.null == "theoretical")
    how = "under the same null" if same_null else "by limma, which assumes no confounding"
    design = pipeline.design
    # Exact for one tested column, where R squared on k factors has a beta distribution.
    by_chance = 0.0 if design.is_f_test else chance_correlation(pipeline.rank, design.residual_df + 1 - pipeline.rank)
    size = f"together {correlation:.2f}"
    if correlation <= by_chance:
        size += ", which chance can give with so few samples"
    return (
        f"The hidden factors correlate strongly with {quoted(design.spec.primary)} ({size}), so adjusting for "
        f"them may remove real biology. Counted {thresholds.phrase()}, there are "
        f"{count(adjustment.test_result.discoveries(thresholds), 'gene')} adjusted and "
        f"{plain.discoveries(thresholds):,} unadjusted, {how}.",
        "Adjust for a factor that you know to be a batch, and keep one that is the biology.",
    )


def _dominant_genes(pipeline: Pipeline) -> Problem:
    if pipeline.settings.moderate:
        return None
    genes = high_leverage_genes(pipeline, DOMINANT_LEVERAGE)
    if not genes:
        return None
    return (
        f"A hidden factor has latched onto a single gene: {listing(genes)}. That leaves such a gene almost no noise, "
        "and its p-value means nothing.",
        "Turn on moderation, the sharing of noise estimates between genes, which corrects for this.",
    )


def _high_rank(design: Design, factors: Factors) -> Problem:
    if factors.rank <= design.residual_df / 2:
        return None
    return (
        f"With k = {factors.rank}, the hidden factors use up most of the {design.residual_df} degrees of freedom "
        f"and leave {design.residual_df - factors.rank} to measure noise.",
        "Check that your genes hold at a lower k.",
    )


def _dominant_samples(design: Design, factors: Factors) -> Problem:
    n = len(design.samples)
    variance_shares = factors.values**2 / (factors.values**2).sum(axis=0)
    # Among few samples one often stands out by chance, so the cut-off is that of Grubbs' outlier test at 1%.
    cutoff = max(0.5, (n - 1) / n * float(special.betaincinv(0.5, (n - 2) / 2, 1 - 0.01 / n)))
    dominated = [
        f"factor {number} is {share.max():.0%} sample {quoted(design.samples[share.argmax()])}"
        for number, share in enumerate(variance_shares.T, start=1)
        if share.max() > cutoff
    ]
    if not dominated:
        return None
    return (
        f"One sample dominates a factor: {'; '.join(dominated)}. Adjusting for such a factor nearly removes the "
        "sample.",
        "Check its quality, and consider leaving it out.",
    )


def _few_genes(linear_fit: LinearFit) -> Problem:
    if len(linear_fit.tested) >= ENOUGH_GENES:
        return None
    return (
        f"There are too few genes for this method: {len(linear_fit.tested):,} tested, where it needs about "
        f"{ENOUGH_GENES} or more, most of them unresponsive, to learn the factors and what an unchanged gene is like.",
        "Use the whole matrix and not a chosen panel, or use limma, with no hidden factors.",
    )

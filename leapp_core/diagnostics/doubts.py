"""Reasons to doubt a result, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

from scipy import special

from leapp_core.designing.design import Design
from leapp_core.diagnostics.conclusion import WIDE_NULL
from leapp_core.diagnostics.notes import steering_genes
from leapp_core.errors import InputError
from leapp_core.factors.estimate import Factors
from leapp_core.inference.evidence import Tests
from leapp_core.pipeline.chain import Chain
from leapp_core.words import count, listing, percent, quoted

STRONG_CORRELATION = 0.7
ENOUGH_GENES = 200
LATCHED = 0.5


@dataclass(frozen=True)
class Diagnostic:
    """kind: a key of `diagnose`, such as "confounded". message: for the user."""

    kind: str
    message: str


def diagnose(chain: Chain, fdr: float) -> tuple[Diagnostic, ...]:
    found = {
        "wide_null": _wide_null(chain, fdr),
        "replicates": _replicates(chain),
        "confounded": _confounded(chain, fdr),
        "high_rank": _high_rank(chain.design, chain.factors),
        "dominant_sample": _dominant_samples(chain.design, chain.factors),
        "dominant_gene": _dominant_genes(chain),
        "few_genes": _few_genes(chain.tests),
    }
    return tuple(Diagnostic(kind, message) for kind, message in found.items() if message)


def _wide_null(chain: Chain, fdr: float) -> str | None:
    """The default weighs this itself, and says so in its conclusion."""
    if chain.settings.is_default:
        return None
    try:
        few, many = (chain.tests.under(null).discoveries(fdr) for null in ("empirical", "theoretical"))
    except InputError:
        return None
    if (scale := chain.tests.null_scale) < WIDE_NULL and many < 1.5 * few + 10:
        return None
    return (
        f"Ordinary genes differ {scale:.2f} times as much as chance predicts, from a broad response or from leftover "
        f"confounding. At {percent(fdr)} FDR this method gives {count(few, 'gene')} if few genes respond (the "
        f"empirical null) and {many:,} if many genes respond (the theoretical null). "
        "Go by the first unless you know that the groups were handled alike."
    )


def _replicates(chain: Chain) -> str | None:
    handling, belief = chain.handling, chain.answer.belief
    if handling.lookalikes:
        column = quoted(handling.nested_in) if handling.nested_in else "the column that says whose they are"
        return (
            f"The samples come in {len(handling.lookalikes)} near-identical sets, such as "
            f"{listing(handling.lookalikes[0], most=3)}. If they are replicates, name {column} as the subject; "
            "counting them as independent overstates the evidence."
        )
    if handling.nests_subjects or (handling.nested_in and belief is not None and belief.response):
        column = quoted(handling.nested_in)
        return (
            f"Each value of {column} holds several samples of one group only. If those are not independent, name "
            f"{column} as the subject; counting them as independent overstates the evidence."
        )
    return None


def _confounded(chain: Chain, fdr: float) -> str | None:
    answer, correlation = chain.answer, chain.factors.multiple_correlation
    if correlation < STRONG_CORRELATION or answer.as_noise > 0.5:
        return None
    plain = chain.raw.under(answer.null if answer.belief is None and chain.settings.null else "theoretical")
    same = answer.belief is None and (chain.settings.null or answer.null == "theoretical")
    how = "under the same null" if same else "by a plain test that assumes no confounding"
    return (
        f"The hidden factors correlate strongly with {quoted(chain.design.question.primary)} (together "
        f"{correlation:.2f}), so adjusting for them may remove real biology. At {percent(fdr)} FDR there are "
        f"{count(answer.evidence.discoveries(fdr), 'gene')} adjusted and {plain.discoveries(fdr):,} unadjusted, {how}. "
        "If you know the factor for a batch, keep the adjustment. If the groups were handled alike, say so."
    )


def _dominant_genes(chain: Chain) -> str | None:
    if chain.settings.moderate or not (genes := steering_genes(chain, LATCHED)):
        return None
    return (
        f"A hidden factor has latched onto a single gene: {listing(genes)}. That leaves such a gene almost no noise, "
        "and its p-value means nothing. Turn on moderation, the sharing of noise estimates between genes, "
        "which corrects for this."
    )


def _high_rank(design: Design, factors: Factors) -> str | None:
    if factors.rank <= design.free_dimensions / 2:
        return None
    return (
        f"With k = {factors.rank}, the hidden factors use up most of the {design.free_dimensions} degrees of freedom "
        f"and leave {design.free_dimensions - factors.rank} to measure noise. Check that your genes hold at a lower k."
    )


def _dominant_samples(design: Design, factors: Factors) -> str | None:
    n = len(design.samples)
    shares = factors.values**2 / (factors.values**2).sum(axis=0)
    # Among few samples one often stands out by chance, so the bar is that of Grubbs' outlier test at 1%.
    bar = max(0.5, (n - 1) / n * float(special.betaincinv(0.5, (n - 2) / 2, 1 - 0.01 / n)))
    dominated = [
        f"factor {number} is {share.max():.0%} sample {quoted(design.samples[share.argmax()])}"
        for number, share in enumerate(shares.T, start=1)
        if share.max() > bar
    ]
    if not dominated:
        return None
    return (
        f"One sample dominates a factor: {'; '.join(dominated)}. Adjusting for such a factor nearly removes the "
        "sample. Check its quality, and consider leaving it out."
    )


def _few_genes(tests: Tests) -> str | None:
    if len(tests.tested) >= ENOUGH_GENES:
        return None
    return (
        f"There are too few genes for this method: {len(tests.tested):,} tested, where it needs about {ENOUGH_GENES} "
        "or more, most of them unresponsive, to learn the factors and what an unchanged gene is like. Use the whole "
        "matrix and not a chosen panel, or use the raw method."
    )

"""Reasons to doubt a result, in plain words."""

from __future__ import annotations

from dataclasses import dataclass

from scipy import special

from leapp_core.factors.estimate import Factors
from leapp_core.inference.evidence import Evidence, Tests
from leapp_core.preparing.design import Design
from leapp_core.words import count, percent, quoted

NULL_NAMES = {"empirical": "few genes respond", "theoretical": "many genes respond"}
WIDE_NULL = 1.1
STRONG_CORRELATION = 0.7
ENOUGH_GENES = 200


@dataclass(frozen=True)
class Diagnostic:
    """kind: "wide_null", "confounded", "high_rank", "dominant_sample" or "few_genes". message: for the user."""

    kind: str
    message: str


def discoveries(evidence: Evidence, fdr: float) -> int:
    return int((evidence.fdr <= fdr).sum())


def diagnose(
    design: Design, factors: Factors, tests: Tests, raw: Tests, *, null: str, fdr: float
) -> tuple[Diagnostic, ...]:
    found = {
        "wide_null": _wide_null(tests, null, fdr),
        "confounded": _confounded(design, factors, tests.under(null), raw, fdr),
        "high_rank": _high_rank(design, factors),
        "dominant_sample": _dominant_samples(design, factors),
        "few_genes": _few_genes(tests),
    }
    return tuple(Diagnostic(kind, message) for kind, message in found.items() if message)


def _wide_null(tests: Tests, null: str, fdr: float) -> str | None:
    if len(tests.by_null) < 2:
        return None
    few, many = (discoveries(tests.under(name), fdr) for name in NULL_NAMES)
    if tests.null_scale < WIDE_NULL and many < 1.5 * few + 10:
        return None
    return (
        f"The null is wider than theory: ordinary genes vary {tests.null_scale:.2f} times as much as chance predicts. "
        "Widespread real effects cause this, and so does leftover confounding; the data cannot tell which. "
        f"At {percent(fdr)} FDR there are {count(few, 'gene')} if few genes respond (the empirical null) and "
        f"{many:,} if many genes respond (the theoretical null). This result assumes that {NULL_NAMES[null]}; switch "
        "the null if you know otherwise."
    )


def _confounded(design: Design, factors: Factors, evidence: Evidence, raw: Tests, fdr: float) -> str | None:
    if factors.multiple_correlation < STRONG_CORRELATION:
        return None
    return (
        f"The hidden factors correlate strongly with {quoted(design.question.primary)} (together "
        f"{factors.multiple_correlation:.2f}), so adjusting for them may remove real biology. "
        f"At {percent(fdr)} FDR there are {count(discoveries(evidence, fdr), 'gene')} adjusted and "
        f"{discoveries(raw.under('theoretical'), fdr):,} unadjusted."
    )


def _high_rank(design: Design, factors: Factors) -> str | None:
    if factors.rank <= design.free_dimensions / 2:
        return None
    return (
        f"A rank of {factors.rank} uses up most of the {design.free_dimensions} degrees of freedom and leaves "
        f"{design.free_dimensions - factors.rank} to measure noise. Check that your genes hold at a lower rank."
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
        "or more, most of them unresponsive, to learn the factors and the null. Use the whole matrix and not a "
        "chosen panel, or use the raw method."
    )

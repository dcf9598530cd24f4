"""What was guessed, left out or corrected on the way to a result."""

from __future__ import annotations

from leapp_core._utils.words import count, listing
from leapp_core.analysis.pipeline import Chain
from leapp_core.analysis.ranked_table import untested_notes


def analysis_notes(chain: Chain) -> tuple[str, ...]:
    settings = chain.settings
    suggested = settings.rank is None and chain.method.adjusts
    unused = settings.confounding != "auto" and not settings.is_default
    return (
        *chain.design.notes,
        *([chain.scale_guess.sentence] if settings.scale == "auto" else ()),
        *chain.prepared.notes,
        *(chain.rotated.notes if chain.rank else ()),
        *([chain.suggestion.summary] if suggested else ()),
        *untested_notes(chain.design, chain.tests),
        *filter(None, [centring_note(chain), _steering_note(chain)]),
        *["How the groups were handled steers LEAPP's default only, so it has no part in this result."] * unused,
    )


def centring_note(chain: Chain) -> str | None:
    shift = chain.answer.shift
    if not shift.any():
        return None
    size = f"{shift[0]:.2g}" if len(shift) == 1 else f"up to {abs(shift).max():.2g} in size"
    return (
        f"The bulk of the genes had an effect of {size}, as imperfect normalisation causes. "
        "That was subtracted from every effect."
    )


def steering_genes(chain: Chain, least: float = 0.0) -> list[str]:
    """The genes with at least this leverage on LEAPP's factors, the greatest first."""
    if (leapp := chain.factors.leapp) is None:
        return []
    order = leapp.leverage.argsort()[::-1]
    rows = leapp.steering[order][leapp.leverage[order] >= least]
    return chain.study.expression.index[chain.prepared.rows[rows]].tolist()


def _steering_note(chain: Chain) -> str | None:
    if not chain.settings.moderate or not (genes := steering_genes(chain)):
        return None
    return (
        f"The standard error was widened for {count(len(genes), 'gene')} with a large part in the hidden factors, "
        f"which would otherwise fit them too well: {listing(genes, most=5)}."
    )

"""What was concluded about the difference between the groups, and why, in two sentences at most."""

from __future__ import annotations

from leapp_core.pipeline.chain import Chain
from leapp_core.response.belief import Belief
from leapp_core.settings import METHOD_NAMES
from leapp_core.words import count, quoted

NULL_NAMES = {"empirical": "few genes respond", "theoretical": "no confounding is left"}
# Up to this null scale the groups differ no more broadly than chance would have it.
WIDE_NULL = 1.1


def conclusion(chain: Chain, fdr: float) -> str:
    belief = chain.answer.belief
    if belief is None:
        return _under_a_fixed_null(chain)
    return " ".join(filter(None, [_reason(chain, belief), other_reading(chain, fdr)]))


def other_reading(chain: Chain, fdr: float) -> str | None:
    """What another answer about the groups' handling would give, if that differs."""
    answer = chain.answer
    if answer.belief is None or answer.cautious is None:
        return None
    found, cautious = answer.evidence.discoveries(fdr), answer.cautious.discoveries(fdr)
    if found != cautious:
        both = int(((answer.evidence.fdr <= fdr) & (answer.cautious.fdr <= fdr)).sum())
        shared = f", {both:,} of them among these {found:,}" if both != cautious else ""
        return f"Read cautiously, as if it were a batch effect, it gives {count(cautious, 'gene')}{shared}."
    if chain.handling.lookalikes or answer.belief.response or chain.tests.null_scale < WIDE_NULL:
        return None
    unadjusted = chain.raw.under("theoretical").discoveries(fdr)
    if unadjusted > 1.5 * found + 10:
        return f"A plain test, which takes all of it for a response, gives {count(unadjusted, 'gene')}."
    return None


def assumption(chain: Chain) -> str:
    """What this analysis takes for granted, in a few words."""
    belief = chain.answer.belief
    if belief is None:
        plain = not chain.rank and chain.answer.null == "theoretical"
        return "nothing is confounded" if plain else NULL_NAMES[chain.answer.null]
    if not belief.response:
        return "confounding is likely"
    return "a broad response is real" if belief.response == 1 else "a broad response is partly real"


def _reason(chain: Chain, belief: Belief) -> str:
    handling, broad = chain.handling, chain.tests.null_scale >= WIDE_NULL
    caution = "so a gene counts only if it stands out from the hidden factors and from the bulk of the genes"
    match belief.ground:
        case "likely":
            return f"You said that the groups may have been handled differently, {caution}."
        case "chance":
            return "You said that the groups were handled alike, so a broad difference counts as a response."
        case "paired":
            return (
                f"The samples are paired by {quoted(handling.paired_by)}, so a broad difference counts as a response."
            )
        case "lookalikes":
            return f"The samples come in near-identical sets, as technical replicates do, {caution}."
        case "nested":
            return f"Each value of {quoted(handling.nested_in)} holds several samples of one group only, {caution}."
    if belief.response == 1:
        return "The groups differ far more broadly than hidden factors could explain, so that counts as a response."
    if belief.response:
        return "The groups differ more broadly than hidden factors easily explain, so that counts partly as a response."
    if broad:
        return f"The groups differ no more broadly than hidden factors could explain, {caution}."
    adjusted = "Once the hidden factors are adjusted for, most" if chain.rank else "Most"
    return f"{adjusted} genes behave as chance predicts, and those found stand out from them."


def _under_a_fixed_null(chain: Chain) -> str:
    settings = chain.settings
    name = METHOD_NAMES[settings.method] if chain.rank else "This test, without hidden factors,"
    name += "" if settings.moderate or not chain.rank else " as published"
    text = f"{name} assumes here that {assumption(chain)} (the {chain.answer.null} null)."
    if settings.method == "leapp" and settings.moderate:
        text += " The newer default works out whether a broad response is real."
    return text

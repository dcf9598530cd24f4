"""What was concluded about the difference between the groups, and why, in two sentences at most."""

from __future__ import annotations

from leapp_core._utils.words import count, quoted
from leapp_core.analysis import legacy
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.settings import Reason

NULL_NAMES = {"empirical": "few genes respond", "theoretical": "no confounding is left"}
# Up to this null scale the groups differ no more broadly than chance would have it.
WIDE_NULL = 1.1


def conclusion(pipeline: Pipeline, fdr: float) -> str:
    if not pipeline.settings.is_adaptive:
        return _under_a_fixed_null(pipeline)
    reason = legacy.conclusion(pipeline) if pipeline.decided is None else _reason(pipeline, pipeline.decided, fdr)
    return " ".join(filter(None, [reason, other_reading(pipeline, fdr)]))


def is_ambiguous(pipeline: Pipeline, fdr: float) -> bool:
    """Whether the default was left to guess, and the other reading finds far more."""
    if pipeline.decided != Reason.UNDECIDED:
        return False
    return pipeline.response.test_result.discoveries(fdr) > 2 * pipeline.cautious.test_result.discoveries(fdr) + 50


def other_reading(pipeline: Pipeline, fdr: float) -> str | None:
    """What another answer about the groups' handling would give, if that differs."""
    if not pipeline.settings.is_adaptive or pipeline.decided == Reason.CONTROLS:
        return None
    found, cautious = pipeline.adjustment.test_result, pipeline.cautious.test_result
    if (number := cautious.discoveries(fdr)) != found.discoveries(fdr):
        both = int(((found.fdr <= fdr) & (cautious.fdr <= fdr)).sum())
        shared = f", {both:,} of them in this list" if 0 < both < number else ""
        return f"Read cautiously, as if it were a batch effect, it gives {count(number, 'gene')}{shared}."
    if (more := pipeline.response.test_result.discoveries(fdr)) > 1.5 * number + 10:
        return f"If the groups were handled alike, there are {count(more, 'gene')}."
    return None


def assumption(pipeline: Pipeline) -> str:
    """What this analysis takes for granted, in a few words."""
    null = pipeline.adjustment.null
    if pipeline.decided == Reason.CONTROLS:
        return "the control genes do not respond"
    if pipeline.settings.is_adaptive:
        return "confounding is likely" if null == "empirical" else "a broad response is real"
    return "nothing is confounded" if not pipeline.rank and null == "theoretical" else NULL_NAMES[null]


def without_factors(pipeline: Pipeline, fdr: float) -> str | None:
    """Why the default at k = 0 is not the plain test, if their counts differ. `pipeline` has k = 0."""
    if not pipeline.settings.is_adaptive:
        return None
    found, plain = pipeline.adjustment.test_result.discoveries(fdr), pipeline.raw.under("theoretical").discoveries(fdr)
    null = "control genes" if pipeline.decided == Reason.CONTROLS else "bulk of the genes"
    causes = {
        "the effects are centred on the bulk of the genes": pipeline.adjustment.shift.any(),
        f"a gene must stand out from the {null}": pipeline.adjustment.divisor > 1,
        "near-identical samples count as one": pipeline.structure.near_replicates,
    }
    if found == plain or not (why := [cause for cause, applies in causes.items() if applies]):
        return None
    return f"k = 0 gives {count(found, 'gene')} and a plain test {plain:,}, because here {', and '.join(why)}."


def _reason(pipeline: Pipeline, reason: Reason, fdr: float) -> str:
    structure = pipeline.structure
    caution = "so a gene counts only if it stands out from the hidden factors and from the bulk of the genes"
    response = "so a broad difference counts as a response"
    match reason:
        case Reason.STATED_LIKELY:
            return f"You said that the groups may have been handled differently, {caution}."
        case Reason.STATED_CHANCE:
            return f"You said that the groups were handled alike, {response}."
        case Reason.CONTROLS:
            return "The control genes show what handling alone does, and a gene counts if it stands out from them."
        case Reason.PAIRED:
            return f"The samples are paired by {quoted(structure.paired_by)}, {response}."
        case Reason.NEAR_REPLICATES:
            return f"The samples come in near-identical sets, as technical replicates do, {caution}."
        case Reason.SUBJECTS:
            return f"{quoted(structure.subject)} marks several samples of each subject, {caution}."
        case Reason.SEPARATED:
            return f"The groups lie cleanly apart, {response}."
        case Reason.BROAD:
            return "The groups differ far more broadly than hidden factors could explain, so that counts as a response."
    if pipeline.misplaced:
        return "Some samples look like the other group, and that can hide a response."
    if is_ambiguous(pipeline, fdr):
        return f"The data cannot tell a broad response from a batch effect, {caution}."
    if pipeline.linear_fit.null_scale >= WIDE_NULL:
        return f"Hidden factors could explain how broadly the groups differ, {caution}."
    adjusted = "Once the hidden factors are adjusted for, most" if pipeline.rank else "Most"
    stand_out = ", and those found stand out from them" * bool(pipeline.adjustment.test_result.discoveries(fdr))
    return f"{adjusted} genes behave as chance predicts{stand_out}."


def _under_a_fixed_null(pipeline: Pipeline) -> str:
    settings = pipeline.settings
    name = pipeline.method.label if pipeline.rank else "This test, without hidden factors,"
    name += "" if settings.moderate or not pipeline.rank else " as published"
    text = f"{name} assumes here that {assumption(pipeline)} (the {pipeline.adjustment.null} null)."
    if settings.method == "leapp" and settings.moderate:
        text += " The newer default works out whether a broad response is real."
    return text

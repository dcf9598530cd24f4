"""What was concluded about the difference between the groups, and why, in a few sentences."""

from __future__ import annotations

import numpy as np

from leapp_core._utils.words import count, numbered, quoted
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.settings import Reason, Thresholds
from leapp_core.stats.linear_model.testing import LinearFit, TestResult

NULL_NAMES = {"empirical": "few genes respond", "theoretical": "no confounding is left"}
# Up to this null scale the groups differ no more broadly than chance would have it.
WIDE_NULL = 1.1


def conclusion(pipeline: Pipeline, thresholds: Thresholds) -> str:
    if pipeline.settings.chooses_factors:
        reason = chosen_factors(pipeline)
    elif not pipeline.settings.is_default_method:
        reason = _under_a_fixed_null(pipeline)
    elif earlier := pipeline.rules.earlier_default:
        reason = earlier.conclusion(pipeline.adjustment)
    else:
        reason = _reason(pipeline, pipeline.reason, thresholds)
    return " ".join(filter(None, [reason, _sets_count_as_one(pipeline), other_assumption(pipeline, thresholds)]))


def other_assumption(pipeline: Pipeline, thresholds: Thresholds) -> str | None:
    """A sentence on how many genes the other assumption would give, if that differs."""
    if not pipeline.settings.is_default_method or pipeline.assumption_reason == Reason.CONTROLS:
        return None
    if_confounded = pipeline.if_confounded.test_result
    confounded_count = if_confounded.discoveries(thresholds)
    if confounded_count != pipeline.adjustment.test_result.discoveries(thresholds):
        in_both = shared_with(pipeline, pipeline.full_fit, if_confounded, thresholds)
        shared = f", {in_both:,} of them in this list" if 0 < in_both < confounded_count else ""
        return (
            f"If you know that a batch sets the groups apart, the count is {count(confounded_count, 'gene')}{shared}."
        )
    unconfounded_count = pipeline.if_unconfounded.test_result.discoveries(thresholds)
    if unconfounded_count > 1.5 * confounded_count + 10:
        return f"If the groups are unconfounded, there are {count(unconfounded_count, 'gene')}."
    return None


def shared_with(pipeline: Pipeline, fit: LinearFit, other: TestResult, thresholds: Thresholds) -> int:
    """How many of the called genes the `other` test, of `fit`, calls too."""
    called_rows = pipeline.linear_fit.tested[pipeline.adjustment.test_result.called(thresholds)]
    return int(np.isin(called_rows, fit.tested[other.called(thresholds)]).sum())


def chosen_factors(pipeline: Pipeline) -> str:
    """What the user's choice of factors comes to."""
    return " ".join(filter(None, [_kept_and_adjusted(pipeline), lost_factors(pipeline)]))


def lost_factors(pipeline: Pipeline) -> str | None:
    """A sentence on the kept factors that are no longer found, if there are any."""
    if not (lost := pipeline.kept.lost):
        return None
    return (
        f"What you kept as {numbered('factor', lost)} is not among the present factors, so that choice is dropped "
        "until k and the model are as they were."
    )


def _kept_and_adjusted(pipeline: Pipeline) -> str:
    kept = pipeline.kept.numbers
    adjusted = pipeline.modelled_numbers
    if not pipeline.rank:
        return "There is no hidden factor to keep or to adjust for."
    if not kept:
        return "You adjust for every hidden factor, and any difference that is left counts as a response."
    if not adjusted:
        return "You keep every hidden factor as biology, so none is adjusted for."
    return f"You keep {numbered('factor', kept)} as biology, and adjust for {numbered('factor', adjusted)}."


def _sets_count_as_one(pipeline: Pipeline) -> str | None:
    """Say that replicates still count as one sample, where the user's answer might be expected to lift that."""
    if not pipeline.adjustment.dependent_sets or pipeline.assumption_reason not in (
        Reason.STATED_UNCONFOUNDED,
        Reason.FACTORS,
    ):
        return None
    structure = pipeline.sample_structure
    which = "Near-identical samples" if structure.near_replicates else f"Samples with one {quoted(structure.subject)}"
    return f"{which} count as one, unless you say that they are independent."


def assumption(pipeline: Pipeline) -> str:
    """What this analysis takes for granted, in a few words."""
    null = pipeline.adjustment.null
    if pipeline.kept.numbers:
        return "the kept factors are biology"
    if pipeline.assumption_reason == Reason.FACTORS:
        return NULL_NAMES[null]
    if pipeline.assumption_reason == Reason.CONTROLS:
        return "the control genes do not respond"
    if pipeline.settings.is_default_method:
        return "the groups may be confounded" if null == "empirical" else "a broad response is real"
    return "nothing is confounded" if not pipeline.rank and null == "theoretical" else NULL_NAMES[null]


def without_factors(pipeline: Pipeline, thresholds: Thresholds) -> str | None:
    """Why the default at k = 0 is not the plain test, if their counts differ. `pipeline` has k = 0."""
    if not pipeline.settings.is_default_method:
        return None
    default_count = pipeline.adjustment.test_result.discoveries(thresholds)
    plain_count = pipeline.raw.under("theoretical").discoveries(thresholds)
    null = "control genes" if pipeline.assumption_reason == Reason.CONTROLS else "bulk of the genes"
    causes = {
        "the effects are centred on the bulk of the genes": pipeline.adjustment.shift.any(),
        f"a gene must stand out from the {null}": pipeline.adjustment.null_scale > 1,
        "samples that are not independent count as one": pipeline.adjustment.dependent_sets,
    }
    why = [cause for cause, applies in causes.items() if applies]
    if default_count == plain_count or not why:
        return None
    counts = f"k = 0 gives {count(default_count, 'gene')} and limma {plain_count:,}"
    return f"{counts}, because here {', and '.join(why)}."


def _reason(pipeline: Pipeline, reason: Reason, thresholds: Thresholds) -> str:
    structure = pipeline.sample_structure
    confounded = "so a gene counts only if it stands out from the hidden factors and from the bulk of the genes"
    unconfounded = "so a broad difference counts as a response"
    match reason:
        case Reason.STATED_CONFOUNDED:
            return f"You said that the groups may be confounded, {confounded}."
        case Reason.STATED_UNCONFOUNDED:
            return f"You said that the groups are unconfounded, {unconfounded}."
        case Reason.CONTROLS:
            text = "The control genes show the unwanted variation, and a gene counts if it stands out from them."
            if pipeline.settings.stated_confounding != "auto":
                text += " They take the place of your answer on confounding; to go by that, use no control genes."
            return text
        case Reason.PAIRED:
            return f"The samples are paired by {quoted(structure.paired_by)}, {unconfounded}."
        case Reason.NEAR_REPLICATES:
            return f"The samples come in near-identical sets, as technical replicates do, {confounded}."
        case Reason.SUBJECTS:
            return f"{quoted(structure.subject)} marks several samples of each subject, {confounded}."
        case Reason.SEPARATED:
            return f"The groups lie cleanly apart, {unconfounded}."
        case Reason.BROAD:
            return "The groups differ far more broadly than hidden factors could explain, so that counts as a response."
    if pipeline.misplaced:
        return "Some samples look like the other group, and that can hide a response."
    if is_ambiguous(pipeline, thresholds):
        return f"The data cannot tell a broad response from a batch effect, {confounded}."
    if pipeline.linear_fit.null_scale >= WIDE_NULL:
        return f"Hidden factors could explain how broadly the groups differ, {confounded}."
    adjusted = "Once the hidden factors are adjusted for, most" if pipeline.rank else "Most"
    if pipeline.adjustment.test_result.discoveries(thresholds):
        return f"{adjusted} genes behave as chance predicts, and those found stand out from them."
    return f"{adjusted} genes behave as chance predicts."


def _under_a_fixed_null(pipeline: Pipeline) -> str:
    settings = pipeline.settings
    name = pipeline.method.label if pipeline.rank else "This test, without hidden factors,"
    if pipeline.rank and not settings.moderate:
        name += " as published"
    text = f"{name} assumes here that {assumption(pipeline)} (the {pipeline.adjustment.null} null)."
    if settings.method == "leapp" and settings.moderate:
        text += " With the null left on automatic, it works out whether a broad response is real."
    return text

"""What was guessed, left out or corrected on the way to a result."""

from __future__ import annotations

from collections.abc import Iterator

from leapp_core._utils.words import count, listing
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.analysis.ranked_table import untested_notes
from leapp_core.analysis.sample_diagnostics import control_shift
from leapp_core.design.defaults import censoring_note
from leapp_core.settings import Settings
from leapp_core.stats.factors.methods import LEAPP
from leapp_core.stats.factors.negative_controls import CONTROLS_PER_FACTOR
from leapp_core.stats.preprocessing.precision import UNEVEN

# In log2 units.
_WORTH_A_NOTE = 0.25


def analysis_notes(pipeline: Pipeline) -> tuple[str, ...]:
    settings = pipeline.settings
    notes: list[str | None] = [*pipeline.design.notes, censoring_note(pipeline.design)]
    if settings.scale == "auto" and not pipeline.scale_guess.doubtful:
        notes.append(pipeline.scale_guess.sentence)
    notes += pipeline.prepared.notes
    notes.append(_depth_note(pipeline))
    notes += control_notes(pipeline)
    if pipeline.rank:
        notes += pipeline.rotated.notes
    if settings.rank is None and pipeline.method.adjusts:
        notes.append(pipeline.suggestion.summary)
    notes += untested_notes(pipeline.design, pipeline.linear_fit)
    notes += [centring_note(pipeline), _leverage_note(pipeline), unused_answer(settings)]
    return tuple(note for note in notes if note is not None)


def _depth_note(pipeline: Pipeline) -> str | None:
    """Why precision weights were used unasked, or were not although the libraries are uneven."""
    ratio = pipeline.depth_ratio
    if pipeline.settings.precision_weights != "auto" or ratio is None or ratio <= UNEVEN:
        return None
    uneven = f"The largest library is {ratio:.1f} times the smallest"
    if pipeline.precision_obstacle:
        return f"{uneven}, but no precision weights are used, because {pipeline.precision_obstacle}."
    return f"{uneven}, which is why precision weights are used."


def unused_answer(settings: Settings) -> str | None:
    """Why an answer that the user gave has no part in this result."""
    stated = settings.stated_confounding != "auto"
    if settings.chooses_factors:
        return "The choice of factors to keep takes the place of the answer on confounding." if stated else None
    if stated and not settings.is_default_method:
        return "The answer on confounding steers LEAPP's default only, so it has no part in this result."
    if not settings.answer_applies:
        return "Your answer about the hidden factors was for another comparison, so it has no part in this one."
    if settings.kept_scores:
        return "The factors that you kept were those of another method, so that choice has no part in this result."
    return None


def control_notes(pipeline: Pipeline) -> Iterator[str]:
    """Which controls were used, and for what."""
    if (controls := pipeline.controls) is None:
        return
    if controls.unknown:
        lacking = count(len(controls.unknown), "control gene is", "control genes are")
        yield f"{lacking} not in this study: {listing(controls.unknown, most=5)}."
    if low := len(controls.rows) - len(pipeline.control_rows):
        yield f"{count(low, 'control gene is', 'control genes are')} too low to be used."
    used = f"The samples are normalised on {count(len(pipeline.control_rows), 'control gene')}"
    # The controls cannot answer for samples that are not independent.
    if pipeline.method is not LEAPP or (pipeline.assumption_reason and pipeline.sample_structure.dependent):
        yield f"{used}."
    elif pipeline.adjusts_by_controls:
        yield f"{used}, which also tell a batch effect from a response."
    elif pipeline.has_enough_controls:
        yield f"{used}. They do not show the hidden factors, so they cannot tell a batch effect from a response."
    else:
        needed = CONTROLS_PER_FACTOR * max(pipeline.suggestion.rank, 1)
        yield f"{used}. To tell a batch effect from a response as well, about {needed} without gaps are needed."
    if moved := control_shift_note(pipeline):
        yield moved


def control_shift_note(pipeline: Pipeline) -> str | None:
    shift = control_shift(pipeline)
    if shift is None or abs(shift.effect) < _WORTH_A_NOTE:
        return None
    return (
        f"Against the controls, the bulk of the genes changes {2 ** abs(shift.effect):.1f}-fold. That is real only if "
        "the controls truly stay level."
    )


def centring_note(pipeline: Pipeline) -> str | None:
    shift = pipeline.adjustment.shift
    if not shift.any():
        return None
    size = f"{shift[0]:.2g}" if len(shift) == 1 else f"up to {abs(shift).max():.2g} in size"
    return (
        f"The bulk of the genes had an effect of {size}, probably from imperfect normalisation. "
        "That was subtracted from every effect."
    )


def high_leverage_genes(pipeline: Pipeline, least: float = 0.0) -> list[str]:
    """The genes with at least this leverage on LEAPP's factors, the greatest first."""
    if (leapp := pipeline.modelled_factors.leapp) is None:
        return []
    order = leapp.leverage.argsort()[::-1]
    rows = leapp.high_leverage[order][leapp.leverage[order] >= least]
    return pipeline.study.expression.index[pipeline.prepared.rows[rows]].tolist()


def _leverage_note(pipeline: Pipeline) -> str | None:
    if not pipeline.settings.moderate:
        return None
    genes = high_leverage_genes(pipeline)
    if not genes:
        return None
    return (
        f"The standard error was widened for {count(len(genes), 'gene')} with a large part in the hidden factors, "
        f"which would otherwise fit them too well: {listing(genes, most=5)}."
    )

"""Two warnings about what the data cannot confirm: the scale of the values, and the noise of a group of one."""

from __future__ import annotations

from dataclasses import dataclass

from leapp_core._utils.words import listing
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.analysis.rules import CURRENT_RULES
from leapp_core.design.design import Design
from leapp_core.stats.preprocessing.scale import SCALE_NAMES


@dataclass(frozen=True)
class ScaleWarning:
    """A doubt about what the values are, such as counts or logarithms.

    Attributes
    ----------
    choices : the scales that the user is offered to settle it.
    """

    sentence: str
    choices: tuple[str, ...]


def scale_warning(pipeline: Pipeline) -> ScaleWarning | None:
    """Warn if the scale is a doubtful guess, or an earlier release's guess that today's contradicts."""
    settings = pipeline.settings
    if settings.scale != "auto" and not pipeline.rules.release:
        return None
    guess = pipeline.guess_scale(CURRENT_RULES)
    used = pipeline.scale
    if used == guess.scale:
        is_doubtful = guess.doubtful and settings.scale == "auto"
        return ScaleWarning(guess.sentence, (used, guess.other)) if is_doubtful and guess.other else None
    # A scale that the earlier release would not guess was the user's choice. Z-scores are used alike either way.
    if used != pipeline.scale_guess.scale or (used, guess.scale) == ("log", "scaled"):
        return None
    sentence = (
        f"As in release {pipeline.rules.release}, which saved this analysis, the values are taken to be "
        f"{SCALE_NAMES[used]}. But they seem to be {SCALE_NAMES[guess.scale]}, because {guess.reason}."
    )
    if guess.scale == "ct":
        sentence += " If so, every up and down is reversed."
    return ScaleWarning(sentence, (guess.scale,))


def no_replicates(design: Design) -> str | None:
    """A warning if a side of the comparison has only one sample or subject."""
    comparison = design.comparison
    if not comparison.is_two_sided:
        return None
    compared = design.groups[design.compared_cells >= 0]
    lone = [side[0] for side in (comparison.test, comparison.reference) if compared.isin(side).sum() == 1]
    if not lone:
        return None
    noun = design.unit_noun
    return (
        f"{listing(lone)} {'has' if len(lone) == 1 else 'each have'} only one {noun}, so the noise is measured in the "
        f"other {noun}s alone. Anything odd about that one {noun} will pass for a response: confirm what you find."
    )

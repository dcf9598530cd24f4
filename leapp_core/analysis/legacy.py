"""The default of release 1.1, which saved analyses of formats 2 and 3 keep. Nothing else may use it.

It mixed the two readings by a weight u, read anew from the data at each k, and any nested column made it cautious.
Its workspaces left the scale, and the reference of an F test, to be guessed anew, so its guesses are kept too.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from leapp_core.design.columns import names_a_subject, natural_order
from leapp_core.design.nesting import nested_columns
from leapp_core.stats.adaptive.adjustment import Adjustment, adjust_if_chance, partly_adjusted
from leapp_core.stats.adaptive.decision import excess_width
from leapp_core.stats.adaptive.shrinkage import response_error, squared_parts

if TYPE_CHECKING:
    from leapp_core.analysis.pipeline import Pipeline

NOTICE = (
    "This analysis was saved by release 1.1, and keeps its numbers. The newer default holds still when k moves, and "
    "finds more gene sets in small studies."
)
# u rises from 0 to 1 between so many margins above a null scale of 1.
_RAMP = (2.0, 3.0)
_CONTROL_WORDS = (
    "control controls ctrl ctl ctr con untreated untrt unstimulated unstim uninfected vehicle veh dmso pbs saline "
    "placebo mock sham scrambled scramble scr normal healthy wt wildtype wild reference ref baseline naive before pre "
    "none no non not negative neg false 0"
).split()


def reference(levels: Iterable[str]) -> str:
    """The level with the earliest of the control words, else the first."""

    def place(level: str) -> int:
        words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", level.casefold())
        words += [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", level)]
        return next((at for at, word in enumerate(_CONTROL_WORDS) if word in words), len(_CONTROL_WORDS))

    return min(sorted(levels, key=natural_order), key=place)


def adjustment(pipeline: Pipeline) -> Adjustment:
    confounding, structure, nested = (
        pipeline.settings.stated_confounding,
        pipeline.structure,
        next(nested_columns(pipeline.design), None),
    )
    subjects = nested is not None and (names_a_subject(str(nested.name)) or nested.nunique() >= 6)
    if (
        confounding == "likely"
        or structure.near_replicates
        or subjects
        or (nested is not None and confounding == "auto")
    ):
        return pipeline.cautious
    if confounding == "chance" or structure.paired_by:
        return adjust_if_chance(pipeline.regressor, pipeline.linear_fit, pipeline.raw, pipeline.factors)
    return _mixed(pipeline)


def conclusion(pipeline: Pipeline) -> str:
    if pipeline.adjustment.null == "empirical":
        return "As in release 1.1, which saved this analysis, the difference between the groups is read cautiously."
    return "As in release 1.1, which saved this analysis, a broad difference between the groups counts as a response."


def methods(pipeline: Pipeline) -> str:
    text = "The analysis was that of release 1.1"
    if pipeline.adjustment is pipeline.cautious or (
        pipeline.adjustment.divisor == pipeline.linear_fit.scale.widest and not pipeline.adjustment.as_noise
    ):
        return f"{text}."
    if pipeline.adjustment.divisor == 1:
        return f"{text}, in which a broad difference between the groups was taken as a response."
    return (
        f"{text}, in which a broad difference between the groups was taken in part as a response, so that the null "
        f"scale of {pipeline.linear_fit.null_scale:.2f} was applied in part."
    )


def _mixed(pipeline: Pipeline) -> Adjustment:
    linear_fit, leapp = pipeline.linear_fit, pipeline.factors.leapp
    excess = excess_width(pipeline.rotated, leapp, linear_fit.null_scale, pipeline.structure.scatter, least=_RAMP[0])
    if not (u := float(np.interp(excess, _RAMP, (0, 1)))):
        return pipeline.cautious
    shares = np.ones(0)
    if leapp is not None:
        error = response_error(leapp, linear_fit.null_scale)
        chance = np.maximum(1 / pipeline.design.free_dimensions, 3 * (squared_parts(leapp) - 2.5 * error))
        shares = 1 - u * error / (error + chance)
    scale = replace(linear_fit.scale, widths=linear_fit.scale.widths ** (1 - u))
    mixed = partly_adjusted(pipeline.regressor, linear_fit, pipeline.raw, pipeline.factors, shares, scale)
    return mixed if u >= 0.5 else replace(mixed, null="empirical")

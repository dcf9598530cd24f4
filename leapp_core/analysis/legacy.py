"""The default of release 1.1, which saved analyses of formats 2 and 3 keep. Nothing else may use it.

It mixed the two readings by a weight u, read anew from the data at each k, and any nested column made it cautious.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from leapp_core.design.columns import names_a_subject
from leapp_core.design.nesting import nested_columns
from leapp_core.stats.adaptive.adjustment import Answer, chance_answer, partly_adjusted
from leapp_core.stats.adaptive.decision import excess_width
from leapp_core.stats.adaptive.shrinkage import response_error, squared_parts

if TYPE_CHECKING:
    from leapp_core.analysis.pipeline import Chain

NOTICE = (
    "This analysis was saved by release 1.1, and keeps its numbers. The newer default holds still when k moves, and "
    "finds more gene sets in small studies."
)
# u rises from 0 to 1 between so many margins above a null scale of 1.
_RAMP = (2.0, 3.0)


def answer(chain: Chain) -> Answer:
    confounding, handling, nested = chain.settings.confounding, chain.handling, next(nested_columns(chain.design), None)
    subjects = nested is not None and (names_a_subject(str(nested.name)) or nested.nunique() >= 6)
    if confounding == "likely" or handling.lookalikes or subjects or (nested is not None and confounding == "auto"):
        return chain.cautious
    if confounding == "chance" or handling.paired_by:
        return chance_answer(chain.tester, chain.tests, chain.raw, chain.factors, chain.design.free_dimensions)
    return _mixed(chain)


def conclusion(chain: Chain) -> str:
    if chain.answer.null == "empirical":
        return "As in release 1.1, which saved this analysis, the difference between the groups is read cautiously."
    return "As in release 1.1, which saved this analysis, a broad difference between the groups counts as a response."


def methods(chain: Chain) -> str:
    text = "The analysis was that of release 1.1"
    if chain.answer is chain.cautious or (
        chain.answer.divisor == chain.tests.scale.widest and not chain.answer.as_noise
    ):
        return f"{text}."
    if chain.answer.divisor == 1:
        return f"{text}, in which a broad difference between the groups was taken as a response."
    return (
        f"{text}, in which a broad difference between the groups was taken in part as a response, so that the null "
        f"scale of {chain.tests.null_scale:.2f} was applied in part."
    )


def _mixed(chain: Chain) -> Answer:
    tests, leapp = chain.tests, chain.factors.leapp
    excess = excess_width(chain.rotated, leapp, tests.null_scale, chain.handling.scatter, least=_RAMP[0])
    if not (u := float(np.interp(excess, _RAMP, (0, 1)))):
        return chain.cautious
    shares = np.ones(0)
    if leapp is not None:
        error = response_error(leapp, tests.null_scale)
        chance = np.maximum(1 / chain.design.free_dimensions, 3 * (squared_parts(leapp) - 2.5 * error))
        shares = 1 - u * error / (error + chance)
    scale = replace(tests.scale, widths=tests.scale.widths ** (1 - u))
    mixed = partly_adjusted(chain.tester, tests, chain.raw, chain.factors, shares, scale)
    return mixed if u >= 0.5 else replace(mixed, null="empirical")

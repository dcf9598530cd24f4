"""The ranked table's columns as people read them. The CSV keeps the names that programs rely on."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core.analysis.ranked_table import (
    BOUNDED,
    COMBINED,
    EXPLAINED,
    FDR_IF_CONFOUNDED,
    FDR_IF_UNCONFOUNDED,
    INFLUENTIAL,
    INTERVAL,
    LEVEL_EFFECT,
)
from leapp_core.analysis.stages import Stages
from leapp_core.design.comparison import Comparison
from leapp_core.plotting.groups import curve_start
from leapp_core.plotting.presentation import Presentation

HIGHER_IN = "higher in"


def headings(stages: Stages, presentation: Presentation) -> dict[str, str]:
    comparison = stages.design.comparison
    effect = presentation.effect_name(stages.scale)
    if comparison.knots:
        start = _unquoted(curve_start(comparison))
        contrast = f"the largest along the curve against {start}"
        parts = {knot: f"{comparison.primary.name} {knot} against {start}" for knot in comparison.effect_labels}
    else:
        reference = " and ".join(comparison.reference)
        largest = f"the largest of any group against {reference}"
        contrast = largest if comparison.is_f_test else _unquoted(comparison.phrase)
        parts = {level: f"{level} against {reference}" for level in comparison.test}
    return {
        "gene": presentation.noun,
        "effect": f"{effect}, {contrast}",
        "std_error": "standard error",
        "statistic": "F statistic" if comparison.is_f_test else "t statistic",
        "p_value": "p-value",
        "fdr": "adjusted p-value (FDR)",
        "mean_expression": f"mean {presentation.value_name(stages.scale)}",
        "raw_effect": f"{effect} without hidden factors",
        "raw_rank": "rank without hidden factors",
        FDR_IF_CONFOUNDED: "FDR if confounded",
        FDR_IF_UNCONFOUNDED: "FDR if unconfounded",
        COMBINED: "rank before and after adjustment, combined",
        EXPLAINED: "moves with hidden factor",
        BOUNDED: "absent from a group",
        INTERVAL[0]: "95% interval, lower end",
        INTERVAL[1]: "95% interval, upper end",
        INFLUENTIAL: f"rests on this one {stages.design.unit_noun}",
        **{f"{LEVEL_EFFECT}{label}": f"{effect}, {part}" for label, part in parts.items()},
    }


def with_higher_group(table: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    """Rows of the ranked table with, after the effect, the group in which each gene is higher, if there are two."""
    if not comparison.is_two_sided:
        return table
    test, reference = (" and ".join(side) for side in (comparison.test, comparison.reference))
    effect = table["effect"].to_numpy()
    result = table.copy(deep=False)
    higher = np.select([effect > 0, effect < 0], [test, reference], "")
    result.insert(list(table.columns).index("effect") + 1, HIGHER_IN, higher, allow_duplicates=True)
    return result


def for_people(table: pd.DataFrame, stages: Stages, presentation: Presentation) -> pd.DataFrame:
    return with_higher_group(table, stages.design.comparison).rename(columns=headings(stages, presentation))


def _unquoted(text: str) -> str:
    return text.replace("“", "").replace("”", "")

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
    LEVEL_EFFECT,
)
from leapp_core.analysis.stages import Stages
from leapp_core.design.comparison import Comparison
from leapp_core.plotting.presentation import Presentation

HIGHER_IN = "higher in"


def headings(stages: Stages, presentation: Presentation) -> dict[str, str]:
    comparison = stages.design.comparison
    effect = presentation.effect_name(stages.scale)
    reference = " and ".join(comparison.reference)
    contrast = f"the largest of any group against {reference}" if comparison.is_f_test else _unquoted(comparison.phrase)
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
        **{f"{LEVEL_EFFECT}{level}": f"{effect}, {level} against {reference}" for level in comparison.test},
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

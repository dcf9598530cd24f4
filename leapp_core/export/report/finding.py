"""A result in three sentences, for a reader who was not there: how many genes, which, and what that rests on."""

from __future__ import annotations

from leapp_core._utils.words import listing, numbered
from leapp_core.analysis.conclusion import assumption
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import Thresholds
from leapp_core.tools.factor_hints import FactorHints
from leapp_core.tools.moving_genes import factors_behind
from leapp_core.tools.selection import headline, labels, significant

NAMED = 3


def finding(
    stages: Stages, thresholds: Thresholds, presentation: Presentation, hints: list[FactorHints]
) -> tuple[str, str, str]:
    how_many = headline(stages, thresholds, presentation.effect_name(stages.scale))
    if is_ambiguous(stages, thresholds):
        question = "Whether that difference is the biology or a batch is an open question."
        return how_many, factors_behind(stages, thresholds, hints), question
    return how_many, _leading_genes(stages, thresholds), _basis(stages, thresholds)


def _leading_genes(stages: Stages, thresholds: Thresholds) -> str:
    table = stages.table
    comparison = stages.design.comparison
    found = table[significant(table, thresholds)]
    if found.empty:
        return (
            f"That does not show that nothing changes, only that none of the {len(stages.linear_fit.tested):,} genes "
            f"tested passes; the best has an adjusted p-value of {table['fdr'].iloc[0]:.2g}."
        )
    names = labels(found)
    rises = found["effect"].to_numpy() > 0
    start = "The evidence is strongest for"
    if comparison.is_f_test:
        return f"{start} {listing(names.unique()[: 2 * NAMED])}."
    sides = [
        f"{listing(genes.unique()[:NAMED])} ({direction})"
        for genes, direction in ((names[rises], "up"), (names[~rises], "down"))
        if len(genes)
    ]
    return f"{start} {', and for '.join(sides)}."


def _basis(stages: Stages, thresholds: Thresholds) -> str:
    if kept := stages.kept.numbers:
        return f"This takes {numbered('hidden factor', kept)} to be biology, and any other to be unwanted variation."
    if not stages.settings.is_default_method or stages.settings.chooses_factors:
        return f"The test assumes that {assumption(stages)}."
    reported = stages.test_result.discoveries(thresholds)
    if_confounded = stages.if_confounded.test_result.discoveries(thresholds)
    if_unconfounded = stages.if_unconfounded.test_result.discoveries(thresholds)
    if if_confounded != reported:
        return f"This assumes that no batch effect sets the groups apart; if one may, the count is {if_confounded:,}."
    if if_unconfounded != reported:
        return (
            "This allows for a batch effect between the groups; if they were collected and processed alike, the "
            f"count is {if_unconfounded:,}."
        )
    return "The count is the same whether or not the groups were collected and processed alike."

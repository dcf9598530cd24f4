"""The ranked genes as a table, in which a click picks one."""

from __future__ import annotations

from typing import Any

import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core._utils.words import count, quoted
from leapp_core.analysis.conclusion import other_reading
from leapp_core.analysis.ranked_table import CAUTIOUS, RESPONSE
from leapp_core.analysis.stages import Stages
from leapp_core.export.headings import HIGHER_IN, with_higher_group
from leapp_core.plotting.volcano import two_readings
from leapp_core.tools.selection import annotation_columns, symbol_column
from pages.widgets.downloads import digest
from pages.widgets.gene_filter import GeneFilter, pick_gene
from pages.widgets.session import current, reported
from pages.widgets.text import caption, ours, safe, short

LISTED, _ROW, _CAPTION = 1000, 28, 26
_NUMBERS = {
    "fdr": ("FDR", "%.1e", "The adjusted p-value: the lowest false discovery rate at which this gene is found"),
    CAUTIOUS: ("cautious FDR", "%.1e", "The FDR if the groups may have been handled differently"),
    RESPONSE: ("FDR if alike", "%.1e", "The FDR if the groups were collected and processed alike"),
    "p_value": ("p-value", "%.1e", None),
    "mean_expression": ("mean", "%.2f", "Its mean level over the samples, on the log scale that was tested"),
    "raw_rank": ("rank without factors", "%d", "Its place in the list if hidden factors are ignored"),
}


def list_key(chosen: GeneFilter) -> str:
    """A selection is a position, so the key must change whenever the rows do."""
    return f"list_{digest(chosen)}"


def ranked_list(stages: Stages, rows: Integers, chosen: GeneFilter, height: int, *, every_column: bool = False) -> None:
    """rows: the table rows that pass the filter. height: in pixels, with the caption."""
    shown, key, drawn_on = rows[:LISTED], list_key(chosen), current().state
    table, config = stages.table.iloc[shown], _columns(stages, chosen)
    symbol = symbol_column(table)
    names, others = (
        [symbol, "gene"] if symbol else ["gene"],
        [name for name in annotation_columns(table) if name != symbol],
    )
    numbers = [name for name in config if name not in ("rank", "gene")]
    sided = [HIGHER_IN] * (stages.design.comparison.is_two_sided and HIGHER_IN not in table)
    if sided:
        table = with_higher_group(table, stages.design.comparison)
        table[HIGHER_IN] = table[HIGHER_IN].map({name: short(name) for name in table[HIGHER_IN].unique()})
    if every_column:
        order = ["rank", *names, numbers[0], *sided, *numbers[1:], *others, "note"]
    else:
        order = [
            "rank",
            names[0],
            *numbers[:2],
            *sided,
            *numbers[2 : 2 + (CAUTIOUS in numbers or RESPONSE in numbers)],
            *names[1:],
            *others[:1],
        ]
        config[names[0]] = {**config.get(names[0], {}), "width": 110 if symbol else 140}

    def selected() -> None:
        if drawn_on == current().state and (cells := reported(key)["selection"]["cells"]):
            pick_gene(int(shown[cells[0][0]]))

    with st.container(gap="xxsmall"):
        st.dataframe(
            table[order],
            key=key,
            on_select=selected,
            selection_mode="single-cell",
            hide_index=True,
            height=height - _CAPTION,
            row_height=_ROW,
            column_config=config,
            placeholder="",
            alt=ours("The genes, best first"),
        )
        cut = f" The first {LISTED:,} are listed; search covers all." * (len(rows) > LISTED)
        caption(f"{count(len(rows), 'gene')}{' in this selection' * chosen.active}.{cut}")


def _columns(stages: Stages, chosen: GeneFilter) -> dict[str, Any]:
    shown, number = current().presentation, st.column_config.NumberColumn
    effect, comparison = shown.effect_name(stages.scale), stages.design.comparison
    tip = f"Of {comparison.phrase}" if comparison.test else f"The change {comparison.phrase}"
    if comparison.unsigned:
        tip = f"Of the group that is farthest from {quoted(comparison.reference[0])}"
    numbers = {"effect": (effect, "%.2f" if stages.design.comparison.test else "%.3g", tip), **_NUMBERS}
    if not two_readings(stages, chosen.thresholds):
        del numbers[CAUTIOUS]
    if CAUTIOUS in numbers or not other_reading(stages, chosen.thresholds.fdr):
        del numbers[RESPONSE]
    return {
        "rank": number("#", format="%d", width=44, help="Its place in the list, the surest first"),
        "gene": st.column_config.TextColumn(shown.noun),
        **{name: number(label, format=form, help=tip and safe(tip)) for name, (label, form, tip) in numbers.items()},
    }

"""The ranked genes as a table, in which a click picks one."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core._utils.words import count, quoted
from leapp_core.analysis.conclusion import other_assumption
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.ranked_table import (
    COMBINED,
    EXPLAINED,
    FDR_IF_CONFOUNDED,
    FDR_IF_UNCONFOUNDED,
    INFLUENTIAL,
    INTERVAL,
)
from leapp_core.analysis.stages import Stages
from leapp_core.export.headings import HIGHER_IN, with_higher_group
from leapp_core.plotting.groups import curve_start
from leapp_core.plotting.volcano import assumptions_differ
from leapp_core.tools.selection import annotation_columns, labels, symbol_column
from pages.widgets.downloads import digest
from pages.widgets.gene_filter import GeneFilter, pick_gene
from pages.widgets.session import current, reported
from pages.widgets.text import caption, safe, short, with_noun

LISTED = 1000
_ROW = 28
_CAPTION = 26
_NUMBERS = {
    "fdr": ("FDR", "%.2g", "The adjusted p-value: the lowest false discovery rate at which this gene is found"),
    FDR_IF_CONFOUNDED: ("FDR if confounded", "%.2g", "The FDR if the groups may differ in batch, site or date"),
    FDR_IF_UNCONFOUNDED: ("FDR if unconfounded", "%.2g", "The FDR if the groups were collected and processed alike"),
    "p_value": ("p-value", "%.2g", None),
    "mean_expression": ("mean", "%.2f", "Its mean level over the samples, on the log scale that was tested"),
    "raw_rank": ("rank by limma", "%d", "Its rank if hidden factors are ignored"),
    EXPLAINED: ("moves with", "factor %d", "The hidden factor that accounts for most of its plain difference"),
}
_BEFORE = "effect_before"
MARK = "\N{WARNING SIGN}"


def list_key(chosen: GeneFilter) -> str:
    """A selection is a position, so the key must change whenever the rows do."""
    return f"list_{digest(chosen)}"


def ranked_list(stages: Stages, rows: Integers, chosen: GeneFilter, height: int, *, every_column: bool = False) -> None:
    """rows: the table rows that pass the filter. height: in pixels, with the caption."""
    shown = rows[:LISTED]
    key = list_key(chosen)
    drawn_on = current().state
    table = stages.table.iloc[shown]
    config = _columns(stages, chosen)
    if is_open := is_ambiguous(stages, chosen.thresholds):
        table = table.assign(rank=table[COMBINED], **{_BEFORE: stages.table_before["effect"]})
    symbol = symbol_column(table)
    if symbol:
        table = table.assign(**{symbol: labels(table)})
    names = [symbol, "gene"] if symbol else ["gene"]
    others = [name for name in annotation_columns(table) if name != symbol]
    numbers = [name for name in config if name not in ("rank", "gene", *INTERVAL)]
    sided = [HIGHER_IN] if stages.design.comparison.is_two_sided and HIGHER_IN not in table and not is_open else []
    if sided:
        table = with_higher_group(table, stages.design.comparison)
        table[HIGHER_IN] = table[HIGHER_IN].map({name: short(name) for name in table[HIGHER_IN].unique()})
    is_marked = table[INFLUENTIAL] != ""
    if every_column:
        table = table.assign(**{INFLUENTIAL: _marked(table[INFLUENTIAL].map(short), is_marked)})
        config[INFLUENTIAL] = st.column_config.TextColumn("rests on", help=_meaning_of_mark(stages))
        marked = [INFLUENTIAL] if is_marked.any() else []
        end = numbers.index("effect") + 1
        order = ["rank", *names, *marked, *numbers[:end], *INTERVAL, *sided, *numbers[end:], *others, "note"]
    else:
        brief = [*numbers[:2], *sided, *(name for name in (FDR_IF_CONFOUNDED, FDR_IF_UNCONFOUNDED) if name in numbers)]
        if is_open:
            brief = [name for name in (_BEFORE, FDR_IF_UNCONFOUNDED, "fdr", EXPLAINED) if name in numbers]
        elif stages.kept.numbers:
            brief.insert(2, EXPLAINED)
        order = ["rank", names[0], *brief, *names[1:], *others[:1]]
        config[names[0]] = {**config.get(names[0], {}), "width": 80 if is_open else 110 if symbol else 140}
        if is_marked.any():
            # Beside the plots there is no room for another column.
            table = table.assign(**{names[0]: _marked(table[names[0]], is_marked)})
            config[names[0]]["help"] = _meaning_of_mark(stages)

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
            alt=with_noun("The genes, best first"),
        )
        cut = f" The first {LISTED:,} are listed; search covers all." if len(rows) > LISTED else ""
        where = " in this selection" if chosen.active else ""
        caption(f"{count(len(rows), 'gene')}{where}.{cut}")


def _marked(texts: pd.Series, is_marked: pd.Series) -> pd.Series:
    return texts.mask(is_marked, f"{MARK} " + texts.astype("str").fillna(""))


def _meaning_of_mark(stages: Stages) -> str:
    return f"{MARK} The result rests on one {stages.design.unit_noun}, without which its t statistic falls below half"


def _columns(stages: Stages, chosen: GeneFilter) -> dict[str, Any]:
    shown = current().presentation
    number = st.column_config.NumberColumn
    effect = shown.effect_name(stages.scale)
    comparison = stages.design.comparison
    tip = f"Of {comparison.phrase}" if comparison.test else f"The change {comparison.phrase}"
    if comparison.knots:
        tip = f"At the knot where the curve is farthest from its height at {curve_start(comparison)}"
    elif comparison.is_f_test:
        tip = f"Of the group that is farthest from {quoted(comparison.reference[0])}"
    effect_form = "%.2f" if comparison.test or comparison.knots else "%.3g"
    numbers = {"effect": (effect, effect_form, tip), **_NUMBERS}
    place = "Its rank by p-value"
    if not assumptions_differ(stages, chosen.thresholds):
        del numbers[FDR_IF_CONFOUNDED]
    if FDR_IF_CONFOUNDED in numbers or not other_assumption(stages, chosen.thresholds):
        del numbers[FDR_IF_UNCONFOUNDED]
    if not stages.rank:
        del numbers[EXPLAINED]
    if is_ambiguous(stages, chosen.thresholds):
        place = "Its rank by the evidence before and after adjustment together"
        del numbers["effect"]
        label = "logFC" if "fold" in effect else "effect"
        numbers = {
            _BEFORE: (label, effect_form, f"The {effect} before adjustment. {tip}"),
            FDR_IF_UNCONFOUNDED: ("FDR before", "%.2g", "The FDR before adjustment for hidden factors"),
            "effect": (f"{label} after", effect_form, f"The {effect} after adjustment. {tip}"),
            "fdr": ("FDR after", "%.2g", "The FDR after adjustment for hidden factors"),
            **{name: column for name, column in numbers.items() if name not in (FDR_IF_UNCONFOUNDED, "fdr")},
        }
    for name, label, end in zip(INTERVAL, ("95% from", "95% to"), ("lower", "upper"), strict=True):
        numbers[name] = (label, effect_form, f"The {end} end of the 95% interval of the adjusted {effect}")
    return {
        "rank": number("#", format="%d", width=44, help=place),
        "gene": st.column_config.TextColumn(shown.noun),
        **{name: number(label, format=form, help=tip and safe(tip)) for name, (label, form, tip) in numbers.items()},
    }

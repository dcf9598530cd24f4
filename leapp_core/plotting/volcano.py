"""Every gene as a point: the volcano and the MA plot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.palette import BLUE, GREEN, GREY, PINK, RED
from leapp_core._utils.short_names import shorten
from leapp_core._utils.words import count, is_numeral, percent, quoted
from leapp_core.analysis.cache import stage
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.ranked_table import BOUNDED, FDR_IF_CONFOUNDED
from leapp_core.analysis.stages import Stages
from leapp_core.datasets.simulated import TRUTH
from leapp_core.plotting.presentation import MAX_LABELS, Presentation
from leapp_core.plotting.render.chart import Axis, Chart, Label, Panel, Points, Rule
from leapp_core.plotting.render.style import Style
from leapp_core.plotting.samples import short_levels
from leapp_core.settings import Thresholds
from leapp_core.tools.selection import labels, listed, plane, significant

# The sizes differ too, since on the MA plot no line parts the two.
_PLAIN = Style(GREY, size=3.5, opacity=0.45)
_CALLED = Style(size=6.5, opacity=0.8)
MAX_DOTS = 25_000
VERDICTS = ("Not significant", "Significant", "Down", "Up")
# Gaps that make an effect's variance this many times the usual one leave it too imprecise to set an axis.
IMPRECISE = 3.0
_TRUE = Style(GREEN, size=9, hollow=True, thickness=1)
_PICKED = Style(PINK, "square", 7)


def effect_title(stages: Stages, shown: Presentation) -> str:
    comparison = stages.design.comparison
    unit = shown.effect_name(stages.prepared.scale)
    short = short_levels(stages, comparison.primary)
    test, reference = (
        " and ".join(quoted(short[level]) for level in side) if len(side) < 4 else f"the mean of {len(side)} groups"
        for side in (comparison.test, comparison.reference)
    )
    if is_numeral(reference[1:-1]):
        # "against 0" would read as a size.
        named = f"{quoted(comparison.primary.name)} "
        test, reference = (test, named + reference) if comparison.is_f_test else (named + test, reference)
    if comparison.is_f_test:
        text = f"{unit}, largest of any group against {reference}"
    elif comparison.test:
        text = f"{unit}, {test} against {reference}"
    else:
        text = f"{unit} per unit of {quoted(comparison.primary.name)}"
    if comparison.second is None:
        return text
    short = short_levels(stages, comparison.second)
    return f"{text}, in {' less that in '.join(quoted(short[level]) for level in comparison.at)}"


def assumptions_differ(stages: Stages, thresholds: Thresholds) -> bool:
    """Whether assuming confounding gives another count of genes."""
    found = stages.test_result.discoveries(thresholds)
    return stages.settings.is_adaptive and stages.if_confounded.test_result.discoveries(thresholds) != found


def labelled_rows(
    table: pd.DataFrame, order: Integers, thresholds: Thresholds, shown: Presentation, among: Mask | None = None
) -> Integers:
    """Of the tested rows of the table: those that the user named, then the first in `order`, the significant ahead."""
    named = np.flatnonzero(listed(table, shown.labelled).rows) if shown.labelled else np.empty(0, np.intp)
    order = order if among is None else order[among[order]]
    passes = significant(table, thresholds)[order]
    best = np.concatenate([order[part][: shown.top_labels] for part in (passes, ~passes)])
    return np.asarray(pd.unique(np.concatenate([named, best[: shown.top_labels]])))[: 2 * MAX_LABELS]


def volcano_plot(
    stages: Stages,
    thresholds: Thresholds,
    shown: Presentation,
    *,
    picked: Mask | None = None,
    picked_as: str = "Found",
    before: bool = False,
) -> Chart:
    """Each point's id is its row in the table. picked: genes to stand out, which also take the top labels.

    before: of the default's tests before adjustment.
    """
    cloud = _Cloud(stages, thresholds, shown, before, upright=False)
    rules = [Rule("x", side) for side in (-thresholds.effect, thresholds.effect) if side]
    if (called := significant(cloud.table, Thresholds(thresholds.fdr))).any():
        rules.append(Rule("y", plane(cloud.table)[1][called].min()))
    marks, names, data = _genes(cloud, picked, picked_as)
    axes = Axis(effect_title(stages, shown)), Axis("Evidence, \N{MINUS SIGN}log10 p", from_zero=True)
    caption = f"Volcano plot of {_what(cloud)}{' Dashed lines mark the thresholds.' * bool(rules)}"
    name = "volcano-before-adjustment" if before else "volcano"
    return Chart(name, caption, data, [[Panel(marks, *axes, rules=rules, labels=names)]], (26,))


def ma_plot(
    stages: Stages, thresholds: Thresholds, shown: Presentation, *, picked: Mask | None = None, before: bool = False
) -> Chart:
    cloud = _Cloud(stages, thresholds, shown, before, upright=True)
    marks, names, data = _genes(cloud, picked, "Found")
    rules = [Rule("y", side) for side in sorted({-thresholds.effect, thresholds.effect})]
    axes = Axis(f"Mean {shown.value_name(stages.scale)}"), Axis(effect_title(stages, shown))
    caption = f"MA plot, of the change against the mean level, for {_what(cloud)}"
    name = "ma-before-adjustment" if before else "ma"
    return Chart(name, caption, data, [[Panel(marks, *axes, rules=rules, labels=names)]], (26,))


@dataclass(frozen=True, eq=False)
class _Cloud:
    """The tested genes, as one plot shows them. upright: the effect runs up the page."""

    stages: Stages
    thresholds: Thresholds
    shown: Presentation
    before: bool
    upright: bool

    @property
    def table(self) -> pd.DataFrame:
        table = self.stages.table_before if self.before else self.stages.table
        return table.iloc[: len(self.stages.linear_fit.tested)]

    @stage
    def also_if_confounded(self) -> Mask:
        """The genes that are drawn as diamonds."""
        stages = self.stages
        thresholds = self.thresholds
        if self.before or not self.shown.mark_cautious or not assumptions_differ(stages, thresholds):
            return np.zeros(len(self.table), dtype=bool)
        if_confounded = stages.full_fit.by_row(stages.if_confounded.test_result.called(thresholds)) == 1
        both: Mask = (
            significant(self.table, thresholds) & if_confounded[stages.linear_fit.tested[stages.test_result.order]]
        )
        return both

    @stage
    def effects(self) -> Floats:
        """As drawn. A gene that gaps leave imprecise does not widen the axis, and stands at its end."""
        fit = self.stages.linear_fit
        effects = self.table["effect"].to_numpy()
        unit_variance = fit.ols.unit_covariance[fit.tested[self.stages.test_result.order], 0, 0]
        precise = effects[unit_variance <= IMPRECISE * np.median(unit_variance)]
        return effects if fit.ols.gaps_are_low else np.clip(effects, min(precise.min(), 0), max(precise.max(), 0))

    @property
    def beyond_the_axis(self) -> Mask:
        beyond: Mask = self.effects != self.table["effect"].to_numpy()
        return beyond


def _what(cloud: _Cloud) -> str:
    stages = cloud.stages
    thresholds = cloud.thresholds
    size = f", with a {cloud.shown.effect_name(stages.scale)} of at least {thresholds.effect:g} in size"
    found = int(significant(cloud.table, thresholds).sum())
    coloured = f"In colour {'is the one' if found == 1 else f'are the {found:,}'} found" if found else "None is found"
    when = ""
    if cloud.before:
        when = ", before adjustment: hidden factors are removed only as far as they follow the groups by chance"
    elif is_ambiguous(stages, thresholds):
        when = ", after adjustment for hidden factors"
    text = (
        f"the {len(cloud.table):,} genes tested, {stages.design.comparison.phrase}{when}. "
        f"{coloured} at {percent(thresholds.fdr)} FDR{size * bool(thresholds.effect)}."
    )
    if cloud.also_if_confounded.any():
        text += " Diamonds are found even if the groups were handled differently."
    if beyond := int(cloud.beyond_the_axis.sum()):
        text += f" Arrowheads stand for {count(beyond, 'gene')} with few values and an effect beyond the axis."
    return text


def _genes(cloud: _Cloud, picked: Mask | None, picked_as: str) -> tuple[Sequence[Points], list[Label], pd.DataFrame]:
    table = cloud.table
    thresholds = cloud.thresholds
    shown = cloud.shown
    x, y = plane(table.assign(effect=cloud.effects), ma=cloud.upright)
    tip = f"{shown.effect_name(cloud.stages.scale)} {{{'y' if cloud.upright else 'x'}:.3~f}}"
    names = labels(table)
    passes = significant(table, thresholds)

    def layer(name: str, chosen: Mask, style: Style, legend: str | None = "", more: str = "") -> list[Points]:
        rows = np.flatnonzero(chosen)
        # Significant genes are all there to be zoomed in on, as far as a browser can bear.
        whole = 1000 if style.colour == GREY else MAX_DOTS if style.is_stroke else 2000
        points = Points(x[rows], y[rows], cloud=True, style=style, name=name, legend=legend, ids=rows, tip=tip + more)
        return [replace(points, hover=names.iloc[rows], whole_up_to=whole)] if len(rows) else []

    marks = _by_verdict(cloud, layer)
    if TRUTH in table and pd.api.types.is_numeric_dtype(table[TRUTH]):
        marks += layer("True gene", table[TRUTH].fillna(0).to_numpy() != 0, _TRUE)
    if picked is not None:
        marks = [replace(mark, style=replace(mark.style, opacity=0.3 * mark.style.opacity)) for mark in marks]
        marks += layer(picked_as, picked[: len(table)], _PICKED)
    order = np.argsort(table["p_value"].to_numpy(), kind="stable")
    rows = labelled_rows(table, order, thresholds, shown, picked)
    texts = shorten(names.iloc[rows].tolist(), longest=20, trim=False)
    columns = ["gene", "effect", "mean_expression", "p_value", "fdr", *table.columns.intersection([FDR_IF_CONFOUNDED])]
    data = table[columns].assign(name=names, significant=passes)
    return marks, [Label(x[row], y[row], text) for row, text in zip(rows, texts, strict=True)], data


def _by_verdict(cloud: _Cloud, layer: Callable[..., list[Points]]) -> list[Points]:
    stages = cloud.stages
    table = cloud.table
    holds = cloud.also_if_confounded
    upright = cloud.upright
    passes = significant(table, cloud.thresholds)
    rises = table["effect"].to_numpy() >= 0
    has_bounds = stages.linear_fit.ols.bounded.any()
    bounded = table[BOUNDED].to_numpy(bool) if has_bounds else cloud.beyond_the_axis
    sides = [("Significant", passes, RED)] if stages.design.is_f_test else []
    sides = sides or [("Down", passes & ~rises, BLUE), ("Up", passes & rises, RED)]
    marks = layer("Not significant", ~passes & ~bounded, _PLAIN)
    faint = replace(_CALLED, size=5, opacity=0.6) if holds.any() else _CALLED
    sure = replace(_CALLED, symbol="diamond", size=8, opacity=0.9)
    for name, side, colour in sides:
        if side.any():
            marks += [
                _entry(name, replace(_CALLED, colour=colour)),
                *layer(name, side & ~holds & ~bounded, replace(faint, colour=colour), None),
            ]
    for name, side, colour in sides:
        marks += layer(name, side & holds & ~bounded, replace(sure, colour=colour), None)
    # A gene that is absent from a group, or beyond the axis, gets an arrowhead that points toward its effect.
    for way, symbol in zip((~rises, rises), ("down", "up") if upright else ("left", "right"), strict=True):
        for name, side, colour in (("Not significant", ~passes, GREY), *sides):
            marks += layer(name, side & way & bounded, Style(colour, f"triangle-{symbol}", 10, 0.8), None, " or beyond")
    marks += [_entry("Also if confounded", replace(sure, colour=GREY))] * bool((holds & ~bounded).any())
    arrow = Style(GREY, "triangle-up" if upright else "triangle-right")
    return marks + [_entry("Absent from a group: at least this", arrow)] * bool(has_bounds)


def _entry(name: str, style: Style) -> Points:
    return Points(np.empty(0), np.empty(0), style=style, name=name)

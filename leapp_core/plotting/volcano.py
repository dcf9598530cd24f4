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
from leapp_core.analysis.open_question import before_and_after, is_ambiguous
from leapp_core.analysis.ranked_table import BOUNDED, FDR_IF_CONFOUNDED
from leapp_core.analysis.stages import Stages
from leapp_core.datasets.simulated import TRUTH
from leapp_core.plotting.groups import curve_start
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
_PICKED = Style(PINK, "square", size=7)


def effect_title(stages: Stages, presentation: Presentation) -> str:
    comparison = stages.design.comparison
    unit = presentation.effect_name(stages.prepared.scale)
    if comparison.knots:
        return f"{unit}, largest along the curve against {curve_start(comparison)}"
    short = short_levels(stages, comparison.primary)
    test, reference = (
        " and ".join(quoted(short[level]) for level in side) if len(side) < 4 else f"the mean of {len(side)} groups"
        for side in (comparison.test, comparison.reference)
    )
    if is_numeral(reference[1:-1]):
        # "against 0" would read as a size.
        variable = quoted(comparison.primary.name)
        if comparison.is_f_test:
            reference = f"{variable} {reference}"
        else:
            test = f"{variable} {test}"
    if comparison.is_f_test:
        text = f"{unit}, largest of any group against {reference}"
    elif comparison.test:
        text = f"{unit}, {test} against {reference}"
    else:
        text = f"{unit} per unit of {quoted(comparison.primary.name)}"
    if comparison.second is None:
        return text
    short = short_levels(stages, comparison.second)
    where = " \N{MINUS SIGN} ".join(quoted(short[level]) for level in comparison.at)
    return f"{text}, interaction ({where})" if comparison.is_interaction else f"{text}, in {where}"


def assumptions_differ(stages: Stages, thresholds: Thresholds) -> bool:
    """Whether assuming confounding gives another count of genes."""
    found = stages.test_result.discoveries(thresholds)
    return stages.settings.is_default_method and stages.if_confounded.test_result.discoveries(thresholds) != found


def labelled_rows(
    table: pd.DataFrame, order: Integers, thresholds: Thresholds, presentation: Presentation, among: Mask | None = None
) -> Integers:
    """The tested rows to label: those that the user named, then the first in `order`, the significant ahead."""
    named = np.flatnonzero(listed(table, presentation.labelled).rows) if presentation.labelled else np.empty(0, np.intp)
    order = order if among is None else order[among[order]]
    passes = significant(table, thresholds)[order]
    best = np.concatenate([order[part][: presentation.top_labels] for part in (passes, ~passes)])
    return np.asarray(pd.unique(np.concatenate([named, best[: presentation.top_labels]])))[: 2 * MAX_LABELS]


def volcano_plot(
    stages: Stages,
    thresholds: Thresholds,
    presentation: Presentation,
    *,
    picked: Mask | None = None,
    picked_as: str = "Found",
    before: bool = False,
) -> Chart:
    """The p-value against the effect. Each point's id is its row in the table.

    picked: genes to stand out, which also take the top labels. before: show the default's tests before adjustment.
    """
    cloud = _Cloud(stages, thresholds, presentation, before=before, upright=False)
    rules = [Rule("x", side) for side in (-thresholds.effect, thresholds.effect) if side]
    called = significant(cloud.table, Thresholds(thresholds.fdr))
    if called.any():
        rules.append(Rule("y", plane(cloud.table)[1][called].min()))
    marks, names, data = _marks_labels_and_data(cloud, picked, picked_as)
    x_axis = Axis(effect_title(stages, presentation))
    y_axis = Axis("\N{MINUS SIGN}log10 p-value", from_zero=True)
    caption = f"Volcano plot of {_description(cloud)}"
    if rules:
        caption += " Dashed lines mark the thresholds."
    name = "volcano-before-adjustment" if before else "volcano"
    return Chart(name, caption, data, [[Panel(marks, x_axis, y_axis, rules=rules, labels=names)]], heights=(26,))


def ma_plot(
    stages: Stages,
    thresholds: Thresholds,
    presentation: Presentation,
    *,
    picked: Mask | None = None,
    before: bool = False,
) -> Chart:
    cloud = _Cloud(stages, thresholds, presentation, before=before, upright=True)
    marks, names, data = _marks_labels_and_data(cloud, picked, "Found")
    rules = [Rule("y", side) for side in sorted({-thresholds.effect, thresholds.effect})]
    x_axis = Axis(f"Mean {presentation.value_name(stages.scale)}")
    y_axis = Axis(effect_title(stages, presentation))
    caption = f"MA plot, of the effect against the mean, for {_description(cloud)}"
    name = "ma-before-adjustment" if before else "ma"
    return Chart(name, caption, data, [[Panel(marks, x_axis, y_axis, rules=rules, labels=names)]], heights=(26,))


@dataclass(frozen=True, eq=False)
class _Cloud:
    """The tested genes, as one plot shows them.

    Attributes
    ----------
    before : The tests are those before adjustment.
    upright : The effect runs up the page, as in the MA plot.
    """

    stages: Stages
    thresholds: Thresholds
    presentation: Presentation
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
        if self.before or not self.presentation.mark_cautious or not assumptions_differ(stages, thresholds):
            return np.zeros(len(self.table), dtype=bool)
        if_confounded = stages.full_fit.by_row(stages.if_confounded.test_result.called(thresholds)) == 1
        both: Mask = (
            significant(self.table, thresholds) & if_confounded[stages.linear_fit.tested[stages.test_result.order]]
        )
        return both

    @stage
    def effects(self) -> Floats:
        """The effects as drawn. A gene that gaps leave imprecise does not widen the axis, and stands at its end."""
        fit = self.stages.linear_fit
        effects = self.table["effect"].to_numpy()
        rows = fit.tested[self.stages.test_result.order]
        unit_variance = fit.gene_fits.unit_covariance[rows, 0, 0]
        is_complete = fit.gene_fits.observed[rows] == len(self.stages.design.samples)
        precise = effects[is_complete | (unit_variance <= IMPRECISE * np.median(unit_variance))]
        return effects if fit.gene_fits.gaps_are_low else np.clip(effects, min(precise.min(), 0), max(precise.max(), 0))

    @property
    def beyond_the_axis(self) -> Mask:
        beyond: Mask = self.effects != self.table["effect"].to_numpy()
        return beyond


def _description(cloud: _Cloud) -> str:
    stages = cloud.stages
    thresholds = cloud.thresholds
    size = ""
    if thresholds.effect:
        size = f", with a {cloud.presentation.effect_name(stages.scale)} of at least {thresholds.effect:g} in size"
    found = int(significant(cloud.table, thresholds).sum())
    if found == 0:
        coloured = "None is significant"
    elif found == 1:
        coloured = "In colour is the one that is significant"
    else:
        coloured = f"In colour are the {found:,} that are significant"
    when = ""
    if cloud.before:
        when = ", before adjustment: hidden factors are removed only as far as they follow the groups by chance"
    elif is_ambiguous(stages, thresholds):
        when = ", after adjustment for hidden factors"
    test = "in an F test " if stages.design.is_f_test else ""
    text = (
        f"the {len(cloud.table):,} genes tested, {test}{stages.design.comparison.phrase}{when}. "
        f"{coloured} at {percent(thresholds.fdr)} FDR{size}."
    )
    if not cloud.before and is_ambiguous(stages, thresholds):
        differ = count(before_and_after(stages, thresholds).differ, "gene differs", "genes differ")
        text += f" Before adjustment, {differ}; whether that is the biology or a batch is an open question."
    if cloud.also_if_confounded.any():
        text += " Diamonds are also significant after full adjustment for hidden factors, which assumes confounding."
    if beyond := int(cloud.beyond_the_axis.sum()):
        text += f" Arrowheads stand for {count(beyond, 'gene')} with few values and an effect beyond the axis."
    return text


def _marks_labels_and_data(
    cloud: _Cloud, picked: Mask | None, picked_as: str
) -> tuple[Sequence[Points], list[Label], pd.DataFrame]:
    table = cloud.table
    thresholds = cloud.thresholds
    presentation = cloud.presentation
    x, y = plane(table.assign(effect=cloud.effects), ma=cloud.upright)
    effect_place = "{y:.3~f}" if cloud.upright else "{x:.3~f}"
    tip = f"{presentation.effect_name(cloud.stages.scale)} {effect_place}"
    names = labels(table)
    passes = significant(table, thresholds)

    def layer(name: str, chosen: Mask, style: Style, legend: str | None = "", tip_end: str = "") -> list[Points]:
        rows = np.flatnonzero(chosen)
        # Significant genes are all there to be zoomed in on, as far as a browser can bear.
        if style.colour == GREY:
            whole = 1000
        elif style.is_stroke:
            whole = MAX_DOTS
        else:
            whole = 2000
        points = Points(
            x[rows], y[rows], cloud=True, style=style, name=name, legend=legend, ids=rows, tip=tip + tip_end
        )
        return [replace(points, hover=names.iloc[rows], whole_up_to=whole)] if len(rows) else []

    marks = _by_verdict(cloud, layer)
    if TRUTH in table and pd.api.types.is_numeric_dtype(table[TRUTH]):
        marks += layer("True gene", table[TRUTH].fillna(0).to_numpy() != 0, _TRUE)
    if picked is not None:
        marks = [replace(mark, style=replace(mark.style, opacity=0.3 * mark.style.opacity)) for mark in marks]
        marks += layer(picked_as, picked[: len(table)], _PICKED)
    order = np.argsort(table["p_value"].to_numpy(), kind="stable")
    rows = labelled_rows(table, order, thresholds, presentation, picked)
    texts = shorten(names.iloc[rows].tolist(), longest=20, trim=False)
    columns = ["gene", "effect", "mean_expression", "p_value", "fdr", *table.columns.intersection([FDR_IF_CONFOUNDED])]
    data = table[columns].assign(name=names, significant=passes)
    return marks, [Label(x[row], y[row], text) for row, text in zip(rows, texts, strict=True)], data


def _by_verdict(cloud: _Cloud, layer: Callable[..., list[Points]]) -> list[Points]:
    stages = cloud.stages
    table = cloud.table
    also_if_confounded = cloud.also_if_confounded
    upright = cloud.upright
    passes = significant(table, cloud.thresholds)
    rises = table["effect"].to_numpy() >= 0
    has_bounds = stages.linear_fit.gene_fits.bounded.any()
    bounded = table[BOUNDED].to_numpy(bool) if has_bounds else cloud.beyond_the_axis
    if stages.design.is_f_test:
        sides = [("Significant", passes, RED)]
    else:
        sides = [("Down", passes & ~rises, BLUE), ("Up", passes & rises, RED)]
    marks = layer("Not significant", ~passes & ~bounded, _PLAIN)
    faint = replace(_CALLED, size=5, opacity=0.6) if also_if_confounded.any() else _CALLED
    diamond = replace(_CALLED, symbol="diamond", size=8, opacity=0.9)
    for name, side, colour in sides:
        if side.any():
            marks += [
                _legend_entry(name, replace(_CALLED, colour=colour)),
                *layer(name, side & ~also_if_confounded & ~bounded, replace(faint, colour=colour), legend=None),
            ]
    for name, side, colour in sides:
        marks += layer(name, side & also_if_confounded & ~bounded, replace(diamond, colour=colour), legend=None)
    # A gene that is absent from a group, or beyond the axis, gets an arrowhead that points toward its effect.
    for direction, symbol in zip((~rises, rises), ("down", "up") if upright else ("left", "right"), strict=True):
        for name, side, colour in (("Not significant", ~passes, GREY), *sides):
            arrow = Style(colour, f"triangle-{symbol}", size=10, opacity=0.8)
            marks += layer(name, side & direction & bounded, arrow, legend=None, tip_end=" or beyond")
    if (also_if_confounded & ~bounded).any():
        marks.append(_legend_entry("Also significant if confounded", replace(diamond, colour=GREY)))
    if has_bounds:
        arrow = Style(GREY, "triangle-up" if upright else "triangle-right")
        marks.append(_legend_entry("Undetected in a group: bound on the effect", arrow))
    return marks


def _legend_entry(name: str, style: Style) -> Points:
    return Points(np.empty(0), np.empty(0), style=style, name=name)

"""Every gene as a point: the volcano and the MA plot."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.palette import BLUE, GREEN, GREY, PINK, RED
from leapp_core._utils.short_names import shorten
from leapp_core._utils.words import is_numeral, percent, quoted
from leapp_core.analysis.ranked_table import BOUNDED, CAUTIOUS
from leapp_core.analysis.stages import Stages
from leapp_core.datasets.simulated import TRUTH
from leapp_core.plotting.presentation import MAX_LABELS, Presentation
from leapp_core.plotting.render.chart import Axis, Chart, Label, Panel, Points, Rule
from leapp_core.plotting.render.style import Style
from leapp_core.plotting.samples import short_levels
from leapp_core.tools.selection import Thresholds, labels, listed, plane, significant

# The sizes differ too, since on the MA plot no line parts the two.
_PLAIN, _CALLED = Style(GREY, size=3.5, opacity=0.45), Style(size=6.5, opacity=0.8)
MAX_DOTS = 25_000
_TRUE, _PICKED = Style(GREEN, size=9, hollow=True, thickness=1), Style(PINK, "square", 7)


def effect_title(stages: Stages, shown: Presentation) -> str:
    comparison, unit = stages.design.comparison, shown.effect_name(stages.prepared.scale)
    short = short_levels(stages, comparison.primary)
    test, reference = (
        " and ".join(quoted(short[level]) for level in side) if len(side) < 4 else f"the mean of {len(side)} groups"
        for side in (comparison.test, comparison.reference)
    )
    if is_numeral(reference[1:-1]):
        # "against 0" would read as a size.
        named = f"{quoted(comparison.primary.name)} "
        test, reference = (test, named + reference) if comparison.unsigned else (named + test, reference)
    if comparison.unsigned:
        text = f"{unit}, largest of any group against {reference}"
    elif comparison.test:
        text = f"{unit}, {test} against {reference}"
    else:
        text = f"{unit} per unit of {quoted(comparison.primary.name)}"
    if comparison.second is None:
        return text
    short = short_levels(stages, comparison.second)
    return f"{text}, in {' less that in '.join(quoted(short[level]) for level in comparison.at)}"


def two_readings(stages: Stages, thresholds: Thresholds) -> bool:
    """Whether the cautious reading gives another count of genes."""
    found = stages.test_result.discoveries(thresholds.fdr)
    return stages.settings.is_adaptive and stages.cautious.test_result.discoveries(thresholds.fdr) != found


def labelled_rows(stages: Stages, thresholds: Thresholds, shown: Presentation, among: Mask | None = None) -> Integers:
    """Rows of the table: the genes that the user named, then the best, of which the significant come first."""
    table = stages.table.iloc[: len(stages.linear_fit.tested)]
    named = np.flatnonzero(listed(table, shown.labelled).rows) if shown.labelled else np.empty(0, np.intp)
    passes, allowed = significant(table, thresholds), True if among is None else among[: len(table)]
    best = np.concatenate([np.flatnonzero(part & allowed)[: shown.top_labels] for part in (passes, ~passes)])
    return np.asarray(pd.unique(np.concatenate([named, best[: shown.top_labels]])))[: 2 * MAX_LABELS]


def volcano_plot(
    stages: Stages, thresholds: Thresholds, shown: Presentation, *, picked: Mask | None = None, picked_as: str = "Found"
) -> Chart:
    """Each point's id is its row in the table. picked: genes to stand out, which also take the top labels."""
    table = stages.table.iloc[: len(stages.linear_fit.tested)]
    x, y = plane(table)
    rules = [Rule("x", side) for side in (-thresholds.effect, thresholds.effect) if side]
    if (called := table["fdr"].to_numpy() <= thresholds.fdr).any():
        rules.append(Rule("y", y[called].min()))
    marks, names, data = _genes(stages, thresholds, shown, x, y, picked, picked_as, upright=False)
    axes = Axis(effect_title(stages, shown)), Axis("Evidence, \N{MINUS SIGN}log10 p", from_zero=True)
    caption = f"Volcano plot of {_what(stages, thresholds, shown)}{' Dashed lines mark the thresholds.' * bool(rules)}"
    return Chart("volcano", caption, data, [[Panel(marks, *axes, rules=rules, labels=names)]], (26,))


def ma_plot(stages: Stages, thresholds: Thresholds, shown: Presentation, *, picked: Mask | None = None) -> Chart:
    table, scale = stages.table.iloc[: len(stages.linear_fit.tested)], stages.prepared.scale
    x, y = plane(table, ma=True)
    marks, names, data = _genes(stages, thresholds, shown, x, y, picked, "Found", upright=True)
    rules = [Rule("y", side) for side in sorted({-thresholds.effect, thresholds.effect})]
    axes = Axis(f"Mean {shown.value_name(scale)}"), Axis(effect_title(stages, shown))
    caption = f"MA plot, of the change against the mean level, for {_what(stages, thresholds, shown)}"
    return Chart("ma", caption, data, [[Panel(marks, *axes, rules=rules, labels=names)]], (26,))


def _cautious_too(stages: Stages, thresholds: Thresholds, shown: Presentation) -> Mask:
    """The tested genes that are drawn as diamonds."""
    table = stages.table.iloc[: len(stages.linear_fit.tested)]
    if not shown.mark_cautious or not two_readings(stages, thresholds):
        return np.zeros(len(table), dtype=bool)
    return np.asarray(significant(table, thresholds) & (table[CAUTIOUS].to_numpy() <= thresholds.fdr))


def _what(stages: Stages, thresholds: Thresholds, shown: Presentation) -> str:
    size = f", with a {shown.effect_name(stages.prepared.scale)} of at least {thresholds.effect:g} in size"
    cautious = " Diamonds are found even if the groups were handled differently."
    found = int(significant(stages.table, thresholds).sum())
    coloured = f"In colour {'is the one' if found == 1 else f'are the {found:,}'} found" if found else "None is found"
    return (
        f"the {len(stages.linear_fit.tested):,} genes tested, {stages.design.comparison.phrase}. "
        f"{coloured} at {percent(thresholds.fdr)} FDR"
        f"{size * bool(thresholds.effect)}.{cautious * bool(_cautious_too(stages, thresholds, shown).any())}"
    )


def _genes(
    stages: Stages,
    thresholds: Thresholds,
    shown: Presentation,
    x: Floats,
    y: Floats,
    picked: Mask | None,
    picked_as: str,
    *,
    upright: bool,
) -> tuple[Sequence[Points], list[Label], pd.DataFrame]:
    """upright: the effect runs up the page."""
    tip = f"{shown.effect_name(stages.prepared.scale)} {{{'y' if upright else 'x'}:.3~f}}"
    table = stages.table.iloc[: len(x)]
    names, passes = labels(table), significant(table, thresholds)

    def layer(name: str, chosen: Mask, style: Style, legend: str | None = "") -> list[Points]:
        rows = np.flatnonzero(chosen)
        # Significant genes are all there to be zoomed in on, as far as a browser can bear.
        whole = 1000 if style.colour == GREY else MAX_DOTS if style.is_stroke else 2000
        points = Points(x[rows], y[rows], cloud=True, style=style, name=name, legend=legend, ids=rows, tip=tip)
        return [replace(points, hover=names.iloc[rows], whole_up_to=whole)] if len(rows) else []

    marks = _by_verdict(stages, table, thresholds, _cautious_too(stages, thresholds, shown), layer, upright=upright)
    if TRUTH in table and pd.api.types.is_numeric_dtype(table[TRUTH]):
        marks += layer("True gene", table[TRUTH].fillna(0).to_numpy() != 0, _TRUE)
    if picked is not None:
        marks = [replace(mark, style=replace(mark.style, opacity=0.3 * mark.style.opacity)) for mark in marks]
        marks += layer(picked_as, picked[: len(table)], _PICKED)
    rows = labelled_rows(stages, thresholds, shown, picked)
    texts = shorten(names.iloc[rows].tolist(), longest=20, trim=False)
    columns = ["gene", "effect", "mean_expression", "p_value", "fdr", *table.columns.intersection([CAUTIOUS])]
    data = table[columns].assign(name=names, significant=passes)
    return marks, [Label(x[row], y[row], text) for row, text in zip(rows, texts, strict=True)], data


def _by_verdict(
    stages: Stages,
    table: pd.DataFrame,
    thresholds: Thresholds,
    holds: Mask,
    layer: Callable[..., list[Points]],
    *,
    upright: bool,
) -> list[Points]:
    passes, rises = significant(table, thresholds), table["effect"].to_numpy() >= 0
    ours, nothing = table.columns[table.columns.get_loc("note") :], np.zeros(len(table), dtype=bool)
    bounded = table[BOUNDED].to_numpy(bool) if BOUNDED in ours else nothing
    sides = [("Significant", passes, RED)] if stages.design.unsigned else []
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
    # A gene that is absent from a group gets an arrowhead, pointing the way that its true effect lies.
    for way, symbol in zip((~rises, rises), ("down", "up") if upright else ("left", "right"), strict=True):
        for name, side, colour in (("Not significant", ~passes, GREY), *sides):
            marks += layer(name, side & way & bounded, Style(colour, f"triangle-{symbol}", 10, 0.8), None)
    marks += [_entry("Also if read cautiously", replace(sure, colour=GREY))] * bool((holds & ~bounded).any())
    arrow = Style(GREY, "triangle-up" if upright else "triangle-right")
    return marks + [_entry("Absent from a group: at least this", arrow)] * bool(bounded.any())


def _entry(name: str, style: Style) -> Points:
    return Points(np.empty(0), np.empty(0), style=style, name=name)

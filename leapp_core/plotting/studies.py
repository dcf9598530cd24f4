"""Figures of several studies: forest plots, two studies' effects, the lists' overlap, and replicating factors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.palette import BLUE, GREY, RED
from leapp_core._utils.short_names import cut
from leapp_core._utils.words import count, quoted
from leapp_core.design.comparison import side_phrase
from leapp_core.plotting.genes import file_name
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.released_names import with_released_names
from leapp_core.plotting.render.chart import Axis, Chart, Label, Line, Mark, Panel, Points, Rule, named_axis, segments
from leapp_core.plotting.render.style import METHOD_STYLES, Style
from leapp_core.settings import Thresholds
from leapp_core.tools.gene_sets.wording import short_fdr
from leapp_core.tools.selection import labels, significant
from leapp_core.tools.studies.agreement import Agreement
from leapp_core.tools.studies.meta_analysis import MetaAnalysis
from leapp_core.tools.studies.replication import Replication

_PANELS_ACROSS = 3


def effect_unit(combined: MetaAnalysis, presentation: Presentation) -> str:
    if combined.standardised:
        return "standardised effect (Hedges' g)"
    names = {presentation.effect_name(scale) for scale in combined.studies["scale"]}
    if len(names) == 1:
        return names.pop()
    return "log fold change" if all("fold" in name for name in names) else "effect"


def forest_plot(combined: MetaAnalysis, row: int, presentation: Presentation) -> Chart:
    """The gene in this row of the table: each study's effect, and the pooled one."""
    gene = combined.table.iloc[row]
    name = labels(combined.table.iloc[[row]]).iloc[0]
    studies = combined.studies.loc[_in_order(combined.studies.index.tolist(), presentation)]
    effects, errors = (
        gene[[f"{column}_{study}" for study in studies.index]].to_numpy(np.float64)
        for column in ("effect", "std_error")
    )
    reach = special.ndtri(0.975) * errors
    y = np.arange(len(studies), dtype=float)
    bottom = float(len(studies))
    diamond = Line(
        np.array([gene["ci_low"], gene["effect"], gene["ci_high"], gene["effect"], gene["ci_low"]]),
        bottom + np.array([0, -0.25, 0, 0.25, 0]),
        filled=True,
        style=Style(RED),
    )
    marks = [
        segments(effects - reach, y, effects + reach, y, style=Style(BLUE, thickness=1.5)),
        Points(effects, y, style=Style(BLUE, "square", size=9), hover=studies.index, tip="{x:.2f}"),
        diamond,
    ]
    rows = [
        f"{cut(study, 20)} ({'not tested' if np.isnan(effect) else f'n = {samples}'})"
        for study, samples, effect in zip(studies.index, studies["samples"], effects, strict=True)
    ]
    unit = effect_unit(combined, presentation)
    panel = Panel(
        marks,
        Axis(f"{unit}, {_direction(combined)}"),
        named_axis([*rows, "Pooled"], down=True, longest=36, trim=False),
        title=f"{quoted(name)}: FDR {short_fdr(gene['fdr'])}, I² {gene['i_squared']:.0%}",
        rules=[Rule("x", 0)],
    )
    data = pd.DataFrame(
        {
            "study": [*studies.index, "pooled"],
            "effect": [*effects, gene["effect"]],
            "ci_low": [*(effects - reach), gene["ci_low"]],
            "ci_high": [*(effects + reach), gene["ci_high"]],
        }
    )
    caption = (
        f"Forest plot of {quoted(name)}, {_direction(combined)}. Squares are the studies' effects, and the diamond "
        f"their random-effects mean of {gene['effect']:.2f}, each with its 95% confidence interval. The FDR is that of "
        "the test that it differs in at least two studies."
    )
    return Chart(file_name("forest", name), caption, data, [[panel]], heights=(max(9, 2.4 * (len(studies) + 1)),))


def _in_order(names: list[str], presentation: Presentation) -> list[str]:
    """The parts of a study that was split by a column are named after its levels, and stand in their order."""
    split = next((style.column for style in presentation.groups if set(names) <= set(style.order)), None)
    return names if split is None else presentation.ordered(split, names)


def effects_scatter(
    combined: MetaAnalysis, across: str, up: str, thresholds: Thresholds, presentation: Presentation
) -> Chart:
    """One study's effects against another's. Each point's id is its row in the table."""
    table = combined.table
    x, y = (table[f"effect_{study}"].to_numpy() for study in (across, up))
    in_both = ~np.isnan(x + y)
    called = significant(table, thresholds)
    rises = (table["direction"] == "up").to_numpy()
    names = labels(table)
    layers = {
        "Not significant": (~called, Style(GREY, size=3.5, opacity=0.45)),
        "Down": (called & ~rises, Style(BLUE, size=6, opacity=0.8)),
        "Up": (called & rises, Style(RED, size=6, opacity=0.8)),
    }
    marks = []
    for name, (members, style) in layers.items():
        rows = np.flatnonzero(members & in_both)
        if len(rows):
            marks.append(
                Points(
                    x[rows],
                    y[rows],
                    cloud=True,
                    style=style,
                    name=name,
                    hover=names.iloc[rows],
                    ids=rows,
                    tip="{x:.2f}, {y:.2f}",
                )
            )
    best = np.flatnonzero(called & in_both)[: presentation.top_labels]
    unit = effect_unit(combined, presentation)
    panel = Panel(
        marks,
        Axis(f"{unit} in {quoted(cut(across, 24))}"),
        Axis(f"{unit} in {quoted(cut(up, 24))}"),
        rules=[Rule("x", 0), Rule("y", 0)],
        labels=[Label(x[row], y[row], cut(names.iloc[row], 20)) for row in best],
    )
    data = table.loc[in_both, ["gene", *dict.fromkeys([f"effect_{across}", f"effect_{up}"]), "fdr"]]
    correlation = f" Their correlation is {np.corrcoef(x[in_both], y[in_both])[0, 1]:.2f}." if len(data) > 2 else ""
    caption = (
        f"The effects of the {count(len(data), 'gene')} tested in both {quoted(across)} and {quoted(up)}, "
        f"{_direction(combined)}.{correlation} In colour are those that differ in at least two studies "
        f"{thresholds.phrase('pooled effect')}."
    )
    return Chart("effects-in-two-studies", caption, data, [[panel]], heights=(26,))


def agreement_plot(agreement: Agreement) -> Chart:
    """The lists' overlap against their union."""
    longest = max(700, agreement.common // 20)
    curves = {
        name: curve[curve["union"] <= longest]
        for name, curve in {**agreement.curves, "Expected by chance": agreement.chance}.items()
    }
    styles = {**METHOD_STYLES, "Expected by chance": Style(GREY, dash="dot", thickness=1)}
    tip = "{x:,} on any list, {y:,.0f} shared"
    marks = [
        Line(curve["union"].to_numpy(float), curve["overlap"].to_numpy(float), style=styles[name], name=name, tip=tip)
        for name, curve in curves.items()
    ]
    panel = Panel(marks, Axis("Genes in the union of the lists"), Axis("Genes shared, summed over pairs of lists"))
    caption = "How far the studies' gene lists overlap as the p-value threshold is loosened, by method."
    return Chart(
        "agreement",
        caption,
        with_released_names(pd.concat(curves, names=["method"]).reset_index(level=0), "method"),
        [[panel]],
        heights=(24,),
    )


def replication_plot(replication: Replication, presentation: Presentation) -> Chart:
    """The second study's samples on each of the factors."""
    data = _projected(replication)
    panels: list[Panel | None] = []
    for number, (p_value, replicates) in enumerate(zip(replication.p_value, replication.replicates, strict=True), 1):
        verdict = ", replicates" if replicates else ""
        panel = _scores_panel(replication, data, number, presentation)
        panels.append(replace(panel, title=f"Factor {number}: p = {short_fdr(p_value)}{verdict}"))
    across = min(len(panels), _PANELS_ACROSS)
    panels += [None] * (-len(panels) % across)
    rows = [panels[start : start + across] for start in range(0, len(panels), across)]
    caption = (
        f"The samples of {replication.second_study.phrase}, projected on the hidden factors of the first study. In "
        "that study, each factor rises from the reference to the test group; the p-values test the same here."
    )
    return Chart("replication", caption, data, rows, heights=[6] * len(rows), wide=across > 1)


def replication_strip(replication: Replication, number: int, presentation: Presentation) -> Chart:
    """One factor's panel of `replication_plot`, small enough for a row of a table."""
    data = _projected(replication)
    panel = _scores_panel(replication, data, number, presentation)
    caption = f"The samples of {replication.second_study.phrase} on factor {number}."
    bare = replace(panel, x=Axis(bare=True), y=replace(panel.y, title=""))
    return Chart(f"replication-{number}", caption, data, [[bare]], heights=(3,))


def _direction(combined: MetaAnalysis) -> str:
    comparison = combined._comparison
    if comparison.is_two_sided and comparison.second is None and not comparison.test[0][:1].isdigit():
        return f"{side_phrase(comparison.test)} against {side_phrase(comparison.reference)}"
    return comparison.phrase


def _projected(replication: Replication) -> pd.DataFrame:
    """A row for each compared sample, with the test group first."""
    parts = []
    for projection in replication.projections:
        design = projection.design
        comparison = design.comparison
        group = design.groups
        if comparison.second and comparison.is_interaction and comparison.test:
            group = group + ", " + comparison.second.values.loc[design.samples]
        scores = {f"factor_{number}": column for number, column in enumerate(projection.scores.T, 1)}
        table = pd.DataFrame({"sample": design.samples, "study": projection.name, "group": group.array, **scores})
        order = np.argsort(design.level_numbers if projection.reverse else -design.level_numbers, kind="stable")
        parts.append(table.iloc[order[design.compared_cells[order] >= 0]])
    return pd.concat(parts, ignore_index=True)


def _scores_panel(replication: Replication, data: pd.DataFrame, number: int, presentation: Presentation) -> Panel:
    scores = data[f"factor_{number}"].to_numpy()
    comparison = replication.projections[0].design.comparison
    x_axis = Axis("Score")
    if not comparison.test:
        points = Points(scores, data["group"].to_numpy(np.float64), style=Style(size=5), hover=data["sample"])
        return Panel([points], x_axis, Axis(quoted(cut(comparison.primary.name, 24))))
    present = data["group"].unique().tolist()
    # Groups that the second study calls by the same names look as they do in the first.
    column = next((style.column for style in presentation.groups if set(present) <= style.levels), "")
    groups = presentation.ordered(column, present)
    places = pd.Index(groups).get_indexer(pd.Index(data["group"]))
    # Golden-ratio steps spread the points evenly, and the same way every time.
    y = places + (np.arange(len(data)) * 0.618 % 1 - 0.5) * 0.5
    levels = comparison.primary.levels
    styles = presentation.styles(column, levels if set(present) <= set(levels) else present[::-1])
    marks: list[Mark] = []
    for place, group in enumerate(groups):
        members = places == place
        mean = np.full(2, scores[members].mean())
        style = replace(styles[group], size=5, opacity=0.7)
        marks.append(Points(scores[members], y[members], style=style, hover=data["sample"][members], tip="{x:.2f}"))
        marks.append(Line(mean, place + np.array([-0.45, 0.45]), style=styles[group], tip="mean {x:.2f}"))
    return Panel(marks, x_axis, named_axis(groups, down=True, longest=12))

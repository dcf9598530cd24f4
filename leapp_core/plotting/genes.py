"""Single genes: their values, alone or side by side, and the parts of a gene's difference."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.palette import BLUE, GREEN, ORANGE
from leapp_core._utils.short_names import cut
from leapp_core._utils.words import listing, quoted
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.ranked_table import INFLUENTIAL, INTERVAL
from leapp_core.analysis.stages import Stages
from leapp_core.plotting.groups import against_primary, fitted_curve
from leapp_core.plotting.presentation import Presentation
from leapp_core.plotting.render.chart import Axis, Bars, Chart, Panel, Rule, named_axis, on_one_scale
from leapp_core.plotting.render.style import Style
from leapp_core.plotting.samples import GROUPS_IN_THE_MODEL, sample_table
from leapp_core.settings import Thresholds
from leapp_core.tools.hidden_factors import adjusted, prepared_rows, removed
from leapp_core.tools.moving_genes import ADJUSTED, CENTRING, GAPS, PLAIN, parts_of_gene
from leapp_core.tools.selection import labels, listed

MAX_IN_A_PANEL = 12
_USUAL_IN_A_PANEL = 4
_FACTORS_DRAWN = 3
_COLOURS = {"effect": BLUE, "part": ORANGE, "kept": GREEN}


def gene_plot(stages: Stages, row: int, label: str, presentation: Presentation) -> Chart:
    """Row `row` of the prepared values; with `presentation.before_and_after`, beside its adjusted values."""
    design = stages.design
    unit = f"{quoted(cut(label, 20))}, {presentation.value_name(stages.prepared.scale)}"
    before = stages.prepared.values[row]
    after = adjusted(stages, slice(row, row + 1))[0]
    adjusted_for = removed(stages)
    tested = np.flatnonzero(stages.linear_fit.tested == row)
    place = int(stages.test_result.ranks[tested[0]]) - 1 if len(tested) else None
    influential = "" if place is None else stages.table[INFLUENTIAL].iloc[place]
    both = presentation.before_and_after and bool(adjusted_for)
    shown = {"Before": before, "After adjustment": after} if both else {"": before}
    panels = []
    for title, values in shown.items():
        panel = against_primary(stages, values, presentation, unit, title, influential)
        if design.comparison.knots and len(tested):
            effects = None if adjusted_for and values is before else stages.test_result.effects[tested[0]]
            panel = replace(panel, marks=[*panel.marks, *fitted_curve(design, values, effects)])
        panels.append(panel)
    caption = f"{quoted(label)} in each {design.unit_noun}{_adjustment_phrase(stages, both=both)}."
    if design.comparison.test or len(tested):
        caption += _lines_sentence(stages)
    caption += " It was not tested." if place is None else f" {_evidence(stages, place, presentation)}"
    if influential:
        caption += f" The result rests on the ringed {design.unit_noun}, {quoted(influential)}."
    if both:
        caption += f" {GROUPS_IN_THE_MODEL}"
    data = sample_table(design.samples, design.comparison.primary, before=before, after=after)
    return Chart(file_name("gene", label), caption, data, [on_one_scale(panels)], heights=(16,))


def panel_genes(stages: Stages, best_first: Integers, presentation: Presentation) -> pd.DataFrame:
    """Rows of the ranked table: the tested genes that the user named, in that order, or else the first of these."""
    tested = stages.table.iloc[: len(stages.linear_fit.tested)]
    candidates = tested[listed(tested, presentation.labelled).rows] if presentation.labelled else tested[:0]
    if candidates.empty:
        return tested.iloc[best_first[:_USUAL_IN_A_PANEL]]
    named = np.concatenate([np.flatnonzero(listed(candidates, [name]).rows) for name in presentation.labelled])
    return candidates.iloc[pd.unique(named)[:MAX_IN_A_PANEL]]


def genes_plot(stages: Stages, genes: pd.DataFrame, presentation: Presentation) -> Chart:
    """`gene_plot` for each of `genes`, which are tested rows of the ranked table. Each has its own scale."""
    design = stages.design
    names = labels(genes)
    # Probes of one gene are told apart by their ids.
    names = names.mask(names.duplicated(keep=False), names + " (" + genes["gene"] + ")")
    unit = presentation.value_name(stages.scale)
    rows = []
    tables = []
    for gene, row, name in zip(genes["gene"], prepared_rows(stages, genes["gene"].tolist()), names, strict=True):
        chart = gene_plot(stages, row, name, presentation)
        titles = [", ".join(filter(None, [quoted(cut(name, 28)), panel.title.lower()])) for panel in chart.panels]
        rows.append(
            [
                replace(panel, title=title, y=replace(panel.y, title=unit, shared=False))
                for panel, title in zip(chart.panels, titles, strict=True)
            ]
        )
        tables.append(chart.data.assign(gene=gene, name=name))
    both = len(rows[0]) > 1
    caption = (
        f"{listing(names, most=MAX_IN_A_PANEL)} in each {design.unit_noun}{_adjustment_phrase(stages, both=both)}."
    )
    caption += _lines_sentence(stages)
    fdrs = {"FDR after adjustment" if removed(stages) else "FDR": genes["fdr"]}
    if is_ambiguous(stages, Thresholds()):
        fdrs = {"FDR before adjustment": stages.table_before["fdr"].loc[genes.index], **fdrs}
    caption += f" Tested: {design.comparison.phrase}."
    for heading, values in fdrs.items():
        caption += (
            f" {heading}: {'; '.join(f'{quoted(name)} {fdr:.2g}' for name, fdr in zip(names, values, strict=True))}."
        )
    if genes[INFLUENTIAL].astype(bool).any():
        caption += f" Where a {design.unit_noun} is ringed, the result rests on it."
    if both:
        caption += f" {GROUPS_IN_THE_MODEL}"
    grid = rows if both else [[row[0] for row in rows]]
    heights = [11 if both else 15] * len(grid)
    return Chart(
        "genes", caption, pd.concat(tables), grid, heights=heights, wide=not both and len(rows) > 2, narrowest=16
    )


def _adjustment_phrase(stages: Stages, *, both: bool) -> str:
    adjusted_for = removed(stages)
    if not adjusted_for:
        return ""
    return f", before and after removing {adjusted_for}" if both else ", with unadjusted values"


def _lines_sentence(stages: Stages) -> str:
    comparison = stages.design.comparison
    if comparison.test:
        return " Thick lines mark the means."
    return " The thick line is the fitted curve." if comparison.knots else ""


def interval_phrase(record: pd.Series) -> str:
    """For a row of the ranked table; empty if it has no interval."""
    low, high = record[list(INTERVAL)]
    return "" if pd.isna(low) else f"95% interval {low:.3g} to {high:.3g}"


def _evidence(stages: Stages, place: int, presentation: Presentation) -> str:
    """The effect and the FDR in row `place` of the ranked table, as a sentence."""
    record = stages.table.iloc[place]
    effect = presentation.effect_name(stages.scale)
    if stages.design.is_f_test:
        effect = f"largest {effect}"
    size = f"{record['effect']:.3g}"
    if interval := interval_phrase(record):
        size += f" ({interval})"
    numbers = f"{effect} is {size}, and its FDR {record['fdr']:.2g}."
    if not is_ambiguous(stages, Thresholds()):
        return f"After adjustment, its {numbers}" if removed(stages) else f"Its {numbers}"
    return f"Before adjustment its FDR is {stages.table_before['fdr'].iloc[place]:.2g}. After it, its {numbers}"


def parts_plot(stages: Stages, row: int, label: str, presentation: Presentation) -> Chart | None:
    """A waterfall from the plain difference of this prepared row, through each factor's part, to the adjusted one."""
    if (parts := parts_of_gene(stages, row)) is None:
        return None
    bars = _bars(parts, stages.kept.numbers)
    size = bars["size"].to_numpy()
    kinds = bars["kind"].to_numpy()
    # Each part takes away from what the one above it left.
    base = np.concatenate([[0.0], size[0] - np.cumsum(size[1:-1]), [0.0]])
    marks = []
    for kind, colour in _COLOURS.items():
        at = np.flatnonzero(kinds == kind)
        if len(at):
            hover = [f"{name}: {value:.2f}" for name, value in bars[["part", "size"]].to_numpy()[at]]
            mark = Bars(at.astype(float), size[at], base=base[at], horizontal=True, style=Style(colour), hover=hover)
            marks.append(replace(mark, name=kind, legend=None))
    effect = presentation.effect_name(stages.scale)
    names = named_axis(bars["part"] + bars["size"].map(": {:.2f}".format), down=True, longest=32, trim=False)
    rules = [Rule("x", 0)]
    if stages.kept.numbers:
        rules.append(Rule("x", stages.linear_fit.by_row(stages.effects)[row], name="Reported effect"))
    panel = Panel(marks, Axis(f"{quoted(cut(label, 20))}, {effect}"), names, rules=rules)
    caption = (
        f"The {effect} of {quoted(label)} without hidden factors, the part of it that each factor accounts for, and "
        "what is left after adjusting for all of them."
    )
    if stages.kept.numbers:
        caption += " The parts of the kept factors stay in the reported effect."
    data = parts.rename(lambda name: name if isinstance(name, str) else f"factor_{name}").reset_index(name="effect")
    return Chart(file_name("parts", label), caption, data.rename(columns={"index": "part"}), [[panel]], heights=(14,))


def _bars(parts: pd.Series, kept: tuple[int, ...]) -> pd.DataFrame:
    """The largest factors by themselves, and the others together."""
    by_factor = parts[[name for name in parts.index if not isinstance(name, str)]]
    largest = by_factor.abs().sort_values(ascending=False, kind="stable").index
    named = largest[:_FACTORS_DRAWN]
    rows = [("Without factors", parts[PLAIN], "effect")]
    rows += [
        (name, parts[key], "part") for key, name in ((GAPS, "Missing values"), (CENTRING, "Centring")) if key in parts
    ]
    # The kept ones come last, so that the steps pass through the effect that is reported.
    for kind, suffix in (("part", ""), ("kept", ", kept")):
        numbers = [number for number in largest if (number in kept) == (kind == "kept")]
        rest = [number for number in numbers if number not in named]
        alone = [number for number in numbers if number in named or len(rest) == 1]
        rows += [(f"Factor {number}{suffix}", by_factor[number], kind) for number in alone]
        if len(rest) > 1:
            rows.append((f"{len(rest)} others{suffix}", by_factor[rest].sum(), kind))
    return pd.DataFrame([*rows, ("Fully adjusted", parts[ADJUSTED], "effect")], columns=["part", "size", "kind"])


def file_name(kind: str, label: str) -> str:
    return f"{kind}-{re.sub(r'[^A-Za-z0-9]+', '-', label)[:30]}".rstrip("-")

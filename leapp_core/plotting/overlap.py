"""The genes that comparisons share: a Venn diagram for two or three, and an UpSet plot for more."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from leapp_core._utils.arrays import Integers
from leapp_core._utils.palette import BLUE, GREEN, GREY, ORANGE, PINK, RED
from leapp_core._utils.words import count, percent
from leapp_core.plotting.render.chart import Axis, Bars, Chart, Line, Mark, Panel, Points, Texts, Words, segments
from leapp_core.plotting.render.style import Style
from leapp_core.tools.overlap import Direction, Overlap, region_name, regions_table, sample_warnings
from leapp_core.tools.pairwise import comparison_name, short_names

MAX_CIRCLES = 3
MAX_REGIONS = 14
_STYLES = {
    Direction.UP: Style(RED),
    Direction.DOWN: Style(BLUE),
    Direction.OPPOSITE: Style(GREY, hatched=True),
    Direction.FOUND: Style(BLUE),
}
# Of circles with radius 1: their centres, and where each region's counts stand, from region 1 on.
_CENTRES = {2: [(-0.5, 0), (0.5, 0)], 3: [(-0.52, 0.3), (0.52, 0.3), (0, -0.6)]}
_PLACES: dict[int, list[tuple[float, float]]] = {
    2: [(-1, 0), (1, 0), (0, 0)],
    3: [(-0.98, 0.5), (0.98, 0.5), (0, 0.72), (0, -1.12), (-0.62, -0.38), (0.62, -0.38), (0, 0.02)],
}
_UNSEEN = Style(GREY, opacity=0)


def overlap_plot(overlap: Overlap, effect_name: str, *, picked: int | None = None) -> Chart:
    """A Venn diagram or an UpSet plot. A region's marks have its number as their id; `picked` is one to stand out."""
    thresholds = overlap.thresholds
    venn = len(overlap.lists) <= MAX_CIRCLES
    kind = "Venn diagram" if venn else "UpSet plot"
    size = f", with a {effect_name} of at least {thresholds.effect:g} in size" if thresholds.effect else ""
    found = f"found to go {overlap.only}" if overlap.only else "found"
    common = short_names(overlap.lists)[1]
    caption = f"{kind} of the genes {found} in {len(overlap.lists)} comparisons"
    if common:
        caption += f" ({common})"
    caption += f", each at {percent(thresholds.fdr)} FDR{size}."
    if not venn:
        caption += " A bar counts the genes that are in the lists marked under it, and in no other."
        caption += not_drawn(overlap, picked)
    if Direction.OPPOSITE in _directions_present(overlap):
        caption += " Opposite genes go up in one list and down in another."
    if unsettled := [comparison_name(spec) for spec in overlap.lists if spec in overlap.results.ambiguous]:
        caption += f" These lists assume confounding, which the data could not rule out: {'; '.join(unsettled)}."
    caption += "".join(f" {warning}" for warning in sample_warnings(overlap))
    caption += " That a gene is in one list only is no evidence that it responds differently there."
    chart = Chart("comparisons-overlap", caption, regions_table(overlap), [])
    return _venn(chart, overlap, picked) if venn else _upset(chart, overlap, picked)


def not_drawn(overlap: Overlap, picked: int | None) -> str:
    """A sentence to append, on the regions for which an UpSet plot has no room."""
    rest = overlap.counts.drop(index=_drawn_regions(overlap, picked))
    if rest.empty or len(overlap.lists) <= MAX_CIRCLES:
        return ""
    return f" Not drawn: {count(len(rest), 'smaller bar')}, with {count(rest.to_numpy().sum(), 'gene')}."


def _drawn_regions(overlap: Overlap, picked: int | None) -> list[int]:
    """The largest, and always the one that is picked and the one that is in every list."""
    regions: list[int] = overlap.counts.index.tolist()
    wanted = {picked, 2 ** len(overlap.lists) - 1}
    kept = set(sorted(regions, key=lambda region: region not in wanted)[:MAX_REGIONS])
    return [region for region in regions if region in kept]


def _directions_present(overlap: Overlap) -> list[Direction]:
    return [direction for direction in overlap.directions if overlap.counts[direction].any()]


def _counts_text(overlap: Overlap, region: int) -> str:
    if region not in overlap.counts.index:
        return "0"
    numbers = zip(overlap.directions, overlap.counts.loc[region].to_numpy(), strict=True)
    if len(overlap.directions) == 1:
        return f"{next(numbers)[1]:,}"
    return "\n".join(f"{number:,} {direction}" for direction, number in numbers if number)


def _hover(overlap: Overlap, regions: Integers) -> Texts:
    names = short_names(overlap.lists)[0]
    texts = {
        region: f"Found {region_name(overlap, region, names)}\n{_counts_text(overlap, region)}"
        for region in set(regions.tolist())
    }
    return [texts[region] for region in regions]


def _title(overlap: Overlap) -> str:
    genes = f"Genes that go {overlap.only}" if overlap.only else "Genes"
    common = short_names(overlap.lists)[1]
    title = f"{genes} at {percent(overlap.thresholds.fdr)} FDR"
    return f"{title}: {common}" if common else title


def _venn(chart: Chart, overlap: Overlap, picked: int | None) -> Chart:
    number = len(overlap.lists)
    names = list(short_names(overlap.lists)[0].values())
    centres = np.array(_CENTRES[number], dtype=float)
    angles = np.linspace(0, 2 * np.pi, 121)
    marks: list[Mark] = []
    for (x, y), colour in zip(centres, (ORANGE, GREEN, PINK), strict=False):
        circle = Line(x + np.cos(angles), y + np.sin(angles), style=Style(colour, thickness=1.5))
        marks += [replace(circle, filled=True, style=Style(colour, opacity=0.14)), circle]
    # Only points can be clicked, so unseen ones pave the circles.
    x, y = (grid.ravel() for grid in np.mgrid[-1.6:1.6:0.08, -1.6:1.4:0.08])
    regions = (np.hypot(x[:, None] - centres[:, 0], y[:, None] - centres[:, 1]) < 1) @ (1 << np.arange(number))
    x = x[regions > 0]
    y = y[regions > 0]
    regions = regions[regions > 0]
    marks.append(Points(x, y, style=_UNSEEN, ids=regions, hover=_hover(overlap, regions)))
    if picked:
        marks.append(Points(x[regions == picked], y[regions == picked], style=Style(GREY, size=3, opacity=0.6)))
    top = centres[0, 1] + 1
    name_places = [(-0.85, top + 0.22), (0.85, top + 0.22), (0, -1.82)][:number]
    places = np.vstack([_PLACES[number], name_places])
    texts = [_counts_text(overlap, region) for region in range(1, 2**number)]
    texts += [_in_lines(name, total) for name, total in zip(names, (overlap.signs != 0).sum(axis=1), strict=True)]
    marks.append(Words(places[:, 0], places[:, 1], texts))
    x_axis = Axis(limits=(-1.7, 1.7), bare=True)
    y_axis = Axis(limits=(-2.1 if number == 3 else -1.1, top + 0.5), bare=True)
    panel = Panel(marks, x_axis, y_axis, title=_title(overlap), equal_scales=True)
    return replace(chart, rows=[[panel]], heights=(33 if number == 3 else 23,))


def _in_lines(name: str, total: int) -> str:
    """A list's name and size in two lines, which half the figure's width can hold."""
    words = f"{name} ({total:,})".split(" ")
    cuts = [(" ".join(words[:at]), " ".join(words[at:])) for at in range(1, len(words))]
    whole = [lines for lines in cuts if lines[0].count("“") == lines[0].count("”")]
    return "\n".join(whole[-1] if len(name) < 28 else min(whole, key=lambda lines: max(map(len, lines))))


def _upset(chart: Chart, overlap: Overlap, picked: int | None) -> Chart:
    counts = overlap.counts.loc[_drawn_regions(overlap, picked)]
    number = len(overlap.lists)
    regions = counts.index.to_numpy()
    totals = counts.to_numpy(float).sum(axis=1)
    x = np.arange(len(regions), dtype=float)
    base = np.zeros(len(regions))
    hover = _hover(overlap, regions)
    x_axis = Axis(limits=(-0.6, max(len(x), 4) - 0.4), bare=True)
    highest = 1.12 * totals.max(initial=1)
    shaded = x[regions == picked]
    bars: list[Mark] = [Bars(shaded, np.full_like(shaded, highest), width=1, style=Style(GREY, opacity=0.2))]
    for direction in _directions_present(overlap):
        sizes = counts[direction].to_numpy(float)
        name = direction.capitalize() if len(overlap.directions) > 1 else ""
        bars.append(Bars(x, sizes, base=base, width=0.7, style=_STYLES[direction], name=name))
        base = base + sizes
    bars.append(Words(x, totals + 0.05 * highest, [f"{total:,.0f}" for total in totals], room=1))
    # A low bar is hard to hit, so a click anywhere above it counts.
    bars.append(Bars(x, np.full(len(x), highest), width=1, style=_UNSEEN, ids=regions, hover=hover))
    inside = (regions[:, None] >> np.arange(number) & 1).astype(bool)
    first = inside.argmax(axis=1)
    last = number - 1 - inside[:, ::-1].argmax(axis=1)
    dots: list[Mark] = [
        Bars(shaded, np.full_like(shaded, number), base=-0.5, width=1, style=Style(GREY, opacity=0.2)),
        segments(x, first.astype(float), x, last.astype(float), style=Style(GREY, thickness=2.5)),
        *(
            Points(*np.array(np.nonzero(which), dtype=float), style=style)
            for which, style in ((~inside, Style(GREY, size=5, opacity=0.3)), (inside, Style(GREY, size=12)))
        ),
        Bars(x, np.full(len(x), float(number)), base=-0.5, width=1, style=_UNSEEN, ids=regions, hover=hover),
    ]
    names = zip(short_names(overlap.lists)[0].values(), (overlap.signs != 0).sum(axis=1), strict=True)
    ticks: dict[float, str] = {at: f"{name} ({total:,})" for at, (name, total) in enumerate(names)}
    y_axis = Axis(
        limits=(number - 0.5, -0.5), ticks={at: text.replace("“", "").replace("”", "") for at, text in ticks.items()}
    )
    rows = [
        [Panel(bars, x_axis, Axis("Genes", limits=(0, highest)), title=_title(overlap))],
        [Panel(dots, x_axis, y_axis)],
    ]
    return replace(chart, rows=rows, heights=(17, 1.6 * number), wide=len(x) > 7 or max(map(len, ticks.values())) > 36)

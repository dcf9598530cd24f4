"""An axis fitted to its length: which ticks it shows, how they stand, and how deep it is. Lengths are in ems."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import pairwise

from leapp_core.plotting.render.chart import Axis
from leapp_core.plotting.render.fonts import Fonts, one_line

LINE = 1.3
# Between the panel and its ticks, and between those and the title.
TICK_GAP = 0.6
TITLE_GAP = 0.6
# What a name of two lines takes along its axis.
TWO_LINES = 2 * LINE + 0.5


@dataclass(frozen=True)
class FittedAxis:
    """An axis with its ticks and title fitted to its length.

    Attributes
    ----------
    ticks : Names by position; None for numbers, which the plotting library chooses.
    upright : The ticks' names are turned by 90 degrees.
    reach : How far the ticks extend from the panel.
    title : Its lines.
    most_ticks : How many numbers have room along it.
    """

    axis: Axis
    limits: tuple[float, float]
    ticks: dict[float, str] | None = field(default_factory=dict)
    upright: bool = False
    reach: float = 0.0
    title: tuple[str, ...] = ()
    most_ticks: int = 8

    @property
    def depth(self) -> float:
        return self.reach + (TITLE_GAP + LINE * len(self.title) if self.title else 0)


def fit_axis(
    axis: Axis, limits: tuple[float, float], length: float, fonts: Fonts, *, across: bool, deepest: float = math.inf
) -> FittedAxis:
    """deepest: a name beside a vertical axis that is longer takes two lines, if there is room for them."""
    most = min(max(int(length / (3.6 if across else 2.4)), 2), 8)
    if axis.bare:
        return FittedAxis(axis, limits, most_ticks=most)
    title = tuple(fonts.lines(axis.title, length + 1.5))
    if axis.ticks is None:
        reach = LINE if across else fonts.width(_widest_number(limits, axis.percent))
        return FittedAxis(axis, limits, ticks=None, upright=False, reach=TICK_GAP + reach, title=title, most_ticks=most)
    ticks = {at: one_line(text) for at, text in axis.ticks.items()}
    places = sorted(axis.ticks)
    step = min((b - a for a, b in pairwise(places)), default=abs(limits[1] - limits[0]))
    room = step * length / abs(limits[1] - limits[0])
    if room < 1 and all(text.isdecimal() for text in ticks.values()):
        every = math.ceil(2.5 / room)
        ticks = dict(list(ticks.items())[::every])
        room = room * every
    if room < 1 or not ticks:
        return FittedAxis(axis, limits, title=title)

    def broken(text: str) -> str:
        return _in_two_lines(text, fonts) if room >= 2 * LINE and fonts.width(text) > deepest else text

    ticks = {at: broken(text) for at, text in ticks.items()}
    whole = {at: broken(one_line(name)) for at, name in zip(places, axis.whole, strict=False)}
    ticks |= {at: name for at, name in whole.items() if _longest_line(name, fonts) <= deepest}
    widest = max(_longest_line(text, fonts) for text in ticks.values())
    upright = across and widest + 0.3 > room
    reach = LINE if across and not upright else widest
    return FittedAxis(axis, limits, ticks=ticks, upright=upright, reach=TICK_GAP + reach, title=title)


def _in_two_lines(text: str, fonts: Fonts) -> str:
    breaks = [f"{text[:at]}\n{text[at + 1 :]}" for at, letter in enumerate(text) if letter == " "]
    return min(breaks, key=lambda lines: _longest_line(lines, fonts), default=text)


def _longest_line(text: str, fonts: Fonts) -> float:
    return max(map(fonts.width, text.split("\n")))


def _widest_number(limits: tuple[float, float], percent: bool) -> str:
    low, high = sorted(100 * end if percent else end for end in limits)
    decimals = max(0, -math.floor(math.log10((high - low) / 10)))
    sign = "-" if low < 0 else ""
    unit = "%" if percent else ""
    return f"{sign}{max(-low, high):,.{decimals}f}{unit}"

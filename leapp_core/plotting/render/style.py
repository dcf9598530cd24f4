"""One style for all figures. Whatever a colour says, a shape or a position says too."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from leapp_core._utils.palette import BLUE, GREEN, GREY, OLIVE, ORANGE, PINK, RED, SKY
from leapp_core.stats.factors.methods import ALL_METHODS, RAW

INK = "#1A1A1A"
WHITE = "#FFFFFF"
_COLOURS = (BLUE, ORANGE, GREEN, PINK, SKY, RED, OLIVE)
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x", "triangle-down")
SEQUENTIAL = ("#F2F7FB", "#3C97CB")
DIVERGING = (BLUE, "#F5F5F5", RED)
GREYS = ("#EEEEEE", "#444444")
DARK_TO_LIGHT = ("#00224E", "#7C7B78", "#FEE838")
MAX_SHAPES = len(_SYMBOLS)
_STROKED = ("circle", "square", "diamond")


@dataclass(frozen=True)
class Style:
    """How a mark looks.

    Attributes
    ----------
    symbol, dash : By Plotly's names.
    size : Of a point, in screen pixels.
    hatched : Bars are striped instead of filled.
    """

    colour: str = BLUE
    symbol: str = "circle"
    size: float = 8
    opacity: float = 1
    hollow: bool = False
    dash: str = "solid"
    thickness: float = 2
    hatched: bool = False

    @property
    def is_stroke(self) -> bool:
        """Whether the cap of a stroke has this shape, so that a browser draws thousands at little cost."""
        return self.symbol in _STROKED and not self.hollow


GUIDE = Style(GREY, dash="dash", thickness=1)
SPARSE_DOTS = "2px,8px"
_DASHES = ("solid", "dash", "dashdot", "dot", "longdashdot")
# By label.
METHOD_STYLES = {
    **{
        method.label: Style(method.colour, _SYMBOLS[at % len(_SYMBOLS)], dash=_DASHES[at % len(_DASHES)])
        for at, method in enumerate(ALL_METHODS.values())
    },
    RAW.label: Style(RAW.colour, "x", dash="longdash", hatched=True),
    "LEAPP as published": Style(SKY, "triangle-up", dash=SPARSE_DOTS),
    "Oracle": Style(PINK, "triangle-down", dash="longdashdot"),
}


def level_styles(levels: Sequence[str], *, start: int = 0) -> dict[str, Style]:
    """A style for each level. Give all of a column's levels, so that a group looks the same in every figure."""
    return {
        level: Style(_COLOURS[number % len(_COLOURS)], _SYMBOLS[number % len(_SYMBOLS)])
        for number, level in enumerate(levels, start)
    }

"""Okabe and Ito's colour-blind-safe hues, the lighter ones darkened to a contrast of 3 in both themes."""

BLUE, ORANGE, GREEN, PINK, SKY, RED, OLIVE, GREY = (
    "#0072B2", "#C48500", "#009E73", "#CC79A7", "#3A9BD5", "#D55E00", "#857C00", "#8C8C8C",
)  # fmt: skip

"""The flags for the zip of figures."""

from __future__ import annotations

import argparse
from dataclasses import replace

from leapp_core.cli.analysis_flags import given
from leapp_core.design.columns import find_column
from leapp_core.export.saved import Saved
from leapp_core.export.saved_settings import read_thresholds
from leapp_core.plotting.group_styles import read_group_styles
from leapp_core.plotting.presentation import NOUNS, Presentation
from leapp_core.plotting.render.sizes import WIDTHS_MM
from leapp_core.plotting.samples import check_shapes
from leapp_core.settings import Thresholds


def add_figure_flags(run: argparse.ArgumentParser) -> None:
    group = run.add_argument_group("figures")
    switch = argparse.BooleanOptionalAction
    group.add_argument("--figures", metavar="FILE", help="write a zip of all figures, with captions and data")
    group.add_argument("--figure-width", type=int, choices=WIDTHS_MM, help="in mm; default: what suits each figure")
    group.add_argument("--fdr", type=float, metavar="Q", help="at which genes count as found; default: 0.1")
    group.add_argument("--smallest-change", dest="effect", type=float, metavar="X", help="that counts as found")
    group.add_argument("--top-labels", type=int, metavar="N", help="label the best N genes; default: 10")
    group.add_argument("--label", dest="labelled", action="append", metavar="GENE", help="and this one; repeatable")
    group.add_argument(
        "--mark-cautious", action=switch, help="diamonds for genes that are also found if the groups are confounded"
    )
    group.add_argument("--sample-labels", action=switch, help="name the samples in the PCA")
    group.add_argument("--before-and-after", action=switch, help="add the adjusted values to gene plots and heatmaps")
    group.add_argument("--heatmap-genes", type=int, metavar="N", help="default: 30")
    group.add_argument("--bar", dest="bars", action="append", metavar="COLUMN", help="over the heatmap; repeatable")
    group.add_argument("--cluster-samples", action=switch, help="in the heatmap; default: unless groups are ordered")
    group.add_argument(
        "--group-order", nargs="+", action="append", metavar=("COLUMN", "LEVEL"), help="in every figure; repeatable"
    )
    group.add_argument(
        "--group-colour",
        nargs=3,
        action="append",
        metavar=("COLUMN", "LEVEL", "COLOUR"),
        help="such as teal or '#1B9E77'; repeatable",
    )
    group.add_argument("--colour-by", metavar="COLUMN", help="in the PCA; default: the primary variable")
    group.add_argument("--shape-by", metavar="COLUMN", help="in the PCA and the gene plots")
    group.add_argument("--pca-components", nargs=2, type=int, metavar=("X", "Y"), help="default: 1 2")
    group.add_argument("--noun", choices=NOUNS, help="what the rows are; default: from the file")
    group.add_argument("--log2", action=switch, help="values given as logarithms are to base 2; default: a guess")


def with_figure_flags(analysis: Saved, options: argparse.Namespace) -> Saved:
    thresholds = read_thresholds({**vars(analysis.thresholds), **given(options, Thresholds)})
    sheet = analysis.study.samples
    choices = given(options, Presentation)
    choices |= {name: find_column(sheet, choices[name]) for name in ("colour_by", "shape_by") if name in choices}
    order = {column: levels for column, *levels in getattr(options, "group_order", None) or ()}
    colours: dict[str, dict[str, str]] = {}
    for column, level, colour in getattr(options, "group_colour", None) or ():
        colours.setdefault(column, {})[level] = colour
    groups = read_group_styles(sheet, order, colours, analysis.presentation.groups)
    presentation = replace(analysis.presentation, groups=groups, **choices)
    if "shape_by" in choices:
        check_shapes(sheet, presentation)
    return replace(analysis, thresholds=thresholds, presentation=presentation)

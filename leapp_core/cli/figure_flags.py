"""The flags for the zip of figures."""

from __future__ import annotations

import argparse
from dataclasses import replace

from leapp_core.cli.analysis_flags import given
from leapp_core.export.saved import Saved
from leapp_core.export.saved_settings import read_thresholds
from leapp_core.plotting.presentation import NOUNS, Presentation
from leapp_core.plotting.render.sizes import WIDTHS_MM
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
    group.add_argument("--noun", choices=NOUNS, help="what the rows are; default: from the file")
    group.add_argument("--log2", action=switch, help="values given as logarithms are to base 2; default: a guess")


def with_figure_flags(analysis: Saved, options: argparse.Namespace) -> Saved:
    thresholds = read_thresholds({**vars(analysis.thresholds), **given(options, Thresholds)})
    return replace(
        analysis, thresholds=thresholds, presentation=replace(analysis.presentation, **given(options, Presentation))
    )

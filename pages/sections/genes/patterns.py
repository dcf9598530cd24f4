"""The genes of an F test, grouped by the shape of their response."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.plotting.designs import patterns_plot
from leapp_core.plotting.presentation import MAX_PATTERNS
from leapp_core.tools.gene_sets.over_representation import GeneList, among_tested
from leapp_core.tools.patterns import Patterns, find_patterns
from pages.sections.biology.list_sets import list_sets
from pages.widgets.controls import bound
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.gene_filter import GeneFilter
from pages.widgets.session import current
from pages.widgets.text import with_noun


def pattern_view(stages: Stages, chosen: GeneFilter) -> None:
    if not len(_rows(stages, chosen)):
        st.info(with_noun("The list holds no significant gene to group."))
        return
    workspace = current()
    wanted = workspace.presentation.pattern_count
    patterns = stages.cached(_patterns, stages, chosen, wanted)
    made = int(patterns.pattern.max()) + 1
    figure(patterns_plot(stages, patterns, workspace.presentation), "The significant genes, grouped by shape.")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.number_input,
            "Number of patterns",
            wanted or made,
            lambda number: workspace.present(pattern_count=number),
            key="pattern_count",
            min_value=1,
            max_value=MAX_PATTERNS,
            width=150,
        )
        label = "Download with patterns (CSV)"
        download(label, "patterns.csv", lambda own: to_csv(_with_patterns(own, chosen, wanted)), chosen, wanted)
    lists = {f"pattern {number + 1}": partial(_genes, chosen, wanted, number) for number in range(made)}
    list_sets("Gene sets in a pattern", "pattern_sets", lists, (chosen, wanted))


def _patterns(stages: Stages, chosen: GeneFilter, wanted: int | None) -> Patterns:
    return find_patterns(stages, _rows(stages, chosen), wanted)


def _rows(stages: Stages, chosen: GeneFilter) -> Integers:
    return np.flatnonzero(replace(chosen, only_significant=True).mask(stages))


def _with_patterns(stages: Stages, chosen: GeneFilter, wanted: int | None) -> pd.DataFrame:
    patterns = stages.cached(_patterns, stages, chosen, wanted)
    return stages.table.iloc[patterns.rows].assign(pattern_number=patterns.pattern + 1)


def _genes(chosen: GeneFilter, wanted: int | None, number: int, stages: Stages) -> GeneList:
    patterns = stages.cached(_patterns, stages, chosen, wanted)
    return among_tested(stages, stages.table["gene"].iloc[patterns.rows[patterns.pattern == number]])

"""The genes of an F test, grouped by the shape of their response."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from leapp_core._utils.arrays import Integers
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.plotting.designs import patterns_plot
from leapp_core.tools.patterns import Patterns, find_patterns
from pages.widgets.downloads import download
from pages.widgets.figures import figure
from pages.widgets.gene_filter import GeneFilter
from pages.widgets.session import current
from pages.widgets.text import with_noun


def _patterns(stages: Stages, chosen: GeneFilter) -> Patterns:
    return find_patterns(stages, _rows(stages, chosen))


def pattern_view(stages: Stages, chosen: GeneFilter) -> None:
    if not len(_rows(stages, chosen)):
        st.info(with_noun("The list holds no significant gene to group."))
        return
    patterns = stages.cached(_patterns, stages, chosen)
    figure(
        patterns_plot(stages, patterns, current().presentation), "The significant genes of the list, grouped by shape."
    )
    download("Download with patterns (CSV)", "patterns.csv", lambda own: to_csv(_with_patterns(own, chosen)), chosen)


def _rows(stages: Stages, chosen: GeneFilter) -> Integers:
    return np.flatnonzero(replace(chosen, only_significant=True).mask(stages))


def _with_patterns(stages: Stages, chosen: GeneFilter) -> pd.DataFrame:
    patterns = find_patterns(stages, _rows(stages, chosen))
    return stages.table.iloc[patterns.rows].assign(pattern_number=patterns.pattern + 1)

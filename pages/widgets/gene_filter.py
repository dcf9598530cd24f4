"""Which genes the ranked list shows. /genes sets it and /export uses it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Mask
from leapp_core.analysis.stages import Stages
from leapp_core.tools.selection import Found, Outline, Thresholds, search, significant, within
from pages.server.workspace import Workspace
from pages.widgets.session import current

QUERY, ONLY_SIGNIFICANT, OUTLINES = "query", "only_significant", "outlines"
GENE, VOLCANOES = "gene", "volcanoes"


@dataclass(frozen=True)
class GeneFilter:
    thresholds: Thresholds
    only_significant: bool
    query: str
    outlines: tuple[Outline, ...]
    on_ma_plot: bool

    @property
    def active(self) -> bool:
        return bool(self.only_significant or self.query or self.outlines)

    def found(self, stages: Stages) -> Found | None:
        return stages.cached(_search, stages, self.query) if self.query else None

    def mask(self, stages: Stages) -> Mask:
        table, found = stages.table, self.found(stages)
        keep = significant(table, self.thresholds) if self.only_significant else np.ones(len(table), dtype=bool)
        if found:
            keep &= found.rows
        if self.outlines:
            keep &= np.any([within(table, outline, ma=self.on_ma_plot) for outline in self.outlines], axis=0)
        return keep

    def apply(self, stages: Stages) -> pd.DataFrame:
        return stages.table[self.mask(stages)]


def gene_filter(workspace: Workspace) -> GeneFilter:
    view = workspace.view
    # An outline belongs to the volcano that it was drawn on.
    drawn_on, outlines, ma = view.get(OUTLINES, (None, (), False))
    outlines = outlines if drawn_on == workspace.state else ()
    return GeneFilter(
        workspace.thresholds, view.get(ONLY_SIGNIFICANT, False), view.get(QUERY, "").strip(), outlines, ma
    )


def pick_gene(row: int) -> None:
    """Remember a gene by its id, which means the same under other settings; a row does not."""
    workspace = current()
    if workspace.loaded:
        workspace.view[GENE] = workspace.loaded.stages(workspace.settings).table["gene"].iloc[row]


def _search(stages: Stages, query: str) -> Found:
    return search(stages.table, query)

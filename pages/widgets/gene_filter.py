"""Which genes the ranked list shows. /genes sets it and /export uses it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers, Mask
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.settings import Thresholds
from leapp_core.tools.selection import Outline, SearchResult, list_order, search, significant, within
from pages.server.workspace import Workspace
from pages.widgets.session import current

ONLY_SIGNIFICANT = "only_significant"


@dataclass(frozen=True)
class GeneFilter:
    """What a gene must pass to be listed. `on_ma_plot` and `before` (adjustment) say where the outlines were drawn."""

    thresholds: Thresholds
    only_significant: bool = False
    query: str = ""
    outlines: tuple[Outline, ...] = ()
    on_ma_plot: bool = False
    before: bool = False

    @property
    def active(self) -> bool:
        return bool(self.only_significant or self.query or self.outlines)

    def found(self, stages: Stages) -> SearchResult | None:
        return stages.cached(_search, stages, self.query) if self.query else None

    def mask(self, stages: Stages) -> Mask:
        table = stages.table
        found = self.found(stages)
        keep = significant(table, self.thresholds) if self.only_significant else np.ones(len(table), dtype=bool)
        if self.only_significant and is_ambiguous(stages, self.thresholds):
            keep |= significant(stages.table_before, self.thresholds)
        if found:
            keep &= found.rows
        if self.outlines:
            drawn = stages.table_before if self.before else table
            keep &= np.any([within(drawn, outline, ma=self.on_ma_plot) for outline in self.outlines], axis=0)
        return keep

    def rows(self, stages: Stages) -> Integers:
        """Of the table, in the order in which they are listed."""
        order = list_order(stages, self.thresholds)
        if (found := self.found(stages)) and found.exact:
            order = np.concatenate([found.exact, order[~np.isin(order, found.exact)]])
        return order[self.mask(stages)[order]]

    def apply(self, stages: Stages) -> pd.DataFrame:
        return stages.table.iloc[self.rows(stages)]


def gene_filter(workspace: Workspace) -> GeneFilter:
    view = workspace.view
    chosen = GeneFilter(workspace.thresholds, view.widgets.get(ONLY_SIGNIFICANT, False), view.query.strip())
    selection = view.selection
    if selection is None or selection.drawn_on != workspace.state:
        return chosen
    return replace(
        chosen, outlines=selection.outlines, on_ma_plot=selection.on_ma_plot, before=selection.before_adjustment
    )


def pick_gene(row: int) -> None:
    """Remember a gene by its id, which means the same under other settings; a row does not."""
    workspace = current()
    if workspace.loaded:
        workspace.view.gene = workspace.loaded.stages(workspace.settings).table["gene"].iloc[row]


def _search(stages: Stages, query: str) -> SearchResult:
    return search(stages.table, query)

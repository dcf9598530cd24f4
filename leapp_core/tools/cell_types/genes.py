"""The same comparison in every cell type, each analysed on its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core._utils.words import count, quoted
from leapp_core.analysis.caveats import no_replicates
from leapp_core.analysis.ranked_table import annotation_names
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import read_column
from leapp_core.design.errors import DesignError
from leapp_core.io.cells.counts import CellCounts
from leapp_core.settings import ANY, ModelSpec, Thresholds
from leapp_core.study import Study
from leapp_core.tools.cell_types.designs import cell_type_column, cells_by_type, settings_of
from leapp_core.tools.overlap import MAX_LISTS, OverlapChoice
from leapp_core.tools.pairwise import PairwiseResults, Scheme, record


@dataclass(frozen=True, eq=False)
class CellTypeResults:
    """The genes' tests in every cell type.

    Attributes
    ----------
    column : the sheet's column of cell types.
    cells : the number of cells of every type, tested or not.
    specs : the design of each type that was tested.
    results : their numbers, by design.
    samples : how many each of them used.
    cautions : for those with a single sample in a group, a sentence.
    untested : the reason, for each of the other types.
    """

    column: str
    cells: dict[str, int]
    specs: dict[str, ModelSpec] = field(default_factory=dict)
    results: PairwiseResults = field(default_factory=PairwiseResults)
    samples: dict[str, int] = field(default_factory=dict)
    cautions: dict[str, str] = field(default_factory=dict)
    untested: dict[str, str] = field(default_factory=dict)

    @property
    def has_directions(self) -> bool:
        return all(spec.contrast != ANY for spec in self.specs.values())

    @property
    def ambiguous(self) -> list[str]:
        """The types whose lists assume confounding, because the data cannot tell the biology from a batch."""
        return [name for name, spec in self.specs.items() if spec in self.results.ambiguous]


def compare_cell_types(
    stages: Stages, counts: CellCounts, visit: Callable[[str, Stages], None] = lambda name, own: None
) -> CellTypeResults:
    """Analyse each cell type with its own filter, normalisation, weights and factors. `visit` sees each analysis."""
    study = stages.study
    column = cell_type_column(study.samples, counts)
    if stages.settings.spec.primary == column:
        raise InputError(f"{quoted(column)} itself is being compared. Choose a condition as the primary variable.")
    present = read_column(study.samples, column, numeric=False).levels
    cells = cells_by_type(study.samples, counts).sum()
    found = CellTypeResults(
        column, {str(name): int(cells.get(name, 0)) for name in dict.fromkeys([*present, *cells.index])}
    )
    settings = stages.portable_settings
    for done, name in enumerate(found.cells):
        if name not in present:
            found.untested[name] = "No sample has enough of these cells for a sum."
            continue
        progress = part(stages.progress, done / len(found.cells), (done + 1) / len(found.cells))
        # A cache of its own, so that only one analysis is in memory at a time.
        own = Stages(study, settings_of(settings, column, name), progress=progress)
        try:
            _ = own.adjustment
        except InputError as error:
            found.untested[name] = _reason(error, own, name)
            continue
        found.specs[name] = own.settings.spec
        found.samples[name] = len(own.design.units)
        record(found.results, own.settings.spec, own)
        if caution := no_replicates(own.design):
            found.cautions[name] = caution
        visit(name, own)
    return found


def _reason(error: InputError, stages: Stages, cell_type: str) -> str:
    """The usual cause is that a group has no sum, for which the design's own message suspects the sheet."""
    sizes = error.table if isinstance(error, DesignError) else None
    if sizes is not None and cell_type in sizes:
        spec = stages.settings.spec
        for level in sizes.index if spec.contrast == ANY else sum(spec.sides, ()):
            if sizes[cell_type].get(level) == 0:
                return f"No sample of {quoted(level)} has enough of these cells for a sum."
    return error.summary if isinstance(error, DesignError) else str(error).partition("\n")[0]


def summary_table(found: CellTypeResults, thresholds: Thresholds) -> pd.DataFrame:
    """A row for every cell type. Those that were not tested have the reason as their note."""
    signs = found.results.signs(thresholds)
    rows = []
    for name, cells in found.cells.items():
        row: dict[str, object] = {"cell_type": name, "cells": cells, "note": found.untested.get(name)}
        if spec := found.specs.get(name):
            notes = [found.cautions.get(name), found.results.warnings.get(spec)]
            if name in found.ambiguous:
                notes.append("The list assumes confounding, which the data could not rule out.")
            row |= {
                "samples": found.samples[name],
                "tested": np.isfinite(found.results.fdr[spec]).sum(),
                "hidden_factors": found.results.ranks[spec],
                "found": (signs[spec] != 0).sum(),
                "note": " ".join(filter(None, notes)),
            }
            if found.has_directions:
                row |= {"up": (signs[spec] > 0).sum(), "down": (signs[spec] < 0).sum()}
        rows.append(row)
    numbers = ["cells", "samples", "tested", "hidden_factors", "found", "up", "down"]
    return pd.DataFrame(rows, columns=["cell_type", *numbers, "note"]).astype(dict.fromkeys(numbers, "Int64"))


def cell_types_headline(found: CellTypeResults, thresholds: Thresholds, effect_name: str) -> str:
    if not found.specs:
        return "No cell type can be tested."
    called = np.array(list(found.results.signs(thresholds).values())) != 0
    types = count(len(called), "cell type")
    genes = int(called.any(axis=0).sum())
    cut_offs = thresholds.phrase(effect_name)
    if not genes:
        return f"No gene is found to change {cut_offs}, in {types}."
    changing = count(genes, "gene changes", "genes change")
    if len(called) == 1:
        return f"{changing} {cut_offs} in the one cell type that can be tested."
    return f"{changing} {cut_offs} in at least one of {types}, and {int(called.all(axis=0).sum()):,} in all of them."


def gene_table(study: Study) -> pd.DataFrame:
    """The study's ids and annotation, as the ranked table has them."""
    return study.genes.rename(columns=annotation_names(study, ("gene",))).rename_axis("gene").reset_index()


def best_genes(found: CellTypeResults, thresholds: Thresholds, most: int) -> Integers:
    """Rows of the study: each type's best gene, then each one's second, and so on. Genes that were found come first."""
    results = found.results
    called = results.signs(thresholds)
    any_called = any(signs.any() for signs in called.values())
    lists = []
    for spec, fdr in results.fdr.items():
        order = np.lexsort((-np.abs(results.effect[spec]), fdr))
        is_candidate = called[spec] != 0 if any_called else np.isfinite(fdr)
        lists.append(order[is_candidate[order]][:most])
    rows = dict.fromkeys(row for turn in zip_longest(*lists) for row in turn if row is not None)
    return np.array(list(rows)[:most], np.intp)


def longest_lists(found: CellTypeResults, thresholds: Thresholds) -> OverlapChoice | None:
    """As many as a diagram of their overlap holds. None unless two types have genes."""
    sizes = {spec: np.count_nonzero(signs) for spec, signs in found.results.signs(thresholds).items() if signs.any()}
    longest = tuple(sorted(sizes, key=lambda spec: -sizes[spec])[:MAX_LISTS])
    return OverlapChoice(Scheme(None, found.column), longest) if len(longest) > 1 else None

"""Whether the cell types' proportions differ between the groups."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, percent, quoted
from leapp_core.design.design import Design, make_design
from leapp_core.io.cells.counts import CellCounts
from leapp_core.settings import ModelSpec
from leapp_core.stats.proportions import PSEUDOCOUNT, ProportionFit, fit_proportions
from leapp_core.study import Study
from leapp_core.tools.cell_types.designs import cells_by_type, sheet_of_samples


@dataclass(frozen=True, eq=False)
class Proportions:
    """The cell types' proportions in each sample, and their tests.

    Attributes
    ----------
    design : the comparison, with a row for each sample.
    cells : its units x cell types, with the cells of sums that were left out.
    notes : on samples and covariates that have no part.
    """

    design: Design
    cells: pd.DataFrame
    fit: ProportionFit
    notes: tuple[str, ...]

    @property
    def by_sample(self) -> pd.DataFrame:
        return self.cells.div(self.cells.sum(axis=1), axis=0)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each cell type, the strongest evidence first, with its mean proportion in each group."""
        design = self.design
        result = self.fit.result
        means = {
            f"proportion_in_{level}": self.by_sample[design.groups == level].mean()
            for level in design.comparison.levels
        }
        tests = pd.DataFrame(
            {
                "log_odds_ratio": result.effect,
                "statistic": result.statistic,
                "p_value": result.p_value,
                "fdr": result.fdr,
            },
            index=self.cells.columns[self.fit.tested],
        )
        table = pd.DataFrame(means or {"proportion": self.by_sample.mean()}).join(tests)
        return table.sort_values("p_value", kind="stable").rename_axis("cell_type").reset_index()

    def headline(self, fdr: float) -> str:
        table = self.table
        differing = table["cell_type"][table["fdr"] <= fdr]
        where = f"{self.design.comparison.phrase}, at {percent(fdr)} FDR"
        where = f"in {where}" if self.design.comparison.is_two_sided else where
        if differing.empty:
            return f"No cell type's proportion is found to change {where}."
        if len(differing) == 1:
            return f"The proportion of {listing(differing)} changes {where}."
        return f"The proportions of {listing(differing)} change {where}."

    @property
    def method(self) -> str:
        """For the methods paragraph."""
        design = self.design
        terms = [column.name for column in design.adjusted_for if column.name not in design.averaged_over]
        if design.subjects and design.subjects.are_covariate:
            terms.insert(0, design.subjects.column.name)
        model = f", adjusting for {listing(terms, most=100)}" if terms else ""
        if self.fit.correlation is not None:
            model += f", with a correlation of {self.fit.correlation:.2f} within {quoted(design.spec.subject)}"
        if self.fit.moderated:
            model += ", and their variances were moderated (Smyth 2004)"
        samples = count(len(self.cells), design.unit_noun)
        return (
            f"The proportions of {count(self.cells.shape[1], 'cell type')} in {samples} "
            f"were logit-transformed after adding {PSEUDOCOUNT} to each count, as in propeller (Phipson et al. 2022). "
            f"They were regressed on {quoted(design.spec.primary)}{model}. No hidden factors entered that model."
        )


def compare_proportions(study: Study, spec: ModelSpec, counts: CellCounts) -> Proportions:
    """Test the comparison of `spec` on whole samples. One is left out if all of its sums are."""
    cells = cells_by_type(study.samples, counts)
    sheet = sheet_of_samples(study.samples.drop(index=list(spec.exclude)), counts)
    if spec.primary not in sheet:
        raise InputError(
            f"{quoted(spec.primary)} differs between the cell types of a sample, so it cannot explain their "
            "proportions. Choose a column that describes whole samples."
        )
    notes = []
    if lacking := [name for name in (*spec.covariates, spec.subject) if name and name not in sheet]:
        notes.append(f"Not in this model, as they differ between the cell types of a sample: {listing(lacking)}.")
    if len(absent := cells.index.difference(sheet.index)):
        notes.append(f"Left out, as none of their sums is in use: {listing(absent)}.")
    design = make_design(sheet, _of_samples(spec, sheet))
    cells = cells.loc[design.units.index].groupby(design.units).sum().loc[design.samples]
    cells = cells.loc[:, cells.any()]
    if cells.shape[1] < 2:
        raise InputError("All cells are of one type, so there are no proportions to compare.")
    fit = fit_proportions(cells.to_numpy(np.float64).T, design)
    return Proportions(design, cells, fit, (*notes, *design.dropouts))


def _of_samples(spec: ModelSpec, sheet: pd.DataFrame) -> ModelSpec:
    """`spec` without the columns that the sheet of whole samples lacks, such as the cell type."""

    def present(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name for name in names if name in sheet)

    if not present(spec.second[:1]):
        spec = replace(spec, within=None, interaction=None)
    return replace(
        spec,
        covariates=present(spec.covariates),
        categorical=present(spec.categorical),
        numeric=present(spec.numeric),
        subject=spec.subject if spec.subject in sheet else None,
        exclude=(),
    )

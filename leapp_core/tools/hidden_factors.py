"""What the hidden factors follow, which genes carry them, and the data without them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask, row_blocks, row_squares
from leapp_core._utils.words import numbered, quoted
from leapp_core.analysis.ranked_table import annotation_names
from leapp_core.analysis.stages import Stages
from leapp_core.design.collinearity import COMPLETE, model_columns, span
from leapp_core.design.covariates import estimable
from leapp_core.design.design import Design, chosen_column
from leapp_core.stats.linear_model.regression import fitted_nuisance
from leapp_core.tools.quality import (
    SamplePca,
    components_to_plot,
    filled_with_means,
    most_variable,
    principal_components,
)
from leapp_core.tools.selection import symbol_column

# A factor follows a variable from this R squared on.
FOLLOWS = 0.4
TOP_LOADINGS = 25


@dataclass(frozen=True)
class Lead:
    """A column of the sheet, outside the model, that a factor follows.

    Attributes
    ----------
    factor : its number, from 1.
    share : R squared of the factor on the column.
    confounded : the column is completely confounded with g, so it cannot become a covariate.
    """

    factor: int
    column: str
    share: float
    confounded: bool

    @property
    def sentence(self) -> str:
        return f"Factor {self.factor} follows {quoted(self.column)} (R² {self.share:.2f}), which is not in your model."


@dataclass(frozen=True, eq=False)
class Associations:
    """How well each column of the sheet explains each hidden factor.

    Attributes
    ----------
    r_squared : R squared, columns x factors.
    in_model : the columns that have no row, since the covariates or the subjects hold them, and no factor can.
    leads : the strongest first, and at most one for a column.
    """

    r_squared: pd.DataFrame
    in_model: tuple[str, ...]
    leads: tuple[Lead, ...]


def associate(stages: Stages) -> Associations:
    """Regress each factor on each column of the sheet.

    A column outside the model is a lead if its best R squared reaches `FOLLOWS`, and its F test, Bonferroni-corrected
    for the k factors, is significant at 5%.
    """
    design = stages.design
    factors = stages.factors.values
    spec = stages.settings.spec
    by_column = {}
    in_model = []
    leads = []
    for name, (known, basis, is_modelled) in stages.cached(_column_bases, design).items():
        model_df = basis.shape[1]
        residual_df = int(known.sum()) - model_df - 1
        centred = factors[known] - factors[known].mean(axis=0)
        r_squared = np.minimum(((basis.T @ centred) ** 2).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-300), 1)
        # Other methods than LEAPP can find a factor that the model holds already.
        if is_modelled and (r_squared < 0.005).all():
            in_model.append(name)
            continue
        by_column[name] = r_squared
        if name not in (spec.primary, *spec.covariates, *spec.second[:1], spec.subject) and r_squared.size:
            p_value = special.betaincc(model_df / 2, residual_df / 2, r_squared.max()) * len(r_squared)
            if r_squared.max() >= FOLLOWS and p_value < 0.05:
                confounded = not estimable(design.tested_columns[known], basis)
                leads.append(
                    Lead(
                        factor=int(r_squared.argmax()) + 1,
                        column=name,
                        share=float(r_squared.max()),
                        confounded=confounded,
                    )
                )
    table = pd.DataFrame.from_dict(by_column, orient="index", columns=range(1, factors.shape[1] + 1))
    return Associations(table, tuple(in_model), tuple(sorted(leads, key=lambda lead: -lead.share)))


def _column_bases(design: Design) -> dict[str, tuple[Mask, Floats, bool]]:
    """For each column: the units that have a value, an orthonormal basis of it among those, and whether X holds it."""
    bases = {}
    covariates = span(design.covariates)
    for name in design.sheet.columns:
        column = chosen_column(design.sheet, name, design.spec)
        known = column.values.notna().to_numpy()
        basis = span(model_columns(column, design.samples[known]))
        model_df = basis.shape[1]
        # A column with a level for nearly every sample explains anything.
        if model_df and known.sum() - model_df - 1 >= max(2, model_df // 2):
            modelled = covariates if known.all() else span(covariates[known])
            bases[name] = known, basis, bool(((modelled.T @ basis) ** 2).sum() > COMPLETE * model_df)
    return bases


def adjusted(stages: Stages, rows: Integers | slice) -> Floats:
    """Rows of the prepared values without the covariates, and without the factors as far as they were adjusted for.

    The groups' differences stay, and equal the effects in the table.
    """
    values = stages.prepared.values[rows]
    design = stages.design
    adjustment = stages.adjustment
    nuisance = fitted_nuisance(
        values,
        np.hstack([design.tested_columns, design.other_cells]),
        np.hstack([design.nuisance, adjustment.factors]),
        np.hstack([design.nuisance, stages.modelled_factors.values * adjustment.adjusted_shares]),
        stages.prepared.covariance,
    )
    # A gene that is absent from a group has too few values to adjust, and is still worth seeing.
    nuisance = np.nan_to_num(nuisance) if stages.linear_fit.gene_fits.gaps_are_low else nuisance
    result: Floats = values - nuisance - (design.tested_columns - design.tested_columns.mean(axis=0)) @ adjustment.shift
    return result


def removed(stages: Stages) -> str:
    """What `adjusted` takes out, in words; empty if it changes nothing."""
    left_in = stages.adjustment.unadjusted_variance_share
    factors = f"{1 - left_in:.0%} of the hidden factors' variance" if left_in >= 0.005 else "the hidden factors"
    if stages.kept.numbers:
        factors = numbered("hidden factor", stages.modelled_numbers)
    parts = {
        "the covariates": any(column.name not in stages.design.averaged_over for column in stages.design.adjusted_for),
        "the differences between subjects": stages.design.subjects and stages.design.subjects.are_covariate,
        factors: stages.modelled_numbers,
        "the shift that most genes share": stages.adjustment.shift.any(),
    }
    return " and ".join(words for words, applies in parts.items() if applies)


def components_before_and_after(stages: Stages) -> dict[str, SamplePca]:
    """The samples' PCA before and after adjustment, by title; just one, with no title, if nothing is removed."""
    values = stages.prepared.values
    rows = most_variable(values)
    before = components_to_plot(values[rows])
    if not removed(stages):
        return {"": before}
    after = components_to_plot(adjusted(stages, rows))
    return {"Before": before, "After": after.signed_like(before)}


def components_of_groups(stages: Stages) -> SamplePca:
    """The PCA of the samples that are compared, with the covariates removed."""
    design = stages.design
    values = stages.prepared.values
    values = values[most_variable(values)]
    if design.nuisance.size:
        groups = np.hstack([design.tested_columns, design.other_cells])
        values -= np.nan_to_num(
            fitted_nuisance(values, groups, design.nuisance, design.nuisance, stages.prepared.covariance)
        )
    return principal_components(values[:, design.compared_cells >= 0])


def top_loadings(stages: Stages) -> list[pd.DataFrame]:
    """For each factor, a table of the genes that it moves most. `loading` is the change per SD of the factor."""
    design = stages.design
    tested = stages.full_fit.tested
    factors = stages.factors.values
    centred = design.tested_columns - design.tested_columns.mean(axis=0)
    model = np.column_stack([factors, design.covariates, centred / centred.std(axis=0)])
    solver = np.linalg.pinv(model)[: factors.shape[1]]
    loadings = np.empty((factors.shape[1], len(tested)))
    spread = np.empty(len(tested))
    for rows in row_blocks(len(tested), len(centred)):
        block = filled_with_means(stages.prepared.values[tested[rows]])
        block -= block.mean(axis=1, keepdims=True)
        loadings[:, rows] = solver @ block.T
        spread[rows] = np.sqrt(row_squares(block) / (len(centred) - 1))
    names = annotation_names(stages.study, ("gene", "loading", "gene_sd"))
    tables = []
    for loading in loadings:
        top = np.argpartition(-np.abs(loading), min(TOP_LOADINGS, len(tested) - 1))[:TOP_LOADINGS]
        top = top[np.argsort(-np.abs(loading[top]))]
        genes = stages.study.genes.iloc[stages.prepared.rows[tested[top]]].rename(columns=names).reset_index()
        front = ["gene", *filter(None, [symbol_column(genes)])]
        genes = genes[[*front, *genes.columns.drop(front)]]
        genes.insert(len(front), "loading", loading[top])
        genes.insert(len(front) + 1, "gene_sd", spread[top])
        tables.append(genes)
    return tables


def prepared_rows(stages: Stages, genes: pd.Index | list[str]) -> Integers:
    """Where these genes are among the prepared values; -1 for one that was filtered out."""
    wanted = stages.study.expression.index.get_indexer(pd.Index(genes))
    rows = stages.prepared.rows
    positions = np.minimum(np.searchsorted(rows, wanted), len(rows) - 1)
    return np.where(rows[positions] == wanted, positions, -1)

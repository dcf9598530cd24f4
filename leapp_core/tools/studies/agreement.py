"""Whose gene lists agree best between studies? The paper's pooled resemblance, for each method (section 4)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import comb

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.stats.factors.methods import get_method, methods_for
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.gene_matching import gene_keys

_CURVE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Agreement:
    """How well the gene lists of several studies agree, for each method.

    Attributes
    ----------
    genes : the first study's annotation.
    p_values, effects : by method, the first study's genes x studies; NaN where untested.
    common : how many genes were tested in every study by every method.
    curves : by method, the `overlap_curve` of those genes.
    chance : the curve that independent lists would give.
    """

    genes: pd.DataFrame
    p_values: dict[str, pd.DataFrame]
    effects: dict[str, pd.DataFrame]
    common: int
    curves: dict[str, pd.DataFrame]
    chance: pd.DataFrame


def method_agreement(cohorts: Sequence[Cohort], rank: int | None = None, progress: Progress = silent) -> Agreement:
    """Analyse each study with every method, and with no factor kept. Without a `rank`, each has its suggested one."""
    keys = gene_keys(cohorts)
    methods = {
        name: method
        for name, method in methods_for(cohorts[0].settings).items()
        if all(name in methods_for(cohort.settings) for cohort in cohorts)
    }
    p_values: dict[str, dict[str, pd.Series]] = {method.label: {} for method in methods.values()}
    effects: dict[str, dict[str, pd.Series]] = {method.label: {} for method in methods.values()}
    for number, cohort in enumerate(cohorts):
        settings = replace(cohort.settings.answered(cohort.settings.stated_confounding), method="leapp", rank=rank)
        stages = replace(cohort, settings=settings).stages(
            part(progress, number / len(cohorts), (number + 1) / len(cohorts))
        )
        with cohort.named_in_errors():
            for name, method in methods.items():
                by_method = stages.changed(method=name)
                tested = keys.tested(number, by_method)
                p_values[method.label][cohort.name] = pd.Series(by_method.test_result.p_value[tested], tested.index)
                sign = -1 if cohort.reverse else 1
                effects[method.label][cohort.name] = pd.Series(sign * by_method.effects[tested], tested.index)

    first_keys = keys.keys[0].set_axis(cohorts[0].study.genes.index).dropna().drop_duplicates()

    def by_first_ids(by_method: dict[str, dict[str, pd.Series]]) -> dict[str, pd.DataFrame]:
        return {
            label: pd.DataFrame(by_study).reindex(pd.Index(first_keys)).set_axis(first_keys.index)
            for label, by_study in by_method.items()
        }

    aligned = by_first_ids(p_values)
    common = np.all([frame.notna().all(axis=1) for frame in aligned.values()], axis=0)
    if not common.any():
        raise InputError("No gene could be tested in every study. Leave out the one with the fewest genes.")
    return Agreement(
        genes=cohorts[0].study.genes,
        p_values=aligned,
        effects=by_first_ids(effects),
        common=int(common.sum()),
        curves={label: overlap_curve(frame.to_numpy()[common]) for label, frame in aligned.items()},
        chance=chance_curve(int(common.sum()), len(cohorts)),
    )


def overlap_curve(p_values: Floats) -> pd.DataFrame:
    """How much the parts' gene lists overlap as the cut-off alpha grows (the paper's section 4).

    As alpha passes a gene's j-th smallest p-value, the gene joins j - 1 more pairs of lists; at the first, the union.

    Parameters
    ----------
    p_values : (genes, parts)

    Returns
    -------
    pandas.DataFrame
        A row for each `alpha`. `union` is the paper's U, the genes in any list. `overlap` is its I, the genes that two
        lists share, summed over all pairs of lists.
    """
    ordered = np.sort(p_values, axis=1)
    entries = np.sort(ordered[:, 0])
    alphas = np.unique(entries[_log_spaced(len(entries)) - 1])
    overlap = sum(
        pairs * np.searchsorted(np.sort(ordered[:, pairs]), alphas, side="right") for pairs in range(ordered.shape[1])
    )
    return pd.DataFrame({"alpha": alphas, "union": np.searchsorted(entries, alphas, side="right"), "overlap": overlap})


def chance_curve(genes: int, parts: int) -> pd.DataFrame:
    """The expected I at each U, if the lists are equally long and independent."""
    union = _log_spaced(genes)
    listed = 1 - (1 - union / genes) ** (1 / parts)
    return pd.DataFrame({"union": union, "overlap": comb(parts, 2) * genes * listed**2})


def recurring_genes(agreement: Agreement, method: str, *, alpha: float) -> pd.DataFrame:
    """Genes with p <= alpha in two or more studies, most widely shared first."""
    label = get_method(method).label
    p_values = agreement.p_values[label]
    effects = agreement.effects[label]
    listed = p_values <= alpha
    rows = np.flatnonzero(listed.sum(axis=1) >= 2)
    p_values = p_values.iloc[rows]
    effects = effects.iloc[rows]
    listed = listed.iloc[rows]
    table = pd.DataFrame(
        {
            "parts": listed.sum(axis=1),
            "up": (listed & (effects > 0)).sum(axis=1),
            "down": (listed & (effects < 0)).sum(axis=1),
            "median_p_value": p_values.median(axis=1),
        }
    ).join([p_values.add_prefix("p_value_"), effects.add_prefix("effect_")])
    annotation = agreement.genes.loc[table.index].rename(
        columns=lambda name: f"{name}_annotation" if name in ("gene", *table) else name
    )
    return annotation.join(table).sort_values(["parts", "median_p_value"], ascending=[False, True]).reset_index()


def _log_spaced(genes: int) -> Integers:
    return np.unique(np.geomspace(1, genes, _CURVE_POINTS).round().astype(np.intp))

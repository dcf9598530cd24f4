"""Do tissues agree? The paper's pooled resemblance of gene lists (section 4)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.words import quoted
from leapp_core.analysis.ranked_table import annotation_names
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import read_column
from leapp_core.settings import Settings
from leapp_core.stats.factors.methods import get_method, methods_for
from leapp_core.study import Study

MAX_PARTS = 50
_CURVE_POINTS = 400


@dataclass(frozen=True, eq=False)
class Agreement:
    """How well the gene lists agree between the parts of a study, such as its tissues, for each method.

    Attributes
    ----------
    parts : `samples` and `rank` of each part that was analysed.
    skipped : the reason, for each part that was not.
    p_values, effects : by method, genes x parts; NaN where untested.
    common : how many genes were tested in every part by every method.
    curves : by method, the `overlap_curve` of those genes.
    chance : the curve that independent lists would give.
    """

    parts: pd.DataFrame
    skipped: dict[str, str]
    p_values: dict[str, pd.DataFrame]
    effects: dict[str, pd.DataFrame]
    common: int
    curves: dict[str, pd.DataFrame]
    chance: pd.DataFrame


def compare_parts(study: Study, settings: Settings, column: str, *, progress: Progress = silent) -> Agreement:
    """Analyse each level of `column` on its own, with every method. `settings.rank` None suggests a rank per part."""
    spec = settings.spec
    if column == spec.primary:
        raise InputError(f"{quoted(column)} is the primary variable. Split by another column, such as tissue.")
    split = read_column(study.samples.drop(index=list(spec.exclude)), column, numeric=False)
    if len(split.levels) > MAX_PARTS:
        raise InputError(
            f"{quoted(column)} has {len(split.levels)} levels. Split by a column with at most {MAX_PARTS}."
        )
    spec = replace(spec, covariates=tuple(name for name in spec.covariates if name != column))
    # Each part has factors of its own, so none is kept.
    settings = replace(settings.answered(settings.stated_confounding), spec=spec, method="leapp", answered_for=())
    whole = Stages(study, settings)
    settings = replace(settings, spec=whole.design.pinned_spec, scale=whole.scale)

    methods = methods_for(settings)
    parts = {}
    skipped = {}
    results = {}
    for done, level in enumerate(split.levels):

        def report(share: float, _: str, done: int = done) -> None:
            progress((done + share) / len(split.levels), f"Analysing part {done + 1} of {len(split.levels)}")

        others = study.samples.index.difference(split.values.index[split.values == level])
        alone = replace(settings.spec, exclude=tuple(others))
        stages = Stages(study, replace(settings, spec=alone), progress=report)
        try:
            results[level] = {method: _by_gene(stages.changed(method=method)) for method in methods}
            parts[level] = {"samples": len(stages.design.samples), "rank": stages.rank}
        except InputError as error:
            skipped[level] = str(error).partition("\n")[0]
    if len(parts) < 2:
        reasons = " ".join(f"{quoted(level)}: {reason}" for level, reason in list(skipped.items())[:3])
        raise InputError(
            f"Fewer than two parts of {quoted(column)} can be analysed. Split by another column. {reasons}"
        )

    def collect(quantity: str) -> dict[str, pd.DataFrame]:
        return {
            method.label: pd.DataFrame(
                {level: by_method[name][quantity] for level, by_method in results.items()}, study.expression.index
            )
            for name, method in methods.items()
        }

    p_values = collect("p_value")
    common = np.all([frame.notna().all(axis=1) for frame in p_values.values()], axis=0)
    if not common.any():
        raise InputError(f"No gene could be tested in every part of {quoted(column)}. Leave out the sparsest part.")
    curves = {name: overlap_curve(frame.to_numpy()[common]) for name, frame in p_values.items()}
    chance = chance_curve(int(common.sum()), len(parts))
    return Agreement(
        parts=pd.DataFrame(parts).T,
        skipped=skipped,
        p_values=p_values,
        effects=collect("effect"),
        common=int(common.sum()),
        curves=curves,
        chance=chance,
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


def recurring_genes(study: Study, agreement: Agreement, method: str, *, alpha: float) -> pd.DataFrame:
    """Genes with p <= alpha in two or more parts, most widely shared first."""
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
    annotation = study.genes.iloc[rows].rename(columns=annotation_names(study, ["gene", *table.columns]))
    return annotation.join(table).sort_values(["parts", "median_p_value"], ascending=[False, True]).reset_index()


def _log_spaced(genes: int) -> Integers:
    return np.unique(np.geomspace(1, genes, _CURVE_POINTS).round().astype(np.intp))


def _by_gene(stages: Stages) -> dict[str, Floats]:
    return {"p_value": stages.by_gene(stages.test_result.p_value), "effect": stages.by_gene(stages.effects)}

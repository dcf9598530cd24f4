"""Does the answer depend on the method, or on k?"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import part
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.conclusion import assumption
from leapp_core.analysis.ranked_table import annotation_names
from leapp_core.analysis.stages import Stages
from leapp_core.settings import CONFOUNDED, NULLS, UNCONFOUNDED, Thresholds
from leapp_core.stats.factors.methods import ALL_METHODS, methods_for
from leapp_core.stats.linear_model.testing import LinearFit, TestResult

LONGEST_TOP_LIST = 1000
_MAX_RANKS = 16


@dataclass(frozen=True, eq=False)
class Outcome:
    """One method's result.

    Attributes
    ----------
    linear_fit : the fit with all k factors.
    assumes : what `test_result` takes for granted, in words.
    by_null : its tests under each fixed null that can be computed.
    rank, effect, p_value, fdr : for every gene of the study; NaN for those not tested.
    """

    linear_fit: LinearFit
    test_result: TestResult
    assumes: str
    by_null: dict[str, TestResult]
    rank: Floats
    effect: Floats
    p_value: Floats
    fdr: Floats


@dataclass(frozen=True, eq=False)
class MethodComparison:
    """The results of all methods on one comparison.

    Attributes
    ----------
    rank : the k that all adjusting methods share.
    outcomes : by the method's label.
    failed : the reason, for each method that gave no result.
    """

    rank: int
    outcomes: dict[str, Outcome]
    failed: dict[str, str]


@dataclass(frozen=True, eq=False)
class Candidates:
    """The genes of a test whose FDR is at most one half, which is enough to count them at any sensible cut-offs."""

    fdr: Floats
    effect: Floats

    @classmethod
    def of(cls, test_result: TestResult) -> Candidates:
        near = test_result.called(Thresholds(0.5))
        return cls(test_result.fdr[near], test_result.effect[near])

    def discoveries(self, thresholds: Thresholds) -> int:
        return int(thresholds.passed_by(self.fdr, self.effect).sum())


@dataclass(frozen=True, eq=False)
class Stability:
    """How one method's gene list changes with k. Each attribute has an entry for each k.

    Attributes
    ----------
    tops : the study's rows of the best genes, in order.
    candidates : the genes that could be called.
    by_assumption : for the default, those genes under each assumption.
    """

    tops: dict[int, Integers]
    candidates: dict[int, Candidates]
    by_assumption: dict[int, dict[str, Candidates]]


def compare_all(stages: Stages) -> MethodComparison:
    rank = stages.changed(method="leapp").rank
    outcomes = {}
    failed = {}
    methods = methods_for(stages.settings)
    for done, method in enumerate(methods.values()):
        run = stages.changed(
            method=method.name,
            rank=rank,
            progress=part(stages.progress, done / len(methods), (done + 1) / len(methods)),
        )
        try:
            test_result = run.test_result
        except InputError as error:
            failed[method.label] = str(error)
            continue
        outcomes[method.label] = Outcome(
            linear_fit=run.full_fit,
            test_result=test_result,
            assumes=assumption(run),
            by_null=_by_null(run.full_fit),
            rank=run.by_gene(test_result.ranks),
            effect=run.by_gene(run.effects),
            p_value=run.by_gene(test_result.p_value),
            fdr=run.by_gene(test_result.fdr),
        )
    return MethodComparison(rank, outcomes, failed)


def method_summary(comparison: MethodComparison, thresholds: Thresholds) -> pd.DataFrame:
    rows = {
        name: {
            "found": outcome.test_result.discoveries(thresholds),
            "assumes": outcome.assumes,
            **{null: test_result.discoveries(thresholds) for null, test_result in outcome.by_null.items()},
            "null_scale": outcome.linear_fit.null_scale,
        }
        for name, outcome in comparison.outcomes.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def top_overlap(comparison: MethodComparison, top: int) -> pd.DataFrame:
    """Methods x methods: how many genes their top lists share."""
    listed = pd.DataFrame({name: outcome.rank <= top for name, outcome in comparison.outcomes.items()}).astype(int)
    return listed.T @ listed


def biggest_movers(stages: Stages, comparison: MethodComparison, first: str, second: str, *, top: int) -> pd.DataFrame:
    """Genes in either top list, those whose ranks differ by the largest ratio first."""
    ranks = pd.DataFrame({name: comparison.outcomes[name].rank for name in (first, second)}, stages.study.genes.index)
    ranks = ranks[(ranks <= top).any(axis=1)].dropna().astype(int)
    order = np.argsort(-np.abs(np.log(ranks[first] / ranks[second])).to_numpy(), kind="stable")
    return _annotated(stages, ranks.iloc[order].add_suffix(" rank"))


def all_methods_table(stages: Stages, comparison: MethodComparison) -> pd.DataFrame:
    names = {method.label: method.name for method in ALL_METHODS.values()}
    columns: dict[str, object] = {
        f"{names[name]}_{field}": getattr(outcome, field)
        for name, outcome in comparison.outcomes.items()
        for field in ("rank", "effect", "p_value", "fdr")
    }
    for name, outcome in comparison.outcomes.items():
        columns[f"{names[name]}_assumes"] = outcome.assumes
        for null, test_result in outcome.by_null.items():
            fdr = np.full(len(stages.study.genes), np.nan)
            fdr[stages.prepared.rows[outcome.linear_fit.tested]] = test_result.fdr
            columns[f"{names[name]}_fdr_{null}_null"] = fdr
    table = pd.DataFrame(columns, stages.study.genes.index)
    table = table.astype({name: "Int64" for name in columns if name.endswith("_rank")})
    table = _annotated(stages, table.sort_values(table.columns[0], kind="stable"))
    front = ["gene", *(name for name in table.columns[1:] if name not in columns)]
    return table[[*front, *columns]]


def across_ranks(stages: Stages, steps: int = _MAX_RANKS) -> Stability:
    """The chosen method from k = 0 to twice the chosen k (at least to 5), in so many steps and at the chosen k."""
    highest = min(stages.rotated.max_rank, max(5, 2 * stages.rank))
    ranks = sorted({stages.rank, *np.linspace(0, highest, steps).round().astype(int).tolist()})
    # What does not depend on k is worked out once.
    _ = stages.raw, stages.assumption_reason
    tops = {}
    candidates = {}
    by_assumption = {}
    for done, rank in enumerate(ranks):
        progress = part(stages.progress, done / len(ranks), (done + 1) / len(ranks))
        try:
            # In the shared cache, these would push out the analysis on screen.
            run = replace(stages.changed(rank=rank, progress=progress), cache=StageCache(parent=stages.cache))
            linear_fit = run.linear_fit
            test_result = run.test_result
        except InputError:
            continue
        tops[rank] = stages.prepared.rows[linear_fit.tested[test_result.order[:LONGEST_TOP_LIST]]]
        candidates[rank] = Candidates.of(test_result)
        if run.settings.is_default_method:
            both = {UNCONFOUNDED: run.if_unconfounded.test_result, CONFOUNDED: run.if_confounded.test_result}
            by_assumption[rank] = {name: Candidates.of(each) for name, each in both.items()}
    return Stability(tops, candidates, by_assumption)


def counts_by_assumption(stability: Stability, thresholds: Thresholds) -> pd.DataFrame:
    """k x assumptions: the genes found."""
    rows = {
        k: {name: genes.discoveries(thresholds) for name, genes in row.items()}
        for k, row in stability.by_assumption.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def stability_by_rank(stability: Stability, chosen: int, *, top: int, thresholds: Thresholds) -> pd.DataFrame:
    """By k: genes `found`, and the share of the chosen k's top list that is `kept`."""
    chosen_top = stability.tops[chosen][:top]
    rows = {
        rank: {
            "found": stability.candidates[rank].discoveries(thresholds),
            "kept": np.isin(chosen_top, best[:top]).mean(),
        }
        for rank, best in stability.tops.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def stability_by_gene(stages: Stages, stability: Stability, *, top: int) -> pd.DataFrame:
    """The chosen k's top genes, each with the share of the k values at which it stays on top."""
    chosen_top = stability.tops[stages.rank][:top]
    stays = np.mean([np.isin(chosen_top, best[:top]) for best in stability.tops.values()], axis=0)
    table = pd.DataFrame(
        {"rank": np.arange(1, len(chosen_top) + 1), "stays_on_top": stays}, stages.study.genes.index[chosen_top]
    )
    return _annotated(stages, table)


def _by_null(linear_fit: LinearFit) -> dict[str, TestResult]:
    tests = {}
    for null in NULLS:
        with suppress(InputError):
            tests[null] = linear_fit.under(null)
    return tests


def _annotated(stages: Stages, table: pd.DataFrame) -> pd.DataFrame:
    names = annotation_names(stages.study, ["gene", *table.columns])
    return table.join(stages.study.genes.rename(columns=names)).reset_index()

"""One gene list from several studies."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import count, listing, numbered, quoted
from leapp_core.analysis.result import Result
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.names import SYMBOL
from leapp_core.design.comparison import Comparison
from leapp_core.settings import CONFOUNDED, Reason, Thresholds
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.linear_model.testing import benjamini_hochberg
from leapp_core.stats.meta_analysis import hedges_g, random_effects, replicability
from leapp_core.stats.preprocessing.scale import SCALE_NAMES
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.correspondence import UnmatchedGroupsError, as_used, is_reversed, pairing_sentence
from leapp_core.tools.studies.gene_matching import GeneKeys, check_enough, gene_keys
from leapp_core.tools.studies.independence import check_independent, profiles_of, shared_subjects

MAX_STUDIES = 20
MIN_GENES = 5
SAME_FLAW = (
    "A batch in one study cannot put a gene on this list, but two studies with the same flaw confirm each other."
)
_PER_STUDY = ("effect", "std_error", "p_value")
# A study whose effects correlate less than this with the others' may have its groups the wrong way round.
_OPPOSED = -0.1


@dataclass(frozen=True, eq=False, repr=False)
class MetaAnalysis:
    """The genes of several studies, ranked by the evidence that they differ in two or more. `combine` makes it.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each gene that two studies or more have tested, best first: `gene`, `symbol`, `rank`, the pooled
        `effect` and its `std_error`, `p_value`, `fdr`, `i_squared` (from 0 to 1), `studies` (how many have the gene),
        `ci_low`, `ci_high`, `direction` (in which it replicates best), and then `effect_NAME`, `std_error_NAME` and
        `p_value_NAME` for each study.
    studies : pandas.DataFrame
        A row for each study: its `comparison` as it was used, `samples`, `scale`, `rank`, `adjustment` for hidden
        factors, and how many genes it has `tested` and `matched`.
    standardised : bool
        Whether the effects are in standard deviations.
    notes : tuple of str
        How genes and groups were matched, and then the warnings.
    warnings : tuple of str
        Those of the notes that need attention.

    Examples
    --------
    >>> import leapp_core as lc
    >>> results = {
    ...     name: lc.analyze(lc.load_example(name), "stage", contrast=("invasive", "superficial"))
    ...     for name in ("gse1827", "gse89")
    ... }
    >>> lc.combine(results).studies["samples"].tolist()
    [80, 40]
    """

    table: pd.DataFrame
    studies: pd.DataFrame
    standardised: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _comparison: Comparison = field(kw_only=True)
    _matching_rule: str = field(kw_only=True)
    # The warnings that a methods paragraph must repeat.
    _dependences: tuple[str, ...] = field(kw_only=True)
    # For `enrich`. The app leaves it empty, so that a result cannot keep a deleted study in memory.
    _cohorts: tuple[Cohort, ...] = field(default=(), kw_only=True)

    def __repr__(self) -> str:
        return f"MetaAnalysis({headline(self, Thresholds())})"


def combine(
    results: Mapping[str, Result], *, standardise: bool = False, reverse: Mapping[str, bool] | None = None
) -> MetaAnalysis:
    """Find the genes that differ, in one direction, in at least two of several studies, and pool their effects.

    The p-value is that of a partial conjunction test [1]_, which a batch in one study cannot bring about. So a study
    for which it is an open question whether the groups are confounded is taken as unconfounded. Kept factors, control
    genes, a stated assumption and another method are used as they are. The effects are pooled by random effects [2]_.

    Parameters
    ----------
    results : mapping of str to Result
        Two to twenty analyses of the same comparison in different samples, by name. Genes are matched by id, symbol
        or human ortholog. The first gives the direction.
    standardise : bool, default False
        Pool Hedges' g, the effects in standard deviations, as suits studies on different scales. No p-value changes.
    reverse : mapping of str to bool, optional
        For a study, whether its test group stands for the first one's reference group. Needed only where the groups'
        names do not tell.

    Returns
    -------
    MetaAnalysis

    Raises
    ------
    InputError
        If the studies share samples or too few genes, or their comparisons do not correspond.

    References
    ----------
    .. [1] Benjamini and Heller (2008). Screening for partial conjunction hypotheses. Biometrics 64, 1215-1222.
    .. [2] Viechtbauer (2005). Bias and efficiency of meta-analytic variance estimators in the random-effects model.
       J. Educ. Behav. Stat. 30, 261-293.

    Examples
    --------
    >>> import leapp_core as lc
    >>> results = {
    ...     name: lc.analyze(lc.load_example(name), "stage", contrast=("invasive", "superficial"))
    ...     for name in ("gse1827", "gse89")
    ... }
    >>> table = lc.combine(results).table.set_index("gene")
    >>> print(*table.loc["POSTN", ["direction", "studies"]])
    up 2
    """
    if not isinstance(results, Mapping) or not 2 <= len(results) <= MAX_STUDIES:
        raise InputError(f"Give 2 to {MAX_STUDIES} results by name, as in {{'Leeds': result, 'Lyon': other_result}}.")
    reverse = reverse or {}
    if unknown := [name for name in reverse if name not in list(results)[1:]]:
        raise InputError(f"Only a study after the first can be reversed, and {listing(unknown)} is none of those.")
    cohorts = [Cohort.of_result(str(name), result, reverse.get(name)) for name, result in results.items()]
    try:
        with one_thread():
            return replace(meta_analyse(cohorts, standardise=standardise), _cohorts=tuple(cohorts))
    except UnmatchedGroupsError as error:
        raise InputError(f"{error} If they do, say in `reverse` whether that study runs the other way.") from None


def meta_analyse(cohorts: Sequence[Cohort], *, standardise: bool = False, progress: Progress = silent) -> MetaAnalysis:
    reversals = reversals_of(cohorts)
    keys = gene_keys(cohorts)
    tests = {}
    profiles = []
    facts = {}
    for number, (cohort, reverse) in enumerate(zip(cohorts, reversals, strict=True)):
        stages = as_combined(cohort, part(progress, number / len(cohorts), (number + 1) / len(cohorts)))
        with cohort.named_in_errors():
            tested = keys.tested(number, stages)
            tests[cohort.name] = _gene_tests(stages, tested, keys, number, reverse, standardise)
        profiles.append(profiles_of(cohort, stages, tested))
        facts[cohort.name] = {
            "comparison": as_used(stages.design.comparison, reverse),
            "samples": len(cohort.compared_samples),
            "scale": stages.scale,
            "rank": stages.rank,
            "adjustment": _adjustment(stages),
            "tested": len(tested),
        }

    by_gene = side_by_side(tests)
    studies = pd.DataFrame.from_dict(facts, orient="index").assign(matched=by_gene["effect"].count())
    for cohort in cohorts[::-1]:
        others = [other for other in cohorts if other is not cohort]
        check_enough(cohort, by_gene["effect"][cohort.name].count(), studies["tested"].min(), others, MIN_GENES)
    check_independent(profiles)

    remarks = [pairing_sentence(cohorts[0], *each) for each in zip(cohorts[1:], reversals[1:], strict=True)]
    dependences = tuple(_dependences(cohorts))
    warnings = (*_warnings(cohorts, by_gene, studies, standardise), *dependences)
    matched = f"{count(len(by_gene['effect']), 'gene was', 'genes were')} tested in two studies or more. {keys.rule}"
    if len(cohorts) > 2:
        remarks.append("A further study can shorten the list: it adds genes to test, and weak evidence counts too.")
    return MetaAnalysis(
        table=_table(by_gene),
        studies=studies.rename_axis("study"),
        standardised=standardise,
        notes=(matched, *filter(None, remarks), SAME_FLAW, *warnings),
        warnings=warnings,
        _comparison=cohorts[0].design.comparison,
        _matching_rule=keys.rule,
        _dependences=dependences,
    )


def side_by_side(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """For each column of the studies' tables, a frame of rows x studies. It has the rows that two or more have."""
    names = pd.concat([table.index.to_series() for table in tables.values()])
    shared = pd.Index(names[names.duplicated()].unique())
    aligned = {study: table.reindex(shared) for study, table in tables.items()}
    columns = next(iter(tables.values())).columns
    return {name: pd.DataFrame({study: table[name] for study, table in aligned.items()}) for name in columns}


def reversals_of(cohorts: Sequence[Cohort]) -> list[bool]:
    names = [cohort.name for cohort in cohorts]
    if repeated := [name for at, name in enumerate(names) if name in names[:at]]:
        raise InputError(f"Two of the studies are called {quoted(repeated[0])}. Give each a name of its own.")
    return [False, *(is_reversed(cohorts[0], other) for other in cohorts[1:])]


def as_combined(cohort: Cohort, progress: Progress = silent) -> Stages:
    """The other studies guard against a batch, so an open question is answered with "unconfounded"."""
    settings = replace(cohort.settings, min_effect=0.0)
    stages = replace(cohort, settings=settings).stages(progress)
    is_open = settings.is_default_method and not settings.chooses_factors and settings.stated_confounding == "auto"
    return stages.as_unconfounded if is_open else stages


def headline(combined: MetaAnalysis, thresholds: Thresholds) -> str:
    table = combined.table
    directions = table["direction"][thresholds.passed_by(table["fdr"].to_numpy(), table["effect"].to_numpy())]
    where = "both studies" if len(combined.studies) == 2 else f"at least two of the {len(combined.studies)} studies"
    level = thresholds.phrase("pooled effect")
    if directions.empty:
        return f"No gene differs in {where} {level}."
    up = int((directions == "up").sum())
    differ = count(len(directions), "gene differs", "genes differ")
    return f"{differ} in {where} {level}: {up:,} up and {len(directions) - up:,} down."


def _adjustment(stages: Stages) -> str:
    """What was done about the hidden factors, in words."""
    if not stages.rank:
        return "no hidden factors"
    if stages.settings.chooses_factors:
        kept = stages.kept.numbers
        return f"{numbered('factor', kept)} kept, any other adjusted for" if kept else "all factors adjusted for"
    reason = stages.assumption_reason
    if reason is None:
        return f"all factors adjusted for, by {stages.method.label}"
    if reason == Reason.CONTROLS:
        return "factors adjusted for by control genes"
    return "groups taken as confounded" if reason.confounding == CONFOUNDED else "groups taken as unconfounded"


def _gene_tests(
    stages: Stages, tested: pd.Series, keys: GeneKeys, number: int, reverse: bool, standardise: bool
) -> pd.DataFrame:
    """One study's tests, by the genes' keys."""
    positions = tested.to_numpy()
    test_result = stages.test_result
    effect = -test_result.effect[positions] if reverse else test_result.effect[positions]
    std_error = test_result.std_error[positions]
    in_prepared = stages.linear_fit.tested[positions]
    if standardise:
        effect, std_error = _standardised(stages, stages.prepared.values[in_prepared], effect, std_error)
    rows = stages.prepared.rows[in_prepared]
    columns = {
        "gene": stages.study.expression.index[rows],
        SYMBOL: keys.symbols[number].array.take(rows),
        "effect": effect,
        "std_error": std_error,
        "p_value": test_result.p_value[positions],
    }
    return pd.DataFrame(columns, tested.index)[np.isfinite(effect) & (std_error > 0)]


def _standardised(stages: Stages, values: Floats, effect: Floats, std_error: Floats) -> tuple[Floats, Floats]:
    """By the spread within the groups before any adjustment, which means the same whatever a study adjusts for."""
    design = stages.design
    fit = regress(
        values, linear_model(design.tested_columns, np.hstack([design.covariates[:, :1], design.other_cells]))
    )
    usable = (fit.status == Status.TESTED) & (fit.df > 1)
    sd = np.sqrt(np.where(usable, fit.variance, np.nan))
    return hedges_g(effect, std_error, sd, np.where(usable, fit.df, np.nan), fit.observed.astype(np.float64))


def _table(by_gene: dict[str, pd.DataFrame]) -> pd.DataFrame:
    effects, errors, p_values = (by_gene[name].to_numpy(np.float64) for name in _PER_STUDY)
    pooled = random_effects(effects, errors**2)
    p_value, direction = replicability(p_values, effects)
    low, high = pooled.interval()
    columns = {
        # A gene goes by its name in the first study that has it.
        "gene": by_gene["gene"].bfill(axis=1).iloc[:, 0].astype("str").array,
        SYMBOL: by_gene[SYMBOL].bfill(axis=1).iloc[:, 0].astype("str").array,
        "effect": pooled.effect,
        "std_error": pooled.std_error,
        "p_value": p_value,
        "fdr": benjamini_hochberg(p_value),
        "i_squared": pooled.i_squared,
        "studies": (~np.isnan(effects)).sum(axis=1),
        "ci_low": low,
        "ci_high": high,
        "direction": np.where(direction > 0, "up", "down"),
    }
    for study in by_gene["effect"].columns:
        columns |= {f"{name}_{study}": by_gene[name][study].to_numpy() for name in _PER_STUDY}
    order = np.lexsort((-np.abs(pooled.effect / pooled.std_error), p_value))
    table = pd.DataFrame(columns).take(order).reset_index(drop=True)
    table.insert(2, "rank", np.arange(1, len(table) + 1))
    return table


def _warnings(
    cohorts: Sequence[Cohort], by_gene: dict[str, pd.DataFrame], studies: pd.DataFrame, standardised: bool
) -> Iterator[str]:
    statistics = by_gene["effect"] / by_gene["std_error"]
    # Between two studies, it cannot be told which is reversed.
    for name in statistics.columns[1:] if len(cohorts) == 2 else statistics.columns:
        both = pd.concat([statistics[name], statistics.drop(columns=name).mean(axis=1)], axis=1).dropna()
        correlation = float(both.corr().to_numpy()[0, 1])
        if correlation < min(_OPPOSED, -3 / np.sqrt(len(both))):
            yield (
                f"The effects in {quoted(name)} run against the rest, with a correlation of {correlation:.2f}. Check "
                "which of its groups stands for which."
            )
    if not standardised and studies["scale"].nunique() > 1:
        scales = "; ".join(SCALE_NAMES[scale] for scale in studies["scale"].unique())
        yield f"The values differ in kind ({scales}). Standardised effects pool better, with the same p-values."
    if least := [cohort.name for cohort in cohorts if cohort.settings.min_effect]:
        yield f"Here every effect is tested against 0, not against the least effect that {listing(least)} has set."


def _dependences(cohorts: Sequence[Cohort]) -> Iterator[str]:
    """Ways in which the studies are not quite independent."""
    digests = {cohort.digest: cohort.name for cohort in cohorts}
    for cohort in cohorts:
        chosen_by = cohort.settings.chosen_by if cohort.settings.chooses_factors else None
        if chosen_by and not chosen_by.is_column and chosen_by.digest in digests:
            yield (
                f"{quoted(digests[chosen_by.digest])} chose the factors that {quoted(cohort.name)} keeps, so it is no "
                "longer an independent test of that study's genes, and the FDR may be somewhat too low."
            )
    yield from filter(None, [shared_subjects(cohorts)])

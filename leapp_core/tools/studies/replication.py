"""Does a hidden factor follow the groups in a second study too? A batch of the first has no reason to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from leapp_core._utils.arrays import Floats, Integers, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import count, listing, numbered, quoted
from leapp_core.analysis.result import Result
from leapp_core.analysis.stages import Stages
from leapp_core.design.design import Design
from leapp_core.settings import UNCONFOUNDED, SecondStudy
from leapp_core.stats.linear_model.model import linear_model
from leapp_core.stats.linear_model.regression import Status, regress
from leapp_core.stats.meta_analysis import partial_conjunction
from leapp_core.tools.quality import filled_with_means
from leapp_core.tools.studies.cohort import Cohort, split_by
from leapp_core.tools.studies.correspondence import (
    UnmatchedGroupsError,
    check_has_direction,
    is_reversed,
    pairing_sentence,
)
from leapp_core.tools.studies.gene_matching import check_enough, gene_keys
from leapp_core.tools.studies.independence import check_independent, profiles_of, shared_subjects

# One factor must pass at this level, divided by k. The others then pass at the looser one.
STRICT_LEVEL = 0.05
LOOSE_LEVEL = 0.15
# Any strong response has a trace along any factor. So a factor must keep this share of its effect in the second study.
LEAST_SHARE = 0.03
_WEAK_SHARE = 0.1
_GENES_PER_FACTOR = 10
_MIN_GENES = 50


@dataclass(frozen=True, eq=False)
class Projection:
    """A second study's samples on the first study's factors.

    Attributes
    ----------
    scores : (n, k) in standard deviations of the first study's factors.
    effect : (k,) each factor's difference between the groups, the same way round as in the first study.
    p_value : (k,) one-sided.
    genes : how many the scores rest on.
    """

    name: str
    design: Design
    reverse: bool
    scores: Floats
    effect: Floats
    p_value: Floats
    genes: int


@dataclass(frozen=True, eq=False)
class Replication:
    """Which hidden factors replicate.

    Attributes
    ----------
    second_study : what a saved analysis records of it.
    projections : one for the second study, or one for each level of a column.
    first_effect : (k,) each factor's difference between the groups in the first study.
    p_value : (k,) over all the projections.
    """

    second_study: SecondStudy
    projections: tuple[Projection, ...]
    first_effect: Floats
    p_value: Floats
    notes: tuple[str, ...]

    @property
    def second_effect(self) -> Floats:
        effect: Floats = np.mean([each.effect for each in self.projections], axis=0)
        return effect

    @property
    def is_trace(self) -> Mask:
        """Significant, but with less than `LEAST_SHARE` of its effect in the first study."""
        return (self.p_value < LOOSE_LEVEL) & (self.second_effect < LEAST_SHARE * self.first_effect)

    @property
    def replicates(self) -> Mask:
        passes = (self.p_value < LOOSE_LEVEL) & (self.second_effect >= LEAST_SHARE * self.first_effect)
        any_clearly = bool((self.p_value[passes] * len(self.p_value) <= STRICT_LEVEL).any())
        return passes & any_clearly

    @property
    def is_weak(self) -> Mask:
        """Which factors pass narrowly, or with little effect, as a batch can by accident."""
        return self.replicates & (
            (self.p_value > STRICT_LEVEL) | (self.second_effect < _WEAK_SHARE * self.first_effect)
        )

    @property
    def numbers(self) -> tuple[int, ...]:
        """Of the factors that replicate, from 1."""
        return tuple((np.flatnonzero(self.replicates) + 1).tolist())

    @property
    def sentence(self) -> str:
        where = self.second_study.phrase
        if not self.numbers:
            return f"No factor replicates in {where}. They may all be technical, or that may be too small to tell."
        weak = [number for number in self.numbers if self.is_weak[number - 1]]
        clear = [number for number in self.numbers if number not in weak]
        first = clear or weak
        verb = "replicates" if len(first) == 1 else "replicate"
        if not clear:
            return f"{numbered('Factor', weak)} {verb} weakly in {where}."
        also = f", and {numbered('factor', weak)} weakly" if weak else ""
        return f"{numbered('Factor', clear)} {verb} in {where}{also}."

    @property
    def table(self) -> pd.DataFrame:
        columns = {
            "p_value": self.p_value,
            "replicates": self.replicates,
            "effect": self.first_effect,
            "other_effect": self.second_effect,
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.p_value) + 1, name="factor"))


def replicating_factors(result: Result, other: Result, *, reverse: bool | None = None) -> pd.DataFrame:
    """Test which hidden factors of one study follow the same groups in a second study.

    Such a factor is likely to be the biology, since a batch of the first study has no reason to follow the groups of
    the second. Pass those that replicate to `analyze` as `keep_factors`. The second study is then no longer an
    independent test of the genes.

    Parameters
    ----------
    result : Result
        The analysis whose factors are tested.
    other : Result
        The same comparison in other samples, on any platform. Genes are matched by id, symbol or human ortholog.
    reverse : bool, optional
        Whether the test group of `other` stands for the reference group of `result`. By default the groups' names
        must tell.

    Returns
    -------
    pandas.DataFrame
        A row for each factor, by its number from 1: `p_value`, `replicates`, and its `effect` and `other_effect`, the
        differences between the groups in each study, in standard deviations of the factor. ``attrs["notes"]`` says
        what was matched.

    Raises
    ------
    InputError
        If the studies share samples or too few genes, or their comparisons do not correspond.

    Examples
    --------
    >>> import leapp_core as lc
    >>> first, second = (
    ...     lc.analyze(lc.load_example(name), "stage", contrast=("invasive", "superficial"))
    ...     for name in ("gse1827", "gse89")
    ... )
    >>> found = lc.replicating_factors(first, second)
    >>> bool(found.loc[1, "replicates"])
    True
    """
    first = Cohort.of_result("first study", result)
    try:
        with one_thread():
            replication = replicate_in(first, Cohort.of_result("second study", other, reverse))
    except UnmatchedGroupsError as error:
        raise InputError(f"{error} If they do, pass reverse=False, or reverse=True for the other way round.") from None
    table = replication.table
    table.attrs["notes"] = replication.notes
    return table


def replicate_in(first: Cohort, other: Cohort, progress: Progress = silent) -> Replication:
    return _replication(first, [other], SecondStudy(other.name, other.digest), progress)


def replicate_in_levels(first: Cohort, column: str, progress: Progress = silent) -> Replication:
    """In the levels of a column, such as the site, each as a study of its own."""
    check_has_direction(first)
    parts, skipped = split_by(first, column)
    in_use = [each for each in parts if each.compared_samples.isin(first.compared_samples).any()]
    if len(in_use) == 1:
        # The analysis is of this level alone, and the others are new to it.
        parts.remove(in_use[0])
    second_study = SecondStudy(column, first.digest, is_column=True)
    found = _replication(first, parts, second_study, progress, within_first=len(in_use) > 1)
    left_out = [f"Left out: {quoted(level)}. {reason}" for level, reason in skipped.items()]
    warning = shared_subjects([*parts, *in_use[:1]] if len(in_use) == 1 else parts)
    return replace(found, notes=(*found.notes, *left_out, *filter(None, [warning])))


def _replication(
    first: Cohort, others: Sequence[Cohort], second_study: SecondStudy, progress: Progress, within_first: bool = False
) -> Replication:
    """within_first: the others are the first study's own samples, so two of them must show a factor."""
    reversals = [is_reversed(first, other) for other in others]
    stages = first.stages(part(progress, 0, 0.4))
    keys = gene_keys([first, *others])
    ours = keys.tested(0, stages)
    our_profiles = profiles_of(first, stages, ours)
    loadings = _scaled_loadings(stages, ours)
    first_effect = regress(stages.factors.values.T, stages.regressor.model(stages.factors.values[:, :0])).effects[:, 0]

    projections = []
    for number, (other, reverse) in enumerate(zip(others, reversals, strict=True), start=1):
        progress(0.4 + 0.6 * (number - 1) / len(others), f"Placing the samples of {quoted(other.name)}")
        plain = _without_factors(other)
        theirs = keys.tested(number, plain)
        common = loadings.index.intersection(theirs.index)
        needed = max(_MIN_GENES, _GENES_PER_FACTOR * stages.rank)
        check_enough(other, len(common), min(len(ours), len(theirs)), [first], needed)
        if not within_first:
            check_independent([our_profiles, profiles_of(other, plain, theirs)])
        scores, effect, p_value = _project(plain, theirs[common].to_numpy(), loadings.loc[common].to_numpy(), reverse)
        projections.append(Projection(other.name, plain.design, reverse, scores, effect, p_value, len(common)))

    p_values = np.column_stack([each.p_value for each in projections])
    notes = [f"The test rests on {count(min(each.genes for each in projections), 'gene')}. {keys.rule}"]
    notes += filter(None, [pairing_sentence(first, others[0], reversals[0])])
    if within_first:
        notes.append(f"A factor must show in at least two of {listing(other.name for other in others)}.")
    p_value = partial_conjunction(p_values, required=2 if within_first else 1)
    return Replication(second_study, tuple(projections), first_effect, p_value, tuple(notes))


def _without_factors(cohort: Cohort) -> Stages:
    """Its own factors may be the very biology that is looked for. The default still allows for dependent samples."""
    settings = cohort.settings.answered(UNCONFOUNDED)
    settings = replace(settings, method="leapp", moderate=True, null=None, rank=0, min_effect=0.0, legacy=False)
    return replace(cohort, settings=settings).stages()


def _scaled_loadings(stages: Stages, tested: pd.Series) -> pd.DataFrame:
    """The genes' coefficients of the factors, given g and X, over their residual SD; by key x k."""
    design = stages.design
    columns = np.hstack([design.tested_columns, stages.factors.values])
    model = linear_model(columns, design.covariates, stages.prepared.covariance, design.absorbed)
    fit = regress(stages.prepared.values[stages.linear_fit.tested[tested.to_numpy()]], model)
    usable = fit.status == Status.TESTED
    # With few samples a gene's own variance can be next to nothing, and that gene would outweigh all others.
    variance = np.maximum(fit.variance[usable], np.quantile(fit.variance[usable], 0.1))
    return pd.DataFrame(fit.effects[usable, 1:] / np.sqrt(variance)[:, None], tested.index[usable])


def _project(stages: Stages, positions: Integers, loadings: Floats, reverse: bool) -> tuple[Floats, Floats, Floats]:
    """Place a study's samples on the factors, and test whether these follow its groups.

    Each sample's standardised genes are regressed on the loadings and an intercept. The groups play no part in that,
    so the scores can be tested like any gene.

    Parameters
    ----------
    stages
        The second study, without factors.
    positions : (G,)
        The matched genes among its tested ones.
    loadings : (G, k)
    reverse
        Whether its comparison runs the other way.

    Returns
    -------
    scores : (n, k)
    effect, p_value : (k,)
        The p-value is one-sided, since each factor is signed to rise with the first study's primary variable.
    """
    values = filled_with_means(stages.prepared.values[stages.linear_fit.tested[positions]])
    values -= values.mean(axis=1, keepdims=True)
    covariates = stages.design.covariates
    spread = (values - values @ covariates @ covariates.T).std(axis=1, ddof=covariates.shape[1])
    values /= np.maximum(spread, 1e-12)[:, None]
    scores = (np.linalg.pinv(loadings - loadings.mean(axis=0)) @ values).T
    if not scores.size:
        return scores, np.empty(0), np.empty(0)

    tested = stages.test_summaries(scores.T)
    assert tested.df is not None
    effect = -tested.effect if reverse else tested.effect
    return scores, effect, np.asarray(special.stdtr(tested.df, -effect / tested.std_error), np.float64)

"""Samples that two studies share, which would let one study confirm itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import names_a_subject
from leapp_core.tools.quality import filled_with_means
from leapp_core.tools.studies.cohort import Cohort

PROFILE_GENES = 3000
_MIN_GENES = 20
# Two columns are one sample if they are ten times closer than either is to any other sample of its own study.
_CLOSER = 0.1
# Names that one sample has worldwide. Any two labs may both have a "ctrl_1".
_ACCESSION = r"GSM\d+|[SED]R[RXS]\d+|SAM[NED][A-Z]?\d+|TCGA-\w\w-\w{4}-\w+.*|GTEX-\w+-.+"


@dataclass(frozen=True, eq=False)
class Profiles:
    """A study's compared samples in some of its genes: enough to recognise them under other names.

    Attributes
    ----------
    values : log values, genes x samples, indexed by the genes' keys.
    """

    cohort: Cohort
    values: pd.DataFrame


def profiles_of(cohort: Cohort, stages: Stages, tested: pd.Series) -> Profiles:
    """tested: as `GeneKeys.tested` gives it. The genes are picked by a hash, so that each study picks the same."""
    some = tested.iloc[np.argsort(pd.util.hash_array(tested.index.to_numpy(object)))[:PROFILE_GENES]]
    is_compared = stages.design.compared_cells >= 0
    values = stages.prepared.values[stages.linear_fit.tested[some.to_numpy()]][:, is_compared]
    return Profiles(cohort, pd.DataFrame(filled_with_means(values), some.index, stages.design.samples[is_compared]))


def check_independent(profiles: Sequence[Profiles]) -> None:
    for one, other in combinations(profiles, 2):
        shared = _shared_by_name(one.cohort, other.cohort) or _shared_by_values(one.values, other.values)
        if not shared:
            continue
        both = listing([one.cohort.name, other.cohort.name])
        if len(shared) >= max(one.values.shape[1], other.values.shape[1]):
            raise InputError(f"{both} are the same study, which cannot confirm itself. Choose another.")
        raise InputError(
            f"{both} share {count(len(shared), 'sample')}, so they are not independent. Leave "
            f"{listing(shared, most=20)} out of {quoted(other.cohort.name)}."
        )


def shared_subjects(cohorts: Sequence[Cohort]) -> str | None:
    """A warning, if the parts of one study come from the same subjects, as a mouse's tissues do."""
    for one, other in combinations(cohorts, 2):
        sheet = one.study.samples
        columns = [name for name in sheet.columns if name == one.settings.spec.subject or names_a_subject(name)]
        for name in columns if one.study is other.study else ():
            if sheet.loc[one.compared_samples, name].dropna().isin(sheet.loc[other.compared_samples, name]).any():
                return (
                    f"{listing([one.name, other.name])} have samples of the same {quoted(name)}. What sets those "
                    "subjects apart shows in both, so they are not independent, and the p-values may be too small."
                )
    return None


def _shared_by_name(one: Cohort, other: Cohort) -> list[str]:
    names = other.compared_samples.intersection(one.compared_samples)
    return (names if one.study is other.study else names[names.str.fullmatch(_ACCESSION)]).tolist()


def _shared_by_values(one: pd.DataFrame, other: pd.DataFrame) -> list[str]:
    """The columns of `other` that are columns of `one`, even if they were normalised anew."""
    genes = one.index.intersection(other.index)
    if len(genes) < _MIN_GENES:
        return []
    ours = _unit_columns(one.loc[genes].to_numpy())
    theirs = _unit_columns(other.loc[genes].to_numpy())
    nearest = np.minimum.outer(_to_nearest(ours), _to_nearest(theirs))
    is_same = 1 - ours.T @ theirs <= _CLOSER * nearest + 1e-12
    return other.columns[np.flatnonzero(is_same.any(axis=0))].tolist()


def _unit_columns(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    unit: Floats = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
    return unit


def _to_nearest(unit: Floats) -> Floats:
    """One less each sample's highest correlation with another."""
    distances = 1 - unit.T @ unit
    np.fill_diagonal(distances, np.inf)
    nearest: Floats = distances.min(axis=1)
    return nearest

"""Which samples a comparison can use, whether they are enough, and how to say so."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.design.columns import Column
from leapp_core.design.comparison import Comparison, side_phrase
from leapp_core.design.errors import DesignError
from leapp_core.design.subjects import Subjects, compared_within, constant_within, unpaired


def usable_samples(
    comparison: Comparison, covariates: Sequence[Column], subject: Column | None, others: str, notes: list[str]
) -> tuple[pd.Index, tuple[str, ...]]:
    """The samples in use, by name, and a sentence on each set that fell out without the user's asking."""
    everyone = comparison.primary.values.index
    keep = np.ones(len(everyone), dtype=bool)
    dropouts = []
    if others == "drop":
        for column, levels in zip(comparison.columns, (comparison.levels, comparison.at), strict=False):
            keep &= ~_other_levels(column, levels, keep, notes)
    for column in (*comparison.columns, *covariates, *([subject] if subject else [])):
        lacking = keep & pd.isna(column.values.to_numpy())
        if lacking.any():
            if np.array_equal(lacking, keep):
                raise InputError(f"No sample in use has a value of {quoted(column.name)}. Fill it in, or do without.")
            names = listing(everyone[lacking], most=200)
            dropouts.append(f"Left out for lack of a value of {quoted(column.name)}: {names}.")
        keep &= ~lacking
    return everyone[keep].sort_values(), tuple(dropouts)


def comparable_samples(
    comparison: Comparison, subject: Column, samples: pd.Index, dropouts: tuple[str, ...], notes: list[str]
) -> tuple[pd.Index, tuple[str, ...]]:
    """Those that a comparison purely within subjects, or purely between them, can use; and all `dropouts` so far."""
    second = comparison.second
    if compared_within(subject, comparison, samples):
        alone = unpaired(subject, comparison, samples)
        if len(alone):
            names = listing(alone, most=200)
            dropouts += (f"Left out for lack of a partner with the same {quoted(subject.name)}: {names}.",)
        return samples.difference(alone), dropouts
    if second is not None and not constant_within(second, subject.values[samples]):
        # A subject is averaged, so its samples at other levels of the second column cannot stay.
        everyone = second.values.index
        samples = samples.difference(everyone[_other_levels(second, comparison.at, everyone.isin(samples), notes)])
    return samples, dropouts


def check_groups(comparison: Comparison, samples: pd.Index, noun: str) -> None:
    name = quoted(comparison.primary.name)
    compared = pd.Series(comparison.primary.of(samples)[comparison.involves(samples)])
    present = set(zip(*(column.of(samples) for column in comparison.columns), strict=True))
    for level in comparison.levels:
        for at in comparison.at or [None]:
            if (level, at)[: len(comparison.columns)] not in present:
                where = f" and {quoted(at)} in {quoted(comparison.second.name)}" if comparison.second else ""
                raise DesignError(
                    f"No usable {noun} has {quoted(level)} in {name}{where}, so this comparison cannot be made. "
                    "Check the sample sheet and the covariates for empty cells, or choose other levels.",
                    comparison.sizes(samples),
                )
    if not comparison.test:
        if compared.nunique() < 2:
            raise InputError(f"{name} is the same in every sample in use. Choose a column that tells samples apart.")
        if not 1e-50 < np.ptp(compared.to_numpy(np.float64) / 2) < 1e50:
            raise InputError(f"The numbers in {name} are too large or too small to compute with. Change their unit.")


def describe_groups(comparison: Comparison, samples: pd.Index, subjects: Subjects | None) -> list[str]:
    """The comparison as one sentence with the group sizes, then what was done about subjects."""
    noun = "subject" if subjects and not subjects.within else "sample"
    name = quoted(comparison.primary.name)
    involved = comparison.involves(samples)
    compared = samples[involved]
    if comparison.is_two_sided:
        test, reference = (
            f"{side_phrase(side)} ({count(int(comparison.primary.has(side, compared).sum()), noun)})"
            for side in (comparison.test, comparison.reference)
        )
        if len(comparison.reference) == 1:
            reference = f"the reference level {reference}"
        text = f"Effects are {test} minus {reference}"
        if comparison.second:
            text += f", where {quoted(comparison.second.name)} is {quoted(comparison.at[0])}"
    elif comparison.test:
        sizes = np.bincount(comparison.cells(compared))
        each = count(int(sizes.max()), noun)
        each = each if sizes.min() == sizes.max() else f"{sizes.min()} to {each}"
        start = "The test is for any difference" if comparison.is_f_test else "Effects are"
        text = f"{start} {comparison.phrase} ({len(sizes)} groups of {each})"
    elif comparison.knots:
        text = (
            f"The test is for any change along a curve in {name}, a natural cubic spline with "
            f"{len(comparison.knots) - 1} degrees of freedom, over {count(len(compared), noun)}"
        )
    else:
        slopes = f"slopes {comparison.phrase}" if comparison.second else f"slopes per unit of {name}"
        text = f"Effects are {slopes}, over {count(len(compared), noun)}"
    if kept := int((~involved).sum()):
        text += f"; {count(kept, f'more {noun}')} of other groups {'helps' if kept == 1 else 'help'} to measure noise"
    return [f"{text}.", *([] if subjects is None else [_describe_subjects(subjects)])]


def _describe_subjects(subjects: Subjects) -> str:
    name = quoted(subjects.column.name)
    samples = subjects.unit.index
    subject_count = count(subjects.column.values.loc[samples].nunique(), "subject")
    merged = f", once replicates are merged into {subjects.unit.nunique():,} samples" if subjects.merges else ""
    if subjects.correlated:
        repeated = int((subjects.unit.groupby(subjects.column.values.loc[samples]).nunique() > 1).sum())
        return (
            f"Not every subject has every group, so all samples are used, and those of one subject count as correlated"
            f"{merged}. Of the {subject_count} in {name}, {repeated:,} {'has' if repeated == 1 else 'have'} several."
        )
    if subjects.within:
        return f"The comparison is made within each of the {subject_count} in {name}{merged}."
    if not subjects.merges:
        return f"Each of the {subject_count} in {name} has one sample in use."
    return f"The {count(len(samples), 'sample')} are merged into one for each of the {subject_count} in {name}."


def _other_levels(column: Column, levels: tuple[str, ...], keep: Mask, notes: list[str]) -> Mask:
    """Which of the kept samples have a level outside `levels`, with a note. A slope has no levels, and keeps all."""
    if not levels:
        return np.zeros_like(keep)
    other: Mask = keep & pd.notna(column.values.to_numpy()) & ~column.has(levels, column.values.index)
    if other.any():
        names = listing(level for level in column.levels if level not in levels)
        notes.append(f"Left out {count(int(other.sum()), 'sample')} whose {quoted(column.name)} is {names}.")
    return other

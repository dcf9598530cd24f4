"""Whether two studies ask the same question, and which of their groups stands for which."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from leapp_core.design.columns import read_column
from leapp_core.design.comparison import Comparison, side_phrase
from leapp_core.settings import ModelSpec
from leapp_core.tools.studies.cohort import Cohort

# A column with more levels would offer too many pairs to choose from.
_MAX_LEVELS = 8


class UnmatchedGroupsError(InputError):
    """Two comparisons may correspond, but their names do not say which way round.

    Attributes
    ----------
    study : the name of the one that the user must match to the first.
    """

    def __init__(self, message: str, study: str = "") -> None:
        super().__init__(message)
        self.study = study


@dataclass(frozen=True)
class Counterpart:
    """The comparison in another study that stands for the first study's.

    Attributes
    ----------
    spec : that study's own comparison, or another that its sheet allows.
    reverse : it runs the other way, so its effects change sign.
    phrase : in words, the way round in which it is used.
    """

    spec: ModelSpec
    reverse: bool
    phrase: str

    def applied_to(self, cohort: Cohort) -> Cohort:
        """The user's k and kept factors hold for the study's own comparison alone."""
        if self.spec == cohort.settings.spec:
            return replace(cohort, reverse=self.reverse)
        settings = replace(cohort.settings.answered(), spec=self.spec, rank=None)
        return replace(cohort, settings=settings, reverse=self.reverse)


def check_has_direction(cohort: Cohort) -> None:
    comparison = cohort.design.comparison
    if comparison.is_f_test:
        raise InputError(
            f"{quoted(cohort.name)} tests for any difference {comparison.phrase}, which has no direction that another "
            "study could share. Compare two groups, or test a slope."
        )


def is_reversed(first: Cohort, other: Cohort) -> bool:
    """Whether `other` runs the other way: as the user said, or else as the groups' names tell."""
    check_has_direction(first)
    check_has_direction(other)
    ours = first.design.comparison
    theirs = other.design.comparison
    both = f"{quoted(first.name)} tests {ours.phrase}, and {quoted(other.name)} {theirs.phrase}."
    if _kind(ours) != _kind(theirs):
        raise InputError(f"{both} These do not correspond. Make the same kind of comparison in both.")
    if other.reverse is not None:
        return other.reverse
    reverse = _reversed_by_name(ours, theirs)
    if reverse is None:
        raise UnmatchedGroupsError(f"{both} Their names do not show that they correspond.", other.name)
    return reverse


def as_used(comparison: Comparison, reverse: bool) -> str:
    """The comparison in words, the way round in which its effects are used."""
    if not reverse:
        return comparison.title
    if comparison.test:
        return replace(comparison, test=comparison.reference, reference=comparison.test).title
    return f"{comparison.title}, with the sign changed"


def counterparts(first: Comparison, other: Cohort) -> tuple[list[Counterpart], Counterpart | None]:
    """All that could stand for the `first` comparison in another study, and the one that the names speak for."""
    options = []
    by_name = []
    for spec, comparison in _comparisons(other):
        if comparison.is_f_test or _kind(comparison) != _kind(first):
            continue
        both_ways = [Counterpart(spec, reverse, as_used(comparison, reverse)) for reverse in (False, True)]
        options += both_ways
        reverse = _reversed_by_name(first, comparison)
        if reverse is not None:
            by_name.append(both_ways[reverse])
    # The study's own comparison comes first. Between two others, only the user can choose.
    is_clear = len(by_name) == 1 or (by_name and by_name[0].spec == other.settings.spec)
    return options, by_name[0] if is_clear else None


def _comparisons(cohort: Cohort) -> Iterable[tuple[ModelSpec, Comparison]]:
    """The study's own comparison, then each slope and each pair of levels in its sheet."""
    own = cohort.settings.spec
    own_comparison = None
    if own.primary:
        try:
            own_comparison = cohort.design.comparison
        except InputError:
            own = ModelSpec("", exclude=own.exclude)
        else:
            yield own, own_comparison

    sheet = cohort.study.samples.drop(index=list(own.exclude))
    for name in sheet.columns:
        if name in (own.subject, *own.second[:1]):
            continue
        column = read_column(sheet, name)
        spec = replace(own, primary=name, contrast=None, interaction=None, spline_df=None)
        spec = replace(spec, covariates=tuple(each for each in own.covariates if each != name))
        if column.numeric:
            found = [(replace(spec, numeric=(name,), categorical=()), Comparison(column, (), ()))]
        elif len(column.levels) <= _MAX_LEVELS:
            levels = column.levels
            pairs = [(test, reference) for at, reference in enumerate(levels) for test in levels[at + 1 :]]
            spec = replace(spec, numeric=tuple(each for each in own.numeric if each != name))
            found = [(replace(spec, contrast=pair), Comparison(column, pair[:1], pair[1:])) for pair in pairs]
        else:
            continue
        yield from (each for each in found if not (own_comparison and _is_same(each[1], own_comparison)))


def _is_same(one: Comparison, other: Comparison) -> bool:
    is_plain = not other.is_f_test and not other.is_interaction
    return is_plain and one.primary.name == other.primary.name and set(one.levels) == set(other.levels)


def _kind(comparison: Comparison) -> tuple[bool, bool]:
    return bool(comparison.test), comparison.is_interaction


def _reversed_by_name(ours: Comparison, theirs: Comparison) -> bool | None:
    if not ours.test:
        reverse = False if _keys([ours.primary.name]) == _keys([theirs.primary.name]) else None
    elif all(map(_says_little, ours.levels)) and _keys([ours.primary.name]) != _keys([theirs.primary.name]):
        reverse = None
    else:
        reverse = _sides_reversed((ours.test, ours.reference), (theirs.test, theirs.reference))
    if reverse is None or not ours.is_interaction:
        return reverse
    second = _sides_reversed((ours.at[:1], ours.at[1:]), (theirs.at[:1], theirs.at[1:]))
    return None if second is None else reverse != second


def _says_little(level: str) -> bool:
    """Such levels are the same in columns that have nothing in common."""
    return level.isdecimal() or level.casefold() in ("yes", "no", "true", "false", "high", "low")


def _sides_reversed(ours: tuple[tuple[str, ...], ...], theirs: tuple[tuple[str, ...], ...]) -> bool | None:
    """None unless both sides have the same names. One shared "control" does not make two treatments the same."""
    our_keys = [_keys(side) for side in ours]
    their_keys = [_keys(side) for side in theirs]
    if our_keys == their_keys:
        return False
    return True if our_keys == their_keys[::-1] else None


def _keys(names: Iterable[str]) -> set[str]:
    return {" ".join(name.casefold().replace("_", " ").split()) for name in names}


def pairing_sentence(first: Cohort, other: Cohort, reverse: bool) -> str | None:
    """For a study whose comparison is not worded as the first one's."""
    ours = first.design.comparison
    theirs = other.design.comparison
    if not reverse and ours.phrase == theirs.phrase:
        return None
    if not ours.is_two_sided:
        return f"In {quoted(other.name)}, the effect is {as_used(theirs, reverse)}."
    test, reference = (theirs.reference, theirs.test) if reverse else (theirs.test, theirs.reference)
    return (
        f"In {quoted(other.name)}, {side_phrase(test)} stands for {side_phrase(ours.test)}, and "
        f"{side_phrase(reference)} for {side_phrase(ours.reference)}."
    )

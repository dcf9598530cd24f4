"""Which level is the reference, judged by the levels' names."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from leapp_core._utils.words import quoted
from leapp_core.design import vocabulary
from leapp_core.design.columns import natural_order

ChooseReference: TypeAlias = Callable[[Iterable[str]], str]
Words: TypeAlias = frozenset[str]
_NUMBER = r"\d+(?:\.\d+)?"
# Stands for a control word that may only be the start of another name.
_RUN_ON = "<run-on>"
_SIGNS = {
    r"\+\s*/\s*\+": " wt ",
    r"\+\s*/\s*-|-\s*/\s*\+": " het ",
    r"-\s*/\s*-": " ko ",
    r"\bw/o\b": " without ",
    r"[δΔ∆]": " delta ",
    r"(?<![^\s_(])-(?=[^\W\d])|(?<=[\w\s(])-(?![^\s_)])|^-$": " minus ",
    r"\+": " plus ",
}


def likely_reference(levels: Iterable[str]) -> str:
    """The level that the names put before the others; failing that, the first in natural order."""
    reference, *others = sorted(levels, key=natural_order)
    for level in others:
        if precedence(level, reference) > 0:
            reference = level
    return reference


def default_contrast(levels: Iterable[str]) -> tuple[str, str]:
    """Choose a test level and a reference level out of two or more."""
    ordered = sorted(levels, key=natural_order)
    reference = likely_reference(ordered)
    return next(level for level in ordered if level != reference), reference


def guess_note(test: Iterable[str], reference: str) -> str | None:
    """A note that the reference is a guess; None if the names mark it as the reference."""
    if all(precedence(reference, level) > 1 for level in test):
        return None
    return f"No name clearly marks a control, so {quoted(reference)} as the reference is a guess."


def names_a_control(level: str) -> bool:
    return any(word in vocabulary.CONTROLS or _is_negative(word) for word in _words(level))


def precedence(first: str, second: str) -> int:
    """How strongly the names mark `first` as the reference of `second`. Words that both have do not count.

    2 if they mark it, and 1 if they only hint at it; -2 and -1 for the reverse, and 0 if they say nothing.
    """
    one = _words_beside(first, second)
    other = _words_beside(second, first)
    for rule, strength in _RULES:
        verdict = rule(one, other) - rule(other, one)
        if not verdict and rule is _comes_earlier:
            verdict = _smaller_amount(first, second) - _smaller_amount(second, first)
        if verdict:
            return strength * verdict
    return 0


def _is_the_better_control(one: Words, other: Words) -> bool:
    one_rank, other_rank = (
        min((vocabulary.CONTROLS.index(word) for word in words if word in vocabulary.CONTROLS), default=None)
        for words in (one - other, other - one)
    )
    return one_rank is not None and (other_rank is None or one_rank < other_rank)


def _comes_earlier(one: Words, other: Words) -> bool:
    differing = one - other, other - one
    # A letter means something only as the whole of what differs.
    only_one, only_other = ({word for word in words if len(word) > 1 or len(words) == 1} for words in differing)
    return any(
        not only_one.isdisjoint(step) and any(not only_other.isdisjoint(later) for later in steps[at + 1 :])
        for steps in vocabulary.ORDERS
        for at, step in enumerate(steps)
    )


def _negates(one: Words, other: Words) -> bool:
    """As "non-smoker" does "smoker", and "unexposed" "exposed"."""
    only_one = one - other
    only_other = other - one
    if only_one and only_one <= vocabulary.NEGATIONS:
        return only_other.isdisjoint(vocabulary.NEGATIONS)
    return any(prefix + word in only_one for word in only_other for prefix in ("non", "un", "no") if len(word) > 2)


def _lacks_the_treatment(one: Words, other: Words) -> bool:
    return not (other - one).isdisjoint(vocabulary.TREATED) and (one - other).isdisjoint(vocabulary.TREATED)


def _is_the_untreated_form(one: Words, other: Words) -> bool:
    """As "HeLa" is of "HeLa_KO"."""
    return one < other and _lacks_the_treatment(one, other)


def _is_the_plainer(one: Words, other: Words) -> bool:
    """As "MCF7" is beside "MCF7_TamR"."""
    return one < other and any(len(word) > 1 and word.isalpha() for word in other - one)


def _may_be_a_control(one: Words, other: Words) -> bool:
    return any(word in vocabulary.MAYBE_CONTROLS or _is_negative(word) for word in one - other)


def _begins_like_a_control(one: Words, other: Words) -> bool:
    return _RUN_ON in one - other


def _is_negative(word: str) -> bool:
    return word in vocabulary.NEGATIONS or bool(re.match(r"(non|un)(?!known|ique|it)[a-z]{3}", word))


# Each says whether `one` is the reference of `other`, and is listed with its strength. The first that decides wins.
_RULES = (
    (_is_the_better_control, 2),
    (_comes_earlier, 2),
    (_negates, 2),
    (_is_the_untreated_form, 2),
    (_may_be_a_control, 1),
    (_lacks_the_treatment, 1),
    (_begins_like_a_control, 1),
    (_is_the_plainer, 1),
)


def _smaller_amount(first: str, second: str) -> bool:
    """Whether `first` is the smaller time or dose, as "30min" is beside "2h". "group1" is only numbered."""
    one = _amount(first)
    other = _amount(second)
    return one is not None and other is not None and one[0] == other[0] and one[1] < other[1]


@lru_cache(maxsize=1024)
def _amount(level: str) -> tuple[str, float] | None:
    """What the name says beside its one amount, and that amount in a common unit."""
    text = unicodedata.normalize("NFKC", level).casefold().replace("μ", "u")
    for pattern in (
        rf"(?<![\d.])(?P<size>{_NUMBER})[ _-]?(?P<unit>[a-z%]+)",
        rf"(?<![a-z])(?P<unit>[a-z]+)[ _-]?(?P<size>{_NUMBER})",
    ):
        for match in re.finditer(pattern, text):
            if match["unit"] in vocabulary.UNITS:
                kind, size = vocabulary.UNITS[match["unit"]]
                return f"{text[: match.start()]}<{kind}>{text[match.end() :]}", size * float(match["size"])
    return None


def _words_beside(level: str, other: str) -> Words:
    """The level's words, but for a short control word that runs on, as in "Nt5e", "siCTR9" and "ConA".

    What the other name has too, as the 1 of "WT1" beside "KO1", is no part of a name. Nor is a time or a dose.
    """
    pieces = _pieces(level)
    run_on = set()
    for at, ((_, word), (joint, following)) in enumerate(pairwise(pieces)):
        is_short_control = word in vocabulary.CONTROLS and word.isalpha() and len(word) <= 3
        is_number = following[0].isdigit()
        is_attached = not joint or (joint in ("-", " ") and (is_number or len(following) == 1))
        is_amount = is_number and any(unit in vocabulary.UNITS for _, unit in pieces[at + 2 : at + 3])
        stands_alone = following in _words(other) or (len(following) > 1 and following in vocabulary.KNOWN)
        if is_short_control and is_attached and not is_amount and not stands_alone:
            run_on.add(word)
    return (_words(level) - run_on) | {_RUN_ON} if run_on else _words(level)


@lru_cache(maxsize=1024)
def _words(level: str) -> Words:
    words = {word for _, word in _pieces(level)}
    if not words.isdisjoint(vocabulary.CONSTRUCTS) and not words.isdisjoint(vocabulary.INERT_TARGETS):
        words.add("nontargeting")
    return frozenset(words)


@lru_cache(maxsize=1024)
def _pieces(level: str) -> tuple[tuple[str, str], ...]:
    """Each word in lower case, with the separator before it."""
    text = unicodedata.normalize("NFKC", level).replace("\N{MINUS SIGN}", "-").strip()
    for sign, word in _SIGNS.items():
        text = re.sub(sign, word, text)
    for phrase, word in vocabulary.PHRASES.items():
        text = re.sub(rf"(?<![a-z])(?:{phrase})(?![a-z])", f" {word} ", text, flags=re.I)
    return tuple(
        ("" if at else joint, word)
        for joint, run in re.findall(rf"([\W_]*)([^\W\d_]+|{_NUMBER})", text)
        for at, word in enumerate(_split(run))
    )


def _split(run: str) -> list[str]:
    """A run of letters, split at capitals and after a prefix such as the "sh" of "shctrl"; or a number."""
    if run[0].isdigit():
        return [run if float(run) else "0"]
    plain = run.casefold()
    if plain in vocabulary.KNOWN or not run.isascii():
        return [plain]
    if plain.removesuffix("s") in vocabulary.KNOWN and len(plain) > 4:
        return [plain.removesuffix("s")]
    prefixed = vocabulary.PREFIXED.fullmatch(plain)
    if prefixed and prefixed[2] in vocabulary.AFTER_A_PREFIX:
        return list(prefixed.groups())
    return [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", run)]

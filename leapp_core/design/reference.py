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
    """(test, reference) out of two or more levels."""
    ordered = sorted(levels, key=natural_order)
    reference = likely_reference(ordered)
    return next(level for level in ordered if level != reference), reference


def guess_note(test: Iterable[str], reference: str) -> str | None:
    """None if the names mark `reference` as such."""
    if all(precedence(reference, level) > 1 for level in test):
        return None
    return f"No name clearly marks a control, so {quoted(reference)} as the reference is a guess."


def names_a_control(level: str) -> bool:
    return any(word in vocabulary.CONTROLS or _is_negative(word) for word in _words(level))


def precedence(first: str, second: str) -> int:
    """2 if the names mark `first` as the reference of `second`, and 1 if they only hint at it; -2 and -1 for the
    reverse, and 0 if they say nothing. Only the words that the two do not share count."""
    one = _words_beside(first, second)
    other = _words_beside(second, first)
    for rule, strength in _RULES:
        if found := rule(one, other) - rule(other, one):
            return strength * found
        if rule is _comes_earlier and (found := _smaller_amount(first, second) - _smaller_amount(second, first)):
            return 2 * found
    return 0


def _is_the_better_control(one: Words, other: Words) -> bool:
    own, theirs = (
        min((vocabulary.CONTROLS.index(word) for word in words if word in vocabulary.CONTROLS), default=None)
        for words in (one - other, other - one)
    )
    return own is not None and (theirs is None or own < theirs)


def _comes_earlier(one: Words, other: Words) -> bool:
    differing = one - other, other - one
    # A letter means something only as the whole of what differs.
    own, theirs = ({word for word in words if len(word) > 1 or len(words) == 1} for words in differing)
    return any(
        not own.isdisjoint(step) and any(not theirs.isdisjoint(later) for later in steps[at + 1 :])
        for steps in vocabulary.ORDERS
        for at, step in enumerate(steps)
    )


def _negates(one: Words, other: Words) -> bool:
    """As "non-smoker" does "smoker", and "unexposed" "exposed"."""
    own = one - other
    theirs = other - one
    if own and own <= vocabulary.NEGATIONS:
        return theirs.isdisjoint(vocabulary.NEGATIONS)
    return any(prefix + word in own for word in theirs for prefix in ("non", "un", "no") if len(word) > 2)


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
    """Times and doses, such as "30min" and "2h". "group1" and "group2" are only numbered."""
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
        for found in re.finditer(pattern, text):
            if found["unit"] in vocabulary.UNITS:
                kind, size = vocabulary.UNITS[found["unit"]]
                return f"{text[: found.start()]}<{kind}>{text[found.end() :]}", size * float(found["size"])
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
    if (found := vocabulary.PREFIXED.fullmatch(plain)) and found[2] in vocabulary.AFTER_A_PREFIX:
        return list(found.groups())
    return [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", run)]

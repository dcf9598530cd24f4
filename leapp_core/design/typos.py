"""Groups whose name looks like a slip of the hand for another's."""

from __future__ import annotations

import re
from collections import Counter

from leapp_core._utils.words import listing, quoted
from leapp_core.design import vocabulary
from leapp_core.design.columns import Column, names_a_subject

_MAX_LEVELS = 50


def mistyped_groups(column: Column) -> list[str]:
    """A sentence for each rare level that is one slip away from a commoner one."""
    sizes = Counter(level for level in column.values.tolist() if isinstance(level, str))
    singles = sum(size == 1 for size in sizes.values())
    if len(sizes) > _MAX_LEVELS or 2 * singles > sizes.total() or names_a_subject(column.name):
        return []
    sentences = []
    for rare in column.levels:
        if sizes[rare] > 2:
            continue
        must_exceed = 1 if sizes[rare] == 1 else 2 * sizes[rare]
        commoner = (level for level, size in sizes.most_common() if size > must_exceed)
        meant = next((level for level in commoner if _is_a_slip(rare, level)), None)
        if meant:
            samples = listing(column.values.index[column.values == rare])
            sentences.append(
                f"In {quoted(column.name)}, {quoted(rare)} ({samples}) may be a mistyped {quoted(meant)}. "
                "As it stands, it is a group of its own."
            )
    return sentences


def _is_a_slip(rare: str, common: str) -> bool:
    """Whether `rare` looks like a typing error for `common`.

    Labs tell groups apart on purpose by a digit, a sign, a last letter, or one letter of an abbreviation.
    """
    if _unspaced(rare) == _unspaced(common):
        # "AA" and "Aa" are genotypes.
        return rare.casefold() != common.casefold()
    typed = rare.casefold()
    meant = common.casefold()
    start, extra, lost = _difference(typed, meant)
    is_word = meant in vocabulary.KNOWN
    # As in "atypical".
    if not start and extra + lost == "a":
        return False
    if typed in vocabulary.KNOWN:
        # Two spellings, such as "tumor" and "tumour", but not "KO" and "cKO".
        return len(extra + lost) == 1 and (len(meant) > 4 or {typed, meant} <= set(vocabulary.CONTROLS))
    if (extra, lost) == ("0", "o"):
        return is_word
    if not (extra + lost).isalpha() or _differ_in_a_label(rare, common):
        return False
    if len(extra) == 2 and extra == lost[::-1]:
        return is_word or len(meant) > 3
    if len(extra) == len(lost) == 1:
        return len(meant) > 3 if is_word else len(meant) > 4 and not _is_in_a_symbol(common, start)
    if len(extra + lost) > 1:
        return False
    is_doubled = bool(extra) and typed[start - 1 : start] == extra
    return (is_doubled and len(meant) > 1) or (len(meant) > 3 and (is_word or not _is_in_a_symbol(common, start)))


def _unspaced(name: str) -> str:
    """In lower case, without what only joins words. The sign of "CD4-" and the point of "1.5" stay."""
    return re.sub(r"(?<=[^\W\d_])[ _.-]+(?=[^\W_])|(?<=\d)[ _-]+(?=[^\W\d_])|[ _]+$", "", name.casefold())


def _difference(typed: str, meant: str) -> tuple[int, str, str]:
    """Where the two begin to differ, and what each has from there up to their shared end."""
    shorter = min(len(typed), len(meant))
    start = next((at for at in range(shorter) if typed[at] != meant[at]), shorter)
    end = next((at for at in range(shorter - start) if typed[-1 - at] != meant[-1 - at]), shorter - start)
    return start, typed[start : len(typed) - end], meant[start : len(meant) - end]


def _differ_in_a_label(one: str, other: str) -> bool:
    """As "drugA" and "drugB", "stage II" and "stage III", or "3a" and "3b" do."""
    label = r"(?<![^\W\d_])[^\W\d_](?![^\W\d_])|(?<![A-Z])[IVX]+[A-Ca-c]?(?![A-Za-z])|(?<=[a-z])[A-Z](?![A-Za-z])"
    return _unspaced(re.sub(label, "", one)) == _unspaced(re.sub(label, "", other))


def _is_in_a_symbol(name: str, at: int) -> bool:
    """Whether the letter belongs to a name such as "siKRAS" or "IFNg", whose neighbours are other genes."""
    word = next((match[0] for match in re.finditer(r"[^\W_]+", name) if match.end() >= at), "")
    return bool(re.search(r"[A-Z]{2}|\d", word))

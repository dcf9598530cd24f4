"""Counts and names as they appear in notes and messages."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import groupby

from leapp_core._utils.short_names import cut

# Gene sets, symbols and annotation are called so whatever was measured.
_GENE = re.compile(r"“[^”]*”|\b([Gg])ene(?=s\b|\b(?! (?:set|symbol|annotation|Ontology|name|id)))")


def count(number: int, noun: str, plural: str | None = None) -> str:
    """`1 gene`, `2,000 genes`."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,} {noun}"


def quoted(name: object) -> str:
    """A user's name for something, set off from our words. Pages show what is inside these quotes verbatim."""
    text = str(name).replace("“", '"').replace("”", '"')
    return f"“{cut(text, 240)}”"


def listing(names: Iterable[object], *, most: int = 12) -> str:
    """Quoted names joined into a phrase, cut short after `most`."""
    everything = list(names)
    parts = [quoted(name) for name in everything[:most]]
    if len(everything) > most:
        parts.append(f"{len(everything) - most:,} more")
    return _joined(parts)


def numbered(noun: str, numbers: Iterable[int]) -> str:
    """`factor 1`, `factors 1, 2 and 5`, `factors 1 to 10`."""
    parts = []
    given = sorted(numbers)
    for _, run in groupby(enumerate(given), lambda item: item[1] - item[0]):
        texts = [str(number) for _, number in run]
        parts += texts if len(texts) < 3 else [f"{texts[0]} to {texts[-1]}"]
    return f"{noun if len(given) == 1 else noun + 's'} {_joined(parts)}"


def _joined(parts: list[str]) -> str:
    return "".join(parts) if len(parts) < 2 else f"{', '.join(parts[:-1])} and {parts[-1]}"


def percent(share: float) -> str:
    """`10%`, `0.5%`."""
    return f"{100 * share:g}%"


def in_terms(sentence: str, noun: str) -> str:
    """Reword a sentence about genes for proteins or metabolites. What is in “quotes” is the user's, and stays."""

    def swap(match: re.Match[str]) -> str:
        initial = match[1]
        if initial is None:
            return match[0]
        return noun.capitalize() if initial == "G" else noun

    return sentence if noun == "gene" else _GENE.sub(swap, sentence)


def is_numeral(text: str) -> bool:
    return text.replace(".", "").lstrip("-").isdigit()


def sentences(text: str) -> list[str]:
    return re.split(r"(?<=[.]) (?=[A-Z])", text)

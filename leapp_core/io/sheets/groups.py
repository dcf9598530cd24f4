"""The groups that sample names suggest."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import takewhile

from leapp_core.io.sheets.matching import bare_name

_JOINT = r"[\s._-]"
_REPLICATE = re.compile(rf"{_JOINT}*(?:(?<![a-z])(?:(?:bio)?rep(?:licate)?|r){_JOINT}*)?\d+$", re.IGNORECASE)
_WAYS: tuple[Callable[[str], str], ...] = (
    lambda name: _REPLICATE.sub("", name),
    lambda name: re.sub(rf"({_JOINT}|(?<=\d))[A-Za-z]$", "", name),
    lambda name: re.sub(rf"^[A-Za-z]*\d+{_JOINT}+", "", name),
    lambda name: _REPLICATE.sub("", re.sub(rf"^[A-Za-z]*\d+{_JOINT}+", "", name)),
    lambda name: re.split(_JOINT, name)[0],
    lambda name: re.split(_JOINT, name)[-1],
)


def propose_groups(samples: list[str]) -> list[str] | None:
    """A group for each sample, or None unless the names fall into two or more groups with replicates."""
    for names in _cores(samples):
        for way in _WAYS:
            groups = [way(name) for name in names]
            sizes = Counter(groups)
            alone = sum(size == 1 for size in sizes.values())
            if all(groups) and len(sizes) - alone > 1 and 5 * alone <= len(groups) and not all(map(str.isdigit, sizes)):
                return groups
    return None


def _cores(samples: list[str]) -> Iterator[list[str]]:
    """The names without paths and sequencer suffixes; then without the ending that they share."""
    names = [re.sub(r"_S\d+(_L\d{3})?(_R[12])?_001$|_S\d+_L\d{3}$", "", bare_name(name)) for name in samples]
    if len(set(names)) < len(names):
        names = [name[-500:].replace("\\", "/").rpartition("/")[0].rpartition("/")[2] or name for name in samples]
    yield names
    endings = zip(*map(reversed, names), strict=False)
    if shared := len(list(takewhile(lambda letters: len(set(letters)) == 1, endings))):
        yield [name[:-shared] for name in names]

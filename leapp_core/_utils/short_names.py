"""Long names made short by dropping what they share, so that they still differ."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

# A decimal point, and a sign as in CD4- or -20, belong to their word.
_BETWEEN_WORDS = re.compile(r"((?:[\s/\\_,:;|=]|(?<!\d)\.|\.(?!\d)|(?<=[^\W_])-(?=[^\W_]))+)")
_SHORTEST = 8


def shorten(names: Sequence[str], *, longest: int = 24, trim: bool = True) -> list[str]:
    """Shorten the names if any is longer than `longest`. Names that differ never become the same.

    trim: drop what they share, which suits names of one family, but not those that each stand alone, as genes do.
    """
    distinct = list(dict.fromkeys(names))
    if all(len(name) <= longest for name in distinct):
        return list(names)
    short = dict(zip(distinct, _numbered(_fitted(distinct, longest, trim)), strict=True))
    return [short[name] for name in names]


def short_forms(names: Iterable[str], *, longest: int = 32) -> dict[str, str]:
    whole = list(names)
    return dict(zip(whole, shorten(whole, longest=longest), strict=True))


def cut(name: str, longest: int) -> str:
    """Shorten a name in the middle, since either end may be what matters."""
    if len(name) <= longest:
        return name
    front = _whole_words(name, longest // 2)
    back = _whole_words(name[::-1], longest - 1 - len(front))[::-1]
    return f"{front}…{back}"


def _whole_words(text: str, most: int) -> str:
    """Its beginning up to a space, unless that would give up more than half of the room."""
    space = text.rfind(" ", most // 2, most + 1)
    return text[: space if space > 0 else most].rstrip()


def _fitted(names: list[str], longest: int, trim: bool) -> list[str]:
    pieces = []
    if trim and len(names) > 1:
        pieces = _without_shared_ends([_BETWEEN_WORDS.split(name) for name in names], longest)
    texts = ["".join(parts) for parts in pieces] if pieces else list(names)
    if pieces and max(map(len, texts)) > longest:
        texts = _without_shared_words(pieces)
    alike = defaultdict(list)
    for at, text in enumerate(texts):
        alike[cut(text, longest)].append(at)
    for short, places in alike.items():
        apart = [short] if len(places) == 1 else _where_they_differ([texts[at] for at in places], longest)
        for at, text in zip(places, apart, strict=True):
            texts[at] = text
    return texts


def _without_shared_ends(pieces: list[list[str]], longest: int) -> list[list[str]]:
    """Drop the words that all names begin or end with, but leave each name a word.

    pieces: each name split up, with words at the even places and separators at the odd ones.
    """
    spare = min(map(len, pieces)) // 2
    front = min(spare, _shared_word_count(pieces))
    back = min(spare - front, _shared_word_count([parts[::-1] for parts in pieces]))

    def kept(front: int, back: int) -> list[list[str]]:
        return [parts[2 * front : len(parts) - 2 * back] for parts in pieces]

    # A bare number needs its neighbours: "sample_1", "24 h".
    if any(not re.search(r"[^\W\d_]", "".join(parts)) for parts in kept(front, back)):
        before = max(front - 1, 0)
        after = max(back - 1, 0)
        for wider in ((before, after), (front, after), (before, back)):
            texts = ["".join(parts) for parts in kept(*wider)]
            is_file = re.search(r"\d\.[a-zA-Z]+$", texts[0])
            if wider != (front, back) and max(map(len, texts)) <= longest and not is_file:
                return kept(*wider)
    return kept(front, back)


def _shared_word_count(pieces: list[list[str]]) -> int:
    """How many words they all begin with, in the same spelling."""
    same = next((at for at, column in enumerate(zip(*pieces, strict=False)) if len(set(column)) > 1), None)
    return (min(map(len, pieces)) + 1 if same is None else same + 1) // 2


def _without_shared_words(pieces: list[list[str]]) -> list[str]:
    shared = {word for word in set(pieces[0][::2]).intersection(*(parts[::2] for parts in pieces)) if word[1:]}
    texts = []
    for parts in pieces:
        marked = ["\0" if at % 2 == 0 and piece in shared else piece for at, piece in enumerate(parts)]
        text = re.sub(r"[\s/\\_,:;|=.]*\0[\0\s/\\_,:;|=.-]*", "…", "".join(marked)).strip("…")
        texts.append(text or "".join(parts))
    return texts


def _where_they_differ(names: list[str], longest: int) -> list[str]:
    start = max(0, len(os.path.commonprefix(names)) - 2)  # noqa: RUF071
    head = min(start, longest // 3)
    room = max(_SHORTEST, longest - head - 2)
    texts = []
    for name in names:
        ending = "…" if len(name) > start + room else ""
        texts.append(f"{name[:head]}…{name[start : start + room]}{ending}")
    return texts


def _numbered(texts: list[str]) -> list[str]:
    times = Counter(texts)
    return [text if times[text] == 1 else f"{text} [{number}]" for number, text in enumerate(texts, start=1)]

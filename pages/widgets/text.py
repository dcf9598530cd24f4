"""Our sentences as Markdown, with the users' words in them kept inert."""

from __future__ import annotations

import re
from collections.abc import Iterable

import streamlit as st

_QUOTED = re.compile(r"(“[^”]*”)")
_PLAIN = re.compile(r"(?!.*www)[^\W_]+(?:[ _.-][^\W_]+)*", re.IGNORECASE)
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def safe(sentence: str) -> str:
    """Users' words arrive inside “quotes”. Escapes do not stop links, emoji or icons there, so they become code."""
    return "".join(
        _name(piece[1:-1]) if _QUOTED.fullmatch(piece) else _PUNCTUATION.sub(r"\\\1", piece)
        for piece in _QUOTED.split(sentence)
    )


def notes(sentences: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {safe(sentence)}" for sentence in sentences))


def warn(sentence: str) -> None:
    st.warning(safe(sentence), icon=":material/warning:")


def refuse(message: str) -> None:
    """An `InputError`. Lines after the first are a table."""
    first, _, rest = re.sub(_QUOTED, lambda found: " ".join(found[0].split()), message).partition("\n")
    st.error(safe(first), icon=":material/error:")
    if rest:
        st.code(rest, language=None)


def _name(text: str) -> str:
    text = re.sub(r"\s", " ", text)
    if _PLAIN.fullmatch(text) or not text.strip():
        return f"“{text}”"
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence} {text} {fence}"

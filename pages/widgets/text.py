"""Our sentences as Markdown, with the users' words in them kept inert."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

import streamlit as st

from leapp_core._utils.words import in_terms
from leapp_core.plotting.render.fonts import screen_width
from pages.server.streamlit_internals import session_id
from pages.server.tabs import TABS, Room
from pages.server.workspace import Workspace

_QUOTED = re.compile(r"(“[^”]*”)")
_PLAIN = re.compile(r"(?!.*www)[^\W_]+(?:[ _.-][^\W_]+)*", re.IGNORECASE)
_FONT_PIXELS = 15
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def safe(sentence: str, *, whole: bool = False) -> str:
    """Users' words arrive inside “quotes”. Escapes do not stop links, emoji or icons there, so they become code.

    whole: leave long names as they are.
    """
    return "".join(
        _name(piece[1:-1], whole) if _QUOTED.fullmatch(piece) else _PUNCTUATION.sub(r"\\\1", piece)
        for piece in _QUOTED.split(with_noun(sentence))
    )


def as_shown(sentence: str) -> str:
    """The plain text that `safe` puts on the page."""
    return _QUOTED.sub(lambda found: f"“{short(found[0][1:-1])}”", with_noun(sentence))


def with_noun(text: str) -> str:
    """Our own words, about proteins or metabolites if the study is."""
    workspace = _workspace()
    return in_terms(text, workspace.presentation.noun) if workspace else text


def lines_taken(sentence: str, size: float = 1) -> int:
    """About how many lines it fills across the page. size: relative to plain text."""
    session = session_id()
    width = TABS[session].room.width if session else Room.width
    return math.ceil(screen_width(as_shown(sentence)) * _FONT_PIXELS * size / max(width, 200))


def short(name: str) -> str:
    """A long name of a sample or a level, without what it shares with its like."""
    loaded = (workspace := _workspace()) and workspace.loaded
    return loaded.short_names.get(name, name) if loaded else name


def say(sentence: str, **options: Any) -> None:
    st.markdown(safe(sentence), **options)


def caption(sentence: str) -> None:
    st.caption(safe(sentence))


def notes(sentences: Iterable[str]) -> None:
    st.markdown("\n".join(f"- {safe(sentence)}" for sentence in sentences))


def warn(sentence: str) -> None:
    st.warning(safe(sentence), icon=":material/warning:")


def refuse(message: str) -> None:
    """An `InputError`. Lines after the first are a table."""
    first, _, rest = re.sub(_QUOTED, lambda found: " ".join(found[0].split()), message).partition("\n")
    st.error(safe(first, whole=True), icon=":material/error:")
    if rest:
        st.code(rest, language=None)


def _workspace() -> Workspace | None:
    tab = TABS.get(session_id() or "")
    return tab.workspace if tab else None


def _name(text: str, whole: bool) -> str:
    """style.css shows code as plain text, and the whole name after a short one on hover."""
    if not whole and (brief := short(text)) != text:
        return f"“{_code(brief)}*{_code(text)}*”"
    return f"“{text}”" if _PLAIN.fullmatch(text) or not text else f"“{_code(text)}”"


def _code(text: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", text)), default=0))
    return " ".join([fence, re.sub(r"\s", " ", text), fence])

"""Figures for the slider's next steps. The browser fetches them early, and so can draw one without asking."""

from __future__ import annotations

import secrets
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from weakref import WeakValueDictionary

from pages.server.workspace import Workspace

_KEPT = 3
_BY_TICKET: WeakValueDictionary[str, Previews] = WeakValueDictionary()


@dataclass(eq=False)
class Previews:
    """One figure at several k. about: all else that it depends on. figures: JSON, by k.

    The ticket opens them only for the `visitor`, and only while the workspace holds them.
    """

    workspace: Workspace
    visitor: str
    about: Hashable
    ticket: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    figures: dict[int, str] = field(default_factory=dict)

    def add(self, rank: int, figure: str) -> None:
        others = [(k, each) for k, each in self.figures.items() if k != rank]
        self.figures = dict([*others, (rank, figure)][-_KEPT:])


def previews_of(workspace: Workspace, visitor: str, view: Hashable) -> Previews:
    """view: what the figure depends on besides the analysis. Any change but that of k ends the old ticket."""
    about = workspace.revision, replace(workspace.settings, rank=None), visitor, view
    previews = workspace.view.previews
    if previews is None or previews.about != about:
        previews = workspace.view.previews = Previews(workspace, visitor, about)
        _BY_TICKET[previews.ticket] = previews
    return previews


def find_previews(ticket: str, visitor: str) -> Previews | None:
    previews = _BY_TICKET.get(ticket)
    is_open = previews and previews.visitor == visitor and previews.workspace.view.previews is previews
    return previews if is_open else None

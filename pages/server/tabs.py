"""What belongs to one browser tab.

It is found by the session's id and not through `st.session_state`, at each touch of which Streamlit may cut a
callback short, so that the user's act is lost.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakValueDictionary

from leapp_core._utils.words import quoted
from pages.server.access.sessions import Visitor
from pages.server.analyses import GONE, AccessError, Analyses
from pages.server.download_requests import DownloadRequest
from pages.server.loaded import new_id
from pages.server.persistence.autosave import Storage
from pages.server.scheduling.jobs import Job
from pages.server.workspace import Workspace

# A browser reports a finished upload at once. This allows for a very slow one.
REPORT_SECONDS = 30
# By session. The session itself keeps its tab alive.
TABS: WeakValueDictionary[str, Tab] = WeakValueDictionary()


@dataclass(eq=False)
class Mirror:
    """One widget as the browser has it. A widget is never told a new value: another takes its place.

    shape: what else would make it another widget; None once it is spent.
    value: what it was drawn with, or has reported since.
    """

    key: str
    origin: str
    shape: Hashable
    value: Any
    change: Callable[[Any], object]


@dataclass(frozen=True)
class Room:
    """The page's size in pixels; a laptop's until the browser has told. height: 0 on a phone."""

    width: int = 1048
    height: int = 760

    @property
    def is_phone(self) -> bool:
        return not self.height


@dataclass(eq=False)
class Tab:
    """One browser tab: whose it is, which workspace it shows, and what it is in the middle of.

    Attributes
    ----------
    visits : how often its page has changed.
    question_open : the result on this page awaits an answer on confounding.
    ranks_shown : the last two values of k.
    origin, drawing : the workspace's origin and state when this run began.
    refusal : why the user's last act failed.
    confirmation : that the last act worked, where the page would not show it.
    storage : whether the analysis is on disk, as the sidebar tells it.
    denial : why the tab does not show what its address led to.
    share_token : of the link that made it a guest.
    waking : the job that waits for its workspace's memory.
    mirrors : its widgets, by the name that the page gives, the newest last.
    asked : downloads not yet begun, by button.
    deliveries : what the browser is to fetch.
    uploaders : each one's present key.
    arrived : for each upload's id, the visit in which it began and the time when it ended.
    taken, turned_away : the ids of uploads that were dealt with; of those that were refused, with the reason.
    """

    visitor: Visitor
    page: str | None = None
    visits: int = 0
    question_open: bool = False
    ranks_shown: tuple[int, ...] = ()
    room: Room = Room()
    origin: str = ""
    drawing: Hashable = None
    refusal: str | None = None
    confirmation: str | None = None
    storage: Storage = Storage.IN_MEMORY
    denial: str | None = None
    share_token: str | None = None
    waking: Job[None] | None = None
    mirrors: dict[str, list[Mirror]] = field(default_factory=dict)
    asked: dict[str, tuple[DownloadRequest, Callable[[DownloadRequest], None]]] = field(default_factory=dict)
    deliveries: list[dict[str, Any]] = field(default_factory=list)
    uploaders: dict[str, str] = field(default_factory=dict)
    arrived: dict[str, tuple[int, float]] = field(default_factory=dict)
    taken: set[str] = field(default_factory=set)
    turned_away: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._workspace = Workspace(owner=self.visitor.id)
        self._next_workspace: Workspace | None = None

    @property
    def workspace(self) -> Workspace:
        """A tab that saw an upload being read goes on to the analysis that it becomes. Others stay."""
        if (next_workspace := self._next_workspace) and (next_workspace.loaded or next_workspace.resting):
            self.move_to(next_workspace)
        return self._workspace

    def move_to(self, workspace: Workspace) -> None:
        if workspace is not self._workspace:
            self._workspace = workspace
            self._next_workspace = None
            self.denial = self.confirmation = self.share_token = self.waking = None

    def for_new_study(self) -> Workspace:
        """Where to load one. It must be the visitor's own, and need not wait for the memory of the last."""
        workspace = self.workspace
        usable = workspace.owner == self.visitor.id and not (workspace.source or workspace.resting or workspace.ended)
        return workspace if usable else Workspace(owner=self.visitor.id)

    def leave_if_ended(self) -> None:
        """A guest keeps her link, which `settle` tries again."""
        if self.workspace.ended:
            share_token = self.share_token
            self.move_to(Workspace(owner=self.visitor.id))
            self.share_token = share_token
            self.denial = None if share_token else GONE

    def delete(self, analyses: Analyses, token: str) -> None:
        """The user's own act, so this tab is not told that its data are gone."""
        name = analyses.open(self.visitor.id, token).name
        try:
            analyses.delete(self.visitor.id, token)
        finally:
            if self.workspace.ended:
                self.move_to(Workspace(owner=self.visitor.id))
        self.confirmation = f"{quoted(name) if name else 'Your upload'} was deleted."

    def settle(self, analyses: Analyses) -> None:
        """Before a page is drawn: leave a workspace that has ended, and enter the one that a share link leads to."""
        self.leave_if_ended()
        if not self.share_token or self.workspace.source:
            return
        if self.workspace.token:
            self.share_token = None
            return
        try:
            self._workspace = analyses.open_shared(self.visitor.id, self.share_token)
            self.refusal = None
        except AccessError as error:
            self.share_token = None
            self.denial = str(error)

    def mirror(self, name: str, shape: Hashable, value: Any, change: Callable[[Any], object]) -> Mirror:
        """The widget of this name that shows `value`. The few before it still count, until the browser drops them."""
        known = self.mirrors.setdefault(name, [])
        origin = self.origin
        if not known or (known[-1].origin, known[-1].shape, known[-1].value) != (origin, shape, value):
            known[:] = [*known[-3:], Mirror(f"{name}_{new_id()}", origin, shape, value, change)]
        known[-1].change = change
        return known[-1]

    @property
    def stranded(self) -> list[str]:
        """Uploads that no uploader will report, because their page was left while they were under way."""
        waiting = {upload: when for upload, when in list(self.arrived.items()) if upload not in self.taken}
        overdue = time.monotonic() - REPORT_SECONDS
        return [upload for upload, (visit, ended) in waiting.items() if visit != self.visits or ended < overdue]

    def begin_run(self) -> None:
        with self.workspace.lock:
            workspace = self.workspace
            self.origin = workspace.origin
            self.drawing = workspace.state
            self._next_workspace = workspace.pending.next_workspace
        self.mirrors = {name: known for name, known in self.mirrors.items() if known[-1].origin == self.origin}

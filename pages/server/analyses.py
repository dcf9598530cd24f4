"""Who may do what with an analysis. Pages get a workspace from an address or a list only through here.

`owner` is the id of the visitor who asks.
"""

from __future__ import annotations

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import quoted
from pages.server.loading import fill
from pages.server.persistence.autosave import Autosave
from pages.server.persistence.workspace_file import Snapshot
from pages.server.store import Store, new_token
from pages.server.summary import Summary, summarize
from pages.server.workspace import MAX_NAME_LENGTH, Workspace

GONE = (
    "The data behind this link are gone: the analysis was deleted, or expired after its idle time, or was not kept "
    "when the server restarted. Upload your files or a saved analysis again."
)
PRIVATE = (
    "This analysis is private. Ask its owner for a share link: the address in their browser opens it for them alone."
)
LINK_ENDED = (
    "This share link no longer works: its owner has ended it, or the analysis is gone. Ask the owner for a new one."
)


class AccessError(InputError):
    """There is no such analysis, or not for this visitor."""


@dataclass(frozen=True)
class Entry:
    """A line of an owner's list. The times are in seconds from now."""

    token: str
    name: str
    summary: Summary
    unused_for: float
    expires_in: float
    shared: bool


class Analyses:
    def __init__(self, store: Store) -> None:
        self._store = store

    def open(self, owner: str, token: str) -> Workspace:
        workspace = self._store.find(token)
        if workspace is None or workspace.source is not None:
            raise AccessError(GONE)
        if workspace.owner != owner and not workspace.ownerless:
            raise AccessError(PRIVATE)
        return workspace

    def look_into(self, owner: str, token: str) -> tuple[Workspace, Snapshot]:
        """An analysis as it stands, to compare another with. That counts as use, but it needs no memory to work in."""
        workspace = self.open(owner, token)
        with workspace.lock:
            workspace.last_used = time.monotonic()
            return workspace, self._snapshot(workspace)

    def listed(self, owner: str) -> list[Entry]:
        """The last used first. Nothing is woken for it."""
        entries = []
        autosave = self._store.autosave
        now = time.monotonic()
        for workspace in self._store.owned_by(owner):
            with workspace.lock:
                token = workspace.token
                loaded = workspace.loaded
                settings = workspace.settings
            unused = now - workspace.last_used
            left = self._store.idle_seconds(workspace) - unused
            summary = summarize(loaded, settings) if loaded else autosave and autosave.summary(workspace)
            if token and summary and left > 0:
                entries.append(Entry(token, workspace.name, summary, unused, left, workspace.share_token is not None))
        return sorted(entries, key=lambda entry: entry.unused_for)

    def rename(self, owner: str, token: str, text: str) -> None:
        name = " ".join(text.split())
        if not 0 < len(name) <= MAX_NAME_LENGTH:
            raise InputError(f"An analysis needs a name of 1 to {MAX_NAME_LENGTH} characters. Type another.")
        with self._changing(owner, token) as workspace:
            workspace.name = name

    def copy(self, owner: str, workspace: Workspace) -> Workspace:
        """A new analysis of `owner`'s, from a workspace that she has open, be it a guest's or an ownerless one."""
        with workspace.lock:
            name = f"Copy of {workspace.name}" if workspace.owner == owner and not workspace.source else workspace.name
            snapshot = self._snapshot(workspace)
            copy = Workspace(owner=owner, name=name[:MAX_NAME_LENGTH])
            fill(self._store, copy, snapshot, leaving=workspace)
        return copy

    def delete(self, owner: str, token: str) -> None:
        self._store.clear(self.open(owner, token))
        if (autosave := self._store.autosave) and autosave.disk.is_left_over(token):
            raise InputError(
                "The analysis is closed and its links have ended, but its files could not be deleted from the disk, "
                "so a restart may bring it back. The server keeps trying. Tell the host."
            )

    def share(self, owner: str, token: str) -> None:
        with self._changing(owner, token) as workspace:
            workspace.share_token = workspace.share_token or new_token()

    def end_share(self, owner: str, token: str) -> None:
        with self._changing(owner, token) as workspace:
            workspace.share_token = None
            self._store.end_guests(workspace)

    def open_shared(self, owner: str, share_token: str) -> Workspace:
        """A throwaway workspace for a guest, which starts where the analysis stands now."""
        source = next((each for each in self._store.workspaces if _is_shared_as(each, share_token)), None)
        if source is None or self._store.find(source.token or "") is None:
            raise AccessError(LINK_ENDED)
        # The lock keeps the link from ending between the check and the guest's arrival in the store.
        with source.lock:
            if not _is_shared_as(source, share_token):
                raise AccessError(LINK_ENDED)
            snapshot = self._snapshot(source)
            guest = Workspace(owner=owner, name=source.name, source=source)
            fill(self._store, guest, _for_a_guest(snapshot))
        return guest

    def is_saving(self, owner: str) -> bool:
        autosave = self._store.autosave
        return autosave is not None and owner in autosave.disk.saving_owners

    def set_saving(self, owner: str, on: bool) -> None:
        """The switch on one's own computer. Turned off, the analyses leave the disk, and stay in memory."""
        store = self._store
        autosave = self._store.autosave
        if autosave is None or store.host.data_dir or (folder := store.host.personal_dir) is None:
            raise InputError("On this server, its host decides whether analyses are kept on disk.")
        try:
            if on:
                autosave.disk.set_saving(owner, True)
            else:
                self._take_off_disk(owner, autosave)
        except OSError as error:
            raise InputError(f"{quoted(folder)} cannot be written: {error.strerror}. Check that folder.") from None

    def _take_off_disk(self, owner: str, autosave: Autosave) -> None:
        store = self._store
        workspaces = self._store.owned_by(owner)
        # The shorter idle time of memory starts now.
        for workspace in workspaces:
            workspace.last_used = time.monotonic()
        # Off comes first, so that one that is read back cannot give way to the next.
        autosave.disk.set_saving(owner, False)
        try:
            for workspace in workspaces:
                store.read_back(workspace)
        except InputError as error:
            autosave.disk.set_saving(owner, True)
            raise InputError(
                f"Your analyses stay on disk, because {quoted(workspace.name)} cannot be brought into memory. Delete "
                "those that you no longer need, and try again."
            ) from error
        for workspace in workspaces:
            autosave.remove(workspace)
        if any(autosave.disk.is_left_over(workspace.token or "") for workspace in workspaces):
            raise InputError(
                f"Saving is off, but some files in {quoted(autosave.disk.folder)} could not be deleted. The app keeps "
                "trying. Check that folder."
            )

    @contextmanager
    def _changing(self, owner: str, token: str) -> Iterator[Workspace]:
        workspace = self.open(owner, token)
        if workspace.ownerless:
            raise AccessError("This analysis has no owner. Add it to your analyses first.")
        with workspace.lock:
            if workspace.ended:
                raise AccessError(GONE)
            yield workspace
            if (autosave := self._store.autosave) and not autosave.update_record(workspace):
                raise InputError(
                    "This is done, but the server could not write it to its disk, so a restart would undo it. The "
                    "server keeps trying. Tell the host."
                )

    def _snapshot(self, workspace: Workspace) -> Snapshot:
        """It shares the study's values, which nothing changes, and has a cache of its own."""
        self._store.read_back(workspace)
        if (loaded := workspace.loaded) is None:
            raise AccessError(GONE)
        return Snapshot.of(replace(loaded, changes=()), workspace)


def _for_a_guest(snapshot: Snapshot) -> Snapshot:
    """Without what was not shared: the uploads, which may hold other worksheets, and the name of a second study."""
    settings = snapshot.choices.settings
    if settings.chosen_by and not settings.chosen_by.is_column:
        settings = replace(settings, chosen_by=replace(settings.chosen_by, name="", digest=""))
    loaded = replace(snapshot.loaded, files=None, reading=None)
    return replace(snapshot, loaded=loaded, choices=replace(snapshot.choices, settings=settings))


def _is_shared_as(workspace: Workspace, share_token: str) -> bool:
    own = workspace.share_token
    return own is not None and secrets.compare_digest(own.encode(), share_token.encode(errors="replace"))

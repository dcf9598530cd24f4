"""Files that a user has asked for. Each has an address of its own, which ends with its workspace."""

from __future__ import annotations

import secrets
import time
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from pages.server.scheduling.jobs import Job

KEPT_SECONDS = 600
# Delivered files stay for a browser that asks again, as long as they take no more than this together.
KEPT_BYTES = 32 << 20
_BY_TICKET: WeakValueDictionary[str, DownloadRequest] = WeakValueDictionary()


@dataclass(eq=False)
class DownloadRequest:
    """The ticket opens this one file, and only for the `visitor` who asked for it."""

    visitor: str
    ticket: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    name: str = ""
    job: Job[bytes] | None = None
    touched: float = field(default_factory=time.monotonic)
    delivered: bool = False
    ended: bool = False

    def __post_init__(self) -> None:
        _BY_TICKET[self.ticket] = self

    @property
    def content(self) -> bytes | None:
        job = self.job
        return job.result if job else None

    @property
    def size(self) -> int:
        return len(self.content or b"")

    @property
    def under_way(self) -> bool:
        job = self.job
        return not self.ended and not (job and job.finished.is_set())

    def end(self) -> None:
        self.ended = True
        self.job = None


def find_download(ticket: str, visitor: str) -> DownloadRequest | None:
    download = _BY_TICKET.get(ticket)
    return None if download is None or download.ended or download.visitor != visitor else download


def still_kept(downloads: list[DownloadRequest]) -> list[DownloadRequest]:
    """End those that nobody has asked after for a while, and the oldest delivered ones past their room."""
    room = KEPT_BYTES
    for download in reversed(downloads):
        room -= download.size if download.delivered else 0
        if (download.delivered and room < 0) or time.monotonic() - download.touched > KEPT_SECONDS:
            download.end()
    return [download for download in downloads if not download.ended]

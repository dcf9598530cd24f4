"""Files that a user has asked for. Each has an address of its own, which ends with its workspace."""

from __future__ import annotations

import secrets
import time
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from pages.server.jobs import Job

KEPT_SECONDS = 600
# Delivered files stay for a browser that asks again, as long as they take no more than this together.
KEPT_BYTES = 32 << 20
_BY_TICKET: WeakValueDictionary[str, Order] = WeakValueDictionary()


@dataclass(eq=False)
class Order:
    """The ticket is not the workspace's token, so a download's address opens that one file and nothing else."""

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
        self.ended, self.job = True, None


def find_order(ticket: str) -> Order | None:
    order = _BY_TICKET.get(ticket)
    return None if order is None or order.ended else order


def still_kept(orders: list[Order]) -> list[Order]:
    """End the orders that nobody has asked after for a while, and the oldest delivered ones past their room."""
    room = KEPT_BYTES
    for order in reversed(orders):
        room -= order.size if order.delivered else 0
        if (order.delivered and room < 0) or time.monotonic() - order.touched > KEPT_SECONDS:
            order.end()
    return [order for order in orders if not order.ended]

"""Is anybody looking? Work stops, and memory can be given up, when no tab is open on a workspace."""

from __future__ import annotations

import time
from collections.abc import Callable

# Long enough for a reload.
GRACE_SECONDS = 5.0


class Presence:
    def __init__(self) -> None:
        self._tabs: dict[str, Callable[[], bool]] = {}
        self._seen = -GRACE_SECONDS

    def join(self, session: str, connected: Callable[[], bool]) -> None:
        others = {name: check for name, check in self._tabs.items() if check()}
        self._tabs = {**others, session: connected}
        self._seen = time.monotonic()

    @property
    def now(self) -> bool:
        return any(connected() for connected in self._tabs.values())

    @property
    def lately(self) -> bool:
        if self.now:
            self._seen = time.monotonic()
        return time.monotonic() - self._seen < GRACE_SECONDS

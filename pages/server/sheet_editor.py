"""The server's side of the editable sample sheet. The browser's is pages/widgets/browser/sample_sheet.js."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

from pages.server.choices import RequestedSettings
from pages.server.loaded import new_id
from pages.server.sheets import edit_sheet
from pages.server.workspace import Workspace


@dataclass(eq=False)
class SheetEditor:
    """One visit to the sheet. The browser numbers its edits, and repeats each in every report until it is confirmed.

    The outcome depends on what was typed, and not on which reports arrived or how the edits were split among them.

    report: the last one applied. confirmed: the number of the last edit applied.
    """

    workspace: Workspace
    id: str = field(default_factory=new_id)
    report: Mapping[str, Any] = field(default_factory=dict)
    confirmed: int = 0
    _start: RequestedSettings | None = None
    _left_at: Hashable = None

    def apply(self, report: Mapping[str, Any]) -> None:
        workspace = self.workspace
        edits = [edit for edit in report.get("edits") or () if edit["serial"] > self.confirmed]
        changes: defaultdict[str, dict[str, str | None]] = defaultdict(dict)
        for edit in edits:
            changes[edit["column"]][edit["sample"]] = edit["text"].strip() or None
        with workspace.lock:
            if changes and workspace.loaded:
                if self._state != self._left_at:
                    self._start = workspace.requested_settings or RequestedSettings(
                        workspace.settings, workspace.loaded.study.samples
                    )
                # Otherwise a comparison that was guessed from a half-typed column would stay.
                workspace.requested_settings = self._start
                edit_sheet(workspace, changes)
                self._left_at = self._state
            self.report = report
            self.confirmed = max((edit["serial"] for edit in edits), default=self.confirmed)

    @property
    def _state(self) -> Hashable:
        """Any other act on the workspace changes this, and later edits then start from what that act left."""
        return self.workspace.state, self.workspace.notices

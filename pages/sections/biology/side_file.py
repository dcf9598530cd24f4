"""An uploader for a file that goes with the loaded study, and is read in the queue."""

from __future__ import annotations

from collections.abc import Callable

import streamlit as st

from leapp_core._utils.progress import Progress
from leapp_core.io import Upload
from pages.widgets.file_picker import file_picker
from pages.widgets.session import current
from pages.widgets.waiting import outcome, start

# Reading borrows this much memory: the text unpacked, decoded and split into cells.
_LOAN = 32 << 20
_LOAN_PER_BYTE = 12


def side_file(label: str, name: str, largest_mb: int, use: Callable[[Upload], None]) -> None:
    """`use` reads the file and changes the workspace. If it refuses, the message stays and nothing has changed."""
    workspace = current()

    def hold(upload: Upload) -> None:
        workspace.pending.side_files[name] = upload

    def discard() -> None:
        workspace.pending.side_files.pop(name, None)

    file_picker(label, name, hold, max_upload_size=largest_mb)
    pending = workspace.pending.side_files
    if (upload := pending.get(name)) is None:
        return

    def work(progress: Progress) -> bool:
        progress(0.1, "Reading")
        use(upload)
        with workspace.lock:
            if pending.get(name) is upload:
                del pending[name]
        return True

    memory = _LOAN + _LOAN_PER_BYTE * len(upload.data)
    job = start(f"{name}_file", lambda now: now.pending.side_files.get(name) is upload, work, memory=memory)
    if outcome(job):
        st.rerun()
    if job.problem:
        st.button("Discard this file", key=f"{name}_discard", on_click=discard)

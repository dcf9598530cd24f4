import pytest

from leapp_core import InputError
from leapp_core._utils.progress import silent
from leapp_core.io import Upload
from pages.server import loading, uploads
from pages.server.scheduling.jobs import Queue
from pages.server.workspace import Workspace


@pytest.fixture(scope="session")
def matrix(simulated):
    return Upload("matrix.csv", simulated.study.expression[:300].to_csv().encode())


@pytest.fixture
def sheet_of():
    return lambda frame: Upload("sheet.csv", frame.to_csv().encode())


@pytest.fixture
def sheet(simulated, sheet_of):
    return sheet_of(simulated.study.samples)


@pytest.fixture
def give():
    """Upload a matrix, a sheet or both, as the page would, and read them. It returns the workspace that has them.

    strict: raise the refusal of a file, which the page would show.
    """

    def upload(store, workspace=None, matrix=None, sheet=None, progress=silent, strict=True):
        workspace = workspace or Workspace()
        for combine, file in ((uploads.with_matrix, matrix), (uploads.with_sheet, sheet)):
            if file:
                uploads.hold_files(store, workspace, combine(workspace, file))
        next_workspace = workspace.pending.next_workspace
        if uploads.can_be_read(workspace):
            uploads.read_pending_files(store, workspace, workspace.pending.files, progress)
        workspace = next_workspace if next_workspace and next_workspace.loaded else workspace
        if strict and workspace.pending.files and workspace.pending.files.refusal:
            raise InputError(workspace.pending.files.refusal.message)
        return workspace

    return upload


@pytest.fixture(scope="session")
def keep():
    """Write what has changed to disk."""

    def write(store):
        for job in store.keep_changes(Queue(1, 1), now=True):
            assert job.finished.wait(60)

    return write


@pytest.fixture
def with_example():
    def load(store):
        workspace = Workspace()
        loading.load_example(store, workspace, "simulated")
        return workspace

    return load

import gzip
import weakref

import pytest

from leapp_core import InputError
from leapp_core.environment import Host
from leapp_core.progress import silent
from leapp_core.reading import Upload
from pages.server import loading
from pages.server.sheets import edit_sheet
from pages.server.store import Store
from pages.server.workspace import Workspace


def with_example(store):
    workspace = Workspace()
    loading.load_example(store, workspace, "simulated")
    return workspace


def give(store, workspace, files):
    loading.offer(store, workspace, files)
    loading.read_draft(store, workspace, files, files.matrix, silent)


@pytest.fixture
def matrix(simulated):
    return Upload("matrix.csv", simulated.study.expression[:300].to_csv().encode())


@pytest.fixture
def sheet(simulated):
    return Upload("sheet.csv", simulated.study.samples.to_csv().encode())


def test_a_small_file_too_large_for_the_budget_is_refused_while_it_is_read():
    text = "gene,a,b,c,d\n" + "".join(f"g{i},1,2,3,{i % 7}\n" for i in range(50_000))
    store, workspace = Store(Host(memory_bytes=1 << 20)), Workspace()
    with pytest.raises(InputError, match="LEAPP_MEMORY_MB"):
        give(store, workspace, loading.with_matrix(workspace, Upload("m.gz", gzip.compress(text.encode()))))


def test_an_idle_workspace_expires_and_lets_go_of_its_data(matrix):
    store, idle = Store(Host(idle_seconds=100)), Workspace()
    give(store, idle, loading.with_matrix(idle, matrix))
    busy, study, token = with_example(store), weakref.ref(idle.loaded.study), idle.token
    idle.last_used -= 101
    store.sweep()
    assert store.find(token) is None
    assert idle.expired
    assert study() is None
    assert store.find(busy.token) is busy
    assert store.budget.used == busy.charge.total


def test_a_refused_file_leaves_the_study_in_place():
    store = Store(Host())
    workspace = with_example(store)
    before = workspace.loaded
    with pytest.raises(InputError, match=r"notes\.txt"):
        give(store, workspace, loading.with_matrix(workspace, Upload("notes.txt", b"just a sentence")))
    assert workspace.loaded is before


def test_a_sheet_may_come_first_and_never_follows_to_another_matrix(matrix, sheet):
    store, workspace = Store(Host()), Workspace()
    loading.offer(store, workspace, loading.with_sheet(workspace, sheet))
    give(store, workspace, loading.with_matrix(workspace, matrix))
    assert workspace.settings.question.contrast == ("treated", "control")
    give(store, workspace, loading.with_matrix(workspace, Upload("other.csv", matrix.data)))
    assert "treatment" not in workspace.loaded.study.samples


def test_edits_change_the_result_and_survive_reading_again(matrix, sheet):
    store, workspace = Store(Host()), Workspace()
    give(store, workspace, loading.with_matrix(workspace, matrix))
    give(store, workspace, loading.with_sheet(workspace, sheet))
    revision = workspace.revision
    edit_sheet(workspace, {"treatment": {"s01": "treated"}, "age": {"s02": "41,5"}, "cage": {"s01": "007"}})
    assert workspace.revision != revision
    give(store, workspace, workspace.loaded.files)
    assert workspace.loaded.stages(workspace.settings).design.primary.sum() == 13
    assert workspace.loaded.study.samples["age"]["s02"] == 41.5
    assert workspace.loaded.study.samples["cage"]["s01"] == "007"


def test_settings_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("LEAPP_IDLE_HOURS", "0.5")
    assert Host.from_environment().idle_seconds == 1800
    monkeypatch.setenv("LEAPP_MEMORY_MB", "lots")
    with pytest.raises(InputError, match="LEAPP_MEMORY_MB"):
        Host.from_environment()

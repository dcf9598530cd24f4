import errno
import io
import os
import re
import shutil
import stat
import subprocess
import tarfile
import threading
import weakref
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from leapp_core import InputError
from leapp_core._utils.environment import Host
from leapp_core.export.saved import open_saved
from leapp_core.io import Upload
from leapp_core.io.ambiguity import Alternative, Ambiguity
from leapp_core.settings import Thresholds
from pages.server.analyses import Analyses
from pages.server.persistence import autosave, disk_store
from pages.server.persistence.autosave import Storage
from pages.server.sheets import edit_sheet
from pages.server.store import Store


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "kept"


@pytest.fixture
def restart(folder):
    return lambda **host: Store(Host(data_dir=folder, **host))


def reopened(store, token):
    workspace = store.find(token)
    store.wake(workspace)
    return workspace


def test_a_workspace_comes_back_whole_after_a_restart(restart, keep, folder, give, matrix, sheet):
    store = restart()
    before = give(store, None, matrix, sheet)
    edit_sheet(before, {"sex": {"s01": "male"}})
    keep(store)
    before.amend_model(covariates=("sex",), exclude=("s03",))
    before.choose(method="sva", seed=3)
    before.change(thresholds=Thresholds(0.05, 1.0))
    keep(store)

    file, record = sorted(folder.iterdir())
    assert [stat.S_IMODE(path.stat().st_mode) for path in (folder, file, record)] == [0o700, 0o600, 0o600]
    assert before.token not in file.name
    assert open_saved(Upload("kept", file.read_bytes())).settings == before.settings

    after = reopened(store := restart(), before.token)
    assert (after.settings, after.thresholds) == (before.settings, before.thresholds)
    assert replace(after.loaded.reading, study=None) == replace(before.loaded.reading, study=None)
    pd.testing.assert_frame_equal(*(each.loaded.stages(each.settings).table for each in (before, after)))
    give(store, after, sheet=sheet)
    assert (after.loaded.study.samples["sex"]["s01"], after.settings) == ("female", before.settings)
    assert store.find("a token that was never issued") is None


@pytest.mark.parametrize(
    ("spec", "rank"),
    [({"primary": "", "contrast": None}, None), ({"covariates": ("twin",)}, None), ({"exclude": ("s01",)}, 22)],
    ids=["no comparison", "confounded", "k too high"],
)
def test_choices_that_give_no_analysis_do_not_cost_the_study(spec, rank, restart, keep, give, matrix, sheet, simulated):
    store = restart()
    workspace = give(store, None, matrix, sheet)
    edit_sheet(workspace, {"twin": simulated.study.samples["treatment"].to_dict()})
    workspace.amend_model(**spec)
    workspace.choose(rank=rank)
    keep(store)
    after = reopened(restart(), workspace.token)
    assert (after.loaded.study.expression.shape, after.settings) == ((300, 24), workspace.settings)


def test_an_open_ambiguity_about_the_reading_comes_back(restart, keep, give, matrix):
    store = restart()
    workspace = give(store, None, matrix)
    other = Alternative("Turned", {"sample_columns": ("a", "b")}, 2, 2, workspace.loaded.study.expression.iloc[:2, :2])
    reading = replace(workspace.loaded.reading, ambiguities=(Ambiguity("Which?", "Both fit.", (other,)),))
    workspace.loaded = replace(workspace.loaded, reading=reading)
    keep(store)
    (found,) = reopened(restart(), workspace.token).loaded.reading.ambiguities[0].alternatives
    assert (found.options, found.preview.to_dict()) == (other.options, other.preview.to_dict())


def test_a_question_about_the_reading_that_release_1_1_left_open_is_still_asked(restart, folder):
    shutil.copytree(Path(__file__).with_name("release-1.1"), folder, copy_function=shutil.copy)
    (found,) = reopened(restart(), "two-readings-in-release-1-1").loaded.reading.ambiguities
    assert found.question == "Which values are to be analysed?"
    assert [each.options["quantity"] for each in found.alternatives] == ["v", "u", "all columns"]


def test_choices_that_cannot_be_opened_are_given_up_with_a_word(restart, keep, give, matrix, sheet):
    store = restart()
    workspace = give(store, None, matrix, sheet)
    workspace.amend_model(covariates=("no such column",))
    keep(store)
    after = reopened(restart(), workspace.token)
    assert (after.loaded.study.expression.shape, after.settings.spec.covariates) == ((300, 24), ())
    assert "could not be restored" in after.notices[0]


def test_an_idle_workspace_leaves_memory_and_comes_back_on_demand(restart, keep, give, matrix, sheet):
    store = restart(rest_seconds=10)
    workspace = give(store, None, matrix, sheet)
    study, workspace.last_used = weakref.ref(workspace.loaded.study), workspace.last_used - 11
    store.sweep()
    assert not workspace.resting, "It is not written yet."
    keep(store)
    store.sweep()
    assert (study(), store.budget.used) == (None, 0)
    workspace.choose(rank=3)
    store.wake(workspace)
    assert workspace.loaded.stages(workspace.settings).rank == 3
    keep(store)
    assert reopened(restart(), workspace.token).settings.rank == 3


def test_a_kept_workspace_whose_tab_is_closed_gives_way(restart, keep, give, matrix, sheet):
    store = restart(memory_bytes=1 << 20)
    first = give(store, None, matrix, sheet)
    keep(store)
    second = give(store, None, matrix, sheet)
    with pytest.raises(InputError, match="memory is full"):
        store.wake(first)
    keep(store)
    assert reopened(store, first.token).loaded and second.resting


def test_an_untouched_example_is_kept_by_its_name(restart, keep, folder, with_example):
    store = restart()
    workspace = with_example(store)
    keep(store)
    assert next(folder.glob("*.zip")).stat().st_size < 2000
    assert reopened(restart(), workspace.token).loaded.study is workspace.loaded.study
    workspace.choose(rank=5)
    keep(store)
    assert reopened(restart(), workspace.token).settings.rank == 5


def test_clearing_and_expiry_delete_the_file(restart, keep, folder, give, matrix):
    store = restart(idle_seconds=100)
    cleared, idle, forgotten, used = (give(store, None, matrix) for _ in range(4))
    keep(store)
    store.clear(cleared)
    idle.last_used -= 101
    forgotten.last_used -= 60
    store.sweep()
    assert len(list(folder.iterdir())) == 4
    (store := restart(idle_seconds=50)).sweep()
    assert {path.name[:64] for path in folder.iterdir()} == {store.autosave.path(used).name[:64]}


def test_clearing_during_a_write_leaves_nothing(restart, keep, folder, give, matrix, monkeypatch):
    store, write = restart(), autosave.write_whole
    workspace = give(store, None, matrix)
    monkeypatch.setattr(autosave, "write_whole", lambda *given: (write(*given), store.clear(workspace)))
    keep(store)
    assert list(folder.iterdir()) == []


def test_a_failed_write_leaves_the_last_good_file_and_is_known(restart, keep, folder, give, matrix, sheet, monkeypatch):
    store = restart(rest_seconds=1e-9)
    workspace = give(store, None, matrix, sheet)
    keep(store)
    workspace.choose(rank=3)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        keep(store)
    store.sweep()
    assert (store.storage(workspace), workspace.resting, len(list(folder.iterdir()))) == (Storage.FAILED, False, 2)
    assert reopened(restart(), workspace.token).settings.rank is None
    keep(store)
    assert (store.storage(workspace), reopened(restart(), workspace.token).settings.rank) == (Storage.ON_DISK, 3)


def test_a_workspace_is_said_to_be_on_disk_only_once_it_is(restart, keep, give, matrix, sheet, monkeypatch):
    store = restart()
    workspace = give(store, sheet=sheet)
    assert store.storage(workspace) is Storage.IN_MEMORY
    give(store, workspace, matrix)
    assert store.storage(workspace) is Storage.WRITING
    for rank, quick_seconds, after_a_change in ((3, 0, Storage.WRITING), (4, 1e9, Storage.ON_DISK)):
        monkeypatch.setattr(autosave, "_QUICK_SECONDS", quick_seconds)
        keep(store)
        assert store.storage(workspace) is Storage.ON_DISK
        workspace.choose(rank=rank)
        assert store.storage(workspace) is after_a_change
    monkeypatch.setattr(disk_store, "SPARE_BYTES", 1 << 60)
    assert store.storage(workspace) is Storage.WRITING
    keep(store)
    assert store.storage(workspace) is Storage.FAILED
    store = restart()
    assert store.storage(store.find(workspace.token)) is Storage.ON_DISK


@pytest.mark.parametrize("cause", [errno.EROFS, errno.EACCES])
def test_on_a_read_only_folder_deleting_says_so_and_is_made_good(
    cause, restart, keep, folder, give, matrix, monkeypatch
):
    store = restart(idle_seconds=100)
    deleted, renamed, *expired = (give(store, None, matrix) for _ in range(4))
    keep(store)

    def refuse(*paths, **options):
        raise OSError(cause, os.strerror(cause))

    with monkeypatch.context() as patch:
        for name in ("unlink", "replace"):
            patch.setattr(os, name, refuse)
        with pytest.raises(InputError, match="could not be deleted from the disk"):
            Analyses(store).delete(deleted.owner, deleted.token)
        with pytest.raises(InputError, match="a restart would undo it"):
            Analyses(store).rename(renamed.owner, renamed.token, "Liver")
        for workspace in expired:
            workspace.last_used -= 101
        store.sweep()
        assert (store.workspaces, store.storage(renamed)) == ([renamed], Storage.FAILED)
    store.sweep()
    assert (store.storage(renamed), len(list(folder.iterdir()))) == (Storage.ON_DISK, 2)


def test_a_fault_with_one_workspace_does_not_end_the_sweep(restart, give, matrix):
    store = restart(idle_seconds=100)
    faulty, expired = give(store, None, matrix), give(store, None, matrix)
    faulty.downloads = None
    expired.last_used -= 101
    store.sweep()
    assert expired.ended


def test_the_sweep_touches_only_a_file_whose_last_use_has_changed(restart, keep, give, matrix, monkeypatch):
    store = restart()
    unused, used = give(store, None, matrix), give(store, None, matrix)
    keep(store)
    unused.last_used = used.last_used = used.last_used - 600
    store.sweep()
    store.wake(used)
    touched = []
    monkeypatch.setattr(os, "utime", lambda path, times: touched.append(path))
    store.sweep()
    assert touched == [store.autosave.path(used)]


def test_the_documented_backup_passes_while_files_change_and_fails_without_the_folder(need, folder):
    need(shutil.which("tar") and Path("/proc/self").exists(), "Linux's tar")
    manual = (Path(__file__).parents[2] / "docs/hosting.md").read_text()
    command = re.search(r"exec -T leapp-explorer[\s\\]+(.*) > leapp-backup", manual)[1].replace("/data", str(folder))
    assert subprocess.run(command, shell=True, capture_output=True).returncode != 0
    folder.mkdir()
    (file := folder / "study.zip").write_bytes(study := bytes(4 << 20))
    with subprocess.Popen(command, shell=True, stdout=subprocess.PIPE) as backup:
        # The pipe holds tar in the middle of the file.
        start = backup.stdout.read(1 << 16)
        (folder / "new.part").write_bytes(b"new")
        (folder / "new.part").replace(file)
        archive = tarfile.open(fileobj=io.BytesIO(start + backup.stdout.read()))  # noqa: SIM115
    assert (backup.returncode, archive.extractfile("./study.zip").read() == study) == (0, True)


def test_a_damaged_file_or_an_unusable_folder_gets_a_message(restart, keep, folder, give, matrix):
    store = restart()
    workspace = give(store, None, matrix)
    keep(store)
    (file,) = folder.glob("*.zip")
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(InputError, match="cannot open it"):
        reopened(restart(), workspace.token)
    with pytest.raises(InputError, match="LEAPP_DATA_DIR"):
        Store(Host(data_dir=file / "below"))


@pytest.fixture
def windows(monkeypatch):
    """Its rule, which Linux lacks: a file that is open cannot be renamed, replaced or deleted."""
    if not (descriptors := Path("/proc/self/fd")).exists():
        pytest.skip("Needs Linux.")

    def refusing(real):
        def call(*paths, **options):
            if set(map(str, paths)) & set(map(os.path.realpath, descriptors.iterdir())):
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return real(*paths, **options)

        return call

    for name in ("replace", "rename", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


def test_on_windows_saving_works_and_outwaits_a_virus_scanner(windows, restart, keep, folder, give, matrix):
    store = restart()
    workspace = give(store, None, matrix)
    keep(store)
    workspace.choose(rank=3)
    with store.autosave.path(workspace).open("rb") as scanner:
        keep(store)
        assert store.storage(workspace) is Storage.FAILED
        threading.Timer(0.1, scanner.close).start()
        keep(store)
    assert (reopened(restart(), workspace.token).settings.rank, len(list(folder.iterdir()))) == (3, 2)


def test_on_windows_an_open_file_is_out_of_reach_at_once_and_deleted_later(
    windows, restart, keep, folder, give, matrix
):
    store = restart()
    workspace = give(store, None, matrix)
    keep(store)
    with store.autosave.path(workspace).open("rb"):
        token = workspace.token
        store.clear(workspace)
        assert store.find(token) is restart().find(token) is None
    store.sweep()
    assert list(folder.iterdir()) == []

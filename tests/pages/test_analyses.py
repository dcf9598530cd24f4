import errno
import json
import os
import shutil
import weakref
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from leapp_core import InputError
from leapp_core._utils.environment import Host
from pages.server import uploads
from pages.server.access.sessions import Visitor
from pages.server.analyses import GONE, Analyses
from pages.server.store import Store
from pages.server.tabs import Tab
from pages.server.workspace import Workspace

ANN, BOB = "a" * 64, "b" * 64
# Written by release 1.1.0, with the p-values that it gave for each token.
RELEASE_1_1 = Path(__file__).with_name("release-1.1")
OLD_P_VALUES = json.loads((RELEASE_1_1 / "p_values.json").read_text())


def started(**host):
    store = Store(Host(**host))
    return store, Analyses(store)


@pytest.fixture
def upload(give, matrix, sheet):
    return lambda store, owner=ANN: give(store, Workspace(owner=owner), matrix, sheet)


def test_a_new_upload_starts_an_analysis_and_only_the_tab_that_saw_it_follows(upload, give, matrix):
    store, analyses = started()
    first, tabs = upload(store), [Tab(Visitor(ANN)), Tab(Visitor(ANN))]
    first.choose(rank=3)
    state = first.state
    for tab in tabs:
        tab.move_to(first)
        tab.begin_run()
    uploads.hold_files(store, first, uploads.with_matrix(first, replace(matrix, name="second.csv")))
    tabs[0].begin_run()
    second = give(store, first)
    assert [tab.workspace for tab in tabs] == [second, first]
    assert [entry.name for entry in analyses.listed(ANN)] == ["second.csv", "matrix.csv"]
    assert first.state == state
    assert first.charge.total < second.charge.total / 3


def test_the_next_study_may_take_the_working_memory_of_the_last(upload):
    store, analyses = started(memory_bytes=1 << 20)
    first = upload(store)
    assert store.budget.size < 2 * first.charge.total
    assert analyses.copy(ANN, first).loaded.study is first.loaded.study
    assert first.resting


def test_the_list_has_a_limit_for_each_owner_and_the_upload_waits(upload, give, matrix):
    store, analyses = started(max_analyses=2)
    first, second = upload(store), upload(store)
    for act in (lambda: analyses.copy(ANN, first), lambda: give(store, second, replace(matrix, name="third.csv"))):
        with pytest.raises(InputError, match="You have 2 analyses"):
            act()
    assert upload(store, BOB).loaded
    analyses.delete(ANN, first.token)
    assert give(store, second).name == "third.csv"


def test_the_list_outlasts_a_restart_and_wakes_nothing(upload, keep, tmp_path):
    store, analyses = started(data_dir=tmp_path)
    token = upload(store).token
    keep(store)
    analyses.rename(ANN, token, " Liver,\n second run ")
    with pytest.raises(InputError, match="needs a name"):
        analyses.rename(ANN, token, "  ")
    store, analyses = started(data_dir=tmp_path)
    (entry,) = analyses.listed(ANN)
    assert (entry.token, entry.name) == (token, "Liver, second run")
    assert entry.summary == ("“matrix.csv”: 300 rows, 24 samples", "“treated” against “control” (column “treatment”)")
    assert entry.expires_in == pytest.approx(8 * 3600, abs=60)
    assert (store.budget.used, store.find(token).loaded, analyses.listed(BOB)) == (0, None, [])


def test_a_guest_shares_the_values_but_not_the_uploads_and_leaves_nothing(upload, keep, tmp_path):
    store, analyses = started(data_dir=tmp_path)
    owned = upload(store)
    analyses.share(ANN, owned.token)
    used = owned.last_used
    guest = analyses.open_shared(BOB, owned.share_token)
    assert guest.loaded.study is owned.loaded.study
    assert (guest.loaded.files, guest.loaded.reading, analyses.listed(BOB), owned.last_used) == (None, None, [], used)
    keep(store)
    assert len(list(tmp_path.glob("*.zip"))) == 1
    guest.last_used -= 121
    store.sweep()
    assert (guest.ended, store.budget.used) == (True, owned.charge.total)


def test_deleting_frees_the_study_that_a_guest_had_open(upload):
    store, analyses = started()
    owned = upload(store)
    analyses.share(ANN, owned.token)
    guest, study = analyses.open_shared(BOB, owned.share_token), weakref.ref(owned.loaded.study)
    analyses.delete(ANN, owned.token)
    assert (guest.ended, study(), store.budget.used) == (True, None, 0)


def test_the_tab_that_deletes_is_told_that_it_worked_and_another_that_the_data_are_gone(upload):
    store, analyses = started()
    owned, tabs = upload(store), [Tab(Visitor(ANN)), Tab(Visitor(ANN))]
    for tab in tabs:
        tab.move_to(owned)
    tabs[0].delete(analyses, owned.token)
    for tab in tabs:
        tab.settle(analyses)
    assert [(tab.confirmation, tab.denial) for tab in tabs] == [("“matrix.csv” was deleted.", None), (None, GONE)]


def test_a_link_ends_though_the_disk_fails_and_that_is_made_good(upload, keep, tmp_path, monkeypatch):
    store, analyses = started(data_dir=tmp_path)
    owned = upload(store)
    analyses.share(ANN, owned.token)
    keep(store)
    guest = analyses.open_shared(BOB, link := owned.share_token)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="a restart would undo it"):
        patch.setattr(os, "fsync", full)
        analyses.end_share(ANN, owned.token)
    assert guest.ended
    store.sweep()
    with pytest.raises(InputError, match="no longer works"):
        started(data_dir=tmp_path)[1].open_shared(BOB, link)


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("{")], ids=["lost", "damaged"])
def test_a_study_without_its_record_opens_for_nobody(damage, upload, keep, tmp_path):
    store, _ = started(data_dir=tmp_path)
    token = upload(store).token
    keep(store)
    damage(next(tmp_path.glob("*.json")))
    with pytest.raises(InputError, match="gone"):
        started(data_dir=tmp_path)[1].open(BOB, token)


def test_on_ones_own_computer_only_the_switch_puts_ones_own_analyses_on_disk(upload, keep, tmp_path):
    store, analyses = started(personal_dir=(folder := tmp_path / "mine"))
    owned, _ = upload(store), upload(store, BOB)
    keep(store)
    store.sweep()
    assert not folder.exists()
    analyses.set_saving(ANN, True)
    keep(store)
    owned.last_used -= 30 * 24 * 3600
    store.sweep()

    store, analyses = started(personal_dir=folder)
    assert ([entry.token for entry in analyses.listed(ANN)], analyses.listed(BOB)) == ([owned.token], [])
    analyses.set_saving(ANN, False)
    keep(store)
    store.sweep()
    assert list(folder.iterdir()) == []
    assert analyses.open(ANN, owned.token).loaded.study.expression.shape == (300, 24)


def test_the_switch_stays_on_if_memory_cannot_take_the_analyses(upload, keep, tmp_path):
    store, analyses = started(personal_dir=tmp_path)
    analyses.set_saving(ANN, True)
    upload(store)
    keep(store)
    _, analyses = started(personal_dir=tmp_path, memory_bytes=1000)
    with pytest.raises(InputError, match="stay on disk"):
        analyses.set_saving(ANN, False)
    assert analyses.is_saving(ANN) and len(list(tmp_path.iterdir())) == 3
    with pytest.raises(InputError, match="its host decides"):
        started(data_dir=tmp_path)[1].set_saving(ANN, True)


@pytest.mark.parametrize("token", OLD_P_VALUES)
def test_a_link_of_release_1_1_opens_for_all_with_its_numbers_and_can_be_taken_over(token, keep, tmp_path):
    def assert_old_numbers(store, workspace):
        store.wake(workspace)
        table, old = workspace.loaded.stages(workspace.settings).table.set_index("gene"), OLD_P_VALUES[token]
        np.testing.assert_allclose(table["p_value"][list(old)], list(old.values()), rtol=1e-5)

    for file in RELEASE_1_1.glob("*.zip"):
        shutil.copy(file, tmp_path)
    store, analyses = started(data_dir=tmp_path)
    old = analyses.open(ANN, token)
    assert_old_numbers(store, old)
    with pytest.raises(InputError, match="no owner"):
        analyses.share(ANN, token)
    own = analyses.copy(ANN, old).token
    old.choose(rank=5)
    keep(store)

    store, analyses = started(data_dir=tmp_path)
    assert [entry.token for entry in analyses.listed(ANN)] == [own]
    store.wake(old := analyses.open(BOB, token))
    assert old.settings.rank == 5
    analyses.delete(BOB, token)
    assert_old_numbers(store, analyses.open(ANN, own))
    for address, told in ((own, "private"), (token, "gone")):
        with pytest.raises(InputError, match=told):
            analyses.open(BOB, address)

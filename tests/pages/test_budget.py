import gzip
import threading
import tracemalloc
from contextlib import contextmanager
from functools import partial

import numpy as np
import pytest

from leapp_core import InputError
from leapp_core._utils.environment import Host
from leapp_core._utils.progress import silent
from leapp_core.io import Upload
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.method_comparison import compare_all
from leapp_core.tools.quality import check_samples
from pages.server.memory.charges import analysis_peak, study_charge
from pages.server.scheduling.jobs import Queue
from pages.server.store import Store
from pages.server.workspace import Workspace


@contextmanager
def peak_within(size):
    tracemalloc.start()
    try:
        yield
        assert tracemalloc.get_traced_memory()[1] < size
    finally:
        tracemalloc.stop()


@pytest.fixture
def room_for_two(simulated):
    return Store(Host(memory_bytes=int(2.5 * study_charge(simulated.study).total)))


@pytest.fixture
def whole(simulated):
    return Upload("whole.csv.gz", gzip.compress(simulated.study.expression.to_csv().encode(), 1))


def test_a_full_budget_refuses_and_evicts_nobody(room_for_two, give, whole, with_example):
    first, second = give(room_for_two, None, whole), give(room_for_two, None, whole)
    with pytest.raises(InputError, match="memory is full"):
        with_example(room_for_two)
    assert first.loaded and not first.resting
    room_for_two.clear(second)
    assert with_example(room_for_two).loaded


def test_examples_share_one_copy_give_way_and_come_back_as_they_were(room_for_two, give, whole, with_example):
    moved = with_example(room_for_two)
    moved.choose(rank=5)
    closed = [with_example(room_for_two) for _ in range(20)]
    assert {id(each.loaded.study.expression) for each in closed} == {id(moved.loaded.study.expression)}
    assert give(room_for_two, None, whole).loaded
    assert room_for_two.find(moved.token).resting
    room_for_two.wake(moved)
    assert (moved.resting, moved.loaded.stages(moved.settings).rank) == (False, 5)
    assert room_for_two.budget.used <= room_for_two.budget.size


def test_an_example_in_use_does_not_give_way(room_for_two, with_example):
    for number in range(2):
        workspace = with_example(room_for_two)
        workspace.presence.join(str(number), lambda: True)
        workspace.choose(rank=1)
    with pytest.raises(InputError, match="memory is full"):
        with_example(room_for_two)


def test_the_square_of_the_samples_is_charged(give, sheet_of, planted, make_study):
    assert sum(analysis_peak(200, 3000)) == 4 * 8 * (200 * 3000 + 3000**2)
    study = make_study(planted(200, 3000).round(1))
    wide = Upload("wide.csv", study.expression.to_csv().encode())
    with pytest.raises(InputError, match=r"200 genes in 3,000 samples needs about 3\d\d MB.* 300 MB"):
        give(Store(Host(memory_bytes=300 << 20)), None, wide, sheet_of(study.samples))


def test_a_small_file_that_unpacks_past_the_budget_is_refused_before_that_is_spent(give):
    packed = Upload("m.gz", gzip.compress(b"gene,a,b,c,d\n" + b"g,1,2,3,4\n" * 12_000_000, 1))
    store = Store(Host(memory_bytes=60 << 20))
    with peak_within(60 << 20), pytest.raises(InputError, match=r"m\.gz.*LEAPP_MEMORY_MB"):
        give(store, None, packed)
    assert store.budget.used == len(packed.data)


def test_a_refused_file_that_was_left_behind_is_let_go(give):
    store, workspace = Store(Host()), Workspace()
    with pytest.raises(InputError):
        give(store, workspace, Upload("notes.txt", b"just a sentence"))
    assert store.budget.used == 15
    workspace.last_used -= 121
    store.sweep()
    assert (store.budget.used, len(workspace.notices)) == (0, 1)


def test_a_second_job_waits_for_its_own_workspace_and_never_holds_up_another(simulated, with_example):
    store = Store(Host(memory_bytes=2 * study_charge(simulated.study, shared=True).total))
    queue, mine, theirs = Queue(workers=4, capacity=9), with_example(store), with_example(store)
    began, release = threading.Event(), threading.Event()
    mine.presence.join("tab", lambda: True)
    theirs.presence.join("tab", lambda: True)

    def submit(workspace, work):
        return queue.submit(store.charged(workspace, work), lambda: True)

    first = submit(mine, lambda progress: (began.set(), release.wait()))
    assert began.wait(30)
    second, other = submit(mine, lambda progress: first.result or release.is_set()), submit(theirs, lambda progress: 1)
    assert other.finished.wait(30) and other.result == 1
    assert not second.finished.wait(0.1)
    release.set()
    assert second.finished.wait(30) and second.result


def test_the_sample_checks_stay_within_what_is_charged(planted, make_study):
    study = make_study(planted(300, 1500))
    with peak_within(analysis_peak(300, 1500).working):
        check_samples(study, scale="log")


@pytest.mark.parametrize("gaps", [0, 0.05])
def test_an_f_test_of_many_groups_stays_within_the_budget(planted, make_study, give, sheet_of, gaps):
    values = planted(800, 75)
    values[np.random.default_rng(1).random(values.shape) < gaps] = np.nan
    values[0] = 8
    study = make_study(values, group=[f"group {at % 25}" for at in range(75)])
    store = Store(Host())
    workspace = give(store, None, Upload("matrix.csv", study.expression.to_csv().encode()), sheet_of(study.samples))

    def work(progress):
        stages = workspace.loaded.stages(workspace.settings)
        assert len(stages.table) == len(stages.changed(rank=3).table)
        compare_all(stages)
        return store.budget.used

    plain = store.charged(workspace, work)(silent)
    assert plain == workspace.charge.total
    workspace.amend_model(contrast="any")
    tracemalloc.start()
    try:
        lent = store.charged(workspace, work)(silent)
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert plain < peak < lent < 2 * peak
    assert held < store.budget.used < lent
    assert (plain < held) == bool(gaps), "Only genes with gaps have covariances of their own."
    store.set_aside(workspace)
    assert store.budget.used < plain


def test_a_users_gene_sets_are_charged(room_for_two, give, whole):
    workspace = give(room_for_two, None, whole)
    sets = SetChoice("own", Upload("own.gmt", bytes(room_for_two.budget.size)))
    with pytest.raises(InputError, match="memory"):
        room_for_two.reserve(workspace, workspace.loaded, None, sets)


def test_an_example_that_gave_way_to_a_loan_waits_for_it_and_comes_back(room_for_two, with_example):
    budget, example = room_for_two.budget, with_example(room_for_two)
    lent, release = threading.Event(), threading.Event()

    def borrow_all():
        with budget.loan(Workspace(), budget.size, "Reading"):
            lent.set()
            release.wait(30)

    threading.Thread(target=borrow_all).start()
    assert lent.wait(30)
    assert example.resting
    with pytest.raises(InputError, match="memory is full"):
        room_for_two.wake(example)
    job = Queue(1, 1).submit(partial(room_for_two.wake_when_free, example), lambda: True)
    assert not job.finished.wait(0.1)
    assert example.lock.acquire(timeout=30), "It waits without the lock."
    example.lock.release()
    release.set()
    assert job.finished.wait(30)
    assert (example.resting, budget.lent) == (False, 0)

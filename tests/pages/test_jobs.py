import threading

import pytest

from leapp_core import InputError
from leapp_core._utils.progress import silent
from leapp_core.settings import ModelSpec, Settings
from pages.server.loaded import Loaded
from pages.server.scheduling import jobs
from pages.server.scheduling.jobs import UNEXPECTED, BusyError, Queue


def endless(progress):
    while True:
        progress(0.5, "Working")
        threading.Event().wait(0.001)


def finished(job):
    assert job.finished.wait(30)
    return job


def test_a_long_job_lets_a_short_one_through_and_stops_when_unwanted():
    queue, stop = Queue(workers=1, capacity=5), threading.Event()
    long = queue.submit(endless, lambda: not stop.is_set())
    assert finished(queue.submit(lambda progress: 7, lambda: True)).result == 7
    assert not long.finished.is_set()
    stop.set()
    assert finished(long).abandoned


@pytest.mark.parametrize("workers", [1, 2])
def test_only_a_lone_job_may_borrow_a_core_and_only_from_an_idle_worker(workers):
    queue, stop = Queue(workers, capacity=5), threading.Event()
    assert not queue.has_idle_worker()
    assert finished(queue.submit(lambda _: queue.has_idle_worker(), lambda: True)).result == (workers == 2)
    other = queue.submit(endless, lambda: not stop.is_set())
    assert finished(queue.submit(lambda _: queue.has_idle_worker(), lambda: True)).result is False
    stop.set()
    finished(other)


def test_no_more_than_the_workers_compute_at_once(monkeypatch):
    monkeypatch.setattr(jobs, "TURN_SECONDS", 0.002)
    monkeypatch.setattr(jobs, "STUCK_SECONDS", 60)
    queue, running, seen = Queue(workers=2, capacity=10), [], []

    def work(progress):
        for _ in range(20):
            running.append(1)
            threading.Event().wait(0.001)
            seen.append(len(running))
            running.pop()
            progress(0, "Working")

    for job in [queue.submit(work, lambda: True) for _ in range(8)]:
        finished(job)
    assert (len(seen), max(seen)) == (160, 2)


def test_a_full_queue_refuses():
    queue, release = Queue(workers=1, capacity=2), threading.Event()
    held = [queue.submit(lambda progress: release.wait(), lambda: True) for _ in range(2)]
    assert queue.others() == 1
    with pytest.raises(BusyError):
        queue.submit(endless, lambda: True)
    release.set()
    assert all(finished(job).result for job in held)


def test_a_fault_reaches_neither_the_user_nor_the_log_with_its_message(capsys):
    def fail(error):
        def work(progress):
            raise error

        return finished(Queue(1, 1).submit(work, lambda: True)).problem

    assert fail(InputError("Mend this.")) == "Mend this."
    assert fail(KeyError("patient 12")) == UNEXPECTED
    logged = capsys.readouterr().err
    assert "KeyError" in logged
    assert "patient 12" not in logged


def test_a_new_k_or_method_repeats_no_earlier_stage(simulated):
    loaded, steps = Loaded("study", simulated.study), set()
    first = loaded.stages(Settings(ModelSpec("treatment")), silent)
    assert len(first.table) == 4000
    for change in ({"rank": 5}, {"method": "sva"}, {"null": "theoretical"}):
        later = loaded.stages(first.settings, lambda share, doing: steps.add(doing)).changed(**change)
        assert not later.table.equals(first.table) or "null" in change
        assert later.prepared is first.prepared
        assert later.rotated is first.rotated
        assert later.suggestion is first.suggestion
    assert "Testing each gene" in steps
    assert not any(step.startswith(("Prepar", "Permut", "Setting")) for step in steps)


def test_a_quick_job_gets_past_jobs_that_are_stuck_in_one_long_call():
    queue, release = Queue(workers=2, capacity=9), threading.Event()
    stuck = [queue.submit(lambda progress: release.wait(), lambda: True) for _ in range(2)]
    assert finished(queue.submit(lambda progress: 7, lambda: True)).result == 7
    assert not any(job.finished.is_set() for job in stuck)
    release.set()


def test_unwanted_jobs_do_not_fill_the_queue_and_a_download_always_gets_in():
    queue, release, wanted = Queue(workers=1, capacity=1), threading.Event(), [True]
    queue.submit(lambda progress: release.wait(), lambda: wanted[0])
    always = queue.submit(lambda progress: 1, lambda: True, always=True)
    assert finished(always).result == 1
    wanted[0] = False
    assert finished(queue.submit(lambda progress: 2, lambda: True)).result == 2
    release.set()

import threading
from dataclasses import replace

import pytest

from leapp_core._utils.environment import Host
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from pages.server.scheduling import prefetch
from pages.server.scheduling.jobs import Queue
from pages.server.scheduling.prefetch import Prefetcher
from pages.server.scheduling.previews import find_previews, previews_of
from pages.server.store import Store


@pytest.fixture
def server(with_example):
    store, queue = Store(Host()), Queue(1, 5)
    workspace = with_example(store)
    workspace.presence.join("tab", lambda: True)
    return Prefetcher(queue, store.budget), queue, store, workspace


def at(workspace, rank):
    return replace(workspace.settings, rank=rank)


def finish(prefetcher):
    if thread := prefetcher.thread:
        thread.join(60)
    assert prefetcher.thread is None


def test_the_next_step_is_not_fitted_again_and_gives_the_table_of_a_fresh_analysis(server, monkeypatch):
    prefetcher, _, _, workspace = server
    loaded = workspace.loaded
    fresh = {rank: to_csv(Stages(loaded.study, at(workspace, rank)).table) for rank in (1, 2, 3)}
    assert to_csv(loaded.stages(at(workspace, 2)).table) == fresh[2]
    prefetcher.expect(workspace, [(at(workspace, rank), Stages.run_tests) for rank in (3, 1)])
    finish(prefetcher)
    monkeypatch.setattr("leapp_core.stats.regressor.regress", None)
    assert {rank: to_csv(loaded.stages(at(workspace, rank)).table) for rank in fresh} == fresh


def test_nothing_is_begun_during_a_page_run_or_a_job(server):
    prefetcher, queue, _, workspace = server
    begun, release = threading.Event(), threading.Event()
    with prefetcher.page_run():
        prefetcher.expect(workspace, [(at(workspace, 3), lambda _: begun.set())])
        assert not begun.wait(0.2)
        queue.submit(lambda _: release.wait(60), lambda: True)
    assert not begun.wait(0.2)
    release.set()
    assert begun.wait(60)


@pytest.mark.parametrize("chosen", [False, True])
def test_begun_work_lets_go_for_a_job_unless_the_user_has_chosen_it(server, chosen, monkeypatch):
    monkeypatch.setattr(prefetch, "PATIENCE_SECONDS", 0.02)
    prefetcher, queue, _, workspace = server
    begun, busy, left, release = (threading.Event() for _ in range(4))
    ends = []

    def work(stages):
        begun.set()
        assert busy.wait(60)
        try:
            stages.progress(0.5, "Working")
            ends.append("went on")
        finally:
            left.set()

    prefetcher.expect(workspace, [(at(workspace, 3), work)])
    assert begun.wait(60)
    if chosen:
        workspace.choose(rank=3)
    queue.submit(lambda _: release.wait(60), lambda: True)
    busy.set()
    assert left.wait(60)
    assert ends == ["went on"] * chosen
    release.set()
    finish(prefetcher)
    assert ends == ["went on"]


@pytest.mark.parametrize("obstacle", ["memory", "closed tab", "other method", "deleted"])
def test_a_guess_is_dropped(server, obstacle):
    prefetcher, _, store, workspace = server
    settings, done = at(workspace, 3), []
    if obstacle == "memory":
        store.budget.size = store.budget.used + workspace.charge.working - 1
    elif obstacle == "closed tab":
        workspace.presence.join("tab", lambda: False)
    elif obstacle == "other method":
        workspace.choose(method="sva")
    else:
        store.clear(workspace)
    prefetcher.expect(workspace, [(settings, done.append)])
    finish(prefetcher)
    assert done == []


@pytest.mark.parametrize("change", ["method", "view", "deleted"])
def test_previews_are_one_visitors_and_outlast_a_move_of_the_slider_alone(server, change):
    _, _, store, workspace = server
    previews = previews_of(workspace, "ann", "volcano")
    for rank in (1, 3, 2, 1, 4):
        previews.add(rank, f"k = {rank}")
    workspace.choose(rank=3)
    assert previews_of(workspace, "ann", "volcano").figures == {1: "k = 1", 2: "k = 2", 4: "k = 4"}
    assert [find_previews(previews.ticket, visitor) for visitor in ("ann", "bob")] == [previews, None]
    if change == "deleted":
        store.clear(workspace)
    else:
        workspace.choose(method="sva" if change == "method" else "leapp")
        assert previews_of(workspace, "ann", "MA plot" if change == "view" else "volcano").figures == {}
    assert find_previews(previews.ticket, "ann") is None

"""Three users, with two tabs each, act at random. Each of them knows every address that there has ever been."""

import random
import time
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np
import pytest

from leapp_core import InputError
from leapp_core._utils.environment import Host
from leapp_core.settings import ModelSpec
from pages.server import store as store_module
from pages.server.access.sessions import Visitor
from pages.server.analyses import AccessError, Analyses
from pages.server.download_requests import DownloadRequest, find_download
from pages.server.loaded import Loaded
from pages.server.loading import load_study
from pages.server.scheduling.jobs import Job
from pages.server.store import Store
from pages.server.tabs import Tab

USERS, MAX_ANALYSES, STEPS = [letter * 64 for letter in "abc"], 4, 250


@dataclass
class Expected:
    """An analysis as its owner believes it to be. mark: the number in every cell of its study."""

    owner: str
    mark: int
    name: str
    seed: int = 0
    link: str | None = None


class Lab:
    def __init__(self, host, keep, make_study, seed):
        self.host, self.keep, self.make_study, self.random = host, keep, make_study, random.Random(seed)
        self.expected, self.addresses, self.links, self.downloads = {}, ["never issued"], ["never issued"], []
        self.start()

    def start(self):
        self.store = Store(self.host)
        self.analyses, self.tabs = Analyses(self.store), [Tab(Visitor(user)) for user in USERS * 2]

    def run(self):
        acts = [self.upload, self.open, self.choose, self.share, self.visit, self.download, self.copy] * 3
        acts += [self.look_into] * 2
        acts += [self.rename, self.end_share, self.delete, self.expire, self.rest, self.restart]
        for _ in range(STEPS):
            tab = self.random.choice(self.tabs)
            tab.settle(self.analyses)
            self.store.wake(tab.workspace)
            self.random.choice(acts)(tab, tab.visitor.id)
            self.check()
        for token in self.expected:
            self.store.wake(self.store.find(token))
        self.check()

    def address(self, user):
        """Mostly one that is in use, and the refusal that the user must meet with it."""
        token = self.random.choice(self.random.choice([[*self.expected] or self.addresses] * 3 + [self.addresses]))
        allowed = token in self.expected and self.expected[token].owner == user
        return token, nullcontext() if allowed else pytest.raises(AccessError)

    def add(self, tab, make, expected):
        full = sum(each.owner == expected.owner for each in self.expected.values()) >= MAX_ANALYSES
        with pytest.raises(InputError, match="as many as") if full else nullcontext():
            tab.move_to(make())
            assert tab.workspace.token not in self.addresses
            self.expected[tab.workspace.token] = expected
            self.addresses.append(tab.workspace.token)

    def upload(self, tab, user):
        mark = self.random.randrange(10**9)
        loaded = Loaded(f"study {mark}", self.make_study(np.full((12, 6), float(mark))))
        expected = Expected(user, mark, loaded.title)
        self.add(tab, lambda: load_study(self.store, tab.for_new_study(), loaded, ModelSpec("group")), expected)

    def copy(self, tab, user):
        if (workspace := tab.workspace).loaded:
            name = workspace.name if workspace.source else f"Copy of {workspace.name}"[:100]
            expected = Expected(user, mark_of(workspace), name, workspace.settings.seed)
            self.add(tab, lambda: self.analyses.copy(user, workspace), expected)

    def open(self, tab, user):
        token, outcome = self.address(user)
        with outcome:
            tab.move_to(self.analyses.open(user, token))

    def look_into(self, tab, user):
        token, outcome = self.address(user)
        with outcome:
            assert mark_of(self.analyses.look_into(user, token)[1]) == self.expected[token].mark

    def choose(self, tab, user):
        tab.workspace.choose(seed=(seed := self.random.randrange(1000)))
        if expected := self.expected.get(tab.workspace.token):
            expected.seed = seed

    def rename(self, tab, user):
        token, outcome = self.address(user)
        with outcome:
            self.analyses.rename(user, token, name := f"name {self.random.random()}")
            self.expected[token].name = name

    def share(self, tab, user):
        token, outcome = self.address(user)
        with outcome:
            self.analyses.share(user, token)
            if self.expected[token].link is None:
                self.expected[token].link = link = self.store.find(token).share_token
                assert link not in self.links + self.addresses
                self.links.append(link)

    def end_share(self, tab, user):
        token, outcome = self.address(user)
        with outcome:
            self.analyses.end_share(user, token)
            self.expected[token].link = None

    def visit(self, tab, user):
        """In a new tab, by a share link or by an owner's address in its place."""
        self.tabs[self.tabs.index(tab)] = tab = Tab(tab.visitor)
        link = tab.share_token = self.random.choice([*self.links[-4:], self.addresses[-1]])
        tab.settle(self.analyses)
        if shared := self.shared_as(link):
            assert (mark_of(tab.workspace), tab.workspace.settings.seed) == (shared.mark, shared.seed)
            self.addresses.append(tab.workspace.token)
            tab.workspace.presence.join(str(id(tab)), lambda: True)
        else:
            assert (tab.workspace.loaded, "no longer works" in tab.denial) == (None, True)

    def download(self, tab, user):
        if (workspace := tab.workspace).loaded:
            workspace.downloads.append(request := DownloadRequest(user))
            request.job = Job.refused("Its content plays no part here.")
            self.downloads.append((request, tab.share_token, workspace.token))

    def delete(self, tab, user):
        token, outcome = self.address(user)
        with outcome:
            self.analyses.delete(user, token)
            del self.expected[token]

    def expire(self, tab, user):
        if (token := self.address(user)[0]) in self.expected:
            workspace = self.store.find(token)
            workspace.last_used -= self.store.idle_seconds(workspace) + 1
            self.store.sweep()
            del self.expected[token]

    def rest(self, tab, user):
        self.keep(self.store)
        for workspace in self.store.workspaces:
            workspace.last_used = time.monotonic() - self.host.rest_seconds - 1
        self.store.sweep()

    def restart(self, tab, user):
        self.keep(self.store)
        on_disk = [user for user in USERS if self.host.data_dir or self.analyses.is_saving(user)]
        self.expected = {token: each for token, each in self.expected.items() if each.owner in on_disk}
        self.downloads.clear()
        self.start()
        if self.host.personal_dir:
            self.analyses.set_saving(user, self.random.random() < 0.7)

    def shared_as(self, link):
        return next((each for each in self.expected.values() if link and each.link == link), None)

    def check(self):
        for user in USERS:
            listed = {entry.token: (entry.name, entry.shared) for entry in self.analyses.listed(user)}
            own = {token: each for token, each in self.expected.items() if each.owner == user}
            assert listed == {token: (each.name, each.link is not None) for token, each in own.items()}
        for token, each in self.expected.items():
            if (workspace := self.store.find(token)).loaded:
                assert (mark_of(workspace), workspace.settings.seed) == (each.mark, each.seed)
        # Without a redraw: what a tab holds must go at once.
        for tab in self.tabs:
            if (workspace := tab.workspace).loaded:
                shared = self.shared_as(tab.share_token)
                assert shared or self.expected[workspace.token].owner == tab.visitor.id
                assert mark_of(workspace) == (shared or self.expected[workspace.token]).mark
        for request, link, token in self.downloads:
            may_fetch = [request.visitor] if self.shared_as(link) or token in self.expected else []
            assert [user for user in USERS if find_download(request.ticket, user)] == may_fetch


def mark_of(workspace):
    return workspace.loaded.study.expression.iloc[0, 0]


@pytest.mark.parametrize("folder", [None, "data_dir", "personal_dir"])
@pytest.mark.parametrize("seed", range(2))
def test_nobody_reads_anothers_data_and_nothing_is_lost_unasked(folder, seed, keep, make_study, tmp_path, monkeypatch):
    monkeypatch.setattr(store_module, "release_memory", lambda: None)
    host = Host(max_analyses=MAX_ANALYSES, rest_seconds=600, **({folder: tmp_path} if folder else {}))
    Lab(host, keep, make_study, seed).run()

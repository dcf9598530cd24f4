import random

import pytest

from leapp_core import Study
from pages.server.choices import Choices
from pages.server.loaded import Loaded
from pages.server.sheet_editor import SheetEditor
from pages.server.workspace import Workspace

GROUPS = ["low"] * 3 + ["high"] * 12 + ["control"] * 9


@pytest.fixture
def new_editor(simulated):
    def make():
        workspace = Workspace()
        workspace.start(Loaded("matrix.csv", Study(simulated.study.expression[:50])), Choices())
        return SheetEditor(workspace)

    return make


def typed(texts, *, first=1, column="group"):
    return [
        {"serial": first + row, "sample": f"s{row + 1:02d}", "column": column, "text": text}
        for row, text in enumerate(texts)
    ]


def cells(editor):
    return editor.workspace.loaded.study.samples["group"].fillna("").tolist()


@pytest.mark.parametrize("seed", range(8))
def test_the_outcome_is_the_same_whichever_reports_arrive(new_editor, seed):
    editor, edits, chance = new_editor(), typed(GROUPS), random.Random(seed)
    for sent in [*sorted(chance.sample(range(1, 24), 3 * seed)), 24]:
        # The browser may not have heard the latest confirmation yet.
        editor.apply({"edits": edits[chance.randint(0, editor.confirmed) : sent]})
    workspace = editor.workspace
    assert (cells(editor), editor.confirmed) == (GROUPS, 24)
    assert (workspace.settings.spec.contrast, workspace.settings.rank) == (("high", "control"), None)
    assert workspace.notices == ()


def test_a_repeated_edit_does_not_undo_a_later_one(new_editor):
    editor, first = new_editor(), {"edits": typed(GROUPS)}
    editor.apply(first)
    editor.apply({"edits": typed([" high ", " "], first=25)})
    revision = editor.workspace.revision
    editor.apply(first)
    assert (cells(editor)[:3], editor.confirmed, editor.workspace.revision) == (["high", "", "low"], 26, revision)


def test_a_choice_made_between_edits_stays(new_editor):
    editor = new_editor()
    editor.apply({"edits": typed(GROUPS)})
    editor.workspace.amend_model(contrast=("low", "high"), exclude=("s24",))
    editor.workspace.choose(rank=2)
    chosen = editor.workspace.settings
    editor.apply({"edits": typed(["high"], first=25)})
    assert editor.workspace.settings == chosen


def test_a_later_visit_keeps_the_comparison_that_the_user_has_seen(new_editor):
    editor = new_editor()
    editor.apply({"edits": typed(GROUPS[:15])})
    seen = editor.workspace.settings
    SheetEditor(editor.workspace).apply({"edits": typed(GROUPS)})
    assert (cells(editor), editor.workspace.settings) == (GROUPS, seen)

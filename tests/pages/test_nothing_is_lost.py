"""No upload and no edit of the sample sheet destroys work."""

from dataclasses import replace

import pandas as pd
import pytest

import leapp_core as lc
from leapp_core._utils.environment import Host
from leapp_core.export.saved import Saved, save
from leapp_core.io import Upload
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.overlap import Direction, OverlapChoice
from leapp_core.tools.pairwise import Scheme
from pages.server import uploads
from pages.server.analyses import Analyses
from pages.server.loaded import shares_values
from pages.server.sheets import edit_sheet, rename_column, rename_level, undo_sheet_change
from pages.server.store import Store

JUNK = Upload("notes.txt", b"just a sentence")


@pytest.fixture
def store():
    return Store(Host())


@pytest.fixture
def workspace(store, give, matrix, sheet):
    chosen = give(store, None, matrix, sheet)
    chosen.amend_model(covariates=("sex", "age"))
    chosen.choose(rank=3)
    chosen.answer("chance")
    return chosen


@pytest.fixture
def next_sheet(simulated, sheet_of):
    """Another experiment, whose samples have the same names."""
    return replace(sheet_of(pd.DataFrame({"diet": ["chow", "hfd"] * 12}, simulated.study.samples.index)), name="2.csv")


def state(workspace):
    return workspace.loaded.study.samples.to_csv(), workspace.settings, workspace.loaded.edits


def undo(workspace):
    undo_sheet_change(workspace, workspace.loaded.changes[-1])


def test_every_change_of_the_sheet_is_undone_in_turn(store, workspace, give, next_sheet):
    acts = [
        lambda: edit_sheet(workspace, {"treatment": {"s01": "treated"}}),
        lambda: rename_level(workspace, "treatment", "treated", "drug"),
        lambda: rename_column(workspace, "treatment", "arm"),
        lambda: edit_sheet(workspace, {"age": None}),
        lambda: give(store, workspace, sheet=next_sheet),
    ]
    states, first = [], workspace.loaded.study
    for act in acts:
        states.append(state(workspace))
        act()
    assert workspace.settings.spec.primary == "diet"
    assert shares_values(workspace.loaded.study, first)
    for expected in reversed(states):
        undo(workspace)
        assert state(workspace) == expected
    assert workspace.loaded.changes == ()


def test_an_undo_keeps_later_choices_and_acts_once(workspace):
    edit_sheet(workspace, {"treatment": {"s01": "treated"}})
    edit_sheet(workspace, {"age": {"s01": "20"}})
    workspace.amend_model(covariates=("sex",))
    change = workspace.loaded.changes[-1]
    for _ in range(2):
        undo_sheet_change(workspace, change)
    assert workspace.settings.spec.covariates == ("sex",)
    assert list(workspace.loaded.edits) == ["treatment"]


@pytest.mark.parametrize("opened", [False, True])
def test_an_analysis_gets_its_sheet_back_when_a_new_matrix_takes_the_new_one(
    opened, store, workspace, give, matrix, next_sheet
):
    edit_sheet(workspace, {"treatment": {"s01": "treated"}})
    if opened:
        saved = Saved("t", workspace.loaded.study, workspace.settings, Thresholds())
        workspace = give(store, None, Upload("saved.zip", save(saved)))
    before = state(workspace)
    give(store, workspace, sheet=next_sheet)
    assert list(workspace.loaded.study.samples) == ["diet"]
    later = give(store, workspace, replace(matrix, name="other.csv"))
    assert later.settings.spec.primary == "diet" and "has its own sheet back" in later.notices[0]
    assert state(workspace) == before
    undo(workspace)
    assert list(workspace.loaded.study.samples) == ["diet"]


def test_a_guest_takes_a_new_sheet_and_sees_none_of_the_owners_earlier_ones(store, workspace, give, next_sheet):
    edit_sheet(workspace, {"batch": None})
    analyses, before = Analyses(store), state(workspace)
    analyses.share(workspace.owner, workspace.token)
    guest = analyses.open_shared("guest", workspace.share_token)
    assert guest.loaded.changes == ()
    assert give(store, guest, sheet=next_sheet).settings.spec.primary == "diet"
    assert state(workspace) == before


def test_a_sheet_that_does_not_fit_an_example_waits_for_its_matrix(store, with_example, give, matrix, next_sheet):
    example = with_example(store)
    other = [
        Upload(each.name, each.data.replace(b"s0", b"ka").replace(b"s1", b"kb").replace(b"s2", b"kc"))
        for each in (matrix, next_sheet)
    ]
    give(store, example, sheet=other[1], strict=False)
    assert example.loaded.example == "simulated"
    assert give(store, example, other[0]).settings.spec.primary == "diet"


@pytest.mark.parametrize("together", [False, True])
def test_a_refused_sheet_does_not_block_a_matrix_and_is_discarded_alone(together, store, give, matrix, sheet):
    first = None if together else give(store, None, sheet=JUNK)
    workspace = give(store, first, matrix, JUNK if together else None, strict=False)
    assert workspace.loaded.title == "matrix.csv" and "“notes.txt” was refused" in workspace.notices[0]
    assert workspace.pending.files.refusal.of == "sheet" and "notes.txt" in workspace.pending.files.refusal.message
    uploads.discard_refused(store, workspace)
    assert (workspace.pending.files, workspace.loaded.title) == (None, "matrix.csv")
    assert give(store, workspace, sheet=sheet).settings.spec.primary == "treatment"


def test_a_refused_matrix_does_not_block_a_sheet_for_the_loaded_study(store, workspace, give, matrix, next_sheet):
    before = state(workspace)
    give(store, workspace, JUNK, strict=False)
    give(store, workspace, sheet=next_sheet, strict=False)
    assert (workspace.settings.spec.primary, workspace.pending.files.refusal.of) == ("diet", "matrix")
    # It was meant for the refused matrix after all, which is now mended.
    assert give(store, workspace, replace(matrix, name="mended.csv")).settings.spec.primary == "diet"
    assert state(workspace) == before


@pytest.mark.parametrize("loaded", [False, True])
def test_discarding_a_refused_matrix_keeps_its_sheet_for_the_next(loaded, store, workspace, give, matrix, next_sheet):
    before = state(workspace)
    tried = give(store, workspace if loaded else None, JUNK, next_sheet, strict=False)
    assert tried.pending.files.refusal.of == "matrix"
    uploads.discard_refused(store, tried)
    assert not uploads.can_be_read(tried)
    assert give(store, tried, replace(matrix, name="other.csv")).settings.spec.primary == "diet"
    assert state(workspace) == before


@pytest.mark.parametrize("text", ["NA", "n/a", "41,5", "007", "1e3", "inf", "None", " 12 "])
@pytest.mark.parametrize("column", ["treatment", "age"])
def test_a_typed_cell_is_read_as_in_a_file(column, text, store, workspace, give, matrix, simulated, sheet_of):
    cells = simulated.study.samples.astype(object)
    cells.loc["s01", column] = text
    edit_sheet(workspace, {column: {"s01": text.strip()}})
    expected = give(store, None, matrix, sheet_of(cells)).loaded.study.samples
    pd.testing.assert_frame_equal(workspace.loaded.study.samples, expected)


def test_a_group_cannot_be_renamed_to_a_word_for_missing(workspace):
    with pytest.raises(lc.InputError, match="stands for a missing value"):
        rename_level(workspace, "treatment", "treated", "NA")


def test_a_renamed_column_keeps_its_place_its_kind_and_every_number(store, workspace, give):
    before = workspace.loaded.stages(workspace.settings).table
    columns = [{"age": "plate", "treatment": "arm"}.get(name, name) for name in workspace.loaded.study.samples]
    # By its name alone, "plate" would hold labels.
    rename_column(workspace, "age", "plate")
    rename_column(workspace, "treatment", " arm ")
    assert list(workspace.loaded.study.samples) == columns
    assert workspace.loaded.stages(workspace.settings).table.equals(before)
    with pytest.raises(lc.InputError, match="already has a column called “sex”"):
        rename_column(workspace, "arm", "Sex")
    uploads.hold_files(store, workspace, workspace.loaded.files)
    assert give(store, workspace).loaded.stages(workspace.settings).table.equals(before)


def test_a_removed_column_leaves_the_model_with_a_word_and_does_not_come_back(store, workspace, give):
    edit_sheet(workspace, {"age": None})
    assert workspace.settings.spec.covariates == ("sex",) and "“age”" in workspace.notices[0]
    edit_sheet(workspace, {"age": {"s01": "3"}})
    uploads.hold_files(store, workspace, workspace.loaded.files)
    assert give(store, workspace).loaded.study.samples["age"].count() == 1


def test_a_saved_analysis_keeps_its_name_and_its_overlap(store, give, simulated):
    choice = OverlapChoice(Scheme("pairs"), (ModelSpec("treatment", ("treated", "control")),), Direction.DOWN)
    saved = Saved(
        "m.csv", simulated.study, Settings(ModelSpec("treatment")), Thresholds(), overlap=choice, name="Fig 2"
    )
    opened = give(store, None, Upload("saved.zip", save(saved)))
    assert (opened.name, opened.loaded.title, opened.overlap) == ("Fig 2", "m.csv", choice)


@pytest.mark.parametrize("is_example", [False, True])
def test_a_restart_keeps_the_overlap_and_the_collection(is_example, tmp_path, give, matrix, sheet, with_example, keep):
    store = Store(host := Host(data_dir=tmp_path))
    workspace = with_example(store) if is_example else give(store, None, matrix, sheet)
    keep(store)
    workspace.change(sets=SetChoice("reactome"))
    keep(store)
    workspace.change(overlap=OverlapChoice(Scheme(None, "sex"), only=Direction.UP))
    keep(store)
    store = Store(host)
    store.wake(again := store.find(workspace.token))
    assert (again.overlap, again.sets.collection) == (workspace.overlap, "reactome")


@pytest.mark.parametrize("start", ["empty", "files", "example"])
@pytest.mark.parametrize("first", ["matrix", "sheet"])
def test_swapped_files_are_refused_and_put_right(start, first, store, workspace, with_example, give, matrix, sheet):
    old = {"empty": None, "files": workspace, "example": with_example(store)}[start]
    before = old and state(old)
    matrix, sheet = replace(matrix, name="new.csv"), replace(sheet, name="new sheet.csv")
    mixed_up = [{"matrix": sheet}, {"sheet": matrix}]
    tried = old
    for files in mixed_up if first == "matrix" else mixed_up[::-1]:
        tried = give(store, tried, **files, strict=False)
    assert tried.pending.files.refusal.mistaken
    uploads.swap_refused(store, tried)
    new = give(store, tried)
    assert (new.loaded.title, new.loaded.study.expression.shape) == ("new.csv", (300, 24))
    assert new.settings.spec.primary == "treatment"
    assert old is None or state(old) == before


@pytest.mark.parametrize("start", ["files", "example"])
def test_one_file_in_the_wrong_box_is_moved_to_the_other(start, store, workspace, with_example, give, matrix, sheet):
    old = workspace if start == "files" else with_example(store)
    before = state(old)
    other = Upload("new.csv", b"".join(matrix.data.splitlines(keepends=True)[:200]))
    assert give(store, old, sheet=other, strict=False).pending.files.refusal.mistaken
    uploads.swap_refused(store, old)
    new = give(store, old)
    assert (new.loaded.title, state(old)) == ("new.csv", before)
    assert give(store, new, matrix=sheet, strict=False).pending.files.refusal.mistaken
    uploads.swap_refused(store, new)
    assert (give(store, new), new.settings.spec.primary) == (new, "treatment")

import weakref
from dataclasses import replace
from pathlib import Path

import pytest

from leapp_core import InputError
from leapp_core._utils.environment import Host
from leapp_core.annotation.symbols import with_table
from leapp_core.export.saved import Saved, open_saved, save
from leapp_core.io import Limits, Upload
from leapp_core.plotting.group_styles import GroupStyle
from pages.server import uploads
from pages.server.access.sessions import Visitor
from pages.server.scheduling.jobs import Abandoned
from pages.server.sheets import edit_sheet, rename_column, rename_level, undo_sheet_change
from pages.server.store import Store
from pages.server.tabs import Tab


@pytest.fixture
def store():
    return Store(Host(idle_seconds=100))


@pytest.fixture
def workspace(store, give, matrix, sheet):
    chosen = give(store, None, matrix, sheet)
    chosen.amend_model(covariates=("sex", "age"), contrast=("control", "treated"), exclude=("s05",))
    chosen.choose(rank=4, method="sva")
    return chosen


def test_an_idle_workspace_expires_and_lets_go_of_its_data(store, workspace, with_example):
    busy, study, token = with_example(store), weakref.ref(workspace.loaded.study), workspace.token
    workspace.last_used -= 101
    store.sweep()
    assert store.find(token) is None
    assert workspace.ended
    assert study() is None
    assert store.find(busy.token) is busy
    assert store.budget.used == busy.charge.total


@pytest.mark.parametrize("how", ["deleted", "expired"])
def test_an_ended_workspace_stays_ended(how, store, workspace, give, matrix):
    owner, other = Tab(Visitor(workspace.owner)), Tab(Visitor(workspace.owner))
    for tab in (owner, other):
        tab.move_to(workspace)
    if how == "deleted":
        store.clear(workspace)
    else:
        workspace.last_used -= 101
        store.sweep()
    with pytest.raises(InputError, match="deleted or has expired"):
        give(store, workspace, matrix)
    owner.leave_if_ended()
    assert give(store, owner.workspace, matrix).loaded
    assert (other.workspace.loaded, other.workspace.token) == (None, None)


def test_a_refused_file_leaves_the_study_in_place(store, workspace, give):
    before = workspace.state
    with pytest.raises(InputError, match=r"notes\.txt"):
        give(store, workspace, Upload("notes.txt", b"just a sentence"))
    assert workspace.state == before


def test_a_sheet_may_come_first_and_does_not_follow_to_another_matrix(store, give, matrix, sheet):
    workspace = give(store, give(store, sheet=sheet), matrix)
    assert workspace.settings.spec.contrast == ("treated", "control")
    workspace = give(store, workspace, replace(matrix, name="other.csv"))
    assert "treatment" not in workspace.loaded.study.samples
    assert "belonged to the previous matrix" in workspace.notices[0]


def test_a_new_pair_may_come_sheet_first_though_that_fits_the_old_matrix(store, workspace, give, matrix, sheet):
    give(store, workspace, sheet=(new := replace(sheet, name="new.csv")))
    workspace = give(store, workspace, replace(matrix, name="other.csv"))
    assert workspace.loaded.files.sheet is new
    give(store, workspace, sheet=replace(sheet))
    workspace = give(store, workspace, Upload("third.csv", matrix.data.replace(b",s", b",other")))
    assert (workspace.loaded.title, workspace.loaded.files.sheet) == ("third.csv", None)


def test_a_sheet_that_arrives_as_the_reading_ends_is_not_lost(store, workspace, give, matrix, sheet):
    def arrive(share, doing):
        if doing == "Read":
            uploads.hold_files(store, workspace, uploads.with_sheet(workspace, sheet))

    with pytest.raises(Abandoned):
        give(store, workspace, replace(matrix, name="other.csv"), progress=arrive)
    workspace = give(store, workspace)
    assert (workspace.loaded.title, workspace.settings.spec.primary) == ("other.csv", "treatment")


def test_edits_change_the_result_and_survive_reading_again(store, give, matrix, sheet):
    workspace = give(store, None, matrix, sheet)
    revision = workspace.revision
    edit_sheet(workspace, {"treatment": {"s01": "treated"}, "age": {"s02": "41,5"}, "cage": {"s01": "007"}})
    assert workspace.revision != revision
    uploads.hold_files(store, workspace, workspace.loaded.files)
    give(store, workspace)
    assert workspace.loaded.stages(workspace.settings).design.primary.sum() == 13
    assert workspace.loaded.study.samples["age"]["s02"] == 41.5
    assert workspace.loaded.study.samples["cage"]["s01"] == "007"
    give(store, workspace, sheet=replace(sheet))
    assert "replaces what you had typed in “treatment”, “age” and “cage”" in workspace.notices[0]


def test_a_new_sheet_keeps_every_choice_that_it_can_and_names_the_rest(store, workspace, give, simulated, sheet_of):
    chosen, samples = workspace.settings, simulated.study.samples
    give(store, workspace, sheet=sheet_of(samples.assign(site="a")))
    assert (workspace.settings, workspace.notices) == (chosen, ())

    give(store, workspace, sheet=sheet_of(samples.drop(columns="age")))
    assert workspace.settings == replace(chosen, spec=replace(chosen.spec, covariates=("sex",)), rank=None)
    assert (["“age”" in notice for notice in workspace.notices], workspace.dropped_rank) == ([True], 4)

    give(store, workspace, sheet=sheet_of(samples))
    assert (workspace.settings, workspace.notices, workspace.dropped_rank) == (chosen, (), None)


def test_annotation_that_was_added_outlasts_a_new_sheet(store, workspace, give, sheet):
    study = workspace.loaded.study
    names = "id,symbol\n" + "".join(f"{gene},A{number}\n" for number, gene in enumerate(study.expression.index))
    named = with_table(study, Upload("names.csv", names.encode()), Limits())
    workspace.loaded = replace(workspace.loaded, study=named)
    give(store, workspace, sheet=replace(sheet))
    assert workspace.loaded.study.genes["symbol"].tolist() == [f"A{number}" for number in range(300)]
    assert "names.csv" in workspace.loaded.study.notes[-1]


def test_a_slip_in_a_cell_is_named_and_leaves_no_trace_once_put_right(workspace):
    chosen = workspace.settings
    edit_sheet(workspace, {"age": {"s01": "5o"}})
    assert workspace.notices == ("The covariate “age” is now taken as categories.",)
    edit_sheet(workspace, {"age": {"s01": "50"}})
    assert (workspace.settings, workspace.notices) == (chosen, ())


def test_groups_guessed_from_names_give_way_to_a_real_sheet_without_a_word(store, give, matrix, simulated, sheet_of):
    names = [f"{'ab'[j % 2]}_{j}" for j in range(24)]
    named = Upload("m.csv", simulated.study.expression[:300].set_axis(names, axis=1).to_csv().encode())
    workspace = give(store, None, named)
    assert workspace.settings.spec.primary == "group"
    give(store, workspace, sheet=sheet_of(simulated.study.samples.set_axis(names)))
    assert (workspace.settings.spec.primary, workspace.notices) == ("treatment", ())


def test_a_new_model_says_that_it_drops_the_chosen_k_and_a_swap_keeps_it(workspace):
    workspace.amend_model(contrast=("treated", "control"))
    assert (workspace.settings.rank, workspace.dropped_rank) == (4, None)
    workspace.amend_model(covariates=())
    assert (workspace.settings.rank, workspace.dropped_rank) == (None, 4)
    workspace.choose(rank=4)
    workspace.choose(rank=None)
    assert workspace.dropped_rank is None


def test_settings_come_from_the_environment(monkeypatch):
    monkeypatch.setenv("LEAPP_IDLE_HOURS", "0.5")
    monkeypatch.setenv("LEAPP_DATA_DIR", "")
    assert (Host.from_environment().idle_seconds, Host.from_environment().data_dir) == (1800, None)
    monkeypatch.setenv("LEAPP_MEMORY_MB", "lots")
    with pytest.raises(InputError, match="LEAPP_MEMORY_MB"):
        Host.from_environment()


def test_what_an_old_saved_analysis_has_to_say_is_shown(store, give):
    old = Path(__file__).parents[1] / "export" / "saved-version-1.zip"
    upload = Upload(old.name, old.read_bytes())
    assert give(store, None, upload).notices == open_saved(upload).notices


def test_a_renamed_group_keeps_the_comparison_k_and_every_number(workspace):
    workspace.choose(rank=3)
    before = workspace.loaded.stages(workspace.settings).table
    # By its name alone, "vehicle" would become the reference.
    rename_level(workspace, "treatment", "control", " vehicle ")
    after = workspace.loaded.stages(workspace.settings)
    assert (after.design.spec.contrast, workspace.settings.rank) == (("vehicle", "treated"), 3)
    assert after.table.equals(before)
    for name, told in (("treated", "already has a group"), (" ", "needs a name")):
        with pytest.raises(InputError, match=told):
            rename_level(workspace, "treatment", "vehicle", name)


@pytest.mark.parametrize("keeps", [False, True])
def test_an_answer_outlives_a_renamed_group_and_sleeps_during_another_comparison(keeps, workspace):
    def holds():
        return workspace.settings.chooses_factors if keeps else workspace.settings.stated_confounding == "chance"

    workspace.keep_factors((1,)) if keeps else workspace.answer("chance")
    rename_level(workspace, "treatment", "treated", "drug")
    edit_sheet(workspace, {"note": {"s01": "late"}})
    asked = workspace.settings.spec
    assert holds() and "drug" in asked.contrast
    workspace.amend_model(primary="batch", contrast=None)
    assert not holds()
    workspace.choose_model(asked)
    assert holds()


def test_a_named_change_is_undone_and_later_choices_stay(with_example):
    workspace = with_example(Store(Host()))
    workspace.choose(rank=3)
    before = workspace.settings
    left_out = workspace.loaded.study.samples.index[0]
    workspace.choose_model(replace(before.spec, exclude=(left_out,)), "You left one out.")
    workspace.choose(method="sva")
    undo = workspace.undoable
    assert (undo.sentence, workspace.settings.rank) == ("You left one out.", None)
    workspace.undo(undo)
    assert (workspace.settings, workspace.undoable) == (replace(before, method="sva"), None)


def test_a_late_undo_does_not_reach_another_model(with_example):
    workspace = with_example(Store(Host()))
    workspace.choose("You weighted the samples.", sample_weights=True)
    undo = workspace.undoable
    workspace.amend_model(covariates=("batch",))
    workspace.undo(undo)
    assert (workspace.settings.sample_weights, workspace.undoable) == (True, None)


def test_order_and_colours_follow_a_renaming_and_its_undoing_and_are_saved(workspace):
    style = GroupStyle("treatment", ("treated", "control"), (("treated", "#112233"),))
    workspace.present(groups=(style,), shape_by="treatment", bars=("treatment",), pca_components=(3, 1))
    chosen = workspace.presentation
    rename_level(workspace, "treatment", "treated", "drug")
    rename_column(workspace, "treatment", "arm")
    renamed = workspace.presentation
    assert renamed.groups == (GroupStyle("arm", ("drug", "control"), (("drug", "#112233"),)),)
    assert (renamed.shape_by, renamed.bars) == ("arm", ("arm",))
    saved = Saved("m.csv", workspace.loaded.study, workspace.settings, workspace.thresholds, presentation=renamed)
    assert open_saved(Upload("saved.zip", save(saved))).presentation == renamed
    for _ in range(2):
        undo_sheet_change(workspace, workspace.loaded.changes[-1])
    assert workspace.presentation == chosen

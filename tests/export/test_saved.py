import io
import json
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.analysis import legacy
from leapp_core.analysis.stages import Stages
from leapp_core.cli import main
from leapp_core.export.delimited import to_csv
from leapp_core.export.saved import FORMAT_VERSION, MANIFEST, MATRIX, Saved, is_saved, open_saved, save
from leapp_core.export.saved_settings import FEWER_GENES, STORED_AS
from leapp_core.io import Limits, Upload
from leapp_core.plotting.group_styles import GroupStyle
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Reason, SecondStudy, Settings, Thresholds, declarations
from leapp_core.tools.overlap import OverlapChoice
from leapp_core.tools.pairwise import Scheme

# The fixtures were written by the code of their day. Never write them again: they stand for users' files.
VERSION_1 = Path(__file__).with_name("saved-version-1.zip")


def opened(data, **options):
    return open_saved(Upload("analysis.zip", data), **options)


def with_member(name, content):
    out = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(out, "w") as new:
        for member in old.namelist():
            new.writestr(member, content if member == name else old.read(member))
    return out.getvalue()


def test_a_version_1_file_opens_whole():
    saved = opened(VERSION_1.read_bytes())
    spec = ModelSpec(
        "group",
        ("treated", "control"),
        ("batch", "age"),
        ("group", "batch"),
        ("age",),
        ("s09",),
        incomplete_subjects="drop",
    )
    assert saved.settings == Settings(spec, "leapp", 1, True, "theoretical", "log", 7, precision_weights="off")
    assert (saved.title, saved.thresholds, saved.study.notes) == ("Étude 1", Thresholds(0.05, 0.5), ("A note.",))
    expected = np.random.RandomState(1).normal(8, 1, (60, 10)).round(2)
    expected[0, 5:] += 9
    expected[1, 2] = np.nan
    np.testing.assert_array_equal(saved.study.expression, expected)
    assert saved.study.expression.index[:3].tolist() == ["007", "NA", "=1+1"]
    assert saved.study.genes["symbol"].fillna("none")[:2].tolist() == ["SEPT2", "none"]
    assert saved.study.samples.loc["s01"].tolist() == ["control", 2, 33.5]
    assert Stages(saved.study, saved.settings).table["gene"][0] == "007"


def test_round_trip_gives_the_same_study_and_csv(hostile, tmp_path):
    sheet = hostile.samples.assign(
        n=pd.array([None, *range(11)]), flag=[True, False] * 6, day=pd.Timestamp("2020-01-03")
    )
    study = lc.Study(hostile.expression, sheet, hostile.genes, ["Guessed."])
    stages = Stages(study, Settings(ModelSpec(sheet.columns[0], covariates=("n", "flag")), method="sva"))
    (tmp_path / "saved.zip").write_bytes(save(Saved("t", study, stages.pinned_settings, Thresholds())))
    back = opened((tmp_path / "saved.zip").read_bytes())
    assert back.study.expression.equals(study.expression)
    assert back.study.genes.equals(study.genes)
    assert back.settings.rank == stages.rank
    assert main(["run", str(tmp_path / "saved.zip"), "-o", str(tmp_path / "out.csv")]) == 0
    assert (tmp_path / "out.csv").read_bytes() == to_csv(stages.table)


def test_a_newer_version_a_pickle_and_a_huge_matrix_are_refused():
    with pytest.raises(lc.InputError, match="newer"):
        opened(with_member(MANIFEST, json.dumps({"format_version": FORMAT_VERSION + 1})))
    pickled = io.BytesIO()
    np.save(pickled, np.full((60, 10), None))
    with pytest.raises(lc.InputError, match="damaged"):
        opened(with_member(MATRIX, pickled.getvalue()))
    with pytest.raises(lc.InputError, match="more than 599 values"):
        opened(VERSION_1.read_bytes(), limits=Limits(values=599))


def test_damage_gives_the_same_values_or_an_input_error():
    whole, rng = VERSION_1.read_bytes(), np.random.default_rng(0)
    expected = opened(whole).study.expression
    assert is_saved(Upload("cut.zip", whole[:500]))
    for position in rng.integers(len(whole), size=400):
        with suppress(lc.InputError):
            changed = whole[:position] + bytes([rng.integers(256)]) + whole[position + 1 :]
            assert opened(changed).study.expression.equals(expected)


def edited(change):
    with zipfile.ZipFile(VERSION_1) as archive:
        manifest = json.loads(archive.read(MANIFEST))
    change(manifest)
    return with_member(MANIFEST, json.dumps(manifest))


def test_the_default_of_version_1_keeps_its_null_and_points_to_the_newer_one(tmp_path, capsys):
    (tmp_path / "old.zip").write_bytes(edited(lambda manifest: manifest["settings"].update(null=None)))
    assert opened((tmp_path / "old.zip").read_bytes()).settings.null == "empirical"
    for flags, newer in (([], False), (["--null", "auto"], True), (["--confounding", "chance"], True)):
        assert main(["run", str(tmp_path / "old.zip"), *flags]) == 0
        out, err = capsys.readouterr()
        assert ("cautious_fdr" in out) == newer != ("newer default" in err)


@pytest.mark.parametrize(
    ("part", "name", "value", "said"),
    [
        ("question", "primary", "renamed", "no column called “renamed”"),
        ("question", "covariates", ["gone"], "no column called “gone”"),
        ("question", "covariates", ["group"], "both as the primary"),
        ("question", "covariates", "age", "“covariates” must be a list"),
        ("question", "exclude", ["s9x"], "“s9x”"),
        ("question", "contrast", ["treated"], "“contrast” must hold"),
        ("question", "numeric", ["Group"], "both numeric and categorical"),
        ("settings", "moderate", "false", "true or false"),
        ("settings", "rank", 10**9, "from 0 to 10"),
        ("settings", "rank", True, "whole number"),
        ("settings", "seed", 2**60, "“seed”"),
        ("settings", "method", "pca", "no method"),
        ("thresholds", "fdr", 10**400, "from 0 to 1"),
        ("thresholds", "effect", float("nan"), "“effect”"),
        ("top", "title", "\ud800", "damaged"),
        ("top", "notes", "a note", "must be a list"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_an_edited_entry_gets_one_clear_message(part, name, value, said):
    def change(manifest):
        parts = {"top": manifest, **manifest, "question": manifest["settings"]["question"]}
        parts[part][name] = value

    with pytest.raises(lc.InputError, match=f"analysis.zip.*{said}"):
        opened(edited(change))


def test_names_in_another_case_and_a_folder_around_the_files_are_no_harm():
    respelled = opened(edited(lambda manifest: manifest["settings"]["question"].update(covariates=["Batch", "AGE"])))
    out = io.BytesIO()
    with zipfile.ZipFile(VERSION_1) as old, zipfile.ZipFile(out, "w") as new:
        for member in old.namelist():
            new.writestr(f"my analysis/{member}", old.read(member))
            new.writestr(f"__MACOSX/my analysis/._{member}", b"")
    assert is_saved(Upload("again.zip", out.getvalue()))
    assert opened(out.getvalue()).settings == respelled.settings == opened(VERSION_1.read_bytes()).settings


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_each_format_has_a_fixture_with_just_the_settings_declared_for_it(version):
    with zipfile.ZipFile(VERSION_1.with_name(f"saved-version-{version}.zip")) as fixture:
        manifest = json.loads(fixture.read(MANIFEST))
    settings, declared = manifest["settings"], declarations(ModelSpec) | declarations(Settings)
    assert manifest["format_version"] == version
    expected = {STORED_AS.get(name, name) for name, each in declared.items() if each.since <= version}
    assert {*settings["question"], *settings} == expected, f"A new setting needs since={FORMAT_VERSION + 1}."


def test_a_version_2_file_opens_whole():
    saved = opened(VERSION_1.with_name("saved-version-2.zip").read_bytes())
    design = {"others": "keep", "interaction": ("b", "b2", "b1"), "subject": "person", "incomplete_subjects": "drop"}
    spec = ModelSpec("a", (("a2", "a3"), "a1"), ("age",), ("a",), ("age",), ("s22",), **design)
    assert saved.settings == Settings(
        spec,
        "leapp",
        1,
        True,
        None,
        "log",
        3,
        "chance",
        0.25,
        "low",
        legacy=True,
        answered_for=("a",),
        precision_weights="off",
    )
    assert (saved.title, saved.thresholds, saved.notices) == ("Étude 2", Thresholds(0.05, 0.5), (legacy.NOTICE_OF_1_1,))
    assert (saved.sets.collection, saved.sets.gmt.name) == ("own", "mine.gmt")
    assert saved.sets.gmt.data == b"first\t\tg001\tg002\n"
    expected = pd.read_csv(VERSION_1.parents[1] / "reference/designs/values.csv.gz", index_col=0)[:40]
    np.testing.assert_array_equal(saved.study.expression, expected)
    assert len(Stages(saved.study, saved.settings).table) == 40


def test_a_version_3_file_opens_whole():
    saved, older = (opened(VERSION_1.with_name(f"saved-version-{number}.zip").read_bytes()) for number in (3, 2))
    assert saved.presentation == Presentation("protein", True, 3, ("g007", "=1+1"), True, 12, ("b", "age"))
    assert (saved.title, saved.settings, saved.thresholds) == ("Étude 3", older.settings, older.thresholds)
    assert saved.sets.gmt.data == older.sets.gmt.data
    assert saved.study.expression.equals(older.study.expression)
    assert saved.study.samples.equals(older.study.samples)


@pytest.mark.parametrize(
    "name", ["saved-version-3-default", *(f"saved-version-{n}" for n in range(4, FORMAT_VERSION + 1))]
)
def test_a_default_analysis_keeps_the_numbers_that_its_release_gave(name):
    """Ten samples of golub, on which release 1.1 mixed the two assumptions."""
    saved, expected = (
        opened(VERSION_1.with_name(f"{name}.zip").read_bytes()),
        pd.read_csv(VERSION_1.with_name(f"{name}.csv")),
    )
    again = opened(save(replace(saved, settings=Stages(saved.study, saved.settings).pinned_settings)))
    for each in (saved, again):
        p_values = Stages(each.study, each.settings).table.set_index("gene")["p_value"]
        # By name and by place apart, since rounding decides the order of golub's identical rows.
        for found in (p_values[expected["gene"]], p_values[::10]):
            np.testing.assert_allclose(found, expected["p_value"], rtol=1e-6)


def test_a_version_5_file_opens_whole_and_older_ones_get_neither_weights_nor_controls():
    saved, older = (opened(VERSION_1.with_name(f"saved-version-{number}.zip").read_bytes()) for number in (5, 4))
    assert (saved.title, saved.settings.sample_weights, len(saved.settings.controls)) == ("Étude 5", True, 60)
    assert (older.settings.sample_weights, older.settings.controls) == (False, ())
    assert (saved.presentation.mark_cautious, older.presentation.mark_cautious) == (False, True)
    assert saved.study.expression.equals(older.study.expression)


def test_a_flag_moves_a_version_3_file_on_to_the_newer_default(capsys):
    older, newer = (str(VERSION_1.with_name(f"saved-version-{name}.zip")) for name in ("3-default", "4"))
    tables = []
    for arguments in ([older], [older, "--null", "auto"], [newer]):
        assert main(["run", *arguments]) == 0
        out, err = capsys.readouterr()
        assert ("newer default" in err) == (arguments == [older])
        tables.append(out)
    assert tables[0] != tables[1] == tables[2]


def test_a_stored_assumption_outlives_the_rule_but_not_a_change_of_the_design(monkeypatch):
    saved = opened(VERSION_1.with_name("saved-version-4.zip").read_bytes())
    monkeypatch.setattr("leapp_core.analysis.pipeline.groups_lie_apart", lambda *_: True)
    stages, spec = Stages(saved.study, saved.settings), saved.settings.spec
    assert stages.reason == stages.changed(rank=0).reason == saved.settings.stored_assumption.reason != Reason.SEPARATED
    fewer = replace(spec, exclude=(saved.study.samples.index[0],))
    assert stages.changed(spec=fewer).reason == Reason.SEPARATED
    assert stages.changed(confounding="chance").reason == Reason.STATED_UNCONFOUNDED


def test_a_version_6_file_opens_whole_and_older_ones_keep_no_factor():
    saved, older = (opened(VERSION_1.with_name(f"saved-version-{number}.zip").read_bytes()) for number in (6, 5))
    assert (saved.title, saved.settings.keep_factors, saved.settings.independent) == ("Étude 6", (1, 3), True)
    assert (saved.name, saved.overlap) == ("Tumeurs", OverlapChoice(Scheme(None, "sex"), only="up"))
    assert (older.name, older.overlap) == ("", None)
    assert Stages(saved.study, saved.settings).result.factor_adjustment.tolist() == [0, 1, 0, 1]
    assert (older.settings.keep_factors, older.settings.independent, saved.notices) == (None, False, ())


def test_a_version_7_file_opens_whole_and_older_ones_get_none_of_its_choices():
    saved, older = (opened(VERSION_1.with_name(f"saved-version-{number}.zip").read_bytes()) for number in (7, 6))
    assert (saved.settings.keep_factors, saved.settings.chosen_by) == ((2,), SecondStudy("Lyon", "0123456789abcdef"))
    assert (saved.batch.batch, saved.batch.columns) == ("plate", ("plate", "state"))
    assert saved.cell_counts.table.sum().to_dict() == {"B": 200, "T": 200}
    assert saved.presentation == Presentation(
        pattern_count=3,
        before_and_after=True,
        groups=(GroupStyle("state", ("well", "sick"), (("sick", "#1B9E77"),)),),
        colour_by="plate",
        shape_by="type",
        pca_components=(2, 3),
        cluster_samples=False,
    )
    assert (older.settings.chosen_by, older.batch, older.cell_counts, older.presentation) == (
        None,
        None,
        None,
        Presentation(),
    )


@pytest.mark.parametrize(("rank", "told"), [(2, False), (3, True)])
def test_an_older_file_with_gaps_and_many_factors_says_that_genes_may_have_left(rank, told):
    assert (FEWER_GENES in opened(edited(lambda manifest: manifest["settings"].update(rank=rank))).notices) == told


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"keep_factors": ["1", 3]}, "“keep_factors” must be a whole number"),
        ({"keep_factors": [1]}, "scores for each number"),
        ({"kept_scores": {"method": "leapp", "samples": ["a"], "scores": [[1, 2], [3, 4]]}}, "one score for each"),
        ({"kept_scores": {"method": "leapp", "samples": ["a"], "scores": [[None], [float("nan")]]}}, "hold numbers"),
    ],
    ids=range(4),
)
def test_an_edited_choice_of_factors_gets_a_clear_message(change, said):
    out = io.BytesIO()
    with zipfile.ZipFile(VERSION_1.with_name("saved-version-6.zip")) as old, zipfile.ZipFile(out, "w") as new:
        manifest = json.loads(old.read(MANIFEST))
        manifest["settings"].update(change)
        for member in old.namelist():
            new.writestr(member, json.dumps(manifest) if member == MANIFEST else old.read(member))
    with pytest.raises(lc.InputError, match=said):
        opened(out.getvalue())

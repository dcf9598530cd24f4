"""A cached result must equal a fresh one, whatever was analysed before it."""

from dataclasses import replace

import numpy as np
import pytest

import leapp_core as lc
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ModelSpec, Reason, Settings, StoredAssumption, declarations
from leapp_core.stats.factors.methods import METHODS

START = Settings(ModelSpec("group", ("b", "a"), ("dose",)))
# Where no other value follows from the declaration.
OTHER_VALUES = {
    "primary": ["copy"],
    "contrast": [("c", "a"), "any"],
    "covariates": [()],
    "categorical": [("dose",)],
    "numeric": [("dose",)],
    "exclude": [("s001",)],
    "within": [("sex", "f")],
    "interaction": [("sex", "f", "m")],
    "subject": ["mouse"],
    "method": list(METHODS),
    "rank": [0, 3],
    "keep_factors": [(), (1,)],
    "controls": [tuple(f"g{number}" for number in range(100, 200))],
}
# They mean nothing alone; tests/analysis/test_kept_factors.py has them.
WITH_AN_ANSWER = ("kept_scores", "chosen_by", "answered_for")
# They need counts, a number or incomplete pairs; the last test of changes has them.
OF_OTHER_STUDIES = ("precision_weights", "spline_df", "incomplete_subjects")


def other_values(name, declared, stages):
    if name == "stored_assumption":
        return [StoredAssumption(reason, stages.design_digest) for reason in (Reason.SEPARATED, Reason.UNDECIDED)]
    if name in OTHER_VALUES or declared.choices:
        return OTHER_VALUES.get(name, declared.choices)
    return [not declared.default if declared.kind is bool else declared.default + 1]


def outcome(stages):
    try:
        return stages.table.to_csv(), stages.result.notes, stages.suggestion.envelope.tolist()
    except lc.InputError as error:
        return str(error)


@pytest.fixture(scope="module")
def study(planted, make_study):
    values, groups = np.abs(planted(300, 24, true=60)), np.repeat(list("acb"), 8)
    values[:40][values[:40] < 6] = np.nan
    sheet = {"group": groups, "copy": groups[::-1], "sex": list("ffmm") * 6, "mouse": np.arange(24) // 2}
    return make_study(values, **sheet, dose=np.arange(24) // 2 % 3)


@pytest.fixture(scope="module")
def begun(study):
    """Its cache goes on to hold the results of every earlier test."""
    return (first := Stages(study, START)), outcome(first)


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        (kind, name)
        for kind in (ModelSpec, Settings)
        for name in declarations(kind)
        if name not in ("spec", *WITH_AN_ANSWER, *OF_OTHER_STUDIES)
    ],
)
def test_changing_any_setting_gives_what_a_fresh_analysis_gives(kind, name, study, begun):
    (first, before), found = begun, []
    for value in other_values(name, declarations(kind)[name], first):
        change = {"spec": replace(START.spec, **{name: value})} if kind is ModelSpec else {name: value}
        found.append(outcome(first.changed(**change)))
        assert found[-1] == outcome(Stages(study, replace(START, **change)))
    changed = any(each != before and not isinstance(each, str) for each in found)
    assert changed, f"Nothing uses {name}, or it needs a value in OTHER_VALUES that gives another result."
    assert outcome(first.changed()) == before


def test_changing_the_weights_the_curve_or_the_pairing_gives_what_a_fresh_analysis_gives(planted, make_study):
    counts = np.random.default_rng(0).poisson(2 ** np.abs(planted(200, 12)))
    study = make_study(counts, age=np.arange(12) * 7 % 12, donor=list("abcdefabcdgh"))
    by_age, paired = ModelSpec("age"), ModelSpec("group", subject="donor")
    first, found = Stages(study, Settings(paired, rank=1)), set()
    for spec in (paired, replace(paired, incomplete_subjects="drop"), by_age, replace(by_age, spline_df=2)):
        for weights in ("off", "on"):
            changed = first.changed(spec=spec, precision_weights=weights)
            assert outcome(changed) == outcome(Stages(study, changed.settings))
            found.add(changed.table.to_csv())
    assert len(found) == 8


def test_a_setting_of_a_later_format_counts_for_the_assumption_once_it_is_used(study, monkeypatch):
    first = Stages(study, START)
    assert first.changed(min_effect=0.5).design_digest == first.design_digest
    later = {"min_effect": replace(declarations(Settings)["min_effect"], since=6)}
    monkeypatch.setattr("leapp_core.analysis.pipeline.declarations", lambda _: later)
    assert first.changed(min_effect=0.5).design_digest != first.changed(min_effect=0.0).design_digest
    assert first.changed(min_effect=0.0).design_digest == first.design_digest


def test_a_new_k_repeats_only_what_depends_on_it(study):
    first = Stages(study, START)
    again, other = first.changed(rank=first.rank), first.changed(rank=first.rank + 1)
    assert again.linear_fit is first.linear_fit is not other.linear_fit
    assert (other.rotated, other.raw) == (first.rotated, first.raw)
    assert first.changed(spec=replace(START.spec, covariates=())).prepared is first.prepared


def _zeros(size):
    return np.zeros(size)


def test_earlier_results_stay_only_while_there_is_room_for_them():
    cache = StageCache(spare_bytes=2_000_000)

    def zeros(size):
        return cache.get(_zeros, (size,), {}, None)

    small, large = zeros(1000), zeros(1_000_000)
    assert zeros(1_000_000) is large
    assert zeros(1000) is small
    zeros(2000)
    assert zeros(1000) is small
    assert zeros(1_000_000) is not large


def test_a_function_with_hidden_inputs_is_refused(study):
    with pytest.raises(TypeError, match="beside its arguments"):
        Stages(study, START).cached(lambda: study)

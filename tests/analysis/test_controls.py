import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import leapp_core as lc
from leapp_core.analysis.controls import controls_in, named_genes
from leapp_core.io import Upload
from leapp_core.tools.experiments.planting import plant_and_score

GENES, TRUE = 1200, 500
HOUSEKEEPING = lc.Study(pd.DataFrame(1.0, ["ACTB", "GAPDH", "B2M", "3"], ["a", "b"]))
CONTROLS = [f"g{i}" for i in range(GENES - 100, GENES)]


@pytest.fixture(scope="module")
def confounded(make_study):
    """A broad response, with a batch that holds most of one group: neither reading serves."""
    rng = np.random.default_rng(1)
    batch = np.array([0] * 7 + [1] + [1] * 7 + [0])
    values = rng.normal(size=(GENES, 16)) + np.outer(rng.normal(0, 2, GENES), batch) + 8
    values[:TRUE, 8:] += rng.choice([-3, 3], (TRUE, 1))
    return make_study(values)


def scores(result):
    """The false share of the calls, and the power."""
    called = result.table.loc[result.table["fdr"] <= 0.1, "gene"].str[1:].astype(int)
    return (called >= TRUE).mean(), (called < TRUE).sum() / TRUE


def analyzed(study, **options):
    return lc.analyze(study, "group", scale="log", **options)


def test_controls_tell_a_broad_response_from_a_batch(confounded):
    assert scores(analyzed(confounded, method="raw"))[0] > 0.25
    assert scores(analyzed(confounded, confounding="likely"))[1] < 0.1
    result = analyzed(confounded, controls=CONTROLS)
    false, power = scores(result)
    assert false < 0.12
    assert power > 0.85
    assert result.confounding == "controls"
    assert "stand out from the control genes" in result.summary()


def test_a_tenth_of_the_controls_may_be_wrong(confounded):
    false, power = scores(analyzed(confounded, controls=[*CONTROLS[10:], *(f"g{i}" for i in range(10))]))
    assert false < 0.12
    assert power > 0.8


@pytest.mark.parametrize("rank", [0, 1, 3])
def test_k_does_not_change_what_the_controls_are_used_for(confounded, rank):
    assert analyzed(confounded, controls=CONTROLS, rank=rank).confounding == "controls"


def test_controls_overrule_an_answer_and_say_so(confounded):
    result = analyzed(confounded, controls=CONTROLS, confounding="chance")
    assert scores(result)[0] < 0.12
    assert any("take the place of your answer" in note for note in result.notes)


def test_a_few_controls_only_normalise_as_in_the_delta_delta_ct_method(confounded):
    result = analyzed(confounded, controls=CONTROLS[:3], method="raw")
    relative = confounded.expression - confounded.expression.loc[CONTROLS[:3]].mean()
    expected = relative.iloc[:, 8:].mean(axis=1) - relative.iloc[:, :8].mean(axis=1)
    assert_allclose(result.table["effect"], expected[result.table["gene"]], atol=1e-10)
    default = analyzed(confounded, controls=CONTROLS[:3])
    assert default.confounding != "controls"
    assert any("without gaps are needed" in note for note in default.notes)


def test_ruv_takes_the_controls_first_component(confounded):
    result = analyzed(confounded, controls=CONTROLS, method="ruv", rank=1)
    controls = confounded.expression.loc[CONTROLS].to_numpy()
    first = np.linalg.svd(controls - controls.mean(axis=1, keepdims=True))[2][0]
    assert abs(np.corrcoef(first, result.factors.iloc[:, 0])[0, 1]) > 0.999
    assert "RUV" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "ruv"}, "needs control genes"),
        ({"method": "ruv", "controls": CONTROLS[:2], "rank": 2}, "more control genes than hidden factors"),
        ({"controls": ["GAPDH"]}, "None of the control genes.*GAPDH.*g0"),
    ],
)
def test_refusals_name_the_remedy(confounded, options, message):
    with pytest.raises(lc.InputError, match=message):
        analyzed(confounded, **options)


def test_controls_that_respond_are_named(confounded):
    result = analyzed(confounded, controls=["g0", "g1", "g2", *CONTROLS[:4]], method="raw")
    assert "disagree with one another" in {each.kind: each.message for each in result.diagnostics}["controls"]


def test_a_control_is_found_by_symbol_or_by_its_id_without_a_version(make_study):
    values = make_study(np.ones((3, 4))).expression.set_axis(["ENSG00000111640.15", "ENSG00000075624.17", "other"])
    found = named_genes(lc.annotate(lc.Study(values)), ("gapdh", "ENSG00000075624", "absent"))
    assert (found.rows, found.unknown) == ((0, 1), ("absent",))


@pytest.mark.parametrize(
    "data", [b"ACTB\r\nGAPDH\r\n", b"ACTB, GAPDH", b'\xef\xbb\xbf"ACTB",3\n"GAPDH",4\n', "ACTB\nGAPDH".encode("utf-16")]
)
def test_a_list_of_controls_is_read_as_people_save_it(data):
    assert controls_in(Upload("controls.txt", data), HOUSEKEEPING) == ("ACTB", "GAPDH")


def test_a_file_with_several_controls_on_a_line_is_no_table():
    listed = controls_in(Upload("controls.txt", b"ACTB, B2M\nGAPDH absent\n"), HOUSEKEEPING)
    assert listed == ("ACTB", "B2M", "GAPDH", "absent")
    assert controls_in(Upload("controls.txt", b"ACTB\tactin beta\nB2M\t3\n"), HOUSEKEEPING) == ("ACTB", "B2M")


def test_effects_can_be_planted_in_a_study_with_controls(simulated):
    stages = simulated.changed(controls=tuple(simulated.table["gene"][-60:]))
    assert plant_and_score(stages, share=0.1, effect=3, repeats=1).summary["auc"]["LEAPP"] > 0.9

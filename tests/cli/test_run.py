import io

import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.cli import main


@pytest.fixture
def files(tmp_path, simulated):
    simulated.study.expression[:400].to_csv(tmp_path / "matrix.csv")
    simulated.study.samples.to_csv(tmp_path / "sheet.csv")
    return [str(tmp_path / "matrix.csv"), str(tmp_path / "sheet.csv")]


def test_flags_reach_the_analysis(files, capsysbinary):
    flags = "--primary treatment --contrast control treated --covariate sex --covariate age --method sva --rank 1"
    assert main(["run", *files, *flags.split(), "--no-moderate", "--null", "empirical", "--exclude", "s01"]) == 0
    out, err = capsysbinary.readouterr()
    expected = lc.analyze(
        lc.read_study(*files),
        "treatment",
        contrast=("control", "treated"),
        covariates=["sex", "age"],
        method="sva",
        rank=1,
        moderate=False,
        null="empirical",
        exclude=["s01"],
    ).table
    table = pd.read_csv(io.BytesIO(out), engine="pyarrow", keep_default_na=False)
    table["explained_by"] = pd.to_numeric(table["explained_by"]).astype("Int64")
    pd.testing.assert_frame_equal(table, expected, check_dtype=False, check_exact=True)
    assert "reference level “treated”" in err.decode()


def test_output_file(files, tmp_path, capsysbinary):
    assert main(["run", *files, "--primary", "treatment", "-o", str(tmp_path / "out.csv")]) == 0
    assert capsysbinary.readouterr().out == b""
    assert len(pd.read_csv(tmp_path / "out.csv")) == 400


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--primary", "nothing"], "no column called “nothing”"),
        ([], "--primary"),
        (["--primary", "treatment", "--rank", "99"], "too high"),
        (["--primary", "treatment", "-o", "/no/such/folder/out.csv"], "Cannot write"),
    ],
)
def test_input_errors_exit_with_2(files, flags, message, capsys):
    assert main(["run", *files, *flags]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err.splitlines()[-1]


def test_an_input_is_never_overwritten(files, capsys):
    assert main(["run", *files, "--primary", "treatment", "-o", files[1]]) == 2
    assert len(pd.read_csv(files[1])) == 24


@pytest.mark.parametrize("as_a_file", [False, True])
def test_controls_and_weights_reach_the_analysis(files, tmp_path, capsysbinary, as_a_file):
    study = lc.read_study(*files)
    controls = study.expression.index[-40:]
    (tmp_path / "controls.txt").write_text("\n".join(controls))
    given = str(tmp_path / "controls.txt") if as_a_file else ",".join(controls)
    assert main(["run", *files, "--primary", "treatment", "--sample-weights", "--controls", given]) == 0
    expected = lc.analyze(study, "treatment", sample_weights=True, controls=controls).table
    table = pd.read_csv(io.BytesIO(capsysbinary.readouterr().out))
    assert table["p_value"].tolist() == pytest.approx(expected["p_value"].tolist())

import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.cli import main


def run(flags):
    return main(f"run in.csv sheet.csv --primary group -o genes.csv {flags}".split())


@pytest.fixture(autouse=True)
def files(named_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.gmt").write_text("pair\t\tTP53\tg1\n")
    (tmp_path / "names.csv").write_text("id,symbol\ng1,MINE\n")
    study = named_study(["ENSG00000141510", *(f"g{number}" for number in range(1, 200))])
    study.expression.to_csv("in.csv")
    study.samples.to_csv("sheet.csv")


@pytest.mark.parametrize(
    ("flags", "symbols"), [("", None), ("--annotate", ["TP53"]), ("--annotation names.csv", ["MINE", "TP53"])]
)
def test_symbols_are_added_only_when_asked_for(flags, symbols):
    assert run(flags) == 0
    table = pd.read_csv("genes.csv")
    assert (sorted(table["symbol"].dropna()) if "symbol" in table else None) == symbols


def test_the_sets_written_are_those_of_enrich():
    assert run("--sets own.gmt --sets-output sets.csv") == 0
    result = lc.analyze(lc.read_study("in.csv", "sheet.csv"), "group")
    pd.testing.assert_frame_equal(pd.read_csv("sets.csv").iloc[:, :6], lc.enrich(result, "own.gmt"))


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ("--sets go", "Name it with --sets-output"),
        ("--sets-output ./genes.csv", "another name"),
        ("--sets own.gmt --sets-output own.gmt", "another name"),
        ("--figures in.csv", "another name"),
    ],
)
def test_flags_that_would_lose_a_table_are_refused(flags, told, capsys):
    assert run(flags) != 0
    assert told in capsys.readouterr().err

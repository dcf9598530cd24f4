import argparse

import pandas as pd
import pytest

import leapp_core as lc
from leapp_core.cli.biology import add_biology_flags, annotated, write_sets
from leapp_core.stages import Stages


def options(flags):
    add_biology_flags(parser := argparse.ArgumentParser())
    return parser.parse_args(flags.split(), argparse.Namespace(expression="in.csv", samples=None, output="genes.csv"))


@pytest.fixture
def study(named_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.gmt").write_text("pair\t\tTP53\tg1\n")
    (tmp_path / "names.csv").write_text("id,symbol\ng1,MINE\n")
    return named_study(["ENSG00000141510", *(f"g{number}" for number in range(1, 200))])


def test_symbols_are_added_only_when_asked_for(study):
    assert annotated(study, options("")) is study
    assert annotated(study, options("--annotate")).genes["symbol"].dropna().tolist() == ["TP53"]
    assert annotated(study, options("--annotation names.csv")).genes["symbol"].dropna().tolist() == ["TP53", "MINE"]


def test_the_sets_written_are_those_of_enrich(study):
    result = lc.analyze(study, "group")
    write_sets(Stages(*result._source), options("--sets own.gmt --sets-output sets.csv"))
    pd.testing.assert_frame_equal(pd.read_csv("sets.csv").iloc[:, :6], lc.enrich(result, "own.gmt"))


@pytest.mark.parametrize(
    ("flags", "told"),
    [
        ("--sets go", "Name it with --sets-output"),
        ("--sets-output ./genes.csv", "another name"),
        ("--sets own.gmt --sets-output own.gmt", "another name"),
    ],
)
def test_flags_that_would_lose_a_table_are_refused(study, flags, told):
    with pytest.raises(lc.InputError, match=told):
        annotated(study, options(flags))

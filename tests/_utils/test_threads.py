import itertools
import threading

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc
from leapp_core._utils.threads import SECOND_CORE, in_parallel
from leapp_core.export.delimited import to_csv
from leapp_core.io.text import chunks


def set_core(monkeypatch, *answers):
    monkeypatch.setattr(SECOND_CORE, "is_free", itertools.cycle(answers).__next__)


@pytest.mark.parametrize("blocks", [0, 1, 2, 7])
@pytest.mark.parametrize("answers", [(True,), (False,), (True, False, False)])
def test_results_come_in_order_and_a_second_thread_works_only_on_a_free_core(blocks, answers, monkeypatch):
    set_core(monkeypatch, *answers)
    done = list(in_parallel(lambda block: (block, threading.get_ident()), range(blocks)))
    assert [block for block, _ in done] == list(range(blocks))
    assert any(thread != threading.get_ident() for _, thread in done) == (blocks > 1 and any(answers))


@pytest.mark.parametrize("first_bad", [2, 3])
def test_the_first_error_is_raised_and_the_work_stops(first_bad, monkeypatch):
    set_core(monkeypatch, True)
    begun = []

    def work(block):
        begun.append(block)
        if block >= first_bad:
            raise ValueError(f"block {block}")

    threads = set(threading.enumerate())
    with pytest.raises(ValueError, match=f"block {first_bad}"):
        list(in_parallel(work, range(100)))
    assert max(begun) <= first_bad + 2
    assert set(threading.enumerate()) <= threads


@pytest.mark.parametrize("gaps", [0, 0.002])
def test_the_second_core_changes_no_byte_from_csv_to_csv(gaps, planted, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_BYTES", 100_000)
    values = planted(9000, 64, true=300).round(3)
    values[np.random.default_rng(0).random(values.shape) < gaps] = np.nan
    names = [f"s{number}" for number in range(64)]
    pd.DataFrame(values, [f"g{number}" for number in range(9000)], names).to_csv(tmp_path / "matrix.csv")
    pd.DataFrame({"group": np.repeat(["control", "treated"], 32)}, names).to_csv(tmp_path / "sheet.csv")

    def ranked(*answers):
        set_core(monkeypatch, *answers)
        return to_csv(lc.analyze(lc.read_study(tmp_path / "matrix.csv", tmp_path / "sheet.csv"), "group").table)

    assert ranked(False) == ranked(True) == ranked(True, False, False)

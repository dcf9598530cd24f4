import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from leapp_core.analysis.stages import Stages
from leapp_core.export import workbook
from leapp_core.export.delimited import adjusted_csv, to_csv, to_rnk
from leapp_core.export.factors import factors_with_design
from leapp_core.export.methods_text import methods_text
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds


@pytest.fixture(scope="module")
def stages(hostile):
    primary, covariate = hostile.samples.columns
    return Stages(hostile, Settings(ModelSpec(primary, covariates=(covariate,)), rank=2, null="theoretical"))


def cells(content, **dialect):
    return list(csv.reader(io.StringIO(content.decode(), newline=""), **dialect))


def test_csv_keeps_text_and_numbers_exactly():
    texts = ["a,b", 'say "x"', "two\nlines", "é", "NA", "-", "-1.5", "a;=1", None]
    numbers = [-1.5, 1e-300, 0.1 + 0.2, np.nan, 0, 1e22, 3, 4, 5]
    rows = cells(to_csv(pd.DataFrame({"text": texts, "number": numbers, "whole": pd.array([1, None, *range(7)])})))
    assert [row[0] for row in rows[1:]] == [text or "" for text in texts]
    np.testing.assert_array_equal([float(row[1] or "nan") for row in rows[1:]], numbers)
    assert [row[2] for row in rows[:3]] == ["whole", "1", ""]


def test_a_table_of_several_chunks_or_none_is_written():
    part = pd.DataFrame({"gene": ["a", "=b"]})
    assert to_csv(pd.concat([part, part])) == b"gene\na\n'=b\na\n'=b\n"
    assert to_csv(part[:0]) == b"gene\n"


def test_no_cell_of_any_text_file_is_a_formula(stages):
    files = [
        cells(content) for content in (to_csv(stages.table), adjusted_csv(stages), to_csv(factors_with_design(stages)))
    ]
    for rows in [*files, cells(to_rnk(stages.table), delimiter="\t")]:
        signed = [cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))]
        assert np.isfinite([float(cell) for cell in signed]).all()
        assert any(cell.startswith("'=") for row in rows for cell in row)


def test_rnk_has_each_name_once_by_its_strongest_row():
    table = pd.DataFrame({"symbol": ["A", "B\tb", "A", None, "C"], "statistic": [-9, 4, 3, 2, np.nan]})
    assert to_rnk(table, "symbol") == b"B b\t4\nA\t-9\n"


@pytest.mark.parametrize("most_cells", [10**6, 0], ids=["in memory", "streamed"])
def test_workbook_keeps_text_as_text(stages, most_cells, monkeypatch):
    monkeypatch.setattr(workbook, "_MAX_CELLS_IN_MEMORY", most_cells)
    book = openpyxl.load_workbook(io.BytesIO(workbook.analysis_workbook(stages, Thresholds(), Presentation())))
    assert book.sheetnames == ["Genes", "Factors", "Notes"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    columns = {column[0]: list(column[1:]) for column in book["Genes"].iter_cols(values_only=True)}
    assert [gene.strip() for gene in columns["gene"]] == stages.table["gene"].tolist()
    (change,) = (name for name in columns if name.startswith("log fold change, "))
    assert columns[change] == pytest.approx(stages.table["effect"].tolist())


def test_the_methods_paragraph_follows_the_settings(simulated):
    default = methods_text(simulated, Thresholds())
    assert all(
        words in default.paragraph
        for words in ("LEAPP (Sun", "set to 2 as suggested", "Smyth 2004", "Law et al", "10%")
    )
    other = methods_text(simulated.changed(method="sva", rank=4, moderate=False), Thresholds(0.05, 1))
    assert all(
        words in other.paragraph for words in ("set to 4 by choice", "suggested 2", "theoretical t", "5%", "at least 1")
    )
    assert [entry.split()[0] for entry in other.references] == ["Benjamini", "Buja", "Leek"]

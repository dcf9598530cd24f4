import io
import zipfile

import pandas as pd
import pytest
from pypdf import PdfReader

from leapp_core.cli import main
from leapp_core.plotting.p_values import p_value_histograms, raw_and_adjusted


@pytest.fixture
def run(planted, make_study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = make_study(planted(300, 10, rank=1, true=20))
    study.expression.to_csv("in.csv")
    study.samples.to_csv("sheet.csv")
    return lambda flags: main(f"run in.csv sheet.csv --primary group -o genes.csv --figures all.zip {flags}".split())


def test_each_figure_comes_in_three_forms_with_its_caption_and_data(run, capsys, monkeypatch):
    # With nothing on the path, no browser can have drawn them.
    monkeypatch.setenv("PATH", "")
    assert run("--noun protein --log2 --fdr 0.05 --top-labels 0 --label g250 --label nothing --figure-width 89") == 0
    assert "“nothing”" in capsys.readouterr().err
    table, archive = pd.read_csv("genes.csv"), zipfile.ZipFile("all.zip")
    captions = archive.read("captions.txt").decode()
    names = [name[4:-4] for name in archive.namelist() if name.startswith("pdf/")]
    assert {"volcano", "ma", "heatmap", "scree", "gene-g250"} < {name[3:] for name in names}
    for name in names:
        assert {f"svg/{name}.svg", f"png/{name}.png"} < set(archive.namelist())
        assert len(pd.read_csv(archive.open(f"data/{name}.csv")))
        assert f"{name}\n" in captions
        width = PdfReader(io.BytesIO(archive.read(f"pdf/{name}.pdf"))).pages[0].mediabox.width * 25.4 / 72
        assert round(width) == (183 if name.endswith("multi-panel") else 89)
    assert "the 300 proteins tested" in captions
    assert f"the {(table['fdr'] <= 0.05).sum()} that are significant at 5% FDR" in captions
    assert "Not drawn: gene sets." in captions
    columns = ["gene", "effect", "p_value"]
    pd.testing.assert_frame_equal(pd.read_csv(archive.open("data/01-volcano.csv"))[columns], table[columns])
    volcano = archive.read("svg/01-volcano.svg").decode()
    assert (">g250<" in volcano, f">{table['gene'][0]}<" in volcano) == (True, False)


@pytest.mark.parametrize(
    ("flags", "told"), [("--top-labels -1", "0 to 100"), ("--heatmap-genes 0", "1 to 100"), ("--fdr 5", "from 0 to 1")]
)
def test_a_value_out_of_range_is_refused(run, flags, told, capsys):
    assert run(flags) == 2
    assert told in capsys.readouterr().err


def test_limma_keeps_its_released_name_in_the_figures_data(simulated):
    chart = p_value_histograms(raw_and_adjusted(simulated))
    assert [panel.title for panel in chart.panels] == ["limma", "LEAPP"]
    assert chart.data.columns.tolist() == ["from", "to", "Raw", "LEAPP"]


def test_the_flags_give_the_groups_an_order_and_colours(run, capsys):
    assert run("--group-order group treated contrl") != 0
    assert "Choose among" in capsys.readouterr().err
    assert run("--method raw --group-order Group treated --group-colour group treated teal --pca-components 3 1") == 0
    archive = zipfile.ZipFile("all.zip")
    pca = archive.read(next(name for name in archive.namelist() if name.endswith("-pca.svg"))).decode()
    assert pca.index(">treated<") < pca.index(">control<") and "#008080" in pca and "PC3 (" in pca

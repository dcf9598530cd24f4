import io

import pandas as pd
import pytest

from leapp_core.datasets import EXAMPLES


@pytest.mark.mock_plotly
def test_from_a_second_studys_files_to_kept_factors_and_a_combined_list(user, server, tmp_path):
    second = EXAMPLES["gse89"].load()
    second.expression.to_csv(tmp_path / "lyon.csv")
    second.samples.replace({"invasive": "T2", "superficial": "Ta"}).to_csv(tmp_path / "sheet.csv")
    user.open(f"{server.url}/genes?example=gse1827")
    user.press("Check in a second study")
    user.tick("Upload another study")
    user.give("Its expression matrix", tmp_path / "lyon.csv")
    user.give("Its sample sheet", tmp_path / "sheet.csv")
    user.press("Add this study")
    user.sees("do not show which group stands for which")
    user.pick("The comparison in", "“T2” against “Ta” (column “stage”)")
    user.press("Keep those that replicate")
    user.sees("which is therefore no independent test of the genes")

    user.go("Studies")
    user.sees("in both studies")
    table = pd.read_csv(io.BytesIO(user.download("Download all genes")), index_col="gene")
    assert table.loc["POSTN", ["effect_Invasive tumours", "effect_lyon.csv"]].min() > 1
    assert table.loc["POSTN", "fdr"] < 0.1

import io

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc

pytestmark = pytest.mark.mock_plotly


def test_a_sheet_with_only_a_batch_leads_to_a_corrected_matrix_and_a_saved_analysis(user, server, tmp_path):
    whole = lc.load_example("simulated")
    study = lc.Study(whole.expression[:500], whole.samples[["batch"]])
    study.expression.to_csv(tmp_path / "matrix.csv")
    study.samples.to_csv(tmp_path / "sheet.csv")

    def corrected():
        return pd.read_csv(io.BytesIO(user.download("Corrected matrix")), index_col=0)

    user.open(server.url)
    user.upload_both(tmp_path / "matrix.csv", tmp_path / "sheet.csv")
    user.tick("Next: see and remove the batch effects")
    user.sees("No comparison yet")
    user.sees(f"“batch” explains {lc.variance_explained(study)['batch'].mean():.0%}")
    np.testing.assert_allclose(corrected(), lc.correct(study, "batch").expression, atol=1e-5)

    user.pick("Remove", "Principal components")
    user.pick("Components", "PC2")
    (tmp_path / "saved.zip").write_bytes(user.download("Saved analysis"))
    user.clear()
    user.open(server.url)
    user.upload(tmp_path / "saved.zip")
    user.tick("Next: see and remove the batch effects")
    np.testing.assert_allclose(corrected(), lc.correct(study, components=[2]).expression, atol=1e-5)

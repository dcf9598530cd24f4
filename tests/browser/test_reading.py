import io

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.mock_plotly

RANDOM = np.random.default_rng(0)
NAMES = [f"{group}_{number}" for group in ("ctl", "trt") for number in (1, 2, 3)]
LEVELS = np.exp(RANDOM.normal(6, 1.5, (150, 1)))


def block(pattern, factor):
    values = (factor * LEVELS * RANDOM.lognormal(0, 0.3, (150, 6))).round(2)
    return pd.DataFrame(values, [f"g{row}" for row in range(150)], [pattern.format(name) for name in NAMES])


def test_the_user_chooses_between_two_readings(user, server, run_command, tmp_path):
    file = tmp_path / "two.csv"
    block("{}_u", 1).join(block("{}_v", 5000)).to_csv(file, index_label="gene")
    user.open(server.url)
    user.upload(file)
    ambiguity = user.page.locator(".st-key-ambiguity")
    expect(ambiguity).to_contain_text("Which values are to be analysed?")
    expect(ambiguity).to_contain_text("150 genes in 12 samples")
    user.press("Read it this way")
    expect(ambiguity).to_have_count(0)
    user.sees("Those like “ctl_1_u” were read")
    user.go("Export")
    expected = run_command(file, "--quantity", "u", "--primary", "group", "--contrast", "trt", "ctl")
    ours, theirs = (
        pd.read_csv(io.BytesIO(table), index_col="gene") for table in (user.download("Ranked genes"), expected)
    )
    np.testing.assert_allclose(ours["effect"].abs(), theirs["effect"][ours.index].abs())


def test_a_long_table_offers_its_other_quantity(user, server, tmp_path):
    file = tmp_path / "long.csv"
    table = block("{}", 5000).stack().rename_axis(["Protein", "Run"]).to_frame("Intensity")
    table.assign(iBAQ=table["Intensity"] / 7).to_csv(file)
    user.open(server.url)
    user.upload(file)
    user.sees("150 proteins in 6 samples")
    user.tick("Change how the files were read")
    user.pick("Quantity", "iBAQ")
    user.sees("values from “iBAQ”")

from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def from_r():
    folder = Path(__file__).parents[2] / "reference" / "batch"
    return lambda name: pd.read_csv(folder / f"{name}.csv", index_col=0)

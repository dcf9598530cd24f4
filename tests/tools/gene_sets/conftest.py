import io

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc


@pytest.fixture(scope="session")
def gmt():
    def make(sets):
        file = io.BytesIO("".join("\t".join([name, "", *genes]) + "\n" for name, genes in sets.items()).encode())
        file.name = "own.gmt"
        return file

    return make


@pytest.fixture(scope="session")
def named_study():
    """Noise for these genes in 12 samples, of which the last six are treated and gain `effect`."""

    def make(ids, effect=0.0, **annotation):
        treated = np.arange(12) >= 6
        values = np.random.default_rng(0).normal(8, 1, (len(ids), 12)) + np.outer(np.ones(len(ids)) * effect, treated)
        frame = pd.DataFrame(values, list(ids), [f"s{number:02d}" for number in range(12)])
        sheet = pd.DataFrame({"group": np.where(treated, "treated", "control")}, frame.columns)
        return lc.Study(frame, sheet, pd.DataFrame(annotation, frame.index))

    return make

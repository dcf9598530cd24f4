import io

import numpy as np
import pandas as pd
import pytest

import leapp_core as lc


@pytest.fixture
def study_of():
    def make(ids, **annotation):
        values = pd.DataFrame(np.arange(2.0 * len(ids)).reshape(-1, 2), list(ids), ["a", "b"])
        return lc.Study(values, genes=pd.DataFrame(annotation, values.index))

    return make


@pytest.fixture
def file_of():
    def make(content, name="table.txt"):
        file = io.BytesIO(content.encode() if isinstance(content, str) else content)
        file.name = name
        return file

    return make

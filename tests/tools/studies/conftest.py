import numpy as np
import pandas as pd
import pytest

import leapp_core as lc

GENES = 600
# Genes 0 to 59 respond directly. The biology and the batch are factors that follow the groups.
LOADINGS = np.random.default_rng(1).normal(size=(2, GENES))


@pytest.fixture(scope="session")
def invented():
    """A study of one disease. Unless it has a batch, only the biology and the true genes follow its groups."""

    def make(seed, n=30, batch=0.0, biology=1.0, levels=("healthy", "sick"), ids=None, **columns):
        rng = np.random.default_rng(seed)
        sick = np.arange(n) >= n // 2
        factors = rng.normal(size=(2, n)) + np.outer([1.5, 2], sick)
        values = LOADINGS.T @ (factors * [[biology], [batch]]) + rng.normal(8, 1, (GENES, n))
        values[:60] += 2.5 * sick
        names = [f"s{j}" for j in range(n)]
        sheet = pd.DataFrame({"state": np.array(levels)[sick.astype(int)], **columns}, names)
        return lc.Study(pd.DataFrame(values, [f"g{i}" for i in range(GENES)] if ids is None else ids, names), sheet)

    return make


@pytest.fixture(scope="session")
def analysed():
    def analyse(study, contrast=("sick", "healthy"), **options):
        return lc.analyze(study, "state", contrast=contrast, scale="log", **options)

    return analyse


@pytest.fixture(scope="session")
def with_batch(invented, analysed):
    """Its factor 1 is the batch, and factor 2 the biology."""
    return analysed(invented(0, batch=2), rank=2)


@pytest.fixture(scope="session")
def clean(invented, analysed):
    return analysed(invented(2))

import pandas as pd
import pytest

import leapp_core as lc

PAIR = {"primary": "a", "contrast": ("a2", "a1")}
KEPT = {**PAIR, "others": "keep", "covariates": ["age"]}
# Named as the columns of tests/reference/designs/p_values.csv.gz.
CALLS = {
    "dropped": {**PAIR, "covariates": ["age"]},
    "kept": KEPT,
    "pooled": {**KEPT, "contrast": (["a2", "a3"], "a1")},
    "both_pooled": {"primary": "a", "contrast": (["a2", "a3"], ["a1", "a4"])},
    "any": {"primary": "a", "contrast": "any", "covariates": ["b", "age"]},
    "within": {**KEPT, "within": ("b", "b2")},
    "within_dropped": {**PAIR, "within": ("b", "b2")},
    "interaction": {**KEPT, "interaction": ("b", "b2", "b1")},
    "any_interaction": {"primary": "a", "contrast": "any", "interaction": ("b", "b2", "b1")},
    "slopes": {"primary": "dose", "interaction": ("b", "b2", "b1")},
    "least": {**KEPT, "min_effect": 0.3},
    "paired": {"primary": "b", "subject": "person", "covariates": ["ward"]},
    "split_plot": {"primary": "b", "subject": "person", "interaction": ("ward", "w2", "w1")},
    "between": {"primary": "ward", "subject": "person", "covariates": ["b"]},
}


@pytest.fixture(scope="session")
def unbalanced(reference):
    return lc.Study(
        *(pd.read_csv(reference / "designs" / name, index_col=0) for name in ("values.csv.gz", "samples.csv"))
    )


@pytest.fixture(params=CALLS)
def kind(request):
    return request.param


@pytest.fixture
def call(kind):
    return {**CALLS[kind], "scale": "log"}

"""The scale is judged from the samples in use, and no stray column decides it."""

import numpy as np
import pandas as pd
import pytest

from leapp_core import Study
from leapp_core.stats.preprocessing.scale import detect_scale

RANDOM = np.random.default_rng(0)
LOGS = RANDOM.normal(23, 2, (300, 1)) + RANDOM.normal(0, 0.3, (300, 6))
COUNTS = RANDOM.poisson(np.exp(RANDOM.normal(4, 2, (300, 1))), (300, 6)).astype(float)


def study_of(*blocks):
    return Study(pd.DataFrame(np.column_stack(blocks)))


@pytest.mark.parametrize(
    ("values", "stray", "scale"),
    [
        (LOGS, RANDOM.integers(1, 900, 300), "log"),
        (COUNTS, RANDOM.normal(size=300), "counts"),
        (COUNTS, RANDOM.uniform(size=300), "counts"),
        (RANDOM.beta(0.5, 0.5, (300, 6)), RANDOM.integers(1, 10**8, 300), "beta"),
    ],
)
def test_a_stray_column_does_not_decide(values, stray, scale):
    assert detect_scale(study_of(values, stray)).scale == scale


def test_only_the_samples_in_use_are_judged():
    study = study_of(LOGS[:, :4], COUNTS)
    assert detect_scale(study, study.expression.columns[:4]).scale == "log"
    assert detect_scale(study, study.expression.columns[4:]).scale == "counts"


@pytest.mark.parametrize("absent", [0, 0.1])
def test_whole_peak_heights_are_no_counts(absent):
    heights = np.round(2 ** (LOGS - 10)) * (RANDOM.random(LOGS.shape) >= absent)
    assert detect_scale(study_of(heights)).scale == "intensity"


def test_filtered_counts_are_still_counts():
    assert detect_scale(study_of(COUNTS[COUNTS.min(axis=1) >= 30])).scale == "counts"

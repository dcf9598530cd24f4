"""What control genes and sample weights gain and cost, on real backgrounds with a planted truth."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.validation.assumptions import BACKGROUNDS, background, labelled_at_random
from benchmarks.validation.replication import BATCHES, GENES, hidden_batch, scored
from leapp_core.settings import Reason, Thresholds

CONTROLS = 100
REPEATS = 40


def control_rows(name: str, studies: Path) -> pd.DataFrame:
    """The hidden batch of `replication.batch_rows`. The first tenth of the genes respond, and the last do not."""
    whole = BATCHES[name].load(studies)
    rng = np.random.default_rng(0)
    rows = {}
    right = tuple(map(str, range(GENES - CONTROLS, GENES)))
    wrong = (*right[CONTROLS // 10 :], *map(str, range(CONTROLS // 10)))
    variants: dict[str, dict[str, Any]] = {
        "Controls": {"controls": right},
        "A tenth of them wrong": {"controls": wrong},
        "RUV + limma": {"controls": right, "method": "ruv"},
        "Unconfounded": {"confounding": "chance"},
        "Confounded": {"confounding": "likely"},
    }
    for n in (6, *BATCHES[name].sizes):
        scores = np.zeros((len(variants), 2))
        settled = 0
        for _ in range(REPEATS):
            stages = hidden_batch(whole, n, rng)
            scores += [scored(stages.changed(**options)) for options in variants.values()]
            if stages.changed(controls=right).reason == Reason.CONTROLS:
                settled += 1
        cells = {
            label: f"{fdr:.0%} / {power:.0%}" for label, (fdr, power) in zip(variants, scores / REPEATS, strict=True)
        }
        rows[name, n] = {"Settled": f"{settled / REPEATS:.0%}", **cells}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Hidden variable", "n"])


def weight_rows(name: str, studies: Path) -> pd.DataFrame:
    """Samples of one kind get labels at random. Any call is false, so the FDR is the share of runs with one."""
    values = background(studies, *BACKGROUNDS[name])
    rng = np.random.default_rng(0)
    rows = {}
    variants: dict[str, dict[str, Any]] = {
        "LEAPP": {"method": "leapp", "sample_weights": False},
        "LEAPP, weighted": {"method": "leapp", "sample_weights": True},
        "limma": {"method": "raw", "sample_weights": False},
        "limma, weighted": {"method": "raw", "sample_weights": True},
    }
    for n in (6, 12, 24):
        calls = []
        for _ in range(REPEATS):
            stages = labelled_at_random(values, n, rng)
            calls.append(
                [stages.changed(**options).test_result.discoveries(Thresholds()) for options in variants.values()]
            )
        discoveries = np.array(calls)
        rows[name, n] = {
            label: f"{(counts > 0).mean():.0%} / {(counts > 10).mean():.0%}"
            for label, counts in zip(variants, discoveries.T, strict=True)
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Samples", "n"])

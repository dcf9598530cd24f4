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
    ways: dict[str, dict[str, Any]] = {
        "Controls": {"controls": right},
        "A tenth of them wrong": {"controls": wrong},
        "RUV + limma": {"controls": right, "method": "ruv"},
        "Unconfounded": {"confounding": "chance"},
        "Confounded": {"confounding": "likely"},
    }
    for n in (6, *BATCHES[name].sizes):
        scores = np.zeros((len(ways), 2))
        settled = 0
        for _ in range(REPEATS):
            stages = hidden_batch(whole, n, rng)
            scores += [scored(stages.changed(**way)) for way in ways.values()]
            settled += stages.changed(controls=right).reason == Reason.CONTROLS
        cells = {label: f"{fdr:.0%} / {power:.0%}" for label, (fdr, power) in zip(ways, scores / REPEATS, strict=True)}
        rows[name, n] = {"Settled": f"{settled / REPEATS:.0%}", **cells}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Hidden variable", "n"])


def weight_rows(name: str, studies: Path) -> pd.DataFrame:
    """Samples of one kind get labels at random. Any call is false, so the FDR is the share of runs with one."""
    values = background(studies, *BACKGROUNDS[name])
    rng = np.random.default_rng(0)
    rows = {}
    ways: dict[str, dict[str, Any]] = {
        f"{label}{', weighted' * weighted}": {"method": method, "sample_weights": weighted}
        for label, method in (("LEAPP", "leapp"), ("limma", "raw"))
        for weighted in (False, True)
    }
    for n in (6, 12, 24):
        calls = []
        for _ in range(REPEATS):
            stages = labelled_at_random(values, n, rng)
            calls.append([stages.changed(**way).test_result.discoveries(Thresholds()) for way in ways.values()])
        found = np.array(calls)
        rows[name, n] = {
            label: f"{(each > 0).mean():.0%} / {(each > 10).mean():.0%}"
            for label, each in zip(ways, found.T, strict=True)
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Samples", "n"])

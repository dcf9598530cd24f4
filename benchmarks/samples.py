"""Many samples, and the caller's threads."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from threadpoolctl import threadpool_limits

import leapp_core as lc
from benchmarks.core import allocation, full_bladder, synthetic
from benchmarks.figures import Measurement, memory_mb, seconds


def _alone(genes: int, samples: int) -> tuple[float, float]:
    """Seconds, and the process's peak memory in GB."""
    study = synthetic(genes, samples, 10)
    with threadpool_limits(1):
        start = time.perf_counter()
        lc.analyze(study, "group")
        return time.perf_counter() - start, memory_mb(os.getpid(), "VmHWM") / 1000


def measure() -> Iterator[Measurement]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        taken, peak = pool.submit(_alone, 2000, 5000).result()
    yield Measurement("2,000 x 5,000, with the suggestion", taken, "s", at_most=30)
    yield Measurement("2,000 x 5,000: the process's peak memory", peak, "GB", at_most=1.5)
    wide = synthetic(2000, 5000, 10)
    tall = synthetic(20_000, 1000, 10)
    with threadpool_limits(1):
        values = tall.expression.to_numpy()
        grams = seconds(lambda: lc.analyze(tall, "group"), times=3) / seconds(lambda: values.T @ values, times=5)
        yield Measurement("20,000 x 1,000, with the suggestion", grams, "Gram products", at_most=15)
        for name, study in (("2,000 x 5,000", wide), ("20,000 x 1,000", tall)):
            genes, samples = study.expression.shape
            ratio = allocation(study) * genes / (genes + samples)
            yield Measurement(f"{name}: peak allocation over the matrix plus an n x n one", ratio, "times", at_most=4)
    for name, study, times in (("Bladder", full_bladder(), 11), ("20,000 x 1,000", tall, 3)):
        free = seconds(partial(lc.analyze, study, "group"), times=times)
        with threadpool_limits(1):
            ratio = free / seconds(partial(lc.analyze, study, "group"), times=times)
        yield Measurement(f"{name}: time with default threads over that with one", ratio, "times")

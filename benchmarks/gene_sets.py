"""Symbols and gene sets: their speed at 20,000 x 50, and Hallmark on shuffled labels in the GEUVADIS example."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats
from threadpoolctl import threadpool_limits

import leapp_core as lc
from benchmarks.core import synthetic
from benchmarks.figures import Measurement, seconds
from leapp_core._utils.environment import Host
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.bundled import table
from leapp_core.annotation.set_collections import bundled_collection, opened
from leapp_core.datasets import EXAMPLES
from leapp_core.settings import DEFAULT_FDR, ModelSpec, Settings
from leapp_core.tools.gene_sets.enrichment import enrich_stages

TARGETS = {"hallmark": 2, "reactome": None, "go": 10}
SHUFFLES = 100


def human_study(genes: int, samples: int) -> lc.Study:
    """A study with nearly all of its genes in GO, which is the most work that so many genes can make."""
    known = table("human").to_pandas().drop_duplicates("symbol")
    in_go = known["symbol"].isin(bundled_collection("go").genes)
    ids = [*known["id"][in_go], *known["id"][~in_go]][:genes]
    study = synthetic(genes, samples, 5)
    return lc.Study(study.expression.set_axis(ids), study.samples)


def cold(work: Callable[[], object]) -> None:
    table.cache_clear()
    opened.cache_clear()
    work()


def shuffled(study: lc.Study, n: int) -> Iterator[Measurement]:
    """No set responds, so the share of shuffles with any call is the false discovery rate."""
    rng = np.random.default_rng(n)
    enrich_called = []
    camera_called = []
    for _ in range(SHUFFLES):
        values = study.expression.iloc[:, rng.permutation(study.expression.shape[1])[:n]]
        sheet = pd.DataFrame({"group": np.resize(["a", "b"], n)}, values.columns)
        stages = Stages(lc.Study(values, sheet, study.genes), Settings(ModelSpec("group")))
        sets = enrich_stages(stages, bundled_collection("hallmark")).table
        enrich_called.append((sets["fdr"] <= DEFAULT_FDR).any())
        camera_called.append((stats.false_discovery_control(sets["competitive_p_value"]) <= DEFAULT_FDR).any())
    what = f"{n // 2} against {n // 2}: shuffles with any set at 10% FDR"
    yield Measurement(what, 100 * float(np.mean(enrich_called)), "%", at_most=10)
    yield Measurement(f"{what}, by camera alone", 100 * float(np.mean(camera_called)), "%")


def measure() -> Iterator[Measurement]:
    with threadpool_limits(Host.from_environment().blas_threads):
        study = human_study(20_000, 50)
        yield Measurement("annotate", seconds(partial(cold, partial(lc.annotate, study)), times=5), "s")
        result = lc.analyze(lc.annotate(study), "group")
        for name, target in TARGETS.items():
            taken = seconds(partial(cold, partial(lc.enrich, result, name)), times=5)
            yield Measurement(f"enrich with {name}, fitting the model again", taken, "s", at_most=target)
        for n in (6, 12, 40):
            yield from shuffled(EXAMPLES["geuvadis"].load(), n)

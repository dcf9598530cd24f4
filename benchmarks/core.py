"""The analysis alone: against R's sva with limma, against one Gram product, and as the genes grow."""

from __future__ import annotations

import io
import statistics
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import leapp_core as lc
from benchmarks.figures import Measurement, seconds
from leapp_core._utils.environment import Host
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.stages import Stages
from leapp_core.datasets import EXAMPLES
from leapp_core.settings import ModelSpec, Settings, Thresholds


def synthetic(genes: int, samples: int, factors: int, seed: int = 0) -> lc.Study:
    """Log-scale values with unequal noise, factors that lean toward the groups, and 5% true genes."""
    rng = np.random.default_rng(seed)
    group = (np.arange(samples) % 2).astype(float)
    values = rng.normal(size=(genes, samples))
    values *= 0.3 * np.sqrt(4 / rng.gamma(5, size=(genes, 1)))
    values += rng.normal(0, 0.15, (genes, factors)) @ (rng.normal(size=(factors, samples)) + 0.3 * group)
    values[: genes // 20] += np.outer(rng.normal(0, 0.5, genes // 20), group)
    values += rng.normal(8, 1.5, (genes, 1))
    names = [f"s{number:03d}" for number in range(samples)]
    expression = pd.DataFrame(values, [f"g{number}" for number in range(genes)], names, copy=False)
    return lc.Study(expression, pd.DataFrame({"group": np.where(group, "treated", "control")}, names))


def full_bladder() -> lc.Study:
    """All 57 samples: the tumours against the rest."""
    study = EXAMPLES["bladder"].load()
    group = np.where(study.samples["cancer"] == "Cancer", "treated", "control")
    return lc.Study(study.expression, study.samples.assign(group=group))


def leukaemias() -> lc.Study:
    """Bioconductor's ALL (Chiaretti et al. 2004): the 125 samples of known sex, men against women."""
    script = "data(ALL, package = 'ALL'); x <- ALL[, !is.na(ALL$sex)]; write.csv(rbind(x$sex == 'M', exprs(x)))"
    printed = subprocess.check_output(["Rscript", "-e", f"suppressMessages(library(Biobase)); {script}"])
    table = pd.read_csv(io.BytesIO(printed), index_col=0)
    return lc.Study(table[1:], pd.DataFrame({"group": np.where(table.iloc[0], "treated", "control")}, table.columns))


def against_r(name: str, study: lc.Study) -> Iterator[Measurement]:
    values = study.expression.to_numpy()
    groups = "".join("1" if group == "treated" else "0" for group in study.samples["group"])
    with tempfile.NamedTemporaryFile() as file:
        values.T.tofile(file.name)
        command = ["Rscript", str(Path(__file__).with_name("peer.R")), file.name, str(len(values)), groups]
        rank, r_suggest, r_fit, blas = subprocess.check_output(command, text=True).split()
    if "openblas" not in blas:
        raise RuntimeError(f"R uses {blas}, which would flatter us. Install libopenblas0-pthread.")
    r_whole = float(r_suggest) + float(r_fit)
    k = int(rank)
    # Enough runs to last about as long as R's, so that a busy moment of the host weighs as little.
    whole = seconds(lambda: lc.analyze(study, "group"), times=41)
    fixed = seconds(lambda: lc.analyze(study, "group", rank=k, confounding="likely"), times=41)
    before = Stages(study, Settings(ModelSpec("group"), rank=k - 1, confounding="likely"))
    before.result.summary()
    moved = replace(before.settings, rank=k)
    step = seconds(lambda: Stages(study, moved, StageCache(parent=before.cache)).table, times=41)
    yield Measurement(f"{name}: num.sv + sva + limma", r_whole, "s")
    yield Measurement(f"{name}: the whole default", whole, "s")
    yield Measurement(f"{name}: its speed-up", r_whole / whole, "times", at_least=70)
    yield Measurement(f"{name}: sva + limma at k = {k}", float(r_fit), "s")
    for what, taken in (("analyze at that k, with the assumption named", fixed), ("a step of the slider to it", step)):
        yield Measurement(f"{name}: {what}", taken, "s")
        yield Measurement(f"{name}: its speed-up", float(r_fit) / taken, "times", at_least=8)
    yield Measurement(f"{name}: that step in Gram products", step / seconds(lambda: values.T @ values, times=21), "")


def against_the_slider(name: str, study: lc.Study) -> Iterator[Measurement]:
    """Time what the Genes page computes anew after each act: the table, the warnings and the conclusion."""
    shown = Stages(study, Settings(ModelSpec("group")))
    shown.result.summary()

    def act(settings: Settings, thresholds: Thresholds) -> object:
        stages = Stages(study, settings, StageCache(parent=shown.cache))
        return stages.table, stages.diagnostics(thresholds), stages.conclusion(thresholds)

    step = seconds(partial(act, replace(shown.settings, rank=shown.rank + 1), Thresholds()), times=21)
    for what, settings, thresholds in (
        ("keeping a factor", shown.with_kept_factors((1,)), Thresholds()),
        ("changing the cut-offs", shown.settings, Thresholds(0.05, 0.5)),
    ):
        ratio = seconds(partial(act, settings, thresholds), times=21) / step
        yield Measurement(f"{name}: {what}, over a step of the slider", ratio, "times", at_most=1)


def import_ratio() -> float:
    """Our import time over that of pandas and SciPy. Each pair runs back to back, so that load weighs on both alike."""

    def taken(code: str) -> float:
        return seconds(partial(subprocess.check_call, [sys.executable, "-c", code]), times=1)

    our_import = "from leapp_core import analyze"
    baseline_import = "import pandas, scipy.special, scipy.linalg"
    return statistics.median(taken(our_import) / taken(baseline_import) for _ in range(11))


def allocation(study: lc.Study) -> float:
    tracemalloc.start()
    lc.analyze(study, "group")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return float(peak / study.expression.to_numpy().nbytes)


def measure() -> Iterator[Measurement]:
    yield Measurement("The import, over that of pandas and SciPy", import_ratio(), "times", at_most=1.3)
    with threadpool_limits(Host.from_environment().blas_threads):
        bladder = full_bladder()
        small = synthetic(12_000, 125, 20)
        large = synthetic(120_000, 125, 20)
        for name, study in (("Bladder", bladder), ("ALL", leukaemias())):
            yield from against_r(name, study)
            yield from against_the_slider(name, study)
        few, many = (seconds(partial(lc.analyze, study, "group", rank=20), times=3) for study in (small, large))
        yield Measurement("Time for 120,000 genes over that for 12,000, at k = 20", many / few, "times", at_most=13)
        for name, study in (("bladder", bladder), ("12,000 x 125", small), ("120,000 x 125", large)):
            yield Measurement(f"Peak allocation, {name}", allocation(study), "matrices", at_most=4)

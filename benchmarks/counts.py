"""Read counts: against limma-voom, DESeq2 and svaseq, which users would run instead."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import leapp_core as lc
from benchmarks.figures import Measurement, seconds

PAIRS = 20


def in_r(study: lc.Study, rank: int) -> dict[str, float]:
    """Each peer's seconds from the counts to a table of genes. svaseq is given `rank`."""
    with tempfile.TemporaryDirectory() as folder:
        study.expression.to_csv(Path(folder, "counts.csv"))
        study.samples.to_csv(Path(folder, "samples.csv"))
        command = ["Rscript", str(Path(__file__).with_name("count_peers.R")), folder, str(rank)]
        lines = subprocess.check_output(command, text=True).splitlines()
    return {name: float(taken) for name, taken in (line.split("\t") for line in lines)}


def partly_paired(study: lc.Study) -> lc.Study:
    """With invented subjects, `PAIRS` of whom have a sample in each group. Only the time is of interest."""
    sheet = study.samples
    place = sheet.groupby("sex").cumcount()
    subjects = pd.Series(np.where(place < PAIRS, "pair " + place.astype(str), sheet.index), sheet.index)
    return lc.Study(study.expression, sheet.assign(subject=subjects))


def measure() -> Iterator[Measurement]:
    example = lc.load_example("geuvadis")
    study = partly_paired(lc.Study(example.expression, example.samples))
    independent = partial(lc.analyze, lc.Study(example.expression, example.samples), "sex")
    weighted = seconds(partial(independent, precision_weights=True), times=21)
    correlated = seconds(partial(lc.analyze, study, "sex", subject="subject", precision_weights=True), times=21)
    yield Measurement("GEUVADIS: the default, with precision weights", weighted, "s")
    yield Measurement("Without them", seconds(partial(independent, precision_weights=False), times=21), "s")
    yield Measurement("With them, and correlated samples", correlated, "s")
    for name, taken in in_r(study, independent().rank).items():
        yield Measurement(name, taken, "s")
        yield Measurement("Our speed-up", taken / (correlated if "duplicateCorrelation" in name else weighted), "times")

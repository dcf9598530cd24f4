"""Uneven libraries and partly paired designs, in real counts with a planted truth, beside limma, edgeR and DESeq2."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import leapp_core as lc
from benchmarks.validation.assumptions import BACKGROUNDS
from leapp_core._utils.arrays import Floats
from leapp_core.settings import DEFAULT_FDR

GENES = 2000
RESPONDING = GENES // 10
REPEATS = 10
MIN_MEAN_COUNT = 10
SOURCES = ("geuvadis, women", "yeast48, wild type")
GROUP_SIZES = (3, 6)
# Name: the shares of the full depth in the first and the last sample of one group, and of the other.
DEPTHS = {
    "Even": ((1, 1), (1, 1)),
    "Uneven": ((1, 0.05), (1, 0.05)),
    "One group shallow": ((1, 1), (0.1, 0.1)),
}
DEPTH_VARIANTS: dict[str, dict[str, Any]] = {"LEAPP": {}, "LEAPP, no precision weights": {"precision_weights": False}}
DEPTH_PEERS = ("limma-voom", "edgeR", "DESeq2")
# The numbers of pairs and of single samples.
PAIRINGS = ((3, 12), (6, 6))
PAIRING_VARIANTS: dict[str, dict[str, Any]] = {
    "LEAPP": {"subject": "subject"},
    "LEAPP, pairs only": {"subject": "subject", "incomplete_subjects": "drop"},
    "LEAPP, no subject": {},
}
PAIRING_PEERS = ("limma-voom, correlated", "edgeR", "edgeR, pairs only", "DESeq2", "DESeq2, pairs only")

Draws = dict[tuple[str, ...], list[lc.Study]]


def depth_table(studies: Path) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    draws: Draws = {}
    for name in SOURCES:
        counts = _even_counts(studies, name, rng)
        for depths, size in product(DEPTHS, GROUP_SIZES):
            draws[name, depths, str(2 * size)] = [
                _at_depths(counts, depths, size, RESPONDING, rng) for _ in range(REPEATS)
            ]
    return _scores(_calls(draws, DEPTH_VARIANTS, DEPTH_PEERS)).rename_axis(["Samples", "Libraries", "n"])


def shallow_null_table(studies: Path) -> pd.DataFrame:
    """One group is shallow and nothing is planted: the mean number of calls, and the share of runs with any."""
    rng = np.random.default_rng(1)
    draws: Draws = {}
    for name in SOURCES:
        counts = _even_counts(studies, name, rng)
        for size in GROUP_SIZES:
            draws[name, str(2 * size)] = [_at_depths(counts, "One group shallow", size, 0, rng) for _ in range(REPEATS)]
    rows = {
        row: {method: f"{calls.mean():.1f} / {(calls > 0).mean():.0%}" for method, calls in _total(runs).items()}
        for row, runs in _calls(draws, DEPTH_VARIANTS, DEPTH_PEERS).items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Samples", "n"])


def pairing_table(studies: Path) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    counts = _even_counts(studies, SOURCES[0], rng)
    draws: Draws = {
        (str(pairs), str(singles)): [_partly_paired(counts, pairs, singles, rng) for _ in range(REPEATS)]
        for pairs, singles in PAIRINGS
    }
    return _scores(_calls(draws, PAIRING_VARIANTS, PAIRING_PEERS)).rename_axis(["Pairs", "Single samples"])


def _even_counts(studies: Path, name: str, rng: np.random.Generator) -> Floats:
    """The expressed genes in the good samples of one kind, thinned to the smallest of their libraries."""
    folder, column, level = BACKGROUNDS[name]
    study = lc.read_study(studies / folder / "expression.csv.gz", studies / folder / "samples.csv")
    sheet = study.samples
    bad = sheet.get("bad_replicate", pd.Series(False, sheet.index)).astype(str).str.lower() == "true"
    counts = study.expression.loc[:, (sheet[column] == level) & ~bad].to_numpy()
    libraries = counts.sum(axis=0)
    even = _thinned(counts, libraries.min() / libraries, rng)
    return np.asarray(even[even.mean(axis=1) >= MIN_MEAN_COUNT])


def _at_depths(counts: Floats, depths: str, size: int, responding: int, rng: np.random.Generator) -> lc.Study:
    sheet = pd.DataFrame({"group": np.repeat(["a", "b"], size)})
    chosen = rng.choice(counts, GENES, replace=False)
    effects = _effects(_spreads(chosen), sheet, responding, rng)
    shares = np.concatenate([np.geomspace(first, last, size) for first, last in DEPTHS[depths]])
    return _study(chosen, effects, shares, sheet, rng)


def _partly_paired(counts: Floats, pairs: int, singles: int, rng: np.random.Generator) -> lc.Study:
    """Each subject adds an effect of its own to each gene, which makes up 20% to 80% of the gene's variance."""
    subjects = np.concatenate([np.repeat(np.arange(pairs), 2), pairs + np.arange(singles)])
    sheet = pd.DataFrame({"group": np.resize(["a", "b"], len(subjects)), "subject": [f"p{at}" for at in subjects]})
    chosen = rng.choice(counts, GENES, replace=False)
    spreads = _spreads(chosen)
    correlations = rng.uniform(0.2, 0.8, GENES)
    between = spreads * np.sqrt(correlations / (1 - correlations))
    own = rng.normal(0, between[:, None], (GENES, pairs + singles))[:, subjects]
    return _study(chosen, own + _effects(spreads, sheet, RESPONDING, rng), np.ones(len(sheet)), sheet, rng)


def _spreads(counts: Floats) -> Floats:
    return np.asarray(np.log2(counts + 0.5).std(axis=1))


def _effects(spreads: Floats, sheet: pd.DataFrame, responding: int, rng: np.random.Generator) -> Floats:
    """Log2 fold changes for each value. The first genes respond."""
    changes = np.zeros(GENES)
    changes[:responding] = rng.normal(0, 8 * np.median(spreads) / np.sqrt(len(sheet)), responding)
    return np.outer(changes, sheet["group"] == "b")


def _study(counts: Floats, effects: Floats, shares: Floats, sheet: pd.DataFrame, rng: np.random.Generator) -> lc.Study:
    """Some of the samples, thinned. Thinning only lowers a count, so each gene's largest effect is taken for zero."""
    chosen = counts[:, rng.permutation(counts.shape[1])[: len(sheet)]]
    thinned = _thinned(chosen, shares * np.exp2(effects - effects.max(axis=1, keepdims=True)), rng)
    samples = pd.Index([f"s{at}" for at in range(len(sheet))])
    return lc.Study(pd.DataFrame(thinned, [f"g{at}" for at in range(GENES)], samples), sheet.set_axis(samples))


def _thinned(counts: Floats, shares: Floats, rng: np.random.Generator) -> Floats:
    return np.asarray(rng.binomial(counts.astype(int), shares), dtype=float)


def _calls(
    draws: Draws, variants: dict[str, dict[str, Any]], peers: Sequence[str]
) -> dict[tuple[str, ...], list[pd.DataFrame]]:
    """For each draw, which genes each method calls. A gene that a method filters out is not called."""
    in_r = iter(_fdr_in_r([study for runs in draws.values() for study in runs], peers))
    return {
        row: [pd.concat([_fdr(study, variants), next(in_r)], axis=1) <= DEFAULT_FDR for study in runs]
        for row, runs in draws.items()
    }


def _fdr(study: lc.Study, variants: dict[str, dict[str, Any]]) -> pd.DataFrame:
    columns = {
        label: lc.analyze(study, "group", contrast=("b", "a"), **options).table.set_index("gene")["fdr"]
        for label, options in variants.items()
    }
    return pd.DataFrame(columns).reindex(study.expression.index).reset_index(drop=True)


def _fdr_in_r(studies: list[lc.Study], peers: Sequence[str]) -> list[pd.DataFrame]:
    with TemporaryDirectory() as root:
        folders = [Path(root, str(at)) for at in range(len(studies))]
        for folder, study in zip(folders, studies, strict=True):
            folder.mkdir()
            study.expression.astype(int).to_csv(folder / "counts.csv")
            study.samples.to_csv(folder / "samples.csv")
        subprocess.run(["Rscript", str(Path(__file__).with_suffix(".R")), root, *peers], check=True)
        return [pd.read_csv(folder / "fdr.csv") for folder in folders]


def _total(runs: list[pd.DataFrame], genes: slice = slice(None)) -> pd.DataFrame:
    """The calls among these genes, with a row for each run and a column for each method."""
    return pd.DataFrame([called.iloc[genes].sum() for called in runs])


def _scores(calls: dict[tuple[str, ...], list[pd.DataFrame]]) -> pd.DataFrame:
    rows = {}
    for row, runs in calls.items():
        true, false = _total(runs, slice(RESPONDING)), _total(runs, slice(RESPONDING, None))
        fdr, power = (false / (true + false).clip(lower=1)).mean(), true.mean() / RESPONDING
        rows[row] = {method: f"{fdr[method]:.0%} / {power[method]:.0%}" for method in true.columns}
    return pd.DataFrame.from_dict(rows, orient="index")

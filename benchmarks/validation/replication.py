"""Real responses and real batches: do the calls made in a few samples hold in the rest of the study?"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import leapp_core as lc
from leapp_core._utils.arrays import Floats, Mask
from leapp_core.analysis.stages import Stages
from leapp_core.settings import DEFAULT_FDR, ModelSpec, Settings

GENES = 2000
REPEATS = 20
METHODS: dict[str, dict[str, Any]] = {
    "LEAPP": {},
    "LEAPP, unconfounded": {"confounding": "chance"},
    "LEAPP, confounded": {"confounding": "likely"},
    "LEAPP, no factor kept": {"keep_factors": ()},
    "limma": {"method": "raw"},
    "sva + limma": {"method": "sva"},
}


@dataclass(frozen=True)
class ReplicatedStudy:
    """A study's folder, the comparison that its samples allow, and the sample sizes to try."""

    folder: str
    spec: ModelSpec
    sizes: tuple[int, ...]

    def load(self, studies: Path) -> Stages:
        study = lc.read_study(studies / self.folder / "expression.csv.gz", studies / self.folder / "samples.csv")
        flagged = study.samples.get("bad_replicate", pd.Series(False, study.samples.index))
        bad = tuple(study.samples.index[flagged.astype(str).str.lower() == "true"])
        spec = ModelSpec(self.spec.primary, self.spec.contrast, self.spec.covariates, exclude=bad)
        # Its prepared values are tested as logarithms, so they must not be those that need precision weights.
        return Stages(study, Settings(spec, precision_weights="off"))


YEAST = ReplicatedStudy("yeast48", ModelSpec("strain", ("Snf2", "WT")), (6, 12))
RESPONSES = {
    "Infection, paired": ReplicatedStudy(
        "tb_repeated", ModelSpec("treatment", ("infect", "noninf"), ("individual",)), (6, 12)
    ),
    "Tumours, paired": ReplicatedStudy("crc_paired", ModelSpec("tissue", ("tumour", "normal"), ("patient",)), (6, 12)),
    "Yeast knockout": YEAST,
    "Tumours, pairing ignored": ReplicatedStudy("crc_paired", ModelSpec("tissue", ("tumour", "normal")), (12,)),
    "Leukaemias": ReplicatedStudy("golub", ModelSpec("class", ("AML", "ALL")), (12,)),
}
BATCHES = {
    "Yeast strain": ReplicatedStudy(YEAST.folder, YEAST.spec, (12, 24)),
    "Month of processing": ReplicatedStudy("gse5859_subset", ModelSpec("month", ("2005-06", "2005-10")), (12, 24)),
}


def replication_rows(name: str, studies: Path) -> pd.DataFrame:
    """A false call points either way in the other samples, so twice those that point the wrong way estimate them."""
    source = RESPONSES[name]
    rng = np.random.default_rng(0)
    rows = {}
    whole = source.load(studies)
    treated = whole.design.primary == 1
    blocks = whole.design.sheet[list(source.spec.covariates)]
    for n in source.sizes:
        tallies = np.zeros((len(METHODS), 2))
        for _ in range(REPEATS):
            if blocks.shape[1]:
                subject = blocks.iloc[:, 0]
                used = subject.isin(rng.choice(subject.unique(), n // 2, replace=False)).to_numpy()
            else:
                used = _half_and_half(treated, n, rng)
            values = _some_genes(whole, rng)
            held_out_effect = values[:, ~used & treated].mean(axis=1) - values[:, ~used & ~treated].mean(axis=1)
            by_method = _by_each_method(_stages(values[:, used], treated[used], blocks[used]))
            for tally, stages in zip(tallies, by_method, strict=True):
                called = stages.by_gene(stages.test_result.fdr, 1.0) <= DEFAULT_FDR
                tally += called.sum(), 2 * (called & (stages.by_gene(stages.effects, 0.0) * held_out_effect < 0)).sum()
        cells = [
            f"{(calls - false) / REPEATS:,.0f}" + (f" ({false / calls:.0%})" if calls >= 5 * REPEATS else "")
            for calls, false in tallies
        ]
        rows[name, n] = dict(zip(METHODS, cells, strict=True))
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Study", "n"])


def batch_rows(name: str, studies: Path) -> pd.DataFrame:
    whole = BATCHES[name].load(studies)
    rng = np.random.default_rng(0)
    rows = {}
    for n in BATCHES[name].sizes:
        scores = np.zeros((len(METHODS), 2))
        for _ in range(REPEATS):
            scores += [scored(stages) for stages in _by_each_method(hidden_batch(whole, n, rng))]
        rows[name, n] = {
            label: f"{fdr:.0%} / {power:.0%}" for label, (fdr, power) in zip(METHODS, scores / REPEATS, strict=True)
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["Hidden variable", "n"])


def hidden_batch(whole: Stages, n: int, rng: np.random.Generator) -> Stages:
    """The real variable is hidden, and five samples in six of each group share its value; two in three at n = 6.
    The first tenth of the genes respond."""
    hidden = whole.design.primary == 1
    used = _half_and_half(hidden, n, rng)
    values = _some_genes(whole, rng)[:, used]
    crossed = _half_and_half(hidden[used], max(2, n // 6), rng)
    treated = hidden[used] ^ crossed
    spread = 8 * np.median(values[:, hidden[used]].std(axis=1)) / np.sqrt(n)
    values[: GENES // 10] += np.outer(rng.normal(0, spread, GENES // 10), treated)
    return _stages(values, treated, pd.DataFrame(index=range(n)))


def scored(stages: Stages) -> tuple[float, float]:
    """The false share of the calls, and the power, in a study from `hidden_batch`."""
    called = stages.by_gene(stages.test_result.fdr, 1.0) <= DEFAULT_FDR
    return called[GENES // 10 :].sum() / max(1, called.sum()), called[: GENES // 10].mean()


def _some_genes(whole: Stages, rng: np.random.Generator) -> Floats:
    return whole.prepared.values.take(rng.choice(whole.rotated.rows, GENES, replace=False), axis=0)


def _half_and_half(side: Mask, n: int, rng: np.random.Generator) -> Mask:
    chosen = [rng.choice(np.flatnonzero(group), n // 2, replace=False) for group in (side, ~side)]
    return np.isin(np.arange(len(side)), chosen)


def _stages(values: Floats, treated: Mask, blocks: pd.DataFrame) -> Stages:
    study = lc.Study(pd.DataFrame(values), blocks.reset_index(drop=True).assign(treated=treated))
    return Stages(study, Settings(ModelSpec("treated", ("True", "False"), tuple(blocks.columns)), scale="log"))


def _by_each_method(stages: Stages) -> list[Stages]:
    return [stages.changed(progress=None, **options) for options in METHODS.values()]

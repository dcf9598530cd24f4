"""Does the default hold still in real studies, how often does it ask in vain, and do its intervals cover?"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import leapp_core as lc
from leapp_core._utils.arrays import Floats
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ASSUMPTION_NAMES, ModelSpec, Settings, Thresholds
from leapp_core.tools.experiments.simulation import GRID_RHO, SPEC, Scenario, simulate

MAX_LEFT_OUT = 12
GENES = 2000
REPEATS = 100
STUDIES = {
    "hoxa1": ("hoxa1", ModelSpec("group")),
    "rat_ercc": ("rat_ercc", ModelSpec("group")),
    "smchd1": ("smchd1", ModelSpec("group")),
    "pasilla": ("pasilla", ModelSpec("condition")),
    "pasilla, given type": ("pasilla", ModelSpec("condition", covariates=("type",))),
    "airway, paired": ("airway", ModelSpec("dex", subject="celltype")),
    "fission, 15 minutes": ("fission", ModelSpec("minute", ("15", "0"), within=("strain", "wt"))),
    "fission, any time": ("fission", ModelSpec("minute", "any", ("strain",))),
    "ionstar, e against a": ("ionstar", ModelSpec("group", ("e", "a"))),
    "mammary, given status": ("mammary", ModelSpec("cell_type", covariates=("status",))),
    "hedenfalk": ("hedenfalk", ModelSpec("mutation", ("BRCA1", "BRCA2"))),
    "gse5859_subset": ("gse5859_subset", ModelSpec("group")),
    "ups1, slope": ("ups1_yeast_spikein", ModelSpec("log2_ups1_amol")),
    "crc, tumours": ("crc_paired", ModelSpec("tissue", ("tumour", "normal"))),
    "crc, tumours, paired": ("crc_paired", ModelSpec("tissue", ("tumour", "normal"), subject="patient")),
    "crc, metastases": ("crc_paired", ModelSpec("tissue", ("liver_metastasis", "normal"))),
    "golub": ("golub", ModelSpec("class")),
    "bladder": ("bladder", ModelSpec("cancer", ("Cancer", "Normal"))),
    "gse1827": ("gse1827", ModelSpec("stage", ("invasive", "superficial"))),
    "tb_repeated, paired": ("tb_repeated", ModelSpec("treatment", subject="individual")),
    "vawter500, by donor": ("vawter500", ModelSpec("sex", covariates=("region",), subject="donor")),
    "geuvadis": ("geuvadis", ModelSpec("sex")),
    "yeast48": ("yeast48", ModelSpec("strain")),
}
# Name: the folder, and the column and level of samples that are all of one kind.
BACKGROUNDS = {
    "geuvadis, women": ("geuvadis", "sex", "Female"),
    "bladder, tumours": ("bladder", "cancer", "Cancer"),
    "yeast48, wild type": ("yeast48", "strain", "WT"),
}


def _read(studies: Path, folder: str) -> lc.Study:
    return lc.read_study(studies / folder / "expression.csv.gz", studies / folder / "samples.csv")


def study_row(name: str, studies: Path) -> pd.DataFrame:
    folder, spec = STUDIES[name]
    whole = Stages(_read(studies, folder), Settings(spec))
    samples = whole.design.units.index
    chosen = samples[np.unique(np.linspace(0, len(samples) - 1, MAX_LEFT_OUT).round().astype(int))]
    counts = []
    flips = 0
    for sample in chosen:
        stages = Stages(whole.study, Settings(replace(spec, exclude=(sample,))))
        tests = (stages.test_result, stages.raw.under("theoretical"))
        counts.append([test.discoveries(Thresholds()) for test in tests])
        if stages.reason.confounding != whole.reason.confounding:
            flips += 1
    low, plain_low = np.min(counts, axis=0)
    high, plain_high = np.max(counts, axis=0)
    row = {
        "n": len(samples),
        "Assumption": ASSUMPTION_NAMES[whole.reason.confounding]
        + (", and asks" if is_ambiguous(whole, Thresholds()) else ""),
        "Default": f"{whole.test_result.discoveries(Thresholds()):,}",
        "Plain test": f"{whole.raw.under('theoretical').discoveries(Thresholds()):,}",
        "Default, one left out": f"{low:,} to {high:,}",
        "Plain, one left out": f"{plain_low:,} to {plain_high:,}",
        "Assumption changes": f"{flips} of {len(chosen)}",
    }
    return pd.DataFrame([row], pd.Index([name], name="Study"))


def background(studies: Path, folder: str, column: str, level: str) -> Floats:
    """The prepared values of the good samples at one level."""
    whole = Stages(_read(studies, folder), Settings(ModelSpec(column, "any"), precision_weights="off"))
    sheet = whole.design.sheet
    bad = sheet.get("bad_replicate", pd.Series(False, sheet.index)).astype(str).str.lower() == "true"
    return np.asarray(whole.prepared.values[whole.rotated.rows][:, (sheet[column] == level) & ~bad])


def labelled_at_random(values: Floats, n: int, rng: np.random.Generator) -> Stages:
    subset = values[np.ix_(rng.permutation(len(values))[:GENES], rng.permutation(values.shape[1])[:n])]
    study = lc.Study(pd.DataFrame(subset), pd.DataFrame({"group": np.resize(["a", "b"], n)}))
    return Stages(study, Settings(ModelSpec("group"), scale="log"))


def null_rows(name: str, studies: Path) -> pd.DataFrame:
    """Samples of one kind get labels at random, so nothing responds."""
    values = background(studies, *BACKGROUNDS[name])
    rng = np.random.default_rng(0)
    rows = {}
    for n in (6, 12, 24):
        outcomes = []
        for _ in range(REPEATS):
            stages = labelled_at_random(values, n, rng)
            calls = (
                test.discoveries(Thresholds()) > 10 for test in (stages.test_result, stages.raw.under("theoretical"))
            )
            outcomes.append((is_ambiguous(stages, Thresholds()), bool(stages.misplaced), *calls))
        rows[name, n] = [f"{share:.0%}" for share in np.mean(outcomes, axis=0)]
    names = ["Question asked", "Samples named", "Over 10 genes", "Over 10 by limma"]
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(rows, names=["Samples", "n"]), names)


def coverage_row(latent: float) -> pd.DataFrame:
    cells = {}
    rng = np.random.default_rng(0)
    for rho in (0.0, *GRID_RHO):
        outcomes = []
        for _ in range(2 * REPEATS):
            study = simulate(Scenario(latent=latent, rho=rho), rng).study
            interval = Stages(study, Settings(SPEC, rank=1, scale="log")).correlation_intervals
            assert interval is not None
            outcomes.append((interval.low[0] <= rho <= interval.high[0], interval.high[0] - interval.low[0]))
        covered, width = np.mean(outcomes, axis=0)
        cells[f"rho {rho:g}"] = f"{covered:.0%} ({width:.2f})"
    return pd.DataFrame([cells], pd.Index([f"{latent:g}"], name="LNR"))

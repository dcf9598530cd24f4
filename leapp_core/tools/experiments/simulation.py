"""The paper's simulation (section 3): Y = gamma g' + U V' + Sigma E, with one hidden factor."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core.analysis.stages import Stages
from leapp_core.datasets.simulated import TRUTH, simulated_study
from leapp_core.settings import ModelSpec, Settings
from leapp_core.stats.factors.methods import EIGENSTRAT, LEAPP, METHODS, SVA
from leapp_core.study import Study
from leapp_core.tools.experiments.scoring import Scores, Trial, score, trial

SPEC = ModelSpec("group", ("treated", "control"))
PUBLISHED = "LEAPP as published"
DEFAULT = "LEAPP"
# Method and moderation. All are told the true rank, 1.
CONTENDERS = {
    "Oracle": ("raw", False),
    **{method.label: (method.name, False) for method in reversed(METHODS.values()) if method is not LEAPP},
    PUBLISHED: ("leapp", False),
    DEFAULT: ("leapp", True),
}
GRID_SIGNAL = (0.5, 1.0, 2.0)
GRID_LATENT = (0.5, 1.0, 2.0, 4.0, 8.0)
GRID_RHO = (0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Scenario:
    """The parameters of the paper's simulation.

    Attributes
    ----------
    share : the paper's pi, the share of the genes that respond.
    signal : its signal-to-noise ratio SNR, pi c^2.
    latent : its latent-to-noise ratio LNR, a^2 / 3.
    rho : the correlation of the hidden factor V with g.
    """

    samples: int = 60
    genes: int = 1000
    share: float = 0.1
    signal: float = 1.0
    latent: float = 2.0
    rho: float = 0.5

    def __post_init__(self) -> None:
        if self.samples < 6 or self.samples % 2 or self.genes < 50:
            raise InputError("A simulation needs an even number of samples, at least 6, and at least 50 genes.")
        if not (0 < self.share < 1 and abs(self.rho) < 1 and self.signal > 0 and self.latent >= 0):
            raise InputError("Keep the share within 0 to 1, rho within -1 to 1, and the two strengths positive.")


PRESETS = {"Paper, left panel": Scenario(latent=2.0), "Paper, right panel": Scenario(latent=4.0)}


@dataclass(frozen=True, eq=False)
class Simulated:
    """One simulated study, with its truth.

    Attributes
    ----------
    study : has the true effects as annotation, and V in its sheet.
    hidden : (N, n) the factor's part of the values, U V', which the oracle subtracts.
    """

    study: Study
    hidden: Floats


def simulate(scenario: Scenario, rng: np.random.Generator) -> Simulated:
    n = scenario.samples
    genes = scenario.genes
    primary = np.repeat([1.0, -1.0], n // 2) / np.sqrt(n)
    responds = rng.random(genes) < scenario.share
    # Scores need one gene of each kind, which a tiny share would not otherwise promise.
    if responds.all() or not responds.any():
        responds[0] = not responds[0]
    gamma = responds * np.sqrt(scenario.signal / scenario.share)
    noise_sd = np.sqrt(4 / rng.gamma(5, size=genes))
    loadings = np.sqrt(3 * scenario.latent) * rng.uniform(-1, 1, genes)
    other = rng.normal(size=n)
    other -= primary * (primary @ other)
    factor = scenario.rho * primary + np.sqrt(1 - scenario.rho**2) * other / np.linalg.norm(other)
    hidden = np.outer(loadings, factor)
    values = np.outer(gamma, primary) + hidden + noise_sd[:, None] * rng.normal(size=(genes, n))
    samples = pd.DataFrame(
        {"group": np.where(primary > 0, "treated", "control"), "true_factor": factor},
        index=[f"s{number:03d}" for number in range(1, n + 1)],
    )
    return Simulated(simulated_study(values, samples, gamma * np.ptp(primary)), hidden)


def compare_methods(
    scenario: Scenario,
    *,
    repeats: int,
    methods: Sequence[str] = tuple(CONTENDERS),
    seed: int = 0,
    progress: Progress = silent,
) -> Scores:
    rng = np.random.default_rng(seed)
    trials: dict[str, list[Trial]] = {name: [] for name in methods}
    for repeat in range(repeats):
        progress(repeat / repeats, "Simulating studies")
        data = simulate(scenario, rng)
        stages = Stages(data.study, Settings(SPEC, rank=1, scale="log"))
        truth = data.study.genes[TRUTH].to_numpy() != 0
        for name in methods:
            source = stages
            if name == "Oracle":
                source = Stages(Study(data.study.expression - data.hidden, data.study.samples), stages.settings)
            method, moderate = CONTENDERS[name]
            trials[name].append(trial(source.changed(method=method, moderate=moderate), truth))
    return score(trials)


def gain_grid(base: Scenario, *, repeats: int, seed: int = 0, progress: Progress = silent) -> pd.DataFrame:
    """Scores over the paper's grid; rows are (signal, latent, rho), columns (score, method)."""
    cells = list(product(GRID_SIGNAL, GRID_LATENT, GRID_RHO))
    rows = []
    for done, (signal, latent, rho) in enumerate(cells):
        scores = compare_methods(
            replace(base, signal=signal, latent=latent, rho=rho),
            repeats=repeats,
            methods=(PUBLISHED, SVA.label, EIGENSTRAT.label),
            seed=seed,
            progress=part(progress, done / len(cells), (done + 1) / len(cells)),
        )
        rows.append(scores.summary[["auc", "precision"]].unstack())
    return pd.DataFrame(rows, index=pd.MultiIndex.from_tuples(cells, names=["signal", "latent", "rho"]))


def relative_gain(grid: pd.DataFrame, measure: str, rival: str) -> pd.Series:
    """LEAPP's gain over a rival, (LEAPP - rival) / rival, as in the paper's heatmaps."""
    return grid[measure, PUBLISHED] / grid[measure, rival] - 1


def samples_sva_needs(scenario: Scenario, target_auc: float, *, repeats: int, seed: int = 0) -> int:
    """The least even n, up to double, at which SVA reaches `target_auc` (Table 1).

    g and V have length 1 at any n, so both strengths grow with n to keep each sample's effects the same.
    Every n is tried in turn, because under a strong, confounded factor SVA can get worse as n grows.
    """
    for n in range(scenario.samples, 2 * scenario.samples, 2):
        growth = n / scenario.samples
        larger = replace(scenario, samples=n, signal=scenario.signal * growth, latent=scenario.latent * growth)
        scores = compare_methods(larger, repeats=repeats, methods=(SVA.label,), seed=seed)
        if scores.summary["auc"][SVA.label] >= target_auc:
            return n
    return 2 * scenario.samples

"""The paper's own numbers, measured again."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize, stats

import leapp_core as lc
from leapp_core._utils.arrays import Floats
from leapp_core.stats.factors.methods import METHODS
from leapp_core.tools.experiments.simulation import GRID_LATENT, PUBLISHED, Scenario, relative_gain, samples_sva_needs

REPEATS = 100
# Table 1 of the paper: by (SNR, rho), the samples that SVA needs at each LNR of the grid.
TABLE_1 = {
    (2.0, 0.25): (66, 68, 66, 62, 62),
    (2.0, 0.5): (66, 92, 74, 66, 66),
    (2.0, 0.75): (62, 120, 114, 88, 72),
    (1.0, 0.25): (64, 66, 64, 64, 62),
    (1.0, 0.5): (64, 90, 76, 66, 66),
    (1.0, 0.75): (62, 120, 120, 90, 76),
    (0.5, 0.25): (64, 66, 66, 66, 62),
    (0.5, 0.5): (64, 84, 78, 68, 68),
    (0.5, 0.75): (62, 120, 110, 88, 72),
}
NULL_WIDTHS = {"limma": 1.55, "SVA": 1.425, "EIGENSTRAT": 1.199, "LEAPP": 1.018}


def samples_cell(signal: float, latent: float, rho: float, grid: pd.DataFrame) -> str:
    target = grid["auc", PUBLISHED].to_dict()[signal, latent, rho]
    needed = samples_sva_needs(Scenario(signal=signal, latent=latent, rho=rho), target, repeats=REPEATS)
    return f"{needed} ({TABLE_1[signal, rho][GRID_LATENT.index(latent)]})"


def gain_summary(grid: pd.DataFrame) -> pd.DataFrame:
    rows = {}
    for measure, name in (("auc", "AUC"), ("precision", "Precision")):
        for rival in ("SVA", "EIGENSTRAT"):
            gain = relative_gain(grid, measure, rival)
            rows[name, rival] = {
                "LEAPP ahead": f"{(gain > 0).sum()} of {len(gain)}",
                "Least gain": f"{gain.min():+.1%}",
                "Median": f"{gain.median():+.1%}",
                "Greatest": f"{gain.max():+.1%}",
                "Greatest at SNR, LNR, rho": ", ".join(f"{value:g}" for value in gain.index[int(gain.argmax())]),
            }
    return pd.DataFrame(rows).T.rename_axis(["Measure", "Over"])


def null_widths(folder: Path) -> pd.DataFrame:
    study = lc.read_study(folder / "expression.csv.gz", folder / "samples.csv")
    ratios = study.expression[(study.expression <= 20).all(axis=1)]
    logged = lc.Study(ratios.apply(np.log2), study.samples)
    rows = {}
    for method in METHODS.values():
        name = method.label
        result = lc.analyze(logged, "mutation", method=method.name, moderate=False, scale="log")
        scores = stats.norm.isf(result.table["p_value"] / 2) * np.sign(result.table["statistic"].to_numpy())
        rows[name] = {"k": str(result.rank), "Ours": f"{central_width(scores):.3f}", "Paper": f"{NULL_WIDTHS[name]:g}"}
    return pd.DataFrame(rows).T.rename_axis("Method")


def central_width(scores: Floats) -> float:
    """The standard deviation of a normal fitted by maximum likelihood to the scores within two SDs of the median."""
    middle = np.median(scores)
    rough = stats.iqr(scores, scale="normal")
    low = middle - 2 * rough
    high = middle + 2 * rough
    central = scores[(scores > low) & (scores < high)]

    def misfit(guess: Floats) -> float:
        normal = stats.norm(float(guess[0]), float(np.exp(guess[1])))
        return float(np.log(normal.cdf(high) - normal.cdf(low)) - normal.logpdf(central).mean())

    return float(np.exp(optimize.minimize(misfit, np.array([middle, np.log(rough)])).x[1]))

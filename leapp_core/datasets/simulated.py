"""Simulated examples with known true genes. RandomState keeps them the same under every NumPy release."""

from __future__ import annotations

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core.study import Study

TRUTH = "true_effect"
SIMULATED_NOTE = f"This study is simulated. The annotation column {TRUTH} holds each gene's real effect."
TISSUES = ("brain", "heart", "kidney", "liver", "lung", "muscle")


def simulated_study(values: Floats, samples: pd.DataFrame, truth: Floats, **annotation: object) -> Study:
    genes = pd.Index([f"gene{number:0{len(str(len(values)))}d}" for number in range(1, len(values) + 1)])
    expression = pd.DataFrame(values, index=genes, columns=samples.index, copy=False)
    return Study(
        expression, samples, pd.DataFrame({TRUTH: truth, **annotation}, index=genes), [SIMULATED_NOTE], scale_hint="log"
    )


def batch_study() -> Study:
    """12 against 12, with a recorded batch that holds 9 of the treated samples and a hidden drift."""
    rng = np.random.RandomState(2012)
    genes = 4000
    treated = np.repeat([0.0, 1.0], 12)
    late = np.repeat([0.0, 1.0, 0.0, 1.0], [9, 3, 3, 9])
    samples = pd.DataFrame(
        {
            "treatment": np.where(treated, "treated", "control"),
            "batch": np.where(late, "B", "A"),
            "sex": np.tile(["female", "male"], 12),
            "age": rng.randint(25, 70, 24),
        },
        index=[f"s{number:02d}" for number in range(1, 25)],
    )
    truth = np.zeros(genes)
    truth[rng.choice(genes, 200, replace=False)] = (rng.choice([-1, 1], 200) * rng.uniform(0.4, 1.4, 200)).round(2)
    hidden = np.outer(rng.normal(0, 0.8, genes), late) + np.outer(rng.normal(0, 0.2, genes), rng.normal(size=24))
    return simulated_study((_background(rng, genes, 24) + np.outer(truth, treated) + hidden).round(3), samples, truth)


def tissue_study() -> Study:
    """Ageing genes shared by all tissues or special to one, under a hidden factor that follows age in each tissue."""
    rng = np.random.RandomState(2007)
    genes = 3000
    age = np.repeat([1, 6, 16, 24], 10)
    male = np.tile([0.0, 1.0], 20)
    standard_age = (age - age.mean()) / age.std()
    # Where each gene changes with age: in all tissues, in one, or nowhere.
    places = ["all tissues", *TISSUES, ""]
    ages_in = rng.permutation(np.repeat(places, [90, *(30 for _ in TISSUES), genes - 270]))
    truth = np.where(ages_in != "", rng.choice([-1, 1], genes) * rng.uniform(0.015, 0.035, genes), 0).round(4)
    baseline = rng.normal(8, 1.5, genes)
    by_sex = rng.normal(0, 0.5, genes)
    by_sex[rng.random_sample(genes) >= 0.03] = 0
    parts = []
    for tissue in TISSUES:
        rho = rng.uniform(0.4, 0.7)
        factor = rho * standard_age + np.sqrt(1 - rho**2) * rng.normal(size=40)
        ageing = np.outer(truth * np.isin(ages_in, ["all tissues", tissue]), age)
        hidden = np.outer(rng.normal(0, 0.3, genes), factor)
        parts.append(
            _background(rng, genes, 40, baseline + rng.normal(0, 0.7, genes)) + ageing + hidden + np.outer(by_sex, male)
        )
    mice = pd.DataFrame({"mouse": [f"m{number:02d}" for number in range(1, 41)], "age_months": age})
    samples = pd.concat(mice.assign(sex=np.where(male, "male", "female"), tissue=tissue) for tissue in TISSUES)
    samples.index = pd.Index(samples["tissue"] + "_" + samples["mouse"])
    return simulated_study(np.hstack(parts).round(3), samples, truth, ages_in=ages_in)


def _background(rng: np.random.RandomState, genes: int, samples: int, level: Floats | None = None) -> Floats:
    level = rng.normal(8, 1.5, genes) if level is None else level
    noise_sd = 0.35 * np.sqrt(4 / rng.gamma(5, size=genes))
    values: Floats = level[:, None] + noise_sd[:, None] * rng.normal(size=(genes, samples))
    return values

"""The bundled studies, each with its design and its credit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from leapp_core.annotation.symbols import annotate
from leapp_core.datasets.simulated import batch_study, tissue_study
from leapp_core.settings import ModelSpec
from leapp_core.study import Study


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    load: Callable[[], Study]
    spec: ModelSpec


def _bundled(name: str) -> Study:
    folder = Path(__file__).parent / name
    return Study(
        pd.read_csv(folder / "expression.csv.gz", index_col=0), pd.read_csv(folder / "samples.csv", index_col=0)
    )


# The first is the one that has symbols, so that every page works on it.
EXAMPLES = {
    "geuvadis": Example(
        "Men and women",
        "Real RNA-seq counts of 85 human cell lines, with gene symbols. GEUVADIS, from Bioconductor's DEGreport (MIT).",
        lambda: annotate(_bundled("geuvadis")),
        ModelSpec("sex", ("male", "female")),
    ),
    "simulated": Example(
        "Simulated study",
        "Simulated: 4,000 genes, 200 of which respond. Most treated samples were run in one batch.",
        batch_study,
        ModelSpec("treatment", ("treated", "control")),
    ),
    "bladder": Example(
        "Bladder cancer",
        "Real arrays of 57 samples. Dyrskjot et al. 2004, from Bioconductor's bladderbatch (Artistic-2.0).",
        lambda: _bundled("bladder"),
        ModelSpec("cancer", ("Cancer", "Normal")),
    ),
    "tissues": Example(
        "Simulated tissues",
        "Simulated, in the shape of AGEMAP: 6 tissues of 40 mice, at four ages and of both sexes.",
        tissue_study,
        ModelSpec("age_months", covariates=("sex", "tissue")),
    ),
}

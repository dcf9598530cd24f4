"""The bundled studies, each with its design and its credit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from leapp_core.annotation.symbols import annotate
from leapp_core.datasets.simulated import batch_study, tissue_study
from leapp_core.settings import ModelSpec, check_choice
from leapp_core.study import Study


@dataclass(frozen=True)
class Example:
    """A bundled study, with the comparison that it opens on.

    Attributes
    ----------
    about : what it is, and its credit.
    shows : why to try it. Without that, it is not offered on the first page.
    second_study : another example of the same question.
    """

    title: str
    about: str
    load: Callable[[], Study]
    spec: ModelSpec
    shows: str = ""
    second_study: str | None = None


def _bundled(name: str) -> Study:
    folder = Path(__file__).parent / name
    return Study(
        pd.read_csv(folder / "expression.csv.gz", index_col=0), pd.read_csv(folder / "samples.csv", index_col=0)
    )


# The first three have symbols, so that every page works on them.
EXAMPLES = {
    "geuvadis": Example(
        "Men and women",
        "Real RNA-seq counts of 85 human cell lines, with gene symbols. GEUVADIS, from Bioconductor's DEGreport (MIT).",
        load=lambda: annotate(_bundled("geuvadis")),
        spec=ModelSpec("sex", ("male", "female")),
        shows="Start here: RNA-seq counts with a known answer, the genes on X and Y.",
    ),
    "gse1827": Example(
        "Invasive tumours",
        "Real arrays of 80 bladder tumours, whose hidden factors are the disease. Blaveri et al. 2005, from "
        "Bioconductor's curatedBladderData (Artistic-2.0).",
        load=lambda: _bundled("gse1827"),
        spec=ModelSpec("stage", ("invasive", "superficial")),
        shows="A clinical cohort whose hidden factors are the disease, with a second cohort to check them in.",
        second_study="gse89",
    ),
    "gse89": Example(
        "Invasive tumours, second cohort",
        "Real arrays of 40 other bladder tumours. Dyrskjot et al. 2003, from Bioconductor's curatedBladderData "
        "(Artistic-2.0).",
        load=lambda: _bundled("gse89"),
        spec=ModelSpec("stage", ("invasive", "superficial")),
    ),
    "simulated": Example(
        "Simulated study",
        "Simulated: 4,000 genes, 200 of which respond. Most treated samples were run in one batch.",
        load=batch_study,
        spec=ModelSpec("treatment", ("treated", "control")),
        shows="A hidden batch that follows the treatment, with the true genes marked.",
    ),
    "bladder": Example(
        "Bladder cancer",
        "Real arrays of 57 samples. Dyrskjot et al. 2004, from Bioconductor's bladderbatch (Artistic-2.0).",
        load=lambda: _bundled("bladder"),
        spec=ModelSpec("cancer", ("Cancer", "Normal")),
        shows="Microarrays with a recorded batch, to see and to remove.",
    ),
    "tissues": Example(
        "Simulated tissues",
        "Simulated, in the shape of AGEMAP: 6 tissues of 40 mice, at four ages and of both sexes.",
        load=tissue_study,
        spec=ModelSpec("age_months", covariates=("sex", "tissue")),
        shows="A trend with age, and the genes that hold in several tissues.",
    ),
}


def load_example(name: str) -> Study:
    """Load one of the bundled studies. Nothing is downloaded.

    Parameters
    ----------
    name : {"geuvadis", "gse1827", "gse89", "bladder", "simulated", "tissues"}
        "geuvadis": RNA-seq counts of cell lines from 85 people [1]_; compare ``sex``.
        "gse1827": log2 ratios of 80 bladder tumours [3]_; compare ``stage``, whose hidden factors are the disease.
        "gse89": log2 values of 40 other bladder tumours [4]_, a second study of ``stage``.
        "bladder": log2 microarray values of 57 samples [2]_; ``cancer`` is confounded with ``batch``.
        "simulated": 12 against 12 by ``treatment``, which is confounded with ``batch``.
        "tissues": simulated mice, for a trend in ``age_months`` given ``sex`` and ``tissue``.

    Returns
    -------
    Study
        A fresh copy. The simulated ones have each gene's ``true_effect`` in `genes`.

    Raises
    ------
    InputError
        If there is no such example.

    References
    ----------
    .. [1] Lappalainen et al. (2013). Nature 501, 506-511. From Bioconductor's DEGreport (MIT).
    .. [2] Dyrskjot et al. (2004). Cancer Res. 64, 4040-4048. From Bioconductor's bladderbatch (Artistic-2.0).
    .. [3] Blaveri et al. (2005). Clin. Cancer Res. 11, 4044-4055. From Bioconductor's curatedBladderData
       (Artistic-2.0).
    .. [4] Dyrskjot et al. (2003). Nat. Genet. 33, 90-96. From the same package.

    Examples
    --------
    >>> import leapp_core as lc
    >>> lc.load_example("bladder")
    Study(22,283 genes, 57 samples; sample sheet: “outcome”, “batch” and “cancer”)
    """
    check_choice("example", name, EXAMPLES)
    return EXAMPLES[name].load()

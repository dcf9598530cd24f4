"""Genes that are known to respond must lead in real studies, which may not be bundled.

Usage: python -m benchmarks.validation.known_genes STUDIES
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import leapp_core as lc


def measure(studies: Path) -> Iterator[tuple[str, int, int]]:
    """What is counted, how many there are, and how many there must be at least."""

    def table(name: str, primary: str, **options: Any) -> pd.DataFrame:
        study = lc.read_study(studies / name / "expression.csv.gz", studies / name / "samples.csv")
        return lc.analyze(study, primary, **options).table

    for name, primary, top, least in (
        ("gse5859_subset", "group", 40, 18),
        ("geuvadis", "sex", 40, 34),
        ("ups1_yeast_spikein", "log2_ups1_amol", 50, 35),
    ):
        genes = pd.read_csv(studies / name / "genes.csv", index_col=0).reindex(table(name, primary)["gene"][:top])
        true = genes["spiked"] if "spiked" in genes else genes["chromosome"].isin(["X", "Y"])
        yield f"{name}: true genes among the first {top}", int(true.sum()), least

    # SPARCL1 and Kal1, the leading genes of the two studies' usual analyses.
    for name, primary, covariate, known in (
        ("airway", "dex", "celltype", "ENSG00000152583"),
        ("pasilla", "condition", "type", "FBgn0039155"),
    ):
        leading = table(name, primary, covariates=[covariate])["gene"][:20]
        yield f"{name}: {known} among the first 20", int((leading == known).sum()), 1

    lineages = {"others": "keep", "interaction": ("cell_type", "luminal", "basal")}
    broad: list[tuple[str, str, dict[str, Any], int]] = [
        ("tb_repeated", "treatment", {"contrast": ("infect", "noninf"), "covariates": ["individual"]}, 9000),
        ("mammary", "status", {"contrast": ("virgin", "pregnant"), **lineages}, 1000),
        ("fission", "minute", {"contrast": "any"}, 4000),
    ]
    for name, primary, options, least in broad:
        yield f"{name}: genes at 10% FDR", int((table(name, primary, **options)["fdr"] <= 0.1).sum()), least


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("studies", type=Path, help="the folder that `make validate` takes")
    rows = list(measure(parser.parse_args().studies))
    for what, found, least in rows:
        print(f"{what}: {found:,} (at least {least:,})")
    sys.exit(any(found < least for _, found, least in rows))

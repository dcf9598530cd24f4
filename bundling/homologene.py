"""Symbols by Entrez id from NCBI's HomoloGene, which also holds genes that have no human ortholog."""

from __future__ import annotations

from functools import cache as cached
from pathlib import Path

import pandas as pd

from bundling.packages import r_table


def further_symbols(taxon: int, known: dict[str, str], cache: Path) -> dict[str, str]:
    """Those of a species' genes of which `known` has neither the id nor the symbol. LOC and the id is no symbol."""
    genes = _homologene(cache).query(f"Taxonomy == '{taxon}'")
    taken = set(known.values())
    pairs = zip(genes["Gene.ID"], genes["Gene.Symbol"], strict=True)
    return {
        gene: symbol for gene, symbol in pairs if gene not in known and symbol not in taken and symbol != f"LOC{gene}"
    }


@cached
def _homologene(cache: Path) -> pd.DataFrame:
    return r_table("r-homologene", "data/Rdata", "homologeneData2", cache)

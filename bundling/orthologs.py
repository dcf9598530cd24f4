"""The model organisms' human orthologs and Entrez ids, from HCOP as the package babelgene holds it."""

from __future__ import annotations

from functools import cache as cached
from pathlib import Path

import pandas as pd

from bundling.packages import r_table

# babelgene's own default. Fewer databases cover the distant species, so there it would lose daf-16 and CDC28.
WELL_SUPPORTED = 3


def human_orthologs(taxon: int, symbols: dict[str, str], human: dict[str, str], cache: Path) -> dict[str, str]:
    """From each gene's symbol, former symbol, or id if it has no symbol, to its human orthologs.

    symbols: the species' own, by Ensembl id. human: by Entrez id.
    """
    pairs = _pairs(taxon, symbols, cache)
    pairs["human"] = pairs["human_entrez"].map(human).fillna(pairs["human_symbol"])
    support = pairs["support_n"].astype(int)
    gene_best = support.groupby(pairs["name"]).transform("max")
    human_best = support.groupby(pairs["human"]).transform("max")
    best = (support == gene_best) | ((support == human_best) & (2 * support >= gene_best))
    namesakes = pairs["name"].str.upper() == pairs["human"]
    kept = pairs[namesakes | (best & ((support >= WELL_SUPPORTED) | (2 * support >= human_best)))]
    current = kept.groupby("name")["human"].agg(lambda genes: ";".join(sorted(set(genes))))
    former = kept[~kept["symbol"].isin({"", *symbols.values()})].drop_duplicates(["symbol", "name"])
    former = former.drop_duplicates("symbol", keep=False)
    by_former = dict(zip(former["symbol"], former["name"].map(current), strict=True))
    by_current = dict(zip(current.index, current, strict=True))
    return by_former | by_current


def entrez(taxon: int, symbols: dict[str, str], cache: Path) -> dict[str, str]:
    """Symbols by Entrez id, for genes with a likely human ortholog. Of an id's Ensembl genes, its namesake counts."""
    pairs = _pairs(taxon, symbols, cache).query("entrez != ''")
    pairs = pairs.assign(same=pairs["name"] == pairs["symbol"]).sort_values(["same", "name"])
    return dict(zip(pairs["entrez"], pairs["name"], strict=True))


def _pairs(taxon: int, symbols: dict[str, str], cache: Path) -> pd.DataFrame:
    """The species' pairs of orthologs. Their `name` is that in the bundled table, so that all kinds of id agree."""
    pairs = _hcop(cache).query(f"taxon_id == '{taxon}'").copy()
    name = pairs["ensembl"].map(symbols).fillna("")
    for other in ("symbol", "ensembl"):
        name = name.mask(name == "", pairs[other])
    return pairs.assign(name=name).query("name != ''")


@cached
def _hcop(cache: Path) -> pd.DataFrame:
    return r_table("r-babelgene", "R/sysdata", "orthologs_df", cache)

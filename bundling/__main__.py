"""Write the bundled data again. Needs pip, npm, micromamba, Rscript and Debian 12's apt-get."""

from __future__ import annotations

import argparse
import gzip
import lzma
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from bundling import homologene, orthologs, tables
from bundling.packages import r_package
from leapp_core.annotation.bundled import DATA, ENTREZ_ONLY, SPECIES

EXAMPLE = DATA.parents[1] / "datasets" / "geuvadis"


def write(name: str, rows: Iterable[Iterable[str]]) -> None:
    """Write a compressed table, sorted so that the same packages give the same bytes."""
    lines = sorted("\t".join(row) + "\n" for row in rows)
    size = (DATA / f"{name}.xz").write_bytes(lzma.compress("".join(lines).encode()))
    print(f"{name}: {len(lines):,} lines, {size / 1e3:,.0f} kB")


def build(cache: Path) -> None:
    symbols = {**tables.human(cache), "yeast": tables.yeast(cache), "zebrafish": tables.zebrafish(cache)}
    symbols["zebrafish-1.1"] = tables.ensembl("danio_rerio", cache)
    for species in SPECIES:
        if species.table not in symbols:
            symbols[species.table] = tables.ensembl(species.latin.lower().replace(" ", "_"), cache)
        if species.taxon:
            name = species.table
            by_id = symbols[name]
            human = symbols["human-entrez"]
            symbols[f"{name}-orthologs"] = orthologs.human_orthologs(species.taxon, by_id, human, cache)
            symbols[f"{name}-entrez"] = orthologs.entrez(species.taxon, by_id, cache)
    for species in (*SPECIES, *ENTREZ_ONLY):
        if taxon := ENTREZ_ONLY.get(species, species.taxon):
            known = symbols.get(f"{species.table}-entrez", {})
            symbols[f"{species.table}-homologene"] = homologene.further_symbols(taxon, known, cache)
    for name, table in symbols.items():
        write(f"{name}.tsv", table.items())
    reactome, titles = tables.reactome(set(symbols["human"].values()), cache)
    collections = {
        "hallmark": tables.msigdb("h.all.v7.5.1.symbols.gmt", "HALLMARK_", cache),
        "reactome": reactome,
        "reactome-1.1": tables.msigdb("c2.cp.v7.5.1.symbols.gmt", "REACTOME_", cache),
        "go": tables.biological_processes(symbols["human-entrez"], cache),
    }
    for name, sets in collections.items():
        described = titles if sets is reactome else {}
        write(f"{name}.gmt", ([key, described.get(key, ""), *genes] for key, genes in sets.items()))
    source = r_package("r-bioc-degreport", cache) / "data/humanGender.rda"
    subprocess.run(["Rscript", Path(__file__).with_name("geuvadis.R"), source, EXAMPLE], check=True)
    counts = EXAMPLE / "expression.csv"
    counts.with_suffix(".csv.gz").write_bytes(gzip.compress(counts.read_bytes(), mtime=0))
    counts.unlink()


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m bundling", description=__doc__)
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="keep the packages here; default: nowhere")
    with tempfile.TemporaryDirectory() as scratch:
        build((parser.parse_args().cache or Path(scratch)).resolve())

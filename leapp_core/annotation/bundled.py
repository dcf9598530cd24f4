"""The species and tables that ship with the package. NOTICE.md credits them; `python -m bundling` builds them."""

from __future__ import annotations

import lzma
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

DATA = Path(__file__).parent / "data"


@dataclass(frozen=True)
class Species:
    """A species whose gene symbols are bundled.

    Attributes
    ----------
    pattern : A regular expression for its gene ids.
    vertebrate : Whether its symbols follow the human ones.
    taxon : NCBI's number, for the model organisms, whose Entrez ids and human orthologs are bundled.
    edition : A suffix to the name of its table.
    """

    name: str
    latin: str
    pattern: str
    vertebrate: bool = True
    id_kind: str = "Ensembl gene id"
    taxon: int | None = None
    edition: str = ""

    @property
    def table(self) -> str:
        return self.name.lower().replace(" ", "-") + self.edition


def _ensembl(name: str, latin: str, letters: str, taxon: int | None = None) -> Species:
    return Species(name, latin, rf"ENS{letters}G\d{{11}}", taxon=taxon)


HUMAN = _ensembl("human", "Homo sapiens", "")
MOUSE = _ensembl("mouse", "Mus musculus", "MUS", taxon=10090)
SPECIES = (
    HUMAN,
    MOUSE,
    _ensembl("rat", "Rattus norvegicus", "RNO", taxon=10116),
    _ensembl("zebrafish", "Danio rerio", "DAR", taxon=7955),
    Species("fly", "Drosophila melanogaster", r"FBgn\d{7}", vertebrate=False, id_kind="FlyBase gene id", taxon=7227),
    Species("worm", "Caenorhabditis elegans", r"WBGene\d{8}", vertebrate=False, id_kind="WormBase gene id", taxon=6239),
    Species(
        "yeast",
        "Saccharomyces cerevisiae",
        r"Y[A-P][LR]\d{3}[WC](?:-[A-Z])?",
        vertebrate=False,
        id_kind="systematic gene name",
        taxon=4932,
    ),
    _ensembl("pig", "Sus scrofa", "SSC"),
    _ensembl("cow", "Bos taurus", "BTA"),
    _ensembl("horse", "Equus caballus", "ECA"),
    _ensembl("dog", "Canis lupus familiaris", "CAF"),
    _ensembl("cat", "Felis catus", "FCA"),
    _ensembl("rabbit", "Oryctolagus cuniculus", "OCU"),
    _ensembl("chicken", "Gallus gallus", "GAL"),
    _ensembl("chimpanzee", "Pan troglodytes", "PTR"),
    _ensembl("gorilla", "Gorilla gorilla", "GGO"),
    _ensembl("rhesus macaque", "Macaca mulatta", "MMU"),
    _ensembl("cynomolgus macaque", "Macaca fascicularis", "MFA"),
    _ensembl("marmoset", "Callithrix jacchus", "CJA"),
    _ensembl("mouse lemur", "Microcebus murinus", "MIC"),
)
# With NCBI's number. Only their Entrez ids are bundled, and no orthologs.
ENTREZ_ONLY = {
    Species("Arabidopsis", "Arabidopsis thaliana", "", vertebrate=False): 3702,
    Species("fission yeast", "Schizosaccharomyces pombe", "", vertebrate=False): 4896,
}


def unpacked(name: str) -> bytes:
    return lzma.decompress((DATA / f"{name}.xz").read_bytes())


@cache
def table(name: str) -> pa.Table:
    """Columns `id` and `symbol`. A gene that is known but has no name has the symbol ""."""
    return csv.read_csv(
        pa.py_buffer(unpacked(f"{name}.tsv")),
        csv.ReadOptions(column_names=["id", "symbol"], use_threads=False),
        csv.ParseOptions(delimiter="\t", quote_char=False),
        csv.ConvertOptions(column_types=dict.fromkeys(("id", "symbol"), pa.large_string())),
    )


def look_up(name: str, ids: pd.Series, *, among: str = "id") -> pd.Series:
    """Each id's symbol; missing where the table lacks the id."""
    asked = pa.array(ids, pa.large_string())
    # Arrow hashes the set that it searches, so the table is first cut down to the ids that are asked for.
    subset = table(name).filter(pc.is_in(table(name)[among], asked))
    rows = pc.index_in(asked, subset[among])
    return pd.Series(pd.array(subset["symbol"].take(rows), dtype="str"), ids.index)


def human_orthologs(species: Species, names: pd.Series) -> pd.Series:
    """A row for each pair of a gene and a human symbol, under the gene's label. names: symbols, or else ids.

    A vertebrate's gene that the table lacks, as under a former symbol, takes the human gene of its name.
    """
    orthologs = look_up(f"{species.table}-orthologs", names)
    if species.vertebrate:
        orthologs = orthologs.fillna(look_up("human", current_symbols(names), among="symbol"))
    return orthologs.dropna().str.split(";").explode().astype("str")


def current_symbols(symbols: pd.Series) -> pd.Series:
    """In capitals, with former human symbols that can mean only one gene brought up to date: SEPT2 is SEPTIN2."""
    capitals = symbols.str.upper()
    return look_up("human-former", capitals).fillna(capitals)

"""QIIME 2's table for one taxonomic level: a row for each sample, with its taxa and then its metadata."""

from __future__ import annotations

import re

from leapp_core.io.formats.declared import Format
from leapp_core.io.matrix.header import TableLayout
from leapp_core.io.matrix.table import Table
from leapp_core.io.options import SAMPLES_IN_ROWS

# As Greengenes, UNITE and GTDB, older SILVA, and references without prefixes begin a lineage.
_LINEAGE = re.compile(r"(s?k|d|D_0)__[A-Za-z]|(Bacteria|Archaea|Eukaryota|Fungi)[;|]")
_OTHER_TAXON = re.compile(r"(?i)(unassigned|unclassified|unknown|bacteria|archaea|eukaryota|fungi)($|\W)|_*;|.*__")


def level_table(layout: TableLayout) -> Table | None:
    names = layout.names
    lineages = [column for column, name in enumerate(names) if column and _LINEAGE.match(name)]
    if len(lineages) < (1 if names[0] == "index" else 3):
        return None
    # Metadata may have any name, so only what is written like a taxon is one.
    others = (column for column, name in enumerate(names) if column and (";" in name or _OTHER_TAXON.match(name)))
    taxa = sorted({*lineages, *others})
    tool = Format(name="QIIME level table")
    return Table(layout=layout, tool=tool, orientation=SAMPLES_IN_ROWS, ids=0, values=taxa, traits=layout.traits)

"""Collections of gene sets: the bundled ones, and the user's GMT files."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from leapp_core._utils.arrays import Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.annotation.bundled import unpacked
from leapp_core.annotation.user_table import texts_in
from leapp_core.io import Limits, Upload

# All of MSigDB fits: about 35,000 sets in 30 MB.
LARGEST_MB = 50
MAX_SETS = 50_000
MAX_MEMBERS = 6_000_000
_LONGEST_NAME = 500
_LAYOUT = "A GMT file has a line for each set: its name, a description and its genes, parted by tabs."


@dataclass(frozen=True)
class Bundled:
    """The description of a bundled collection of gene sets.

    Attributes
    ----------
    file : Its name in the folder of data.
    paper : A key of the methods' references.
    """

    file: str
    title: str
    about: str
    version: str
    paper: str


BUNDLED = {
    "hallmark": Bundled(
        file="hallmark",
        title="Hallmark",
        about="50 broad, well-defined processes. Start here.",
        version="MSigDB 7.5.1",
        paper="Liberzon et al. 2015",
    ),
    "reactome": Bundled(
        file="reactome",
        title="Reactome",
        about="About 2,000 curated pathways.",
        version="as of 2024-04-27",
        paper="Gillespie et al. 2022",
    ),
    "go": Bundled(
        file="go",
        title="GO biological process",
        about="Thousands of terms, broad and narrow.",
        version="release 2022-07-01",
        paper="Ashburner et al. 2000",
    ),
}


@dataclass(frozen=True, eq=False)
class Collection:
    """A collection of gene sets, held as a list of memberships.

    Attributes
    ----------
    names : Of the sets, unique.
    genes : Each distinct gene once.
    set_of, gene_of : For each membership, its position in `names` and in `genes`.
    bundled : None for the user's own.
    labels : By name, what a bundled set's makers call it, where that reads better.
    """

    title: str
    names: list[str] = field(repr=False)
    genes: pd.Series = field(repr=False)
    set_of: Integers = field(repr=False)
    gene_of: Integers = field(repr=False)
    notes: tuple[str, ...] = ()
    bundled: Bundled | None = None
    labels: dict[str, str] = field(default_factory=dict, repr=False)


def bundled_collection(name: str) -> Collection:
    return opened(BUNDLED[name])


@cache
def opened(bundled: Bundled) -> Collection:
    return _parsed(unpacked(f"{bundled.file}.gmt"), bundled.title, bundled)


def read_gmt(upload: Upload, limits: Limits) -> Collection:
    return _parsed(b"\n".join(texts_in(upload, limits, LARGEST_MB)), quoted(upload.name), None)


def _parsed(text: bytes, title: str, bundled: Bundled | None) -> Collection:
    lines = text.count(b"\n")
    cells = text.count(b"\t")
    if lines > 2 * MAX_SETS or cells > MAX_MEMBERS:
        raise _too_large(title, lines, cells)
    names = []
    members = []
    broken = []
    labels = {}
    for number, line in enumerate(text.decode().split("\n"), 1):
        if line.strip() and not line.startswith("#"):
            name, description, genes = (*line.split("\t", 2), "", "")[:3]
            if name.strip() and genes.strip():
                names.append(_unquoted(name.strip())[:_LONGEST_NAME])
                members.append(genes)
                if bundled and description:
                    labels[name] = description
            else:
                broken.append(number)
    if len(names) > MAX_SETS:
        raise _too_large(title, len(names), cells)
    if len(broken) >= len(names):
        where = f", the first being line {broken[0]:,}" if broken else ""
        raise InputError(
            f"{title} is no GMT file, or is damaged: it has {count(len(names), 'set')}, and "
            f"{count(len(broken), 'line')} without a name or genes{where}. {_LAYOUT}"
        )
    notes = []
    if broken:
        notes.append(
            f"{count(len(broken), 'line')} of {title} had no name or no genes and could not be used, the first being "
            f"line {broken[0]:,}. {_LAYOUT}"
        )
    lists = pc.split_pattern(pa.array(members, pa.large_string()), "\t")
    # Enrichr writes a weight after each gene.
    genes = pc.utf8_trim(pc.replace_substring_regex(pc.list_flatten(lists), r",[\d.]+$", ""), ' "\xa0')
    present = pc.not_equal(genes, "")
    coded = pc.dictionary_encode(genes.filter(present))
    return Collection(
        title=title,
        names=_numbered_repeats(names, title, notes),
        genes=pd.Series(pd.array(coded.dictionary, dtype="str")),
        set_of=pc.list_parent_indices(lists).filter(present).to_numpy().astype(np.intp),
        gene_of=coded.indices.to_numpy().astype(np.intp),
        notes=tuple(notes),
        bundled=bundled,
        labels=labels,
    )


def _unquoted(name: str) -> str:
    """A spreadsheet puts a name that holds a comma in quotation marks."""
    return name[1:-1].replace('""', '"') if len(name) > 2 and name[0] == name[-1] == '"' else name


def _numbered_repeats(names: list[str], title: str, notes: list[str]) -> list[str]:
    taken = set(names)
    copies = Counter[str]()
    unique = []
    for name in names:
        copies[name] += 1
        while copies[name] > 1 and f"{name} ({copies[name]})" in taken:
            copies[name] += 1
        unique.append(name if copies[name] == 1 else f"{name} ({copies[name]})")
    if repeated := [name for name, number in copies.items() if number > 1]:
        notes.append(
            f"{title} repeats {count(len(repeated), 'name')} ({listing(repeated, most=3)}); each was numbered."
        )
    return unique


def _too_large(title: str, lines: int, cells: int) -> InputError:
    return InputError(
        f"{title} has {count(lines, 'line')} and {count(cells, 'entry', 'entries')}; the limits are {MAX_SETS:,} sets "
        f"and {MAX_MEMBERS:,} entries. Split it, and test one collection at a time."
    )

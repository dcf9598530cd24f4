"""Find each set's genes among those that were tested."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing
from leapp_core.annotation.bundled import HUMAN, SPECIES, Species, current_symbols, human_orthologs
from leapp_core.annotation.identity import REMEDY, Identity
from leapp_core.annotation.ids import recognise, symbols_of
from leapp_core.annotation.names import first_symbol, is_in, unnumbered, unversioned
from leapp_core.annotation.set_collections import Collection

MIN_MATCHED = 0.1
BUNDLED_SIZES = (10, 500)
OWN_LEAST = 2


@dataclass(frozen=True)
class AcrossSpecies:
    """How the genes of another species were matched to the human sets.

    Attributes
    ----------
    tested : how many genes were tested.
    mapped : how many of them have a human ortholog; None if they were matched by symbol.
    """

    species: Species
    tested: int
    mapped: int | None

    @property
    def note(self) -> str:
        name = self.species.name
        if self.mapped is None:
            return (
                f"The sets are human. Your {name} genes were matched to them by symbol, which misses "
                "genes that are named differently in the two species."
            )
        note = (
            f"The sets are human. {self.mapped:,} of your {self.tested:,} tested {name} genes "
            f"({self.mapped / self.tested:.0%}) have a known human ortholog, and only these were used."
        )
        if not self.species.vertebrate:
            note += f" {name.capitalize()} may lack the process that a set is named for, so judge it by its genes."
        return note


@dataclass(frozen=True, eq=False)
class Membership:
    """Which of the G background genes each set holds.

    Attributes
    ----------
    background : (G,) their positions among the tested genes.
    matrix : (sets, G) 1 for a member.
    names : the sets' names.
    sizes : the range of set sizes that is tested, in words.
    across : None unless human sets met another species.
    """

    background: Integers
    matrix: sparse.csr_array
    names: list[str]
    sizes: str
    across: AcrossSpecies | None
    notes: tuple[str, ...]


def match_sets(
    collection: Collection, identity: Identity, rows: Integers, mean: Floats, among: Sequence[Species] = SPECIES
) -> Membership:
    """Match a collection to the tested genes, and keep the sets of a size that can be tested.

    `rows` gives each tested gene's row in the study, and `mean` its expression, which picks one of a gene's probes.
    """
    species = identity.species
    notes = list(collection.notes)
    other = species if collection.bundled and species != HUMAN else None
    if other and not (other.vertebrate or other.taxon):
        raise InputError(
            f"The {collection.title} sets are of human genes, and these are {other.name} genes, whose names would "
            f"match only by accident. Give a GMT file made for {other.name}."
        )
    native = np.flatnonzero(~identity.foreign[rows])
    if len(native) < len(rows):
        notes.append(f"Left out as being of another species: {count(len(rows) - len(native), 'tested gene')}.")
    if other and other.taxon:
        how = "ortholog"
        keys = _names(identity.official.iloc[rows[native]])
        set_keys = current_symbols(collection.genes)
    else:
        vertebrate = species is None or species.vertebrate
        how, keys, set_keys = _best_keys(collection, identity.symbols.iloc[rows[native]], vertebrate, among)
    # Several probes of one gene would count as several genes that agree. The choice among them ignores the result.
    order = np.argsort(-mean[native], kind="stable")
    repeat = (keys.iloc[order].duplicated() & keys.iloc[order].notna()).to_numpy()
    kept = np.sort(order[~repeat])
    if repeat.any():
        notes.append(
            f"A gene with several rows counts once, by its most expressed row, so {count(int(repeat.sum()), 'row')} "
            f"{'was' if repeat.sum() == 1 else 'were'} left out."
        )
    keys = keys.iloc[kept].reset_index(drop=True).dropna()
    tested = len(kept)
    if other and other.taxon:
        # A gene with no ortholog could be in no set. Among the others, it would make conserved genes stand out.
        keys = current_symbols(human_orthologs(other, keys))
        mapped, places = np.unique(keys.index, return_inverse=True)
        kept = kept[mapped]
        keys = keys.set_axis(places)
    across = AcrossSpecies(other, tested, len(kept) if other.taxon else None) if other else None
    links = _links(set_keys, keys, len(kept))
    matched = len(np.unique(links.indices))
    if not matched or matched < MIN_MATCHED * min(len(kept), set_keys.nunique()):
        raise _too_few(collection, identity.symbols.iloc[rows], matched)
    matrix = _matrix(collection, links)
    least, most = BUNDLED_SIZES if collection.bundled else (OWN_LEAST, len(kept))
    sizes = f"{least} to {most}" if collection.bundled else f"at least {least}"
    size = np.diff(matrix.indptr)
    testable = np.flatnonzero((size >= least) & (size <= min(most, len(kept) - 2)))
    genes = f"{count(len(kept), 'gene')} with an ortholog" if how == "ortholog" else count(len(kept), "tested gene")
    matched_by = "" if across else f", matched by {how}"
    summary = f"{matched:,} of the {genes} are in a set of {collection.title}{matched_by}."
    if not len(testable):
        raise InputError(
            f"{summary} None of its {count(len(size), 'set')} has {sizes} of them while leaving others to compare "
            "with. Choose another collection, or give a GMT file made for these genes."
        )
    if len(testable) < len(size):
        summary += f" Of its {len(size):,} sets, only those with {sizes} of these genes were tested: {len(testable):,}."
    notes.insert(0, summary)
    unnamed = int(identity.symbols.iloc[rows[native[kept]]].isna().sum())
    if how != "id" and len(kept) / 10 < unnamed < len(kept):
        notes.append(
            f"{count(unnamed, 'tested gene')} without a symbol count among the other genes. If they are of another "
            "species, such as a spike-in, leave them out of the matrix, or every set may seem to differ from them."
        )
    return Membership(
        background=native[kept],
        matrix=matrix[testable],
        names=[collection.names[at] for at in testable],
        sizes=sizes,
        across=across,
        notes=tuple(notes),
    )


def _ids(symbols: pd.Series) -> pd.Series:
    return unversioned(unnumbered(symbols.index.to_series()))


def _names(symbols: pd.Series) -> pd.Series:
    return first_symbol(symbols).fillna(_ids(symbols))


def _best_keys(
    collection: Collection, symbols: pd.Series, vertebrate: bool, among: Sequence[Species]
) -> tuple[str, pd.Series, pd.Series]:
    """How the two sides name genes alike: in words, then the tested genes' names and the collection's."""
    ids = _ids(symbols)
    names = _names(symbols)
    members = collection.genes
    loose = current_symbols if vertebrate else lambda names: names.str.upper()
    if collection.bundled:
        return "symbol", loose(names), loose(members)
    looked_up = first_symbol(symbols_of(recognise(members, among), members.index)).fillna(members)
    ways = [
        ("id", ids, unversioned(members)),
        # In the fly, dl and Dl are two genes.
        ("symbol", names, looked_up),
        ("symbol, in any case", loose(names), loose(looked_up)),
    ]
    match_counts = [int(is_in(wanted.drop_duplicates(), keys).sum()) for _, keys, wanted in ways]
    return next(way for way, number in zip(ways, match_counts, strict=True) if number >= 0.98 * max(match_counts))


def _links(wanted: pd.Series, keys: pd.Series, genes: int) -> sparse.csr_array:
    """A (collection's genes, background) matrix with 1 where the two share a name. `keys` is indexed by position."""
    listed = wanted.reset_index(drop=True).rename_axis("row").reset_index(name="name")
    pairs = listed.merge(keys.rename_axis("column").reset_index(name="name"))
    return sparse.csr_array((np.ones(len(pairs)), (pairs["row"], pairs["column"])), shape=(len(wanted), genes))


def _matrix(collection: Collection, links: sparse.csr_array) -> sparse.csr_array:
    pairs = (collection.set_of, collection.gene_of)
    shape = (len(collection.names), len(collection.genes))
    matrix: sparse.csr_array = (sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=shape) @ links).sorted_indices()
    # A gene that a set lists twice, or that is the ortholog of several of its genes, is still one gene.
    matrix.data[:] = 1
    return matrix


def _too_few(collection: Collection, symbols: pd.Series, matched: int) -> InputError:
    examples = listing(collection.genes.head(2)) or "blanks"
    if symbols.count() > len(symbols) / 2:
        cause = f"Yours have names like {listing(symbols.dropna().head(2))}, and the sets' like {examples}."
        remedy = "Check the species"
    else:
        cause = (
            f"We have no symbols for ids like {listing(symbols.index[:2])}, and the sets hold names like {examples}."
        )
        remedy = f"Give {REMEDY}"
    return InputError(
        f"Too few genes match: {matched:,} of your {count(len(symbols), 'tested gene')} are among the "
        f"{len(collection.genes):,} in {collection.title}. {cause} {remedy}, or use gene sets of your own (a GMT "
        "file) that name genes as you do."
    )

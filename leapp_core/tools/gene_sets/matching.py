"""Find each set's genes among those that were tested."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from leapp_core._utils.arrays import Floats, Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing
from leapp_core.annotation.bundled import HUMAN, current_symbols
from leapp_core.annotation.identity import REMEDY, Identity
from leapp_core.annotation.ids import recognise, symbols_of
from leapp_core.annotation.names import first_symbol, unnumbered, unversioned
from leapp_core.annotation.set_collections import Collection

MIN_MATCHED = 0.1
BUNDLED_SIZES, OWN_LEAST = (10, 500), 2


@dataclass(frozen=True, eq=False)
class Membership:
    """background: (G,) places among the tested genes. matrix: (sets, G), 1 for a member. names: of its sets.

    sizes: the range of sizes tested, in words. by_symbol_from: the species that met human sets by symbol, if any.
    """

    background: Integers
    matrix: sparse.csr_array
    names: list[str]
    sizes: str
    by_symbol_from: str | None
    notes: tuple[str, ...]


def match_sets(collection: Collection, identity: Identity, rows: Integers, mean: Floats) -> Membership:
    """rows: (tested,) where the tested genes are in the study. mean: (tested,) their expression."""
    species, notes = identity.species, list(collection.notes)
    if collection.bundled and species and not species.vertebrate:
        raise InputError(
            f"The {collection.title} sets are of human genes, and these are {species.name} genes, whose names would "
            f"match only by accident. Give a GMT file made for {species.name}."
        )
    native = np.flatnonzero(~identity.foreign[rows])
    if len(native) < len(rows):
        notes.append(f"Left out as being of another species: {count(len(rows) - len(native), 'tested gene')}.")
    how, keys, wanted = _best_keys(
        collection, identity.symbols.iloc[rows[native]], species is None or species.vertebrate
    )
    # Several probes of one gene would count as several genes that agree. The choice among them ignores the result.
    order = np.argsort(-mean[native], kind="stable")
    repeat = (keys.iloc[order].duplicated() & keys.iloc[order].notna()).to_numpy()
    kept = np.sort(order[~repeat])
    if repeat.any():
        notes.append(
            f"{count(int(repeat.sum()), 'row')} repeated a gene, which is represented by its most expressed row."
        )
    keys = keys.iloc[kept].reset_index(drop=True).dropna()
    place = np.append(keys.index, -1)[pd.Index(keys).get_indexer(pd.Index(wanted))]
    matched = len(np.unique(place[place >= 0]))
    if matched < MIN_MATCHED * min(len(kept), wanted.nunique() or 1):
        raise _too_few(collection, identity.symbols.iloc[rows], matched)
    matrix = _matrix(collection, place, len(kept))
    least, most = BUNDLED_SIZES if collection.bundled else (OWN_LEAST, len(kept))
    sizes = f"{least} to {most}" if collection.bundled else f"at least {least}"
    size = np.diff(matrix.indptr)
    fit = np.flatnonzero((size >= least) & (size <= min(most, len(kept) - 2)))
    told = f"{matched:,} of the {count(len(kept), 'tested gene')} are in a set of {collection.title}, matched by {how}."
    if not len(fit):
        raise InputError(
            f"{told} None of its {count(len(size), 'set')} has {sizes} of them while leaving others to compare with. "
            "Choose another collection, or give a GMT file made for these genes."
        )
    notes.insert(0, f"{told} {len(fit):,} of its {count(len(size), 'set')} have {sizes} of them, and were tested.")
    unnamed = int(identity.symbols.iloc[rows[native[kept]]].isna().sum())
    if how != "id" and len(kept) / 10 < unnamed < len(kept):
        notes.append(
            f"{count(unnamed, 'tested gene')} without a symbol count among the other genes. If they are of another "
            "species, such as a spike-in, leave them out of the matrix, or every set may seem to differ from them."
        )
    other = species.name if collection.bundled and species and species != HUMAN else None
    return Membership(native[kept], matrix[fit], [collection.names[at] for at in fit], sizes, other, tuple(notes))


def _best_keys(collection: Collection, symbols: pd.Series, vertebrate: bool) -> tuple[str, pd.Series, pd.Series]:
    """How the two sides name genes alike: in words, then the tested genes' names and the collection's."""
    ids = unversioned(unnumbered(symbols.index.to_series()))
    symbols, members = first_symbol(symbols), collection.genes
    loose = current_symbols if vertebrate else lambda names: names.str.upper()
    if collection.bundled:
        return "symbol", loose(symbols.fillna(ids)), loose(members)
    looked_up = first_symbol(symbols_of(recognise(members), members.index)).fillna(members)
    ways = [
        ("id", ids, unversioned(members)),
        # In the fly, dl and Dl are two genes.
        ("symbol", symbols.fillna(ids), looked_up),
        ("symbol, in any case", loose(symbols.fillna(ids)), loose(looked_up)),
    ]
    found = [int(wanted.drop_duplicates().isin(keys).sum()) for _, keys, wanted in ways]
    return next(way for way, number in zip(ways, found, strict=True) if number >= 0.98 * max(found))


def _matrix(collection: Collection, place: Integers, genes: int) -> sparse.csr_array:
    columns = place[collection.gene_of]
    pairs = collection.set_of[columns >= 0], columns[columns >= 0]
    matrix = sparse.csr_array((np.ones(len(pairs[0])), pairs), shape=(len(collection.names), genes))
    # A gene that a set lists twice is still one gene.
    matrix.data[:] = 1
    return matrix


def _too_few(collection: Collection, symbols: pd.Series, matched: int) -> InputError:
    named = symbols.dropna() if symbols.count() > len(symbols) / 2 else symbols.index.to_series()
    remedy = f"Give {REMEDY}" if symbols.count() <= len(symbols) / 2 else "Check the species"
    return InputError(
        f"Too few genes match: {matched:,} of your {count(len(symbols), 'tested gene')} are among the "
        f"{len(collection.genes):,} in {collection.title}, under a tenth of either. Yours have names like "
        f"{listing(named.head(2))}, and the sets' like {listing(collection.genes.head(2)) or 'blanks'}. {remedy}; or "
        "use a GMT file that names genes as you do."
    )

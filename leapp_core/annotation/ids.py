"""Tell the kind and the species of gene ids, and look up their symbols."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from leapp_core._utils.arrays import Mask
from leapp_core.annotation.bundled import ENTREZ_ONLY, HUMAN, SPECIES, Species, look_up

_SAMPLED = 5000
_UNIPROT = r"[OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}"
_ENTREZ = r"^(?:[^|]*\||GeneID:)?(?P<id>[1-9]\d{0,8})(?:\.0)?$"
# Those whose symbols differ enough, in spelling or in case, to be told apart.
_BY_SYMBOL = ("human", "mouse", "rat", "zebrafish", "fly", "worm", "yeast")


@dataclass(frozen=True, eq=False)
class Match:
    """The ids that are of one kind and one species.

    Attributes
    ----------
    shaped : The ids that have this kind's form.
    symbols : For each id; "" for a gene with no name, and missing if the id is unknown.
    partial : The bundled table holds only the genes that have an ortholog.
    """

    species: Species
    kind: str
    shaped: Mask
    symbols: pd.Series
    partial: bool = False

    @property
    def known(self) -> int:
        return int(self.symbols.count())


def recognise(ids: pd.Series, among: Sequence[Species] = SPECIES, *, homologene: bool = False) -> list[Match]:
    """Each kind of id of which some are known, the commonest first. Only the tables that may fit are opened.

    homologene : also name the Entrez ids that only HomoloGene has.
    """
    return sorted((match for match in _matches(ids, among, homologene) if match.known), key=lambda match: -match.known)


def symbols_of(matches: list[Match], index: pd.Index) -> pd.Series:
    symbols = pd.Series(None, index, dtype="str")
    for match in matches:
        symbols = symbols.fillna(match.symbols.mask(match.symbols == ""))
    return symbols


def species_of_symbols(symbols: pd.Series, among: Sequence[Species] = SPECIES) -> Species | None:
    """The species that spells most of these names just so, if it is over a third of them."""
    sample = _sample(symbols.dropna())
    shares = {}
    for species in (species for species in among if species.name in _BY_SYMBOL and len(sample)):
        shares[species] = look_up(species.table, sample, among="symbol").count() / len(sample)
        if shares[species] > 0.9:
            break
    return max((species for species in shares if shares[species] > 1 / 3), key=shares.__getitem__, default=None)


def _matches(ids: pd.Series, among: Sequence[Species], homologene: bool) -> Iterator[Match]:
    sample = _sample(ids)
    # One search of the joined text rules a species out far sooner than one of each id.
    joined = "\n".join(sample.dropna().tolist())
    for species in among:
        if re.search(species.pattern, joined) and _extract(sample, _word(species.pattern)).count():
            extracted = _extract(ids, _word(species.pattern))
            yield Match(
                species, species.id_kind, shaped=extracted.notna().to_numpy(), symbols=look_up(species.table, extracted)
            )
    # A few symbols, such as P2RY12, have the form of an accession.
    if _extract(sample, _word(_UNIPROT)).count() > len(sample) / 2:
        yield _proteins(ids)
    numbers = _extract(sample, _ENTREZ).dropna()
    if len(numbers) > len(sample) / 2:
        extracted = _extract(ids, _ENTREZ)
        if _are_human(numbers):
            yield Match(
                HUMAN, "Entrez gene id", shaped=extracted.notna().to_numpy(), symbols=look_up("human-entrez", extracted)
            )
        elif organism := _model_organism(numbers, among):
            symbols = look_up(_entrez_table(organism), extracted)
            if homologene:
                symbols = symbols.fillna(look_up(f"{organism.table}-homologene", extracted))
            # An id that so partial a table lacks says nothing against the species.
            yield Match(organism, "Entrez gene id", shaped=symbols.notna().to_numpy(), symbols=symbols, partial=True)


def _proteins(ids: pd.Series) -> Match:
    """Match UniProt accessions. A protein group is named after its first known member, and a decoy is not named."""
    members = ids.reset_index(drop=True).str.split(";").explode().astype("str")
    accessions = _extract(members.mask(members.str.match(r"(?i)rev_|decoy")), _word(_UNIPROT))
    symbols = look_up("human-uniprot", accessions).groupby(level=0).first()
    shaped = accessions.notna().groupby(level=0).any().to_numpy()
    return Match(HUMAN, "UniProt accession", shaped=shaped, symbols=symbols.set_axis(ids.index))


def _are_human(numbers: pd.Series) -> bool:
    """Whether these are human Entrez ids.

    Most small numbers are some gene's id, so row numbers would pass. Real ids are known more often than their
    neighbours.
    """

    def unknown(shift: int) -> float:
        return float(look_up("human-entrez", (numbers.astype(np.int64) + shift).astype("str")).isna().mean())

    return unknown(0) < 0.4 * float(np.mean([unknown(shift) for shift in (1, 7, 101, 1009)]))


def _model_organism(numbers: pd.Series, among: Sequence[Species]) -> Species | None:
    """The model organism whose Entrez ids these are. Real ids all hit one species; other numbers, several or few."""
    steps = np.diff(numbers.astype(np.int64))
    if len(steps) > 1 and (steps == steps[0]).all():
        return None
    candidates = [HUMAN, *(species for species in among if species.taxon), *ENTREZ_ONLY]
    known = np.array([look_up(_entrez_table(species), numbers).count() for species in candidates])
    best = int(known.argmax())
    return candidates[best] if best and known[best] >= max(0.95 * known.sum(), len(numbers) / 10) else None


def _entrez_table(species: Species) -> str:
    return f"{species.table}-{'homologene' if species in ENTREZ_ONLY else 'entrez'}"


def _sample(cells: pd.Series) -> pd.Series:
    return cells.iloc[:: 1 + len(cells) // _SAMPLED]


def _word(pattern: str) -> str:
    """A pattern that also finds the id inside `ENSG00000120129.6`, `gene:ENSG...` or `sp|P04637|P53_HUMAN`."""
    return rf"(?:^|[^A-Za-z\d])(?P<id>{pattern})(?:$|[^A-Za-z\d])"


def _extract(cells: pd.Series, pattern: str) -> pd.Series:
    extracted = pc.struct_field(pc.extract_regex(pa.array(cells, pa.large_string()), pattern), "id")
    return pd.Series(pd.array(extracted, dtype="str"), cells.index)

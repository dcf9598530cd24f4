"""Which genes several comparisons share: the regions of a Venn diagram or an UpSet plot, and their genes."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.errors import InputError
from leapp_core.analysis.ranked_table import annotation_names
from leapp_core.analysis.stages import Stages
from leapp_core.settings import ANY, ModelSpec, Thresholds, setting
from leapp_core.study import Study
from leapp_core.tools.gene_sets.over_representation import GeneList
from leapp_core.tools.pairwise import PairwiseResults, Scheme, comparison_name
from leapp_core.tools.remedies import can_be_fitted

MAX_LISTS = 12


class Direction(StrEnum):
    """How a gene goes in the lists that hold it. An F test's genes are only `FOUND`."""

    UP = "up"
    DOWN = "down"
    OPPOSITE = "opposite"
    FOUND = "found"


@dataclass(frozen=True)
class EarlierDesign:
    """The design that the lists were made from, kept when one of them, or a test of two, becomes the comparison.

    Attributes
    ----------
    spec : that design.
    rank : the k that was chosen for it, if any.
    opened : the comparison that took its place. Once the user chooses another, the lists follow that.
    """

    spec: ModelSpec
    rank: int | None
    opened: ModelSpec


@dataclass(frozen=True)
class OverlapChoice:
    """Which gene lists the user wants to see the overlap of.

    Attributes
    ----------
    scheme : the set of comparisons to make.
    lists : those of them to draw, or none for the first few.
    only : count just the genes that go up, or down.
    earlier : the design of the lists, if the user has gone on from them to another comparison.
    """

    scheme: Scheme
    lists: tuple[ModelSpec, ...] = ()
    only: Direction | None = None
    earlier: EarlierDesign | None = setting(None, since=7)  # noqa: RUF009


def stages_for_lists(stages: Stages, choice: OverlapChoice | None) -> Stages:
    """The analysis from which the lists are made: the earlier comparison, with all else that was changed since."""
    now = stages.settings.spec
    earlier = choice.earlier if choice else None
    if earlier is None or now.comparison_key != earlier.opened.comparison_key:
        return stages
    before = earlier.spec
    # A column stops being a covariate when the comparison is made within its levels.
    displaced = [name for name in before.covariates if name in now.second[:1]]
    spec = replace(
        now,
        contrast=before.contrast,
        within=before.within,
        interaction=before.interaction,
        others=before.others,
        covariates=tuple(dict.fromkeys([*now.covariates, *displaced])),
    )
    return stages.changed(spec=spec, rank=earlier.rank) if can_be_fitted(stages.study.samples, spec) else stages


def allowed_choice(chosen: OverlapChoice | None, schemes: Collection[Scheme]) -> OverlapChoice:
    """The user's choice, with the likeliest of the design's `schemes` where it lacks the chosen one."""
    likeliest = next(iter(schemes), Scheme())
    if chosen is None:
        return OverlapChoice(likeliest)
    return chosen if chosen.scheme in schemes else replace(chosen, scheme=likeliest)


@dataclass(frozen=True, eq=False)
class Overlap:
    """The gene lists of several comparisons, split into the regions of a Venn diagram.

    A region is a number whose bits say which lists hold a gene.

    Attributes
    ----------
    lists : the comparisons that are drawn.
    only : the one direction that is counted, if any.
    signs : (lists, genes of the study) 1 for up, -1 for down, and 0 for a gene that is not in the list.
    """

    results: PairwiseResults
    thresholds: Thresholds
    lists: tuple[ModelSpec, ...]
    only: Direction | None
    signs: Integers

    @property
    def directions(self) -> list[Direction]:
        if self.lists[0].contrast == ANY:
            return [Direction.FOUND]
        return [self.only] if self.only else [Direction.UP, Direction.DOWN, Direction.OPPOSITE]

    @cached_property
    def region(self) -> Integers:
        """Each gene's region; 0 if it is in no list."""
        return np.asarray((1 << np.arange(len(self.lists))) @ (self.signs != 0))

    @cached_property
    def direction(self) -> Integers:
        """Each listed gene's direction, as an index into `directions`."""
        if len(self.directions) == 1:
            return np.zeros_like(self.region)
        goes_up = (self.signs > 0).any(axis=0)
        goes_down = (self.signs < 0).any(axis=0)
        opposite = self.directions.index(Direction.OPPOSITE)
        down = self.directions.index(Direction.DOWN)
        up = self.directions.index(Direction.UP)
        return np.select([goes_up & goes_down, goes_down], [opposite, down], default=up)

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Regions x directions, for the regions that hold a gene, the largest first."""
        counts = np.zeros((1 << len(self.lists), len(self.directions)), dtype=np.intp)
        np.add.at(counts, (self.region, self.direction), 1)
        counts[0] = 0
        order = np.argsort(-counts.sum(axis=1), kind="stable")[: counts.any(axis=1).sum()]
        return pd.DataFrame(counts[order], order, self.directions)

    def members(self, region: int) -> list[ModelSpec]:
        return [spec for at, spec in enumerate(self.lists) if region >> at & 1]


def find_overlap(results: PairwiseResults, thresholds: Thresholds, choice: OverlapChoice) -> Overlap:
    signs = results.signs(thresholds)
    lists = (tuple(spec for spec in signs if spec in choice.lists) or tuple(signs))[:MAX_LISTS]
    if len(lists) < 2:
        raise InputError("An overlap needs two comparisons or more, and there is only one.")
    stacked = np.array([signs[spec] for spec in lists], dtype=np.intp)
    only = None if lists[0].contrast == ANY else choice.only
    if only:
        sign = 1 if only == Direction.UP else -1
        stacked[stacked != sign] = 0
    return Overlap(results, thresholds, lists=lists, only=only, signs=stacked)


def region_name(overlap: Overlap, region: int, names: dict[ModelSpec, str]) -> str:
    members = [names[spec] for spec in overlap.members(region)]
    if len(members) == len(overlap.lists):
        return "in both lists" if len(members) == 2 else f"in all {len(members)} lists"
    return f"only in {' & '.join(members)}"


def shared_genes(study: Study, overlap: Overlap, effect_name: str, region: int | None = None) -> pd.DataFrame:
    """The genes of a region, or of all, with their effect and FDR in every list.

    Those in most lists come first, and of those the ones whose largest FDR is smallest.
    """
    rows = np.flatnonzero(overlap.region > 0 if region is None else overlap.region == region)
    in_list = overlap.signs[:, rows] != 0
    results = overlap.results
    largest_fdr = np.where(in_list, [results.fdr[spec][rows] for spec in overlap.lists], 0).max(axis=0)
    order = np.lexsort((largest_fdr, -in_list.sum(axis=0)))
    rows = rows[order]
    in_list = in_list[:, order]
    names = _headings(overlap.lists)
    columns: dict[str, object] = {
        "direction": np.array(overlap.directions, dtype=str)[overlap.direction[rows]],
        "found_in": ["; ".join(names[at] for at in np.flatnonzero(gene)) for gene in in_list.T],
    }
    for spec, name in zip(overlap.lists, names, strict=True):
        columns |= {f"{effect_name}, {name}": results.effect[spec][rows], f"FDR, {name}": results.fdr[spec][rows]}
    genes = study.genes.iloc[rows].rename(columns=annotation_names(study, ("gene", *columns)))
    return pd.concat([genes.rename_axis("gene").reset_index(), pd.DataFrame(columns)], axis=1)


def region_list(study: Study, overlap: Overlap, region: int, direction: Direction | None = None) -> GeneList:
    """A region's genes, or those of one direction. A gene could be there if every list of the region tested it."""
    largest_fdr = np.max([overlap.results.fdr[spec] for spec in overlap.members(region)], axis=0)
    inside = overlap.region == region
    if direction:
        inside &= overlap.direction == overlap.directions.index(direction)
    rows = np.flatnonzero(inside)
    ids = study.genes.index
    return GeneList(ids[rows[np.argsort(largest_fdr[rows], kind="stable")]], ids[~np.isnan(largest_fdr)])


def regions_table(overlap: Overlap) -> pd.DataFrame:
    """A row for each region that holds a gene: 1 under each list that it lies in, then its counts."""
    regions = overlap.counts.index.to_numpy()
    inside = {name: regions >> at & 1 for at, name in enumerate(_headings(overlap.lists))}
    return pd.DataFrame({**inside, **{str(way): column.to_numpy() for way, column in overlap.counts.items()}})


def _headings(lists: Sequence[ModelSpec]) -> list[str]:
    return [comparison_name(spec).replace("“", "").replace("”", "") for spec in lists]


def sample_warnings(overlap: Overlap) -> list[str]:
    """The warnings about each list's samples, since poor ones can shorten one list alone. Equal ones are joined."""
    names: dict[str, list[str]] = {}
    for spec in overlap.lists:
        if warning := overlap.results.warnings.get(spec):
            names.setdefault(warning, []).append(comparison_name(spec))
    return [f"For {'; '.join(lists)}: {warning}" for warning, lists in names.items()]

"""Choices that change the words and the figures, and no number."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, quoted
from leapp_core.io import Reading
from leapp_core.plotting.group_styles import GroupStyle
from leapp_core.plotting.render.style import Style, level_styles
from leapp_core.settings import setting
from leapp_core.stats.preprocessing.scale import METHYLATION, evenly_sampled
from leapp_core.study import Study
from leapp_core.tools.quality import MAX_COMPONENTS

NOUNS = ("gene", "protein", "metabolite")
MAX_LABELS = 100
MAX_ROWS = 100
MAX_BARS = 8
MAX_PATTERNS = 12
_SOURCE_WORDS = {
    "metabolite": r"metabol|compound|lipid|mwtab|ms-?dial|mzmine|xcms|hmdb|m/z|inchi|smiles",
    "protein": (
        r"protein(?![ "
        r"_.-]?coding)|uniprot|maxquant|dia-nn|spectronaut|fragpipe|proteome|perseus|olink|soma|adat"
    ),
}
_VALUE_NAMES = {
    "counts": "log2 CPM",
    "sparse_counts": "log2 CPM",
    "normalised_counts": "log2 normalised count",
    "intensity": "log2 intensity",
    "relative": "log2 relative abundance",
    "ratio": "log2 ratio",
    "ct": "log2 expression (\N{MINUS SIGN}Ct)",
    "beta": "M-value",
    "beta_percent": "M-value",
    "scaled": "scaled value",
}
_ID_PATTERNS = {
    "metabolite": r"HMDB\d+|C\d{5}$|CHEBI:\d+|LM[A-Z]{2}\d+",
    "protein": r"(?:sp|tr)\||[OPQ]\d[A-Z\d]{3}\d(?![A-Z\d])|[A-NR-Z]\d(?:[A-Z][A-Z\d]{2}\d){1,2}(?![A-Z\d])",
}


@dataclass(frozen=True)
class Presentation:
    """The user's choices for the words and the figures. None changes a number.

    Attributes
    ----------
    noun : What the rows are.
    log2 : Values that came as logarithms are to base 2.
    top_labels : How many of the best genes are named on the volcano.
    labelled : Ids or symbols to name as well.
    sample_labels : Name the samples in a PCA.
    bars : The columns over the heatmap, or None for the first few.
    mark_cautious : On the volcano and the MA plot, set apart the genes that are also found if confounded.
    pattern_count : Into how many patterns the genes of an F test are grouped, or None for a number that suits them.
    before_and_after : Gene plots and heatmaps show the adjusted values beside the unadjusted ones.
    groups : The order and the colours of the groups, for the columns where the user has set them.
    colour_by : The column that colours a PCA, or None for the primary variable.
    shape_by : The column that gives the samples their shapes in a PCA and a gene plot, or None for that of the colours.
    pca_components : The component along x and that along y, counted from 1.
    cluster_samples : In a heatmap; otherwise they stand by group. None clusters them unless the groups were ordered.
    """

    noun: str = "gene"
    log2: bool = False
    top_labels: int = 10
    labelled: tuple[str, ...] = ()
    sample_labels: bool = False
    heatmap_genes: int = 30
    bars: tuple[str, ...] | None = None
    mark_cautious: bool = setting(True, since=5)
    pattern_count: int | None = setting(None, since=7)
    before_and_after: bool = setting(False, since=7)
    groups: tuple[GroupStyle, ...] = setting((), since=7)
    colour_by: str | None = setting(None, since=7)
    shape_by: str | None = setting(None, since=7)
    pca_components: tuple[int, ...] = setting((1, 2), since=7)
    cluster_samples: bool | None = setting(None, since=7)

    def __post_init__(self) -> None:
        if self.noun not in NOUNS:
            raise InputError(f"The rows cannot be called {quoted(self.noun)}. Choose among {listing(NOUNS)}.")
        if not 0 <= self.top_labels <= MAX_LABELS or len(self.labelled) > MAX_LABELS:
            raise InputError(f"A figure has room for 0 to {MAX_LABELS} labels. Ask for a number in that range.")
        if not 1 <= self.heatmap_genes <= MAX_ROWS or len(self.bars or ()) > MAX_BARS:
            raise InputError(f"A heatmap has room for 1 to {MAX_ROWS} rows under {MAX_BARS} bars. Ask for fewer.")
        if self.pattern_count is not None and not 1 <= self.pattern_count <= MAX_PATTERNS:
            raise InputError(f"A figure has room for 1 to {MAX_PATTERNS} patterns. Ask for a number in that range.")
        if len(self.pca_components) != 2 or len(set(self.pca_components) & set(range(1, MAX_COMPONENTS + 1))) != 2:
            raise InputError(f"A PCA shows two different components. Choose them among 1 to {MAX_COMPONENTS}.")

    def group_style(self, column: str) -> GroupStyle:
        return next((style for style in self.groups if style.column == column), GroupStyle(column))

    def ordered(self, column: str, levels: Iterable[str]) -> list[str]:
        """These levels of the column, in the order that they have in every figure."""
        places = {level: place for place, level in enumerate(self.group_style(column).order)}
        return sorted(levels, key=lambda level: places.get(level, len(places)))

    def styles(self, column: str, levels: Sequence[str], *, start: int = 0) -> dict[str, Style]:
        """Each level's style, in the figures' order. A level that is moved keeps its colour and its shape.

        levels: all of the column's, in their usual order. start: where the usual styles begin in the palette.
        """
        usual = level_styles(levels, start=start)
        colours = dict(self.group_style(column).colours)
        return {
            level: replace(usual[level], colour=colours.get(level, usual[level].colour))
            for level in self.ordered(column, levels)
        }

    def colour_column(self, sheet: pd.DataFrame, otherwise: str) -> str:
        return self.colour_by if self.colour_by is not None and self.colour_by in sheet else otherwise

    def clusters_samples(self, primary: str) -> bool:
        return not self.group_style(primary).order if self.cluster_samples is None else self.cluster_samples

    def with_level_renamed(self, column: str, old: str, new: str) -> Presentation:
        groups = (style.with_level_renamed(old, new) if style.column == column else style for style in self.groups)
        return self if old == new else replace(self, groups=tuple(groups))

    def with_column_renamed(self, old: str, new: str) -> Presentation:
        groups = (
            replace(each, column=new) if each.column == old else each for each in self.groups if each.column != new
        )
        return replace(
            self,
            groups=tuple(groups),
            bars=self.bars and tuple(new if name == old else name for name in self.bars),
            colour_by=new if self.colour_by == old else self.colour_by,
            shape_by=new if self.shape_by == old else self.shape_by,
        )

    def effect_name(self, scale: str) -> str:
        if scale in METHYLATION:
            return "M-value difference"
        if scale == "scaled":
            return "difference in scaled value"
        return "log fold change" if scale == "log" and not self.log2 else "log2 fold change"

    def value_name(self, scale: str) -> str:
        return _VALUE_NAMES.get(scale, "log2 value" if self.log2 else "log value")


def guess_presentation(study: Study, reading: Reading | None = None) -> Presentation:
    """The noun comes from the file's format or the heading of its ids, and failing that from the ids themselves."""
    source = f"{reading.format} {reading.used.id_column or ''}" if reading else ""
    ids = study.expression.index[:: max(1, len(study.expression) // 500)]
    nouns = [noun for noun, words in _SOURCE_WORDS.items() if re.search(words, source, re.IGNORECASE)]
    nouns += [
        noun for noun, form in _ID_PATTERNS.items() if np.mean([bool(re.match(form, name)) for name in ids]) > 0.7
    ]
    noun = nouns[0] if nouns else "gene"
    return Presentation(noun=noun, log2=_reaches_like_log2(study, noun))


def _reaches_like_log2(study: Study, noun: str) -> bool:
    """Whether natural logarithms this high would mean more than an instrument gives: arrays end at 2^16, or e^11.1."""
    values = evenly_sampled(study.expression.to_numpy(), 100_000)
    values = values[~np.isnan(values)]
    high = float(np.quantile(values, 0.999)) if values.size else 0.0
    if noun == "gene" and high < 27:
        return 11.5 < high < 18
    return 27 <= high <= 64

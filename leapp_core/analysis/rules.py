"""The steps of an analysis that were done otherwise by an earlier release. `legacy` has that release's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from leapp_core.design.reference import ChooseReference, likely_reference
from leapp_core.stats.adaptive.adjustment import Adjustment
from leapp_core.stats.linear_model.testing import LinearFit
from leapp_core.stats.preprocessing.scale import ScaleGuess, detect_scale
from leapp_core.study import Study

if TYPE_CHECKING:
    from leapp_core.annotation.bundled import Species
    from leapp_core.annotation.set_collections import Collection


@dataclass(frozen=True)
class EarlierDefault:
    """A test of the genes that stands in for today's default, with the words for it."""

    adjustment: Callable[..., Adjustment]
    conclusion: Callable[[Adjustment], str]
    methods_sentence: Callable[[Adjustment, LinearFit], str]


@dataclass(frozen=True)
class Rules:
    """How an analysis guesses and tests. The defaults are today's.

    Attributes
    ----------
    release : str or None
        The earlier release whose rules these are.
    choose_reference, guess_scale : callable
        What is taken where the settings name no reference level, or no scale.
    earlier_default : EarlierDefault or None
        Takes the place of the choice between the two assumptions.
    earlier_gene_tables : callable or None
        From a collection of gene sets to the edition of it, and of the species' tables, that is tried first.
    combines_gene_p_values : bool
        Whether the self-contained test of a gene set also uses its genes' own p-values.
    """

    release: str | None = None
    choose_reference: ChooseReference = likely_reference
    guess_scale: Callable[[Study, pd.Index | None], ScaleGuess] = detect_scale
    earlier_default: EarlierDefault | None = None
    earlier_gene_tables: Callable[[Collection], tuple[Collection, tuple[Species, ...]]] | None = None
    combines_gene_p_values: bool = True


CURRENT_RULES = Rules()

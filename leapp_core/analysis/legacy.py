"""All that the analyses saved by releases 1.0 and 1.1 need to keep their numbers.

Two things use it: `upgraded`, when a saved file is opened, and `RULES`, which the pipeline takes if `Settings.legacy`.

Release 1.0 always took the empirical null, which is a setting today. Release 1.1 mixed the two assumptions by a
weight u, estimated anew at each k, and assumed confounding wherever a column was nested in the groups. Its
workspaces left the scale, and the reference of an F test, to be guessed anew, so its guesses are kept too.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from leapp_core.analysis.rules import EarlierDefault, Rules
from leapp_core.design.columns import names_a_subject, natural_order
from leapp_core.design.nesting import nested_columns
from leapp_core.settings import CONFOUNDED, UNCONFOUNDED, Settings
from leapp_core.stats.adaptive.adjustment import Adjustment, adjust_if_unconfounded, partly_adjusted
from leapp_core.stats.adaptive.decision import excess_width
from leapp_core.stats.adaptive.sample_structure import SampleStructure
from leapp_core.stats.adaptive.shrinkage import response_error, squared_v
from leapp_core.stats.factors.estimate import Factors
from leapp_core.stats.factors.rotation import Rotated
from leapp_core.stats.linear_model.testing import LinearFit
from leapp_core.stats.preprocessing.scale import scale_by_range
from leapp_core.stats.regressor import Regressor

if TYPE_CHECKING:
    from leapp_core.annotation.bundled import Species
    from leapp_core.annotation.set_collections import Collection

NOTICE_OF_1_0 = (
    "This analysis was saved by release 1.0 and keeps its numbers, which assume that few genes respond. The newer "
    "default, with the null left on automatic, also finds broad responses."
)
NOTICE_OF_1_1 = (
    "This analysis was saved by release 1.1, and keeps its numbers. The newer default holds still when k moves, and "
    "finds more gene sets in small studies."
)
# u rises from 0 to 1 between so many margins above a null scale of 1.
_RAMP = (2.0, 3.0)
_CONTROL_WORDS = (
    "control controls ctrl ctl ctr con untreated untrt unstimulated unstim uninfected vehicle veh dmso pbs saline "
    "placebo mock sham scrambled scramble scr normal healthy wt wildtype wild reference ref baseline naive before pre "
    "none no non not negative neg false 0"
).split()


def upgraded(settings: Settings, version: int) -> tuple[Settings, list[str]]:
    """The settings that give a file of this format version its numbers, and what to tell the user."""
    if version == 1 and settings.is_default_method:
        return replace(settings, null="empirical"), [NOTICE_OF_1_0]
    if version in (2, 3):
        return replace(settings, legacy=True), [NOTICE_OF_1_1]
    return settings, []


def _gene_tables(collection: Collection) -> tuple[Collection, tuple[Species, ...]]:
    """Release 1.1 had an older Reactome and no orthologs, and gave many zebrafish genes human names."""
    # Imported here, because they bring the file readers, which `analyze` does without.
    from leapp_core.annotation.bundled import SPECIES
    from leapp_core.annotation.set_collections import BUNDLED, opened

    if collection.bundled == BUNDLED["reactome"]:
        collection = opened(replace(BUNDLED["reactome"], file="reactome-1.1", version="from MSigDB 7.5.1"))
    species = (replace(each, taxon=None, edition="-1.1" if each.name == "zebrafish" else "") for each in SPECIES)
    return collection, tuple(species)


def _reference(levels: Iterable[str]) -> str:
    """The level with the earliest of the control words, else the first."""

    def place(level: str) -> int:
        words = re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", level.casefold())
        words += [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", level)]
        return next((at for at, word in enumerate(_CONTROL_WORDS) if word in words), len(_CONTROL_WORDS))

    return min(sorted(levels, key=natural_order), key=place)


def _adjustment(
    confounding: str,
    sample_structure: SampleStructure,
    rotated: Rotated,
    regressor: Regressor,
    linear_fit: LinearFit,
    raw: LinearFit,
    factors: Factors,
    if_confounded: Adjustment,
) -> Adjustment:
    """Release 1.1's default test, between full adjustment (u = 0) and that for unconfounded groups (u = 1)."""
    nested = next(nested_columns(regressor.design), None)
    has_subjects = nested is not None and (names_a_subject(str(nested.name)) or nested.nunique() >= 6)
    if confounding == CONFOUNDED or sample_structure.near_replicates or has_subjects:
        return if_confounded
    if nested is not None and confounding == "auto":
        return if_confounded
    if confounding == UNCONFOUNDED or sample_structure.paired_by:
        return adjust_if_unconfounded(regressor, linear_fit, raw, factors)

    leapp = factors.leapp
    excess = excess_width(rotated, leapp, linear_fit.null_scale, sample_structure.scatter, least=_RAMP[0])
    u = float(np.interp(excess, _RAMP, (0, 1)))
    if not u:
        return if_confounded
    adjusted_shares = np.ones(0)
    if leapp is not None:
        error = response_error(leapp, linear_fit.null_scale)
        chance = np.maximum(1 / regressor.design.residual_df, 3 * (squared_v(leapp) - 2.5 * error))
        adjusted_shares = 1 - u * error / (error + chance)
    scale = replace(linear_fit.scale, widths=linear_fit.scale.widths ** (1 - u))
    mixed = partly_adjusted(regressor, linear_fit, raw, factors, adjusted_shares, scale)
    return mixed if u >= 0.5 else replace(mixed, null="empirical")


def _conclusion(adjustment: Adjustment) -> str:
    if adjustment.null == "empirical":
        return "As in release 1.1, which saved this analysis, the groups are assumed to be confounded."
    return "As in release 1.1, which saved this analysis, a broad difference between the groups counts as a response."


def _methods_sentence(adjustment: Adjustment, linear_fit: LinearFit) -> str:
    text = "The analysis was that of release 1.1"
    if adjustment.null_scale == linear_fit.scale.widest and not adjustment.unadjusted_variance_share:
        return f"{text}."
    if adjustment.null_scale == 1:
        return f"{text}, in which a broad difference between the groups was taken as a response."
    return (
        f"{text}, in which a broad difference between the groups was taken in part as a response, so that the null "
        f"scale of {linear_fit.null_scale:.2f} was applied in part."
    )


RULES = Rules(
    release="1.1",
    choose_reference=_reference,
    guess_scale=scale_by_range,
    earlier_default=EarlierDefault(adjustment=_adjustment, conclusion=_conclusion, methods_sentence=_methods_sentence),
    earlier_gene_tables=_gene_tables,
    combines_gene_p_values=False,
)

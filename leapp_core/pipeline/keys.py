"""What each stage of the chain depends on."""

from __future__ import annotations

from typing import TYPE_CHECKING

from leapp_core.pipeline.memo import Key
from leapp_core.preparing.averaging import filter_size

if TYPE_CHECKING:
    from leapp_core.pipeline.chain import Chain


def question(chain: Chain) -> Key:
    return (chain.settings.question,)


def values(chain: Chain) -> Key:
    """Most changes of the question leave the prepared values alone."""
    design = chain.design
    if design.subjects is not None and design.subjects.merges:
        return data(chain)
    return tuple(design.units.index.tolist()), chain.scale, filter_size(design)


def data(chain: Chain) -> Key:
    return chain.settings.question, chain.scale


def seeded(chain: Chain) -> Key:
    return *data(chain), chain.settings.seed


def factors(chain: Chain) -> Key:
    return *data(chain), chain.settings.method, chain.rank, chain.settings.moderate, chain.genes_for_factors


def raw(chain: Chain) -> Key:
    return *data(chain), chain.settings.moderate, chain.settings.missing, chain.settings.min_effect


def tests(chain: Chain) -> Key:
    return *factors(chain), *raw(chain), chain.settings.is_default


def design_digest(chain: Chain) -> Key:
    return *seeded(chain), chain.settings.missing, chain.settings.confounding


def reason(chain: Chain) -> Key:
    return *design_digest(chain), chain.settings.stored_reading


def answer(chain: Chain) -> Key:
    settings = chain.settings
    return *tests(chain), settings.legacy, *(reason(chain) if settings.is_default else (settings.fixed_null,))

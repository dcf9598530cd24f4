"""Two more opinions on k, worked out on request."""

from __future__ import annotations

import streamlit as st

from leapp_core.analysis.stages import Stages
from leapp_core.stats.factors.second_opinions import bi_cross_validate, tracy_widom
from pages.widgets.text import caption
from pages.widgets.waiting import from_stages, on_design, outcome


def second_opinions(suggested: int) -> None:
    with st.container():
        if (ranks := outcome(from_stages("opinions", _ranks, on_design))) is None:
            return
        for column, (name, rank) in zip(st.columns(3), {"Buja-Eyuboglu": suggested, **ranks}.items(), strict=True):
            column.metric(name, rank)
        caption(
            "Buja-Eyuboglu is the suggestion above. Tracy-Widom asks which components are too strong for "
            "pure noise; bi-cross-validation, how many help to "
            "predict values that were held out. Both assume independent genes, so on real data they often count more. "
            "If the three disagree, see under Compare whether your genes depend on k."
        )


def _ranks(stages: Stages) -> dict[str, int | str]:
    validated = bi_cross_validate(stages.rotated, seed=stages.settings.seed, progress=stages.progress)
    at_limit = 0 < validated.rank == len(validated.scores) - 1
    return {
        "Tracy-Widom": tracy_widom(stages.rotated).rank,
        "Bi-cross-validation": f"{validated.rank} or more" if at_limit else validated.rank,
    }

"""What `analyze` returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core.analysis.diagnostics import Diagnostic
from leapp_core.settings import Contrast, Settings
from leapp_core.study import Study


@dataclass(frozen=True, eq=False)
class Result:
    """table: one row per input gene, best first. rank: the number of hidden factors k.

    factors: samples x k, with mean 0 and variance 1, each signed to rise with g.
    factor_correlation: (k,) each factor's correlation with g, given the covariates. multiple_correlation: all together.
    null_scale: the spread of the null statistics relative to theory, whichever `null` was used.
    contrast: as asked, or None for a numeric g. scale, null: as used, with "auto" and None resolved.
    diagnostics: reasons for doubt. notes: what was guessed or left out, the conclusion and the diagnostics' messages.
    conclusion: what was made of the difference between the groups, and why.
    factor_adjustment: (k,) how much of each factor was adjusted for. Do not use one that is under a half as a
    covariate.
    confounding: the reading that the table holds, "chance" or "likely"; None but for LEAPP's default.
    """

    table: pd.DataFrame = field(repr=False)
    rank: int
    factors: pd.DataFrame = field(repr=False)
    factor_correlation: Floats
    multiple_correlation: float
    null_scale: float
    method: str
    contrast: Contrast | None
    scale: str
    null: str
    diagnostics: tuple[Diagnostic, ...]
    notes: tuple[str, ...]
    conclusion: str = ""
    factor_adjustment: Floats = field(default_factory=lambda: np.empty(0))
    confounding: str | None = None
    # What `enrich` needs to fit the same model again; keeping the stages would hold two more matrices.
    _source: tuple[Study, Settings] | None = field(default=None, repr=False)

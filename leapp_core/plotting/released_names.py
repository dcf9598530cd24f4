"""Programs read the figures' data, so a method keeps there the name that it was released under."""

from __future__ import annotations

import pandas as pd

from leapp_core.stats.factors.methods import RAW

_RELEASED = {RAW.label: "Raw", f"{RAW.label} rank": "Raw rank"}


def with_released_names(data: pd.DataFrame, methods_in: str | None = None) -> pd.DataFrame:
    """methods_in: a column whose cells name methods."""
    data = data.rename(columns=_RELEASED)
    return data.replace({methods_in: _RELEASED}) if methods_in else data

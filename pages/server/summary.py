"""An analysis in two phrases, for its owner's list."""

from __future__ import annotations

from typing import NamedTuple

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, quoted
from leapp_core.settings import Settings
from pages.server.loaded import Loaded


class Summary(NamedTuple):
    study: str
    comparison: str


def summarize(loaded: Loaded, settings: Settings) -> Summary:
    rows, samples = loaded.study.expression.shape
    try:
        comparison = loaded.stages(settings).design.comparison.title
    except InputError:
        comparison = "Needs mending" if settings.spec.primary else "None yet"
    return Summary(f"{quoted(loaded.title)}: {count(rows, 'row')}, {count(samples, 'sample')}", comparison)

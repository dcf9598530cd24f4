"""What a user has chosen for a study. A saved analysis holds all of it."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import pandas as pd

from leapp_core.export.optional_choices import OptionalChoices
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds
from leapp_core.tools.gene_sets.choice import SetChoice

NO_SPEC = ModelSpec("")


@dataclass(frozen=True)
class Choices(OptionalChoices):
    """The user's choices, as one value. `Workspace.change` is the only way to put another in its place.

    Attributes
    ----------
    settings : the comparison and the method, which decide every number.
    thresholds : the cut-offs at which genes are called.
    presentation : the words and the labels of the figures.
    sets : the gene sets to test; None until the user has looked at them.
    """

    settings: Settings = field(default_factory=lambda: Settings(NO_SPEC))
    thresholds: Thresholds = field(default_factory=Thresholds)
    presentation: Presentation = field(default_factory=Presentation)
    sets: SetChoice | None = None


class RequestedSettings(NamedTuple):
    """Settings that a new sheet did not allow, and the sheet that they were made on. A later sheet may allow them."""

    settings: Settings
    sheet: pd.DataFrame


def reverted(current: Settings, before: Settings, after: Settings) -> Settings:
    """`current` without the change from `before` to `after`. What the user has set since then stays."""
    names = (each.name for each in fields(Settings))
    untouched_since = [name for name in names if getattr(current, name) == getattr(after, name)]
    return replace(current, **{name: getattr(before, name) for name in untouched_since})

"""The button that saves an analysis, with or without a comparison."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from leapp_core.analysis.stages import Stages
from leapp_core.export.saved import Saved, save
from leapp_core.tools.cell_types.designs import settings_to_save
from pages.widgets.downloads import download
from pages.widgets.session import current
from pages.widgets.waiting import need_study


def saved_download(**options: Any) -> None:
    workspace = current()
    title = need_study().title

    def saved(stages: Stages) -> bytes:
        choices = workspace.choices
        settings = stages.settings
        if settings.spec.primary:
            settings = settings_to_save(stages, choices.cell_counts)
        else:
            settings = replace(settings, scale=stages.scale)
        analysis = Saved(
            title,
            stages.study,
            settings,
            choices.thresholds,
            sets=choices.sets,
            presentation=choices.presentation,
            name=workspace.name,
            **choices.optional_choices(),
        )
        return save(analysis, progress=stages.progress)

    download("Saved analysis (zip)", "analysis.zip", saved, **options)

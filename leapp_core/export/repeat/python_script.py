"""The call of `analyze` that repeats an analysis, for the Python template to write out."""

from __future__ import annotations

from inspect import signature
from typing import Any

from leapp_core.analysis.analyze import analyze
from leapp_core.analysis.stages import Stages
from leapp_core.export.repeat.tables import as_written, free_name, sample_sheet
from leapp_core.settings import CONFOUNDED, UNCONFOUNDED


def python_steps(stages: Stages) -> dict[str, Any] | None:
    """The Python template's variables, or None for the default of an earlier release, which `analyze` lacks."""
    settings = stages.pinned_settings
    study = stages.study
    if stages.rules.earlier_default and settings.is_default_method:
        return None
    if not settings.chooses_factors:
        assumed = stages.assumption_reason.confounding if stages.assumption_reason else None
        settings = settings.answered(assumed if assumed in (CONFOUNDED, UNCONFOUNDED) else settings.stated_confounding)
    chosen = vars(settings.spec) | vars(settings)
    if stages.precision_obstacle:
        del chosen["precision_weights"]
    sheet = sample_sheet(study)
    texts = {*study.expression.index, *sheet.columns, *sheet.to_numpy().ravel()}
    names = [text for text in texts if isinstance(text, str)]
    return {
        "arguments": {
            name: chosen[name]
            for name, parameter in list(signature(analyze).parameters.items())[1:]
            if chosen.get(name, parameter.default) != parameter.default
        },
        "gene": free_name("gene", study.expression.columns),
        "sample": sheet.columns[0],
        "scale_hint": study.scale_hint,
        "guarded": sorted((new, old) for new, old in zip(as_written(names), names, strict=True) if new != old),
    }

from dataclasses import replace
from functools import lru_cache

from leapp_core.analysis.analyze import make_settings
from leapp_core.analysis.cache import StageCache
from leapp_core.analysis.stages import Stages


@lru_cache(maxsize=4)
def _cache_of(study):
    return StageCache()


def stages_of(study, primary="group", **options):
    """The stages behind `analyze`, pinned as a result's are.

    Only those that the test uses are worked out, and analyses of one study share them, as they do in the app.
    """
    stages = Stages(study, make_settings(primary, **options), _cache_of(study))
    # First, or all that the other guesses need would be worked out for one design and again for the pinned one.
    stages = replace(stages, settings=stages.settings.restated(stages.design.pinned_spec))
    return replace(stages, settings=stages.pinned_settings)


def in_order(study, primary, **options):
    """The ranked table, in the order of the matrix."""
    return stages_of(study, primary, **options).table.set_index("gene").loc[study.expression.index]

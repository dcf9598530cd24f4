from dataclasses import replace
from unittest import mock

import leapp_core as lc
from leapp_core.analysis.stages import Stages


def stages_of(study, primary="group", **options):
    """The stages behind `analyze`, pinned as a result's are. Only those that the test uses are worked out."""
    with mock.patch.object(Stages, "result", property(lambda stages: stages)):
        stages = lc.analyze(study, primary, **options)
    return replace(stages, settings=stages.pinned_settings)


def in_order(study, primary, **options):
    """The ranked table, in the order of the matrix."""
    return stages_of(study, primary, **options).table.set_index("gene").loc[study.expression.index]

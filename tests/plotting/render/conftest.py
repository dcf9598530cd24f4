import numpy as np
import pytest

import leapp_core as lc
from leapp_core.analysis.stages import Stages
from leapp_core.export.figures import all_charts
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Settings, Thresholds


@pytest.fixture(scope="session")
def long_names(planted, make_study):
    """A time course in BAM files, with GEO's level names and some gaps."""
    values = planted(600, 18, true=60)
    values[100:160, ::3] = np.nan
    levels = np.repeat([f"treatment: primary airway smooth muscle cells, dexamethasone {h} h" for h in (0, 6, 24)], 6)
    study = make_study(values, group=levels, age=np.arange(18.0) % 7 * 1.5 + 30)
    names = [f"/data/project_2024/star/SRR10395{number:02}/Aligned.sortedByCoord.out.bam" for number in range(18)]
    study = lc.Study(study.expression.set_axis(names, axis=1), study.samples.set_axis(names))
    return Stages(study, Settings(ModelSpec("group", "any")))


@pytest.fixture(scope="session", params=["long_names", "hostile"])
def charts(request):
    stages = request.getfixturevalue(request.param)
    if isinstance(stages, lc.Study):
        stages = Stages(stages, Settings(ModelSpec(stages.samples.columns[0])))
    found = list(all_charts(stages, Thresholds(), Presentation(sample_labels=True), None, []))
    assert len(found) > 15
    return found

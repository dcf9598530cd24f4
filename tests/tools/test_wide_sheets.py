from unittest import mock

import numpy as np

from leapp_core.design import columns
from leapp_core.tools.hidden_factors import associate
from leapp_core.tools.pairwise import schemes_for
from tests.stages import stages_of


def test_another_click_or_k_reads_no_column_again(make_study):
    study = make_study(np.random.default_rng(0).normal(8, 1, (60, 12)), group=list("ab") * 6, sex=list("FFMM") * 3)
    stages = stages_of(study, rank=1)
    first = schemes_for(stages), associate(stages).r_squared.index.tolist()
    with mock.patch.object(columns, "level_names", side_effect=AssertionError):
        later = stages.changed(rank=2)
        assert (schemes_for(later), associate(later).r_squared.index.tolist()) == first

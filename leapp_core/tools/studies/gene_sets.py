"""Gene sets that stand out in two studies or more."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.progress import Progress, part, silent
from leapp_core._utils.words import quoted
from leapp_core.annotation.set_collections import Collection
from leapp_core.stats.linear_model.testing import benjamini_hochberg
from leapp_core.stats.meta_analysis import replicability
from leapp_core.tools.gene_sets.enrichment import Enrichment, enrich_stages
from leapp_core.tools.studies.cohort import Cohort
from leapp_core.tools.studies.meta_analysis import as_combined, reversals_of, side_by_side

_RULE = (
    "Each study tests the sets on its own genes, and a set must stand out in two studies, in one direction. Its "
    "statistic is the studies' mean, and its size the largest."
)


def combined_sets(cohorts: Sequence[Cohort], collection: Collection, progress: Progress = silent) -> Enrichment:
    """Test the sets in each study, and combine their p-values as those of genes are.

    A test on the pooled genes could not allow for their correlation, which only a study's own samples show. The result
    has no `members`, since they differ between the studies.
    """
    tables = {}
    notes = [_RULE]
    tested = []
    for number, (cohort, reverse) in enumerate(zip(cohorts, reversals_of(cohorts), strict=True)):
        stages = as_combined(cohort, part(progress, number / len(cohorts), (number + 1) / len(cohorts)))
        try:
            tested.append(enrich_stages(stages, collection))
        except InputError as error:
            notes.append(f"{quoted(cohort.name)} is left out. {error}")
            continue
        table = tested[-1].table.set_index("set")[["size", "statistic", "p_value"]]
        tables[cohort.name] = table.assign(statistic=-table["statistic"]) if reverse else table
    if len(tables) < 2:
        raise InputError(f"Gene sets need two studies in which they can be tested. {notes[-1]}")

    by_set = side_by_side(tables)
    statistics = by_set["statistic"]
    if statistics.empty:
        raise InputError("No set has enough tested genes in two of the studies. Choose another collection.")
    # A set whose two tests disagree has a p-value of 1, which counts for neither direction.
    p_value, direction = replicability(by_set["p_value"].to_numpy(), statistics.to_numpy())
    columns = {
        "set": statistics.index,
        "size": by_set["size"].max(axis=1).to_numpy(np.int64),
        "direction": np.where(direction > 0, "up", "down"),
        "statistic": statistics.mean(axis=1).to_numpy(),
        "p_value": p_value,
        "fdr": benjamini_hochberg(p_value),
        "studies": statistics.count(axis=1).to_numpy(),
        **{f"statistic_{name}": statistics[name].to_numpy() for name in tables},
    }
    table = pd.DataFrame(columns).sort_values("p_value", kind="stable", ignore_index=True)
    first = tested[0]
    return replace(first, table=table, members=first.members[:0], across=None, notes=tuple(notes))

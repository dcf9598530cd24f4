"""Several comparisons as one workbook or one long table."""

from __future__ import annotations

import re
from collections.abc import Callable

import pandas as pd

from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.export.methods_text import methods_text
from leapp_core.export.workbook import to_workbook
from leapp_core.tools.pairwise import Pair, PairwiseResults, counts_table, each_pair, overlap_table, pair_name, record
from leapp_core.tools.selection import Thresholds


def pairwise_workbook(stages: Stages, scheme: str, thresholds: Thresholds) -> bytes:
    found, sheets, notes = PairwiseResults({}, {}, {}, {}), {}, []
    for number, (pair, one) in enumerate(each_pair(stages, scheme, found.failed), start=1):
        record(found, pair, one)
        # Excel allows 31 characters and no punctuation of its own; some room is left for a page number.
        sheets[f"{number} " + " v ".join(re.sub(r"[^\w .+-]", "", level)[:11] for level in pair).strip()] = one.table
        said = [one.conclusion(thresholds.fdr), *(each.message for each in one.diagnostics(thresholds.fdr)), *one.notes]
        notes += [(pair_name(pair), note) for note in (*said, methods_text(one, thresholds).paragraph)]
    notes += [(pair_name(pair), f"Not made. {reason}") for pair, reason in found.failed.items()]
    tables = {
        "Summary": counts_table(found, thresholds).assign(worksheet=list(sheets), fdr=thresholds.fdr),
        "Overlap": overlap_table(found, thresholds).reset_index(names="genes found in both"),
        **sheets,
        "Notes": pd.DataFrame(notes, columns=["comparison", "note"]),
    }
    return to_workbook(tables, progress=stages.progress)


def pairwise_csv(stages: Stages, scheme: str, report: Callable[[Stages], None], failed: dict[Pair, str]) -> bytes:
    """The ranked tables one under another, each with its two levels in the last columns. `report` sees each one."""
    tables = []
    for pair, one in each_pair(stages, scheme, failed):
        tables.append(one.table.assign(test_level=pair[0], reference_level=pair[1]))
        report(one)
    return to_csv(pd.concat(tables, ignore_index=True))

"""Several comparisons as one workbook, one long table or a zip of GSEA ranks."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv, to_rnk
from leapp_core.export.headings import for_people
from leapp_core.export.methods_text import methods_text
from leapp_core.export.workbook import to_workbook
from leapp_core.plotting.presentation import Presentation
from leapp_core.settings import ModelSpec, Thresholds
from leapp_core.tools.pairwise import (
    Pair,
    PairwiseResults,
    Scheme,
    comparison_name,
    counts_table,
    each_comparison,
    overlap_table,
    record,
)


def pairwise_workbook(stages: Stages, scheme: Scheme, thresholds: Thresholds, presentation: Presentation) -> bytes:
    results = PairwiseResults()
    sheets = {}
    notes = []
    for number, (spec, compared) in enumerate(each_comparison(stages, scheme, results.failed), start=1):
        record(results, spec, compared)
        name = _sheet_name(number, spec, within=bool(scheme.within))
        sheets[name] = for_people(compared.table, compared, presentation)
        sentences = [
            compared.conclusion(thresholds),
            *(diagnostic.message for diagnostic in compared.diagnostics(thresholds)),
            *compared.notes,
            methods_text(compared, thresholds).paragraph,
        ]
        notes += [(comparison_name(spec), sentence) for sentence in sentences]
    notes += [(comparison_name(spec), f"Not made. {reason}") for spec, reason in results.failed.items()]
    names = list(map(comparison_name, results.fdr))
    tables = {
        "Summary": counts_table(results, thresholds).assign(
            worksheet=list(sheets), fdr=thresholds.fdr, comparison=names, smallest_effect=thresholds.effect
        ),
        "Overlap": overlap_table(results, thresholds).reset_index(names="genes found in both"),
        **sheets,
        "Notes": pd.DataFrame(notes, columns=["comparison", "note"]),
    }
    return to_workbook(tables, progress=stages.progress)


def pairwise_csv(stages: Stages, levels: str, report: Callable[[Stages], None], failed: dict[Pair, str]) -> bytes:
    """The ranked tables one under another, each with its two levels in the last columns. `report` sees each one."""
    tables = []
    reasons: dict[ModelSpec, str] = {}
    for spec, compared in each_comparison(stages, Scheme(levels), reasons):
        test, reference = _pair(spec)
        tables.append(compared.table.assign(test_level=test, reference_level=reference))
        report(compared)
    failed |= {_pair(spec): reason for spec, reason in reasons.items()}
    return to_csv(pd.concat(tables, ignore_index=True))


def rnk_zip(stages: Stages, name_column: str | None = None) -> bytes:
    """An F statistic has no sign, which GSEA needs, so each level is tested against the reference on its own."""
    out = io.BytesIO()
    notes = []
    failed: dict[ModelSpec, str] = {}
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (spec, compared) in enumerate(each_comparison(stages, Scheme(), failed), start=1):
            # GSEA accepts few characters in a file's name, and no hyphen.
            name = re.sub(r"[^A-Za-z0-9]+", "_", f"{number:02} {' vs '.join(level[:40] for level in _pair(spec))}")
            archive.writestr(f"{name}.rnk", to_rnk(compared.table, name_column))
            warnings = [
                diagnostic.finding
                for diagnostic in compared.diagnostics(Thresholds())
                if diagnostic.kind == "ambiguous"
            ]
            notes.append(" ".join([f"{name}.rnk: {compared.design.sentence}", *warnings]))
        notes += [f"Not made: {comparison_name(spec)}. {reason}" for spec, reason in failed.items()]
        archive.writestr("contents.txt", "\n".join(notes) + "\n")
    return out.getvalue()


def rnk_of_line(stages: Stages, name_column: str | None = None) -> bytes:
    """A curve's F statistic has no sign either, so the genes are ranked by the t of a straight line."""
    spec = replace(stages.design.pinned_spec, spline_df=None)
    line = Stages(stages.study, replace(stages.portable_settings, spec=spec), progress=stages.progress)
    return to_rnk(line.table, name_column)


def _pair(spec: ModelSpec) -> Pair:
    (test,), (reference,) = spec.sides
    return test, reference


def _sheet_name(number: int, spec: ModelSpec, *, within: bool) -> str:
    """Excel allows 31 characters and no punctuation of its own; some room is left for a page number."""

    def brief(level: str) -> str:
        return re.sub(r"[^\w .+-]", "", level)[: 6 if within else 11]

    words = [str(number)]
    contrast = " v ".join(brief(side[0]) for side in spec.sides if side).strip()
    if contrast:
        words.append(contrast)
    if within:
        words.append(f"in {brief(spec.second[1])}")
    return " ".join(words).strip()

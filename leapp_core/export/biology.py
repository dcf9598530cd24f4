"""Gene sets, for the downloads, the report and the methods paragraph."""

from __future__ import annotations

import re
from dataclasses import replace

from leapp_core._utils.errors import InputError
from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.export.headings import HIGHER_IN
from leapp_core.export.markup import as_html, render
from leapp_core.export.methods_text import MethodsText
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.enrichment import Enrichment, enrich_stages
from leapp_core.tools.gene_sets.wording import SET_REFERENCES, sets_headline, sets_methods, short_names

TOP_SETS = 25


def sets_csv(stages: Stages, choice: SetChoice) -> bytes:
    return to_csv(enrich_stages(stages, choice.load()).table)


def with_sets(methods: MethodsText, found: Enrichment, fdr: float) -> MethodsText:
    """The methods paragraph with the sentences on gene sets, and their references."""
    added = sets_methods(found, fdr)
    cited = [f"{key}. {rest}" for key, rest in SET_REFERENCES.items() if key in added]
    return replace(
        methods, paragraph=f"{methods.paragraph} {added}", references=tuple(sorted({*methods.references, *cited}))
    )


def biology_report(
    stages: Stages, methods: MethodsText, fdr: float, choice: SetChoice, noun: str
) -> tuple[str, MethodsText]:
    """The report's section on gene sets, as HTML, and the methods to go with it."""
    sets: dict[str, object]
    try:
        found = enrich_stages(stages, choice.load())
    except InputError as error:
        # An error's first sentence is its cause, and the rest a remedy that a reader cannot apply.
        sets = {"headline": f"Not tested. {re.split(r'(?<=[.]) (?=[A-Z])', str(error))[0]}", "rows": []}
    else:
        methods, best = with_sets(methods, found, fdr), found.leading
        plot = replace(sets_plot(found, best, fdr), wide=True)
        comparison = stages.design.comparison
        groups = {"up": " and ".join(comparison.test), "down": " and ".join(comparison.reference)}
        sets = {
            "signed": found.signed,
            "direction": HIGHER_IN if comparison.is_two_sided else "direction",
            "ways": groups if comparison.is_two_sided else {way: way for way in groups},
            "headline": sets_headline(found, fdr),
            "notes": found.notes,
            "figure": as_html(plot, noun),
            "rows": best.head(TOP_SETS).assign(set=short_names(found, best["set"])).to_dict("records"),
        }
    return render("biology.html", noun, **sets), methods

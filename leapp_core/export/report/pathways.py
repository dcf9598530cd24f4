"""The report's section on gene sets."""

from __future__ import annotations

from dataclasses import replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import sentences
from leapp_core.analysis.stages import Stages
from leapp_core.export.gene_sets import with_sets
from leapp_core.export.headings import HIGHER_IN
from leapp_core.export.methods_text import MethodsText
from leapp_core.export.report.markup import as_html, render
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.enrichment import enrich_stages
from leapp_core.tools.gene_sets.wording import sets_headline, short_names

TOP_SETS = 25


def pathways_section(
    stages: Stages, methods: MethodsText, fdr: float, choice: SetChoice, noun: str
) -> tuple[str, MethodsText]:
    """The section as HTML, and the methods to go with it."""
    sets: dict[str, object]
    try:
        found = enrich_stages(stages, choice.load())
    except InputError as error:
        # An error's first sentence is its cause, and the rest a remedy that a reader cannot apply.
        sets = {"headline": f"Not tested. {sentences(str(error))[0]}", "rows": []}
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
    return render("pathways.html", noun, **sets), methods

"""The report's section on gene sets."""

from __future__ import annotations

from dataclasses import replace

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import sentences
from leapp_core.analysis.open_question import is_ambiguous
from leapp_core.analysis.stages import Stages
from leapp_core.export.gene_sets import with_sets
from leapp_core.export.headings import HIGHER_IN
from leapp_core.export.methods_text import MethodsText
from leapp_core.export.report.markup import as_html, render
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.settings import Thresholds
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.enrichment import enrich_stages
from leapp_core.tools.gene_sets.wording import sets_headline, short_names

TOP_SETS = 25


def pathways_section(
    stages: Stages, methods: MethodsText, thresholds: Thresholds, choice: SetChoice, noun: str
) -> tuple[str, MethodsText]:
    """The section as HTML, and the methods to go with it. An open question gives it a part for each assumption."""
    analyses = {"": stages}
    fdr = thresholds.fdr
    if is_ambiguous(stages, thresholds):
        analyses = {"Before adjustment": stages.as_unconfounded, "After adjustment": stages}
    try:
        tested = {title: enrich_stages(analysis, choice.load()) for title, analysis in analyses.items()}
    except InputError as error:
        # An error's first sentence is its cause, and the rest a remedy that a reader cannot apply.
        untested = {"title": "", "headline": f"Not tested. {sentences(str(error))[0]}", "rows": []}
        return render("pathways.html", noun, parts=[untested]), methods
    comparison = stages.design.comparison
    groups = {"up": " and ".join(comparison.test), "down": " and ".join(comparison.reference)}
    parts = [
        {
            "title": title,
            "signed": enrichment.signed,
            "headline": sets_headline(enrichment, fdr),
            "notes": enrichment.notes,
            "figure": as_html(
                replace(sets_plot(enrichment, enrichment.leading, fdr), name=f"sets-{at}", wide=True), noun
            ),
            "rows": enrichment.leading.head(TOP_SETS)
            .assign(set=short_names(enrichment, enrichment.leading["set"]))
            .to_dict("records"),
        }
        for at, (title, enrichment) in enumerate(tested.items())
    ]
    html = render(
        "pathways.html",
        noun,
        parts=parts,
        direction=HIGHER_IN if comparison.is_two_sided else "direction",
        ways=groups if comparison.is_two_sided else {way: way for way in groups},
    )
    return html, with_sets(methods, list(tested.values())[-1], fdr)

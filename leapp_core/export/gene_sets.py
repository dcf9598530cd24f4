"""Gene sets, for the downloads and the methods paragraph."""

from __future__ import annotations

from dataclasses import replace

from leapp_core.analysis.stages import Stages
from leapp_core.export.delimited import to_csv
from leapp_core.export.methods_text import MethodsText
from leapp_core.tools.gene_sets.choice import SetChoice
from leapp_core.tools.gene_sets.enrichment import Enrichment, enrich_stages
from leapp_core.tools.gene_sets.wording import SET_REFERENCES, sets_methods


def sets_csv(stages: Stages, choice: SetChoice) -> bytes:
    return to_csv(enrich_stages(stages, choice.load()).table)


def with_sets(methods: MethodsText, enrichment: Enrichment, fdr: float) -> MethodsText:
    """The methods paragraph with the sentences on gene sets, and their references."""
    added = sets_methods(enrichment, fdr)
    cited = [f"{key}. {rest}" for key, rest in SET_REFERENCES.items() if key in added]
    return replace(
        methods, paragraph=f"{methods.paragraph} {added}", references=tuple(sorted({*methods.references, *cited}))
    )

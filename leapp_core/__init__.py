"""LEAPP Explorer's public interface. Anything not named here may change."""

from leapp_core._utils.errors import InputError
from leapp_core.analysis.analyze import analyze
from leapp_core.analysis.result import Result
from leapp_core.annotation.symbols import annotate
from leapp_core.io import ReadOptions, read_study
from leapp_core.study import Study
from leapp_core.tools.gene_sets.enrichment import enrich

__all__ = ["InputError", "ReadOptions", "Result", "Study", "analyze", "annotate", "enrich", "read_study"]

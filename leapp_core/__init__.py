"""LEAPP Explorer's public interface. Anything not named here may change."""

from leapp_core.analysis import analyze
from leapp_core.annotation.symbols import annotate
from leapp_core.errors import InputError
from leapp_core.gene_sets.enrichment import enrich
from leapp_core.reading import ReadOptions, read_study
from leapp_core.result import Result
from leapp_core.study import Study

__all__ = ["InputError", "ReadOptions", "Result", "Study", "analyze", "annotate", "enrich", "read_study"]

"""Differential expression analysis that adjusts for batch effects and other hidden factors.

Make a `Study` with `read_study` or `load_example`, name its genes with `annotate`, test them with `analyze`, and test
gene sets with `enrich`. These names stay compatible from release to release; the submodules may change.

Examples
--------
>>> import leapp_core as lc
>>> result = lc.analyze(lc.load_example("geuvadis"), "sex", contrast=("male", "female"))
>>> result.table["symbol"].head(3).tolist()
['ZFY', 'EIF1AY', 'RPS4Y1']
"""

from leapp_core._utils.errors import InputError
from leapp_core._utils.version import VERSION
from leapp_core.analysis.analyze import analyze
from leapp_core.analysis.result import Result
from leapp_core.annotation.symbols import annotate
from leapp_core.datasets import load_example
from leapp_core.io import ReadOptions, read_study
from leapp_core.study import Study
from leapp_core.tools.gene_sets.enrichment import enrich

__version__ = VERSION

__all__ = [
    "InputError",
    "ReadOptions",
    "Result",
    "Study",
    "analyze",
    "annotate",
    "enrich",
    "load_example",
    "read_study",
]

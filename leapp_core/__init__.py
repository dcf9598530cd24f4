"""Differential expression analysis that adjusts for batch effects and other hidden factors.

Make a `Study` with `read_study` or `load_example`, name its genes with `annotate`, test them with `analyze`, test
gene sets with `enrich`, and draw figures with `plot`. These names stay compatible from release to release; the other
submodules may change.

Examples
--------
>>> import leapp_core as lc
>>> result = lc.analyze(lc.load_example("geuvadis"), "sex", contrast=("male", "female"))
>>> result.table["symbol"].head(3).tolist()
['ZFY', 'EIF1AY', 'RPS4Y1']
"""

from importlib import import_module
from typing import TYPE_CHECKING

from leapp_core._utils.errors import InputError
from leapp_core._utils.version import VERSION

# Each is loaded when it is first asked for, so that starting the app does not wait for pandas and SciPy twice.
_ON_DEMAND = {
    "Study": "study",
    "analyze": "analysis.analyze",
    "Result": "analysis.result",
    "ReadOptions": "io",
    "read_study": "io",
    "pseudobulk": "io.cells.pseudobulk",
    "annotate": "annotation.symbols",
    "load_example": "datasets",
    "enrich": "tools.enrich",
    "variance_explained": "tools.batch.variance",
    "correct": "tools.batch.correction",
    "FactorRemover": "tools.batch.remover",
    "replicating_factors": "tools.studies.replication",
    "combine": "tools.studies.meta_analysis",
    "MetaAnalysis": "tools.studies.meta_analysis",
}

if TYPE_CHECKING:
    from leapp_core import plot
    from leapp_core.analysis.analyze import analyze
    from leapp_core.analysis.result import Result
    from leapp_core.annotation.symbols import annotate
    from leapp_core.datasets import load_example
    from leapp_core.io import ReadOptions, read_study
    from leapp_core.io.cells.pseudobulk import pseudobulk
    from leapp_core.study import Study
    from leapp_core.tools.batch.correction import correct
    from leapp_core.tools.batch.remover import FactorRemover
    from leapp_core.tools.batch.variance import variance_explained
    from leapp_core.tools.enrich import enrich
    from leapp_core.tools.studies.meta_analysis import MetaAnalysis, combine
    from leapp_core.tools.studies.replication import replicating_factors
else:

    def __getattr__(name: str) -> object:
        if name == "plot":
            return import_module(f"{__name__}.plot")
        if name not in _ON_DEMAND:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)

    def __dir__() -> list[str]:
        return [*globals(), *_ON_DEMAND, "plot"]


__version__ = VERSION

__all__ = [
    "FactorRemover",
    "InputError",
    "MetaAnalysis",
    "ReadOptions",
    "Result",
    "Study",
    "analyze",
    "annotate",
    "combine",
    "correct",
    "enrich",
    "load_example",
    "plot",
    "pseudobulk",
    "read_study",
    "replicating_factors",
    "variance_explained",
]

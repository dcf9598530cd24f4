"""The public test of gene sets, on one analysis or on several studies."""

from __future__ import annotations

import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.threads import one_thread
from leapp_core.analysis.result import Result
from leapp_core.analysis.stages import Stages
from leapp_core.io.reader import File
from leapp_core.tools.gene_sets.choice import choose_sets
from leapp_core.tools.gene_sets.enrichment import PUBLIC_COLUMNS, enrich_stages
from leapp_core.tools.studies.gene_sets import combined_sets
from leapp_core.tools.studies.meta_analysis import MetaAnalysis


def enrich(result: Result | MetaAnalysis, sets: File = "hallmark") -> pd.DataFrame:
    """Test gene sets, such as pathways, in the model that gave `result`.

    A set's p-value is the larger of two: camera's, which compares its genes with the other tested genes, and that of a
    self-contained test. So it holds although the genes of a set are correlated.

    Parameters
    ----------
    result : Result or MetaAnalysis
        What `analyze` returned, or `combine`. A set must then stand out in two of the studies, in one direction.
    sets : {"hallmark", "reactome", "go"}, path or binary file object, default "hallmark"
        A bundled collection, or a GMT file of symbols or ids.

    Returns
    -------
    pandas.DataFrame
        A row per set, best first: `set`, `size` (its tested genes), `direction` ("up", "down", or "mixed" where the
        comparison has no sign), `statistic` (camera's), `p_value` and `fdr`. ``attrs["notes"]`` says what was matched.

    Raises
    ------
    InputError
        If the sets cannot be read or hardly match the genes.

    References
    ----------
    .. [1] Wu and Smyth (2012). Camera: a competitive gene set test accounting for inter-gene correlation.
       Nucleic Acids Res. 40, e133.

    Examples
    --------
    >>> from io import BytesIO
    >>> import leapp_core as lc
    >>> result = lc.analyze(lc.load_example("geuvadis"), "sex", contrast=("male", "female"))
    >>> lc.enrich(result, "hallmark").columns.tolist()
    ['set', 'size', 'direction', 'statistic', 'p_value', 'fdr']
    >>> gmt = BytesIO(b"Y chromosome\\t\\tZFY\\tUTY\\tDDX3Y\\tKDM5D\\tUSP9Y\\n")
    >>> lc.enrich(result, gmt).query("fdr <= 0.1")[["set", "size", "direction"]]
                set  size direction
    0  Y chromosome     5        up
    """
    with one_thread():
        if isinstance(result, MetaAnalysis):
            enrichment = combined_sets(result._cohorts, choose_sets(sets).load())
        elif isinstance(result, Result) and result._source:
            enrichment = enrich_stages(Stages(*result._source), choose_sets(sets).load())
        else:
            raise InputError("Gene sets are tested on a result. Give what `analyze` or `combine` returned.")
    table = enrichment.table[PUBLIC_COLUMNS]
    table.attrs["notes"] = enrichment.notes
    return table

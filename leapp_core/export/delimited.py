"""CSV and GSEA files, in which no text can act as a spreadsheet formula."""

from __future__ import annotations

import io
from collections.abc import Iterable

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from leapp_core._utils.arrays import row_blocks
from leapp_core._utils.progress import Progress, silent
from leapp_core._utils.threads import in_parallel
from leapp_core.analysis.stages import Stages
from leapp_core.annotation.names import first_symbol, symbol_columns, unnumbered
from leapp_core.tools.hidden_factors import adjusted
from leapp_core.tools.selection import symbol_column

_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
# A bare sign (a strand) or a signed number is no formula.
_HARMLESS = r"^[+-]((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?)?$"
_ADJUSTED_DECIMALS = 5


def to_csv(table: pd.DataFrame, *, progress: Progress = silent) -> bytes:
    """UTF-8, numbers at full precision, empty cells for missing values."""
    # Joining a list of pieces would hold the text twice.
    text = io.BytesIO()
    text.write(_header(table.columns))
    blocks = list(row_blocks(len(table), 1 + table.shape[1] // 8))
    columns = ([column for _, column in table.iloc[rows].items()] for rows in blocks)
    for done, lines in enumerate(in_parallel(lambda block: _lines(list(map(_cells, block)), ","), columns)):
        progress(done / len(blocks), "Writing the table")
        text.write(lines)
    return text.getvalue()


def ranked_csv(stages: Stages) -> bytes:
    return to_csv(stages.table, progress=stages.progress)


def adjusted_csv(stages: Stages) -> bytes:
    """The prepared values with covariates and factors removed. The corner cell carries a warning."""
    prepared = stages.prepared
    samples = stages.factor_table.index
    order = prepared.samples.get_indexer(samples)
    genes = stages.study.genes.index[prepared.rows]
    parts = [_header(["gene (adjusted values: for plots and not for testing again)", *samples])]
    for rows in row_blocks(*prepared.values.shape):
        stages.progress(rows.start / len(genes), "Writing the adjusted matrix")
        values = adjusted(stages, rows)[:, order].round(_ADJUSTED_DECIMALS)
        columns = [_cells(pd.Series(column)) for column in values.T]
        parts.append(_lines([_cells(genes[rows].to_series()), *columns], ","))
    return b"".join(parts)


def to_rnk(table: pd.DataFrame, name_column: str | None = None) -> bytes:
    """Name and statistic, highest first; by symbol unless told otherwise, and by id if there are no symbols.

    GSEA wants each name once, so its strongest row stands for it.
    """
    column = name_column or symbol_column(table) or "gene"
    names = table[column].astype("str")
    if column == "gene":
        names = unnumbered(names)
    elif symbol_columns([column]):
        names = first_symbol(names)
    # GSEA takes a line that starts with # for a comment.
    names = names.str.replace(r"\s+", " ", regex=True).str.lstrip("# ").str.rstrip()
    ranked = pd.DataFrame({"name": names.where(names != ""), "statistic": table["statistic"]}).dropna()
    ranked = ranked.drop_duplicates("name").sort_values("statistic", ascending=False, kind="stable")
    return _lines([_cells(ranked["name"], separator="\t"), _cells(ranked["statistic"])], "\t")


def _header(names: Iterable[object]) -> bytes:
    return (",".join(_cells(pd.Series([str(name) for name in names])).to_pylist()) + "\n").encode()


def _cells(column: pd.Series, *, separator: str = ",") -> pa.Array:
    if column.dtype.kind in "fiu":
        return pc.cast(pa.array(column, from_pandas=True), pa.large_string()).fill_null("")
    text = pa.array(column.astype("str"), pa.large_string()).fill_null("")
    is_formula = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _HARMLESS))
    text = pc.if_else(is_formula, _joined(["'", text], ""), text)
    # Where the list separator is a semicolon, a spreadsheet would start a new cell at one that is not in quotes.
    needs_quotes = pc.match_substring_regex(text, '["\r\n,;\t]' if separator == "," else '^"')
    return pc.if_else(needs_quotes, _joined(['"', pc.replace_substring(text, '"', '""'), '"'], ""), text)


def _joined(parts: list[pa.Array | str], separator: str) -> pa.Array:
    pieces = (pa.scalar(part, pa.large_string()) if isinstance(part, str) else part for part in (*parts, separator))
    return pc.binary_join_element_wise(*pieces)


def _lines(columns: list[pa.Array], separator: str) -> bytes:
    lines = pa.chunked_array([_joined([_joined(columns, separator), ""], "\n")]).combine_chunks()
    text = pc.binary_join(pa.LargeListArray.from_arrays([0, len(lines)], lines), pa.scalar("", pa.large_string()))
    return bytes(text[0].as_buffer())

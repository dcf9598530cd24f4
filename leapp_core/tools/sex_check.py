"""Tell each sample's sex from XIST and the Y genes, and hold it against the sheet."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats, Integers, mad
from leapp_core._utils.words import count, listing, quoted
from leapp_core.annotation.identity import identify
from leapp_core.annotation.markers import XIST, Y_GENES, marker_keys
from leapp_core.design.columns import level_name
from leapp_core.stats.preprocessing.counts import library_sizes
from leapp_core.study import Study

MALE = "male"
FEMALE = "female"
UNCLEAR = "unclear"
_HEADING = re.compile(r"(?<![a-z])(sexo?|sexe|gender|geschlecht)(?![a-z])", re.IGNORECASE)
_WORDS = {MALE: MALE, FEMALE: FEMALE, "man": MALE, "men": MALE, "woman": FEMALE, "women": FEMALE}
_LETTERS = {"m": MALE, "f": FEMALE, "w": FEMALE, "xy": MALE, "xx": FEMALE, "boy": MALE, "girl": FEMALE}
# The least distance between on and off, in log2. Arrays have a background that narrows it.
_APART = {"counts": 2.5, "intensity": 1.5, "log": 1.5}
# In log2(CPM + 1): clearly on, and clearly off.
_ON = 3.0
_OFF = 0.5
_MAX_NAMED = 20


@dataclass(frozen=True, eq=False)
class Markers:
    """The expression of the sex markers in n samples, and the sex that it shows.

    Attributes
    ----------
    y, xist : (n,) log2 levels of the Y genes' mean and of XIST; None where the study lacks the genes.
    genes : the markers that were used.
    sex : by sample; None if the markers tell nothing.
    """

    y: Floats | None
    xist: Floats | None
    genes: tuple[str, ...]
    sex: pd.Series | None


@dataclass(frozen=True, eq=False)
class SexCheck:
    """The sex that the sheet records, held against the markers.

    Attributes
    ----------
    recorded : by sample; missing where `column` says neither sex.
    disagree : the samples whose markers show the other sex.
    """

    markers: Markers
    column: str
    recorded: pd.Series
    disagree: tuple[str, ...]
    sentence: str


def check_sex(study: Study, scale: str, exclude: tuple[str, ...] = ()) -> SexCheck | None:
    """Compare the recorded sex with the markers. None if the sheet records no sex, or the study lacks the genes."""
    columns = [name for name in study.samples.columns if _records_sex(name, study.samples[name])]
    if not columns:
        return None
    markers = sex_markers(study, scale)
    if markers is None:
        return None
    column = columns[0]
    genes = listing(markers.genes, most=4)
    cells = _cells(study.samples[column])
    recorded = cells.map(_WORDS | _LETTERS)
    coding = ""
    if markers.sex is None:
        text = f"{quoted(column)} could not be checked: {genes} do not part the samples into two clear groups."
        return SexCheck(markers, column, recorded, disagree=(), sentence=text)
    inferred = markers.sex
    if not recorded.count():
        recorded, coding = _decoded(cells, inferred)
    in_use = ~inferred.index.isin(exclude)
    checked = recorded.notna() & (inferred != UNCLEAR) & in_use
    wrong = tuple(inferred.index[checked & (recorded != inferred)])
    if wrong:
        named = "; ".join(
            f"{quoted(name)} is recorded as {recorded[name]} but looks {inferred[name]}" for name in wrong[:_MAX_NAMED]
        )
        if len(wrong) > _MAX_NAMED:
            named += "; and more"
        text = (
            f"Expression disagrees with {quoted(column)} in {len(wrong):,} of {count(int(checked.sum()), 'sample')}, "
            f"going by {genes}: {named}. This is the commonest sign of a swap. "
            "Check your records, then correct the sheet or leave the samples out. Tumours and cell lines can lose "
            "the Y chromosome or XIST."
        )
    else:
        text = f"{quoted(column)} agrees with {genes} in {checked.sum():,} of {count(int(in_use.sum()), 'sample')}."
    unclear = inferred.index[(inferred == UNCLEAR) & in_use]
    if len(unclear):
        text += f" No clear sex, as in a mixed sample, a tumour or a cell line: {listing(unclear)}."
    return SexCheck(markers, column, recorded, disagree=wrong, sentence=text + coding)


def sex_markers(study: Study, scale: str) -> Markers | None:
    """Infer each sample's sex from XIST and the Y genes. None if the study lacks them, or its scale cannot tell.

    It uses the values as given, since the filter for low counts would drop the Y genes of a study with one male.
    """
    scale = {"sparse_counts": "counts", "normalised_counts": "intensity"}.get(scale, scale)
    keys = marker_keys(identify(study.genes)).reset_index(drop=True)
    keys = keys[keys.isin([XIST, *Y_GENES])]
    if scale not in _APART or keys.empty:
        return None
    levels = pd.DataFrame(_log_levels(study, keys.index.to_numpy(), scale), pd.Index(keys)).dropna(how="all")
    # Of a gene's probes, those that work are the ones that vary.
    levels = levels.iloc[np.argsort(-levels.std(axis=1).to_numpy(), kind="stable")]
    levels = levels[~levels.index.duplicated()]
    on_y = levels.drop(XIST, errors="ignore").head(3)
    y = on_y.mean().to_numpy() if len(on_y) else None
    xist = levels.loc[XIST].to_numpy() if XIST in levels.index else None
    if y is None and xist is None:
        return None
    # A vote is positive for male.
    votes = []
    for sign, level in ((1, y), (-1, xist)):
        vote = _on_or_off(level, scale)
        if vote is not None:
            votes.append(sign * vote)
    sex = None
    if votes:
        total = np.sum(votes, axis=0)
        sex = pd.Series(np.where(total > 0, MALE, np.where(total < 0, FEMALE, UNCLEAR)), study.samples.index)
    genes = tuple(on_y.index) if xist is None else (XIST, *on_y.index)
    return Markers(y=y, xist=xist, genes=genes, sex=sex)


def _log_levels(study: Study, rows: Integers, scale: str) -> Floats:
    everything = study.expression.to_numpy()
    values = np.where(np.isfinite(everything[rows]), everything[rows], np.nan)
    if scale == "counts":
        return np.asarray(np.log2(1 + 1e6 * np.fmax(values, 0) / np.maximum(library_sizes(everything), 1)))
    if scale == "intensity":
        values = np.log2(1 + np.maximum(values, 0))
    # A protein that is absent is reported as missing.
    lowest = np.fmin.reduce(values, axis=1, keepdims=True)
    return np.asarray(np.where(np.isnan(values), lowest - _APART[scale], values))


def _on_or_off(level: Floats | None, scale: str) -> Floats | None:
    """1 where it is on, -1 where off and 0 in between; None if the samples do not part and no level is sure."""
    if level is None or len(level) < 2:
        return None
    ordered = np.sort(level)
    n = len(level)
    below = np.arange(1, n)
    # The split with the largest sum of squares between the two sides.
    cut = 1 + int(np.argmax(np.cumsum(ordered - ordered.mean())[:-1] ** 2 / (below * (n - below))))
    off = float(np.median(ordered[:cut]))
    on = float(np.median(ordered[cut:]))
    spread = mad(np.concatenate([ordered[:cut] - off, ordered[cut:] - on]), centre=0.0)
    if on - off >= max(_APART[scale], 6 * spread) and (scale != "counts" or off < _ON):
        place = (level - off) / (on - off)
        return np.where(place > 0.6, 1.0, np.where(place < 0.4, -1.0, 0.0))
    # Counts have a true zero, so they also tell a study of one sex. A gene that is off in all tells nothing alone.
    if scale == "counts" and np.median(level) > _ON:
        return np.where(level > _ON - 1, 1.0, np.where(level < _OFF, -1.0, 0.0))
    return None


def _cells(column: pd.Series) -> pd.Series:
    """The cells in lower case, without a prefix such as that of GEO's `Sex: female`."""
    return column.astype(object).map(level_name).astype("str").str.lower().str.replace(r"^.*:\s*", "", regex=True)


def _records_sex(name: str, column: pd.Series) -> bool:
    if pd.api.types.is_numeric_dtype(column) and not _HEADING.search(name):
        return False
    cells = _cells(column).dropna()
    if _HEADING.search(name):
        return bool(cells.isin(_WORDS | _LETTERS).any() or cells.nunique() == 2)
    return bool(cells.isin(_WORDS).sum() > len(cells) / 2)


def _decoded(cells: pd.Series, inferred: pd.Series) -> tuple[pd.Series, str]:
    """Two codes, such as 1 and 2, are read the way that fits most samples."""
    first, second = sorted(cells.dropna().unique())
    ways = [cells.map({a: MALE, b: FEMALE}) for a, b in ((first, second), (second, first))]
    recorded = max(ways, key=lambda way: int((way == inferred).sum()))
    male = first if recorded is ways[0] else second
    return recorded, f" The code {quoted(male)} was taken to mean male, as that fits most samples."

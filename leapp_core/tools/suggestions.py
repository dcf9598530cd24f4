"""What the Design page can offer for this sheet: a second column, a subject, and gaps taken as low values."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.analysis.caveats import no_replicates
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import names_a_subject, read_column
from leapp_core.design.defaults import with_subject
from leapp_core.design.design import Design, make_design, primary_column
from leapp_core.design.nesting import may_mark_subjects, nests, outside_the_model, pairs, partnered
from leapp_core.settings import ModelSpec
from leapp_core.study import Study

_MAX_CROSSED_LEVELS = 12
_BANDS = 10
# Replicate 1 of the controls has nothing to do with replicate 1 of the treated.
_REPLICATE = re.compile(r"((tech|bio)[a-z]*[ _.-]?)?(rep|repl|replicate|repeat)s?([ _.-]?(id|no|nr|num|number))?", re.I)
_COUNTING = re.compile(r"(tech\w*?|bio\w*?)?[ _.-]?(r|rep|replicate|run|lane)?[ _.-]?\d*", re.I)


@dataclass(frozen=True, eq=False)
class SubjectSuggestion:
    """A column to offer as the subject.

    Attributes
    ----------
    sentence : why, for the user.
    labels : each sample's subject, if they come from the sample names and the sheet has no such column yet.
    """

    column: str
    sentence: str
    labels: pd.Series | None = None


@dataclass(frozen=True, eq=False)
class Gaps:
    """Where a study's missing values lie.

    Attributes
    ----------
    by_level : for each tenth of the genes by expression, its mean `level` and its share of `missing` values.
    share : the share of all values that is missing.
    absent : how many genes are missing from one whole group and complete in another.
    """

    by_level: pd.DataFrame
    share: float
    absent: int

    @property
    def look_low(self) -> bool:
        """Whether the missing values seem to be those below a limit of detection."""
        among_low = self.by_level["missing"].iloc[:3].mean()
        among_high = self.by_level["missing"].iloc[-3:].mean()
        return bool(self.share > 0.005 and among_low > 2 * among_high) or self.absent > 0


def crossed_columns(study: Study, spec: ModelSpec) -> dict[str, tuple[str, ...]]:
    """Each other column that has two or more levels holding the whole comparison, with those levels.

    It reads the whole sheet, so pages call it through the cache. A curve takes no second column.
    """
    if spec.spline_df is not None:
        return {}
    sheet = study.samples.drop(index=list(spec.exclude))
    primary = primary_column(sheet, spec)
    wanted = set(sum(spec.sides, ())) or set(primary.levels)
    known = primary.values.notna().to_numpy()
    groups = primary.values.to_numpy()[known]
    crossed = {}
    for name in sheet.columns.drop([spec.primary, spec.subject], errors="ignore"):
        if not 2 <= sheet[name].nunique() <= _MAX_CROSSED_LEVELS or names_a_subject(name):
            continue
        # The first replicate of one group has nothing in common with the first of another.
        if _REPLICATE.fullmatch(name):
            continue
        column = read_column(sheet, name, numeric=False)
        strata = column.values.to_numpy()[known]
        cells = {level: Counter(groups[strata == level]) for level in column.levels}
        whole = {level: sizes for level, sizes in cells.items() if wanted <= sizes.keys() and len(sizes) > 1}
        if len(whole) >= 2 and any(sizes.total() > (len(sizes) if wanted else 2) for sizes in whole.values()):
            crossed[name] = tuple(whole)
    return crossed


def suggest_subject(study: Study, design: Design) -> SubjectSuggestion | None:
    """A column, or a part of the sample names, that pairs or nests the samples and gives a design that works."""
    if design.subjects is not None:
        return None
    sheet = study.samples
    for name, labels in outside_the_model(design):
        how = None if _COUNTING.fullmatch(name) else _how_samples_relate(design, labels.rename(name))
        if how and _works(sheet, design.spec, name):
            return SubjectSuggestion(name, f"{quoted(name)} seems to {how}.")
    taken = [design.sheet[column.name] for column in design.adjusted_for]
    name = _free_subject_name(sheet)
    for labels in _parts_of_names(sheet.index):
        used = labels.loc[design.samples]
        if any(used.groupby(column).nunique().max() == 1 for column in taken):
            continue
        how = _how_samples_relate(design, used.rename(name))
        if how and _works(sheet.assign(**{name: labels}), design.spec, name):
            example = listing(used.index[used == used.mode().iloc[0]], most=3)
            return SubjectSuggestion(name, f"The sample names, such as {example}, seem to {how}.", labels)
    return None


def has_incomplete_subjects(study: Study, spec: ModelSpec) -> bool:
    """Whether `incomplete_subjects` makes a difference to this design."""
    if spec.subject is None:
        return False
    try:
        return make_design(study.samples, replace(spec, incomplete_subjects="correlate")).correlated_blocks is not None
    except InputError:
        return False


def find_gaps(stages: Stages) -> Gaps | None:
    fit = stages.raw.gene_fits
    design = stages.design
    has_values = fit.observed > 0
    n = len(design.samples)
    if (fit.observed[has_values] == n).all() or has_values.sum() < _BANDS:
        return None
    genes = pd.DataFrame({"level": fit.mean[has_values], "missing": 1 - fit.observed[has_values] / n})
    bands = genes["level"].rank(method="first").sub(1) * _BANDS // len(genes)
    seen = ~np.isnan(stages.prepared.values[has_values & (fit.observed < n)])
    cells = design.compared_cells
    seen_shares = np.column_stack([seen[:, cells == cell].mean(axis=1) for cell in np.unique(cells[cells >= 0])])
    all_or_nothing = (seen_shares.min(axis=1) == 0) & (seen_shares.max(axis=1) == 1)
    absent = int(all_or_nothing.sum()) if design.comparison.test else 0
    return Gaps(by_level=genes.groupby(bands).mean(), share=float(genes["missing"].mean()), absent=absent)


def _free_subject_name(sheet: pd.DataFrame) -> str:
    name = "subject"
    number = 1
    while name in sheet:
        number += 1
        name = f"subject {number}"
    return name


def _how_samples_relate(design: Design, labels: pd.Series) -> str | None:
    """How `labels` pair or nest the samples, in words that follow "seems to"; None if they do neither."""
    name = str(labels.name)
    level_count = labels.nunique()
    paired = partnered(design, labels)
    mostly_paired = not paired.empty and pairs(design, labels)
    # A few equal values in two groups may be chance, unless the column is about subjects.
    if mostly_paired or (len(paired) and may_mark_subjects(labels) and not _are_numbers(labels, name)):
        sets = count(labels[paired].nunique(), "set")
        alone = design.samples[design.compared_cells >= 0].difference(paired)
        if alone.empty:
            return f"pair the samples, in {sets}. Comparing within each set usually finds more genes"
        return (
            f"pair {len(paired):,} of the {len(paired) + len(alone):,} samples, in {sets}. Making it the subject "
            f"allows for that, and keeps the {count(len(alone), 'sample')} without a partner. As it is, all samples "
            "count as independent"
        )
    repeated = names_a_subject(name) and name != "subject" and 3 <= level_count <= len(labels) / 2
    if may_mark_subjects(labels) and (nests(design, labels, name) or (repeated and design.comparison.test)):
        subjects = count(level_count, "subject")
        return f"hold several samples from each of {subjects}. Counting them apart overstates the evidence"
    return None


def _are_numbers(labels: pd.Series, name: str) -> bool:
    """Bare numbers under a name that says nothing may as well be measurements."""
    return not names_a_subject(name) and bool(pd.to_numeric(labels.dropna(), errors="coerce").notna().all())


def _works(sheet: pd.DataFrame, spec: ModelSpec, name: str) -> bool:
    """Whether the design fits with this subject. One that leaves a group of one is likelier a name for the groups."""
    try:
        return no_replicates(make_design(sheet, with_subject(spec, name))) is None
    except InputError:
        return False


def _parts_of_names(samples: pd.Index) -> Iterator[pd.Series]:
    """Each word of the names, the names without their last word, and a leading code such as P12 in P12T."""
    words = [re.split(r"[ _./-]+", name) for name in samples]
    fewest = min(map(len, words))
    candidates = []
    if fewest > 1:
        candidates += [[each[place] for each in words] for place in range(-fewest, fewest)]
    if fewest > 2:
        candidates.append(["_".join(each[:-1]) for each in words])
    codes = (re.match(r"[A-Za-z]*\d+", name) for name in samples)
    candidates.append([code[0] if code else name for code, name in zip(codes, samples, strict=True)])
    for labels in candidates:
        distinct = set(labels)
        counted_off = all(_COUNTING.fullmatch(label) and len(re.sub(r"\D", "", label)) < 3 for label in distinct)
        if not counted_off and all(re.search(r"\d", label) for label in distinct):
            yield pd.Series(labels, samples, dtype=object)

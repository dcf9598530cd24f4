"""What a sample-sheet column means: numbers or categories, and which categories."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from leapp_core._utils.arrays import Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import count, listing, quoted
from leapp_core.design.amounts import Amounts, read_amounts

_LABEL_WORDS = (
    "batch id ids subject patient donor individual animal mouse rat participant pair block plate lane run chip slide "
    "array well cage litter site centre center group cluster replicate rep date flowcell pool family clone line code "
    "barcode sample operator technician lot cohort condition treatment genotype class type"
).split()
_SUBJECT_WORDS = (
    "subject subj patient donor individual indiv animal mouse mice rat fish plant participant person volunteer pair "
    "twin clone line culture specimen biorep biological bio"
).split()
_CLASS_WORDS = (
    "outcome subtype type stage grade status state group class category cluster diagnosis disease histology pathology "
    "response phenotype genotype strain condition treatment arm cohort tissue region sex gender mutation risk"
).split()
_BATCH_WORDS = "batch plate lane run chip slide flowcell date lot site centre center lab operator technician".split()
_QUANTITY_WORDS = (
    "age time dose dosage conc concentration weight height bmi rin score hour hours hr hrs days weeks months years "
    "minutes temperature temp ph pmi size length depth reads percent pct purity fraction amount duration"
).split()
# Amounts that an experimenter sets.
_STEP_WORDS = (
    "time timepoint dose dosage conc concentration minute minutes min hour hours hr hrs hpi day days dpi week weeks "
    "month months temperature temp moi"
).split()
_NUISANCE_WORDS = (
    "plate lane run chip slide date lot lab centre center operator technician rep reps repeat cage litter well block "
    "pool barcode instrument platform sequencer kit prep id subject subj patient donor individual indiv animal mouse "
    "rat participant person volunteer pair biorep techrep"
).split()
_DATE_FORMATS = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


class NoSuchColumnError(InputError):
    def __init__(self, message: str, name: str = "") -> None:
        super().__init__(message)
        self.name = name


@dataclass(frozen=True, eq=False)
class Column:
    """A column of the sheet as the model takes it.

    Attributes
    ----------
    values : by sample: floats if `numeric`, else level names; NaN where missing.
    levels : in natural order; none if `numeric`.
    notes : what was guessed or merged.
    amounts : its cells parsed as numbers; None if it was asked for as categories.
    """

    name: str
    numeric: bool
    values: pd.Series
    levels: tuple[str, ...]
    notes: tuple[str, ...]
    amounts: Amounts | None = None

    def of(self, samples: pd.Index) -> NDArray[Any]:
        """These samples' values, without the cost of a Series."""
        return self.values.to_numpy()[self.values.index.get_indexer(samples)]

    def has(self, levels: Collection[str], samples: pd.Index) -> Mask:
        """Which of these samples have one of the levels."""
        return np.fromiter(map(set(levels).__contains__, self.of(samples)), bool, len(samples))


def read_column(samples: pd.DataFrame, name: str, *, numeric: bool | None = None) -> Column:
    """A column of the sheet, as numbers or as categories. With `numeric` None the kind is guessed, with a note."""
    name = find_column(samples, name)
    texts = level_names(samples[name])
    notes: list[str] = []
    amounts = None if numeric is False else read_amounts(texts)
    if amounts is not None:
        if numeric is None:
            declared = isinstance(samples[name].dtype, pd.CategoricalDtype)
            is_readable = not amounts.obstacle and len(amounts.units) < 2
            numeric = is_readable and not declared and holds_measurements(texts, amounts)
            notes = _kind_notes(name, numeric, amounts)
        if numeric and amounts.obstacle:
            # Categories are no way out where every sample would have its own.
            other_way = ", or treat the column as categorical" if 2 * texts.nunique() <= texts.count() else ""
            raise InputError(
                f"{quoted(name)} cannot be numeric: {amounts.obstacle}. {_correction(amounts)}{other_way}."
            )
        if numeric:
            return Column(
                name, numeric=True, values=amounts.numbers, levels=(), notes=(*notes, *amounts.notes), amounts=amounts
            )
    level_of = _merge_spellings(name, Counter(filter(None, texts.tolist())), notes)
    values = pd.Series([level_of.get(text, np.nan) for text in texts.tolist()], samples.index, object, name)
    levels = tuple(sorted(set(level_of.values()), key=natural_order))
    return Column(name, numeric=False, values=values, levels=levels, notes=tuple(notes), amounts=amounts)


def how_to_make_numeric(column: Column) -> str:
    """A sentence for a message about too many categories. It offers the switch only where that would work."""
    amounts = column.amounts or read_amounts(column.values.where(column.values.notna(), None))
    if not amounts.obstacle:
        return "If it holds amounts, make it numeric."
    if amounts.numbers.count() <= len(amounts.words):
        return ""
    return f"It cannot be numeric, because {amounts.obstacle}. {_correction(amounts)}."


def _correction(amounts: Amounts) -> str:
    if amounts.words:
        return "Correct or empty that cell in the sample sheet"
    return "Write its amounts in one unit and with a decimal point in the sample sheet"


def find_column(samples: pd.DataFrame, wanted: str) -> str:
    """The column of that name, or the only one that differs from it by case or spacing."""
    if wanted in samples.columns:
        return wanted
    alike = [name for name in samples.columns if _spelling_key(name) == _spelling_key(wanted)]
    if len(alike) == 1:
        return alike[0]
    remedy = f"Choose among {listing(samples.columns, most=30)}." if samples.shape[1] else "Add a sample sheet."
    raise NoSuchColumnError(f"The sample sheet has no column called {quoted(wanted)}. {remedy}", wanted)


@contextmanager
def with_column_notes(notes: Iterable[str]) -> Iterator[None]:
    """If a column is not found, add what the notes on reading say became of it."""
    try:
        yield
    except NoSuchColumnError as error:
        about = [note for note in notes if quoted(error.name).casefold() in note.casefold()]
        error.args = (" ".join([str(error), *about[:1]]),)
        raise


def level_name(value: object) -> str | None:
    """A cell as text, so that 1, 1.0 and "1" are one level; None if it is empty."""
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float | np.floating):
        value = float(value)
        if np.isnan(value):
            return None
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value) if str(value).strip() else None


def level_names(cells: pd.Series) -> pd.Series:
    return pd.Series([level_name(cell) for cell in cells.tolist()], cells.index, object, cells.name)


def find_level(column: Column, wanted: str) -> str:
    """The level that `wanted` names, in any spelling."""
    if wanted in column.levels:
        return wanted
    for level in column.levels:
        if _spelling_key(level) == _spelling_key(wanted):
            return level
    with suppress(ValueError):
        as_number = level_name(float(wanted))
        if as_number in column.levels:
            return str(as_number)
    raise InputError(
        f"No sample in use has {quoted(wanted)} in {quoted(column.name)}. Choose among {listing(column.levels)}."
    )


def natural_order(text: str) -> tuple[float, list[tuple[int, str]], str]:
    """Sort key that puts 2 before 10 and day2 before day10."""
    number = np.inf
    with suppress(ValueError):
        number = float(text) if np.isfinite(float(text)) else np.inf
    runs = re.findall(r"[0-9]+|[^0-9]+", text.casefold())
    return number, [(0, run.zfill(24)) if run.isdigit() else (1, run) for run in runs], text


def _words(name: str) -> list[str]:
    return [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", name)]


def names_a_label(name: str) -> bool:
    """Whether a column's name says that its numbers are labels, as "batch" and "SubjectID" do."""
    words = set(_words(name))
    return bool(words.intersection(_LABEL_WORDS)) and words.isdisjoint(_QUANTITY_WORDS)


def names_a_subject(name: str) -> bool:
    """Whether a column's name says that it tells people, animals or cultures apart."""
    words = set(_words(name))
    return bool(words.intersection(_SUBJECT_WORDS)) and words.isdisjoint(_QUANTITY_WORDS)


def names_a_class(name: str) -> bool:
    """Whether a column's name says that it sorts subjects into kinds, as "subtype" and "patient_outcome" do."""
    return _names_one_of(name, _CLASS_WORDS)


def names_a_batch(name: str) -> bool:
    return _names_one_of(name, _BATCH_WORDS)


def _names_one_of(name: str, kinds: Collection[str]) -> bool:
    """Whether a column's name is of these `kinds`. The last telling word decides: "cohort_patient_id" is a patient."""
    telling = [word for word in _words(name) if word in kinds or word in _SUBJECT_WORDS]
    return bool(telling) and telling[-1] in kinds


def names_an_amount(name: str) -> bool:
    return not set(_words(name)).isdisjoint((*_QUANTITY_WORDS, "day", "week", "minute", "timepoint"))


def names_a_step(name: str) -> bool:
    """Whether a column's name is that of an amount which the experimenter sets, as "dose" and "time_h" are."""
    return not set(_words(name)).isdisjoint(_STEP_WORDS)


def names_a_nuisance(name: str) -> bool:
    """Whether a column's name says how samples were processed or whose they are. "patient_group" does not."""
    if re.search(
        r"batch|replicate|flow.?cell|layout|sentrix|(run|scan)date|(subject|patient|donor|mouse)id", name, re.I
    ):
        return True
    meaningful = (*_CLASS_WORDS, *_STEP_WORDS, "age", "drug", "diet")
    telling = [word for word in _words(name) if word in _NUISANCE_WORDS or word in meaningful]
    # "group_id" names a group.
    if len(telling) > 1 and telling[-1] == "id":
        telling.pop()
    return bool(telling) and telling[-1] in _NUISANCE_WORDS


def holds_measurements(texts: pd.Series, amounts: Amounts) -> bool:
    """Whether a column's numbers are amounts with a slope, and no labels."""
    name = str(texts.name)
    numbers = amounts.numbers.dropna()
    if len(numbers) <= len(amounts.words):
        return False
    if amounts.is_plain:
        return _is_quantity(name, texts[amounts.numbers.notna()], numbers)
    if names_a_label(name) or (amounts.may_be_codes and not names_an_amount(name)):
        return False
    return not are_steps(name, numbers)


def has_mixed_units(column: Column) -> bool:
    """Whether measurements were guessed to be categories only because their units differ."""
    amounts = column.amounts
    if column.numeric or amounts is None or amounts.words or len(amounts.units) < 2:
        return False
    return holds_measurements(column.values, amounts)


def are_steps(name: str, numbers: pd.Series) -> bool:
    """Whether a few amounts recur as the groups of an experiment do, such as 0, 2 and 24 hours in triplicate."""
    sizes = numbers.value_counts()
    is_replicated = (sizes == 1).sum() <= max(1, len(numbers) / 10)
    return len(sizes) <= 2 or (is_replicated and len(sizes) <= (24 if names_a_step(name) else 6))


def _is_quantity(name: str, texts: pd.Series, numbers: pd.Series) -> bool:
    words = set(_words(name))
    if numbers.empty or any(re.match(r"\s*0\d", text) for text in texts.tolist()) or "date" in words:
        return False
    if (numbers.to_numpy() % 1 != 0).any() or words.intersection(_QUANTITY_WORDS):
        return True
    if names_a_label(name) or _are_dates(texts, numbers):
        return False
    # Whole numbers that keep recurring are codes more often than measurements, and categories are the safer mistake.
    return numbers.nunique() > max(2, len(numbers) / 2) or (numbers.nunique() > 12 and _unevenly_repeated(numbers))


def _are_dates(texts: pd.Series, numbers: pd.Series) -> bool:
    """Whether the numbers are dates: 20240131, or a spreadsheet's day count between 1995 and 2036."""
    packed = texts.str.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
    return bool(packed.all() or numbers.between(34_700, 50_000).all())


def _unevenly_repeated(numbers: pd.Series) -> bool:
    """Measurements rounded to whole numbers leave some values single; subject numbers do not."""
    return bool((numbers.value_counts() == 1).mean() > 0.1)


def _kind_notes(name: str, numeric: bool, amounts: Amounts) -> list[str]:
    numbers = amounts.numbers
    words = amounts.words
    if numeric:
        return [f"{quoted(name)} is taken as numeric, with one slope. If its numbers are labels, make it categorical."]
    if not amounts.obstacle and not amounts.may_be_codes and numbers.nunique() > 2:
        return [
            f"The numbers in {quoted(name)} are taken as {count(numbers.nunique(), 'category', 'categories')}. "
            "If they are amounts, make it numeric."
        ]
    if 0 < len(words) < numbers.nunique():
        odd = listing(dict.fromkeys(words.values()))
        return [f"{quoted(name)} is taken as categorical, because it holds {odd} among its numbers."]
    return []


def _spelling_key(text: str, date_formats: Iterable[str] = _DATE_FORMATS) -> str:
    plain = " ".join(unicodedata.normalize("NFKC", text).split())
    # In a genotype such as AA, Aa or aa the case is the meaning.
    if re.fullmatch(r"([a-z])/?\1", plain, flags=re.IGNORECASE):
        return plain
    return str(_as_date(plain, date_formats) or plain.casefold().rstrip(".") or plain)


def _date_formats(texts: Collection[str]) -> tuple[str, ...]:
    """The date formats to try. 03/01/2020 is a date only where others, such as 13/02/2020, settle the order."""
    fits = {order: sum(bool(_as_date(text.strip(), [order])) for text in texts) for order in ("%d %m %Y", "%m %d %Y")}
    return _DATE_FORMATS if len(set(fits.values())) == 1 else (*_DATE_FORMATS, max(fits, key=lambda order: fits[order]))


def _as_date(text: str, formats: Iterable[str]) -> date | None:
    parts = re.split(r"[-/., ]+", text)
    if len(parts) == 3:
        for pattern in formats:
            with suppress(ValueError):
                return datetime.strptime(" ".join(parts), pattern).date()
    return None


def _merge_spellings(name: str, cell_counts: Counter[str], notes: list[str]) -> dict[str, str]:
    """The level for each spelling."""
    spellings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    date_formats = _date_formats(cell_counts)
    for text, times in cell_counts.items():
        spellings[_spelling_key(text, date_formats)][text] = times
    level_of = {}
    for variants in spellings.values():
        level = min(variants, key=lambda text: (-variants[text], text.isupper(), len(text), text)).strip()
        level_of.update(dict.fromkeys(variants, level))
        if len(variants) > 1:
            notes.append(f"In {quoted(name)}, {listing(sorted(variants))} are taken as one level, {quoted(level)}.")
    return level_of

"""Every choice that decides an analysis, in one hashable value.

A setting is declared here once. Its check, its flag, its saved form and its control in the sidebar follow from that.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import cache
from numbers import Integral, Real
from types import UnionType
from typing import Any, Final, Literal, TypeAlias, TypeVar, get_args, get_type_hints

from leapp_core._utils.arrays import Floats, Mask
from leapp_core._utils.errors import InputError
from leapp_core._utils.words import listing, percent, quoted

T = TypeVar("T")
NULLS = ("empirical", "theoretical")
SCALES = (
    "auto", "log", "counts", "sparse_counts", "normalised_counts", "intensity", "relative", "ratio", "ct", "beta",
    "beta_percent", "scaled",
)  # fmt: skip
ANY: Final = "any"
DEFAULT_FDR = 0.1
# The default's two assumptions about the groups, under the values that `confounding` was released with.
CONFOUNDED: Final = "likely"
UNCONFOUNDED: Final = "chance"
ASSUMPTION_NAMES = {CONFOUNDED: "confounded", UNCONFOUNDED: "unconfounded"}

# One level, or several whose means are averaged.
Side: TypeAlias = str | tuple[str, ...]
Contrast: TypeAlias = tuple[Side, Side] | Literal["any"]


@dataclass(frozen=True)
class Declaration:
    """What the rest of the program needs to know about one setting.

    Attributes
    ----------
    help, metavar : the help text and placeholder of its flag. Without `help`, no flag is made.
    choices, aliases : the values that it may take, and other names that are accepted for them.
    noun : what messages call it, if not by its name.
    label, tip : the label and tooltip of its control under "More settings". Without a `label`, no control is made.
    since : the first version of the saved format that holds it; the next, for a new one. Older files get the default.
    earlier : what older files get instead, where the default would change their numbers.
    after_rotation : it changes neither the design nor the prepared values, so the checks of the samples outlast it.
    tied_to_study : it refers to this study's values, genes or factors, so a simulated study does not take it over.
    part_of_answer : it is part of the user's answer on whether a broad difference is the biology.
    default, hint : the field's default and type, which `declarations` fills in.
    """

    help: str = ""
    choices: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    metavar: str | None = None
    noun: str = ""
    label: str = ""
    tip: str = ""
    since: int = 1
    earlier: str | None = None
    after_rotation: bool = False
    tied_to_study: bool = False
    part_of_answer: bool = False
    default: Any = None
    hint: Any = None

    @property
    def kind(self) -> Any:
        """Its type, without an `| None`."""
        return get_args(self.hint)[0] if isinstance(self.hint, UnionType) else self.hint


def setting(default: T, help: str = "", **declared: Any) -> T:
    """A dataclass field with a `Declaration`."""
    return field(default=default, metadata={"declared": Declaration(help, **declared)})


@dataclass(frozen=True)
class ModelSpec:
    """What is compared with what, on which samples. The fields are `analyze`'s arguments."""

    primary: str
    contrast: Contrast | None = None
    covariates: tuple[str, ...] = ()
    categorical: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    exclude: tuple[str, ...] = ()
    others: str = setting(
        "drop", "the samples of other levels", choices=("drop", "keep"), noun="choice for others", since=2
    )
    within: tuple[str, str] | None = setting(None, since=2)
    interaction: tuple[str, str, str] | None = setting(None, since=2)
    subject: str | None = setting(None, "samples that share it are not independent", metavar="COLUMN", since=2)
    incomplete_subjects: str = setting(
        "correlate",
        "where subjects lack a group: use all samples, through a correlation, or drop those without a partner",
        choices=("correlate", "drop"),
        noun="choice for incomplete subjects",
        since=6,
        earlier="drop",
    )
    spline_df: int | None = setting(
        None, "test a curve through a numeric primary variable", metavar="DF", noun="curve's spline_df", since=6
    )

    def __post_init__(self) -> None:
        if both := set(self.categorical) & set(self.numeric):
            raise InputError(f"{listing(sorted(both))} cannot be both numeric and categorical. Choose one.")
        _check(self)
        if self.within and self.interaction:
            raise InputError("A comparison is either within one level or an interaction. Give one of the two.")

    @property
    def second(self) -> tuple[str, ...]:
        """The second column, then its one or two levels; empty if there is none."""
        return self.interaction or self.within or ()

    @property
    def sides(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The test levels and the reference levels; both empty unless the contrast names them."""
        if not isinstance(self.contrast, tuple):
            return (), ()
        test, reference = ((side,) if isinstance(side, str) else side for side in self.contrast)
        return test, reference

    @property
    def comparison_key(self) -> tuple[str, str]:
        """The primary variable, and the groups that are compared, whichever of them is the reference."""
        return self.primary, json.dumps([sorted(map(sorted, self.sides)), self.second[:1], sorted(self.second[1:])])


@dataclass(frozen=True)
class Thresholds:
    """The cut-offs at which genes are called: the highest FDR, and the smallest size of effect."""

    fdr: float = DEFAULT_FDR
    effect: float = 0.0

    def passed_by(self, fdr: Floats, effect: Floats) -> Mask:
        """Which genes are called. Every count and list of called genes comes from here."""
        return (fdr <= self.fdr) & (abs(effect) >= self.effect)

    def phrase(self, effect_name: str = "change") -> str:
        size = f" with a {effect_name} of at least {self.effect:g}" if self.effect else ""
        return f"at {percent(self.fdr)} FDR{size}"


def contrast_of(test: Collection[str], reference: Collection[str]) -> Contrast:
    """The contrast of these levels. A single level is written bare, so that equal contrasts compare equal."""
    first, second = (next(iter(side)) if len(side) == 1 else tuple(side) for side in (test, reference))
    return first, second


class Reason(StrEnum):
    """Why the default assumes the groups to be confounded, or unconfounded. Saved analyses store these values."""

    STATED_CONFOUNDED = "stated_likely"
    NEAR_REPLICATES = "near_replicates"
    SUBJECTS = "subjects"
    UNDECIDED = "undecided"
    STATED_UNCONFOUNDED = "stated_chance"
    PAIRED = "paired"
    SEPARATED = "separated"
    BROAD = "broad"
    CONTROLS = "controls"
    FACTORS = "factors"

    @property
    def confounding(self) -> str:
        """The value of `Result.confounding`."""
        if self in (Reason.CONTROLS, Reason.FACTORS):
            return self.value
        confounded = (Reason.STATED_CONFOUNDED, Reason.NEAR_REPLICATES, Reason.SUBJECTS, Reason.UNDECIDED)
        return CONFOUNDED if self in confounded else UNCONFOUNDED


@dataclass(frozen=True)
class StoredAssumption:
    """The assumption that the default took when an analysis was saved.

    Attributes
    ----------
    design : the `Pipeline.design_digest` of that time. The reason holds while the digest is the same.
    """

    reason: Reason
    design: str


@dataclass(frozen=True)
class KeptScores:
    """The factors that a user kept, as they were then. By these they are found again when k or the model changes.

    Attributes
    ----------
    method : the one that estimated them.
    scores : for each kept factor, its value in each of the `samples`.
    """

    method: str
    samples: tuple[str, ...]
    scores: tuple[tuple[float, ...], ...]

    def __post_init__(self) -> None:
        if len(set(self.samples)) < len(self.samples) or any(len(each) != len(self.samples) for each in self.scores):
            raise InputError("The entry “kept_scores” must hold one score for each sample, and each sample once.")


@dataclass(frozen=True)
class SecondStudy:
    """The study in which the kept factors replicated. It is named in the methods paragraph, and not needed again.

    Attributes
    ----------
    name : empty for a guest, who may not know of it.
    digest : tells it again under another name.
    is_column : `name` is a column of the study's own sheet, whose levels were the studies.
    amended : the user then changed the choice.
    """

    name: str
    digest: str
    is_column: bool = False
    amended: bool = False

    @property
    def phrase(self) -> str:
        if self.is_column:
            return f"the levels of {quoted(self.name)}"
        return quoted(self.name) if self.name else "a second study"


_ANSWER: dict[str, Any] = {"after_rotation": True, "tied_to_study": True, "part_of_answer": True}


@dataclass(frozen=True)
class Settings:
    """Everything that decides an analysis: the comparison, and how to test it.

    The fields that are not listed here are arguments of `analyze`, which describes them. The user's "answer" on whether
    a broad difference is the biology is `confounding` or `keep_factors`.

    Attributes
    ----------
    spec : the comparison, the covariates and the samples.
    kept_scores : the factors that `keep_factors` meant when it was given.
    chosen_by : the second study, if one chose them.
    answered_for : the answer holds for the comparisons whose `comparison_key` begins with this.
    legacy : compute as release 1.1 did. Only a saved analysis sets it; see `analysis/legacy.py`.
    stored_assumption : the default's decision, as a saved analysis holds it.
    """

    spec: ModelSpec
    method: str = setting("leapp", "how the hidden factors are estimated", after_rotation=True)
    rank: int | None = setting(
        None,
        "hidden factors; default: the Buja-Eyuboglu suggestion",
        metavar="K",
        after_rotation=True,
        tied_to_study=True,
    )
    moderate: bool = setting(
        True,
        "do not moderate the variances, which gives each method as published",
        label="Moderated variances",
        tip="Empirical Bayes, as in limma: each gene's variance is estimated with help from the others. Off gives each "
        "method exactly as published, which is unreliable with few samples.",
        after_rotation=True,
    )
    null: str | None = setting(None, "a fixed null; default: auto", choices=NULLS, after_rotation=True)
    scale: str = setting("auto", "what the values are", choices=SCALES, tied_to_study=True)
    seed: int = setting(
        0,
        "for the permutations",
        metavar="N",
        label="Random seed",
        tip="The suggested k comes from permutations of your data. The same seed gives the same result.",
    )
    confounding: str = setting(
        "auto",
        "confounded (or likely): the groups may differ in batch, site or date; unconfounded (or chance): they do not",
        choices=("auto", CONFOUNDED, UNCONFOUNDED),
        aliases={name: value for value, name in ASSUMPTION_NAMES.items()},
        noun="choice for confounding",
        since=2,
        after_rotation=True,
        part_of_answer=True,
    )
    min_effect: float = setting(
        0.0,
        "test whether effects exceed it",
        metavar="SIZE",
        noun="least effect (min_effect)",
        since=2,
        after_rotation=True,
        tied_to_study=True,
    )
    missing: str = setting(
        "ignore",
        "low: a gap is evidence of a low value",
        choices=("ignore", "low"),
        noun="choice for missing values",
        since=2,
        after_rotation=True,
    )
    sample_weights: bool = setting(False, "weight each sample by its precision, as limma's arrayWeights does", since=5)
    controls: tuple[str, ...] = setting((), since=5, tied_to_study=True)
    independent: bool = setting(
        False, "the samples are independent, even where they look like replicates of one another", since=6
    )
    precision_weights: str = setting(
        "auto",
        "voom's weight for each count; auto: where libraries differ more than threefold",
        choices=("auto", "on", "off"),
        noun="choice for precision weights",
        label="Precision weights (voom)",
        tip="For counts: a low count, as in a shallow library, gets less weight. On “auto” they are used where the "
        "largest library is over three times the smallest.",
        since=6,
        earlier="off",
        tied_to_study=True,
    )
    keep_factors: tuple[int, ...] | None = setting(None, since=6, **_ANSWER)
    kept_scores: KeptScores | None = setting(None, since=6, **_ANSWER)  # noqa: RUF009
    chosen_by: SecondStudy | None = setting(None, since=7, **_ANSWER)  # noqa: RUF009
    answered_for: tuple[str, ...] = setting((), since=6, **_ANSWER)
    legacy: bool = setting(False, since=4)
    stored_assumption: StoredAssumption | None = setting(None, since=4, after_rotation=True, tied_to_study=True)  # noqa: RUF009

    def __post_init__(self) -> None:
        _check(self)
        if self.kept_scores and (self.keep_factors is None or len(self.kept_scores.scores) != len(self.keep_factors)):
            raise InputError("The entry “kept_scores” must hold a list of scores for each number in “keep_factors”.")

    @property
    def answer_applies(self) -> bool:
        """Whether the user's answer was given for the present comparison."""
        return self.spec.comparison_key[: len(self.answered_for)] == self.answered_for

    @property
    def stated_confounding(self) -> str:
        """`confounding`, unless that was said of another comparison."""
        return self.confounding if self.answer_applies else "auto"

    @property
    def chooses_factors(self) -> bool:
        """Whether `keep_factors` was given, and for this comparison and method."""
        same_method = self.kept_scores is None or self.kept_scores.method == self.method
        return self.keep_factors is not None and self.answer_applies and same_method

    def answered(
        self, confounding: str = "auto", keep_factors: tuple[int, ...] | None = None, scores: KeptScores | None = None
    ) -> Settings:
        """With this answer for the present comparison, in place of any earlier answer."""
        scope = () if confounding == "auto" and keep_factors is None else self.spec.comparison_key
        return replace(
            self,
            confounding=confounding,
            keep_factors=keep_factors,
            kept_scores=scores,
            chosen_by=None,
            answered_for=scope,
        )

    def restated(self, spec: ModelSpec) -> Settings:
        """With the same comparison in other words, as after a group is renamed. The answer goes along."""
        scope = spec.comparison_key[: len(self.answered_for)] if self.answer_applies else self.answered_for
        return replace(self, spec=spec, answered_for=scope)

    @property
    def up_to_rotation(self) -> Settings:
        """With the choices of method and test at their defaults. Any other setting may change the prepared values."""
        return self._reset(lambda declared: declared.after_rotation)

    @property
    def for_another_study(self) -> Settings:
        """With the settings that refer to this study's values, genes or factors at their defaults."""
        return self._reset(lambda declared: declared.tied_to_study)

    def _reset(self, applies: Callable[[Declaration], bool]) -> Settings:
        return replace(self, **{name: each.default for name, each in declarations(Settings).items() if applies(each)})

    @property
    def is_default_method(self) -> bool:
        """LEAPP with moderation and no named null: the one analysis that `confounding` steers."""
        return self.method == "leapp" and self.moderate and self.null is None


@cache
def declarations(kind: type) -> dict[str, Declaration]:
    """The `Declaration` of each field of `Settings` or `ModelSpec`, by name."""
    hints = get_type_hints(kind)
    return {
        each.name: replace(each.metadata.get("declared", Declaration()), default=each.default, hint=hints[each.name])
        for each in fields(kind)
    }


def check_choice(noun: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {noun} called {quoted(value)}. Choose among {listing(choices)}.")


def _check(settings: ModelSpec | Settings) -> None:
    """Check each field against its declaration, and replace an alias by the value that it stands for."""
    kind: type = type(settings)
    for name, declared in declarations(kind).items():
        value = getattr(settings, name)
        noun = declared.noun or name
        if value is None and declared.default is None:
            continue
        if declared.choices:
            check_choice(noun, value, (*declared.choices, *declared.aliases))
            object.__setattr__(settings, name, declared.aliases.get(value, value))
        elif declared.kind is int and (not isinstance(value, Integral) or int(value) < 0):
            raise InputError(f"The {noun} is {quoted(value)}. Give a whole number, 0 or more.")
        elif declared.kind is float and (not isinstance(value, Real) or not 0 <= float(value) < math.inf):
            raise InputError(f"The {noun} is {quoted(value)}. Give a number, 0 or more.")

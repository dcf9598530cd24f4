"""What `analyze` returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Floats
from leapp_core._utils.words import count, listing, numbered, quoted
from leapp_core.analysis.diagnostics import Diagnostic
from leapp_core.analysis.open_question import BeforeAndAfter
from leapp_core.design.design import make_design
from leapp_core.settings import ANY, CONFOUNDED, UNCONFOUNDED, Contrast, Settings, Thresholds
from leapp_core.stats.factors.methods import ALL_METHODS
from leapp_core.study import Study

_ASSUMPTIONS = {
    UNCONFOUNDED: "unconfounded, so a broad difference counts as a response",
    CONFOUNDED: "confounded, so a broad difference may be a batch effect",
    "controls": "a gene must stand out from the control genes",
}


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The ranked genes of one comparison, with the hidden factors and the warnings. `analyze` makes it.

    Attributes
    ----------
    table : pandas.DataFrame
        One row per gene of the study, best first; untested genes come last. After `gene` and the annotation come
        `rank`, `effect` (a log2 fold change, or a slope), `std_error`, `statistic`, `p_value`, `fdr` and the further
        columns that docs/reference.md lists.
    rank : int
        The number of hidden factors, k.
    factors : pandas.DataFrame, shape (samples, k)
        The factors as estimated, with mean 0 and variance 1, each signed to rise with the primary variable.
    factor_correlation : numpy.ndarray, shape (k,)
        Each factor's correlation with the primary variable, given the covariates.
    multiple_correlation : float
        That of all factors together.
    null_scale : float
        The spread of the null statistics relative to theory, whichever `null` was used.
    method : str
        As given to `analyze`.
    contrast : (test, reference), "any" or None
        The levels compared; None for a numeric primary variable.
    scale, null : str
        As used, with "auto" and None resolved.
    diagnostics : tuple
        The warnings. Each has a `kind` for programs, such as "ambiguous" or "misplaced_samples", and a `message` for
        people, whose counts of genes are at 10% FDR. docs/methods.md lists the kinds.
    notes : tuple of str
        What was guessed or left out, then the conclusion and the warnings' messages.
    conclusion : str
        What was made of the difference between the groups, and why.
    factor_adjustment : numpy.ndarray, shape (k,)
        How much of each factor was adjusted for, from 0, if it was kept, to 1. Do not use one under 0.5 as a covariate.
    confounding : {"likely", "chance", "controls", "factors"} or None
        The assumption that the table holds: that the groups are confounded ("likely") or unconfounded ("chance"), or
        that control genes or `keep_factors` tell biology from batch. None for any analysis but LEAPP with moderation
        and no named null.

    Examples
    --------
    >>> import leapp_core as lc
    >>> result = lc.analyze(lc.load_example("simulated"), "treatment", covariates=["batch"])
    >>> result
    Result(LEAPP, k = 1; 94 up and 96 down at 10% FDR)
    >>> result.factors.shape
    (24, 1)
    """

    table: pd.DataFrame
    rank: int
    factors: pd.DataFrame
    factor_correlation: Floats
    multiple_correlation: float
    null_scale: float
    method: str
    contrast: Contrast | None
    scale: str
    null: str
    diagnostics: tuple[Diagnostic, ...]
    notes: tuple[str, ...]
    conclusion: str = ""
    factor_adjustment: Floats = field(default_factory=lambda: np.empty(0))
    confounding: str | None = None
    # What `enrich` needs to fit the same model again; keeping the stages would hold two more matrices.
    _source: tuple[Study, Settings] | None = None
    # Only while the question is open.
    _before_and_after: BeforeAndAfter | None = None

    def summary(self) -> str:
        """Describe the analysis in a few lines: design, k, assumption, genes up and down at 10% FDR, and warnings.

        Where the data cannot tell the biology from a batch, it first says how many genes differ, and how many of them
        hold after adjustment.

        Returns
        -------
        str
            Text for people. Its wording may change, so programs should read the attributes.

        Examples
        --------
        >>> import leapp_core as lc
        >>> result = lc.analyze(lc.load_example("simulated"), "treatment", covariates=["batch"])
        >>> print(result.summary())
        Design: Effects are “treated” (12 samples) minus the reference level “control” (12 samples).
        Covariates: “batch”
        Method: LEAPP, k = 1, scale “log”
        Assumption: confounded, so a broad difference may be a batch effect
        Genes: 94 up and 96 down at 10% FDR, of 4,000 tested
        Warnings: none
        """
        genes = "Genes after adjustment" if self._before_and_after else "Genes"
        lines = [
            *self._open_question_lines(),
            *self._design_lines(),
            f"Method: {ALL_METHODS[self.method].label}, k = {self.rank}, scale {quoted(self.scale)}",
            f"Assumption: {self._assumption()}",
            f"{genes}: {self._discoveries()}, of {self.table['p_value'].count():,} tested",
            *([f"Warning ({each.kind}): {each.message}" for each in self.diagnostics] or ["Warnings: none"]),
        ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        warnings = f"; warnings: {', '.join(each.kind for each in self.diagnostics)}" if self.diagnostics else ""
        counts = self._discoveries()
        if genes := self._before_and_after:
            counts = f"{genes.differ:,} differ before adjustment, and after it {counts}"
        return f"Result({ALL_METHODS[self.method].label}, k = {self.rank}; {counts}{warnings})"

    def _open_question_lines(self) -> list[str]:
        if (genes := self._before_and_after) is None:
            return []
        differ = count(genes.differ, "gene differs", "genes differ")
        return [f"{differ} {Thresholds().phrase()} if the groups are unconfounded (`response_fdr`). {genes.held}"]

    def _assumption(self) -> str:
        if self.confounding == "factors":
            kept = np.flatnonzero(self.factor_adjustment == 0) + 1
            return f"{numbered('factor', kept) if len(kept) else 'no factor'} kept, under the {self.null} null"
        return _ASSUMPTIONS[self.confounding] if self.confounding else f"the {self.null} null"

    def _design_lines(self) -> list[str]:
        if self._source is None:
            return []
        study, settings = self._source
        design = make_design(study.samples, settings.spec)
        covariates = listing(column.name for column in design.adjusted_for) or "none"
        subject = f"; subject: {quoted(design.spec.subject)}" if design.spec.subject else ""
        return [f"Design: {design.sentence}", f"Covariates: {covariates}{subject}"]

    def _discoveries(self) -> str:
        thresholds = Thresholds()
        effects = self.table["effect"].to_numpy()
        effects = effects[thresholds.passed_by(self.table["fdr"].to_numpy(), effects)]
        level = thresholds.phrase()
        # An F test has no direction.
        if self.contrast == ANY or (self._source and self._source[1].spec.spline_df):
            return f"{count(len(effects), 'differs', 'differ')} {level}"
        return f"{(effects > 0).sum():,} up and {(effects < 0).sum():,} down {level}"

"""Where the data cannot tell the biology from a batch: how many genes differ, and how many hold after adjustment."""

from __future__ import annotations

from dataclasses import dataclass

from leapp_core._utils.words import count
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.settings import Reason, Thresholds

# The question is open if `chance` finds over twice the genes of `likely`, and this share of the genes tested besides.
MORE_GENES = 0.005
LEAST_MORE = 5
MOST_MORE = 50
_NOT_STATED = (Reason.UNDECIDED, Reason.NEAR_REPLICATES, Reason.SUBJECTS)


@dataclass(frozen=True)
class BeforeAndAfter:
    """Counts of called genes. differ: before adjustment. hold: those of them that are also called after it.

    only_after: those that are called after it alone.
    """

    differ: int
    hold: int
    only_after: int

    @property
    def held(self) -> str:
        """The sentence that follows the number of genes that differ."""
        some = count(self.hold, "of them holds", "of them hold") if self.hold else "None of them holds"
        more = f", and {count(self.only_after, 'other is', 'others are')} found only then" if self.only_after else ""
        if not self.differ:
            return f"After adjustment for hidden factors, the count is {self.only_after:,}."
        return f"{some} after adjustment for hidden factors{more}."


def is_ambiguous(pipeline: Pipeline, thresholds: Thresholds) -> bool:
    """Whether the default assumes confounding unasked, and finds far more genes without that assumption.

    A strict cut-off can hide that, so the default cut-offs are tried too.
    """
    if pipeline.assumption_reason not in _NOT_STATED:
        return False
    before, after = pipeline.if_unconfounded.test_result, pipeline.if_confounded.test_result
    more = min(max(MORE_GENES * len(before.fdr), LEAST_MORE), MOST_MORE)
    return any(before.discoveries(each) > 2 * after.discoveries(each) + more for each in (thresholds, Thresholds()))


def before_and_after(pipeline: Pipeline, thresholds: Thresholds) -> BeforeAndAfter:
    before, after = (each.test_result.called(thresholds) for each in (pipeline.if_unconfounded, pipeline.if_confounded))
    return BeforeAndAfter(int(before.sum()), int((before & after).sum()), int((after & ~before).sum()))

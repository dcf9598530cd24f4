"""Where the data cannot tell the biology from a batch: how many genes differ, and how many hold after adjustment."""

from __future__ import annotations

from dataclasses import dataclass

from leapp_core._utils.words import count
from leapp_core.analysis.pipeline import Pipeline
from leapp_core.settings import Reason, Thresholds

# The question is open if assuming unconfounded groups finds over twice as many genes, plus a margin. The margin is a
# share of the genes tested, within two bounds.
MARGIN_SHARE = 0.005
MIN_MARGIN = 5
MAX_MARGIN = 50
_CONFOUNDED_UNASKED = (Reason.UNDECIDED, Reason.NEAR_REPLICATES, Reason.SUBJECTS)


@dataclass(frozen=True)
class BeforeAndAfter:
    """How many genes are called before adjustment (if unconfounded) and after it (if confounded).

    Attributes
    ----------
    differ : those called before adjustment.
    hold : those called both before and after it.
    only_after : those called after it alone.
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
    if pipeline.assumption_reason not in _CONFOUNDED_UNASKED:
        return False
    before = pipeline.if_unconfounded.test_result
    after = pipeline.if_confounded.test_result
    margin = min(max(MARGIN_SHARE * len(before.fdr), MIN_MARGIN), MAX_MARGIN)
    return any(before.discoveries(each) > 2 * after.discoveries(each) + margin for each in (thresholds, Thresholds()))


def before_and_after(pipeline: Pipeline, thresholds: Thresholds) -> BeforeAndAfter:
    before = pipeline.if_unconfounded.test_result.called(thresholds)
    after = pipeline.if_confounded.test_result.called(thresholds)
    return BeforeAndAfter(
        differ=int(before.sum()), hold=int((before & after).sum()), only_after=int((after & ~before).sum())
    )

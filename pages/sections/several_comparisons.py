"""Which comparisons are set side by side. /overlap chooses them and /export uses them."""

from __future__ import annotations

from leapp_core.analysis.stages import Stages
from leapp_core.export.pairwise import pairwise_workbook
from leapp_core.tools.overlap import OverlapChoice
from leapp_core.tools.pairwise import Scheme, schemes_for
from pages.widgets.downloads import download
from pages.widgets.session import current

SCHEME, LISTS, ONLY = "scheme", "lists", "only_direction"


def overlap_choice(stages: Stages) -> OverlapChoice:
    view, schemes = current().view, schemes_for(stages)
    scheme = view[SCHEME] if view.get(SCHEME) in schemes else next(iter(schemes), Scheme())
    return OverlapChoice(scheme, view.get(LISTS, ()), view.get(ONLY))


def several_download(stages: Stages, **options: int) -> None:
    scheme, thresholds, shown = overlap_choice(stages).scheme, current().thresholds, current().presentation
    download(
        "All comparisons (Excel)",
        "comparisons.xlsx",
        lambda own: pairwise_workbook(own, scheme, thresholds, shown),
        scheme,
        slow=True,
        **options,
    )

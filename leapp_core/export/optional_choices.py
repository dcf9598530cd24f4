"""The parts of an analysis that only some users set. Each is declared here once, and is saved by that."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any

from leapp_core.io.cells.counts import CellCounts
from leapp_core.settings import setting
from leapp_core.tools.batch.choice import BatchChoice
from leapp_core.tools.overlap import OverlapChoice


@dataclass(frozen=True, eq=False, kw_only=True)
class OptionalChoices:
    """Choices that are None until the user makes them. Each is a frozen dataclass of text, numbers and tuples.

    Attributes
    ----------
    overlap : the comparisons that are set side by side.
    cell_counts : for single cells that were summed by cell type, its column and the number of cells.
    batch : the correction without the groups, and the columns that explain the variance.
    """

    overlap: OverlapChoice | None = setting(None, since=6)  # noqa: RUF009
    cell_counts: CellCounts | None = setting(None, since=7)  # noqa: RUF009
    batch: BatchChoice | None = setting(None, since=7)  # noqa: RUF009

    def optional_choices(self) -> dict[str, Any]:
        """These choices by name, without the fields of a subclass."""
        return {each.name: getattr(self, each.name) for each in fields(OptionalChoices)}

    def optional_choices_json(self) -> dict[str, Any]:
        return {name: choice and asdict(choice) for name, choice in self.optional_choices().items()}

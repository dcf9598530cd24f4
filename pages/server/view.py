"""What the pages of a workspace show at the moment. None of it changes a number, and none is saved."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from leapp_core.plotting.render.chart import Chart
from leapp_core.tools.selection import Outline

if TYPE_CHECKING:
    from pages.server.loaded import Files
    from pages.server.scheduling.previews import Previews
    from pages.server.workspace import Workspace


@dataclass(frozen=True)
class Selection:
    """Outlines that the user drew around genes. They hold only while `Workspace.state` is `drawn_on`."""

    drawn_on: Hashable
    outlines: tuple[Outline, ...]
    on_ma_plot: bool
    before_adjustment: bool


@dataclass(frozen=True)
class OtherStudy:
    """A study that this one is compared with. Only the visitor who chose it sees it.

    Attributes
    ----------
    key : an analysis's token, an example's name, or the column whose levels are the studies.
    name : as it was last seen, to say which one is gone.
    """

    kind: Literal["analysis", "example", "column"]
    key: str
    visitor: str
    name: str = field(compare=False)


@dataclass(eq=False)
class NewStudy:
    """Another study that is being uploaded.

    Attributes
    ----------
    workspace : holds its files, and then the study.
    submitted : the files, once the user has asked for them to be read.
    """

    workspace: Workspace
    submitted: Files | None = None


@dataclass(eq=False)
class View:
    """The state of the pages, which a new study resets.

    Attributes
    ----------
    widgets : the value of each widget that `controls.viewed` draws, by its key.
    gene, gene_set : the id of the gene, and the name of the set, that the user has clicked.
    query : the text in the search box of the genes.
    selection_resets : how often the selection was cleared. The figure needs a new key to drop its outline.
    region : the lists that the Overlap page showed, and the region of their diagram that the user picked.
    cleared_lists : the comparisons of which the user has just taken every list out of the diagram.
    sheet_columns : the columns in the editor, where the sheet is too wide to show all.
    answered_ambiguities : the questions about a file that the user has answered, by their sentences.
    dismissed_warnings : the warnings about samples to which the user said "change nothing", with the model then.
    accepted_reference : the comparison whose guessed reference the user has confirmed.
    experiments : for each experiment that the user has started, what its result depends on.
    figure_to_save : the figure whose download buttons are open.
    checks_second_study, second_study : whether the user has asked to check the factors in another study, and in which.
    other_studies : those that this one is combined with; None until the user has chosen.
    new_study, studies_uploaded : the one that is being uploaded, and how many were, since each gets a fresh form.
    combined_gene : the id of the gene in the forest plot.
    previews : the volcano plots for the slider's next steps.
    """

    widgets: dict[str, Any] = field(default_factory=dict)
    gene: str | None = None
    gene_set: str | None = None
    query: str = ""
    selection: Selection | None = None
    selection_resets: int = 0
    region: tuple[Hashable, int] = (None, 0)
    cleared_lists: Hashable = None
    sheet_columns: list[str] | None = None
    scroll_to_factors: bool = False
    answered_ambiguities: set[str] = field(default_factory=set)
    dismissed_warnings: set[Hashable] = field(default_factory=set)
    accepted_reference: Hashable = None
    experiments: dict[str, Hashable] = field(default_factory=dict)
    figure_to_save: Chart | None = None
    checks_second_study: bool = False
    second_study: OtherStudy | None = None
    other_studies: tuple[OtherStudy, ...] | None = None
    new_study: NewStudy | None = None
    studies_uploaded: int = 0
    combined_gene: str | None = None
    previews: Previews | None = None

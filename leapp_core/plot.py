"""The app's figures, drawn from a `Result` or a `Study`.

Each function gives a `Figure`, which a notebook shows, and which `Figure.save` writes at a journal's column width.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from leapp_core._utils.arrays import Integers
from leapp_core._utils.errors import InputError
from leapp_core._utils.threads import one_thread
from leapp_core._utils.words import count, in_terms, listing, quoted
from leapp_core.analysis.result import Result
from leapp_core.analysis.stages import Stages
from leapp_core.design.columns import find_column, read_column
from leapp_core.io.reader import File
from leapp_core.plotting import factors, samples
from leapp_core.plotting.gene_sets import sets_plot
from leapp_core.plotting.genes import MAX_IN_A_PANEL, gene_plot, genes_plot, panel_genes
from leapp_core.plotting.group_styles import read_group_styles
from leapp_core.plotting.heatmap import bar_choices, chosen_bars, gene_heatmap, top_heatmap
from leapp_core.plotting.multi_panel import checked_samples, main_figure
from leapp_core.plotting.pca import adjusted_pca, drawn_components, pca_plot
from leapp_core.plotting.presentation import MAX_ROWS, Presentation, guess_presentation
from leapp_core.plotting.render.chart import Chart, MultiPanel
from leapp_core.plotting.render.paper import to_paper
from leapp_core.plotting.render.sizes import FORMATS, WIDTHS_MM, natural_width
from leapp_core.plotting.studies import effects_scatter, forest_plot
from leapp_core.plotting.volcano import ma_plot, volcano_plot
from leapp_core.settings import DEFAULT_FDR, SCALES, Thresholds, check_choice
from leapp_core.stats.preprocessing.scale import detect_scale
from leapp_core.study import Study
from leapp_core.tools.gene_sets.choice import choose_sets
from leapp_core.tools.gene_sets.enrichment import enrich_stages
from leapp_core.tools.hidden_factors import components_before_and_after, prepared_rows
from leapp_core.tools.quality import SamplePca, check_samples
from leapp_core.tools.selection import labels, list_order, listed
from leapp_core.tools.studies.meta_analysis import MetaAnalysis

__all__ = [
    "Figure",
    "factor_correlation",
    "forest",
    "gene",
    "gene_sets",
    "genes",
    "heatmap",
    "ma",
    "multi_panel",
    "pca",
    "scree",
    "study_effects",
    "volcano",
]

_Order = Mapping[str, Iterable[str]]
_Colours = Mapping[str, Mapping[str, str]]
_NOTEBOOK_PIXELS_PER_MM = 5
# A result does not hold its fitted model, which is twice the matrix. That of the last one drawn is kept here.
_LAST_FIT: WeakKeyDictionary[Result, Stages] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False, repr=False)
class Figure:
    """A figure, with its caption and the numbers behind it. A notebook shows it as the value of a cell.

    Attributes
    ----------
    caption : str
        What the figure shows, for a paper.
    data : pandas.DataFrame
        The values that are drawn.

    Examples
    --------
    >>> import leapp_core as lc
    >>> lc.plot.pca(lc.load_example("simulated"), colour_by="batch").data.columns.tolist()
    ['sample', 'group', 'component_1', 'component_2']
    """

    caption: str
    data: pd.DataFrame
    _chart: Chart | MultiPanel = field(kw_only=True)
    _noun: str = field(kw_only=True)

    def save(self, path: str | PathLike[str], width_mm: int | None = None) -> tuple[str, ...]:
        """Write the figure for print, with editable text in a PDF or an SVG, and at 300 dpi in a PNG.

        Parameters
        ----------
        path : str or path
            Its ending, .pdf, .svg or .png, chooses the format.
        width_mm : {89, 183}, optional
            One column of a journal, or two. By default, the one that suits the figure.

        Returns
        -------
        tuple of str
            Sentences on what found no room at this width, such as some of the labels.

        Examples
        --------
        >>> import leapp_core as lc
        >>> figure = lc.plot.pca(lc.load_example("simulated"))
        >>> figure.save("pca.pdf", width_mm=89)  # doctest: +SKIP
        ()
        """
        file = Path(path)
        kind = file.suffix.lower().removeprefix(".")
        if kind not in FORMATS:
            raise InputError(f"{quoted(file.name)} names no format. End it in .pdf, .svg or .png.")
        if width_mm not in (None, *WIDTHS_MM):
            raise InputError("A figure is {} or {} mm wide. Give one of the two.".format(*WIDTHS_MM))
        printed = to_paper(self._chart, width_mm, [kind], noun=self._noun)
        file.write_bytes(printed.files[kind])
        return printed.remarks

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = to_paper(self._chart, formats=["png"], noun=self._noun).files["png"]
        return image, {"width": _NOTEBOOK_PIXELS_PER_MM * natural_width(self._chart)}

    def __repr__(self) -> str:
        return f"Figure({self.caption})"


def volcano(
    result: Result,
    *,
    fdr: float = DEFAULT_FDR,
    effect: float = 0.0,
    top: int = 10,
    label: Iterable[str] = (),
    before_adjustment: bool = False,
    log2: bool | None = None,
) -> Figure:
    """Each gene's effect against its -log10 p-value.

    Parameters
    ----------
    result : Result
        What `analyze` returned.
    fdr, effect : float, default 0.1 and 0
        Genes are coloured up to this FDR, if their effect has at least this size.
    top : int, default 10
        How many of the best genes are named.
    label : iterable of str, optional
        Ids or symbols of further genes to name.
    before_adjustment : bool, default False
        Draw the default's tests if the groups are unconfounded, which `Result.summary` counts first where the data
        cannot tell the biology from a batch.
    log2 : bool, optional
        Whether values that came as logarithms are to base 2, so that the axis says "log2 fold change". It changes no
        number. By default, only if they reach too high for another base.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> result = lc.analyze(lc.load_example("simulated"), "treatment")
    >>> len(lc.plot.volcano(result, fdr=0.05, top=5).data)
    4000
    """
    with _fitted(result) as stages:
        presentation = _labelled(stages, top, label, before_adjustment, log2)
        return _figure(
            volcano_plot(stages, _thresholds(fdr, effect), presentation, before=before_adjustment), presentation
        )


def ma(
    result: Result,
    *,
    fdr: float = DEFAULT_FDR,
    effect: float = 0.0,
    top: int = 10,
    label: Iterable[str] = (),
    before_adjustment: bool = False,
    log2: bool | None = None,
) -> Figure:
    """Each gene's mean expression against its effect.

    Parameters
    ----------
    result, fdr, effect, top, label, before_adjustment, log2 : as for `volcano`
        The same genes are coloured and named.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> figure = lc.plot.ma(lc.analyze(lc.load_example("simulated"), "treatment"), effect=1)
    """
    with _fitted(result) as stages:
        presentation = _labelled(stages, top, label, before_adjustment, log2)
        return _figure(ma_plot(stages, _thresholds(fdr, effect), presentation, before=before_adjustment), presentation)


def scree(result: Result) -> Figure:
    """The variance of each residual component, against that in permuted data, from which k is suggested.

    Parameters
    ----------
    result : Result
        What `analyze` returned.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> figure = lc.plot.scree(lc.analyze(lc.load_example("simulated"), "treatment"))
    """
    with _fitted(result) as stages:
        return _figure(factors.scree_plot(stages.suggestion, stages.rank), guess_presentation(stages.study))


def factor_correlation(result: Result) -> Figure:
    """Each hidden factor's correlation with the primary variable, against what chance gives.

    Parameters
    ----------
    result : Result
        What `analyze` returned, with at least one hidden factor.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> len(lc.plot.factor_correlation(lc.analyze(lc.load_example("simulated"), "treatment", rank=3)).data)
    3
    """
    with _fitted(result) as stages:
        if not stages.rank:
            raise InputError("This result has no hidden factor. Analyse with a method that adjusts, at rank 1 or more.")
        return _figure(factors.factor_correlation_plot(stages), guess_presentation(stages.study))


def pca(
    source: Result | Study,
    *,
    colour_by: str | None = None,
    label_samples: bool = False,
    scale: str = "auto",
    shape_by: str | None = None,
    components: tuple[int, int] = (1, 2),
    order: _Order | None = None,
    colours: _Colours | None = None,
) -> Figure:
    """The samples on two principal components; for a result, before and after adjustment.

    Parameters
    ----------
    source : Result or Study
        What `analyze` returned, or the data alone.
    colour_by : str, optional
        A column of the sample sheet. For a result, the primary variable by default.
    label_samples : bool, default False
        Name the samples.
    scale : str, default "auto"
        What a study's values are, as in `analyze`. A result has its own.
    shape_by : str, optional
        A second column, of at most six levels, which gives the points their shapes.
    components : (int, int), default (1, 2)
        The component along x and that along y, among the first eight.
    order : mapping of str to iterable of str, optional
        For a column of the sample sheet, the order of its groups: ``{"status": ["virgin", "pregnant"]}``. Groups that
        are not named follow. It changes no number, and not the reference.
    colours : mapping of str to mapping of str to str, optional
        For a column, its groups' colours: ``{"status": {"virgin": "#1B9E77", "pregnant": "orange"}}``.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> figure = lc.plot.pca(lc.analyze(lc.load_example("simulated"), "treatment"), colour_by="batch")
    """
    choices: dict[str, Any] = {"sample_labels": label_samples, "pca_components": tuple(components)}
    if isinstance(source, Study):
        check_choice("scale", scale, SCALES)
        presentation = replace(_styled(source, order, colours, shape_by), **choices)
        with one_thread():
            quality = check_samples(source, scale=detect_scale(source).scale if scale == "auto" else scale)
        _check_components(quality.components, presentation)
        column = None if colour_by is None else read_column(source.samples, colour_by)
        shape = samples.shape_column(source.samples, presentation)
        chart = pca_plot({"": quality.components}, quality.samples, column, presentation, shape=shape)
        return _figure(chart, presentation)
    with _fitted(source) as stages:
        if scale not in ("auto", stages.scale):
            raise InputError(f"This result has the scale {quoted(stages.scale)}. For another, analyse again.")
        name = None if colour_by is None else find_column(stages.design.sheet, colour_by)
        presentation = replace(_styled(stages.study, order, colours, shape_by), colour_by=name, **choices)
        found = components_before_and_after(stages)
        _check_components(next(iter(found.values())), presentation)
        return _figure(adjusted_pca(stages, found, presentation), presentation)


def heatmap(
    result: Result,
    genes: int | Iterable[str] = 30,
    *,
    columns: Iterable[str] | None = None,
    before_and_after: bool = False,
    cluster_samples: bool | None = None,
    order: _Order | None = None,
    colours: _Colours | None = None,
) -> Figure:
    """The genes' standardised values in each sample.

    Parameters
    ----------
    result : Result
        What `analyze` returned.
    genes : int or iterable of str, default 30
        How many of the best genes, or the ids or symbols of the genes to draw. At most 100. Where the data cannot
        tell the biology from a batch, the best are those of `combined_rank`, as in the app.
    columns : iterable of str, optional
        Columns of the sample sheet to draw as bars above the map. By default the first four, the model's first.
    before_and_after : bool, default False
        Also draw the adjusted values. They were made with the groups in the model, and so separate even random groups.
        The figure's `data` hold both either way.
    cluster_samples : bool, optional
        Otherwise they stand by group. By default they are clustered, unless `order` orders the primary variable.
    order, colours : mapping, optional
        As for `pca`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> figure = lc.plot.heatmap(lc.analyze(lc.load_example("simulated"), "treatment"), 20, columns=["batch"])
    """
    with _fitted(result) as stages:
        presentation = _styled(stages.study, order, colours)
        presentation = replace(presentation, before_and_after=before_and_after, cluster_samples=cluster_samples)
        if columns is not None:
            bars = tuple(find_column(stages.study.samples, name) for name in _names(columns))
            if unfit := [name for name in bars if name not in bar_choices(stages)]:
                raise InputError(
                    f"There can be no bar for {listing(unfit)}. Choose among {listing(bar_choices(stages))}."
                )
            presentation = replace(presentation, bars=bars)
        if not isinstance(genes, Iterable):
            best_first = list_order(stages, Thresholds())[: len(stages.linear_fit.tested)]
            presentation = replace(presentation, heatmap_genes=genes)
            return _figure(top_heatmap(stages, best_first, Thresholds(), presentation), presentation)
        chosen = stages.table.iloc[_tested_rows(stages, _names(genes))]
        if not 1 <= len(chosen) <= MAX_ROWS:
            raise InputError(f"A heatmap has room for 1 to {MAX_ROWS} rows. Name that many genes.")
        which = count(len(chosen), "chosen gene")
        bars = tuple(chosen_bars(stages, presentation))
        return _figure(gene_heatmap(stages, chosen, bars, presentation, which=which), presentation)


def gene(
    result: Result,
    name: str,
    *,
    log2: bool | None = None,
    before_and_after: bool = False,
    shape_by: str | None = None,
    order: _Order | None = None,
    colours: _Colours | None = None,
) -> Figure:
    """One gene's values by group, or against a numeric primary variable.

    Parameters
    ----------
    result : Result
        What `analyze` returned.
    name : str
        The gene's id, or its symbol if no other row has that.
    log2 : bool, optional
        As for `volcano`.
    before_and_after : bool, default False
        As for `heatmap`.
    shape_by, order, colours : optional
        As for `pca`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> result = lc.analyze(lc.load_example("simulated"), "treatment")
    >>> lc.plot.gene(result, result.table["gene"][0]).data.columns.tolist()
    ['sample', 'group', 'before', 'after']
    """
    with _fitted(result) as stages:
        rows = stages.table.iloc[_tested_rows(stages, (str(name),))]
        if (rows["gene"] == name).any():
            rows = rows[rows["gene"] == name]
        if len(rows) > 1:
            raise InputError(f"{quoted(name)} stands for several rows. Give one of the ids {listing(rows['gene'])}.")
        row = prepared_rows(stages, rows["gene"].tolist())[0]
        presentation = replace(_styled(stages.study, order, colours, shape_by, log2), before_and_after=before_and_after)
        return _figure(gene_plot(stages, row, labels(rows).iloc[0], presentation), presentation)


def genes(
    result: Result,
    names: Iterable[str],
    *,
    log2: bool | None = None,
    before_and_after: bool = False,
    shape_by: str | None = None,
    order: _Order | None = None,
    colours: _Colours | None = None,
) -> Figure:
    """Several genes' values side by side, each on its own scale.

    Parameters
    ----------
    result : Result
        What `analyze` returned.
    names : iterable of str
        The ids or symbols of 1 to 12 genes, in the order in which to draw them.
    log2, before_and_after, shape_by, order, colours : optional
        As for `gene`.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> result = lc.analyze(lc.load_example("simulated"), "treatment")
    >>> figure = lc.plot.genes(result, result.table["gene"][:4], order={"treatment": ["treated", "control"]})
    """
    with _fitted(result) as stages:
        presentation = _styled(stages.study, order, colours, shape_by, log2)
        presentation = replace(presentation, labelled=_of_a_panel(stages, names), before_and_after=before_and_after)
        chosen = panel_genes(stages, list_order(stages, Thresholds()), presentation)
        return _figure(genes_plot(stages, chosen, presentation), presentation)


def multi_panel(
    result: Result,
    genes: Iterable[str] | None = None,
    *,
    fdr: float = DEFAULT_FDR,
    effect: float = 0.0,
    top: int = 10,
    heatmap_genes: int = 30,
    log2: bool | None = None,
    colour_by: str | None = None,
    components: tuple[int, int] = (1, 2),
    shape_by: str | None = None,
    order: _Order | None = None,
    colours: _Colours | None = None,
) -> Figure:
    """PCA, volcano, heatmap and chosen genes as one figure, lettered from A, for a page's width of 183 mm.

    The samples' values are unadjusted. Where the data cannot tell the biology from a batch, the volcano stands twice:
    before and after adjustment.

    Parameters
    ----------
    result : Result
        What `analyze` returned.
    genes : iterable of str, optional
        The ids or symbols of 1 to 12 genes to plot, and to name on the volcano. By default the best four are plotted.
    fdr, effect, top, log2 : optional
        As for `volcano`.
    heatmap_genes : int, default 30
        How many of the best genes the heatmap shows.
    colour_by, components, shape_by, order, colours : optional
        As for `pca`.

    Returns
    -------
    Figure
        Its `data` hold those of all panels, whose letters are in the column `panel`.

    Examples
    --------
    >>> import leapp_core as lc
    >>> result = lc.analyze(lc.load_example("simulated"), "treatment")
    >>> figure = lc.plot.multi_panel(result, colours={"treatment": {"control": "grey", "treated": "#D55E00"}})
    """
    with _fitted(result) as stages:
        presentation = replace(
            _styled(stages.study, order, colours, shape_by, log2),
            labelled=() if genes is None else _of_a_panel(stages, genes),
            top_labels=top,
            heatmap_genes=heatmap_genes,
            colour_by=None if colour_by is None else find_column(stages.study.samples, colour_by),
            pca_components=tuple(components),
        )
        _check_components(checked_samples(stages).components, presentation)
        return _figure(main_figure(stages, _thresholds(fdr, effect), presentation), presentation)


def gene_sets(result: Result, sets: File = "hallmark", *, fdr: float = DEFAULT_FDR) -> Figure:
    """The gene sets with the smallest p-values in `enrich`. Of sets that share most genes, the best is drawn.

    Parameters
    ----------
    result : Result
        What `analyze` returned.
    sets : {"hallmark", "reactome", "go"}, path or binary file object, default "hallmark"
        A bundled collection, or a GMT file.
    fdr : float, default 0.1
        Sets are coloured up to this FDR.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> figure = lc.plot.gene_sets(lc.analyze(lc.load_example("geuvadis"), "sex"))
    """
    with _fitted(result) as stages:
        found = enrich_stages(stages, choose_sets(sets).load())
        return _figure(sets_plot(found, found.leading, _thresholds(fdr).fdr), guess_presentation(stages.study))


def forest(combined: MetaAnalysis, name: str) -> Figure:
    """One gene's effect in each of several studies, and the pooled effect, with their 95% intervals.

    Parameters
    ----------
    combined : MetaAnalysis
        What `combine` returned.
    name : str
        The gene's id or symbol.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> groups = {"primary": "stage", "contrast": ("invasive", "superficial")}
    >>> combined = lc.combine({name: lc.analyze(lc.load_example(name), **groups) for name in ("gse1827", "gse89")})
    >>> lc.plot.forest(combined, "POSTN").data["study"].tolist()
    ['gse1827', 'gse89', 'pooled']
    """
    presentation = _of_studies(combined)
    rows = np.flatnonzero(listed(combined.table[["gene", "symbol"]], [name]).rows)
    if not len(rows):
        raise InputError(f"No gene that two studies have tested is called {quoted(name)}. Look in the table.")
    return _figure(forest_plot(combined, int(rows[0]), presentation), presentation)


def study_effects(combined: MetaAnalysis, x: str, y: str, *, fdr: float = DEFAULT_FDR) -> Figure:
    """The genes' effects in one study against those in another.

    Parameters
    ----------
    combined : MetaAnalysis
        What `combine` returned.
    x, y : str
        The two studies' names.
    fdr : float, default 0.1
        Genes are coloured up to this FDR.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import leapp_core as lc
    >>> groups = {"primary": "stage", "contrast": ("invasive", "superficial")}
    >>> combined = lc.combine({name: lc.analyze(lc.load_example(name), **groups) for name in ("gse1827", "gse89")})
    >>> lc.plot.study_effects(combined, "gse1827", "gse89").data.columns.tolist()
    ['gene', 'effect_gse1827', 'effect_gse89', 'fdr']
    """
    presentation = _of_studies(combined)
    for name in (x, y):
        check_choice("study", name, combined.studies.index.tolist())
    return _figure(effects_scatter(combined, x, y, _thresholds(fdr), presentation), presentation)


def _of_studies(combined: MetaAnalysis) -> Presentation:
    if not isinstance(combined, MetaAnalysis):
        raise InputError("This figure is drawn from several studies. Give what `combine` returned.")
    guesses = [guess_presentation(cohort.study) for cohort in combined._cohorts]
    return replace(guesses[0], log2=all(guess.log2 for guess in guesses))


@contextmanager
def _fitted(result: Result) -> Iterator[Stages]:
    if not isinstance(result, Result) or result._source is None:
        raise InputError("This figure is drawn from a result. Give what `analyze` returned.")
    stages = _LAST_FIT.get(result)
    if stages is None:
        _LAST_FIT.clear()
        stages = _LAST_FIT[result] = Stages(*result._source)
    with one_thread():
        yield stages


def _figure(chart: Chart | MultiPanel, presentation: Presentation) -> Figure:
    return Figure(in_terms(chart.caption, presentation.noun), chart.data.copy(), _chart=chart, _noun=presentation.noun)


def _thresholds(fdr: float, effect: float = 0.0) -> Thresholds:
    if not 0 < fdr <= 1:
        raise InputError(f"The FDR is {quoted(fdr)}. Give a number above 0 and up to 1, such as 0.05.")
    if not effect >= 0:
        raise InputError(f"The effect is {quoted(effect)}. Give its smallest size, 0 or more.")
    return Thresholds(fdr, effect)


def _presentation(stages: Stages, log2: bool | None) -> Presentation:
    guess = guess_presentation(stages.study)
    return guess if log2 is None else replace(guess, log2=log2)


def _styled(
    study: Study, order: _Order | None, colours: _Colours | None, shape_by: str | None = None, log2: bool | None = None
) -> Presentation:
    order = {} if order is None else order
    colours = {} if colours is None else colours
    if not isinstance(order, Mapping):
        raise InputError('Give the order by column, like {"status": ["virgin", "pregnant"]}.')
    if not isinstance(colours, Mapping) or not all(isinstance(each, Mapping) for each in colours.values()):
        raise InputError('Give the colours by column, like {"status": {"virgin": "#1B9E77"}}.')
    guess = guess_presentation(study)
    presentation = replace(
        guess,
        log2=guess.log2 if log2 is None else log2,
        groups=read_group_styles(study.samples, {name: _names(levels) for name, levels in order.items()}, colours),
        shape_by=None if shape_by is None else find_column(study.samples, shape_by),
    )
    samples.check_shapes(study.samples, presentation)
    return presentation


def _of_a_panel(stages: Stages, genes: Iterable[str]) -> tuple[str, ...]:
    names = _names(genes)
    if not 1 <= len(_tested_rows(stages, names)) <= MAX_IN_A_PANEL:
        raise InputError(f"A panel has room for 1 to {MAX_IN_A_PANEL} genes. Name that many.")
    return names


def _check_components(found: SamplePca, presentation: Presentation) -> None:
    if drawn_components(found, presentation) != presentation.pca_components:
        raise InputError(f"These samples have {len(found.variance_shares)} components. Choose two of them.")


def _labelled(
    stages: Stages, top: int, label: Iterable[str], before_adjustment: bool, log2: bool | None
) -> Presentation:
    if before_adjustment and not stages.settings.is_default_method:
        raise InputError("Only LEAPP's default has tests before adjustment. Draw a result of the method “raw”.")
    names = _names(label)
    if names:
        _tested_rows(stages, names)
    return replace(_presentation(stages, log2), top_labels=top, labelled=names)


def _tested_rows(stages: Stages, names: tuple[str, ...]) -> Integers:
    """Of the ranked table, for ids or symbols."""
    found = listed(stages.table.iloc[: len(stages.linear_fit.tested)], names)
    if found.unmatched:
        raise InputError(f"No gene that was tested is called {listing(found.unmatched)}. Look in the result's table.")
    return np.flatnonzero(found.rows)


def _names(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names))

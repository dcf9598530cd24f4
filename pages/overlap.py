"""/overlap : which genes do these comparisons share?"""

import weakref
from collections.abc import Callable
from itertools import combinations

import numpy as np
import streamlit as st

from leapp_core._utils.words import count, quoted
from leapp_core.analysis.stages import Stages
from leapp_core.design.defaults import with_primary
from leapp_core.export.delimited import to_csv
from leapp_core.plotting.overlap import MAX_CIRCLES, overlap_plot
from leapp_core.settings import ANY, ModelSpec
from leapp_core.tools.overlap import MAX_LISTS, Direction, Overlap, find_overlap, region_name, shared_genes
from leapp_core.tools.pairwise import (
    PairwiseResults,
    compare_pairwise,
    comparison_name,
    difference,
    schemes_for,
    short_names,
)
from leapp_core.tools.selection import symbol_column
from pages.sections.genes.filters import thresholds_controls
from pages.sections.several_comparisons import LISTS, ONLY, SCHEME, overlap_choice, several_download
from pages.widgets.controls import bound, viewed
from pages.widgets.downloads import digest, download
from pages.widgets.figures import draw, figure
from pages.widgets.navigation import go_to, link, next_step
from pages.widgets.session import attempt, current, reported
from pages.widgets.text import as_shown, caption, ours, safe, say, warn
from pages.widgets.waiting import from_stages, need_analysis, outcome

REGION, LISTED = "region", 1000
_LEFT, _HEIGHT = 0.55, 400
_ONLY = {None: "Up and down", Direction.UP: "Only those that go up", Direction.DOWN: "Only those that go down"}


def main() -> None:
    st.title(ours("Which genes do these comparisons share?"), anchor=False)
    stages = need_analysis()
    if schemes := schemes_for(stages):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            words = {scheme: as_shown(text) for scheme, text in schemes.items()}
            viewed(
                st.selectbox, "Comparisons", next(iter(words)), key=SCHEME, options=list(words), format_func=words.get
            )
            if not stages.design.unsigned or overlap_choice(stages).scheme.levels:
                ways = {text: way for way, text in _ONLY.items()}
                now = _ONLY[overlap_choice(stages).only]
                bound(
                    st.selectbox,
                    "Direction",
                    now,
                    lambda text: remember(ONLY, ways[text]),
                    key=ONLY,
                    options=list(ways),
                    width=210,
                )
            thresholds_controls(current(), stages)
        with st.container():
            compare(stages)
    else:
        say(
            f"This study has one comparison: {stages.design.comparison.phrase}. There are lists to overlap when a "
            "column has three or more groups, or when a second column, such as genotype or time, holds the whole "
            "comparison in two or more of its levels."
        )
    next_step("compare")


def remember(key: str, value: object) -> None:
    current().view[key] = value


def compare(stages: Stages) -> None:
    scheme = overlap_choice(stages).scheme
    job = from_stages(
        "several", lambda own: compare_pairwise(own, scheme), lambda now: (now.state, now.view.get(SCHEME))
    )
    if (results := outcome(job)) is None:
        return
    for spec, reason in results.failed.items():
        warn(f"Not made: {comparison_name(spec)}. {reason}")
    if len(results.fdr) < 2:
        return
    if len(lists(stages, results)) < 2:
        st.info("Choose at least one more list.")
        return
    overlap = find_overlap(results, current().thresholds, overlap_choice(stages))
    with st.container():
        if cautious := [comparison_name(spec) for spec in overlap.lists if spec in results.ambiguous]:
            warn(
                f"Some lists may be far too short: {'; '.join(cautious)}. There the data alone cannot tell a broad "
                "response from a batch effect, so the list is the cautious one."
            )
            link("design", "Say whether the groups were collected and processed alike")
        if overlap.counts.empty:
            say("None of these comparisons finds a gene at these thresholds, so there is nothing to share.")
        else:
            regions(stages, overlap)
    direct_test(stages, overlap)
    each_list(stages, results)
    if not scheme.levels and (name := scheme.within) and len(results.fdr) > 2:
        st.button(
            safe(f"Compare the levels of {quoted(name)} with each other instead"),
            on_click=attempt,
            args=(lambda: turn_to(name),),
        )


def turn_to(name: str) -> None:
    workspace = current()
    if workspace.loaded:
        workspace.ask(with_primary(workspace.loaded.study.samples, workspace.settings.spec, name))


def lists(stages: Stages, results: PairwiseResults) -> list[ModelSpec]:
    """The comparisons that are drawn."""
    made = list(results.fdr)
    chosen = [spec for spec in made if spec in overlap_choice(stages).lists] or made[:MAX_LISTS]
    if len(made) > 2:
        names = short_names(made)[0]
        bound(
            st.multiselect,
            f"Lists to draw: up to {MAX_CIRCLES} give a Venn diagram, and more an UpSet plot",
            [made.index(spec) for spec in chosen],
            lambda places: remember(LISTS, tuple(made[at] for at in places)),
            key=LISTS,
            options=range(len(made)),
            format_func=lambda at: as_shown(names[made[at]]),
            max_selections=MAX_LISTS,
        )
    return chosen


def regions(stages: Stages, overlap: Overlap) -> None:
    workspace, drawn_of = current(), (overlap.lists, overlap.only)
    effect, names = workspace.presentation.effect_name(stages.scale), short_names(overlap.lists)[0]
    sizes = dict(zip(overlap.counts.index.tolist(), overlap.counts.sum(axis=1).tolist(), strict=True))
    picked_on, region = workspace.view.get(REGION, (None, 0))
    if picked_on != drawn_of:
        region = max(sizes, key=int.bit_count)
    key = f"overlap_{digest(drawn_of, region)}"

    def pick(new: int) -> None:
        workspace.view[REGION] = drawn_of, new

    def clicked() -> None:
        if points := [each for each in reported(key)["selection"]["points"] if "customdata" in each]:
            pick(int(np.ravel(points[-1]["customdata"])[0]))

    left, right = st.columns([_LEFT, 1 - _LEFT])
    with left:
        drawn = draw(overlap_plot(overlap, effect, picked=region), _LEFT, _HEIGHT + 12 * max(len(names) - 6, 0))
        note = f"Click a {'region' if len(names) <= MAX_CIRCLES else 'bar'} to list its genes."
        note += " Opposite: up in one list, down in another." * (
            Direction.OPPOSITE in overlap.directions and bool(overlap.counts[Direction.OPPOSITE].any())
        )
        figure(overlap_plot(overlap, effect), note, drawn=drawn, key=key, on_select=clicked, selection_mode="points")
    with right, st.container(gap="xsmall"):
        sizes.setdefault(region, 0)
        labels = {
            each: as_shown(f"{count(size, 'gene')} {region_name(overlap, each, names)}") for each, size in sizes.items()
        }
        options = {"options": list(labels), "format_func": labels.get, "label_visibility": "collapsed"}
        bound(st.selectbox, "Region", region, pick, key=REGION, **options)
        genes(stages, overlap, region, effect)


def genes(stages: Stages, overlap: Overlap, region: int, effect: str) -> None:
    table = shared_genes(stages.study, overlap, effect, region)
    numbers, names = list(table.columns[-2 * len(overlap.lists) :]), short_names(overlap.lists)[0].values()
    front = table.columns[: -len(numbers) - 2]
    symbol, config = symbol_column(table[front]), {"gene": st.column_config.TextColumn(ours("gene"))}
    for name, change, fdr in zip(map(as_shown, names), numbers[::2], numbers[1::2], strict=True):
        config[change] = st.column_config.NumberColumn(name, format="%.2f")
        config[fdr] = st.column_config.NumberColumn(f"FDR, {name}", format="%.1e")
    signed = overlap.lists[0].contrast != ANY
    order = [symbol or "gene", *["direction"] * signed, *numbers[::2], *numbers[1::2], *["gene"] * bool(symbol)]
    st.dataframe(
        table[order].head(LISTED),
        hide_index=True,
        height=_HEIGHT - 110,
        row_height=28,
        column_config=config,
        placeholder="",
    )
    about = f"The {effect} in each comparison" if signed else f"The largest {effect} in each comparison"
    untested = " An empty cell was not tested." * bool(table[numbers].isna().any(axis=None))
    caption(f"{about}, then its FDR.{untested}{f' The first {LISTED:,} are listed.' * (len(table) > LISTED)}")
    choice, thresholds, held = overlap_choice(stages), overlap.thresholds, weakref.ref(overlap.results)

    def content(of: int | None) -> Callable[[Stages], bytes]:
        def make(own: Stages) -> bytes:
            found = find_overlap(held() or compare_pairwise(own, choice.scheme), thresholds, choice)
            return to_csv(shared_genes(own.study, found, effect, of))

        return make

    with st.container(horizontal=True):
        label = "Download these genes (CSV)"
        download(label, "shared-genes.csv", content(region), choice, region, type="primary", disabled=table.empty)
        download("All regions (CSV)", "overlap.csv", content(None), choice)


def direct_test(stages: Stages, overlap: Overlap) -> None:
    st.header(ours("Does a gene really respond differently?"), anchor=False)
    say(
        "Being in one list only is no evidence of a difference: a gene can just pass the threshold in one comparison "
        "and just miss it in another. To claim a difference, test the difference itself."
    )
    designs = (difference(stages.study.samples, *pair) for pair in combinations(overlap.lists, 2))
    tests = {as_shown(question(spec)): spec for spec in designs if spec}
    if not tests:
        caption("That takes two lists that share a group, or the same comparison in two levels of a column.")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = viewed(st.selectbox, "Test", next(iter(tests)), key="direct_test", options=list(tests))
        if st.button("Run this test", help=ours("It becomes your comparison, and the Genes page opens.")):
            current().ask(tests[chosen])
            go_to("genes")


def question(spec: ModelSpec) -> str:
    if spec.interaction:
        return f"Interaction with {quoted(spec.interaction[0])}: {comparison_name(spec)}"
    return f"Directly: {comparison_name(spec)}"


def each_list(stages: Stages, results: PairwiseResults) -> None:
    workspace = current()
    st.header("Each comparison", anchor=False)
    for number, (spec, signs) in enumerate(results.signs(workspace.thresholds).items()):
        up, down = int((signs > 0).sum()), int((signs < 0).sum())
        found = count(up, "gene") if spec.contrast == ANY else f"{up:,} up, {down:,} down"
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            if st.button(
                "Open", key=f"open_{number}", help=ours("It becomes your comparison, and the Genes page opens.")
            ):
                # The list was made with the chosen k, so that stays.
                workspace.choose(spec=spec)
                go_to("genes")
            say(f"{comparison_name(spec)}: {found}")
    caption("Each is analysed on its own, so the false discovery rate holds within a list, and not within a region.")
    several_download(stages)


main()

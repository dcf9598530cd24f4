"""Write the tables and figures of docs/validation.md again, between its markers."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

import leapp_core as lc
from benchmarks.validation import (
    assumptions,
    cohorts,
    controls,
    corrections,
    counts,
    paper,
    parity,
    planted,
    replication,
    second_study,
)
from leapp_core._utils.arrays import Floats
from leapp_core.datasets import EXAMPLES
from leapp_core.plotting.experiments import gain_heatmap, roc_plot
from leapp_core.plotting.render.chart import Cells, Chart, Mark
from leapp_core.plotting.render.paper import to_paper
from leapp_core.stats.preprocessing.transform import prepare
from leapp_core.tools.experiments.simulation import (
    GRID_LATENT,
    PRESETS,
    Scenario,
    compare_methods,
    gain_grid,
    relative_gain,
)

DOCS = Path(__file__).parents[2] / "docs"
BY_STUDY: dict[str, tuple[Callable[..., pd.DataFrame], Iterable[str]]] = {
    "studies": (assumptions.study_row, assumptions.STUDIES),
    "no-response": (assumptions.null_rows, assumptions.BACKGROUNDS),
    "replication": (replication.replication_rows, replication.RESPONSES),
    "cohorts": (cohorts.cohort_rows, cohorts.COHORTS),
    "second-study": (second_study.kept_rows, cohorts.COHORTS),
    "combined": (second_study.combined_rows, second_study.DESIGNS),
    "batches": (replication.batch_rows, replication.BATCHES),
    "controls": (controls.control_rows, replication.BATCHES),
    "weights": (controls.weight_rows, assumptions.BACKGROUNDS),
    "leakage": (corrections.leakage_row, corrections.WITH_A_BATCH),
    "transfer": (corrections.transfer_rows, corrections.HIDDEN),
    "real-labels": (corrections.real_label_row, corrections.REAL_LABELS),
}


def write_table(name: str, table: pd.DataFrame) -> None:
    flat = table.reset_index().astype(str)
    page = DOCS / "validation.md"
    rows = [list(flat.columns), ["---"] * flat.shape[1], *flat.to_numpy().tolist()]
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    text, found = re.subn(
        rf"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{body}\n\g<2>", page.read_text(), flags=re.S
    )
    if found != 1:
        raise RuntimeError(f"{page} needs exactly one marker for {name}.")
    page.write_text(text)


def _unkeyed(mark: Mark) -> Mark:
    """The mark without a colour bar. Each chart has its own scale, so one bar would be wrong for the others."""
    return replace(mark, scale=replace(mark.scale, title="")) if isinstance(mark, Cells) else mark


def write_figure(name: str, charts: dict[str, Chart], *, columns: int) -> None:
    """The charts' panels under their titles, in so many columns."""
    panels = [
        replace(
            panel,
            title=f"{title}, {panel.title.lower()}" if panel.title else title,
            marks=[*map(_unkeyed, panel.marks)],
        )
        for title, chart in charts.items()
        for panel in chart.panels
    ]
    first = next(iter(charts.values()))
    rows = [panels[at : at + columns] for at in range(0, len(panels), columns)]
    whole = replace(first, rows=rows, heights=[first.heights[0]] * len(rows), wide=True)
    (DOCS / "images" / f"{name}.png").write_bytes(to_paper(whole, formats=["png"]).files["png"])


def planted_effects(pool: Executor, name: str, backgrounds: dict[str, Floats]) -> None:
    jobs = [
        pool.submit(planted.planted_rows, study, values, n)
        for study, values in backgrounds.items()
        for n in (6, 12, 30)
        if n <= values.shape[1]
    ]
    write_table(name, pd.concat(job.result() for job in jobs))


def simulation(pool: Executor) -> None:
    pending = pool.submit(gain_grid, Scenario(), repeats=paper.REPEATS)
    panels = dict(
        zip(PRESETS, pool.map(partial(compare_methods, repeats=paper.REPEATS), PRESETS.values()), strict=True)
    )
    columns = {
        f"{label}, {name.split()[1]}": scores.summary[measure].map("{:.3f}".format)
        for name, scores in panels.items()
        for measure, label in (("auc", "AUC"), ("precision", "Precision"), ("fdr", "FDR"))
    }
    write_table("roc", pd.DataFrame(columns).rename_axis("Method"))
    grid = pending.result()
    write_table("gains", paper.gain_summary(grid))
    cells = [pool.submit(paper.samples_cell, signal, latent, rho, grid) for signal, latent, rho in grid.index]
    needed = pd.Series([cell.result() for cell in cells], grid.index).unstack("rho")
    write_table("samples", needed.rename(columns="rho {:g}".format, index="{:g}".format).rename_axis(["SNR", "LNR"]))
    write_figure("roc", {name: roc_plot(scores) for name, scores in panels.items()}, columns=2)
    for measure, label in (("auc", "AUC"), ("precision", "Precision")):
        gains = {
            f"{label} over {rival} (%)": gain_heatmap(relative_gain(grid, measure, rival), rival)
            for rival in ("SVA", "EIGENSTRAT")
        }
        write_figure(f"gains-{measure}", gains, columns=3)


def by_study(table: str, pool: Executor, studies: Path) -> None:
    rows, names = BY_STUDY[table]
    write_table(table, pd.concat(pool.map(partial(rows, studies=studies), names)))


def planted_counts(pool: Executor, studies: Path) -> None:
    study = lc.read_study(studies / "geuvadis" / "expression.csv.gz")
    logged = prepare(study, study.samples.index, "counts", smallest_group=15)
    planted_effects(pool, "planted-counts", {"geuvadis": logged.values})


def planted_arrays(pool: Executor) -> None:
    bladder = EXAMPLES["bladder"].load()
    golub = parity.golub()
    backgrounds = {
        "bladder": bladder.expression.loc[:, bladder.samples["cancer"] == "Cancer"].to_numpy(),
        "golub": golub.expression.loc[:, golub.samples["class"] == "ALL"].to_numpy(),
    }
    planted_effects(pool, "planted-arrays", backgrounds)


def main() -> None:
    with_studies: dict[str, Callable[[Executor, Path], None]] = {
        **{table: partial(by_study, table) for table in BY_STUDY},
        "hedenfalk": lambda _, studies: write_table("hedenfalk", paper.null_widths(studies / "hedenfalk")),
        "planted-counts": planted_counts,
        "depths": lambda _, studies: write_table("depths", counts.depth_table(studies)),
        "shallow-null": lambda _, studies: write_table("shallow-null", counts.shallow_null_table(studies)),
        "partly-paired": lambda _, studies: write_table("partly-paired", counts.pairing_table(studies)),
    }
    alone: dict[str, Callable[[Executor], None]] = {
        "parity": lambda _: write_table("parity", parity.parity_table()),
        "planted-arrays": planted_arrays,
        "coverage": lambda pool: write_table("coverage", pd.concat(pool.map(assumptions.coverage_row, GRID_LATENT))),
        "simulation": simulation,
    }
    parser = argparse.ArgumentParser("python -m benchmarks.validation", description=__doc__)
    parser.add_argument(
        "--studies", type=Path, help="holds the studies that are not bundled; without it their tables stay as they are"
    )
    parser.add_argument("--only", nargs="+", choices=[*with_studies, *alone], default=[*with_studies, *alone])
    parser.add_argument("--jobs", type=int, help="default: one for each core")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs, initializer=threadpool_limits, initargs=(1,)) as pool:
        for name in options.only:
            if name in alone:
                alone[name](pool)
            elif options.studies:
                with_studies[name](pool, options.studies)


if __name__ == "__main__":
    main()

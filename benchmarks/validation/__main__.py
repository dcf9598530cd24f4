"""Write the tables and figures of docs/validation.md again, between its markers."""

from __future__ import annotations

import argparse
import re
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

import leapp_core as lc
from benchmarks.driver import chromium
from benchmarks.validation import paper, parity, planted, replication
from leapp_core.arrays import Floats
from leapp_core.examples import EXAMPLES
from leapp_core.experiments.simulation import PRESETS, Scenario, compare_methods, gain_grid, relative_gain
from leapp_core.plots.experiments import gain_heatmap, roc_plot
from leapp_core.plots.theme import Figure
from leapp_core.preparing.transform import prepare

DOCS = Path(__file__).parents[2] / "docs"


def write_table(name: str, table: pd.DataFrame) -> None:
    flat, page = table.reset_index().astype(str), DOCS / "validation.md"
    rows = [list(flat.columns), ["---"] * flat.shape[1], *flat.to_numpy().tolist()]
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    text, found = re.subn(
        rf"(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{body}\n\g<2>", page.read_text(), flags=re.S
    )
    if found != 1:
        raise RuntimeError(f"{page} needs exactly one marker for {name}.")
    page.write_text(text)


def write_figure(name: str, figures: dict[str, Figure], *, width: int) -> None:
    panels = [
        figure.update_layout(title={"text": title, "font": {"size": 14}}, width=width).to_html(
            full_html=False, include_plotlyjs=not number
        )
        for number, (title, figure) in enumerate(figures.items())
    ]
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 920, "height": 200})
        page.set_content(f"<body style='display: flex; flex-wrap: wrap; margin: 0'>{''.join(panels)}</body>")
        page.screenshot(path=DOCS / "images" / f"{name}.png", full_page=True)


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
    write_figure("roc", {name: roc_plot(scores) for name, scores in panels.items()}, width=450)
    gains = {
        f"Gain in {label} over {rival}": gain_heatmap(relative_gain(grid, measure, rival))
        for measure, label in (("auc", "AUC"), ("precision", "precision"))
        for rival in ("SVA", "EIGENSTRAT")
    }
    write_figure("gains", gains, width=900)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.validation", description=__doc__)
    parser.add_argument(
        "--studies", type=Path, help="holds the studies that are not bundled; without it their tables stay as they are"
    )
    studies = parser.parse_args().studies
    write_table("parity", parity.parity_table())
    bladder, golub = EXAMPLES["bladder"].load(), parity.golub()
    backgrounds = {
        "bladder": bladder.expression.loc[:, bladder.samples["cancer"] == "Cancer"].to_numpy(),
        "golub": golub.expression.loc[:, golub.samples["class"] == "ALL"].to_numpy(),
    }
    with ProcessPoolExecutor(initializer=threadpool_limits, initargs=(1,)) as pool:
        if studies:
            for table, rows, names in (
                ("replication", replication.replication_rows, replication.RESPONSES),
                ("batches", replication.batch_rows, replication.BATCHES),
            ):
                write_table(table, pd.concat(pool.map(partial(rows, studies=studies), names)))
            write_table("hedenfalk", paper.null_widths(studies / "hedenfalk"))
            counts = lc.read_study(studies / "geuvadis" / "expression.csv.gz")
            logged = prepare(counts, counts.samples.index, "counts", smallest_group=15)
            planted_effects(pool, "planted-counts", {"geuvadis": logged.values})
        planted_effects(pool, "planted-arrays", backgrounds)
        simulation(pool)


if __name__ == "__main__":
    main()

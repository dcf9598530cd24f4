"""Print the speed figures beside their targets, as the Markdown of docs/performance.md."""

import argparse

from benchmarks import browser, cells, core, counts, crowd, gene_sets, large, samples, strain, walk

PARTS = {
    "large": large,
    "core": core,
    "counts": counts,
    "samples": samples,
    "cells": cells,
    "sets": gene_sets,
    "browser": browser,
    "crowd": crowd,
    "strain": strain,
    "walk": walk,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks")
    parser.add_argument("--only", choices=PARTS, action="append")
    for name in parser.parse_args().only or PARTS:
        print(f"\n{PARTS[name].__doc__}\n\n| What | Measured | Target | |\n|---|---|---|---|", flush=True)
        for figure in PARTS[name].measure():
            print(figure, flush=True)

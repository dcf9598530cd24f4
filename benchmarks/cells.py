"""A million single cells, from an .h5ad file to their sums, beside scanpy's `aggregate`."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import venv
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figures import Measurement

# Each runs in a process of its own.
_WRITE = """
import anndata, numpy as np, pandas as pd
from scipy import sparse
random, cells, genes, each = np.random.default_rng(0), 1_000_000, 20_000, 500
columns = random.integers(genes // each, size=(cells, each), dtype=np.int32)
columns += np.arange(0, genes, genes // each, dtype=np.int32)
values = random.integers(1, 6, cells * each, dtype=np.int8).astype(np.float32)
counts = sparse.csr_matrix((values, columns.ravel(), np.arange(cells + 1, dtype=np.int32) * each), (cells, genes))
obs = {"donor": random.integers(100, size=cells).astype(str), "cell_type": random.choice(list("ABCDEFGHIJ"), cells)}
anndata.AnnData(counts, pd.DataFrame(obs, np.arange(cells).astype(str))).write_h5ad("cells.h5ad")
"""
_TIMED = """
import resource, time, numpy as np
{imports}
start = time.perf_counter()
{work}
seconds = time.perf_counter() - start
own = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(seconds, (own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024 / 1e9)
np.save("{name}.npy", sums.sort_index(axis=1).to_numpy())
"""
_OURS = _TIMED.format(
    name="ours",
    imports="from leapp_core import pseudobulk",
    work='sums = pseudobulk("cells.h5ad", ["donor", "cell_type"]).expression',
)
_SCANPY = _TIMED.format(
    name="scanpy",
    imports="import scanpy",
    work='sums = scanpy.get.aggregate(scanpy.read_h5ad("cells.h5ad"), ["donor", "cell_type"], "sum").to_df("sum").T',
)


def python_with_scanpy(folder: Path) -> str:
    """scanpy is no dependency, so it gets an environment of its own, unless SCANPY_PYTHON names one."""
    if given := os.environ.get("SCANPY_PYTHON"):
        return given
    venv.create(folder, with_pip=True)
    subprocess.run([folder / "bin/pip", "install", "--quiet", "scanpy==1.11.5"], check=True)
    return str(folder / "bin/python")


def measure() -> Iterator[Measurement]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        other = python_with_scanpy(folder / "venv")
        subprocess.run([other, "-c", _WRITE], cwd=folder, check=True)
        for name, python, code in (("pseudobulk", sys.executable, _OURS), ("scanpy", other, _SCANPY)):
            seconds, gigabytes = map(float, subprocess.check_output([python, "-c", code], cwd=folder).split())
            yield Measurement(f"{name}: from the file to the sums", seconds, "s")
            yield Measurement(f"{name}: peak memory, its processes added up", gigabytes, "GB")
        differing = np.count_nonzero(np.load(folder / "ours.npy") != np.load(folder / "scanpy.npy"))
        yield Measurement("Sums that differ", int(differing), "", at_most=0)

"""Write 60 invented cells with the installed anndata, and with scanpy, if that is there, their sums.

The files here are from anndata 0.7.8, 0.12.19 (with scanpy 1.11.5) and 0.13.4, each in an environment of its own.
"""

from importlib import metadata, util

import anndata
import numpy as np
import pandas as pd
from scipy import sparse

random = np.random.RandomState(0)
donor = random.permutation(np.repeat([0, 1, 2, 3], 15))
counts = random.poisson([0.2, 1, 3, 0.5, 40], (60, 5)).astype(np.float32)
obs = pd.DataFrame(
    {
        "donor": np.array(["d1", "d2", "d3", "dé"])[donor],
        "cell_type": pd.Categorical([None, *random.choice(["T", "B"], 59)], ["T", "unused", "B"]),
        "age": np.array([30.5, 41, np.nan, 58])[donor],
        "treated": donor % 2 == 1,
        "n_counts": counts.sum(axis=1),
        "barcode": [f"b{number}" for number in range(60)],
    },
    [f"c{number}" for number in range(60)],
)
var = pd.DataFrame({"symbol": list("ABCDE")}, [f"g{number}" for number in range(5)])
release = ".".join(metadata.version("anndata").split(".")[:2])

# As scanpy's tutorial leaves it: X is scaled, and cut down to some genes.
cells = anndata.AnnData(sparse.csr_matrix(counts), obs.copy(), var.copy())
cells.raw = cells
cells = cells[:, :3].copy()
cells.X = counts[:, :3] - counts[:, :3].mean(axis=0)
cells.write_h5ad(f"{release}-raw.h5ad")

layers = {"counts": sparse.csc_matrix(counts.astype(np.int32)), "spliced": counts // 2}
cells = anndata.AnnData(sparse.csr_matrix(np.log1p(counts)), obs.copy(), var.copy(), layers=layers)
cells.write_h5ad(f"{release}-layer.h5ad")

if util.find_spec("scanpy"):
    import scanpy

    sums = scanpy.get.aggregate(cells[1:], ["donor", "cell_type"], "sum", layer="counts")
    sums.to_df("sum").astype(int).T.to_csv("scanpy.csv")

"""Invented single cells with a known truth, and a small writer of .h5ad files."""

import io
from functools import cache
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
from scipy import sparse

GENES = [f"g{number}" for number in range(300)]
# The genes that rise in every cell type, and those that fall in one.
RISING = GENES[:10]
FALLING = {"B": GENES[10:20], "NK": GENES[20:30], "T": GENES[30:40]}


@cache
def invented_cells():
    """Four donors before and after a drug, which also depletes NK cells. pDC are few, and fewer with the drug."""
    random = np.random.default_rng(0)
    level = random.gamma(1.5, 0.4, len(GENES))
    level[:40] = 1.5
    counts = []
    rows = []
    for donor in ("d1", "d2", "d3", "d4"):
        for condition in ("control", "drug"):
            treated = condition == "drug"
            sizes = {"T": 120, "B": 60, "NK": 18 if treated else 70}
            sizes = {kind: random.poisson(size) + 5 for kind, size in sizes.items()}
            for kind, size in {**sizes, "pDC": 4 if treated else 11, "HSC": 2}.items():
                change = np.isin(GENES, RISING) * 2.0 - np.isin(GENES, FALLING.get(kind, ())) * 2.0
                mean = level * random.lognormal(0, 0.1, len(GENES)) * 2 ** (change * treated)
                counts.append(random.poisson(mean, (size, len(GENES))))
                rows += [(f"{donor}{condition}", donor, condition, kind)] * size
    obs = pd.DataFrame(rows, columns=["sample_id", "donor", "condition", "cell_type"])
    values = sparse.csr_array(np.vstack(counts))
    return SimpleNamespace(X=values, obs=obs, var=pd.DataFrame(index=GENES), layers={}, raw=None)


def as_h5ad(cells):
    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        matrix = file.create_group("X")
        matrix.attrs.update({"encoding-type": "csr_matrix", "shape": cells.X.shape})
        matrix.update({"data": cells.X.data, "indices": cells.X.indices, "indptr": cells.X.indptr})
        for name, table in (("obs", cells.obs), ("var", cells.var)):
            group = file.create_group(name)
            group.attrs.update({"_index": "_index", "column-order": list(table)})
            group.update({"_index": list(map(str, table.index)), **table.to_dict("list")})
    return out.getvalue()

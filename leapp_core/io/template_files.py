"""Small files that show the plainest accepted form."""

from __future__ import annotations

import numpy as np

_GENES = 200
_SHEET = """\
sample,condition,batch,age
control_1,control,A,34
control_2,control,A,51
control_3,control,B,47
control_4,control,B,29
treated_1,treated,A,38
treated_2,treated,A,55
treated_3,treated,B,42
treated_4,treated,B,31
"""


def templates() -> dict[str, bytes]:
    """File name to content: made-up counts, in which the first ten genes respond, and their sample sheet."""
    samples = [line.partition(",")[0] for line in _SHEET.splitlines()[1:]]
    random = np.random.default_rng(0)
    means = random.lognormal(5.5, 1, (_GENES, 1)) * random.lognormal(0, 0.15, (_GENES, len(samples)))
    means[:10, len(samples) // 2 :] *= 4
    lines = [",".join(["gene_id", "symbol", *samples])]
    for gene, counts in enumerate(random.poisson(means), 1):
        lines.append(",".join([f"G{gene:04}", f"Example{gene}", *map(str, counts)]))
    return {"expression_template.csv": "\n".join([*lines, ""]).encode(), "samples_template.csv": _SHEET.encode()}

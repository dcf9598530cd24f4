"""Write the inputs of references.R."""

import numpy as np
import pandas as pd

import leapp_core as lc

golub = lc.read_study("golub/expression.csv.gz", "golub/samples.csv")
lc.analyze(golub, "class", contrast=("AML", "ALL"), rank=3, scale="log").factors.to_csv("limma_factors.csv")

# Uneven libraries, a one-sided response, and many small counts that tie: all that TMM has to get right.
rng = np.random.RandomState(7)
means = np.outer(np.exp(rng.normal(2.5, 2.2, 1500)), rng.uniform(0.4, 2.5, 9))
means[:200, 4:] *= 5
counts = rng.poisson(means * rng.gamma(10, 0.1, means.shape))
pd.DataFrame(counts, [f"g{i}" for i in range(1500)], [f"s{j}" for j in range(9)]).to_csv("counts.csv.gz")

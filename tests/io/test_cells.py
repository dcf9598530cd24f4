"""Sums of single cells, from files that the anndata package wrote, and from objects like its own."""

import gzip
import io
from types import SimpleNamespace

import h5py
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import sparse

import leapp_core as lc
from leapp_core.io import Limits, Upload, read_uploads
from leapp_core.io.cells.columns import CellsError, look_like_cells, proposed_columns
from leapp_core.io.cells.source import open_anndata
from leapp_core.io.formats import anndata_process

BY = ["donor", "cell_type"]


def in_memory(values, layers=None, raw=None, **obs):
    var = pd.DataFrame(index=[f"g{number}" for number in range(values.shape[1])])
    return SimpleNamespace(X=values, obs=pd.DataFrame(obs), var=var, layers=layers or {}, raw=raw)


@pytest.fixture
def path(reference, tmp_path):
    file = tmp_path / "cells.h5ad"
    file.write_bytes(gzip.decompress((reference / "anndata/0.12-layer.h5ad.gz").read_bytes()))
    return file


@pytest.mark.parametrize("release", ["0.7", "0.12", "0.13"])
@pytest.mark.parametrize(("layout", "layer"), [("layer", "counts"), ("raw", "raw.X")])
def test_files_of_anndata_give_the_sums_of_scanpy(reference, release, layout, layer):
    study = lc.pseudobulk(reference / f"anndata/{release}-{layout}.h5ad.gz", BY, min_cells=1)
    expected = pd.read_csv(reference / "anndata/scanpy.csv", index_col=0)
    assert study.expression.to_dict() == expected.to_dict()
    assert study.genes["symbol"].tolist() == list("ABCDE")
    sheet = study.samples
    assert list(sheet) == [*BY, "age", "treated", "cells"]
    assert_array_equal(sheet["age"], np.repeat([30.5, 41, np.nan, 58], 2))
    assert sheet.loc["dé_T", [*BY, "treated"]].tolist() == ["dé", "T", "True"]
    assert sheet["cells"].sum() == 59
    notes = " ".join(study.notes)
    assert f"taken from “{layer}”" in notes
    assert "“cell_type”: 1 cell" in notes
    assert "“n_counts” and “barcode”" in notes


class Backed:
    """Like the matrix of an AnnData that a file backs: it gives rows, and nothing else."""

    def __init__(self, matrix):
        self.shape = matrix.shape
        self.rows = matrix.__getitem__

    def __getitem__(self, rows):
        return self.rows(rows)


@pytest.mark.parametrize(
    "form", [np.asarray, sparse.csr_array, sparse.csc_matrix, sparse.coo_array, lambda x: Backed(sparse.csr_array(x))]
)
def test_sums_are_exact_across_the_borders_of_pieces(form, monkeypatch):
    monkeypatch.setattr(anndata_process, "_PIECE", 7)
    monkeypatch.setattr("leapp_core.io.cells.source._BLOCK", 100)
    random = np.random.default_rng(0)
    counts = random.poisson(0.6, (90, 11)).astype(np.float32)
    # Single precision would lose the ones beside these.
    counts[::9, 0] = 2**24
    counts[[0, 1, 40, 89]] = 0
    donor = random.integers(1, 4, 90)
    study = lc.pseudobulk(in_memory(form(counts), donor=donor), "donor")
    assert_array_equal(study.expression.T, pd.DataFrame(counts, dtype=np.int64).groupby(donor).sum())
    assert study.samples["donor"].tolist() == ["1", "2", "3"]


def test_a_dense_file_in_chunks_of_columns_is_read_from_its_path_whatever_its_size(path):
    with h5py.File(path, "r+") as file:
        file.create_dataset("layers/umis", data=2 * file["layers/spliced"][()], chunks=(60, 1), compression="gzip")
    small = Limits(file_bytes=100, samples=10)
    doubled = lc.pseudobulk(path, "donor", layer="umis", limits=small).expression
    assert_frame_equal(doubled, 2 * lc.pseudobulk(io.BytesIO(path.read_bytes()), "donor", layer="spliced").expression)


def test_small_sums_are_left_out_and_named():
    cells = in_memory(np.ones((24, 2)), donor=np.repeat(["a", "b", "c"], [10, 9, 5]), sex=[*"f" * 23, "m"], cells="x")
    study = lc.pseudobulk(cells, "donor", min_cells=9)
    assert study.expression.to_dict("list") == {"a": [10, 10], "b": [9, 9]}
    # The cells that were left out have no say in what is constant.
    assert study.samples.loc["a"].to_dict() == {"donor": "a", "sex": "f", "cells (in the file)": "x", "cells": 10}
    assert "Left out for having fewer than 9 cells: 1 sum, “c”." in study.notes


@pytest.mark.parametrize(
    ("change", "words"), [(np.log1p, "“X” is normalised"), (lambda values: values - 1, "“X” is scaled")]
)
def test_values_that_are_no_counts_are_not_summed(change, words):
    with pytest.raises(lc.InputError, match=words):
        lc.pseudobulk(in_memory(change(np.arange(40.0).reshape(20, 2)), donor=[*"ab" * 10]), "donor")


@pytest.mark.parametrize("last", [0.5, -1, np.nan, np.inf])
def test_every_value_is_checked(last, monkeypatch):
    monkeypatch.setattr(anndata_process, "_PIECE", 4)
    values = np.append(np.ones(39), last).reshape(20, 2)
    with pytest.raises(lc.InputError, match="Only raw counts"):
        lc.pseudobulk(in_memory(values, donor=[*"ab" * 10]), "donor")


def test_counts_of_all_genes_come_before_those_of_some():
    ones = np.ones((20, 3))
    raw = SimpleNamespace(X=2 * ones, var=pd.DataFrame(index=[*"xyz"]))
    layers = {"ambiguous": ones[:, :2], "counts": ones[:, :2]}
    study = lc.pseudobulk(in_memory(ones[:, :2] / 2, layers, raw, donor=[*"ab" * 10]), "donor")
    assert study.expression["a"].to_dict() == {"x": 20, "y": 20, "z": 20}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"by": "patient"}, "no column “patient”. Choose among “donor”, “cell_type”"),
        ({"by": ["donor", "donor"]}, "another for the cell type"),
        ({"by": "barcode", "limits": Limits(samples=10)}, "too many different values"),
        ({"layer": "X"}, "“X” is normalised. Choose “counts”"),
        ({"layer": "tpm"}, "no layer called “tpm”"),
        ({"min_cells": 16}, "allow fewer cells"),
        ({"min_cells": 0}, "1 or more"),
        ({"limits": Limits(cells=59)}, "LEAPP_MAX_CELLS"),
        ({"limits": Limits(values=19)}, "LEAPP_MAX_VALUES"),
    ],
)
def test_refusals_name_the_remedy(path, arguments, words):
    with pytest.raises(lc.InputError, match=words):
        lc.pseudobulk(path, **{"by": "donor", **arguments})


def test_other_and_damaged_files_are_refused(path, tmp_path):
    with h5py.File(path, "r+") as file:
        file["layers/counts/indices"][3] = 60
    (tmp_path / "a.csv").write_text("gene,a,b\ng,1,2\n")
    for given, words in (
        (path, "damaged"),
        (tmp_path / "a.csv", "not one AnnData"),
        (tmp_path / "b", "Check the path"),
    ):
        with pytest.raises(lc.InputError, match=words):
            lc.pseudobulk(given, "donor")


def test_a_file_on_disk_leads_to_no_other(path, tmp_path):
    with h5py.File(path, "r+") as file:
        file["raw"] = h5py.ExternalLink(tmp_path / "other.h5ad", "/")
    with pytest.raises(lc.InputError, match="other places"):
        lc.pseudobulk(path, "donor")


def described(zero_share=0.0, rows=120, **obs):
    columns = {name: np.resize(cells, rows) for name, cells in obs.items()}
    cells = open_anndata(in_memory(np.ones((rows, 1)), **columns), Limits()).cells
    return type(cells)(**{**vars(cells), "zero_share": zero_share})


@pytest.mark.parametrize(
    ("obs", "expected"),
    [
        ({"ind": [*"abc"], "stim": [*"xy"], "cluster": [*"12345"], "cell": [*"TBN"]}, (("ind", "stim"), "cell")),
        ({"orig.ident": ["all"], "donor_id": [*"abcd"], "disease": [*"xy"]}, (("donor_id",), None)),
        (
            {
                "cell_type_ontology_term_id": [*"123"],
                "author_cell_type": [*"TBN"],
                "batch": [*"ab"],
                "sample": [*"abcd"],
            },
            (("sample",), "author_cell_type"),
        ),
        ({"x": [*"abcd"], "leiden": [*"123"]}, ((), "leiden")),
    ],
)
def test_the_columns_that_are_proposed(obs, expected):
    assert proposed_columns(described(**obs)) == expected


def test_samples_are_not_taken_for_cells(path):
    assert look_like_cells(described(0.5, donor=[*"abcd"], cell_type=[*"TBN"]), 5000)
    # Sums by donor and cell type, and bulk samples in batches.
    assert not look_like_cells(described(0.5, donor=np.arange(8).repeat(15), cell_type=np.arange(15)), 5000)
    assert not look_like_cells(described(0.5, batch=[*"abcd"]), 5000)
    with pytest.raises(CellsError, match="60 single cells"):
        read_uploads(Upload("cells.h5ad", path.read_bytes()), limits=Limits(samples=59), refuse_cells=True)


def test_one_sample_on_each_side_is_told_why_that_is_too_few():
    counts = np.random.default_rng(0).poisson(5, (40, 50))
    study = lc.pseudobulk(
        in_memory(counts, condition=[*"ab" * 20], cell_type=[*"TTBB" * 10]), ["condition", "cell_type"]
    )
    assert "Cells are no replicates" in study.notes[-1]
    with pytest.raises(lc.InputError, match=r"one sample on each side\. Cells are no replicates") as refusal:
        lc.analyze(study, "condition", within=("cell_type", "T"))
    # Taking the cell types for replicates would fit, but is not offered.
    assert refusal.value.nearest is None


def test_a_condition_that_the_sums_mix_is_named():
    study = lc.pseudobulk(in_memory(np.ones((60, 2)), donor=[*"abc" * 20], treatment=[*"xy" * 30]), "donor")
    assert "Cells that differ in “treatment” are summed together" in study.notes[-1]

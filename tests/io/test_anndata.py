"""AnnData files, written here element by element as the format's specification has them."""

import contextlib
import gzip
import io

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from leapp_core import InputError, Study
from leapp_core.io import Limits

# samples x genes
COUNTS = np.array([[1, 0], [0, 40], [5, 6]], np.float32)


def put_matrix(group, name, values):
    if not sparse.issparse(values):
        group.create_dataset(name, data=values, compression="gzip")
        return
    matrix = group.create_group(name)
    matrix.attrs.update({"encoding-type": f"{values.format}_matrix", "shape": values.shape})
    matrix.update({"data": values.data, "indices": values.indices, "indptr": values.indptr})


def h5ad(values=COUNTS, change=lambda file: None):
    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        put_matrix(file, "X", values)
        obs, var = file.create_group("obs"), file.create_group("var")
        obs.attrs.update({"_index": "_index", "column-order": ["arm", "age", "n"]})
        obs.update({"_index": ["a", "b", "é"], "age": [30.5, np.nan, 41], "arm/codes": [1, 0, -1]})
        obs.update({"arm/categories": ["x", "y"], "n/values": [1, 2, 3], "n/mask": [False, True, False]})
        var.attrs["df:shape"] = (2, 2)
        var.update({"columns": ["", "gene/symbol"], "column_0": ["g1", "g2"], "column_1": ["A", ""]})
        change(file)
    return out.getvalue()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, sparse.csc_array])
def test_values_and_annotation(read, form):
    study = read(h5ad(form(COUNTS))).study
    assert study.expression.to_dict("index") == {"g1": {"a": 1, "b": 0, "é": 5}, "g2": {"a": 0, "b": 40, "é": 6}}
    assert study.samples["arm"].fillna("").tolist() == ["y", "x", ""]
    assert_array_equal(study.samples[["age", "n"]], [[30.5, 1], [np.nan, np.nan], [41, 3]])
    assert study.genes["gene/symbol"].fillna("").tolist() == ["A", ""]


def test_a_layer_of_counts_comes_first(read, refusal):
    data = gzip.compress(h5ad(COUNTS / 2, lambda file: put_matrix(file, "layers/counts", COUNTS)))
    reading = read(data)
    assert reading.quantities == ("counts", "X")
    assert_array_equal(reading.study.expression, COUNTS.T)
    assert_array_equal(read(data, quantity="X").study.expression, COUNTS.T / 2)
    assert "“counts” and “X”" in refusal(data, quantity="tpm")


def test_other_files_on_the_server_are_never_read(refusal, tmp_path):
    (secret := tmp_path / "secret").write_bytes(bytes(range(6)))

    def stored_outside(file):
        file.create_dataset("layers/counts", (3, 2), "u1", external=[(secret, 0, 6)])

    assert "other places" in refusal(h5ad(change=stored_outside))
    assert "other places" in refusal(h5ad(change=lambda file: file.update(raw=h5py.ExternalLink(secret, "/"))))


def test_sizes_are_refused_before_the_values_are_read(refusal):
    def huge(shape):
        return h5ad(change=lambda file: file.create_dataset("layers/counts", shape, "f4", chunks=(1, 1)))

    assert "pseudobulk" in refusal(huge((10**6, 20_000)))
    assert "LEAPP_MAX_VALUES" in refusal(huge((5000, 10**6)))
    assert "LEAPP_MAX_UNPACKED_MB" in refusal(h5ad(), limits=Limits(unpacked_bytes=len(h5ad()) + 100))


def test_other_hdf5_files_are_refused(refusal):
    assert "no AnnData" in refusal(h5ad(change=lambda file: file.pop("obs")))
    assert "damaged" in refusal(h5ad()[:-900])
    assert "give it as the matrix" in refusal("gene,a,b\ng1,1,2\n", h5ad())


@pytest.mark.parametrize("seed", range(8))
def test_a_damaged_file_is_read_or_refused(read, seed):
    random, data = np.random.default_rng(seed), np.frombuffer(h5ad(sparse.csr_array(COUNTS)), np.uint8).copy()
    data[random.choice(np.flatnonzero(data), 3)] = random.integers(0, 256, 3)
    with contextlib.suppress(InputError):
        assert isinstance(read(data.tobytes()).study, Study)


def test_scaled_values_are_asked_about_where_the_file_has_others(read):
    scaled = (COUNTS - COUNTS.mean(axis=0)) / COUNTS.std(axis=0)

    def add_raw(file):
        put_matrix(file.create_group("raw"), "X", np.log1p(COUNTS))
        file.copy("var", "raw/var")

    (ambiguity,) = read(h5ad(scaled, add_raw)).ambiguities
    assert [each.options for each in ambiguity.alternatives] == [{"quantity": "X"}, {"quantity": "raw.X"}]
    assert_array_equal(ambiguity.alternatives[1].preview, np.log1p(COUNTS).T)
    assert not read(h5ad(COUNTS, add_raw)).ambiguities


def test_no_column_vanishes(read, refusal):
    def with_column(name, cells):
        def change(file):
            file["obs"][name] = cells
            file["obs"].attrs["column-order"] = ["arm", "dose mg/kg"]

        return h5ad(change=change)

    assert read(with_column("dose mg/kg", [0, 5, 10])).study.samples["dose mg/kg"].tolist() == [0, 5, 10]
    assert "“dose mg/kg”" in read(with_column("dose mg/kg", [1j, 2j, 3j])).warnings[0]
    assert "other places" in refusal(with_column("dose mg", h5py.SoftLink("/obs")))

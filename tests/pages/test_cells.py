"""A file of single cells on the server: it is asked about, summed and let go."""

from dataclasses import replace

import pytest

from leapp_core._utils.environment import Host
from leapp_core.design.defaults import with_primary
from leapp_core.io import Upload
from leapp_core.tools.cell_types.genes import compare_cell_types
from leapp_core.tools.cell_types.proportions import compare_proportions
from pages.server import uploads
from pages.server.loaded import Summing
from pages.server.sheets import rename_column, rename_level
from pages.server.store import Store
from tests.cells import as_h5ad, invented_cells

SHEET = Upload("donors.csv", b"donor,sex\nd1,f\nd2,m\nd3,f\nd4,m\n")


@pytest.fixture
def store(tmp_path):
    return Store(Host(data_dir=tmp_path))


@pytest.fixture
def asked(store, give):
    return give(store, None, Upload("cells.h5ad", as_h5ad(invented_cells())), strict=False)


@pytest.fixture
def answer(store, give, asked):
    def send(min_cells=10, **more):
        files = asked.pending.files
        summing = Summing(files.cells, ("sample_id",), "cell_type", min_cells, None)
        uploads.hold_files(store, asked, replace(files, refusal=None, **({"summing": summing} | more)))
        return give(store, asked, strict=False)

    return send


def test_nothing_is_loaded_unasked_and_only_the_sums_are_kept(store, give, keep, asked, answer, tmp_path):
    size = asked.pending.files.size
    give(store, asked, sheet=SHEET, strict=False)
    assert asked.loaded is None
    assert "allow fewer cells" in answer(min_cells=1000).pending.files.refusal.message
    workspace = answer()
    assert workspace.pending.files is workspace.loaded.files is None
    assert workspace.loaded.study.samples.loc["d2drug_B", ["sex", "cell_type"]].tolist() == ["m", "B"]
    keep(store)
    assert sum(file.stat().st_size for file in tmp_path.iterdir()) < size / 20
    restarted = Store(Host(data_dir=tmp_path))
    restarted.wake(back := restarted.find(workspace.token))
    assert back.choices.cell_counts.table.to_numpy().sum() == len(invented_cells().obs)


def test_the_rows_may_be_samples_after_all(answer):
    workspace = answer(summing=None, rows_are_samples=True)
    assert len(workspace.loaded.study.samples) == len(invented_cells().obs)
    assert workspace.choices.cell_counts is None


def test_another_variable_or_new_names_do_not_mix_the_cell_types(store, give, answer):
    workspace = give(store, answer(), sheet=SHEET)
    rename_level(workspace, "cell_type", "B", "B cells")
    rename_column(workspace, "cell_type", "lineage")
    workspace.choose_model(with_primary(workspace.loaded.study.samples, workspace.settings.spec, "sex"))
    spec = workspace.settings.spec
    assert (spec.primary, spec.within, spec.others) == ("sex", ("lineage", "T"), "drop")
    counts = workspace.choices.cell_counts
    found = compare_cell_types(workspace.loaded.stages(workspace.settings), counts)
    assert found.cells["B cells"] == (invented_cells().obs["cell_type"] == "B").sum()
    assert set(compare_proportions(workspace.loaded.study, spec, counts).cells) == {"B cells", "NK", "T", "pDC", "HSC"}


def test_a_file_of_cells_needs_little_more_memory_than_its_size(give):
    data = as_h5ad(invented_cells()) + bytes(20 << 20)
    workspace = give(Store(Host(memory_bytes=80 << 20)), None, Upload("cells.h5ad", data), strict=False)
    assert len(workspace.pending.files.cells.obs) == len(invented_cells().obs)

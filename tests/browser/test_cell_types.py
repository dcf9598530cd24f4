import io
import zipfile

import pandas as pd
from playwright.sync_api import expect

from tests.cells import FALLING, RISING, as_h5ad, invented_cells


def test_from_cells_to_the_genes_of_each_type(user, server, tmp_path):
    (tmp_path / "cells.h5ad").write_bytes(as_h5ad(invented_cells()))
    user.open(server.url)
    user.upload(tmp_path / "cells.h5ad")
    user.sees("Cells in 8 samples, which give 28 sums.")
    expect(user.page.locator("a[href*=cell_types]")).to_have_count(0)
    user.pick("Cell type", "None: sum all the cells of a sample")
    user.sees("which give 8 sums.")
    user.pick("Cell type", "cell_type")
    user.press("Sum the cells")
    user.sees("300 genes in 28 samples")
    user.go("Cell types")
    user.sees("No sample of “drug” has enough of these cells")
    user.press("Use it as the subject")
    user.sees("in at least one of 3 cell types")
    table = pd.read_excel(io.BytesIO(user.download("All cell types")), "1 B", engine="calamine")
    assert set(table["gene"][:20]) == {*RISING, *FALLING["B"]}
    user.tick("Proportions of cells")
    user.sees("The proportions of “pDC”, “NK”")
    user.page.get_by_role("radio", name="Genes").click()
    plot = user.page.locator(".st-key-figure_cell-types-genes .nsewdrag")
    box = plot.bounding_box()
    user.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=3)
    user.page.wait_for_timeout(200)
    user.click_here()
    user.sees("where “cell_type” is “NK” at 10% FDR")
    user.go("Export")
    user.sees("single cells were summed")
    user.unfold("For other tools")
    assert "proportions.R" in zipfile.ZipFile(io.BytesIO(user.download("Repeat in R"))).namelist()
